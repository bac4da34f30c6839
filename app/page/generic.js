// The tab, the form and the result's table for a kind of job that has none made by hand.

import { send } from "./api.js";
import catalogue from "./catalogue.js";
import { element, table } from "./dom.js";
import { titled } from "./options.js";
import { WITH_FIGURE } from "./studies.js";

export function addSection(kind) {
  const link = element("a", { href: `#/${kind}` }, titled(kind));
  link.dataset.view = kind;
  document.querySelector("nav a[data-view=jobs]").before(link);
  const row = element("div", { className: "fields" }, element("button", { className: "primary" }, "Run"));
  row.dataset.moreOptions = "";
  const form = element("form", { className: "job-form", noValidate: true }, row);
  document.querySelector("#jobs").before(element("section", { id: kind, hidden: true }, form, element("div", { className: "job" })));
}

const cellsIn = (line) => [...line.matchAll(/(?:^|,)(?:"((?:[^"]|"")*)"|([^,]*))/g)].map(([, quoted, plain]) => quoted?.replaceAll('""', '"') ?? plain);

export const genericView = (kind) => ({
  downloads: catalogue.kinds[kind].has_figure ? WITH_FIGURE : ["result.csv"],
  body: () => ({}),
  render(job, guarded) {
    const place = element("div");
    guarded(async () => {
      const text = await (await send("GET", `jobs/${job.id}/result.csv`)).text();
      const [header, ...rows] = text.split("\r\n").filter(Boolean).map(cellsIn);
      if (header) place.replaceChildren(table(header, rows));
    });
    return [place];
  },
});
