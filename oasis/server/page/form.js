// The form. What it holds is a search: `{ kind, index, queries, options }`, where `queries` is the text in the box.

import { byId, counted, element } from "./dom.js";
import { OPTIONS, appliesTo } from "./options.js";

const LARGEST_FILE = 4 << 20;
const CAS12A_PAM = /^T{2,3}[ACGVN]$/i;
const ABOUT = {
  search: "Find local alignments, as BLAST does. Paste a sequence, FASTA or a table, or drop a file here.",
  match: "Find whole peptides, primers or guides, within a number of differences. Paste one, a list, FASTA or a table.",
  motif: "Find PROSITE patterns, regular expressions or weight matrices, such as JASPAR's or MEME's.",
  amplify: "Find PCR products. Paste a forward primer, a reverse primer and perhaps a probe; or FASTA, or a table of assays.",
};

const form = byId("form");
const controls = new Map(OPTIONS.map((option) => [option, controlFor(option)]));
let indexes = new Map();

function controlFor({ name, label, input, choices, hint = "", rare }) {
  const control = choices
    ? element("select", { name }, ...choices.map(([value, shown]) => new Option(shown, value)))
    : element("input", { name, ...input });
  const labelled = input?.type === "checkbox" ? element("label.inline", control, label) : element("label", label, control);
  byId(rare ? "rare-options" : "options").append(Object.assign(labelled, { title: hint }));
  return control;
}

/** What `/api/indexes` says of an index; by default of the one that is chosen. */
export const indexNamed = (name = form.index.value) => indexes.get(name);

export function offerIndexes(list) {
  indexes = new Map(list.map((index) => [index.name, index]));
  const size = ({ sequences, molecule, translated }) =>
    translated ? "translated DNA" : counted(sequences, molecule === "dna" ? "DNA sequence" : "protein");
  form.index.replaceChildren(...list.map((index) => new Option(`${index.name} (${size(index)})`, index.name)));
  showWhatApplies();
}

function showWhatApplies() {
  for (const [option, control] of controls) {
    control.disabled = control.parentElement.hidden = !appliesTo(option, form.kind.value, indexNamed()?.molecule);
  }
  byId("about").textContent = ABOUT[form.kind.value];
}

export function searchInForm() {
  const options = {};
  for (const { name, type, value, checked, disabled } of controls.values()) {
    if (disabled || (type === "checkbox" ? !checked : value.trim() === "")) continue;
    options[name] = type === "checkbox" ? true : type === "number" ? Number(value) : value.trim();
  }
  return { kind: form.kind.value, index: form.index.value, queries: form.queries.value, options };
}

/** Without a search, the form is emptied. */
export function fillForm({ kind = "search", index = form.index.value, queries = "", options = {} } = {}) {
  [form.kind.value, form.index.value, form.queries.value] = [kind, index, queries];
  for (const [option, control] of controls) {
    if (control.type === "checkbox") control.checked = option.name in options;
    else control.value = options[option.name] ?? "";
    if (option.rare && option.name in options) byId("more-options").open = true;
  }
  showWhatApplies();
}

/** The server's messages name commands and flags. This puts the label of a flag's control in its place, and unfolds the control. */
export function inWordsOfForm(message) {
  const lacking = new Set();
  const inTabs = message.replace(/`oasis (search|match|motif|amplify)`/g, (_, kind) => `the ${kind[0].toUpperCase()}${kind.slice(1)} tab`);
  const reworded = inTabs.replace(/(?<=^|[\s(])--[a-z][a-z-]*/g, (flag) => {
    const option = OPTIONS.find(({ name }) => name === flag.slice(2).replaceAll("-", "_"));
    if (!option || controls.get(option).disabled) {
      lacking.add(flag);
      return flag;
    }
    if (option.rare) byId("more-options").open = true;
    return `“${option.label}”`;
  });
  return lacking.size ? `${reworded} (only the command line has ${[...lacking].join(" and ")})` : reworded;
}

export async function takeFile(file) {
  if (file.size > LARGEST_FILE) throw new Error(`${file.name} is over the limit of 4 MB: use the command line.`);
  const bytes = new Uint8Array(await file.arrayBuffer());
  const encoding = { 255: "utf-16le", 254: "utf-16be" }[bytes[0]] ?? "utf-8"; // By the byte order mark.
  const text = new TextDecoder(encoding).decode(bytes);
  if (text.includes("\0")) throw new Error(`${file.name} is not text: unpack it or save it as CSV, or use the command line.`);
  form.queries.value = text;
}

byId("kinds").addEventListener("change", () => {
  const ofDna = [...indexes.values()].find((index) => index.molecule === "dna");
  if (form.kind.value === "amplify" && indexNamed()?.molecule !== "dna" && ofDna) form.index.value = ofDna.name;
});
form.pam.addEventListener("input", () => {
  if (CAS12A_PAM.test(form.pam.value.trim())) form.pam_side.value = 5;
  else if (/^(N[GA]G.*)?$/i.test(form.pam.value.trim())) form.pam_side.value = "";
});
form.addEventListener("change", showWhatApplies);
showWhatApplies();
