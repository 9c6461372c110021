// The view of one query's hits.

import { blobOf, linesOf } from "./api.js";
import { fieldsToShow, hitColumns } from "./columns.js";
import { detailOf } from "./detail.js";
import { counted, element, whole } from "./dom.js";
import { missedSwitch } from "./missed.js";
import { Table } from "./table.js";

const FIRST_ROWS = 25;
const FLANK = 10;
const LONGEST_AS_NAME = 40;
/** The page keeps no more hits than this, nor more text. The rest are only counted. */
const MOST_HITS = 10_000;
const MOST_CHARACTERS = 30e6;

export class HitsView {
  /** The number of all hits, once it is known. */
  #total = null;

  constructor(run) {
    this.run = run;
    this.count = element("small.count");
    this.note = element("p.note", { hidden: true });
    this.table = new Table(hitColumns(run), {
      limit: FIRST_ROWS,
      open: (hit) => detailOf(hit, run),
      rowStyle: (hit) => (hit.isMissed ? "hit.missed" : "hit"),
      onChange: () => this.#showCount(),
    });
    const [{ qseqid, text }] = run.queries;
    const name = "sequence" in run.body && text.length <= LONGEST_AS_NAME ? text : qseqid;
    this.heading = element("div.bar", element("h2", name, this.count));
    this.node = element("section.card", this.heading, this.table.node, this.note);
  }

  async load() {
    const { run, table } = this;
    const isWhole = await this.#receive();
    if (run.kind === "search" && !("mode" in run.body) && table.items.length) this.heading.append(missedSwitch(run, table));
    if (!isWhole) {
      this.#say(`The page holds the best ${whole(table.items.length)} hits, and sorts only these. A download has them all.`);
    } else if (!table.items.length) {
      const cure = run.kind === "search" ? "A higher E-value shows weaker hits." : "More mismatches may find some.";
      this.#say(`Nothing was found. ${cure}`);
    }
    this.#total = isWhole ? table.items.length : await this.#countAll();
    this.#showCount();
  }

  /** Fill the table, and say whether it holds every hit. */
  async #receive() {
    const response = await this.run.ask("", { outfmt: fieldsToShow(this.run), flank: FLANK });
    let characters = 0;
    for await (const lines of linesOf(response)) {
      const room = characters < MOST_CHARACTERS ? MOST_HITS - this.table.items.length : 0;
      this.table.add(lines.slice(0, room).map((line) => JSON.parse(line)));
      if (lines.length > room) return false;
      characters += lines.reduce((sum, line) => sum + line.length, 0);
    }
    return true;
  }

  async #countAll() {
    const counts = await blobOf(await this.run.ask("", { outfmt: "counts" }));
    return Number((await counts.text()).split("\t")[1]);
  }

  #showCount() {
    const shown = this.table.shownCount;
    if (this.#total === null) this.count.textContent = `first ${whole(shown)} of at least ${counted(this.table.items.length, "hit")}`;
    else this.count.textContent = `${shown < this.#total ? `first ${whole(shown)} of ` : ""}${counted(this.#total, "hit")}`;
  }

  #say(text) {
    Object.assign(this.note, { hidden: false, textContent: text });
  }
}
