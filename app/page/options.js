// A field for each option that a form does not place by hand, made from the option's declaration.

import catalogue from "./catalogue.js";
import { element } from "./dom.js";
import { fill, number, ticked } from "./forms.js";

export const titled = (name) => name[0].toUpperCase() + name.slice(1).replace(/[_-]/g, " ");

const added = new Map();
const fields = new Map();

function fieldFor({ name, value_type: type, choices, placeholder }) {
  const label = name.length === 1 ? name : titled(name);
  const tick = (text, properties) => element("label", { className: "tick" }, element("input", { type: "checkbox", name, ...properties }), ` ${text}`);
  if (type === "switch") return Object.assign(tick(label), { className: "tick wide" });
  if (type === "choices") {
    return element("fieldset", { name, className: "wide" }, element("legend", {}, label), ...choices.map((value) => tick(value, { value })));
  }
  const input = type === "choice" ? element("select", { name }, ...choices.map((value) => new Option(value))) : element("input", { name, placeholder });
  return element("label", { className: ["text", "object"].includes(type) ? "wide" : "" }, label, input);
}

function valueIn(form, { name, value_type: type }) {
  if (type === "choices") return ticked(form, name);
  const field = form.elements[name];
  if (type === "switch") return field.checked;
  if (!field.value.trim()) return null;
  if (type !== "object") return ["integer", "number"].includes(type) ? number(field.value) : field.value;
  try {
    return JSON.parse(field.value);
  } catch {
    return field.value; // The server's message will name the fault.
  }
}

// The `handled` options are those that the view sets without a field. `initial` has first values.
export function addOptionFields(form, kind, { handled = [], initial = {} }) {
  for (const { name, default: usual } of catalogue.kinds[kind].options) {
    if (typeof usual === "number" && form.elements[name]) form.elements[name].defaultValue ||= usual;
  }
  const options = catalogue.kinds[kind].options.filter(({ name }) => !form.elements[name] && !handled.includes(name));
  added.set(form, options);
  const row = form.querySelector("[data-more-options]");
  for (const option of options) fields.set(option, fieldFor(option));
  row.prepend(...options.map((option) => fields.get(option)));
  form.addEventListener("change", () => showApplicableOptions(form));
  if (!row.hasChildNodes()) row.closest("details").remove();
  const required = options.filter((option) => option.is_required).map(({ name, example }) => [name, example]);
  fillOptionFields(form, { ...Object.fromEntries(required), ...initial });
}

const takes = (decoder, name) => catalogue.decoders[catalogue.aliases[decoder] ?? decoder].own_options.includes(name);

// The server refuses some options unless one of the chosen decoders takes them.
export const appliesTo = (decoders, name) =>
  decoders.some((decoder) => takes(decoder, name)) || !Object.keys(catalogue.decoders).some((decoder) => takes(decoder, name));

function applicableOptions(form) {
  if (!added.has(form)) return []; // A batch of frames has no form of its own.
  const decoders = form.decoder ? [form.decoder.value] : ticked(form, "decoders");
  return added.get(form).filter(({ name }) => appliesTo(decoders, name));
}

export function showApplicableOptions(form) {
  const shown = applicableOptions(form);
  for (const option of added.get(form) ?? []) fields.get(option).hidden = !shown.includes(option);
}

// Those that are at their defaults are left out, which keeps the curl command short.
export function changedOptions(form) {
  const values = applicableOptions(form).map((option) => [option, valueIn(form, option)]);
  const changed = values.filter(([option, value]) => JSON.stringify(value) !== JSON.stringify(option.default));
  return Object.fromEntries(changed.map(([{ name }, value]) => [name, value]));
}

export function fillOptionFields(form, request) {
  for (const { name, value_type: type, default: usual } of added.get(form) ?? []) {
    const value = name in request ? request[name] : usual;
    fill(form, { [name]: type === "object" && value ? JSON.stringify(value) : value });
  }
  showApplicableOptions(form);
}
