"""The least score that is reported, which under an E-value depends on the record's length."""

import functools
from typing import NamedTuple

import numpy as np

from indexer.core.arrays import Floats, Int64s, Int64Table
from indexer.core.lazy import lazy
from oasis.results.hsps import RECORD_LENGTH, SCORE
from oasis.scoring.statistics import Statistics
from oasis.storage.database import Census

_MOST_APART = 0.05


class Level(NamedTuple):
    """All records but the shortest `apart`, which hold `residues`, need a score of `cutoff` or more."""

    cutoff: int
    apart: int
    residues: int


class Cutoffs:
    """A least score for each of a database's distinct record lengths."""

    def __init__(self, census: Census, scores: Int64s) -> None:
        self._census, self._scores = census, scores
        self.lowest, self.highest = int(scores.min()), int(scores.max())
        self.typical = int(scores[-1])
        """That of the longest record."""

    @classmethod
    def at(cls, census: Census, score: int) -> "Cutoffs":
        """The same score for all."""
        return cls(census, np.array([score]))

    def capped(self, score: int) -> "Cutoffs":
        """These cutoffs, except that `score` always passes."""
        return self if score >= self.highest else Cutoffs(self._census, self._scores.clip(max=score))

    def by_length(self) -> Int64s:
        """The cutoff of each of the census's lengths."""
        return np.broadcast_to(self._scores, self._census.lengths.shape).copy()

    def passing(self, hsps: Int64Table) -> Int64Table:
        """Those of some HSPs, which all reach `lowest`, that reach their own cutoff."""
        if self.lowest == self.highest or not len(hsps):
            return hsps
        cutoffs = self._scores.take(self._census.lengths.searchsorted(hsps[:, RECORD_LENGTH]))
        return hsps.compress(hsps[:, SCORE] >= cutoffs, axis=0)

    @lazy
    def levels(self) -> list[Level]:
        """The higher cutoffs that hold for all records but a few short ones."""
        if self.lowest == self.highest:
            return []
        lengths, counts = self._census.lengths, self._census.counts
        from_here_on = np.minimum.accumulate(self._scores[::-1])[::-1]
        records, residues = counts.cumsum(), (counts * lengths).cumsum()
        return [
            Level(int(from_here_on[last + 1]), int(records[last]), int(residues[last]))
            for last in np.flatnonzero(np.diff(from_here_on))
            if residues[last] <= _MOST_APART * residues[-1]
        ]


class Significance:
    """E-values for one query length in a database."""

    def __init__(self, statistics: Statistics, census: Census, query_length: int) -> None:
        self.statistics, self._census, self._query_length = statistics, census, query_length
        self._known: dict[float, Cutoffs] = {}

    def evalues(self, hsps: Int64Table) -> Floats:
        """The E-value of each HSP."""
        return self.statistics.evalues(hsps[:, SCORE].copy(), self._query_length, hsps[:, RECORD_LENGTH].copy())

    def cutoffs(self, evalue: float) -> Cutoffs:
        """The scores that have at most this E-value."""
        if not (known := self._known.get(evalue)):
            known = Cutoffs(self._census, self.statistics.cutoffs(evalue, self._query_length, self._census.lengths))
            self._known = {evalue: known}
        return known

    def least_evalue(self, score: int) -> float:
        """The best E-value of a score in any record. It is not monotone in the length, so all lengths are tried."""
        lengths = self._census.lengths
        return float(self.statistics.evalues(np.full(len(lengths), score), self._query_length, lengths).min())


significance_for = functools.lru_cache(maxsize=256)(Significance)
"""Queries of one length share their cutoffs."""
