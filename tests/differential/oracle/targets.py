"""A case, the sequences that it searches, and the rows that an oracle makes of them."""

import dataclasses
import functools
import itertools
from typing import NamedTuple

from Bio.Data.CodonTable import unambiguous_dna_by_id
from Bio.Data.IUPACData import ambiguous_dna_values
from Bio.Seq import reverse_complement

BASES = {code: set(bases) for code, bases in ambiguous_dna_values.items() if code != "X"}
RESIDUES = "ACDEFGHIKLMNPQRSTVWY"
RESIDUE_CODES = {"B": set("DN"), "Z": set("EQ"), "J": set("IL")}
FRAMES = (1, 2, 3, -1, -2, -3)
PARENTS = {1: 1, 10: 1, 11: 10, 12: 10, 20: 1, 21: 20}
"""A small taxonomy."""


class Record(NamedTuple):
    id: str
    letters: str
    taxa: tuple[int, ...]  # Several if it is a joined record, as in nr.


@dataclasses.dataclass
class Case:
    """A search. `misfits` are the options that, by the docs, do not go with the index or with the others."""

    method: str
    molecule: str  # That of the alignments, so "protein" for a translated index.
    index_code: int = 0  # The genetic code of a translated index.
    records: list[Record] = dataclasses.field(default_factory=list)
    queries: list = dataclasses.field(default_factory=list)
    options: dict = dataclasses.field(default_factory=dict)
    misfits: set[str] = dataclasses.field(default_factory=set)

    @property
    def strands(self):
        return {"both": "+-", "plus": "+", "minus": "-"}[self.options.get("strand", "both")]

    @property
    def query_strands(self):
        """Those on which the letters that are aligned can lie."""
        return self.strands if self.molecule == "dna" else "+"

    @property
    def indexed_records(self):
        return [record for record in self.records if len(record.letters) >= 5 or not self.index_code]


class Row(NamedTuple):
    """A hit. Rows come by rising `rank`, `preference` and `record`. Those of equal rank tie for `keep_ties`."""

    rank: float
    record: int
    exact: dict  # Attributes of the hit, which tell it from any other.
    close: dict  # Attributes that are floating-point numbers.
    preference: int = 0


class Target(NamedTuple):
    """A record, or one of its frames."""

    number: int
    record: Record
    letters: str
    frame: int = 0


def searched_records(case):
    """The records that pass all of the options for subsets."""
    options = case.options

    def passes(taxon):
        lineage = {taxon, PARENTS[taxon], 1} if "taxonomy" in options else {taxon}
        return lineage & set(options.get("taxon", [taxon])) and not lineage & set(options.get("exclude_taxon", []))

    return [
        record
        for record in case.indexed_records
        if record.id in options.get("include_ids", [record.id])
        and record.id not in options.get("exclude_ids", [])
        and any(map(passes, record.taxa))
    ]


def targets_of(case):
    """What is searched, in database order. If the queries are translated too, `strand` is about them."""
    for record in searched_records(case):
        number = case.records.index(record)
        if not case.index_code:
            yield Target(number, record, record.letters)
            continue
        for frame in FRAMES if case.options.get("translate") else frames_on(case.strands):
            yield Target(number, record, translated(record.letters, frame, case.index_code), frame)


def frames_on(strands):
    return [frame for frame in FRAMES if ("+" if frame > 0 else "-") in strands]


def translated(bases, frame, code):
    """A residue is in lower case if the middle of its codon is."""
    bases = (bases if frame > 0 else reverse_complement(bases))[abs(frame) - 1 :]
    codons = [bases[start : start + 3] for start in range(0, len(bases) - 2, 3)]
    residues = [residue_of(codon.upper(), code) for codon in codons]
    return "".join(one.lower() if codon[1].islower() else one for one, codon in zip(residues, codons, strict=True))


@functools.cache
def residue_of(codon, code):
    table = unambiguous_dna_by_id[code].forward_table
    readings = {table.get("".join(plain), "*") for plain in itertools.product(*(BASES[base] for base in codon))}
    if len(readings) == 1:
        return readings.pop()
    return next((letter for letter, residues in RESIDUE_CODES.items() if residues == readings), "X")


def in_bases(start, end, frame, length):
    """A range of a frame's residues as one of the forward strand of so many bases."""
    start, end = 3 * start + abs(frame) - 1, 3 * end + abs(frame) - 1
    return (start, end) if frame > 0 else (length - end, length - start)


def on_strand(letters, strand):
    return letters if strand == "+" else reverse_complement(letters)


def location(case, target, strand, start, end):
    """The attributes that say where a hit is, for a range of the target's forward strand."""
    attributes = {"target_id": target.record.id, "target_length": len(target.record.letters)}
    if (flank := case.options.get("flank")) is not None:
        attributes["before"], attributes["after"] = flanks(case, target.letters, strand, start, end, flank)
    if target.frame:
        start, end = in_bases(start, end, target.frame, len(target.record.letters))
        strand, attributes["target_frame"] = "+" if target.frame > 0 else "-", target.frame
    return attributes | {"strand": strand, "target_start": start, "target_end": end}


def flanks(case, letters, strand, start, end, flank):
    """In the query's direction. On a circle they go on across the origin."""
    if case.options.get("circular"):
        left = "".join(letters[position % len(letters)] for position in range(start - flank, start))
        right = "".join(letters[position % len(letters)] for position in range(end, end + flank))
    else:
        left, right = letters[max(start - flank, 0) : start], letters[end : end + flank]
    return (left, right) if strand == "+" else (reverse_complement(right), reverse_complement(left))
