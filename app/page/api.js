// The public API, with the user's key.

import { parse, stringify } from "./json.js";
import { changed, loaded } from "./state.js";

const KEY = "pairdec-key";
const MOST_LISTED = 1000;

class ApiError extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }

  get mayPass() {
    return [0, 502, 503, 504].includes(this.status);
  }
}

function askForKey(wasRefused) {
  loaded.keyRequest ??= { wasRefused, ...Promise.withResolvers() };
  changed();
  return loaded.keyRequest.promise;
}

export function useKey(key) {
  sessionStorage.setItem(KEY, key.replace(/[^!-~]/g, ""));
  loaded.keyRequest.resolve();
  loaded.keyRequest = null;
  changed();
}

export async function send(method, path, { body, wait, signal } = {}) {
  for (;;) {
    const key = sessionStorage.getItem(KEY);
    const headers = { ...(key && { Authorization: `Bearer ${key}` }), ...(wait && { Prefer: `wait=${wait}` }) };
    const content = body instanceof Blob || body instanceof FormData ? body : stringify(body);
    const response = await fetch(path, { method, headers, signal, body: content }).catch((error) => {
      throw signal?.aborted ? error : new ApiError(0, "The server cannot be reached.");
    });
    if (response.ok) return response;
    if (response.status !== 401) {
      const problem = await response.json().catch(() => ({ detail: `The server answered ${response.status}.` }));
      throw new ApiError(response.status, problem.detail);
    }
    if (key === sessionStorage.getItem(KEY)) await askForKey(Boolean(key));
  }
}

export async function call(method, path, options) {
  const text = await (await send(method, path, options)).text();
  options?.signal?.throwIfAborted();
  return parse(text);
}

// A list in the query repeats its name, and whatever is undefined or null is left out.
export function withQuery(path, values) {
  const pairs = Object.entries(values).flatMap(([name, value]) => [value ?? []].flat().map((item) => [name, item]));
  return pairs.length ? `${path}?${new URLSearchParams(pairs)}` : path;
}

// Beside a file, the options go in the query, with any that is no text as JSON.
export const withOptions = (path, values) =>
  withQuery(path, Object.fromEntries(Object.entries(values).map(([name, value]) => [name, typeof value === "string" ? value : stringify(value)])));

// Return at least so many jobs or codes if there are, and whether more may follow.
export async function listed(what, query = {}, least = Infinity) {
  const items = [];
  let cursor;
  do {
    const page = await call("GET", withQuery(what, { ...query, cursor, limit: Math.min(least, MOST_LISTED) }));
    items.push(...page[what]);
    cursor = page.next;
  } while (cursor && items.length < least);
  return { items, hasMore: Boolean(cursor) };
}

// This goes through fetch, since a plain link cannot carry the key.
export async function download(path, name, body) {
  const href = URL.createObjectURL(await (await send(body ? "POST" : "GET", path, { body })).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

export function curl(path, body, wait) {
  return [
    `curl ${quoted(new URL(path, location.href).href)}`,
    sessionStorage.getItem(KEY) && '-H "Authorization: Bearer $PAIRDEC_API_KEY"',
    wait && "-H 'Prefer: wait=60'",
    body instanceof File ? `--data-binary ${quoted(`@${body.name}`)}` : `-d ${quoted(stringify(body))}`,
  ].filter(Boolean).join(" \\\n  ");
}
