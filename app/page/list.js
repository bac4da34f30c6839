// The list of jobs.

import { ApiError, call, send } from "./api.js";
import catalogue from "./catalogue.js";
import { button, count, element, table } from "./dom.js";
import { attempt } from "./forms.js";
import { isActive } from "./job.js";
import { ageOf } from "./labels.js";
import { shortName, storedCodes } from "./stored.js";

const form = document.querySelector("#jobs form");
const list = document.querySelector("#job-list");

export function showJobs(earlier = [], cursor = null) {
  return attempt(form, async () => {
    const query = new URLSearchParams({ ...(cursor && { cursor }), ...(form.status.value && { status: form.status.value }) });
    const page = await call("GET", `jobs?${query}`);
    const jobs = [...earlier, ...page.jobs];
    if (page.jobs.some((job) => job.code?.id)) await storedCodes(); // This finds their names.
    list.replaceChildren(
      jobs.length ? table(["Job", "Kind", "Code", "Channel", "Status", "Age", "Action"], jobs.map(row)) : element("p", {}, "No jobs."),
      page.next ? button("Older", () => showJobs(jobs, page.next)) : "");
  });
}

function row(job) {
  const act = (method, path) => attempt(form, async () => {
    await send(method, path);
    await showJobs();
  });
  const label = job.name ?? `Unnamed ${job.id.slice(0, 4)}`;
  const remove = () => confirm(`Delete ${label} and its result?`) && act("DELETE", `jobs/${job.id}`);
  const action = isActive(job) ? button("Cancel", () => act("POST", `jobs/${job.id}/cancel`)) : button("Delete", remove);
  const share = job.status === "running" ? `, ${Math.floor((100 * job.progress.done) / job.progress.total)} %` : "";
  return [
    element("a", { href: `#/jobs/${job.id}` }, label), job.kind, job.code ? shortName(job.code) : "–", job.channel ?? "–", job.status + share,
    element("time", { dateTime: job.created_at, title: new Date(job.created_at).toLocaleString() }, ageOf(job)),
    element("div", { className: "job-head" }, action),
  ];
}

async function resume(file) {
  const saved = await file.text().then(JSON.parse).catch(() => null);
  if (!catalogue.kinds[saved?.kind]?.can_be_saved || !saved.format) throw new ApiError(422, `${file.name} is no saved run.`);
  if (!Number.isSafeInteger(saved.request?.seed ?? 0)) throw new ApiError(422, "Its seed is too large for a browser: use pairdec resume.");
  // The job can be opened with its settings only if the server keeps its code.
  const { code } = saved.request;
  const kept = code && !code.family && (await call("POST", `codes?${new URLSearchParams({ name: file.name.slice(0, 200) })}`, { body: code }));
  const body = { ...saved.request, ...(kept && { code: { id: kept.id } }), name: saved.name, resume: saved };
  location.hash = `#/jobs/${(await call("POST", saved.kind, { body })).id}`;
}

form.addEventListener("change", ({ target }) => {
  if (target !== form.run) return showJobs();
  const [file] = target.files;
  if (file) attempt(form, () => resume(file).finally(() => (target.value = "")));
});
form.addEventListener("submit", (event) => {
  event.preventDefault();
  showJobs();
});

const clearing = document.querySelector("#old-jobs");
clearing.addEventListener("submit", (event) => {
  event.preventDefault();
  const days = clearing.older_than_days.value;
  if (!confirm(`Delete every job that ended at least ${days} days ago, with its result?`)) return;
  attempt(clearing, async () => {
    const { deleted } = await call("DELETE", `jobs?${new URLSearchParams({ older_than_days: days })}`);
    clearing.querySelector("[role=status]").textContent = `Deleted ${count(deleted, "job")}.`;
    await showJobs();
  });
});
