// The chosen code: a family or a file, its facts, and a picture of H.

import { ApiError, call, curl } from "./api.js";
import catalogue from "./catalogue.js";
import { count, element } from "./dom.js";
import { attempt, number } from "./forms.js";
import { explainFields } from "./help.js";
import { numberList } from "./reads.js";
import { noteName, remember, remembered, storedCodes } from "./stored.js";

const FAMILIES = {
  gallager: { n: 60, column_weight: 3, row_weight: 4, seed: 1, q: 2 },
  wifi: { n: 648, rate: "1/2" },
  nr: { base_graph: 2, lifting: 13 },
  peg: { n: 96, m: 48, column_weight: 3, seed: 0 },
  "quasi-cyclic": { rows: 3, columns: 6, lifting: 31, girth: 8, seed: 0 },
  hamming: { order: 3 },
  bch: { n: 15, k: 7, polynomial: "" },
  cyclic: { n: 15, generator: "721" },
  golay: { n: 23 },
  "reed-muller": { r: 2, m: 5 },
  tanner: {},
  "reed-solomon": { q: 8, n: 7, k: 3, polynomial: "", first_root: "" },
  constacyclic: { q: 5, n: 15, generator: [1, 4, 0, 4, 1], constant: 1 },
};
const LABELS = {
  n: "Length n", k: "Dimension k", column_weight: "Column weight", row_weight: "Row weight",
  seed: "Seed", order: "Order", generator: "Generator (octal, or x^3 + x + 1)", q: "Field size q", constant: "Constant",
  rate: "Rate", base_graph: "Base graph", lifting: "Circulant size Z", m: "Checks m", rows: "Rows of circulants",
  columns: "Columns of circulants", girth: "Least girth", r: "Order r", polynomial: "Modulus (optional)", first_root: "First root (optional)",
};
const PICTURE_PIXELS = 280;
const MOST_WEIGHTS = 8;
const MOST_RANGES = 6;

const form = document.querySelector("#code-form");
const listeners = [];
let chosen = null;
let fieldSize = 2;
let messageBits = 0;
let shownFacts = null;
let loading = Promise.resolve();
let stopLoading = new AbortController();
let file = null;
let storedId = null;

// The listener learns whether the user chose a new code, rather than by opening a job or by mistyping.
export const onCodeChange = (listener) => listeners.push(listener);

export const shownCode = () => chosen;
export const shownField = () => fieldSize;
export const shownMessageBits = () => messageBits;

export async function readyCode() {
  for (let awaited; awaited !== loading; ) await (awaited = loading);
  if (!chosen) throw new ApiError(422, "Choose a code first.");
  return chosen;
}

export function showLastCode() {
  const own = (loading = remembered().then((code) => own === loading && showCode(code, true)));
}

export function showCode(code = { family: "gallager" }, byUser = false) {
  if (JSON.stringify(code) === JSON.stringify(chosen)) return loading;
  for (const field of deriving.querySelectorAll("input")) field.type === "checkbox" ? (field.checked = false) : (field.value = "");
  if (code.family) {
    showFields(code.family, code);
    return useFamily(byUser, code.polynomial);
  }
  showFields("file");
  [file, storedId] = [null, code.id];
  return load(byUser, async (signal) => [code, await call("GET", `codes/${code.id}`, { signal })]);
}

function labelOf(family, name) {
  const special = { "constacyclic generator": "Generator, from x⁰", "reed-muller m": "Variables m" };
  return special[`${family} ${name}`] ?? LABELS[name];
}

function showFields(family, values = {}) {
  form.family.value = family;
  const fields = Object.entries(FAMILIES[family] ?? {}).map(([name, usual]) =>
    element("label", {}, labelOf(family, name),
      element("input", { name, value: [values[name] ?? usual].flat().join(name === "polynomial" ? "," : " "), inputMode: typeof usual === "number" && name !== "constant" ? "numeric" : "text" })));
  form.querySelector("#family-fields").replaceChildren(...fields);
  explainFields(form.querySelector("#family-fields"), catalogue.families[family] ?? {});
}

