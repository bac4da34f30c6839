// The server's messages, reworded to name the page's fields in place of the API's options.

import { named, textOf } from "./forms.js";

// A user's own text is in quotes, and stays as it is. So does a fact such as "n = 7".
const OPTION = /(?<!\w)'[^']*'|\b([a-z][a-z_]*)\b((?:\.[a-z_]+|\[\d+\])*)(?:=([\w^+-]+))?(?! = )/g;
// A plain word, such as "window", is an option's name only where the sentence calls for one.
const CALLS_FOR_AN_OPTION = /(^|[:;] |\b(pass|needs|with|without|as|raise) )$/;

const withoutPrefix = (message) => message.replace(/^code[.:] ?/, "").replace(/^resume: it holds another run/, "this cannot go on from the earlier run");

export const fieldAtFault = (message, fields) => named(fields, withoutPrefix(message).match(/^\w+/)?.[0]);

export function inPageWords(message, fields) {
  const text = withoutPrefix(message).replace(OPTION, (whole, name, path, value, offset, all) => {
    const field = named(fields, name);
    if (!field || !(value || name.includes("_") || CALLS_FOR_AN_OPTION.test(all.slice(0, offset)))) return whole;
    const choice = field.choices.find((each) => textOf(each.value) === value)?.label;
    const isSaid = !value || field.control === "switch" || /^[A-Z]+$/.test(value);
    const place = path.replaceAll(".", " ").replace(/\[(\d+)\]/g, " #$1");
    return `“${field.label}”${place}${isSaid ? "" : ` to ${choice ?? value}`}`;
  });
  return text.replace(/” is (None|missing)\b/g, "” is empty").replace(/\bpass “/g, "set “").replace(/^[a-z](?=[a-z]+ )/, (letter) => letter.toUpperCase());
}
