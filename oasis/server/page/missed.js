// The switch that marks the hits which BLAST mode misses.

import { ask, objectsOf } from "./api.js";
import { element, whole } from "./dom.js";
import { guarded } from "./messages.js";

const sequenceOf = (hit) => JSON.stringify([hit.sseqid, hit.sstrand]);
const low = (hit) => Math.min(hit.sstart, hit.send);
const high = (hit) => Math.max(hit.sstart, hit.send);

export function missedSwitch(run, table) {
  const toggle = element("input", { id: "missed", type: "checkbox", role: "switch" });
  const count = element("output", { id: "missed-count" });
  let missed = null;
  toggle.onchange = guarded(async () => {
    count.textContent = missed ? "" : "running BLAST mode…";
    try {
      missed ??= await missedAmong(table.items, run);
    } finally {
      count.textContent = missed && toggle.checked ? `${whole(missed.size)} of ${whole(table.items.length)} missed` : "";
    }
    for (const hit of table.items) hit.isMissed = toggle.checked && missed.has(hit);
    table.redraw();
  });
  return element("span.end", element("label.inline", toggle, "Mark what BLAST mode misses"), count);
}

/** BLAST mode has a hit if, with the same options, it gives any alignment there. */
async function missedAmong(hits, run) {
  // Without a cutoff, a short query's perfect matches are reported whatever their E-value.
  const cutoff = "evalue" in run.body || "min_score" in run.body ? {} : { evalue: Math.max(10, ...hits.map((hit) => hit.evalue)) };
  const body = { ...run.body, ...cutoff, mode: "blast", outfmt: "jsonl sseqid sstrand sstart send" };
  const found = Map.groupBy(await objectsOf(await ask("search", body)), sequenceOf);
  const isFound = (hit) => found.get(sequenceOf(hit))?.some((other) => low(other) <= high(hit) && low(hit) <= high(other));
  return new Set(hits.filter((hit) => !isFound(hit)));
}
