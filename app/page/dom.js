// Building elements. Text is only ever set as text, never as markup.

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter((child) => child || child === 0));
  return node;
}

export const button = (label, onclick) => element("button", { type: "button", onclick }, label);

export const verdict = (tone, headline, rest) =>
  element("p", { className: `verdict ${tone}`, role: "status" }, element("strong", {}, headline), " ", rest);

export const count = (number, thing) => `${number.toLocaleString("en")} ${thing}${number === 1 ? "" : "s"}`;

export const rounded = (value) => (value === null ? "–" : String(Number(value.toPrecision(7))));

export const scientific = (rate) => (rate ? rate.toExponential(2) : rate === 0 ? "0" : "–");

export function table(header, rows) {
  const line = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  const body = element("tbody", {}, ...rows.map((cells) => line("td", cells)));
  const whole = element("table", {}, element("thead", {}, line("th", header)), body);
  return element("div", { className: "scrolls", tabIndex: 0 }, whole);
}
