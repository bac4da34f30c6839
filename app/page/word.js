// The word that the page sends through the channel, so that there is always something to decode.
// It never replaces reads that the user has typed, unless they ask for that.

import { call } from "./api.js";
import catalogue from "./catalogue.js";
import { readyCode } from "./code.js";
import { named, valuesOf } from "./forms.js";
import { start, submit } from "./jobs.js";
import { attempt, changed, loaded, state, textsIn } from "./state.js";
import { fieldsOf } from "./tasks.js";

const texts = () => textsIn("decode");
const readsField = () => fieldsOf("decode").find(({ control }) => control === "area");
const windowSize = () => Number(named(fieldsOf("decode"), "window")?.text || 2);
const purpose = () => [loaded.code?.facts.id, windowSize(), ...["boundary", "punctured"].map((name) => named(fieldsOf("decode"), name)?.text)].join();

export const sentWord = () => (state.word?.text === readsField().text && state.word.purpose === purpose() ? state.word : null);

let sending = Promise.resolve();

async function transmit() {
  const { request: code } = await readyCode();
  const [before, made] = [texts().received, purpose()];
  const options = valuesOf(fieldsOf("decode").filter(({ name }) => name === "message" || catalogue.encodeOptions.includes(name)));
  loaded.sendingFor = made;
  const { received, codeword, message } = await call("POST", "encode", { body: { code, ...options } }).finally(() => {
    if (loaded.sendingFor === made) loaded.sendingFor = null;
  });
  if (texts().received !== before || purpose() !== made) return false;
  state.word = { text: (texts().received = received), codeword, message: options.message && message, purpose: made };
  return true;
}

let triedFor = null;

export function keepWordFresh() {
  const { received, message } = texts();
  const isOurs = received === undefined || (received === state.word?.text && state.word.purpose !== purpose() && !message?.trim());
  const isReady = loaded.code && !loaded.isCodeLoading && !state.shown.decode?.isAdopting && readsField().name === "received";
  if (!isOurs || !isReady || triedFor === purpose()) return;
  triedFor = purpose();
  sending = attempt("decode", async () => {
    await transmit();
    triedFor = null;
  });
}

export async function decode(options) {
  await readyCode().catch(() => {}); // `submit` reports that.
  keepWordFresh();
  await sending;
  return submit("decode", { ...options, notes: { sent: sentWord()?.codeword } });
}

export function sendAndDecode() {
  return attempt("decode", async () => {
    await sending;
    if (await transmit()) await decode();
  });
}

export function decodeWith(changes) {
  Object.assign(texts(), changes);
  return decode();
}

// Each window is a list of its symbols, as text.
export function typedWindows() {
  const [{ name, text }, size] = [readsField(), windowSize()];
  const symbols = (name === "received" && text.match(loaded.code?.facts.q > 10 ? /\d+|\?/g : /[\d?]/g)) || [];
  const length = Number.isInteger(size) && size >= 1 ? Math.ceil(symbols.length / size) : 0;
  return Array.from({ length }, (_, place) => symbols.slice(place * size, (place + 1) * size));
}

export const spelled = (symbols, q) => symbols.join(q > 10 ? "," : "");

// Add one to a window, as a number in base q, and decode again.
export function corrupt(position) {
  const [windows, q, word] = [typedWindows(), loaded.code?.facts.q ?? 2, sentWord()];
  const symbols = windows[position];
  const last = symbols.includes("?") ? -1 : symbols.findLastIndex((symbol) => symbol < q - 1);
  windows[position] = symbols.map((symbol, place) => (place > last ? 0 : Number(symbol) + (place === last)));
  texts().received = windows.map((window) => spelled(window, q)).join(" ");
  if (word) word.text = texts().received;
  return decode({ reveals: false });
}

// Decode a frame on which a study has failed, with the word that was sent.
export async function openFrame(body, sent, isTie = false) {
  await start("decode", body, { sent, isTie });
  state.word = { text: readsField().text, codeword: sent, purpose: purpose() };
  changed();
}
