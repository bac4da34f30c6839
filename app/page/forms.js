// From a form's declarations and the user's texts to the fields that apply, and to a request.
// A field is sent only if it is shown. `OnPage`, in the library, describes the conditions.

import catalogue from "./catalogue.js";
import { parse, stringify } from "./json.js";

// A condition can depend on a field that another condition shows: a channel, its chain, and what needs that.
const ROUNDS = 3;

export const declare = (name, label, more) => ({
  name, label, control: "text", types: ["string", "null"], default: null, choices: [], first: [], when: [], ...more,
});

export const named = (fields, name) => fields.find((field) => field.name === name);

// `implied` returns further conditions that hold, given the fields so far.
export function fieldsFrom(declared, texts, implied = () => []) {
  let fields = [];
  for (let round = 0; round < ROUNDS; round++) {
    const channel = catalogue.channels[named(fields, "channel")?.text];
    const conditions = new Set(["", `reads=${channel?.reads}`, ...fields.flatMap(conditionsOf), ...implied(fields)]);
    const applies = (field) => field.when.every((anyOf) => anyOf.some((condition) => conditions.has(condition.replace("!=", "=")) !== condition.includes("!=")));
    fields = declared.filter(applies).map((field) => withText(field, texts, conditions, channel));
  }
  return fields;
}

const conditionsOf = ({ name, text, choices }) => (choices.length ? text.split(" ").map((value) => `${name}=${value}`) : text.trim() ? [name] : []);

// Each unit keeps its own points, so that no probability is ever taken for decibels.
const keyOf = (field, channel) => (field.has_channels_unit && channel ? `${field.name} in ${channel.unit}` : field.name);

function withText(field, texts, conditions, channel) {
  const key = keyOf(field, channel);
  const first = textOf(field.first.find(([condition]) => conditions.has(condition))?.[1] ?? field.default);
  const choices = field.choices.filter(({ needs }) => conditions.has(needs ?? ""));
  const isOffered = (text) => choices.some(({ value }) => textOf(value) === text);
  let text = texts[key] ?? first;
  if (field.control === "choice" && !isOffered(text)) text = textOf(field.default);
  if (field.control === "choices") {
    const offered = (value) => (isOffered(value) ? value : field.choices.find((choice) => choice.value === value)?.instead);
    text = [...new Set(text.split(" ").map(offered))].filter(Boolean).join(" ");
  }
  const hint = field.has_channels_unit && channel ? `${channel.axis_label}: a list, or start:step:stop` : field.hint;
  return { ...field, texts, key, text, choices, hint };
}

export function textOf(value) {
  if (Array.isArray(value)) return value.map(textOf).join(Array.isArray(value[0]) ? "; " : " ");
  if (value?.constructor !== Object) return String(value ?? "");
  return Object.values(value).map(textOf).join(Object.values(value).some(Array.isArray) ? "; " : ",");
}

// What is no number stays as it was typed, so that the server's message can quote it.
function numberIn(typed) {
  const text = typed.replaceAll("−", "-").replace(/(?<=\d)_(?=\d)/g, "");
  if (/^[+-]?inf(inity)?$/i.test(text)) return text[0] === "-" ? -Infinity : Infinity;
  if (/^\d+$/.test(text) && !Number.isSafeInteger(Number(text))) return BigInt(text);
  const [numerator, denominator = "1", ...rest] = text.split("/");
  const isDecimal = (part) => /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(part);
  return !rest.length && isDecimal(numerator) && isDecimal(denominator) && Number(denominator) ? numerator / denominator : typed;
}

export function valueOf(field) {
  const text = field.text.trim();
  const takes = (...types) => types.some((type) => field.types.includes(type));
  if (field.control === "switch") return text === "true" || (field.default === null ? null : false);
  if (field.control === "choice") return field.choices.find(({ value }) => textOf(value) === text)?.value ?? null;
  if (field.control === "choices") return text.split(" ").filter(Boolean);
  if (!text) return takes("null") ? null : field.default;
  if (takes("object") && text.startsWith("{")) {
    try {
      return parse(text);
    } catch {
      return text;
    }
  }
  if (field.is_table || !takes("integer", "number", "array") || (takes("string") && text.includes("/"))) return text;
  const numbers = text.split(/[\s,;[\]()]+/).filter(Boolean).map(numberIn);
  const areNumbers = numbers.every((number) => typeof number !== "string");
  if (takes("integer", "number") && areNumbers && numbers.length === 1) return numbers[0] === field.null ? null : numbers[0];
  return takes("array") && (!takes("string") || (areNumbers && numbers.length > 1)) ? numbers : text;
}

export const isSet = (field) => stringify(valueOf(field)) !== stringify(field.default);

// Those that are at their defaults are left out, which keeps the curl command short.
export const valuesOf = (fields) => Object.fromEntries(fields.filter(isSet).map((field) => [field.name, valueOf(field)]));

// Return the texts with which a form asks for these values.
export function textsFor(declared, values, implied) {
  const channel = catalogue.channels[values.channel];
  const plain = (value) => [value].flat().map((item) => catalogue.aliases[item] ?? item);
  const texts = Object.fromEntries(declared.map((field) => {
    const value = field.name in values ? values[field.name] : field.default;
    return [keyOf(field, channel), textOf(field.choices.length ? plain(value) : value)];
  }));
  return Object.fromEntries(fieldsFrom(declared, texts, implied).map(({ key, text }) => [key, text]));
}
