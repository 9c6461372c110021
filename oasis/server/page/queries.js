// From the text in the form to a request, and to the list of the queries in it.

import { ask, objectsOf } from "./api.js";
import { READING_OPTIONS } from "./options.js";

const OLIGO = /^(5['′’]?-?)?[ACGTURYSWKMBDHVNI]+(-?3['′’]?)?$/i;
const SHORTEST_PRIMER = 8;
const ONE_QUERY = { search: /^[^>\s,;]+$/, match: /^[^>\s,;]+$/, motif: /^\S+$/ };

/**
 * The body of a search's requests; its queries, as `{ qseqid, text }`; and any notes on how they were understood.
 * A lone sequence is sent as it is. Any other text is read by the server, as a file would be.
 */
export async function prepare({ kind, index, queries, options }, signal) {
  const text = queries.trim();
  if (!text) throw new Error("There is no query yet. Paste one, open a file, or try the example.");
  const common = { index, ...options, ...columnsIn(options) };
  const sequence = kind === "amplify" ? bareOligos(text) : ONE_QUERY[kind].test(text) && text;
  const isLone = sequence && !READING_OPTIONS.some((name) => name in options);
  if (isLone && kind !== "amplify") return { body: { ...common, sequence }, queries: [{ qseqid: "query", text: sequence }], notes: [] };
  if (kind === "amplify" && OLIGO.test(text)) throw new Error("This is one primer: add the other, or use the Match tab to see where it binds.");
  const read = async (body, notes) => ({ body, notes, queries: await objectsOf(await ask(`${kind}/queries`, body, signal)) });
  try {
    // A table may start with an empty cell, so its text is not trimmed.
    return await read(isLone ? { ...common, sequence } : { ...common, queries: sequence || queries }, []);
  } catch (error) {
    const records = kind === "amplify" && error.status === 400 ? oneAssayInFasta(text) : null;
    if (!records) throw error;
    const roles = ["the forward primer", "the reverse primer", "the probe"];
    const taken = records.map(({ name }, place) => `${name} as ${roles[place]}`);
    const note = `The names do not pair the oligos, so the search takes ${new Intl.ListFormat("en").format(taken)}.`;
    return read({ ...withoutReading(common), sequence: records.map(({ bases }) => bases).join(" ") }, [note]);
  }
}

/** A body without the text of the queries, and without the keys that say how to read it. */
export function withoutReading(body) {
  return Object.fromEntries(Object.entries(body).filter(([name]) => name !== "queries" && !READING_OPTIONS.includes(name)));
}

/** The control takes several columns with commas between them, and a column's number as well as its heading. */
function columnsIn({ column }) {
  const named = (word) => (/^\d+$/.test(word) ? Number(word) : word);
  return column ? { column: column.split(",").map((word) => named(word.trim())) } : {};
}

/** Two or three oligos without names, on one line or on one each, as a string with spaces between them. */
function bareOligos(text) {
  const lines = text.split(/\s*\n\s*/);
  const isInTriplets = (line) => line.split(/\s+/).every((group) => group.length < SHORTEST_PRIMER);
  const oligos = lines.length === 1 ? text.split(/\s+/) : lines.map((line) => (isInTriplets(line) ? line.replace(/\s/g, "") : line));
  return isAssay(oligos) ? oligos.join(" ") : null;
}

/** The records of FASTA text, if they are two or three oligos. */
function oneAssayInFasta(text) {
  const [before, ...entries] = text.split(/^\s*>/m);
  const records = entries.map((entry) => {
    const [title, ...lines] = entry.split("\n");
    return { name: title.trim(), bases: lines.join("").replace(/\s/g, "") };
  });
  return !before && isAssay(records.map(({ bases }) => bases)) ? records : null;
}

const isAssay = (oligos) =>
  [2, 3].includes(oligos.length) && oligos.every((oligo) => OLIGO.test(oligo) && oligo.length >= SHORTEST_PRIMER);
