// Each field's help, which is its option's declaration. A bar shows that of the field in use.

import { element } from "./dom.js";

const bar = document.querySelector("#help");

// `texts` has the help of each field by its name. A title is both a tooltip and what a screen reader describes.
export function explainFields(container, texts) {
  for (const field of container.querySelectorAll("input, select, textarea")) {
    if (texts[field.name]) field.title = texts[field.name].replaceAll("`", "").replace(/\bnull\b/, "nothing");
  }
}

export const about = (sentence, place) =>
  element("p", { className: "about" }, `${sentence}. `, element("a", { href: `manual/${place}`, target: "_blank" }, "Read more"));

document.addEventListener("focusin", ({ target }) => {
  bar.textContent = target.matches("input, select, textarea") ? target.title : "";
  bar.hidden = !bar.textContent;
});
document.addEventListener("focusout", () => (bar.hidden = true));
