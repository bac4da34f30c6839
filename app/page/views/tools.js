// The tabs of work that is answered at once, and so is no job: fitting a channel, and encoding a file.

import { call, download, withOptions } from "../api.js";
import catalogue from "../catalogue.js";
import { readyCode } from "../code.js";
import { h } from "../dom.js";
import { declare, fieldsFrom, textOf, valuesOf } from "../forms.js";
import { attempt, changed, loaded, state, textsIn } from "../state.js";
import { filePicker, formParts } from "./fields.js";
import { about, button, count, interval, table, verdict } from "./widgets.js";

const MOST_ENTRIES = 256;
const RAW = declare("input", "The reads are", {
  help: "Whether the file of reads is text or an array, or has one window in each byte.", control: "choice",
  choices: [{ value: null, label: "text or an array" }, { value: "uint8", label: "raw bytes" }],
});

function toolForm(tab, declared, pickers, label, action) {
  const fields = fieldsFrom(declared, textsIn(tab));
  const { row, folded, error } = formParts(tab, fields, declared);
  const { usual, rare = [] } = Object.groupBy(fields, (field) => (field.is_folded ? "rare" : "usual"));
  const onsubmit = (event) => (event.preventDefault(), attempt(tab, () => action(valuesOf(fields))));
  return h("form.job-form", { novalidate: true, onsubmit }, pickers, row(usual), folded("More options", rare), h("div.fields", h("button.primary", label)), error);
}

async function fit(options) {
  const { sent, capture } = loaded;
  if (!sent || !capture) throw new Error("Choose both files first.");
  const body = new FormData();
  Object.entries({ ...options, sent, received: capture }).forEach((field) => body.append(...field));
  state.fit = null;
  state.fit = { ...(await call("POST", "fit-channel", { body })), of: `${sent.name} and ${capture.name}` };
}

function useFit({ confusion, window }) {
  const texts = { confusion: textOf(confusion.map((row) => row.map((entry) => Number(entry.toPrecision(6))))), window: String(window) };
  const forms = Object.keys(catalogue.kinds).filter((kind) => catalogue.kinds[kind].fields.some(({ name }) => name === "confusion"));
  [...forms, "encode-file"].forEach((form) => Object.assign(textsIn(form), texts));
  [state.tab, loaded.isNewAddress] = ["simulate", true];
  changed();
}

function fitted(found) {
  const { confusion, intervals, counts, q, window } = found;
  const spelled = (number) => Array.from({ length: window }, (_, place) => Math.floor(number / q ** (window - 1 - place)) % q).join(q > 10 ? "," : "");
  const rows = confusion.flatMap((row, w) => row.map((entry, y) => [spelled(w), spelled(y), counts[w][y].toLocaleString("en"), entry.toPrecision(4), interval(intervals[w][y])]));
  const bursts = found.has_bursts ? `The errors come in bursts: one follows another ${found.burst_ratio.toPrecision(3)} times as often as the matrix predicts.`
    : "There is no sign that the errors come in bursts.";
  return h("div.job", h("div.result",
    h("p.quiet", `From ${found.of}, with ${count(counts.flat().reduce((sum, each) => sum + each), "read")}`),
    verdict(!found.has_bursts && "good", `The mean error probability is ${found.p.toPrecision(4)}.`, bursts),
    h("div.fields", button("Use this channel in every tab", () => useFit(found))),
    table(["Stored", "Read as", "Count", "Probability", "95 % interval"], rows.slice(0, MOST_ENTRIES)),
    rows.length > MOST_ENTRIES && h("p.quiet", `These are the first ${MOST_ENTRIES} entries.`)));
}

async function encode(options) {
  const [{ request: code }, { data }] = [await readyCode(), loaded];
  if (!data) throw new Error("Choose a file first.");
  await download(withOptions("encode/file", { code, ...options }), `${data.name}.${options.output ?? "txt"}`, data);
}

export const TOOLS = {
  "fit-channel": {
    heading: "Fit a channel",
    panel: () => h("section#fit-channel",
      about("Estimate a device's channel from its reads of known words", "devices.md#a-measured-channel"),
      toolForm("fit-channel", [...catalogue.fields.fit, RAW], [
        filePicker("sent", "The words that were stored", "One on each line, or an array.", loaded.sent),
        filePicker("capture", "What was read", "A frame for each word.", loaded.capture),
      ], "Fit", fit),
      state.fit && fitted(state.fit)),
  },
  "encode-file": {
    heading: "Encode a file",
    panel: () => h("section#encode-file", { "data-takes": "data" },
      about("Cut a file into messages, and download their frames as a channel reads them", "devices.md#bytes"),
      toolForm("encode-file", catalogue.fields.fileEncoding, filePicker("data", "Choose or drop any file", "Decode a file gives it back.", loaded.data), "Encode", encode)),
  },
};
