"""The classes of a hit in Python."""

import dataclasses
import itertools
from typing import Literal


@dataclasses.dataclass(frozen=True, slots=True)
class Hit:
    """One alignment of a query with a target, which is a record of the database.

    Positions are 0-based and half-open, on the sequences as given, whatever the strand.
    """

    query_id: str
    target_id: str
    target_title: str
    """The whole header, id included."""
    score: int
    """The raw score. In `match`, the query's length less the differences."""
    evalue: float
    """NaN where there are no statistics, as in `match`; likewise `bit_score`."""
    bit_score: float
    query_start: int
    query_end: int
    target_start: int
    target_end: int
    strand: Literal["+", "-"]
    query_length: int
    target_length: int
    length: int
    """The columns of the alignment: identities + mismatches + gaps."""
    identities: int
    positives: int
    mismatches: int
    gaps: int
    gap_opens: int
    differences: int
    """Mismatches + gaps. For a PCR product, the differences of its primers and of its probe together."""
    difference_positions: tuple[int, ...]
    """The query position of each difference. An extra letter in the target has that of the query letter before it."""
    aligned_query: str
    aligned_target: str
    """The target's row reads in the query's direction, so on the minus strand it is reverse-complemented."""

    @property
    def identity(self) -> float:
        """The share of the columns that are identities, from 0 to 1."""
        return self.identities / self.length

    @property
    def cigar(self) -> str:
        """Runs of pairs (M), extra query letters (I) and extra target letters (D), in the query's direction."""
        pairs = zip(self.aligned_query, self.aligned_target, strict=True)
        steps = ("D" if query == "-" else "I" if target == "-" else "M" for query, target in pairs)
        return "".join(f"{len(list(run))}{step}" for step, run in itertools.groupby(steps))


@dataclasses.dataclass(frozen=True, slots=True)
class DetailedHit(Hit):
    """What `motif` and `amplify` give, and any search with translation or with `flank`."""

    before: str
    """The target's letters before the alignment, in the query's direction; likewise `after`. At an end they are few."""
    after: str
    query_frame: int
    """0 unless that sequence was translated. Its positions and its length then count bases."""
    target_frame: int
    pvalue: float
    """The p-value of a weight matrix's site, whose log-odds score is its `bit_score`. Otherwise NaN."""
    primers: str | None
    """The primers that made a product: "forward/reverse", "forward/forward" or "reverse/reverse"."""
    forward_differences: int | None
    """The differences of the first of these primers; `reverse_differences` has those of the second."""
    reverse_differences: int | None
    probe_binds: bool | None
    """Whether the probe binds within a product; None unless the pair has a probe."""
    probe_differences: int | None = None
    """The differences of the probe's best site within the product. None unless the probe binds."""


def _unpickle(hit: DetailedHit, values: list[object]) -> None:
    """An earlier release's pickle lacks the attributes that came later, and these become None."""
    for name, value in itertools.zip_longest(DetailedHit.__match_args__, values):
        object.__setattr__(hit, name, value)


# Some releases of Python 3.11 would overwrite this method if the class itself defined it.
DetailedHit.__setstate__ = _unpickle  # type: ignore[attr-defined]
