// Reading forms, and showing each error beside its field.

import catalogue from "./catalogue.js";
import { element } from "./dom.js";

for (const field of document.querySelectorAll("[data-from]")) {
  for (const [value, { summary }] of Object.entries(catalogue[field.dataset.from])) {
    const label = `${value} (${summary})`;
    const checked = field.dataset.ticked?.split(" ").includes(value);
    field.append(field.tagName === "SELECT" ? new Option(label, value)
      : element("label", {}, element("input", { type: "checkbox", name: field.name, value, checked }), ` ${label}`));
  }
}

// What is no number goes to the server as it was typed, so that the server's message can quote it.
export function number(text) {
  return text.trim() !== "" && Number.isFinite(Number(text)) ? Number(text) : text;
}

export const numbers = (form, ...names) => Object.fromEntries(names.map((name) => [name, number(form[name].value)]));

export const ticked = (form, name) => new FormData(form).getAll(name);

export function fill(form, values) {
  for (const field of form.elements) {
    const value = values[field.name];
    if (value === undefined || field.tagName === "FIELDSET") continue;
    if (field.type === "checkbox") field.checked = Array.isArray(value) ? value.includes(field.value) : value;
    else field.value = Array.isArray(value) ? value.join(" ") : (value ?? "");
  }
}

export function clearErrors(form) {
  form.querySelectorAll(".error:not([data-error])").forEach((note) => note.remove());
  form.querySelector("[data-error]").textContent = "";
  for (const field of form.querySelectorAll("[aria-invalid]")) {
    field.removeAttribute("aria-invalid");
    field.removeAttribute("aria-describedby");
  }
}

let notes = 0;

// The API's messages start with the name of the field.
export function showError(form, error) {
  clearErrors(form);
  const message = error.message.replace(/^code[.:] ?/, "");
  const name = message.match(/^\w+/)?.[0];
  if (/pass (lifting|zero_block|transpose|index_base|variable|generator|format|q\b|polynomial|entries)/.test(message)) form.querySelector("#file-options")?.setAttribute("open", "");
  const field = [...form.elements].find((candidate) => candidate.name === name);
  if (!field) {
    form.querySelector("[data-error]").textContent = message;
    return;
  }
  const note = element("p", { className: "error", role: "alert", id: `error-${++notes}` }, message);
  field.setAttribute("aria-invalid", "true");
  field.setAttribute("aria-describedby", note.id);
  field.closest("details")?.setAttribute("open", "");
  const row = field.closest(".fields");
  if (row) row.append(note);
  else (field.closest("label") ?? field).after(note);
}

export async function attempt(form, action) {
  clearErrors(form);
  try {
    await action();
  } catch (error) {
    if (error.name !== "AbortError") showError(form, error);
  }
}
