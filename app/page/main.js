// The page as a whole: it is drawn from the state, and the address follows the state.

import { call, useKey } from "./api.js";
import catalogue from "./catalogue.js";
import { loadCode, readyCode } from "./code.js";
import { h, patch } from "./dom.js";
import { adopt, follow } from "./jobs.js";
import { changed, drawWith, loaded, state } from "./state.js";
import { headingOf } from "./tasks.js";
import { codePanel } from "./views/code_panel.js";
import { jobList } from "./views/job_list.js";
import { taskPanel } from "./views/task_panel.js";
import { TOOLS } from "./views/tools.js";
import { link, verdict } from "./views/widgets.js";
import { keepWordFresh } from "./word.js";

const TABS = [...Object.keys(catalogue.kinds), ...Object.keys(TOOLS), "jobs"];
const MILLISECONDS_BETWEEN_LOOKS = 700;

const introduction = () => h("aside", { "aria-label": "Introduction" },
  h("details#introduction.card", { open: !state.isIntroduced, ontoggle: ({ target }) => ((state.isIntroduced = !target.open), changed()) },
    h("summary", "What is a pair read?"),
    h("div",
      h("p", "Some storage devices cannot sense one bit alone. Each read covers two neighbouring bits, so every bit is seen twice, and a ",
        h("dfn", "pair error"), " is a read that gives another pair than the one stored. Choose a code, press ", h("b", "Decode"),
        ", and click pairs to corrupt them. ", link("tutorial.md", "The tutorial"), " works through this picture."),
      h("img", { src: "manual/figures/channel.svg", alt: "Seven stored bits are read as seven overlapping pairs, one of them wrongly" }))));

const keyForm = ({ wasRefused }) => h("form#key-form.card.notice", { "aria-label": "Access", onsubmit: (event) => (event.preventDefault(), useKey(event.target.elements.key.value)) },
  h("label", "This server needs an API key", h("input", { name: "key", type: "password", autocomplete: "off", required: true, oncreate: (input) => input.focus() })),
  h("button.primary", "Use key"),
  wasRefused && h("p.error", { role: "alert" }, "That key was refused."));

function currentTab() {
  if (!loaded.opening) return state.tab === "jobs" ? jobList() : TOOLS[state.tab]?.panel() ?? taskPanel(state.tab);
  return h("section", loaded.opening.error ? verdict("bad", "This job cannot be shown:", loaded.opening.error) : h("p.quiet", "Opening the job…"));
}

const page = () => [
  introduction(),
  loaded.keyRequest && keyForm(loaded.keyRequest),
  h("main", codePanel(),
    h("div.card",
      h("nav", { "aria-label": "Task" }, TABS.map((tab) =>
        h("a", { href: `#/${tab}`, "aria-current": tab === state.tab && !loaded.opening && "page" }, tab === "jobs" ? "Jobs" : TOOLS[tab]?.heading ?? headingOf(tab)))),
      currentTab()),
    loaded.help && h("p#help", { "aria-hidden": "true" }, loaded.help)),
];

let lastAddress = null;

function draw() {
  patch(document.querySelector("#page"), page().filter(Boolean));
  follow(!loaded.opening && state.tab);
  if (loaded.opening) return;
  if (state.tab === "decode") keepWordFresh();
  const address = state.shown[state.tab] ? `#/jobs/${state.shown[state.tab].id}` : `#/${state.tab}`;
  if (address !== lastAddress) history[loaded.isNewAddress ? "pushState" : "replaceState"](null, "", address);
  if (loaded.isRevealing) document.querySelector(".job")?.scrollIntoView({ block: "nearest" });
  [lastAddress, loaded.isNewAddress, loaded.isRevealing] = [address, false, false];
}

// The address of a job that a tab shows already leads to that tab as it is, with any changes since.
async function route(address) {
  const [, name, id] = new URL(address).hash.split("/");
  const tab = name === "jobs" && id ? TABS.find((kind) => state.shown[kind]?.id === id) : TABS.includes(name) ? name : state.tab;
  const opening = (loaded.opening = tab ? null : {});
  state.tab = tab ?? state.tab;
  lastAddress = null;
  changed();
  try {
    const job = opening && (await call("GET", `jobs/${encodeURIComponent(id)}?result=false`));
    if (job && loaded.opening === opening) await ((loaded.opening = null), adopt(job));
  } catch (error) {
    opening.error = error.message;
  }
  if (id && tab) await readyCode().finally(() => (loaded.isRevealing = state.tab === tab)).catch(() => {});
  changed();
}

// The second click of a double click would start, extend or delete a second job.
document.addEventListener("click", (event) => {
  if (event.detail < 2 || !event.target.closest("button:not(#strip *)")) return;
  event.preventDefault();
  event.stopPropagation();
}, { capture: true });

document.addEventListener("focusin", ({ target }) => ((loaded.help = target.matches("input, select, textarea") && target.title), changed()));
document.addEventListener("focusout", () => ((loaded.help = null), changed()));
document.addEventListener("visibilitychange", () => document.hidden || follow(state.tab, true));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", changed);
window.addEventListener("hashchange", ({ newURL }) => route(newURL));

// A job says what it waits for. Codes and random words are made by the API itself, so that has to be asked.
setInterval(async () => {
  const isWaiting = loaded.isCodeLoading || loaded.sendingFor;
  const compiling = (isWaiting && (await call("GET", "healthz").catch(() => ({}))).compiling) || undefined;
  if (compiling !== loaded.compiling) changed();
  loaded.compiling = compiling;
}, MILLISECONDS_BETWEEN_LOOKS);

drawWith(draw);
Object.values(state.shown).forEach((shown) => delete shown.isAdopting);
loadCode();
route(location.href);
