// The tab of one kind of job: its form, and the job that it shows.

import { curl } from "../api.js";
import catalogue from "../catalogue.js";
import { h } from "../dom.js";
import { named } from "../forms.js";
import { submit } from "../jobs.js";
import { viewOf } from "../results/index.js";
import { loaded, state } from "../state.js";
import { declaredFor, fieldsOf, requestOf } from "../tasks.js";
import { decode, sendAndDecode, sentWord, spelled } from "../word.js";
import { filePicker, formParts } from "./fields.js";
import { jobPanel } from "./job_panel.js";
import { strip } from "./strip.js";
import { about, button, curlPanel, listing } from "./widgets.js";

function sendingRow(fields, row) {
  const word = sentWord();
  const label = named(fields, "message")?.text.trim() ? "Encode and send" : "Send a random word";
  const onkeydown = (event) => event.key === "Enter" && event.target.matches("input") && (event.preventDefault(), sendAndDecode());
  return fields.length > 0 && h("div.sending", { onkeydown },
    row(fields, { end: [button(label, sendAndDecode, { key: "send" }), h("small", "The decoders are told this p too.")] }),
    word?.message && listing("The message's codeword", spelled(word.codeword, loaded.code.facts.q), "sent"));
}

export function taskPanel(kind) {
  const { summary, manual } = catalogue.kinds[kind];
  const fields = fieldsOf(kind);
  const { row, folded, error } = formParts(kind, fields, declaredFor(kind));
  const { sending = [], rare = [], ticks = [], usual = [], name } = Object.groupBy(fields, (field) =>
    field.isForSending ? "sending" : field.is_folded ? "rare" : field.name === "name" ? "name" : field.control === "switch" ? "ticks" : "usual");
  const isBatch = kind === "decode-batch";
  const onsubmit = (event) => (event.preventDefault(), kind === "decode" ? decode() : submit(kind));
  return h(`section#${kind}`, { "data-takes": isBatch && "frames" },
    about(summary, manual),
    h("form.job-form", { novalidate: true, onsubmit },
      isBatch && filePicker("frames", "Choose or drop a file of frames", "Pairs, LLRs, costs or samples, as text, a table, an array or raw bytes.", loaded.frames),
      sendingRow(sending, row),
      row(usual, { key: "usual" }),
      row(ticks, { key: "ticks" }),
      folded("More options", rare),
      row(name, { key: "last", end: h("button.primary", viewOf(kind).action ?? "Run") }),
      error,
      curlPanel(curl(...requestOf(kind), true))),
    kind === "decode" && strip(),
    state.shown[kind] && jobPanel(kind));
}
