// Following one job: its status, progress, cancel, downloads and figure.

import { call, send } from "./api.js";
import { compilingNote, showCompiling } from "./compiling.js";
import { button, element, verdict } from "./dom.js";
import { labelOf } from "./labels.js";

const SCREEN_INCHES = 5.5;

export const isActive = (job) => ["queued", "running"].includes(job.status);

let following = new AbortController();

export function stopFollowing() {
  following.abort();
  following = new AbortController();
  return following.signal;
}

// A view has `render(job, guarded)` for the result's elements. It may name its `downloads`, and have
// `hasFigure`, `figureQuery` and `controls` for its figure. `actions` are buttons for a job that has ended.
export async function follow(container, job, view, { notice, actions = [] }) {
  const signal = stopFollowing();
  const panel = new Panel(container, job, view, notice, actions);
  for (let polls = 0; ; polls++) {
    try {
      await panel.show(job, signal);
      if (!isActive(job)) return;
      // Drawing a figure costs the server, so a long run is looked at less often.
      const wait = Math.min(5, 1 + Math.floor(polls / 20));
      const brief = job.kind === "decode-batch" && job.progress.total > 10_000 ? "?result=false" : "";
      Object.assign(job, await call("GET", `jobs/${job.id}${brief}`, { wait, signal }));
    } catch (error) {
      if (signal.aborted) return;
      panel.trouble.textContent = error.message + (error.mayPass ? " Trying again." : "");
      if (!error.mayPass) return;
      await new Promise((resolve) => setTimeout(resolve, 2000));
    }
  }
}

class Panel {
  constructor(container, job, view, notice, actions) {
    Object.assign(this, { job, view, actions, drawings: 0, guarded: this.guarded.bind(this) });
    this.path = `jobs/${job.id}`;
    this.status = element("span", { className: "quiet" });
    this.cancel = button("Cancel", () => this.guarded(() => send("POST", `${this.path}/cancel`)));
    this.downloads = (view.downloads ?? ["result.csv"]).map((file) =>
      button(file.split(".")[1].toUpperCase(), () => this.guarded(() => this.download(job, file))));
    this.progress = element("progress", { max: 1, ariaLabel: "Progress" });
    this.compiling = compilingNote();
    this.trouble = element("p", { className: "error", role: "alert" });
    this.figure = element("img", { className: "figure", alt: "The table below, as a figure", hidden: true });
    this.result = element("div", { className: "result" });
    const link = element("a", { href: `#/${this.path}`, title: "This address reopens the result with its settings." }, "Link to this result");
    const head = element("div", { className: "job-head" }, this.status, link, ...actions, ...this.downloads, this.cancel);
    const controls = view.controls?.(job, () => this.guarded(() => this.draw()), this.guarded) ?? "";
    container.replaceChildren(notice, head, this.progress, this.compiling, this.trouble, this.figure, controls, this.result);
  }

  async show(job, signal) {
    signal.throwIfAborted();
    this.status.textContent = `${labelOf(job)}: ${job.status}`;
    this.cancel.hidden = this.progress.hidden = !isActive(job);
    showCompiling(this.compiling, job.compiling);
    this.actions.forEach((action) => (action.hidden = isActive(job) || !job.result));
    this.progress.value = job.progress.done / job.progress.total;
    this.trouble.textContent = "";
    this.downloads.forEach((download) => (download.hidden = !job.result && !job.progress.done));
    this.result.replaceChildren(
      ...(job.error ? [verdict("bad", `${job.error.title}:`, job.error.detail)] : []),
      element("ul", { className: "warnings" }, ...(job.request.warnings ?? []).map((text) => element("li", {}, text))),
      ...(job.result ? this.view.render(job, this.guarded) : []));
    await this.draw(signal);
  }

  address(file, ...more) {
    if (file === "job.json") return this.path;
    const query = file.startsWith("plot") ? [...(this.view.figureQuery?.(this.job) ?? []), ...more] : [];
    return `${this.path}/${file}?${new URLSearchParams(query)}`;
  }

  // A figure that cannot be drawn must not stop the counts from coming.
  async draw(signal) {
    if (!this.job.result || !this.view.downloads?.includes("plot.svg") || this.view.hasFigure?.(this.job) === false) return;
    const own = ++this.drawings;
    const picture = await send("GET", this.address("plot.svg", ["width", SCREEN_INCHES]), { signal }).then(
      (answer) => answer.blob(),
      (error) => (error.status >= 400 && !error.mayPass ? error : Promise.reject(error)));
    if (own !== this.drawings) return;
    URL.revokeObjectURL(this.figure.src);
    this.figure.hidden = picture instanceof Error;
    if (this.figure.hidden) this.trouble.textContent = picture.message;
    else this.figure.src = URL.createObjectURL(picture);
  }

  // Through fetch, since a plain link cannot carry the key.
  async download(job, file) {
    const href = URL.createObjectURL(await (await send("GET", this.address(file))).blob());
    element("a", { href, download: `${job.name ?? job.kind}.${file.split(".")[1]}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  guarded(action) {
    this.trouble.textContent = "";
    return action().catch((error) => (this.trouble.textContent = error.message));
  }
}
