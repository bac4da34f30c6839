// Decoding one received vector.

import { call } from "./api.js";
import catalogue from "./catalogue.js";
import { readyCode, shownField } from "./code.js";
import { button, count, element, rounded, verdict } from "./dom.js";
import { attempt, clearErrors, fill, number, numbers } from "./forms.js";
import { explainFields } from "./help.js";
import { stopFollowing } from "./job.js";
import { appliesTo, changedOptions, showApplicableOptions } from "./options.js";
import { fillReadOptions, nounFor, numberList, openReadOptions, readOptions, spelled } from "./reads.js";
import { onWindowClick, showWindows } from "./strip.js";
import { sentIn } from "./studies.js";

const SVG = "http://www.w3.org/2000/svg";

const section = document.querySelector("#decode");
const form = section.querySelector(".job-form");
const channel = section.querySelector("#channel-form");
let sent = null;
const USUAL_P = 0.1;
const EXAMPLES = { received: "01 11 10 …", llr: "2.1 -0.4 1.7 …", samples: "0.1 -1.9 2.2 …" };
const PROOFS = {
  ml: "No codeword is more likely, and that is proved.",
  fewest_errors: "No codeword has fewer errors, and that is proved. Another may still be more likely.",
  likeliest_word_and_states: "No codeword with any one path of states is more likely, and that is proved. Over all paths, another may be.",
};
const drafts = {}; // What was typed for each kind of read, so that none is taken for another.
let shownKind = "received";

const isSoft = () => form.reads.value !== "received";
const typedReads = () => ({ [form.reads.value]: isSoft() ? numberList(form.received.value) : form.received.value });

// Each window is a list of its symbols, as text.
function windowsIn(text, size, q) {
  const symbols = text.match(q > 10 ? /\d+|\?/g : /[\d?]/g) ?? [];
  const length = size >= 1 ? Math.floor(symbols.length / size) : 0;
  return Array.from({ length }, (_, place) => symbols.slice(place * size, (place + 1) * size));
}

const typedWindows = () => (isSoft() ? [] : windowsIn(form.received.value, Number(form.window.value), shownField()));

// The options that say what the decoder is told of the noise.
function noiseOptions() {
  const [name, field] = { received: ["p", channel.p], samples: ["noise_variance", form.noise_variance] }[form.reads.value] ?? [];
  return field?.value.trim() ? { [name]: number(field.value) } : {};
}

function showReads(kind, text = drafts[kind] ?? "") {
  drafts[shownKind] = form.received.value;
  form.reads.value = shownKind = kind;
  Object.assign(form.received, { value: text, placeholder: EXAMPLES[kind] });
  explainFields(form, { received: catalogue.read_help[kind] });
  channel.hidden = kind !== "received";
  for (const label of form.querySelectorAll("[data-reads]")) label.hidden = label.dataset.reads !== kind;
}

showReads("received");
channel.addEventListener("input", () => form.dispatchEvent(new Event("input")));

form.reads.addEventListener("change", () => {
  sent = null;
  showReads(form.reads.value);
  if (form.reads.value === "samples") {
    form.taps.value ||= "pr4";
    openReadOptions(form);
  }
  clearErrors(form);
  form.dispatchEvent(new Event("input"));
  showUndecoded();
});

const applies = (option) => appliesTo([form.decoder.value], option);

function chooseDecoder(name) {
  form.decoder.value = catalogue.aliases[name] ?? name;
  for (const label of form.querySelectorAll("[data-option]")) label.hidden = !applies(label.dataset.option);
  showApplicableOptions(form);
}

form.decoder.addEventListener("change", () => chooseDecoder(form.decoder.value));

function showUndecoded() {
  if (!section.hidden) stopFollowing();
  section.querySelector(".job").replaceChildren();
  showWindows(typedWindows(), shownField());
}

