// The list of jobs.

import { call, send } from "./api.js";
import { button, element, table } from "./dom.js";
import { attempt } from "./forms.js";
import { isActive } from "./job.js";

const form = document.querySelector("#jobs form");
const list = document.querySelector("#job-list");

export function showJobs(earlier = [], cursor = null) {
  return attempt(form, async () => {
    const query = new URLSearchParams({ ...(cursor && { cursor }), ...(form.status.value && { status: form.status.value }) });
    const page = await call("GET", `jobs?${query}`);
    const jobs = [...earlier, ...page.jobs];
    list.replaceChildren(
      jobs.length ? table(["Job", "Kind", "Status", "Created", "Action"], jobs.map(row)) : element("p", {}, "No jobs."),
      page.next ? button("Older", () => showJobs(jobs, page.next)) : "");
  });
}

function row(job) {
  const act = (method, path) => attempt(form, async () => {
    await send(method, path);
    await showJobs();
  });
  const label = job.name ?? job.id.slice(0, 8);
  const remove = () => confirm(`Delete ${label} and its result?`) && act("DELETE", `jobs/${job.id}`);
  const action = isActive(job) ? button("Cancel", () => act("POST", `jobs/${job.id}/cancel`)) : button("Delete", remove);
  const share = job.status === "running" ? `, ${Math.floor((100 * job.progress.done) / job.progress.total)} %` : "";
  return [
    element("a", { href: `#/jobs/${job.id}` }, label), job.kind, job.status + share,
    new Date(job.created_at).toLocaleString(), element("div", { className: "job-head" }, action),
  ];
}

form.addEventListener("change", () => showJobs());
form.addEventListener("submit", (event) => {
  event.preventDefault();
  showJobs();
});