const typed = (name) => form.querySelector(`#family-fields [name=${name}]`).value;

function useFamily(byUser, polynomial) {
  const code = { family: form.family.value, ...(polynomial && { polynomial }) };
  for (const [name, usual] of Object.entries(FAMILIES[code.family])) {
    const text = typed(name).trim();
    const isList = Array.isArray(usual) ? !/[a-z]/i.test(text) : name === "column_weight" && /\d[ ,]+\d/.test(text);
    code[name] = isList ? numberList(text) : typeof usual === "number" || name === "first_root" ? number(text) : text;
    if (usual === "" && !text) delete code[name];
  }
  if (code.family === "gallager" && code.q === 2) delete code.q;
  file = null;
  form.file.value = "";
  const query = derivingQuery().toString();
  return store(query ? `codes?${query}` : "codes", code, byUser);
}

const deriving = form.querySelector("#deriving");

function derivingQuery() {
  const given = [...deriving.querySelectorAll("input")].filter((field) => (field.type === "checkbox" ? field.checked : field.value.trim()));
  return new URLSearchParams(given.map((field) => [field.name, field.value]));
}

// A cyclic code has a `generator` of its own.
const option = (name) => form.querySelector(`#file-options [name=${name}]`).value;

function useFile(picked) {
  file = picked;
  showFields("file");
  const query = derivingQuery();
  query.set("name", file.name.slice(0, 200));
  for (const name of ["transpose", "index_base", "format", "variable", "generator", "lifting", "zero_block", "q", "polynomial", "entries", "systematic"]) {
    if (option(name)) query.set(name, option(name));
  }
  return store(`codes?${query}`, file, true);
}

function store(path, body, byUser) {
  return load(byUser, async (signal) => {
    const { id, warnings, conventions } = await call("POST", path, { body, signal });
    form.querySelector(".curl pre").textContent = curl(path, body);
    return [body.family && path === "codes" ? body : { id }, { ...(await call("GET", `codes/${id}`, { signal })), warnings, conventions }];
  });
}

function load(byUser, fetchCode) {
  stopLoading.abort();
  stopLoading = new AbortController();
  const { signal } = stopLoading;
  chosen = null;
  form.style.minHeight = `${form.offsetHeight}px`; // A page that shrank would scroll under a click.
  describe(null);
  listeners.forEach((listener) => listener(false));
  loading = attempt(form, async () => {
    const [code, facts] = await fetchCode(signal);
    [chosen, fieldSize] = [code, facts.q];
    messageBits = (facts.k ?? facts.n) * Math.log2(facts.q);
    noteName(facts);
    remember(code);
    describe(facts);
    form.style.minHeight = "";
    offerStoredCodes().catch(() => {}); // The code is chosen all the same.
    listeners.forEach((listener) => listener(byUser));
  });
  return loading;
}

// A family's code is stored too, but is left out here unless it has a name or is the one chosen.
async function offerStoredCodes() {
  const codes = (await storedCodes()).filter(({ id, name, format }) => name || !(format in FAMILIES) || id === chosen?.id);
  const options = codes.map(({ id, name, n, k }) => new Option(`${name ?? id.slice(0, 8)} (${n}, ${k ?? "?"})`, id));
  form.stored.replaceChildren(new Option("", ""), ...options.sort((a, b) => a.text.localeCompare(b.text)));
  form.stored.value = chosen?.id ?? "";
  form.stored.closest("label").hidden = !codes.length;
}

function describe(facts) {
  shownFacts = facts;
  const name = form.family.value === "file" && facts?.name ? `${facts.name}: ` : "";
  form.querySelector("#code-facts").textContent =
    facts ? `${name}n\xa0=\xa0${facts.n}, k\xa0=\xa0${facts.k ?? "unknown"}, ${count(facts.m, "check")}${facts.q > 2 ? `, over GF(${facts.q})` : ""}` : "";
  form.querySelector("#code-graph").replaceChildren(...(facts ? graphFacts(facts) : []));
  const warnings = (facts?.warnings ?? []).map((warning) => element("li", {}, warning));
  form.querySelector("#code-warnings").replaceChildren(...warnings);
  form.querySelector("#code-conventions").textContent = facts?.conventions?.length ? `As read: ${facts.conventions.join("; ")}.` : "";
  const figure = form.querySelector("#matrix-figure");
  figure.hidden = !facts?.m;
  if (figure.hidden) return;
  figure.querySelector("[data-last-row]").textContent = facts.m - 1;
  figure.querySelector("[data-last-column]").textContent = facts.n - 1;
  drawMatrix(figure.querySelector("canvas"), facts);
}

