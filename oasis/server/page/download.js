// Saving all hits of a search, however few of them are on show.

import { ask, blobOf } from "./api.js";
import { fieldsToSave } from "./columns.js";
import { byId, element } from "./dom.js";
import { summariesFor } from "./summaries.js";

const SECONDS_TO_SAVE = 60;

/** Each is an `outfmt`, a label, a file's ending, and the runs that it is offered for, if not all. */
const FORMATS = [
  ["csv", "CSV, for spreadsheets", "csv"],
  ["tsv", "TSV", "tsv"],
  ["6", "BLAST table", "tsv"],
  ["7", "BLAST table with comments", "tsv"],
  ["5", "BLAST XML", "xml"],
  ["pairwise", "Alignments", "txt"],
  ["table", "Text table", "txt"],
  ["jsonl", "JSON lines", "jsonl"],
  ["fasta", "FASTA", "fasta"],
  ["bed", "BED", "bed"],
  ["sam", "SAM", "sam", (run) => run.index.molecule === "dna"],
  ["counts", "Counts", "tsv"],
  ["summary", "Counts by differences", "tsv", (run) => run.kind !== "search"],
];

let formatForHits = "csv";

function formatsFor(run) {
  const summaries = summariesFor(run).map(({ outfmt, label }) => [outfmt, label, "tsv"]);
  return [...FORMATS.filter(([, , , isFor]) => isFor?.(run) ?? true), ...summaries];
}

/** Fill the menu. A summary that is on show is chosen; otherwise the last format for hits stays chosen. */
export function offerFormats(run, summary) {
  if (FORMATS.some(([outfmt]) => outfmt === byId("format").value)) formatForHits = byId("format").value;
  const chosen = summary ?? formatForHits;
  byId("format").replaceChildren(...formatsFor(run).map(([outfmt, label]) => new Option(label, outfmt, false, outfmt === chosen)));
}

export async function download(run) {
  const [format, , ending] = formatsFor(run).find(([outfmt]) => outfmt === byId("format").value);
  const outfmt = format === "csv" || format === "tsv" ? `${format} ${fieldsToSave(run)}` : format;
  const name = summariesFor(run).some((summary) => summary.outfmt === format) ? format : "hits";
  byId("download").disabled = true;
  try {
    saveAs(`${name}.${ending}`, await blobOf(await ask(run.kind, { ...run.body, outfmt })));
  } finally {
    byId("download").disabled = false;
  }
}

export function saveAs(name, blob) {
  const link = element("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 1000 * SECONDS_TO_SAVE);
}
