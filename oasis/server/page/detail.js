// What unfolds beneath a hit: its facts, its links and its alignment.

import { drawAlignment, drawOligos } from "./alignment.js";
import { known } from "./columns.js";
import { button, counted, element, rounded } from "./dom.js";
import { linksFor } from "./links.js";
import { guarded } from "./messages.js";
import { drawRecord, isShownWhole, scrollToHit } from "./record.js";

export function detailOf(hit, run) {
  const showRecord = button(isShownWhole(hit) ? "Whole sequence" : "Sequence around the hit", guarded(async () => {
    showRecord.disabled = true;
    try {
      detail.append(await drawRecord(hit, run.index));
      scrollToHit(detail);
      showRecord.remove();
    } finally {
      showRecord.disabled = false;
    }
  }));
  const lineage = known(hit.slineage);
  const detail = element(
    "div",
    element("p.title", hit.stitle),
    lineage && element("p", lineage.replace(/; ?/g, " › ")),
    element("p", factsOf(hit, run).filter(Boolean).join(" · ")),
    run.kind === "amplify" ? drawOligos(hit, run) : drawAlignment(hit, run),
    element("p.bar", showRecord, ...linksFor(hit, run.index)),
  );
  return detail;
}

function factsOf(hit, { kind, index }) {
  const hasSimilar = kind === "search" && index.molecule === "protein";
  const ofAlignment = [
    `${hit.nident} of ${hit.length} identical`,
    hasSimilar && `${hit.positive} identical or similar (+)`,
    counted(hit.gaps, "gap"),
  ];
  return [
    hit.bitscore && `${hit.bitscore.toFixed(1)} bits`,
    hit.bitscore && `E-value ${rounded(hit.evalue)}`,
    ...(kind === "amplify" ? [`product of ${counted(hit.size, "base")}`] : ofAlignment),
    `target of ${counted(hit.slen, index.molecule === "dna" || index.translated ? "base" : "residue")}`,
    known(hit.sstrand) && `${hit.sstrand} strand`,
  ];
}
