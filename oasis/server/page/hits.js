// Drawing hits. All that comes from the server goes into the page as text, never as markup.

export const FIELDS = {
  all: "qseqid sseqid stitle score qstart qend sstart send sstrand qlen slen length nident gaps differences diffpos btop qseq sseq sbefore safter",
  search: "evalue bitscore",
  match: "",
  motif: "pvalue",
  amplify: "size fdiff rdiff probe primers",
};

const short = (number) => (number === null ? "" : number && (number < 0.01 || number >= 1e5) ? number.toExponential(1) : `${+number.toPrecision(3)}`);
const place = ["Position", "place optional", (hit) => `${hit.sstart.toLocaleString("en")}–${hit.send.toLocaleString("en")}`];
const onQuery = ["On the query", "wide", track];
const differences = ["Differences", "number", (hit) => hit.differences];

/** For each kind of search: a heading, a class, and the content for a hit. */
const COLUMNS = {
  search: [
    onQuery,
    ["Score", "number", (hit) => hit.score],
    ["E-value", "number optional", (hit) => short(hit.evalue)],
    ["Identity", "number optional", (hit) => `${Math.round((100 * hit.nident) / hit.length)}%`],
    place,
  ],
  match: [onQuery, differences, place],
  motif: [
    ["Letters", "wide letters", (hit) => hit.sseq],
    differences,
    ["p-value", "number optional", (hit) => short(hit.pvalue)],
    place,
  ],
  amplify: [
    ["Size", "number", (hit) => hit.size],
    ["Differences", "number", (hit) => `${hit.fdiff} + ${hit.rdiff}`],
    ["Primers", "wide optional", (hit) => hit.primers],
    ["Probe", "number optional", (hit) => hit.probe],
    place,
  ],
};

export function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), className && { className });
  made.append(...children);
  return made;
}

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** The section of one query, to which its hits are added. */
export class Section {
  constructor(kind, name, translated) {
    Object.assign(this, { kind, name, translated, rows: [], count: element("small", "", "no hits"), body: element("tbody") });
    const headings = COLUMNS[kind].map(([heading, className]) => element("th", className, heading));
    this.table = element("table", "", element("thead", "", element("tr", "", element("th", "", "Target"), ...headings)), this.body);
    this.table.hidden = true;
    this.node = element("section", "query", element("h2", "", name, this.count), this.table);
  }

  add(hit) {
    const opener = element("button", "", element("span", "badge", "missed"), hit.stitle);
    Object.assign(opener, { type: "button", title: hit.stitle, ariaExpanded: "false" });
    const cells = COLUMNS[this.kind].map(([, className, content]) => element("td", className, content(hit)));
    const row = element("tr", "hit", element("td", "", opener), ...cells);
    let detail;
    row.addEventListener("click", () => {
      detail ??= this.detail(hit, row);
      if (detail.isConnected) detail.remove();
      else row.after(detail);
      opener.ariaExpanded = `${detail.isConnected}`;
    });
    this.body.append(row);
    this.rows.push({ hit, row });
    this.count.textContent = counted(this.rows.length, "hit");
    this.table.hidden = false;
  }

  detail(hit, row) {
    const facts = [`${hit.nident} of ${hit.length} identical`, counted(hit.gaps, "gap"), `target of ${counted(hit.slen, "letter")}`];
    if (hit.sstrand !== "N/A") facts.push(`${hit.sstrand} strand`);
    if (hit.bitscore) facts.unshift(`${hit.bitscore.toFixed(1)} bits`, `E-value ${short(hit.evalue)}`);
    const cell = element("td", "", element("p", "", hit.stitle, element("br"), facts.join(", ")), alignment(hit, this.translated));
    cell.colSpan = [...row.cells].filter((one) => one.offsetWidth).length;
    return element("tr", "detail", cell);
  }
}

function track(hit) {
  const span = (className, first, last) => {
    const part = element("span", className);
    Object.assign(part.style, { left: `${(100 * (first - 1)) / hit.qlen}%`, width: `${(100 * (last - first + 1)) / hit.qlen}%` });
    return part;
  };
  const [first, last] = [Math.min(hit.qstart, hit.qend), Math.max(hit.qstart, hit.qend)];
  const marks = hit.qlen <= 100 ? hit.diffpos.map((position) => span("difference", position, position)) : [];
  const title = `${first} to ${last} of ${hit.qlen}`;
  return Object.assign(element("div", "track", span("", first, last), ...marks), { title, role: "img", ariaLabel: title });
}

/** The rows of an alignment between the target's flanks, in lines that fit the screen. */
function alignment(hit, translated) {
  const same = hit.btop.match(/\d+|../g).flatMap((step) => (/\d/.test(step) ? Array(+step).fill(true) : [false]));
  const flank = (letters) => [...letters.replace("-", "")].map((letter) => ({ query: " ", target: letter.toLowerCase(), isFlank: true }));
  const aligned = same.map((isSame, at) => ({ query: hit.qseq[at], target: hit.sseq[at], isSame }));
  const columns = [...flank(hit.sbefore), ...aligned, ...flank(hit.safter)];
  const onDna = Math.abs(hit.send - hit.sstart) + 1 === 3 * hit.sseq.replaceAll("-", "").length;
  const sides = [
    { label: "Query ", key: "query", position: hit.qstart, stride: (translated ? 3 : 1) * (hit.qend < hit.qstart ? -1 : 1), length: hit.qlen },
    { label: "Target", key: "target", position: hit.sstart, stride: (onDna ? 3 : 1) * (hit.sstrand === "minus" ? -1 : 1), length: hit.slen },
  ];
  const digits = `${Math.max(hit.qstart, hit.qend, hit.sstart, hit.send)}`.length;
  const width = innerWidth < 700 ? 25 : 80;
  const pre = Object.assign(element("pre"), { tabIndex: 0 });
  for (let start = 0; start < columns.length; start += width) {
    const part = columns.slice(start, start + width);
    const [query, target] = sides.map((side) => line(part, side, digits));
    const middle = " ".repeat(digits + 8) + part.map((column) => (column.isSame ? "|" : " ")).join("");
    pre.append(start ? "\n" : "", ...query, `${middle}\n`, ...target);
  }
  return pre;
}

/** One side's line, which moves its position on. Positions go round the origin of a circle. */
function line(columns, side, digits) {
  const first = side.position;
  side.position += side.stride * columns.filter((column) => !column.isFlank && column[side.key] !== "-").length;
  const shown = (position) => (first === side.position ? "" : `${((position - 1 + side.length) % side.length) + 1}`);
  const letters = columns.map(({ [side.key]: letter, isSame, isFlank }) =>
    isFlank ? element("span", "flank", letter) : isSame ? letter : element("mark", "", letter),
  );
  return [`${side.label} ${shown(first).padStart(digits)} `, ...letters, ` ${shown(side.position - Math.sign(side.stride))}\n`];
}
