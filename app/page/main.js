// The page's addresses, and the forms that submit jobs.

import { call, curl } from "./api.js";
import catalogue from "./catalogue.js";
import { onCodeChange, readyCode, showCode, showLastCode, shownCode, shownMessageBits } from "./code.js";
import { explainWait } from "./compiling.js";
import * as decode from "./decode.js";
import { designViews } from "./design.js";
import { button, element, verdict } from "./dom.js";
import { floor } from "./floor.js";
import { attempt } from "./forms.js";
import "./frames.js";
import { addSection, genericView } from "./generic.js";
import { about, explainFields } from "./help.js";
import { follow, stopFollowing } from "./job.js";
import { showJobs } from "./list.js";
import { addOptionFields, changedOptions, fillOptionFields, showApplicableOptions } from "./options.js";
import { followChannel, showChannel } from "./points.js";
import { batch, distances, ensemble, simulation } from "./results.js";
import { inWords } from "./stored.js";
import { extendButton, moreTimeButton } from "./studies.js";

// The view of each kind of job. One that has a `body` has a form, in the section of that name.
const VIEWS = {
  decode: decode.view, "distance-bound": distances, simulate: simulation, "error-floor": floor, ensemble, "decode-batch": batch,
  ...designViews,
};

for (const [kind, { takes_frames: takesFrames }] of Object.entries(catalogue.kinds)) {
  if (takesFrames || document.getElementById(kind)) continue;
  addSection(kind);
  VIEWS[kind] = { ...genericView(kind), ...VIEWS[kind] };
}

const lastJobs = {};
const formOf = (kind) => document.querySelector(`#${kind} .job-form`);
const panelOf = (kind) => document.querySelector(`#${VIEWS[kind]?.body ? kind : "other"} .job`);
const nameIn = (form) => form?.elements.name.value && { name: form.elements.name.value };
const optionsOf = (kind) => ({ ...changedOptions(formOf(kind)), ...VIEWS[kind].body?.(formOf(kind)), ...nameIn(formOf(kind)) });
const withCode = (kind, code) => (catalogue.kinds[kind].takes_code ? { code } : {});

function showSection(name) {
  for (const section of document.querySelectorAll("section")) section.hidden = section.id !== name;
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.dataset.view === name ? "page" : null;
}

// What the page asked for when each kind's job was submitted or opened, to tell when it has moved on.
const askedFor = {};
const notices = {};

function asked(kind) {
  const { name, ...options } = optionsOf(kind);
  return JSON.stringify([withCode(kind, shownCode()), options]);
}

const hasMovedOn = (kind) => asked(kind) !== askedFor[kind];

function markStale() {
  for (const [kind, notice] of Object.entries(notices)) notice.hidden = !(kind in askedFor && hasMovedOn(kind));
}

function watch(job) {
  const { kind, request } = job;
  const whose = request.code ? `, on ${inWords(request.code)}` : "";
  lastJobs[kind] = job;
  notices[kind] = element("div", { className: "stale", role: "status" },
    element("p", {}, `The code or the form has changed. This result is the earlier one${whose}.`),
    button("Go back to its settings", () => restore(job)));
  markStale();
  const resumeButton = { simulate: extendButton, "error-floor": moreTimeButton }[kind];
  const actions = resumeButton ? [resumeButton(job, formOf(kind), (more) => submit(kind, more), () => hasMovedOn(kind))] : [];
  return follow(panelOf(kind), job, VIEWS[kind], { notice: notices[kind], actions });
}

async function restore(job) {
  delete askedFor[job.kind];
  fillOptionFields(formOf(job.kind), job.request);
  VIEWS[job.kind].restore?.(job, formOf(job.kind));
  showApplicableOptions(formOf(job.kind));
  showChannel(formOf(job.kind));
  if (formOf(job.kind)) formOf(job.kind).elements.name.value = job.name ?? "";
  if (job.request.code || !shownCode()) await showCode(job.request.code);
  askedFor[job.kind] = asked(job.kind);
  markStale();
}

