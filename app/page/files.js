// What the page does with a file, whether it was picked or dropped.

import catalogue from "./catalogue.js";
import { chooseCode, storeCode } from "./code.js";
import { start } from "./jobs.js";
import { parse } from "./json.js";
import { attempt, changed, loaded, state, textsIn } from "./state.js";

const HEADING_BYTES = 2000;

async function takeFrames(file) {
  // A file that is dropped on the typed reads is decoded as they would be.
  if (state.tab === "decode") {
    const texts = textsIn("decode");
    const options = catalogue.kinds.decode.fields.map((field) => field.name).filter((each) => each in texts);
    state.forms["decode-batch"] = { input: texts.reads ?? "received", ...Object.fromEntries(options.map((each) => [each, texts[each]])) };
    state.tab = "decode-batch";
    loaded.isNewAddress = true;
  }
  loaded.frames = file;
  textsIn("decode-batch").file = `${file.name} ${file.size} ${file.lastModified}`;
  delete loaded.errors["decode-batch"];
  changed();
  file.statedBytes = (await file.slice(0, HEADING_BYTES).text()).match(/^\W*# bytes +(\d+)\s*$/m)?.[1];
}

async function continueRun(file) {
  const saved = await file.text().then(parse).catch(() => null);
  if (!catalogue.kinds[saved?.kind]?.can_be_saved || !saved.format) throw new Error(`The file ${file.name} is no saved run.`);
  // The job can be opened with its settings only if the server keeps its code.
  const written = saved.request?.code;
  const code = written && !written.family ? await storeCode(written, `the code of ${file.name}`) : written;
  await start(saved.kind, { ...saved.request, code, name: saved.name, resume: saved });
}

export const takeFile = {
  matrix: (file) => chooseCode({}, file),
  frames: takeFrames,
  ...Object.fromEntries(["sent", "capture", "data"].map((use) => [use, (file) => ((loaded[use] = file), changed())])),
  run: (file) => attempt("jobs", () => continueRun(file)),
};

// The whole window takes a drop, or a near miss would make the browser leave the page.
for (const kind of ["dragover", "dragleave", "drop"]) {
  window.addEventListener(kind, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    const use = event.target.closest?.("[data-takes]")?.dataset.takes ?? "matrix";
    loaded.dragging = kind === "dragover" && use;
    if (kind === "drop") takeFile[use](event.dataTransfer.files[0]);
    changed();
  });
}
