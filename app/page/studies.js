// What can be done with a curve that is on screen: compare, extend, and open a failing frame.

import { call } from "./api.js";
import catalogue from "./catalogue.js";
import { button, element } from "./dom.js";
import { ageOf, labelOf } from "./labels.js";
import { appliesTo } from "./options.js";
import { shortName } from "./stored.js";

export const WITH_FIGURE = ["result.csv", "plot.svg", "plot.png", "plot.pdf"];
const RATES = { all: "words and bits", word: "words", bit: "bits" };
const GROWTH = 10;
const MOST_FRAMES = 1e13;

// These outlast a job's panel, so that an extended run is still compared with the same others.
const compared = new Set();
let rate = "all";
let showsLimit = false;

export function figureQuery(job) {
  const others = [...compared].filter((id) => id !== job.id);
  return [["rate", rate], ...(showsLimit ? [["limit", true]] : []), ...others.map((id) => ["compare", id])];
}

export function comparing(job, redraw, guarded) {
  const choice = element("select", { onchange: () => ((rate = choice.value), redraw()) },
    ...Object.entries(RATES).map(([value, label]) => new Option(label, value, false, value === rate)));
  const limit = element("input", { type: "checkbox", checked: showsLimit, onchange: () => ((showsLimit = limit.checked), redraw()) });
  const list = element("fieldset", { className: "others" });
  const tick = (other) => element("label", {},
    element("input", {
      type: "checkbox", checked: compared.has(other.id),
      onchange: ({ target }) => (compared[target.checked ? "add" : "delete"](other.id), redraw()),
    }),
    ` ${labelOf(other)} `, element("small", {}, [other.name && other.code && shortName(other.code), other.channel, ageOf(other)].filter(Boolean).join(", ")));
  const fill = async () => {
    const { jobs } = await call("GET", "jobs?kind=simulate&kind=error-floor&kind=weight-distribution&limit=100");
    const others = jobs.filter((other) => other.id !== job.id && other.started_at);
    const gone = [...compared].filter((id) => !jobs.some((other) => other.id === id));
    gone.forEach((id) => compared.delete(id));
    if (gone.length) redraw();
    list.replaceChildren(element("legend", {}, others.length ? "Draw these too" : "There is no other curve yet."), ...others.map(tick));
  };
  const panel = element("details", { open: compared.size > 0 || rate !== "all" || showsLimit, ontoggle: () => panel.open && guarded(fill) },
    element("summary", {}, "Compare"), element("div", { className: "fields" }, element("label", {}, "Error rates of", choice),
      element("label", { className: "tick wide" }, limit, " Draw the Shannon limit")), list);
  return panel;
}

// If the form asks for no more than the job has, the button asks for ten times as much.
export function extendButton(job, form, submit, isFormChanged) {
  const extend = button("Extend", () => {
    if (!isFormChanged() && job.status === "succeeded") {
      for (const field of [form.max_frames, form.max_errors].filter(({ value }) => value.trim())) {
        field.value = Math.min(GROWTH * Number(field.value), MOST_FRAMES);
      }
    }
    submit({ resume: job.id });
  });
  extend.title = "Go on from these counts, to what the form asks for. If it is unchanged: ten times the frames and errors.";
  return extend;
}

export function moreTimeButton(job, form, submit) {
  const more = button("Go on", () => submit({ resume: job.id }));
  more.title = "Go on from this result, with the time limit and the precision that the form has.";
  return more;
}

export async function openFrame(body, sent) {
  const { id } = await call("POST", "decode", { body, wait: 1 });
  sessionStorage.setItem("pairdec-sent", JSON.stringify({ id, sent }));
  location.hash = `#/jobs/${id}`;
}

export function failureButtons({ request }, { point, decoder, failures }, guarded) {
  const open = async ({ frame, received, llr, samples, noise_variance, sent }) => {
    const { code, window, taps, frame_time_limit: time_limit } = request;
    const decoderOptions = Object.fromEntries(catalogue.decoder_options.filter((name) => appliesTo([decoder], name)).map((name) => [name, request[name]]));
    const markov = request.ignore_memory ? null : request.markov;
    const body = {
      code, decoder, ...decoderOptions, time_limit, name: `Frame ${frame} at ${point}`,
      ...(received ? { received, window, markov, p: point } : samples ? { samples, taps, noise_variance } : { llr }),
    };
    await openFrame(body, sent);
  };
  return element("div", { className: "failures" }, ...failures.map((failure) =>
    Object.assign(button(String(failure.frame), () => guarded(() => open(failure))), { ariaLabel: `Open frame ${failure.frame} of ${decoder} at ${point}` })));
}

export function sentIn(job) {
  const opened = JSON.parse(sessionStorage.getItem("pairdec-sent"));
  return opened?.id === job.id ? opened.sent : null;
}