export function sendRandomWord() {
  return attempt(channel, async () => {
    const before = form.received.value;
    channel.p.value ||= USUAL_P;
    const word = await call("POST", "encode", { body: { code: await readyCode(), p: number(channel.p.value), ...readOptions(form, "received") } });
    if (form.received.value !== before) return; // The user has typed meanwhile.
    sent = word.codeword;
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
  sent = null;
  showUndecoded();
});

onWindowClick((position) => {
  const [windows, q] = [typedWindows(), shownField()];
  const symbols = windows[position];
  // A click adds one to the window, as a number in base q.
  const last = symbols.includes("?") ? -1 : symbols.findLastIndex((symbol) => symbol < q - 1);
  windows[position] = symbols.map((symbol, place) => (place > last ? 0 : Number(symbol) + (place === last)));
  form.received.value = windows.map((window) => spelled(window, q)).join(" ");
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
    role: "img", "aria-label": `${label}, from 0 to 1`,
  });
  chart.append(
    shape("path", { d: outline((x) => x === 1) }),
    shape("path", { d: outline((x) => x > 0 && x < 1), class: "between" }),
    shape("line", { x1: 0, x2: point.length, y1: 0.5, y2: 0.5 }));
  const axis = (className, ...labels) => element("div", { className }, ...labels.map((text) => element("span", {}, text)));
  return element("figure", { className: "chart" }, axis("y-axis", "1", "Value", "0"), chart, axis("x-axis", "0", "Position", point.length - 1),
    element("figcaption", {}, element("span", { className: "key" }, "Exactly 1"), element("span", { className: "key between" }, "Between 0 and 1"), `${label}.`));
}

function inWords({ result, request }) {
  const isBinary = !Array.isArray(result.pseudocodeword?.[0]);
  const point = isBinary ? result.pseudocodeword : result.pseudocodeword.map((distribution) => Math.max(...distribution));
  const meaning = isBinary ? "one bar for each bit" : "the largest probability at each position";
  if (result.outcome === "fractional") {
    const between = point.filter((x) => x > 0 && x < 1).length;
    const stronger = request.decoder === "lp" && isBinary ? ["lp-cuts", "ilp"] : ["ilp"];
    return [
      verdict("", "Not decoded: the optimum is fractional.",
        `The best point costs ${rounded(result.objective)}, but it is no codeword: ${between} of its ${isBinary ? "bits lie between 0 and 1" : "symbols are mixed"}.`),
      bars(point, `The LP's optimum: ${meaning}`),
      element("div", { className: "fields" }, ...stronger.map(retryWith)),
    ];
  }
  if (result.outcome === "not_converged") {
    return [
      verdict("", "Not decoded: belief propagation did not converge.", `No codeword turned up in ${count(request.iterations, "iteration")}.`),
      point && bars(point, `The posterior probabilities: ${meaning}`),
      element("div", { className: "fields" }, ...(isBinary ? ["bp-osd", "ilp"] : ["ilp"]).map(retryWith)),
    ];
  }
  if (result.outcome === "time_limit") {
    const best = result.codeword ? `The best word so far costs ${rounded(result.objective)}.` : "No word was found.";
    return [verdict("", "Time ran out.", `${best} No codeword costs less than ${rounded(result.lower_bound)}.`)];
  }
  const corrected = result.pair_errors === null ? "" : `, correcting ${count(result.pair_errors, `${nounFor(request.window)} error`)}`;
  const isWrong = sent && sent.join() !== result.codeword.join();
  const comparison = !sent ? "" : isWrong ? " Yet it is not the word that was sent." : " It is the word that was sent.";
  if (result.outcome === "unproved") {
    const effort = result.iterations && result.solver !== "osd" ? `It took ${count(result.iterations, "iteration")}. ` : "";
    return [
      verdict("", `Found a codeword${corrected}.`, `${effort}It is not proved to be the most likely.${comparison}`),
      element("div", { className: "fields" }, retryWith("ilp")),
    ];
  }
  return [verdict(isWrong ? "" : "good", `Decoded${corrected}.`, `${PROOFS[result.proved]}${comparison}`)];
}

