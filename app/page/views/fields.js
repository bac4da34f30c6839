// Drawing a form's fields, with any error beside the field that is at fault.

import { h } from "../dom.js";
import { takeFile } from "../files.js";
import { isSet, textOf } from "../forms.js";
import { fieldAtFault, inPageWords } from "../messages.js";
import { changed, loaded } from "../state.js";
import { errorNote } from "./widgets.js";

function control(field, faultId, onchange) {
  const { name, key, label, text, choices, texts } = field;
  const write = (typed) => ((texts[key] = typed), changed());
  const common = { name, title: field.help.replace(/\bnull\b/, "nothing"), "aria-invalid": faultId && "true", "aria-describedby": faultId, onchange };
  const tick = (words, value, checked, typed) => h("label.tick", { key: key + value },
    h("input", { ...common, type: "checkbox", value, checked, oninput: ({ target }) => write(typed(target.checked)) }), ` ${words}`);
  if (field.control === "switch") return tick(label, "true", text === "true", String);
  if (field.control === "choices") {
    const ticked = text.split(" ");
    const toggling = (own) => (isOn) => choices.map(({ value }) => value).filter((value) => (value === own ? isOn : ticked.includes(value))).join(" ");
    return h("fieldset", { key }, h("legend", label), choices.map(({ value, label }) => tick(label, value, ticked.includes(value), toggling(value))));
  }
  const typed = { ...common, value: text, oninput: ({ target }) => write(target.value) };
  const plain = { ...typed, placeholder: field.placeholder || textOf(field.default), spellcheck: "false", autocapitalize: "off" };
  const input = {
    choice: () => h("select", typed, choices.map(({ value, label }) => h("option", { value: textOf(value) }, label))),
    area: () => h("textarea", { ...plain, rows: 3 }),
    text: () => h("input", plain),
  }[field.control]();
  const isWide = field.isWide || (field.types.includes("string") && field.types.some((type) => ["array", "object"].includes(type)));
  const size = field.control === "area" ? "whole" : field.control === "text" && isWide && "wide";
  return h("label", { key, class: size, "data-takes": field.control === "area" && "frames" }, label, field.hint && h("small", ` ${field.hint}`), input);
}

// `place` is where `attempt` keeps the form's error. `others` are fields that a message may name, although they are hidden.
export function formParts(place, fields, others = []) {
  const message = loaded.errors[place];
  const words = message && inPageWords(message, [...fields, ...others]);
  const faulty = message && fieldAtFault(message, fields);
  const id = `${place}-error`;
  const row = (some, { onchange, end, key } = {}) => (some.length > 0 || end) && h("div.fields", { key },
    some.map((field) => control(field, field === faulty && id, onchange)), end, some.includes(faulty) && errorNote(words, id));
  // A folded section names what is set in it, so that nothing acts unseen.
  const folded = (title, some, options) => {
    const set = some.filter(isSet).map(({ label }) => label);
    const open = some.some(({ label }) => words?.includes(`“${label}”`));
    return some.length > 0 && h("details", { key: title, open }, h("summary", title, set.length > 0 && h("mark", `Set: ${set.join(", ")}`)), row(some, options));
  };
  return { row, folded, error: !faulty && errorNote(words) };
}

export function filePicker(use, label, help, file) {
  const onchange = ({ target }) => {
    if (target.files.length) takeFile[use](target.files[0]);
    target.value = ""; // Or the same file could not be chosen again.
  };
  return h("label", { class: loaded.dragging === use ? "drop dragging" : "drop", "data-takes": use },
    label, h("input", { type: "file", name: use, title: help, onchange }), h("small", file?.name ?? help));
}