function tally(weights) {
  const counts = new Map();
  for (const weight of weights) counts.set(weight, (counts.get(weight) ?? 0) + 1);
  const sorted = [...counts].sort(([a], [b]) => a - b);
  if (sorted.length > MOST_WEIGHTS) return `${sorted[0][0]} to ${sorted.at(-1)[0]}`;
  return sorted.map(([weight, times]) => (sorted.length > 1 ? `${weight}\xa0(×${times})` : weight)).join(", ") || "none";
}

// Sorted positions, with each run of consecutive ones as first:last.
function ranges(positions) {
  const firsts = positions.filter((position, place) => positions[place - 1] !== position - 1);
  const lasts = positions.filter((position, place) => positions[place + 1] !== position + 1);
  const runs = firsts.map((first, run) => (first === lasts[run] ? first : `${first}:${lasts[run]}`));
  return runs.slice(0, MOST_RANGES).join(", ") + (runs.length > MOST_RANGES ? ", …" : "") || "none";
}

function graphFacts({ rate, punctured, girth, systematic, message_positions: positions, column_weights: columns, row_weights: rows }) {
  return Object.entries({
    "Rate": `${rate === null ? "unknown" : Number(rate.toPrecision(4))}${punctured.length ? `, with ${count(punctured.length, "column")} punctured` : ""}`,
    "Message": !systematic ? "encoded as m·G" : positions ? `at ${ranges(positions)}` : "positions unknown",
    "Girth": girth ?? "no cycles",
    "Column weights": tally(columns),
    "Row weights": tally(rows),
  }).flatMap(([term, value]) => [element("dt", {}, term), element("dd", {}, String(value))]);
}

function drawMatrix(canvas, { n, m, rows, ones }) {
  const scale = Math.min(1, PICTURE_PIXELS / Math.max(n, m));
  canvas.width = Math.ceil(n * scale);
  canvas.height = Math.ceil(m * scale);
  const pen = canvas.getContext("2d");
  pen.fillStyle = getComputedStyle(canvas).getPropertyValue("--accent");
  // Where many ones share a pixel each is faint, so that density shows.
  if (scale < 1) pen.globalAlpha = Math.max(0.02, Math.min(1, (canvas.width * canvas.height) / (4 * ones)));
  rows.forEach((columns, row) => {
    for (const column of columns) pen.fillRect(Math.floor(column * scale), Math.floor(row * scale), 1, 1);
  });
}

matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => describe(shownFacts));
for (const group of form.querySelectorAll("#file-options, #deriving")) explainFields(group, catalogue.code_help);

form.addEventListener("submit", (event) => event.preventDefault());
form.addEventListener("change", ({ target }) => {
  if (target === form.stored) return target.value && showCode({ id: target.value }, true);
  if (target === form.family) showFields(target.value);
  if (target === form.file) file = target.files[0] ?? file;
  if (target === form.file || target.closest("#file-options")) {
    if (file) useFile(file);
  } else if (form.family.value === "file") {
    // A job's stored code has no file, so it is derived from by its id.
    file ? useFile(file) : store(`codes?${derivingQuery()}`, { id: storedId }, true);
  } else {
    useFamily(true);
  }
});

// The whole window takes a drop, or a near miss would make the browser leave the page.
for (const kind of ["dragover", "dragleave", "drop"]) {
  window.addEventListener(kind, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    form.classList.toggle("dragging", kind === "dragover");
    if (kind === "drop") useFile(event.dataTransfer.files[0]);
  });
}
