"""The counts of a comparison: for a query, for a band, and for all. Memory grows by 32 bytes a query."""

import array
import bisect
import collections
import dataclasses
import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Literal, NamedTuple

from indexer.reading import Query
from oasis.comparison.pairing import FoundHit, Verdict
from oasis.comparison.timed_search import Timing

ExtraReason = Literal["beyond_cutoff", "beyond_top", "other_strand", "other_scoring"]
"""Why, most likely, exact search does not report a hit that its rival has."""


@dataclasses.dataclass
class Counts:
    """The verdicts on some exact hits."""

    verdicts: collections.Counter[Verdict] = dataclasses.field(default_factory=collections.Counter)

    @property
    def exact(self) -> int:
        return self.verdicts.total()

    @property
    def missed(self) -> int:
        return self.verdicts[Verdict.MISSED]

    @property
    def found(self) -> int:
        """The exact hits that the rival has too, whatever its score."""
        return self.exact - self.missed

    @property
    def lower(self) -> int | None:
        """The found hits to which the rival gives a lower score; None if no score could be compared."""
        return None if 0 < self.found == self.verdicts[Verdict.UNSCORED] else self.verdicts[Verdict.LOWER]

    @property
    def rescored(self) -> int:
        return self.verdicts[Verdict.RESCORED]

    @property
    def recall(self) -> float | None:
        """The share of the exact hits that the rival has too; None if there are no exact hits."""
        return self.found / self.exact if self.exact else None


class QueryOutcome(NamedTuple):
    """The comparison for one query."""

    query: Query
    counts: Counts
    extra: int
    """The hits that only the rival has."""
    best_missed: FoundHit | None
    exact_time: Timing
    rival_time: Timing | None


class Bands:
    """Counts by ranges of some quantity."""

    def __init__(self, key: str, title: str, edges: Sequence[float], label: Callable[[float, float], str]) -> None:
        self.key, self.title, self._label = key, title, label
        self._edges = [-math.inf, *edges, math.inf]
        self._counts = [Counts() for _ in self._edges[1:]]

    def at(self, value: float) -> Counts:
        """The counts of the band that holds a value. A band includes its lower edge."""
        return self._counts[bisect.bisect_right(self._edges, value, hi=len(self._counts)) - 1]

    def filled(self) -> list["Band"]:
        """The bands that have hits, ascending."""
        bands = zip(self._edges, self._edges[1:], self._counts, strict=False)
        return [Band(self._label(low, high), low, high, counts) for low, high, counts in bands if counts.exact]


class Band(NamedTuple):
    """The counts of the exact hits whose value lies from `low` up to `high`."""

    label: str
    low: float
    high: float
    counts: Counts


def _range_label(low: float, high: float) -> str:
    return f"< {high:g}" if low == -math.inf else f"≥ {low:g}" if high == math.inf else f"{low:g}–{high:g}"


def _whole_label(low: float, high: float) -> str:
    return f"{low:g}" if high == low + 1 else _range_label(low, high if low == -math.inf else high - 1)


def _evalue_label(low: float, high: float) -> str:
    return _range_label(low, high).replace("–", " – ").replace("e-0", "e-")


class Times:
    """The times of one mode, in seconds. A query without hits has no time to its first hit."""

    def __init__(self) -> None:
        self.first_hits, self.totals = array.array("d"), array.array("d")

    def add(self, timing: Timing) -> None:
        """Count the times of one more query."""
        self.totals.append(timing.total)
        if timing.first_hit is not None:
            self.first_hits.append(timing.first_hit)


class Totals:
    """The counts and times of all queries so far."""

    def __init__(self, most_missed: int) -> None:
        self.counts = Counts()
        self.extra = collections.Counter[ExtraReason]()
        self.queries = self.queries_without_hits = self.queries_with_misses = self.queries_lost = 0
        self.best_hits_missed = 0
        """The queries of which no hit with the best score was found; `queries_lost` are those with none at all."""
        self.exact_times, self.rival_times = Times(), Times()
        self._bits = Bands("bit_score", "Bit score", (16, 20, 24, 26, 28, 30, 35, 40, 50, 75, 100, 200), _range_label)
        self._scores = Bands("score", "Raw score", (10, 20, 30, 40, 50, 75, 100, 200, 500), _whole_label)
        self._evalues = Bands("evalue", "E-value", (1e-50, 1e-20, 1e-10, 1e-5, 1e-3, 0.1, 1, 10, 100), _evalue_label)
        self._lengths = Bands(
            "query_length", "Query length", (8, 9, 10, 12, 15, 20, 30, 50, 100, 200, 500, 1000), _whole_label
        )
        self._most_missed = most_missed
        self.best_missed: list[FoundHit] = []

    @property
    def breakdowns(self) -> list[Bands]:
        """The counts by each quantity. A hit counts by its raw score only if it has no bit score and no E-value."""
        return [self._bits, self._scores, self._evalues, self._lengths]

    def add(
        self, outcome: QueryOutcome, judged: Sequence[tuple[FoundHit, Verdict]], reasons: Iterable[ExtraReason]
    ) -> None:
        """Count a query, given the verdict on each of its hits, best first."""
        counts = outcome.counts
        self.counts.verdicts.update(counts.verdicts)
        self.extra.update(reasons)
        self.queries += 1
        self.queries_without_hits += not counts.exact
        self.queries_with_misses += bool(counts.missed)
        self.queries_lost += bool(counts.missed) and not counts.found
        best_found = next((found.hit.score for found, verdict in judged if verdict is not Verdict.MISSED), 0)
        self.best_hits_missed += outcome.best_missed is not None and outcome.best_missed.hit.score > best_found
        self.exact_times.add(outcome.exact_time)
        if outcome.rival_time:
            self.rival_times.add(outcome.rival_time)
        self._lengths.at(len(outcome.query.sequence)).verdicts.update(counts.verdicts)
        for (_, hit, _), verdict in judged:
            if math.isnan(hit.bit_score):
                self._scores.at(hit.score).verdicts[verdict] += 1
            else:
                self._bits.at(hit.bit_score).verdicts[verdict] += 1
                self._evalues.at(hit.evalue).verdicts[verdict] += 1
        if missed := [found for found, verdict in judged if verdict is Verdict.MISSED]:
            self.best_missed = heapq.nlargest(self._most_missed, self.best_missed + missed, key=_sort_key)


def _sort_key(found: FoundHit) -> float:
    """How good a missed hit is. Queries may be scored with different matrices, and only bit scores compare then."""
    return found.hit.score if math.isnan(found.hit.bit_score) else found.hit.bit_score
