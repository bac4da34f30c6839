// The results of decoding one frame, and a file of them.

import { call, download, withQuery } from "../api.js";
import { h } from "../dom.js";
import { declare, fieldsFrom, valueOf } from "../forms.js";
import { isActive } from "../jobs.js";
import { loaded, state } from "../state.js";
import { axis } from "../views/code_facts.js";
import { formParts } from "../views/fields.js";
import { button, count, goodIf, listing, nounFor, rounded, table, verdict } from "../views/widgets.js";
import { decodeWith, spelled } from "../word.js";

const MOST_ROWS = 50;
const PROOFS = {
  ml: "No codeword is more likely, and that is proved.",
  fewest_errors: "No codeword has fewer errors, and that is proved. Another may still be more likely.",
  likeliest_word_and_states: "No codeword with any one path of states is more likely, and that is proved. Over all paths, another may be.",
};

const retries = (...decoders) => h("div.fields", decoders.map((decoder) => button(`Try ${decoder}`, () => decodeWith({ decoder }))));
const word = (symbols) => symbols && spelled(symbols, symbols.some((symbol) => symbol > 9) ? 256 : 2);

function bars(point, label) {
  const width = point.length > 200 ? 1 : 0.8;
  const outline = (belongs) => point.map((x, i) => (belongs(x) ? `M${i} 1v${-x}h${width}V1z` : "")).join("");
  return h("figure.chart",
    axis("y", 1, "Value", 0),
    h("svg.bars", { viewBox: `0 0 ${point.length} 1`, preserveAspectRatio: "none", role: "img", "aria-label": `${label}, from 0 to 1` },
      h("path", { d: outline((x) => x === 1) }),
      h("path.between", { d: outline((x) => x > 0 && x < 1) }),
      h("line", { x1: 0, x2: point.length, y1: 0.5, y2: 0.5 })),
    axis("x", 0, "Position", point.length - 1),
    h("figcaption", h("span.key", "Exactly 1"), h("span.key.between", "Between 0 and 1"), `${label}.`));
}

function undecoded({ result, request }) {
  const isBinary = !Array.isArray(result.pseudocodeword?.[0]);
  const point = isBinary ? result.pseudocodeword : result.pseudocodeword.map((distribution) => Math.max(...distribution));
  const meaning = isBinary ? "one bar for each bit" : "the largest probability at each position";
  if (result.outcome === "fractional") {
    const between = `${point.filter((x) => x > 0 && x < 1).length} of its ${isBinary ? "bits lie between 0 and 1" : "symbols are mixed"}`;
    return [
      verdict("", "Not decoded: the optimum is fractional.", `The best point costs ${rounded(result.objective)}, but it is no codeword: ${between}.`),
      bars(point, `The LP's optimum: ${meaning}`),
      request.decoder === "lp" && isBinary ? retries("lp-cuts", "ilp") : retries("ilp"),
    ];
  }
  if (result.outcome === "not_converged") {
    return [
      verdict("", "Not decoded: belief propagation did not converge.", `No codeword turned up in ${count(request.iterations, "iteration")}.`),
      point && bars(point, `The posterior probabilities: ${meaning}`),
      isBinary ? retries("bp-osd", "ilp") : retries("ilp"),
    ];
  }
  const best = result.codeword ? `The best word so far costs ${rounded(result.objective)}.` : "No word was found.";
  return verdict("", "Time ran out.", `${best} No codeword costs less than ${rounded(result.lower_bound)}.`);
}

function decoded(job, { sent, isTie }) {
  const { result, request } = job;
  const corrected = result.pair_errors === null ? "" : `, correcting ${count(result.pair_errors, `${nounFor(request.window)} error`)}`;
  const isWrong = sent && sent.join() !== result.codeword.join();
  const comparison = !sent ? "" : isWrong ? " Yet it is not the word that was sent." : " It is the word that was sent.";
  if (result.outcome === "decoded") return verdict(goodIf(job, !isWrong && !isTie), `Decoded${corrected}.`, `${PROOFS[result.proved]}${comparison}`);
  const effort = result.iterations && result.solver !== "osd" ? `It took ${count(result.iterations, "iteration")}. ` : "";
  return [verdict("", `Found a codeword${corrected}.`, `${effort}It is not proved to be the most likely.${comparison}`), retries("ilp")];
}