// The job's own request is checked, not the form, which may have changed since.
function certificatePanel(job, guarded) {
  const { result, request } = job;
  if (!result.certificate) {
    const mayHaveOne = result.proved && !request.certificate && shownField() === 2 && request.window <= 2 && !request.markov && !request.taps;
    return mayHaveOne && element("div", { className: "fields" }, button("Decode with a certificate", () => {
      form.certificate.checked = true;
      form.requestSubmit();
    }));
  }
  const { code, received, llr, window } = request;
  const finding = element("div");
  const verify = () => guarded(async () => {
    finding.replaceChildren();
    const { frames: [{ proved, reason }] } = await call("POST", "verify", { body: { code, received, llr, window, result: job } });
    finding.replaceChildren(verdict(proved ? "good" : "bad", proved ? "Verified in exact arithmetic." : "Not verified.", `The checker says: ${reason}.`));
  });
  const size = `Its certificate has ${count(result.certificate.inequalities.length, "multiplier")}.`;
  // A job does not record a table of costs, so only whoever has that table can check it.
  const hasReads = Boolean(received ?? llr);
  return element("div", { className: "certificate" },
    element("div", { className: "fields" }, hasReads && button("Verify", verify),
      element("span", { className: "quiet" }, `${size} To check it yourself, save the JSON and run pairdec verify.`)),
    finding);
}

export const view = {
  downloads: ["result.csv", "job.json"],
  handled: ["p", "noise_variance", "time_limit", "systematic"],
  options: () => ({
    ...changedOptions(form),
    ...noiseOptions(),
    decoder: form.decoder.value,
    ...numbers(form, ...["iterations", "osd_order"].filter(applies)),
    ...readOptions(form, form.reads.value),
    ...(form.certificate.checked && { certificate: true }),
  }),
  body: () => ({ ...typedReads(), ...view.options() }),
  restore(job) {
    const { p, noise_variance } = job.request;
    const kind = ["llr", "samples"].find((name) => job.request[name]) ?? "received";
    sent = sentIn(job);
    if (kind === "received") channel.p.value = p ?? "";
    form.noise_variance.value = noise_variance ?? "";
    showReads(kind, [job.request[kind] ?? ""].flat().join(" "));
    fillReadOptions(form, job.request);
    fill(form, { iterations: job.request.iterations, osd_order: job.request.osd_order, certificate: job.request.certificate ?? false });
    chooseDecoder(job.request.decoder);
    showWindows(typedWindows(), shownField(), job.result);
  },
  render(job, guarded) {
    const { result, request } = job;
    // A job's code may still be loading, so its own symbols tell how they are written.
    const q = request.received?.includes(",") || result.codeword?.some((symbol) => symbol > 9) ? 256 : shownField();
    const windows = request.received?.split(" ").map((text) => (request.window === 1 ? [text] : text.split(text.includes(",") ? "," : "")));
    showWindows(windows ?? [], q, result);
    const listed = (label, symbols, base) => symbols && element("div", { className: "quiet" }, label,
      element("pre", { className: label === "Codeword" ? "codeword" : "", tabIndex: 0 }, spelled(symbols, base)));
    const lists = [listed("Codeword", result.codeword, q), listed("Message", result.message, q), listed("Hidden states", result.states, request.markov?.p.length)];
    const softOutput = result.posterior_llr && element("div", { className: "quiet" }, "Posterior LLRs, ln P(0)/P(1)",
      element("pre", { className: "soft-output", tabIndex: 0 }, result.posterior_llr.map((llr) => Number(llr.toPrecision(4))).join(" ")));
    const warnings = element("ul", { className: "warnings" }, ...result.warnings.map((text) => element("li", {}, text)));
    return [...inWords(job), warnings, certificatePanel(job, guarded), ...lists, softOutput].filter(Boolean);
  },
};
