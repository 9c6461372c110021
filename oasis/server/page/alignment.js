// Drawing an alignment, in lines that fit the screen.
//
// A column is `{ query, mark, target }`, where the mark is | for the same letter and + for a similar one. A side is one
// of the two sequences: `{ label, position, stride, length }`, where each letter moves `position` on by `stride`.

import { counted, element } from "./dom.js";

const MOST_LETTERS = 80;
const PHONE_WIDTH = 480;
const [BASES, COMPLEMENTS] = ["ACGTRYKMBVDH", "TGCAYRMKVBHD"];

export const complementOf = (base) => COMPLEMENTS[BASES.indexOf(base)] ?? base;

/** The characters that fit in a line of a hit's detail. results.css has the sizes that these numbers follow. */
export const charactersPerLine = () => Math.floor(innerWidth <= 896 ? (innerWidth - 56) / 7.4 : (innerWidth - 110) / 8.8);

export function drawAlignment(hit, run) {
  const queryStride = (run.body.translate ? 3 : 1) * (hit.qend < hit.qstart ? -1 : 1);
  const query = { label: "Query", position: hit.qstart, stride: queryStride, length: hit.qlen };
  const flanks = [hit.sbefore, hit.safter].map((letters) => [...letters.replace("-", "").toLowerCase()]);
  return draw(columnsOf(hit), query, targetSide(hit, run.index), flanks);
}

/** Each oligo of a PCR product from 5′ to 3′, above the strand of the target that reads like it. */
export function drawOligos(hit, run) {
  const [forward, reverse, probe] = run.queries[0].text.split(" ");
  const [firstRole, lastRole] = hit.primers.split("/");
  const primer = (role, differences) => ({
    name: role === "forward" ? "Forward primer" : "Reverse primer",
    bases: role === "forward" ? forward : reverse,
    differences,
  });
  const parts = [
    drawOligo(hit, run, primer(firstRole, hit.fdiff), hit.oligocols.slice(0, 2), false),
    drawOligo(hit, run, primer(lastRole, hit.rdiff), hit.oligocols.slice(-2), true),
  ];
  if (hit.probe === "no") parts.splice(1, 0, element("p.oligo", "Probe: ", element("mark", "does not bind")));
  if (hit.probe === "yes") {
    // A probe that lies wholly under a primer has no columns of its own.
    const [first, last] = hit.oligocols.length > 4 ? hit.oligocols.slice(2, 4) : [1, 0];
    const isTurned = !probe.includes(hit.qseq.slice(first - 1, last).replaceAll("-", ""));
    parts.splice(1, 0, drawOligo(hit, run, { name: "Probe", bases: probe, differences: hit.pdiff }, [first, last], isTurned));
  }
  return element("div", ...parts);
}

function drawOligo(hit, run, { name, bases, differences }, [first, last], isTurned) {
  const [all, target] = [columnsOf(hit), targetSide(hit, run.index)];
  let columns = all.slice(first - 1, last);
  target.position += target.stride * lettersIn(all.slice(0, first - 1), "target").length;
  if (isTurned) {
    target.position += target.stride * (lettersIn(columns, "target").length - 1);
    target.stride = -target.stride;
    columns = columns.toReversed().map((one) => ({ ...one, query: complementOf(one.query), target: complementOf(one.target) }));
  }
  const start = Math.max(bases.lastIndexOf(lettersIn(columns, "query")), 0) + 1;
  const oligo = { label: "Oligo", position: start, stride: 1, length: bases.length };
  return element("div", element("p.oligo", `${name}: ${counted(differences, "difference")}`), draw(columns, oligo, target, [[], []]));
}

const columnsOf = (hit) => [...hit.midline].map((mark, place) => ({ query: hit.qseq[place], mark, target: hit.sseq[place] }));

const lettersIn = (columns, row) => columns.map((column) => (column.isFlank || column[row] === "-" ? "" : column[row])).join("");

function targetSide(hit, index) {
  const stride = (index.translated ? 3 : 1) * (hit.sstrand === "minus" ? -1 : 1);
  return { label: "Target", position: hit.sstart, stride, length: hit.slen };
}

function draw(aligned, query, target, [before, after]) {
  const labelWidth = innerWidth < PHONE_WIDTH ? 1 : target.label.length;
  const digits = `${Math.max(query.length, target.length)}`.length;
  const width = Math.min(Math.max(charactersPerLine() - labelWidth - 2 * digits - 3, 10), MOST_LETTERS);
  // The target's letters on either side are shown only as far as they need no further line.
  const room = Math.floor((Math.ceil(aligned.length / width) * width - aligned.length) / 2);
  const flank = (letters) => letters.map((letter) => ({ query: " ", mark: " ", target: letter, isFlank: true }));
  const columns = [...flank(before.slice(Math.max(before.length - room, 0))), ...aligned, ...flank(after.slice(0, room))];
  const drawing = element("pre", { tabIndex: 0 });
  for (let start = 0; start < columns.length; start += width) {
    const part = columns.slice(start, start + width);
    const line = (side, row) => [side.label.slice(0, labelWidth).padEnd(labelWidth), ...lineOf(part, side, row, digits)];
    const marks = " ".repeat(labelWidth + digits + 2) + part.map((column) => column.mark).join("");
    drawing.append(start ? "\n" : "", ...line(query, "query"), `${marks}\n`, ...line(target, "target"));
  }
  return drawing;
}

/** One side's letters between their positions, which go round the origin of a circle. This moves the side on. */
function lineOf(columns, side, row, digits) {
  const first = side.position;
  side.position += side.stride * lettersIn(columns, row).length;
  const shown = (position) => (first === side.position ? "" : `${((position - 1 + side.length) % side.length) + 1}`);
  const letters = columns.map(({ [row]: letter, mark, isFlank }) => {
    if (isFlank) return element("span.flank", letter);
    return mark === "|" ? letter : element(mark === "+" ? "mark.similar" : "mark", letter);
  });
  return [` ${shown(first).padStart(digits)} `, ...letters, ` ${shown(side.position - Math.sign(side.stride))}\n`];
}
