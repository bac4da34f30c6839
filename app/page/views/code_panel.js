// The panel in which the code is chosen, and kept.

import catalogue from "../catalogue.js";
import { chooseCode, codeFields, codeLabel, deleteCode, downloadCode, isWorthOffering, loadCode, readFileAgain, readyCode, renameCode } from "../code.js";
import { h } from "../dom.js";
import { declare, fieldsFrom, valuesOf } from "../forms.js";
import { attempt, loaded, state, textsIn } from "../state.js";
import { codeFacts } from "./code_facts.js";
import { filePicker, formParts } from "./fields.js";
import { about, button, compilingNote, curlPanel } from "./widgets.js";

const select = (label, attributes, options) => h("label", { key: label }, label,
  h("select", attributes, options.map(([value, text]) => h("option", { key: value, value, disabled: !value }, text))));

function sources() {
  const { family, id } = state.code;
  const families = Object.entries(catalogue.families).map(([name, { heading }]) => [name, heading]).sort(([, a], [, b]) => a.localeCompare(b));
  const offered = loaded.codes.filter((code) => isWorthOffering(code) || code.id === id);
  const stored = offered.map((code) => [code.id, `${code.name ?? code.derivation ?? "Unnamed"} (${code.n}, ${code.k ?? "?"})`]);
  return [
    select("Family", {
      name: "family", title: "A construction that builds the code from a few parameters.",
      value: family ?? "", oninput: ({ target }) => chooseCode({ family: target.value }),
    }, [...families, ["", "A file, or a stored code"]]),
    stored.length > 0 && select("Or take a stored code", {
      name: "stored", title: "The codes that were uploaded to this server, derived on it, or given a name.",
      value: id ?? "", oninput: ({ target }) => chooseCode({ id: target.value }),
    }, [["", "Choose one"], ...stored.sort(([, a], [, b]) => a.localeCompare(b))]),
  ];
}

function keeping({ facts }) {
  const name = declare("name", "Stored name", { help: "The name under which this server offers the code.", first: [["", facts.name]], isWide: true });
  const [nameField, ...options] = fieldsFrom([name, ...catalogue.fields.export], textsIn("keeping"));
  const { row, error } = formParts("keeping", [nameField, ...options]);
  const doing = (action) => () => attempt("keeping", action);
  const save = (format) => async () => {
    const { facts, request } = await readyCode();
    await downloadCode(facts.id, facts.name ?? codeLabel(request), format, valuesOf(options));
  };
  return h("details#keeping", h("summary", "Download, rename or delete"),
    h("div.fields", catalogue.exportFormats.map((format) => button(format, doing(save(format)), { "aria-label": `Download the code as ${format}` }))),
    row(options),
    h("form", { onsubmit: (event) => (event.preventDefault(), doing(() => renameCode(nameField))()) },
      row([nameField], { end: [h("button", "Rename"), isWorthOffering(facts) && button("Delete the code", doing(deleteCode))] })),
    error);
}

export function codePanel() {
  const { parameters, reading, deriving } = codeFields();
  const { row, folded, error } = formParts("code", [...parameters, ...reading, ...deriving]);
  const [family, stored] = sources();
  const isUsed = catalogue.kinds[state.tab]?.takes_code ?? true;
  return h("div#code-form.card", { "aria-busy": loaded.isCodeLoading && "true" },
    h("h2", "Code"),
    about(isUsed ? "The tasks use this code, which is given by its parity-check matrix H" : "The task on this tab uses no code, but the others use this one", "codes.md"),
    family,
    row(parameters, { onchange: loadCode, key: state.code.family }),
    filePicker("matrix", "Or drop a matrix file here", "H or G: alist, QC, CSV, .mat, .npz, .xlsx, Sage, Magma, GAP, LaTeX and more.", loaded.file),
    stored,
    folded("How the file is read", reading, { onchange: readFileAgain }),
    folded("Derive another code", deriving, { onchange: loadCode }),
    error,
    compilingNote(loaded.compiling),
    loaded.code && [codeFacts(loaded.code), keeping(loaded.code), curlPanel(loaded.code.command)]);
}
