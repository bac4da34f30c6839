// The view of an error floor.

import { button, count, element, scientific, table, verdict } from "./dom.js";
import { fill, numbers } from "./forms.js";
import { isActive } from "./job.js";
import { comparing, figureQuery, openFrame, WITH_FIGURE } from "./studies.js";

const MOST_WEIGHTS = 30;

function smallest(job, guarded) {
  const { always_corrected: corrected, smallest_failure: failure, channel } = job.result;
  const promise = corrected ? `The LP decoder corrects every pattern of up to ${count(corrected, channel === "bsc" ? "bit error" : "pair error")}.`
    : "No correction is proved.";
  if (!failure) return [verdict("", promise, "No failure has been found.")];
  const standing = failure.proved ? "No smaller one exists." : `A smaller one ${isActive(job) ? "may still turn up" : "may exist"}.`;
  const { received, weight, error_positions: positions, pseudocodeword } = failure;
  const open = () => openFrame({ code: job.request.code, received, name: `A failure of weight ${weight}` }, pseudocodeword.map(() => 0));
  return [
    verdict(failure.proved ? "good" : "", promise, `${failure.is_tie ? "It ties" : "It fails"} on ${weight}, at ${positions.join(", ")}. ${standing}`),
    element("div", { className: "fields" }, button("Open it in the decoder", () => guarded(open))),
  ];
}

const hasRates = (job) => job.result.points.some((rate) => rate.word_error_rate !== null);

export const floor = {
  downloads: WITH_FIGURE,
  hasFigure: hasRates,
  body: (form) => ({
    channel: form.channel.value,
    ties: form.ties.value,
    ...(form.points.value.trim() && { points: form.points.value }),
    ...numbers(form, "precision", "time_limit"),
  }),
  restore: (job, form) => fill(form, job.request),
  figureQuery,
  controls: (job, ...more) => (job.request.points ? comparing(job, ...more) : ""),
  render(job, guarded) {
    const { points, weights, warnings, always_corrected: corrected } = job.result;
    const span = (rate) => rate.interval.map(scientific).join(" to ");
    const byWeight = weights.slice(corrected, corrected + MOST_WEIGHTS).map((rate) =>
      [rate.weight, scientific(rate.failure_rate), rate.exact ? "exact" : span(rate)]);
    return [
      ...smallest(job, guarded),
      element("ul", { className: "warnings" }, ...(isActive(job) ? [] : warnings).map((text) => element("li", {}, text))),
      ...(points.length && !hasRates(job) && job.result.smallest_failure ? [
        element("p", {}, "No word error rate is estimated yet. The failures found give only lower bounds."),
        table(["p", "Word error rate, at least"], points.map((rate) => [rate.point, scientific(rate.interval[0])])),
      ] : []),
      ...(hasRates(job) ? [
        table(["p", "Word error rate", "95 % interval"], points.map((rate) => [rate.point, scientific(rate.word_error_rate), span(rate)])),
        element("details", {}, element("summary", {}, "By the number of errors"), table(["Errors", "Share that fail", "95 % interval"], byWeight)),
      ] : []),
    ];
  },
};
