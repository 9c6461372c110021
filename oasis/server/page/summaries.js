// The views that sum up each query's hits: by file, as a guide's specificity, or as a common ancestor.

import { linesOf } from "./api.js";
import { known } from "./columns.js";
import { counted, element, whole } from "./dom.js";
import { Table } from "./table.js";

const FIRST_ROWS = 100;
const MOST_ROWS = 100_000;

const SUMMARIES = [
  { outfmt: "files", label: "By file", isFor: (run) => run.index.files > 1 },
  { outfmt: "guides", label: "Guide specificity", isFor: (run) => run.body.pam && !run.body.best },
  { outfmt: "lca", label: "Common ancestor", isFor: (run) => run.index.taxonomy },
];

/** The heading and the style of each column that is not a plain number under its own name. */
const COLUMNS = {
  qseqid: ["Query", "query"],
  sfile: ["File", "word"],
  hits: ["Hits", "number"],
  differences: ["Fewest differences", "number"],
  specificity: ["Specificity", "number"],
  unscored: ["Sites without a CFD score", "number"],
  undetected: ["Products without the probe", "number"],
  unplaced: ["Hits without a taxon", "number"],
  taxid: ["Taxon", "word"],
  rank: ["Rank", "word"],
  name: ["Name", "word"],
};

export const summariesFor = (run) => SUMMARIES.filter((summary) => summary.isFor(run));

export class SummaryView {
  constructor(run, { outfmt, label }) {
    Object.assign(this, { run, outfmt, count: element("small.count") });
    this.node = element("section.card.summary", element("h2", label, this.count));
  }

  async load() {
    let table;
    for await (const lines of linesOf(await this.run.ask("", { outfmt: this.outfmt }))) {
      const rows = lines.map((line) => line.split("\t").map(unescaped));
      if (!table && rows.length) {
        table = new Table(rows.shift().map(columnFor), { limit: FIRST_ROWS, rowStyle: () => "summed" });
        this.node.append(table.node);
      }
      table?.add(rows);
      const isFull = table?.items.length > MOST_ROWS;
      this.count.textContent = `${isFull ? "the first " : ""}${counted(table?.items.length ?? 0, "row")}`;
      if (isFull) return;
    }
  }
}

function columnFor(name, place) {
  const byDistance = /^\d+$/.test(name) && [counted(Number(name), "difference"), "number"];
  const [heading, style] = COLUMNS[name] ?? (byDistance || [name, "word"]);
  if (style !== "number") return { heading, style, value: (row) => (place ? known(row[place]) : row[place]) };
  const value = (row) => (known(row[place]) === null ? null : Number(row[place]));
  return { heading, style, value, cell: (row) => whole(value(row)) };
}

/** A cell of TSV without the quotation marks and the apostrophe that keep it safe in a spreadsheet. */
function unescaped(cell) {
  const bare = cell.startsWith('"') ? cell.slice(1, -1).replaceAll('""', '"') : cell;
  return bare.replace(/^'(?=[=+\-@])/, "");
}
