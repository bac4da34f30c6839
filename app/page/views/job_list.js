// The list of jobs.

import { call, listed, send, withQuery } from "../api.js";
import { h } from "../dom.js";
import { declare, fieldsFrom, valueOf } from "../forms.js";
import { isActive } from "../jobs.js";
import { attempt, changed, fetched, loaded, state, textsIn } from "../state.js";
import { headingOf } from "../tasks.js";
import { filePicker, formParts } from "./fields.js";
import { about, age, button, count, errorNote } from "./widgets.js";

const JOBS_AT_ONCE = 50;
const MILLISECONDS_BETWEEN_LOOKS = 2000;
const FIELDS = [
  declare("status", "Status", {
    help: "List only the jobs in this state.", control: "choice",
    choices: [{ value: null, label: "Any" }, ...["queued", "running", "succeeded", "failed", "cancelled"].map((value) => ({ value, label: value }))],
  }),
  declare("older_than_days", "Days since they ended", { help: "Delete the jobs that ended at least so many days ago.", first: [["", 30]], isWide: true }),
];

const list = { looks: 0, least: JOBS_AT_ONCE, timer: null };
const refresh = () => (list.looks++, changed());
const doing = (action) => () => attempt("jobs", () => action().finally(refresh));

function row(job) {
  const title = job.name ?? headingOf(job.kind);
  const remove = async () => {
    if (!confirm(`Delete “${title}” (${job.label}) and its result?`)) return;
    await send("DELETE", `jobs/${job.id}`);
    if (state.shown[job.kind]?.id === job.id) delete state.shown[job.kind];
  };
  const share = job.status === "running" ? `, ${Math.floor((100 * job.progress.done) / job.progress.total)}\xa0%` : "";
  return h("tr", { key: job.id },
    h("td", h("a", { href: `#/jobs/${job.id}` }, title), h("small", job.name && `${headingOf(job.kind)}: `, job.label)),
    h("td", job.status + share, h("small", age(job))),
    h("td", isActive(job) ? button("Cancel", doing(() => send("POST", `jobs/${job.id}/cancel`))) : button("Delete", doing(remove))));
}

async function deleteOld(days) {
  loaded.deleted = null;
  if (!confirm(`Delete every job that ended at least ${days} days ago, with its result?`)) return;
  loaded.deleted = `Deleted ${count((await call("DELETE", withQuery("jobs", { older_than_days: days }))).deleted, "job")}.`;
}

async function load(status) {
  const jobs = await listed("jobs", { status }, list.least);
  clearTimeout(list.timer);
  if (jobs.items.some(isActive)) list.timer = setTimeout(refresh, MILLISECONDS_BETWEEN_LOOKS);
  return jobs;
}

export function jobList() {
  const [status, days] = fieldsFrom(FIELDS, textsIn("jobs"));
  const parts = formParts("jobs", [status, days]);
  const { value, error } = fetched("jobs", `${status.text} ${list.looks}`, () => load(valueOf(status)));
  return h("section#jobs", { "data-takes": "run" },
    about("Every job on this server is listed here, and its link reopens its result and settings", "api.md#jobs"),
    filePicker("run", "Go on with a saved run", "A file that --save wrote. The server goes on from its counts."),
    parts.row([status], { end: button("Refresh", refresh) }),
    parts.error,
    errorNote(error?.message),
    value && (value.items.length
      ? h("table#job-list", h("thead", h("tr", ["Job", "Status", "Action"].map((text) => h("th", text)))), h("tbody", value.items.map(row)))
      : h("p", "No jobs.")),
    value?.hasMore && h("div.fields", { key: "older" }, button("Older", () => ((list.least += JOBS_AT_ONCE), refresh()))),
    parts.row([days], { key: "old", end: [button("Delete old jobs", doing(() => deleteOld(days.text))), h("p.quiet", { role: "status" }, loaded.deleted)] }));
}
