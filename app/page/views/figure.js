// A job's figure, and the other jobs that can be drawn beside it.

import { listed, send, withQuery } from "../api.js";
import catalogue from "../catalogue.js";
import { h } from "../dom.js";
import { fieldsFrom, valuesOf } from "../forms.js";
import { inPageWords } from "../messages.js";
import { viewOf } from "../results/index.js";
import { changed, fetched, state } from "../state.js";
import { declaredFor, headingOf } from "../tasks.js";
import { formParts } from "./fields.js";
import { age, button, errorNote } from "./widgets.js";

const SCREEN_INCHES = 5.5;
const JOBS_AT_ONCE = 100;
const DRAWN_KINDS = Object.keys(catalogue.kinds).filter((kind) => catalogue.kinds[kind].figure);

export function hasFigure(job) {
  const needs = catalogue.kinds[job.kind].figure?.needs;
  return Boolean(job.result && needs?.every((name) => job.request[name]) && (viewOf(job.kind).hasFigure?.(job) ?? true));
}

function figureFields(job) {
  const hasRates = viewOf(job.kind).hasRates?.(job) ?? catalogue.kinds[job.kind].figure.has_rates;
  return hasRates ? fieldsFrom(catalogue.fields.figure, state.shown[job.kind].figure) : [];
}

export function figurePath(job, format, more) {
  const compare = Object.keys(state.shown[job.kind].compared);
  return withQuery(`jobs/${job.id}/plot.${format}`, { ...valuesOf(figureFields(job)), compare, ...more });
}

async function picture(path, { compared }) {
  try {
    return `data:image/svg+xml,${encodeURIComponent(await (await send("GET", path)).text())}`;
  } catch (error) {
    // A job that has been deleted drops out of the comparison.
    if (error.status === 404) Object.keys(compared).forEach((id) => error.message.includes(id) && delete compared[id]);
    throw error;
  }
}

function others(job, shown) {
  const least = shown.mostOffered ?? JOBS_AT_ONCE;
  const { value, error } = fetched(`beside ${job.id}`, least, () => listed("jobs", { beside: job.id, kind: DRAWN_KINDS }, least));
  const toggle = (id) => ({ target }) => (target.checked ? (shown.compared[id] = true) : delete shown.compared[id], changed());
  const tick = (other) => h("label", { key: other.id },
    h("input", { type: "checkbox", title: "Draw this job in the same figure.", checked: other.id in shown.compared, oninput: toggle(other.id) }),
    ` ${other.name ?? headingOf(other.kind)} `, h("small", other.label && `${other.label}; `, age(other)));
  return [
    errorNote(error?.message),
    value && h("fieldset.others", h("legend", value.items.length ? "Draw these too" : "No other job can share this figure."), value.items.map(tick)),
    value?.hasMore && h("div.fields", button("Older", () => ((shown.mostOffered = value.items.length + JOBS_AT_ONCE), changed()))),
  ];
}

export function figure(job) {
  const [shown, fields] = [state.shown[job.kind], figureFields(job)];
  const path = figurePath(job, "svg", { width: SCREEN_INCHES });
  const { value, error } = fetched(`figure ${job.id}`, `${path} ${job.version || ""}`, () => picture(path, shown));
  const isOpen = shown.isComparing || Object.keys(shown.compared).length > 0;
  return [
    value && h("img.figure", { src: value, alt: "The table below, as a figure" }),
    error && errorNote(inPageWords(error.message, [...fields, ...declaredFor(job.kind)])),
    h("details.compare", { key: job.id, open: isOpen, ontoggle: ({ target }) => ((shown.isComparing = target.open), changed()) },
      h("summary", "Compare"), formParts("figure", fields).row(fields), isOpen && others(job, shown)),
  ];
}
