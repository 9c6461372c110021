// An example for each tab. Those for proteins occur in most databases; those for DNA are cut from the index itself.

import { complementOf } from "./alignment.js";
import { ask, objectsOf } from "./api.js";

const FOR_PROTEINS = {
  search: { label: "a calcium-binding loop", queries: "DKDGDGCITTKEL" },
  match: { label: "the signature of ABC transporters", queries: "LSGGQKQRV", options: { mismatches: 1 } },
  motif: { label: "the P-loop of ATPases", queries: "[AG]-x(4)-G-K-[ST]" },
};

/** Each `cut` is given some bases of the index. */
const FOR_DNA = {
  search: { label: "a piece of this index, with a deletion", cut: (bases) => bases.slice(0, 30) + bases.slice(32, 70) },
  match: {
    label: "a Cas9 guide and its off-targets",
    cut: (bases) => bases.match(/([ACGT]{20})[ACGT]GG/)?.[1] ?? bases.slice(0, 20),
    options: { mismatches: 4, pam: "NGG" },
  },
  motif: { label: "a bacterial promoter", queries: "TTGACA-N(15,19)-TATAAT", options: { mismatches: 1 } },
  amplify: {
    label: "two primers and a probe from this index",
    cut: (bases) => [bases.slice(0, 20), reverseComplement(bases.slice(-20)), middleOf(bases, 24)].join("\n"),
    options: { mismatches: 2 },
  },
};

const ANY_GUIDE = "GACCTGAAGTCGCATGACTC";

/** Undefined where there is none, as for amplify on proteins. */
export const exampleFor = (kind, index) => (index?.molecule === "dna" ? FOR_DNA : FOR_PROTEINS)[kind];

/** The search that an example stands for. */
export async function exampleSearch(kind, index) {
  const { queries, cut, options = {} } = exampleFor(kind, index);
  return { kind, index: index.name, queries: queries ?? cut(await someBasesOf(index)), options };
}

/** The longest plain stretch around the nearest site of any guide, since nearly every index has such a site. */
async function someBasesOf(index) {
  const nearest = { sequence: ANY_GUIDE, pam: "NGG", best: true, top: 1, flank: 90 };
  const [hit] = await objectsOf(await ask("match", { index: index.name, ...nearest, outfmt: "jsonl sbefore sseq safter" }));
  const stretches = hit ? (hit.sbefore + hit.sseq + hit.safter).split(/[^ACGT]/) : [ANY_GUIDE];
  return stretches.reduce((longest, other) => (other.length > longest.length ? other : longest));
}

const reverseComplement = (bases) => [...bases].reverse().map(complementOf).join("");

const middleOf = (bases, length) => bases.slice(Math.max((bases.length - length) >> 1, 0)).slice(0, length);
