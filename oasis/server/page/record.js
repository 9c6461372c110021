// A target's sequence, with the hit marked in it.

import { charactersPerLine } from "./alignment.js";
import { ask } from "./api.js";
import { button, element, whole } from "./dom.js";
import { saveAs } from "./download.js";
import { guarded } from "./messages.js";

const LONGEST_SHOWN = 40_000;
const SURROUNDINGS = 1000;
const LONGEST_REQUEST = 1_000_000;
const GROUP = 10;
const MOST_GROUPS = 10;

export const isShownWhole = (hit) => hit.slen <= LONGEST_SHOWN;

/** A protein is shown whole, and a chromosome only around the hit. Either can be saved whole. */
export async function drawRecord(hit, index) {
  const [first, last] = rangeInRecord(hit, index);
  const start = isShownWhole(hit) ? 1 : Math.max(GROUP * Math.floor((first - SURROUNDINGS) / GROUP), 0) + 1;
  const end = isShownWhole(hit) ? LONGEST_SHOWN : (last < first ? hit.slen : last) + SURROUNDINGS;
  const { sequence } = await partOfRecord(hit, index, start, end);
  // On a circle, a hit may end before it starts.
  const isInHit = (position) => (first <= last ? first <= position && position <= last : first <= position || position <= last);
  const digits = `${start + sequence.length}`.length;
  const width = GROUP * Math.min(Math.floor((charactersPerLine() - digits - 1) / (GROUP + 1)) || 1, MOST_GROUPS);
  const drawing = element("pre.record", { tabIndex: 0 });
  for (let offset = 0; offset < sequence.length; offset += width) {
    drawing.append(element("span.position", `${start + offset}`.padStart(digits), " "));
    [...sequence.slice(offset, offset + width)].forEach((letter, place) => {
      drawing.append(place % GROUP ? "" : " ", isInHit(start + offset + place) ? element("mark", letter) : letter);
    });
    drawing.append("\n");
  }
  drawing.normalize();
  const strand = index.translated ? `frame ${frameOf(hit)}` : index.molecule === "dna" ? "the plus strand" : "the target";
  const caption = `Letters ${whole(start)} to ${whole(start + sequence.length - 1)} of ${strand}. `;
  const save = button("Save the whole sequence as FASTA", guarded(() => saveRecord(hit, index)));
  return element("div.whole", element("p", caption, save), drawing);
}

/** Bring the marked letters of a record that has been drawn within `parent` to the middle of their box. */
export function scrollToHit(parent) {
  const drawing = parent.querySelector("pre.record");
  drawing.scrollTop = (drawing.querySelector("mark")?.offsetTop ?? 0) - drawing.clientHeight / 2;
}

const frameOf = (hit) => `${hit.sframe > 0 ? "+" : ""}${hit.sframe}`;

/** The record of a translated index is one frame, whereas a hit's positions are those in the DNA. */
function rangeInRecord(hit, index) {
  if (!index.translated) return hit.sstrand === "minus" ? [hit.send, hit.sstart] : [hit.sstart, hit.send];
  const alongStrand = (position) => (hit.sframe > 0 ? position : hit.slen + 1 - position);
  return [hit.sstart, hit.send].map((position) => Math.floor((alongStrand(position) - Math.abs(hit.sframe)) / 3) + 1);
}

/** Several records may share an id, so the header tells which is meant. */
async function partOfRecord(hit, index, start, end) {
  const records = await (await ask(`record?${new URLSearchParams({ index: index.name, id: hit.sseqid, start, end })}`)).json();
  const header = index.translated ? `${hit.stitle} frame=${frameOf(hit)}` : hit.stitle;
  const record = records.find((one) => one.header === header);
  if (!record) throw new Error("The index has changed since this search: search again.");
  return record;
}

async function saveRecord(hit, index) {
  const parts = [];
  do {
    const start = parts.length * LONGEST_REQUEST + 1;
    parts.push(await partOfRecord(hit, index, start, start + LONGEST_REQUEST - 1));
  } while (parts.at(-1).sequence.length === LONGEST_REQUEST);
  const lines = parts.map(({ sequence }) => sequence.replace(/.{1,80}/g, "$&\n"));
  saveAs(`${hit.saccession}.fasta`, new Blob([`>${parts[0].header}\n`, ...lines]));
}
