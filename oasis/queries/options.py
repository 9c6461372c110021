"""The keyword arguments of `Index.search` and `Index.match`, which are also the command line's flags."""

import dataclasses
import numbers
import os
import typing
from collections.abc import Callable
from typing import Any, Literal

from indexer.core.errors import UsageError

Strand = Literal["both", "plus", "minus"]
Stats = Callable[[dict[str, Any]], object]

DEFAULT_EVALUE = 10.0
MAX_DIFFERENCES = 100
MAX_XDROP = 1000


def flag(name: str) -> str:
    """How messages name an option."""
    return "--" + name.replace("_", "-")


@dataclasses.dataclass(frozen=True, kw_only=True)
class Options:
    """What every kind of search takes."""

    top: int | None = None
    """Stop after this many hits of a query."""
    keep_ties: bool = False
    """With `top`, go on while hits tie with the last one."""
    strand: Strand = "both"
    """For DNA, the strands of the database to search."""
    engine: Literal["auto", "tree", "scan"] = "auto"
    """How the work is done. It never changes the hits."""
    threads: int = 0
    """0 means one for each core; 1 stays in the calling thread."""
    stats: Stats | None = None
    """Called as each query ends, with an account of the work done for it."""

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            if (value := getattr(self, field.name)) is field.default:
                continue
            if typing.get_origin(field.type) is Literal and value not in (choices := typing.get_args(field.type)):
                raise UsageError(f"{flag(field.name)} is {value!r}: give {' or '.join(choices)}")
            if field.type in (int, int | None) and not isinstance(value, numbers.Integral):
                raise UsageError(f"{flag(field.name)} is {value!r}: give a whole number")
        self._within("top", 1)
        self._within("threads", 0, 1024)
        if self.keep_ties and self.top is None:
            raise UsageError("--keep-ties says what to do at the end of --top: give --top too")

    def strands(self, molecule: str) -> tuple[int, ...]:
        """1 for the plus strand and −1 for the minus strand, as far as they are searched."""
        if molecule == "dna":
            return {"both": (1, -1), "plus": (1,), "minus": (-1,)}[self.strand]
        if self.strand == "minus":
            raise UsageError("--strand is minus, but proteins have no strands: leave it out")
        return (1,)

    def _within(self, name: str, least: int, most: int | None = None) -> None:
        value = getattr(self, name)
        if value is not None and not least <= value <= (most or value):
            wanted = f"{least} to {most:,}" if most else f"{least} or more"
            raise UsageError(f"{flag(name)} is {value}: give {wanted}")

    def _either(self, first: str, second: str) -> None:
        if getattr(self, first) is not None and getattr(self, second) is not None:
            raise UsageError(f"{flag(first)} and {flag(second)} exclude each other: give one")


@dataclasses.dataclass(frozen=True, kw_only=True)
class SearchOptions(Options):
    """Local alignment. None leaves a choice to the defaults in docs/scoring.md."""

    mode: Literal["exact", "blast", "fast"] = "exact"
    sensitivity: Literal["low", "medium", "high"] | None = None
    """For fast mode. The default is medium."""
    matrix: str | os.PathLike[str] | None = None
    """The name of one of BLAST's matrices, or a file in NCBI's format."""
    gap_open: int | None = None
    """A gap of k residues costs `gap_open + k * gap_extend`."""
    gap_extend: int | None = None
    reward: int | None = None
    """For DNA, the score of a match."""
    penalty: int | None = None
    """For DNA, the score of a mismatch, which is negative."""
    ungapped: bool = False
    evalue: float | None = None
    """The greatest E-value to report. Without this, `min_score` and `top`, it is 10."""
    min_score: int | None = None
    """The least raw score to report."""
    order: Literal["score", "evalue", "target"] = "score"
    """The last keeps each target's hits together, as BLAST does, and so gives none before all are found."""
    all_hits: bool | None = None
    """Report every alignment that shares no target position with a better one. The default for DNA only."""
    mask_low_complexity: bool = False
    """Mask the query with SEG, or with DUST if it is DNA."""
    mask_lower_case: bool = False
    """Mask the query's lower-case letters."""

    word_size: int | None = None
    """The letters in a word. This and the fields after it are for BLAST mode; docs/blast-mode.md has the defaults."""
    threshold: int | None = None
    """For proteins, the least score of a word against one of the query."""
    window_size: int | None = None
    """Two word hits on a diagonal start an extension if they are less than this apart. With 0, one hit does."""
    xdrop_ungap: float | None = None
    """How far, in bits, the score of an ungapped extension may fall below its best."""
    xdrop_gap: float | None = None
    xdrop_gap_final: float | None = None
    soft_masking: bool | None = None
    """Let masked letters score as usual, and only keep them from seeding. The default for DNA only."""
    sum_stats: bool | None = None
    """Give hits that lie in the same order in the query and the target one E-value. It implies `all_hits`."""
    doublets: bool | None = None
    """Extend without gaps two letters at a time."""
    semi_gapped: bool | None = None
    """Try each gapped extension first with gaps at every tenth letter only. The default for proteins only."""
    restricted_insertion: bool | None = None
    """Until the final extension, allow no gap next to a gap in the other sequence. The default."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._either("evalue", "min_score")
        self._within("min_score", 1, 10**9)
        if self.evalue is not None and not (isinstance(self.evalue, numbers.Real) and self.evalue >= 0):
            raise UsageError(f"--evalue is {self.evalue!r}: give a number that is not negative")
        if self.sensitivity is not None and self.mode != "fast":
            raise UsageError("--sensitivity is for fast mode: give --mode fast, or leave it out")
        if self.sensitivity not in (None, "low", "medium", "high"):
            raise UsageError(f"--sensitivity is {self.sensitivity!r}: give low or medium or high")
        self._check_blast_fields()

    @property
    def has_default_cutoff(self) -> bool:
        """Whether none was asked for."""
        return self.evalue is None and self.min_score is None and self.top is None

    @property
    def greatest_evalue(self) -> float | None:
        """The cutoff, if it is an E-value."""
        return DEFAULT_EVALUE if self.has_default_cutoff else self.evalue

    def _check_blast_fields(self) -> None:
        for name in BLAST_FIELDS:
            if (value := getattr(self, name)) is None:
                continue
            if self.mode != "blast":
                raise UsageError(f"{flag(name)} is for BLAST mode: give --mode blast, or leave it out")
            if name.startswith("xdrop") and not (isinstance(value, numbers.Real) and 0 < float(value) <= MAX_XDROP):
                raise UsageError(f"{flag(name)} is {value!r}: give a number of bits above 0, up to {MAX_XDROP:,}")
        self._within("threshold", 1, 10**6)
        self._within("window_size", 0, 10**6)


_FIELDS = [field.name for field in dataclasses.fields(SearchOptions)]
BLAST_FIELDS = _FIELDS[_FIELDS.index("word_size") :]


@dataclasses.dataclass(frozen=True, kw_only=True)
class MatchOptions(Options):
    """Whole-query matches."""

    mismatches: int | None = None
    """The most substitutions. Without this, `edits` and `best`, it is 0."""
    edits: int | None = None
    """The most substitutions, insertions and deletions together."""
    best: bool = False
    """Report only the nearest matches, within `mismatches` or `edits` if one is given and otherwise however far."""
    equate_il: bool = False
    """Take I and L for one letter."""
    target_codes: bool = False
    """Let a code in the database, such as R in DNA or B in a protein, match each letter that it stands for."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._either("mismatches", "edits")
        self._within("mismatches", 0, MAX_DIFFERENCES)
        self._within("edits", 0, MAX_DIFFERENCES)
