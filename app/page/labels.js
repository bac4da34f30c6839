// How a job is called, and how old it is.

import { titled } from "./options.js";
import { shortName } from "./stored.js";

const UNITS = { day: 86_400, hour: 3600, minute: 60, second: 1 };

export const labelOf = ({ name, kind, request, code = request?.code }) => name ?? [titled(kind), code && shortName(code)].filter(Boolean).join(": ");

export function ageOf(job) {
  const seconds = Math.max(1, (Date.now() - new Date(job.created_at)) / 1000);
  const [unit, size] = Object.entries(UNITS).find(([, size]) => seconds >= size);
  return new Intl.RelativeTimeFormat("en").format(-Math.floor(seconds / size), unit);
}
