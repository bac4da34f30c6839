// The views of distances, simulations and other jobs.

import catalogue from "./catalogue.js";
import { count, element, rounded, scientific, table, verdict } from "./dom.js";
import { fill, number, numbers, ticked } from "./forms.js";
import { isActive } from "./job.js";
import { fillReadOptions, nounFor, readOptions } from "./reads.js";
import { comparing, failureButtons, figureQuery, WITH_FIGURE } from "./studies.js";

// Each is shown only if it has happened.
const COUNTS = {
  fractional: "Fractional", wrong_codeword: "Wrong", not_converged: "Not converged",
  ml_errors_at_least: "ML errors, at least",
};
const STOPS = { max_frames: "frames", max_errors: "errors", time_limit: "time" };

export const distances = {
  body: (form) => ({ measures: ticked(form, "measures"), ...numbers(form, "window", "time_limit") }),
  restore: (job, form) => fill(form, { window: 2, ...job.request }),
  render(job) {
    const { measures, correctable_pair_errors: errors, pair_distance_at_least: distance } = job.result;
    const noun = nounFor(job.result.window);
    const entries = Object.entries(measures);
    const isOpen = entries.some(([, bounds]) => bounds.value === null);
    const promise = entries.every(([name]) => catalogue.measures[name].is_exact) ? "Only a fractional measure gives the LP decoder a guarantee."
      : errors ? `The LP decoder corrects every pattern of up to ${count(errors, `${noun} error`)}.`
      : isOpen ? "No correction is proved so far." : "These bounds promise no correction.";
    const caveat = !isOpen ? "" : ` That holds for certain, and ${isActive(job) ? "may still rise" : "time ran out, so more might raise it"}.`;
    const mds = entries.filter(([, bounds]) => bounds.is_mds).map(([name]) => ` By the measure ${name}, the code is MDS.`);
    const rows = entries.map(([name, bounds]) =>
      [name, rounded(bounds.value), rounded(bounds.lower), rounded(bounds.upper), bounds.corrects]);
    return [
      verdict(isOpen ? "" : "good", promise, `Any two codewords differ in at least ${count(distance, noun)}.${caveat}${mds.join("")}`),
      table(["Measure", "Value", "At least", "At most", "Corrects"], rows),
    ];
  },
};

export const simulation = {
  downloads: WITH_FIGURE,
  body: (form) => ({
    channel: form.channel.value,
    points: form.points.value,
    ...readOptions(form, catalogue.channels[form.channel.value].reads),
    ...(form.ignore_memory.checked && { ignore_memory: true }),
    decoders: ticked(form, "decoders"),
    words_only: form.words_only.checked,
    ...numbers(form, "max_frames", "seed", "frame_time_limit"),
    ...(form.punctured.value.trim() && { punctured: form.punctured.value }),
    max_errors: form.max_errors.value.trim() ? number(form.max_errors.value) : null,
  }),
  restore(job, form) {
    fill(form, { words_only: false, ignore_memory: false, punctured: [], ...job.request });
    fillReadOptions(form, job.request);
  },
  figureQuery,
  controls: comparing,
  render(job, guarded) {
    const { result } = job;
    const columns = [
      ["Point", (rate) => rate.point],
      ["Decoder", (rate) => rate.decoder],
      ["Frames", (rate) => rate.frames.toLocaleString("en")],
      ["Errors", (rate) => rate.word_errors],
      ["Rate", (rate) => (rate.timed_out ? element("mark", {}, `${scientific(rate.word_error_rate)}*`) : scientific(rate.word_error_rate))],
      ["Timed out", (rate) => rate.timed_out, "timed_out"],
      ["95 % interval", (rate) => rate.interval.map(scientific).join(" to ")],
      ["Open a failing frame", (rate) => failureButtons(job, rate, guarded), "word_errors"],
      ["Bit error rate", (rate) => scientific(rate.bit_error_rate), "bit_errors"],
      ...Object.entries(COUNTS).map(([field, label]) => [label, (rate) => rate[field] ?? "–", field]),
      ["Mean iterations", (rate) => rate.mean_iterations?.toFixed(2) ?? "–", "mean_iterations"],
      ["Stopped by", (rate) => STOPS[rate.stopped_by] ?? "–"],
    ].filter(([, , field]) => !field || result.points.some((rate) => rate[field]));
    const rows = result.points.map((rate) => columns.map(([, cell]) => cell(rate)));
    const notes = [
      result.punctured.length ? `Not sent: ${count(result.punctured.length, "column")}.` : "",
      result.reproducible ? "" : "A time limit intervened, so another run may count differently.",
    ];
    const late = result.points.some((rate) => rate.timed_out)
      ? ["* Frames that timed out count as errors, so these rates may be too high. Raise the frame limit under More options."] : [];
    const warnings = element("ul", { className: "warnings" }, ...[...late, ...result.warnings, ...(job.request.resumed_from ? job.request.warnings ?? [] : [])].map((text) => element("li", {}, text)));
    return [table(columns.map(([label]) => label), rows), warnings, element("p", { className: "quiet" }, notes.join(" ").trim())];
  },
};

export const ensemble = {
  render: ({ result }) => [
    table(["Length", "Measure", "Codes", "Mean", "Standard deviation"], result.points.map((point) =>
      [point.length, point.measure, point.samples, point.mean === null ? `${rounded(point.lower)} to ${rounded(point.upper)}` : rounded(point.mean), rounded(point.std)])),
    element("ul", { className: "warnings" }, ...result.warnings.map((text) => element("li", {}, text))),
  ],
};

export const batch = {
  downloads: ["result.csv", "job.json"],
  render({ result }) {
    const decoded = result.frames.filter((frame) => ["decoded", "unproved"].includes(frame.outcome)).length;
    const tone = decoded === result.frames.length ? "good" : "";
    const word = (symbols) => symbols?.join(symbols.some((symbol) => symbol > 9) ? "," : "") ?? "–";
    const rows = result.frames.slice(0, 50).map((frame, place) =>
      [place, frame.outcome.replace("_", " "), rounded(frame.objective), word(frame.codeword), word(frame.message)]);
    return [
      verdict(tone, `${decoded} of ${count(result.frames.length, "frame")} decoded.`, "The CSV has each one."),
      table(["Frame", "Outcome", "Cost", "Codeword", "Message"], rows),
    ];
  },
};
