// The fields that the page asks for, and the columns in which it shows a hit.

import { element, rounded, whole } from "./dom.js";

const LONGEST_WITH_MARKS = 100;
const SHARED_FIELDS =
  "qseqid sseqid stitle saccession sgene sscinames staxid sfile score qstart qend sstart send sstrand qlen slen " +
  "length nident positive gaps differences diffpos qseq midline sseq sbefore safter qframe sframe";
const OWN_FIELDS = { search: "evalue bitscore", match: "", motif: "pvalue", amplify: "size fdiff rdiff pdiff probe primers oligocols" };
const SPREADSHEET_FIELDS = {
  search: "score evalue bitscore pident length qstart qend sstart send sstrand qseq sseq",
  match: "sstart send sstrand differences diffpos sseq",
  motif: "sstart send sstrand differences score pvalue sseq",
  amplify: "sstart send sstrand size fdiff rdiff pdiff probe primers",
};

const guideFields = ({ body }) => (body.pam ? "pam cfd" : "");

/** The `outfmt` for the hits of a run. */
export const fieldsToShow = (run) =>
  `jsonl ${SHARED_FIELDS} ${OWN_FIELDS[run.kind]} ${guideFields(run)} ${run.index.taxonomy ? "slineage" : ""}`;

/** The columns of a CSV or TSV file. */
export function fieldsToSave(run) {
  const frames = `${run.body.translate ? "qframe" : ""} ${run.index.translated ? "sframe" : ""}`;
  const about = `saccession sgene sscinames staxid ${run.index.files > 1 ? "sfile" : ""} stitle`;
  return `qseqid sseqid ${SPREADSHEET_FIELDS[run.kind]} ${frames} ${guideFields(run)} ${about}`;
}

/** A field's value, or null if the record does not have one. */
export const known = (value) => (value === "N/A" || value === "NA" || value === undefined ? null : value);

const field = (heading, style, name, more) => ({ heading, style, value: (hit) => known(hit[name]), ...more });

/** A title without its id, and without UniProt's tags, which have columns of their own. */
const descriptionOf = (hit) => hit.stitle.slice(hit.sseqid.length).replace(/ (OS|OX|GN|PE|SV)=.*/, "");

const target = field("Target", "name", "stitle", {
  cell: (hit) => element("span", element("b", hit.saccession), descriptionOf(hit)),
});
const gene = field("Gene", "gene", "sgene", { optional: true });
const organism = field("Organism", "organism", "sscinames", { optional: true });
const file = field("File", "organism", "sfile", { optional: true });
const differences = field("Differences", "number", "differences");
const onQuery = { heading: "On the query", style: "picture", value: (hit) => Math.abs(hit.qend - hit.qstart), cell: track, descending: true };
const position = field("Position", "number", "sstart", {
  cell: (hit) => `${whole(hit.sstart)}–${whole(hit.send)}${{ plus: " (+)", minus: " (−)" }[hit.sstrand] ?? ""}`,
});

const MEASURES = {
  search: [
    field("Score", "number", "score", { descending: true }),
    field("E-value", "number", "evalue", { cell: (hit) => rounded(hit.evalue) }),
    { heading: "Identity", style: "number", value: (hit) => hit.nident / hit.length, cell: identity, descending: true },
  ],
  match: [
    differences,
    field("PAM", "letters", "pam", { optional: true }),
    field("CFD", "number", "cfd", { cell: (hit) => hit.cfd.toFixed(3), optional: true, descending: true }),
  ],
  motif: [
    field("Letters", "letters", "sseq"),
    { ...differences, value: (hit) => (hit.pvalue === null ? hit.differences : null), optional: true },
    field("p-value", "number", "pvalue", { cell: (hit) => rounded(hit.pvalue), optional: true }),
  ],
  amplify: [
    field("Size", "number", "size", { cell: (hit) => whole(hit.size) }),
    field("Primers", "word", "primers"),
    {
      heading: "Primer differences",
      style: "number",
      value: (hit) => hit.fdiff + hit.rdiff,
      cell: (hit) => warnedIf(hit.fdiff + hit.rdiff, `${hit.fdiff} + ${hit.rdiff}`),
    },
    {
      heading: "Probe differences",
      style: "number",
      value: (hit) => ({ yes: hit.pdiff, no: Number.MAX_VALUE })[hit.probe] ?? null,
      cell: (hit) => warnedIf(hit.pdiff !== 0, hit.probe === "yes" ? hit.pdiff : "does not bind"),
      optional: true,
    },
  ],
};

const pictureFor = (kind) => (kind === "search" || kind === "match" ? [onQuery] : []);

/** The columns of one query's hits. */
export function hitColumns({ kind, index }) {
  return [target, gene, organism, ...(index.files > 1 ? [file] : []), ...pictureFor(kind), ...MEASURES[kind], position];
}

/** The columns that describe the best hit of each query in a batch. */
export function bestHitColumns({ kind }) {
  return [{ ...target, heading: "Best hit" }, gene, organism, ...pictureFor(kind), ...MEASURES[kind]].map((column) => ({
    ...column,
    value: ({ best }) => best && column.value(best),
    cell: ({ best }) => column.cell?.(best),
  }));
}

const warnedIf = (condition, text) => element(condition ? "mark" : "span", text);

/** Only a perfect hit has 100%. */
function identity(hit) {
  return `${hit.nident === hit.length ? 100 : Math.min(Math.round((100 * hit.nident) / hit.length), 99)}%`;
}

/** A bar for the query, on which the aligned part and its differences are drawn. */
function track(hit) {
  const part = (style, first, last) => {
    const span = element(`span.${style}`);
    span.style.left = `${(100 * (first - 1)) / hit.qlen}%`;
    span.style.width = `${(100 * (last - first + 1)) / hit.qlen}%`;
    return span;
  };
  const [first, last] = [Math.min(hit.qstart, hit.qend), Math.max(hit.qstart, hit.qend)];
  const marks = hit.qlen <= LONGEST_WITH_MARKS ? hit.diffpos.map((place) => part("difference", place, place)) : [];
  const title = `${first} to ${last} of ${hit.qlen}`;
  return element("div.track", { title, role: "img", ariaLabel: title }, part("aligned", first, last), ...marks);
}
