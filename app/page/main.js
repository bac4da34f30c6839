// Addresses, and the forms that submit jobs.

import { call, curl } from "./api.js";
import { onCodeChange, readyCode, showCode, shownCode } from "./code.js";
import * as decode from "./decode.js";
import { element, verdict } from "./dom.js";
import { attempt } from "./forms.js";
import "./frames.js";
import { follow, stopFollowing } from "./job.js";
import { showJobs } from "./list.js";
import { batch, distances, ensemble, simulation } from "./results.js";

// By the kind of job. Those with a `body` have a form, in the section of that name.
const VIEWS = { decode: decode.view, "distance-bound": distances, simulate: simulation, ensemble, "decode-batch": batch };

const lastJobs = {};
const formOf = (kind) => document.querySelector(`#${kind} .job-form`);
const panelOf = (kind) => document.querySelector(`#${VIEWS[kind]?.body ? kind : "other"} .job`);

function showSection(name) {
  for (const section of document.querySelectorAll("section")) section.hidden = section.id !== name;
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.dataset.view === name ? "page" : null;
}

function watch(job) {
  lastJobs[job.kind] = job;
  return follow(panelOf(job.kind), job, VIEWS[job.kind]);
}

async function showJob(id, signal) {
  try {
    const job = await call("GET", `jobs/${encodeURIComponent(id)}`, { signal });
    showSection(formOf(job.kind) ? job.kind : "other");
    VIEWS[job.kind].restore?.(job, formOf(job.kind));
    showCode(job.request.code);
    watch(job);
  } catch (error) {
    if (signal.aborted) return;
    showSection("other");
    panelOf("other").replaceChildren(verdict("bad", "This job cannot be shown:", error.message));
  }
}

let hasStarted = false;

function route() {
  const [, name, id] = location.hash.split("/");
  const signal = stopFollowing();
  if (name === "jobs" && id) {
    showJob(id, signal);
  } else if (name === "jobs") {
    showSection("jobs");
    showJobs();
  } else {
    const kind = VIEWS[name]?.body ? name : "decode";
    showSection(kind);
    if (lastJobs[kind] && panelOf(kind).hasChildNodes()) watch(lastJobs[kind]);
  }
  if (!id && !shownCode() && !hasStarted) showCode(undefined, true);
  hasStarted ||= !id;
}

for (const [kind, view] of Object.entries(VIEWS).filter(([, view]) => view.body)) {
  const form = formOf(kind);
  const command = element("pre", { tabIndex: 0 });
  const error = element("p", { className: "error", role: "alert" });
  error.dataset.error = "form";
  form.append(error, element("details", { className: "curl" }, element("summary", {}, "As curl"), command));
  const showCommand = () => (command.textContent = curl(kind, { code: shownCode(), ...view.body(form) }, true));
  form.addEventListener("input", showCommand);
  onCodeChange(showCommand);

  let latest = 0;
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const own = ++latest;
    attempt(form, async () => {
      const code = await readyCode();
      await randomWord;
      const body = { code, ...view.body(form) };
      showCommand();
      const job = await call("POST", kind, { body, wait: kind === "decode" ? 1 : 0 });
      if (own !== latest) return;
      lastJobs[kind] = job;
      if (form.closest("section").hidden) return;
      history.pushState(null, "", `#/jobs/${job.id}`);
      watch(job);
    });
  });
}

// A new code gets a new received vector, so that there is always something to decode.
let randomWord = Promise.resolve();
onCodeChange((byUser) => {
  if (byUser) randomWord = decode.sendRandomWord();
});

window.addEventListener("hashchange", route);
route();
