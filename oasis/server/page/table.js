// A table that sorts by any column, and shows its rows a few at a time.
//
// A column is `{ heading, style, value(item), cell(item), descending, optional }`. Rows sort by `value`, where null
// comes last; `cell` gives what is shown, if not the value. An `optional` column is hidden while no item has a value.

import { button, element, whole } from "./dom.js";

const GROWTH = 4;
const collator = new Intl.Collator("en", { numeric: true });

export class Table {
  items = [];
  #rows = new Map();
  #details = new Map();
  #filled = new Set();
  #sorted = null;
  #order;

  /**
   * `limit` rows are shown at first. A click on a row calls `open(item)`; if that returns an element, it unfolds
   * beneath the row. Until a heading is clicked, the rows are in the order of `rank(item)`, if that is given.
   * `onChange` is called whenever the rows on show may have changed.
   */
  constructor(columns, { limit, open, rank, rowStyle = () => "", onChange = () => {} }) {
    Object.assign(this, { columns, limit, open, rowStyle, onChange });
    this.#order = rank && { column: { value: rank }, descending: false };
    this.headings = columns.map((column) => element(`th.${column.style}`, button(column.heading, () => this.#sortBy(column))));
    this.body = element("tbody");
    this.more = Object.assign(button("", () => this.#showMore()), { className: "more" });
    const table = element("table", element("thead", element("tr", ...this.headings)), this.body);
    this.node = element("div.table", { hidden: true }, table, this.more);
  }

  get shownCount() {
    return Math.min(this.limit, this.items.length);
  }

  add(items) {
    const filledBefore = this.#filled.size;
    for (const item of items) this.items.push(item);
    for (const column of this.columns.filter((one) => !this.#filled.has(one))) {
      if (!column.optional || items.some((item) => column.value(item) !== null)) this.#filled.add(column);
    }
    this.#sorted = null;
    if (this.#filled.size > filledBefore) this.#rows.clear();
    this.#draw();
  }

  /** Draw the rows anew, after their items have changed. */
  redraw() {
    this.#rows.clear();
    this.#draw();
  }

  #showMore() {
    this.limit *= GROWTH;
    this.#draw();
  }

  #sortBy(column) {
    const descending = this.#order?.column === column ? !this.#order.descending : Boolean(column.descending);
    [this.#order, this.#sorted] = [{ column, descending }, null];
    this.headings.forEach((heading, place) => {
      heading.ariaSort = this.columns[place] === column ? (descending ? "descending" : "ascending") : null;
    });
    this.#draw();
  }

  #inOrder() {
    if (!this.#order) return this.items;
    const { column, descending } = this.#order;
    const compare = (first, second) => {
      if (first === null || second === null) return (first === null) - (second === null);
      return (typeof first === "string" ? collator.compare(first, second) : first - second) * (descending ? -1 : 1);
    };
    this.#sorted ??= this.items.toSorted((first, second) => compare(column.value(first), column.value(second)));
    return this.#sorted;
  }

  #draw() {
    const shown = this.#inOrder().slice(0, this.limit);
    const rows = shown.flatMap((item) => [this.#rowOf(item), this.#details.get(item)].filter(Boolean));
    // Rows that stay in their places are left alone, and so keep the focus while more arrive.
    const drawn = [...this.body.rows];
    if (drawn.every((row, place) => row === rows[place])) this.body.append(...rows.slice(drawn.length));
    else this.body.replaceChildren(...rows);
    this.headings.forEach((heading, place) => (heading.hidden = !this.#filled.has(this.columns[place])));
    this.node.hidden = !shown.length;
    this.more.hidden = shown.length === this.items.length;
    this.more.textContent = `Show ${whole(Math.min(this.limit * GROWTH, this.items.length) - shown.length)} more`;
    this.onChange();
  }

  #rowOf(item) {
    if (this.#rows.has(item)) return this.#rows.get(item);
    const cells = this.columns.filter((column) => this.#filled.has(column)).map((column) => cellOf(column, item));
    const row = element(`tr.${this.rowStyle(item)}`, ...cells);
    if (this.open) {
      // The button lets a keyboard open the row.
      const opener = element("button", { type: "button", ariaExpanded: `${this.#details.has(item)}` }, ...cells[0].childNodes);
      cells[0].append(opener);
      row.classList.add("opens");
      row.onclick = () => this.#toggle(item, row, opener);
    }
    this.#rows.set(item, row);
    return row;
  }

  #toggle(item, row, opener) {
    if (this.#details.has(item)) {
      this.#details.get(item).remove();
      this.#details.delete(item);
    } else {
      const content = this.open(item);
      if (!(content instanceof Element)) return;
      this.#details.set(item, element("tr.detail", element("td", { colSpan: row.cells.length }, content)));
      row.after(this.#details.get(item));
    }
    opener.ariaExpanded = `${this.#details.has(item)}`;
  }
}

function cellOf(column, item) {
  const value = column.value(item);
  const cell = element(`td.${column.style}`, value === null ? null : (column.cell?.(item) ?? value));
  cell.dataset.heading = column.heading;
  if (typeof value === "string") cell.title = value;
  return cell;
}