// Only another address stops a job from being opened. A random word that is still on its way must not.
async function showJob(id) {
  const address = location.hash;
  try {
    const job = await call("GET", `jobs/${encodeURIComponent(id)}`);
    if (location.hash !== address) return;
    showSection(formOf(job.kind) ? job.kind : "other");
    restore(job);
    watch(job);
  } catch (error) {
    if (location.hash !== address) return;
    showSection("other");
    panelOf("other").replaceChildren(verdict("bad", "This job cannot be shown:", error.message));
  }
}

let hasStarted = false;

function route() {
  const [, name, id] = location.hash.split("/");
  stopFollowing();
  if (name === "jobs" && id) {
    showJob(id);
  } else if (name === "jobs") {
    showSection("jobs");
    showJobs();
  } else {
    const kind = VIEWS[name]?.body ? name : "decode";
    showSection(kind);
    if (lastJobs[kind] && panelOf(kind).hasChildNodes()) watch(lastJobs[kind]);
  }
  if (!id && !shownCode() && !hasStarted) showLastCode();
  hasStarted ||= !id;
}

const submissions = {};

function submit(kind, more = {}) {
  const form = formOf(kind);
  const own = (submissions[kind] = Symbol());
  return attempt(form, async () => {
    const code = await readyCode();
    await randomWord;
    showCommand(kind);
    const [body, settings] = [{ ...withCode(kind, code), ...optionsOf(kind), ...more }, asked(kind)];
    const job = await call("POST", kind, { body, wait: kind === "decode" ? 1 : 0 });
    if (own !== submissions[kind]) return;
    [lastJobs[kind], askedFor[kind]] = [job, settings];
    if (form.closest("section").hidden) return;
    history.pushState(null, "", `#/jobs/${job.id}`);
    watch(job);
    // The result is below the form, and so may be off the screen. One who clicks pairs is there already.
    if (!document.activeElement.closest("#strip")) panelOf(kind).scrollIntoView({ block: "nearest" });
  });
}

function showCommand(kind) {
  const form = formOf(kind);
  form.querySelector(".curl pre").textContent = curl(kind, { ...withCode(kind, shownCode()), ...optionsOf(kind) }, true);
}

for (const kind of Object.keys(VIEWS).filter((kind) => VIEWS[kind].body)) {
  const form = formOf(kind);
  const { summary, manual, options } = catalogue.kinds[kind];
  form.closest("section").prepend(about(summary, manual));
  addOptionFields(form, kind, VIEWS[kind]);
  form.querySelector(".primary").before(element("label", {}, "Name", element("input", { name: "name", placeholder: "Optional", maxLength: 200 })));
  const help = Object.fromEntries(options.map((option) => [option.name, option.help]));
  const ofChain = form.state_p && { markov: catalogue.chain_help.transitions, state_p: catalogue.chain_help.p };
  explainFields(form.closest("section"), { ...help, ...ofChain, name: catalogue.name_help });
  followChannel(form);
  const error = element("p", { className: "error", role: "alert" });
  error.dataset.error = "form";
  form.append(error, element("details", { className: "curl" }, element("summary", {}, "As curl"), element("pre", { tabIndex: 0 })));
  form.addEventListener("input", () => (showCommand(kind), markStale()));
  onCodeChange(() => showCommand(kind));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    submit(kind);
  });
}

// Exact ML decoding is sure to finish only where the codewords can be listed. The user's own choice stands.
const MOST_LISTED_BITS = 20;
const exactDecoder = formOf("simulate").querySelector("[value=ilp]");
let hasChosenExact = false;
exactDecoder.addEventListener("change", () => (hasChosenExact = true));
onCodeChange((byUser) => {
  if (!byUser || hasChosenExact) return;
  exactDecoder.checked = shownMessageBits() <= MOST_LISTED_BITS;
  showCommand("simulate");
});
onCodeChange(markStale);

// A new code gets a new received vector, so that there is always something to decode.
let randomWord = Promise.resolve();
onCodeChange((byUser) => {
  if (byUser) randomWord = decode.sendRandomWord();
  // This listener is called just before a new code starts to load.
  explainWait(Promise.resolve().then(readyCode).then(() => randomWord));
});

const introduction = document.querySelector("#introduction");
introduction.open = localStorage.getItem("pairdec-introduction") !== "closed";
introduction.addEventListener("toggle", () => localStorage.setItem("pairdec-introduction", introduction.open ? "open" : "closed"));

window.addEventListener("hashchange", route);
route();
