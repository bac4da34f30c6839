// The received windows as a strip of buttons, with one stop for the Tab key.

import { element } from "./dom.js";
import { nounFor, spelled } from "./reads.js";

const MOST_SHOWN = 4096;
const strip = document.querySelector("#strip");
const note = document.querySelector("#strip-note");
let current = 0;

export function showWindows(windows, q, answer = null) {
  const hadFocus = strip.contains(document.activeElement);
  const { scrollTop } = strip;
  const corrected = new Set(answer?.error_positions ?? []);
  const noun = nounFor(windows[0]?.length);
  const cells = windows.slice(0, MOST_SHOWN).map((symbols, position) => {
    const text = spelled(symbols, q);
    const title = `${noun[0].toUpperCase()}${noun.slice(1)} ${position}: ${text}`;
    const cell = element("button", { type: "button", tabIndex: -1, title }, text);
    if (corrected.has(position)) {
      const right = spelled(symbols.map((_, offset) => answer.codeword[(position + offset) % windows.length]), q);
      cell.replaceChildren(element("s", {}, text), element("b", {}, right));
      cell.className = "corrected";
      cell.title += `, corrected to ${right}`;
    }
    if (position % 10 === 0) cell.append(element("small", {}, `#${position}`));
    cell.ariaLabel = cell.title;
    return cell;
  });
  strip.style.setProperty("--characters", (windows[0]?.length ?? 2) * (q > 100 ? 4 : q > 10 ? 3 : 1));
  strip.replaceChildren(...cells);
  strip.scrollTop = scrollTop;
  const cut = windows.length > MOST_SHOWN ? ` The first ${MOST_SHOWN} of ${windows.length} are shown.` : "";
  const legend = corrected.size ? [" A corrected one shows what was ", element("s", {}, "read"), " above what was ", element("b", {}, "decoded"), "."] : [];
  note.replaceChildren(...(windows.length ? [`Each box is one ${noun}, and #10 marks position 10. Click one to corrupt it and decode again.${cut}`, ...legend] : []));
  if (cells.length) moveTo(current, hadFocus);
}

function moveTo(position, withFocus) {
  const cells = strip.children;
  if (cells[current]) cells[current].tabIndex = -1;
  current = Math.max(0, Math.min(position, cells.length - 1));
  cells[current].tabIndex = 0;
  if (withFocus) cells[current].focus();
}

export function onWindowClick(listener) {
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
