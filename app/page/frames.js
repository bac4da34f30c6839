// Decoding a file of frames, with the decoder that is chosen above it.

import { ApiError, call } from "./api.js";
import catalogue from "./catalogue.js";
import { readyCode } from "./code.js";
import { view } from "./decode.js";
import { attempt } from "./forms.js";
import { explainFields } from "./help.js";

const form = document.querySelector("#frames-form");
form.input.append(...catalogue.inputs.map((name) => new Option(name)));
explainFields(form, catalogue.frame_help);

form.addEventListener("submit", (event) => {
  event.preventDefault();
  attempt(form, async () => {
    const [file] = form.frames.files;
    if (!file) throw new ApiError(422, "Choose a file first.");
    const options = Object.entries(view.options()).map(([name, value]) => [name, typeof value === "object" ? JSON.stringify(value) : value]);
    const query = new URLSearchParams({ ...Object.fromEntries(options), code: JSON.stringify(await readyCode()), name: file.name.slice(0, 200) });
    for (const name of Object.keys(catalogue.frame_help)) {
      if (form[name].value) query.set(name, form[name].value);
    }
    if (!["", "received"].includes(form.input.value)) query.delete("p");
    location.hash = `#/jobs/${(await call("POST", `decode/batch?${query}`, { body: file })).id}`;
  });
});
