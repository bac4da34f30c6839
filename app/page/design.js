// The views of the jobs that help to choose a code. Their forms are made from their options.

import catalogue from "./catalogue.js";
import { showCode } from "./code.js";
import { call } from "./api.js";
import { button, count, element, rounded, scientific, table, verdict } from "./dom.js";
import { isActive } from "./job.js";
import { nounFor } from "./reads.js";
import { comparing, figureQuery } from "./studies.js";

const MOST_CODES = 100;
const MOST_DIGITS = 60;

const warningsOf = (job) => element("ul", { className: "warnings" }, ...(isActive(job) ? [] : job.result.warnings).map((text) => element("li", {}, text)));

// A count is text, since it may be past what a number holds.
const shortened = (digits) => (digits.length > MOST_DIGITS ? `${digits[0]}.${digits.slice(1, 7)}…e+${digits.length - 1}` : digits);

const weights = {
  figureQuery: (job) => (job.result.points.length ? figureQuery(job) : []),
  controls: (job, ...more) => (job.request.points ? comparing(job, ...more) : ""),
  render(job) {
    const { counts, counts_at_least: listed, points, window } = job.result;
    const rows = (counts ?? listed ?? []).map((digits, weight) => [weight, shortened(digits)]).filter(([, digits]) => digits !== "0");
    const [distance, lightest] = rows[1] ?? [];
    const noun = window === 1 ? "Hamming" : nounFor(window);
    return [
      !counts ? verdict("", "The counts are not complete.", "")
        : distance ? verdict("good", `The ${noun} distance is ${distance}.`, `Codewords of that weight: ${lightest}.`)
        : verdict("", "The code has only the zero word.", ""),
      warningsOf(job),
      points.length ? table(["Point", "Union bound"], points.map((bound) => [bound.point, scientific(bound.union_bound)])) : "",
      rows.length ? table(["Weight", counts ? "Codewords" : "Codewords, at least"], rows) : "",
    ];
  },
};

function gainOf({ goal, improved, complete, before, after, window, is_optimal: isOptimal, upper_bound: bound, decoder, p }) {
  if (before === null) return verdict("", "The orders have not been compared yet.", "");
  const what = goal === "distance" ? `The ${nounFor(window)} distance` : `At p = ${p}, the word error rate of ${decoder}`;
  const [from, to] = goal === "distance" ? [before, after] : [before, after].map(scientific);
  const limit = isOptimal ? " No order has a larger one." : bound ? ` No order gives more than ${bound}.` : "";
  if (!improved) return verdict("", complete ? "The order is kept." : "The order is kept, but the search has not ended.", `${what} is ${from}.${limit}`);
  return verdict("good", from === to ? `${what} stays ${from}, and fewer codewords have it.` : `${what} goes from ${from} to ${to}.`, limit);
}

const columnOrder = {
  downloads: ["result.csv", "job.json", "plot.svg", "plot.png", "plot.pdf"],
  hasFigure: (job) => job.result.before !== null,
  render(job, guarded) {
    const { result } = job;
    const stages = result.before === null ? [] : ["before", "after"];
    const rows = stages.map((stage) => {
      const counts = result[`simulated_${stage}`];
      return counts ? [stage, counts.frames.toLocaleString("en"), counts.word_errors, counts.interval.map(scientific).join(" to ")]
        : [stage, result[stage], shortened(result[`multiplicity_${stage}`] ?? "–")];
    });
    const use = async () => {
      const { id } = await call("POST", `codes?${new URLSearchParams({ name: `${job.name ?? "The code"}, reordered`.slice(-200) })}`, { body: result.code });
      await showCode({ id }, true);
    };
    return [
      gainOf(result),
      warningsOf(job),
      rows.length ? table(result.goal === "distance" ? ["Order", "Distance", "Codewords"] : ["Order", "Frames", "Errors", "95 % interval"], rows) : "",
      ...(result.improved ? [
        element("pre", { tabIndex: 0, ariaLabel: "The order of the columns" }, result.order.join(" ")),
        element("div", { className: "fields" }, button("Use the reordered code", () => guarded(use))),
      ] : []),
    ];
  },
};

const span = ([lower, upper]) => (lower === upper ? lower : `${lower} to ${upper}`);

const codeSearch = {
  hasFigure: (job) => job.result.codes.length > 0,
  render(job, guarded) {
    const { codes, q, n, constant, polynomial, window, singleton_bound: bound } = job.result;
    if (!codes.length) return [verdict("", "There is no such code.", `No divisor of x^${n} − ${constant} has that degree.`)];
    const use = (generator) => guarded(() => showCode({ family: "constacyclic", q, n, generator, constant, ...(polynomial && { polynomial }) }, true));
    const rows = codes.slice(0, MOST_CODES).map((code) => [
      span(code.pair_bounds), span(code.hamming_bounds), code.is_mds ? "MDS" : code.is_mds === null ? "?" : "no", code.generator.join(" "),
      element("div", { className: "job-head" }, Object.assign(button("Use", () => use(code.generator)), { ariaLabel: `Use the code ${code.generator.join(" ")}` })),
    ]);
    const mds = codes.filter((code) => code.is_mds).length;
    const best = [0, 1].map((end) => codes.reduce((most, code) => Math.max(most, code.pair_bounds[end]), 0));
    return [
      verdict(mds ? "good" : "", `The best of ${count(codes.length, "code")} has ${nounFor(window)} distance ${span(best)}.`,
        `Codes that meet the Singleton bound of ${bound}: ${span([mds, codes.filter((code) => code.is_mds !== false).length])}.`),
      warningsOf(job),
      table(["Distance", "Hamming distance", "MDS", "Generator, from x⁰", "Action"], rows),
      element("p", { className: "quiet" }, codes.length > MOST_CODES ? `These are the first ${MOST_CODES}. The CSV has them all.` : ""),
    ];
  },
};

const withError = (value, error) => (value === null ? "–" : error ? `${value.toFixed(4)} ± ${error.toPrecision(1)}` : rounded(value));

const capacity = {
  initial: { points: "0.05:0.05:0.7", rate: 0.5 },
  hasFigure: (job) => job.result.points.length > 0,
  render(job) {
    const { points, rates, standard_errors: errors, shannon_limit: limit, rate, channel, quantity } = job.result;
    const place = limit && withError(limit.point, limit.standard_error);
    return [
      limit ? verdict("good", `The Shannon limit of rate ${rounded(rate)} is ${catalogue.channels[channel].unit === "dB" ? `Eb/N0 = ${place} dB` : `p = ${place}`}.`, "The inputs are uniform.") : "",
      warningsOf(job),
      points.length ? table(["Point", `The ${quantity}, in bits for each symbol`], points.map((point, i) => [point, withError(rates[i], errors[i])])) : "",
    ];
  },
};

export const designViews = { "weight-distribution": weights, "column-order": columnOrder, "code-search": codeSearch, capacity };
