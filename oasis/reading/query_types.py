"""The kinds of query that are not plain sequences: patterns, weight matrices and primer sets.

Only the readers make them, so one that exists has been checked. A plain sequence is a `Query`.
"""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from indexer.core.alphabet import Molecule
from oasis.reading.structured_query import StructuredQuery

if TYPE_CHECKING:
    from oasis.reading.patterns import Alternative

ALPHABETS = {"dna": "ACGT", "protein": "ACDEFGHIKLMNPQRSTVWY"}
"""The letters that a weight matrix counts, in the order of its columns."""


@dataclass(frozen=True)
class Pattern(StructuredQuery):
    """A PROSITE pattern or a bounded regular expression."""

    molecule: Molecule
    text: str
    """The pattern as it was written, without spaces."""
    alternatives: tuple["Alternative", ...] = field(repr=False)
    mismatches: int | None = None
    """The letters that may lie outside their classes, if its file says so. This goes before `--mismatches`."""

    @property
    def size(self) -> int:
        return len(self.text)

    def _unnamed(self) -> str:
        return self.text


@dataclass(frozen=True)
class WeightMatrix(StructuredQuery):
    """A motif as the counts of letters in aligned sites. Columns are in the order of `ALPHABETS[molecule]`."""

    molecule: Molecule
    counts: tuple[tuple[float, ...], ...]
    """For each position, how often each letter was seen there."""
    background: tuple[float, ...]
    """The frequency of each letter anywhere. They sum to 1."""
    plus_strand_only: bool = False
    """Whether its file says that the motif holds for the given strand alone, as for one in RNA."""

    @property
    def size(self) -> int:
        return len(self.counts) * len(self.background)


@dataclass(frozen=True)
class PrimerSet(StructuredQuery):
    """The oligos of a PCR assay, each from 5' to 3' and in capitals."""

    forward: str
    reverse: str
    probe: str | None = None
    kept: dict[str, str] = field(default_factory=dict, repr=False, compare=False)
    """With `keep_columns`, the other cells of its rows by their headings."""

    @property
    def oligos(self) -> tuple[str, ...]:
        """The forward primer, the reverse primer and, if there is one, the probe."""
        return (self.forward, self.reverse, self.probe) if self.probe else (self.forward, self.reverse)

    @property
    def size(self) -> int:
        return sum(map(len, self.oligos))

    def _unnamed(self) -> tuple[str, ...]:
        return self.oligos


Motif = Pattern | WeightMatrix
