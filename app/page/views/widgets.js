// Small elements that many views share, and how numbers are written.

import { h } from "../dom.js";

export const button = (label, onclick, attributes) => h("button", { type: "button", key: label, onclick, ...attributes }, label);

export const link = (place, text) => h("a", { href: `manual/${place}`, target: "_blank" }, text);

export const about = (sentence, place) => h("p.about", `${sentence}. `, link(place, "Read more"));

export const verdict = (tone, headline, rest) => h("p", { class: `verdict ${tone || ""}`, role: "status" }, h("strong", headline), " ", rest);

// Only a job that has run to its end is shown as a success.
export const goodIf = (job, condition = true) => job.status === "succeeded" && Boolean(condition) && "good";

export const errorNote = (text, id) => text && h("p.error", { role: "alert", id }, text);

export const warningList = (texts) => texts.length > 0 && h("ul.warnings", texts.map((text) => h("li", text)));

export const compilingNote = (what) => what && h("p.quiet.compiling", { "aria-live": "polite" }, `Compiling ${what} for its first use. No time limit counts this.`);

export const listing = (label, text, kind = "") => text && h("div.quiet", { key: label }, label, h("pre", { class: kind, tabindex: 0 }, text));

export const curlPanel = (command) => command && h("details.curl", h("summary", "As curl"), h("pre", { tabindex: 0 }, command));

export const table = (header, rows) => rows.length > 0 && h("div.scrolls", { tabindex: 0, key: header[0] + header[1] },
  h("table", h("thead", h("tr", header.map((cell) => h("th", cell)))), h("tbody", rows.map((cells) => h("tr", cells.map((cell) => h("td", {}, cell)))))));

export const count = (number, thing) => `${number.toLocaleString("en")} ${thing}${number === 1 ? "" : "s"}`;

export const rounded = (value) => (value === null ? "–" : String(Number(value.toPrecision(7))));

export const scientific = (rate) => (rate ? rate.toExponential(2) : rate === 0 ? "0" : "–");

export const interval = (ends) => ends.map(scientific).join(" to ");

export const nounFor = (window = 2) => (window === 2 ? "pair" : "window");

const SECONDS_IN = { day: 86_400, hour: 3600, minute: 60, second: 1 };

export function age({ created_at: created }) {
  const seconds = Math.max(1, (Date.now() - new Date(created)) / 1000);
  const [unit, size] = Object.entries(SECONDS_IN).find(([, size]) => seconds >= size);
  return h("time", { datetime: created, title: new Date(created).toLocaleString() }, new Intl.RelativeTimeFormat("en").format(-Math.floor(seconds / size), unit));
}
