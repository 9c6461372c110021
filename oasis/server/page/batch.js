// The view of many queries: one row for each, from which the query opens.

import { linesOf } from "./api.js";
import { bestHitColumns, fieldsToShow } from "./columns.js";
import { counted, element, whole } from "./dom.js";
import { Table } from "./table.js";

const FIRST_ROWS = 100;

export class BatchView {
  /** `openQuery` is given a query's number, counted from 1. */
  constructor(run, openQuery) {
    this.run = run;
    this.count = element("small.count");
    const columns = [
      { heading: "Query", style: "query", value: (row) => row.qseqid },
      { heading: "Sequence", style: "letters", value: (row) => row.text, optional: true },
      { heading: "Hits", style: "number", value: (row) => row.hits, cell: (row) => whole(row.hits), descending: true },
      ...bestHitColumns(run),
    ];
    this.table = new Table(columns, {
      limit: FIRST_ROWS,
      rank: (row) => (row.hits ? 0 : 1),
      open: (row) => openQuery(row.number),
      rowStyle: (row) => (row.hits ? "summed" : "summed.empty"),
    });
    this.node = element("section.card", element("h2", counted(run.queries.length, "query", "queries"), this.count), this.table.node);
  }

  async load() {
    const { run, table } = this;
    let [hits, withHits] = [0, 0];
    for await (const lines of linesOf(await run.ask("/overview", { outfmt: fieldsToShow(run) }))) {
      const rows = lines.map((line, place) => {
        const number = table.items.length + place + 1;
        return { ...JSON.parse(line), number, text: run.queries[number - 1].text };
      });
      table.add(rows);
      hits += rows.reduce((sum, row) => sum + row.hits, 0);
      withHits += rows.filter((row) => row.hits).length;
      const progress = table.items.length < run.queries.length ? `of the first ${whole(table.items.length)}, ` : "";
      this.count.textContent = `${progress}${whole(withHits)} with hits, ${counted(hits, "hit")} in all`;
    }
  }
}
