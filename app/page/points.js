// The points of a form follow its channel: error probabilities on some channels, and dB on others.

import catalogue from "./catalogue.js";
import { element } from "./dom.js";

const USUAL = { dB: "1:1:5", p: "0.05:0.05:0.2" };
const unitOf = (form) => (catalogue.channels[form.channel.value].unit === "dB" ? "dB" : "p");
const followers = new Map();

export function followChannel(form) {
  if (!form.channel || !form.points || form.channel.options.length < 3) return;
  const note = element("small");
  const typed = { ...USUAL };
  let unit = unitOf(form);
  const show = () => {
    unit = unitOf(form);
    note.textContent = ` ${catalogue.channels[form.channel.value].axis_label}: a list, or start:step:stop`;
  };
  form.points.before(note);
  followers.set(form, show);
  show();
  form.channel.addEventListener("change", () => {
    const hasTaps = catalogue.channels[form.channel.value].reads === "samples";
    if (unitOf(form) !== unit && form.points.value.trim()) {
      typed[unit] = form.points.value;
      form.points.value = typed[unitOf(form)];
    }
    if (form.taps) form.taps.value = hasTaps ? form.taps.value || "pr4" : "";
    if (hasTaps) form.taps?.closest("details")?.setAttribute("open", "");
    show();
    form.dispatchEvent(new Event("input"));
  });
}

// A job's settings have been filled in, and its points are in its own channel's unit.
export const showChannel = (form) => followers.get(form)?.();
