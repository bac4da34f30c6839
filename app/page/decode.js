// Decoding one received vector.

import { call } from "./api.js";
import catalogue from "./catalogue.js";
import { readyCode } from "./code.js";
import { button, count, element, rounded, verdict } from "./dom.js";
import { attempt, clearErrors, fill, number, numbers } from "./forms.js";
import { stopFollowing } from "./job.js";
import { onPairClick, showPairs } from "./strip.js";
import { sentIn } from "./studies.js";

const NEXT_PAIR = { "00": "01", "01": "10", "10": "11" };
const SVG = "http://www.w3.org/2000/svg";

const section = document.querySelector("#decode");
const form = section.querySelector(".job-form");
const channel = section.querySelector("#channel-form");
let sent = null;
let knownP = null; // Of a simulation's frame, for as long as it is the one on show.

const isSoft = () => form.reads.value === "llr";

const typedPairs = () => (!isSoft() && form.received.value.replace(/[^01?]/g, "").match(/../g)) || [];

const typedReads = () =>
  (isSoft() ? { llr: form.received.value.split(/[\s,;[\]]+/).filter(Boolean).map(number) } : { received: form.received.value });

function showReads(kind, text = form.received.value) {
  form.reads.value = kind;
  form.received.value = text;
  for (const label of form.querySelectorAll("[data-reads]")) label.hidden = label.dataset.reads !== kind;
}

form.reads.addEventListener("change", () => {
  showReads(form.reads.value);
  showUndecoded();
});

const usesBeliefs = () => !catalogue.decoders[form.decoder.value].proves;

function chooseDecoder(name) {
  form.decoder.value = catalogue.aliases[name] ?? name;
  for (const option of form.querySelectorAll("[data-for=beliefs]")) option.hidden = !usesBeliefs();
}

form.decoder.addEventListener("change", () => chooseDecoder(form.decoder.value));

function showUndecoded() {
  if (!section.hidden) stopFollowing();
  section.querySelector(".job").replaceChildren();
  showPairs(typedPairs());
}

export function sendRandomWord() {
  return attempt(channel, async () => {
    const before = form.received.value;
    const word = await call("POST", "encode", { body: { code: await readyCode(), p: number(channel.p.value) } });
    if (form.received.value !== before) return; // The user has typed meanwhile.
    [sent, knownP] = [word.codeword, null];
    showReads("received", word.received);
    clearErrors(form);
    form.dispatchEvent(new Event("input"));
    showUndecoded();
  });
}

channel.addEventListener("submit", async (event) => {
  event.preventDefault();
  await sendRandomWord();
  if (!channel.querySelector(".error:not(:empty)")) form.requestSubmit();
});

form.received.addEventListener("input", () => {
  sent = knownP = null;
  showUndecoded();
});

onPairClick((position) => {
  const pairs = typedPairs();
  pairs[position] = NEXT_PAIR[pairs[position]] ?? "00";
  form.received.value = pairs.join(" ");
  form.requestSubmit();
});

function retryWith(decoder) {
  return button(`Try ${decoder}`, () => {
    chooseDecoder(decoder);
    form.requestSubmit();
  });
}

function bars(point, label) {
  const shape = (tag, attributes) => {
    const node = document.createElementNS(SVG, tag);
    Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
    return node;
  };
  const width = point.length > 200 ? 1 : 0.8;
  const outline = (belongs) => point.map((x, i) => (belongs(x) ? `M${i} 1v${-x}h${width}V1z` : "")).join("");
  const chart = shape("svg", {
    class: "bars", viewBox: `0 0 ${point.length} 1`, preserveAspectRatio: "none",
    role: "img", "aria-label": `${label}: one bar for each bit, from 0 to 1`,
  });
  chart.append(
    shape("path", { d: outline((x) => x === 1) }),
    shape("path", { d: outline((x) => x > 0 && x < 1), class: "between" }),
    shape("line", { x1: 0, x2: point.length, y1: 0.5, y2: 0.5 }));
  return chart;
}

function inWords({ result, request }) {
  if (result.outcome === "fractional") {
    const between = result.pseudocodeword.filter((x) => x > 0 && x < 1).length;
    const stronger = request.decoder === "lp" ? ["lp-cuts", "ilp"] : ["ilp"];
    return [
      verdict("", "Not decoded: the optimum is fractional.",
        `The best point costs ${rounded(result.objective)}, but it is no codeword: ${between} of its bits lie between 0 and 1.`),
      bars(result.pseudocodeword, "The LP's optimum"),
      element("div", { className: "fields" }, ...stronger.map(retryWith)),
    ];
  }
  if (result.outcome === "not_converged") {
    return [
      verdict("", "Not decoded: the beliefs did not converge.", `No codeword turned up in ${count(request.iterations, "iteration")}.`),
      bars(result.pseudocodeword, "The beliefs"),
      element("div", { className: "fields" }, ...["bp-osd", "ilp"].map(retryWith)),
    ];
  }
  if (result.outcome === "time_limit") {
    const best = result.codeword ? `The best word so far costs ${rounded(result.objective)}.` : "No word was found.";
    return [verdict("", "Time ran out.", `${best} No codeword costs less than ${rounded(result.lower_bound)}.`)];
  }
  const corrected = result.pair_errors === null ? "" : `, correcting ${count(result.pair_errors, "pair error")}`;
  const isWrong = sent && sent.join("") !== result.codeword.join("");
  const comparison = !sent ? "" : isWrong ? " Yet it is not the word that was sent." : " It is the word that was sent.";
  if (result.outcome === "unproved") {
    return [
      verdict("", `Found a codeword${corrected}.`, `It is not proved to be the most likely.${comparison}`),
      element("div", { className: "fields" }, retryWith("ilp")),
    ];
  }
  return [verdict(isWrong ? "" : "good", `Decoded${corrected}.`, `No codeword is more likely, and that is proved.${comparison}`)];
}

export const view = {
  options: () => ({ decoder: form.decoder.value, ...(usesBeliefs() && numbers(form, "iterations", "osd_order")) }),
  body: () => ({ ...typedReads(), ...view.options(), ...(knownP && { p: knownP }) }),
  restore(job) {
    const { received, llr, p } = job.request;
    [sent, knownP] = [sentIn(job), p];
    showReads(llr ? "llr" : "received", llr?.join(" ") ?? received ?? "");
    fill(form, { iterations: job.request.iterations, osd_order: job.request.osd_order });
    chooseDecoder(job.request.decoder);
    showPairs(typedPairs(), job.result);
  },
  render(job) {
    const { result, request } = job;
    showPairs(request.received?.split(" ") ?? [], result);
    const word = result.codeword && element("div", { className: "quiet" }, "Codeword",
      element("pre", { className: "codeword", tabIndex: 0 }, result.codeword.join("")));
    const warnings = element("ul", { className: "warnings" }, ...result.warnings.map((text) => element("li", {}, text)));
    return [...inWords(job), warnings, word].filter(Boolean);
  },
};
