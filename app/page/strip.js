// The received pairs as a strip of buttons, with one stop for the Tab key.

import { element } from "./dom.js";

const MOST_SHOWN = 4096;
const strip = document.querySelector("#strip");
const note = document.querySelector("#strip-note");
let current = 0;

export function showPairs(pairs, answer = null) {
  const hadFocus = strip.contains(document.activeElement);
  const { scrollTop } = strip;
  const corrected = new Set(answer?.error_positions ?? []);
  const cells = pairs.slice(0, MOST_SHOWN).map((pair, position) => {
    const cell = element("button", { type: "button", tabIndex: -1, title: `Pair ${position}: ${pair}` }, pair);
    if (corrected.has(position)) {
      const right = `${answer.codeword[position]}${answer.codeword[(position + 1) % pairs.length]}`;
      cell.replaceChildren(element("s", {}, pair), element("b", {}, right));
      cell.className = "corrected";
      cell.title += `, corrected to ${right}`;
    }
    cell.ariaLabel = cell.title;
    return cell;
  });
  strip.replaceChildren(...cells);
  strip.scrollTop = scrollTop;
  const cut = pairs.length > MOST_SHOWN ? ` The first ${MOST_SHOWN} of ${pairs.length} are shown.` : "";
  note.textContent = pairs.length ? `Click a pair to corrupt it and decode again.${cut}` : "";
  if (cells.length) moveTo(current, hadFocus);
}

function moveTo(position, withFocus) {
  const cells = strip.children;
  if (cells[current]) cells[current].tabIndex = -1;
  current = Math.max(0, Math.min(position, cells.length - 1));
  cells[current].tabIndex = 0;
  if (withFocus) cells[current].focus();
}

export function onPairClick(listener) {
  strip.addEventListener("click", ({ target }) => {
    const position = [...strip.children].indexOf(target.closest("button"));
    if (position < 0) return;
    moveTo(position, true);
    listener(position);
  });
}

strip.addEventListener("keydown", (event) => {
  const width = getComputedStyle(strip).gridTemplateColumns.split(" ").length;
  const steps = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -width, ArrowDown: width, Home: -Infinity, End: Infinity };
  if (!(event.key in steps)) return;
  event.preventDefault();
  moveTo(current + steps[event.key], true);
});