// The job's own request is checked, not the form, which may have changed since.
function certificate(job, doing) {
  const { result, request } = job;
  const { code, received, llr, window, p, confusion, boundary, punctured } = request;
  if (!result.certificate) {
    const mayHaveOne = result.proved && !request.certificate && loaded.code?.facts.q === 2 && window <= 2 && !request.markov && !request.taps;
    return mayHaveOne && h("div.fields", { key: "certificate" }, button("Decode with a certificate", () => decodeWith({ certificate: "true" })));
  }
  const verify = async () => {
    loaded.verified = { id: job.id, ...(await call("POST", "verify", { body: { code, received, llr, window, p, confusion, boundary, punctured, result: { request, result } } })).frames[0] };
  };
  const { id, proved, reason } = loaded.verified ?? {};
  const size = `Its certificate has ${count(result.certificate.inequalities.length, "multiplier")}.`;
  // A job does not record a table of costs, so only whoever has that table can check it.
  return h("div.certificate",
    h("div.fields", (received ?? llr) && button("Verify", doing(verify)), h("span.quiet", `${size} To check it yourself, save the JSON and run pairdec verify.`)),
    id === job.id && verdict(proved ? "good" : "bad", proved ? "Verified in exact arithmetic." : "Not verified.", `The checker says: ${reason}.`));
}

function testVectors({ request: { warnings, packed, ...request } }, doing) {
  const isRecorded = request.received ?? request.llr ?? request.samples;
  return request.fixed_point && isRecorded && h("div.fields", { key: "trace" }, button("Download test vectors", doing(() => download("trace", "trace.zip", request))));
}

function recovering(job, doing) {
  const { statedBytes } = state.shown[job.kind];
  const size = declare("bytes", "Bytes", { help: "The size of the file that was encoded.", first: [["", statedBytes]], placeholder: "All" });
  const [field] = fieldsFrom([size], (state.shown[job.kind].recovery ??= {}));
  const save = () => download(withQuery(`jobs/${job.id}/result.bin`, { bytes: valueOf(field) }), `${job.name ?? "messages"}.bin`);
  return formParts("recovery", [field]).row([field], { end: button("Download the messages as a file", doing(save)) });
}

export const decoding = {
  action: "Decode",
  render(job, doing) {
    const [{ result }, shown] = [job, state.shown.decode];
    return [
      shown.isTie && verdict("", "This frame is a tie.",
        "Another point of the LP costs just as much as the word that was sent, so the decoder may give either. The error floor counted it as a failure."),
      ["decoded", "unproved"].includes(result.outcome) ? decoded(job, shown) : undecoded(job),
      certificate(job, doing),
      testVectors(job, doing),
      listing("Codeword", word(result.codeword), "codeword"),
      listing("Message", word(result.message), "message"),
      listing("Hidden states", word(result.states)),
      listing("Posterior LLRs, ln P(0)/P(1)", result.posterior_llr?.map((llr) => Number(llr.toPrecision(4))).join(" "), "soft-output"),
    ];
  },
};

export const batch = {
  action: "Decode the file",
  needsNoResult: true,
  render(job, doing) {
    const { result, status, progress: { done, total } } = job;
    const all = count(total, "frame");
    if (isActive(job)) return h("p.quiet", `${done.toLocaleString("en")} of ${all} are done.`);
    const tried = result?.frames.length ?? done;
    const found = result?.frames.filter((frame) => ["decoded", "unproved"].includes(frame.outcome)).length.toLocaleString("en");
    const rest = `The CSV has the outcome of each${tried < total ? " one that was tried" : ""}.`;
    const rows = (result?.frames ?? []).slice(0, MOST_ROWS).map((frame, place) =>
      [place, frame.outcome.replace("_", " "), rounded(frame.objective), word(frame.codeword) ?? "–", word(frame.message) ?? "–"]);
    return [
      status !== "succeeded" ? verdict("", `Stopped after ${tried.toLocaleString("en")} of ${all}.`, `${result ? `Of those, ${found} were decoded. ` : ""}${tried ? rest : ""}`)
        : result ? verdict(goodIf(job, found === total.toLocaleString("en")), `${found} of ${all} decoded.`, rest)
        : verdict("", `All ${all} have been tried.`, rest),
      status === "succeeded" && recovering(job, doing),
      table(["Frame", "Outcome", "Cost", "Codeword", "Message"], rows),
    ];
  },
};
