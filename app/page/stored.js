// The codes that the server stores, and the one that this browser chose last.

import { call } from "./api.js";

const CHOSEN = "pairdec-code";
const names = new Map();

export const noteName = (facts) => names.set(facts.id, facts.name);

export async function storedCodes() {
  const codes = [];
  for (let cursor = ""; cursor !== null; ) {
    const page = await call("GET", `codes?${new URLSearchParams({ limit: 1000, ...(cursor && { cursor }) })}`);
    codes.push(...page.codes);
    cursor = page.next;
  }
  codes.forEach(noteName);
  return codes;
}

const settingsOf = (parameters) => Object.entries(parameters).map(([name, value]) => `${name} = ${value}`).join(", ");
const storedName = (id) => names.get(id) ?? id.slice(0, 8);

export function inWords({ family, id, ...parameters }) {
  const settings = settingsOf(parameters);
  return family ? `the ${family} code${settings && ` with ${settings}`}` : `the code ${storedName(id)}`;
}

export function shortName({ family, id, ...parameters }) {
  const name = family ? `${family} ${Object.values(parameters).join(", ")}` : storedName(id);
  return name.length > 40 ? `${name.slice(0, 39)}…` : name;
}

export const remember = (code) => localStorage.setItem(CHOSEN, JSON.stringify(code));

// It is undefined if there was none, or if the server no longer has it.
export async function remembered() {
  const code = JSON.parse(localStorage.getItem(CHOSEN)) ?? undefined;
  return code?.id ? call("GET", `codes/${code.id}`).then(() => code, () => undefined) : code;
}
