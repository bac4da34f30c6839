// The options that say how words are read: the window, a hidden chain, and taps.
import { element } from "./dom.js";
import { fill, number } from "./forms.js";

const FIELDS = [
  ["window", "Window", { value: 2, inputMode: "numeric" }],
  ["markov", "Transitions of hidden states", { placeholder: "None; or 0.9 0.1; 0.25 0.75" }, "wide"],
  ["state_p", "Each state's p", { placeholder: "0.05 0.6" }],
  ["taps", "Taps", { placeholder: "pr4, or 1 0 -1" }],
];

for (const row of document.querySelectorAll("[data-read-options]")) {
  row.prepend(...FIELDS.map(([name, label, properties, className = ""]) =>
    element("label", { className }, label, element("input", { name, ...properties }))));
}

export const numberList = (text) => text.split(/[\s,;[\]]+/).filter(Boolean).map(number);

// Those that do not apply to this kind of read are left out, whatever the form still holds.
export function readOptions(form, kind) {
  if (kind === "samples") return form.taps.value.trim() ? { taps: form.taps.value } : {};
  if (kind !== "received") return {};
  const transitions = form.markov.value.split(/;|\]\s*,/).map(numberList).filter((row) => row.length);
  const markov = transitions.length && { transitions, p: numberList(form.state_p.value) };
  return { window: number(form.window.value), ...(markov && { markov }) };
}

export function fillReadOptions(form, { window = 2, markov, taps }) {
  const transitions = markov?.transitions.map((row) => row.join(" ")).join("; ");
  fill(form, { window, markov: transitions ?? "", state_p: markov?.p ?? "", taps: taps ?? "" });
  if (window !== 2 || markov || taps) openReadOptions(form);
}

export const openReadOptions = (form) => form.window.closest("details").setAttribute("open", "");

export const nounFor = (window = 2) => (window === 2 ? "pair" : "window");

export const spelled = (symbols, q) => symbols.join(q > 10 ? "," : "");
