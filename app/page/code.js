// Choosing the code: a family, a file or a stored code, and then any code that is derived from it.

import { call, curl, download, listed, send, withQuery } from "./api.js";
import catalogue from "./catalogue.js";
import { fieldsFrom, isSet, textsFor, valueOf, valuesOf } from "./forms.js";
import { attempt, changed, codeFrom, loaded, state, textsIn } from "./state.js";

// Exact ML decoding is sure to finish only where the codewords can be listed.
const MOST_LISTED_BITS = 20;

let loading = Promise.resolve();
let stopLoading = new AbortController();

export function codeFields() {
  const { family, parameters, reading, deriving } = state.code;
  return {
    parameters: fieldsFrom(catalogue.families[family]?.fields ?? [], parameters),
    reading: loaded.file ? fieldsFrom(catalogue.fields.matrixFile, reading) : [],
    deriving: fieldsFrom(catalogue.fields.deriving, deriving),
  };
}

export function codeConditions() {
  const { q = 2, k, n } = loaded.code?.facts ?? {};
  return [q === 2 && "code=binary", (k ?? n) * Math.log2(q) <= MOST_LISTED_BITS && "code=short"];
}

// A new source starts afresh, so that nothing that was meant for the last one is applied to it.
export function chooseCode(source, file = null) {
  state.code = codeFrom(source);
  Object.assign(loaded, { file, upload: null });
  return loadCode();
}

// Choose the code that a request names.
export function chooseCodeOf({ family, id, ...values }) {
  return chooseCode(family ? { family, parameters: textsFor(catalogue.families[family].fields, values) } : { id });
}

export function readFileAgain() {
  state.code.id = null;
  return loadCode();
}

const asQuery = (fields) => Object.fromEntries(fields.filter(isSet).map(({ name, text }) => [name, text.trim()]));

async function fetchCode(signal) {
  const [code, fields] = [state.code, codeFields()];
  const post = async (query, body) => {
    const path = withQuery("codes", query);
    return { ...(await call("POST", path, { body, signal })), command: curl(path, body) };
  };
  if (loaded.file && !code.id) {
    loaded.upload = await post({ name: loaded.file.name.slice(0, 200), ...asQuery(fields.reading) }, loaded.file);
    code.id = loaded.upload.id;
  }
  if (!code.family && !code.id) throw new Error("Choose the file again, or another code.");
  // A family's main parameters are sent even at their defaults, so that its labels name them.
  const main = fields.parameters.filter(({ first }) => first.length).map((field) => [field.name, valueOf(field)]);
  const source = code.family ? { family: code.family, ...Object.fromEntries(main), ...valuesOf(fields.parameters) } : { id: code.id };
  const isDerived = fields.deriving.some(isSet);
  const posted = code.family || isDerived ? await post(asQuery(fields.deriving), source) : loaded.upload;
  const facts = await call("GET", `codes/${(posted ?? code).id}`, { signal });
  const { warnings, conventions } = posted ?? facts;
  return { request: isDerived ? { id: facts.id } : source, facts: { ...facts, warnings, conventions }, command: posted?.command };
}

// The last code stays on the screen meanwhile, since a page that shrank would move under a click.
export function loadCode() {
  stopLoading.abort();
  const { signal } = (stopLoading = new AbortController());
  loaded.isCodeLoading = true;
  delete state.forms.keeping;
  delete loaded.errors.keeping;
  loading = attempt("code", async () => {
    let code = null;
    try {
      code = await fetchCode(signal);
    } catch (error) {
      throw error.status === 404 ? new Error("That code is no longer stored on this server. Choose another.") : error;
    } finally {
      if (!signal.aborted) Object.assign(loaded, { code, isCodeLoading: false });
      listCodes().catch(() => {}); // The code is chosen all the same.
    }
  });
  return loading;
}

export async function readyCode() {
  for (let awaited; awaited !== loading; ) await (awaited = loading);
  if (!loaded.code) throw new Error("Choose a code first.");
  return loaded.code;
}

let listings = 0;

export async function listCodes() {
  const own = ++listings;
  const { items } = await listed("codes");
  if (own === listings) loaded.codes = items;
  changed();
  return items;
}

// Every family that is looked at is stored too, and is worth offering again only under a name.
export const isWorthOffering = ({ name, derivation, format }) => Boolean(name || derivation) || !(format in catalogue.families);

export function codeLabel({ family, id, ...parameters }) {
  const values = Object.entries(parameters).map(([name, value]) => `${name}=${value}`).join(",");
  if (family) return values ? `${family}:${values}` : family;
  const facts = loaded.code?.facts.id === id ? loaded.code.facts : loaded.codes.find((code) => code.id === id);
  return facts ? facts.name ?? facts.derivation ?? `a (${facts.n}, ${facts.k ?? "?"}) code` : "a matrix that is not stored";
}

// Store a code that a file or a result holds. One that was stored before keeps its name, or its lack of one.
export async function storeCode(code, name) {
  const response = await send("POST", "codes", { body: code });
  const facts = await response.json();
  if (response.status === 201 || !isWorthOffering(facts)) await send("PATCH", `codes/${facts.id}`, { body: { name: name.slice(-200) } });
  return { id: facts.id };
}

export function downloadCode(id, label, format, options = {}) {
  const stem = label.replace(/\.(alist|mtx|json)$/, "").replace(/[^\p{L}\p{N}.-]+/gu, "-");
  return download(withQuery(`codes/${id}`, { format, ...options }), `${stem}.${format}`);
}

export async function renameCode(nameField) {
  const { facts } = await readyCode();
  facts.name = (await call("PATCH", `codes/${facts.id}`, { body: { name: valueOf(nameField) } })).name;
  delete textsIn("keeping").name;
  await listCodes();
}

export async function deleteCode() {
  const { facts } = await readyCode();
  if (!confirm(`Delete the stored code ${codeLabel({ id: facts.id })}? Its jobs and their results stay.`)) return;
  await send("DELETE", `codes/${facts.id}`);
  const { family, id, parameters } = state.code;
  await chooseCode(id === facts.id ? { family: "gallager" } : { family, id, parameters });
}
