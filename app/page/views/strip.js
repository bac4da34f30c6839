// The received windows as a strip of buttons, with one stop for the Tab key.

import { h } from "../dom.js";
import { hasMovedOn, shownJob } from "../jobs.js";
import { changed, loaded } from "../state.js";
import { corrupt, spelled, typedWindows } from "../word.js";
import { nounFor } from "./widgets.js";

const MOST_SHOWN = 4096;

function moveTo(cells, position) {
  loaded.position = Math.max(0, Math.min(position, cells.length - 1));
  cells[loaded.position].focus();
  changed();
}

function onclick({ target, currentTarget: { children } }) {
  const position = [...children].indexOf(target.closest("button"));
  if (position < 0) return;
  moveTo(children, position);
  corrupt(position);
}

function onkeydown(event) {
  const { children } = event.currentTarget;
  const width = getComputedStyle(event.currentTarget).gridTemplateColumns.split(" ").length;
  const steps = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -width, ArrowDown: width, Home: -Infinity, End: Infinity };
  if (!(event.key in steps)) return;
  event.preventDefault();
  moveTo(children, [...children].indexOf(event.target) + steps[event.key]);
}

// Return the symbols of a decoded word that the reads slide along.
function span({ request: { boundary, punctured, window }, result: { codeword } }) {
  const unsent = new Set(punctured);
  const [sent, zeros] = [codeword.filter((_, column) => !unsent.has(column)), Array(window - 1).fill(0)];
  return boundary === "terminated" ? [...zeros, ...sent, ...zeros] : [...sent, ...sent];
}

export function strip() {
  const [windows, q] = [typedWindows(), loaded.code?.facts.q ?? 2];
  if (!windows.length) return null;
  const answer = shownJob("decode") && !hasMovedOn("decode") ? shownJob("decode").result : null;
  const corrected = new Set(answer?.error_positions ?? []);
  const decoded = corrected.size > 0 && span(shownJob("decode"));
  const [noun, current] = [nounFor(windows[0].length), Math.min(loaded.position ?? 0, windows.length - 1)];
  const cells = windows.slice(0, MOST_SHOWN).map((symbols, position) => {
    const text = spelled(symbols, q);
    const right = corrected.has(position) && spelled(decoded.slice(position, position + symbols.length), q);
    const title = `${noun[0].toUpperCase()}${noun.slice(1)} ${position}: ${text}${right ? `, corrected to ${right}` : ""}`;
    return h("button", { type: "button", tabindex: position === current ? 0 : -1, title, "aria-label": title, class: right && "corrected" },
      right ? [h("s", text), h("b", right)] : text, position % 10 === 0 && h("small", `#${position}`));
  });
  const style = `--characters: ${windows[0].length * (q > 100 ? 4 : q > 10 ? 3 : 1)}`;
  return [
    h("div#strip", { role: "group", "aria-label": "Received pairs. Arrow keys move; Enter corrupts one.", style, onclick, onkeydown }, cells),
    h("p#strip-note.quiet", `Each box is one ${noun}, and #10 marks position 10. Click one to corrupt it and decode again.`,
      windows.length > MOST_SHOWN && ` The first ${MOST_SHOWN} of ${windows.length} are shown.`,
      " A corrected one shows what was ", h("s", "read"), " above what was ", h("b", "decoded"), "."),
  ];
}
