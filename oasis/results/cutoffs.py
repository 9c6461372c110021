"""The least score that is reported, which under an E-value depends on the lengths of the query and the record."""

import functools
from collections.abc import Sequence

import numpy as np

from indexer.core.arrays import Floats, Int64s, Int64Table
from indexer.jit import Struct, inline, kernel
from oasis.results.hsps import QUERY, RECORD_LENGTH, SCORE
from oasis.scoring.statistics import Statistics
from oasis.storage.database import DatabaseSummary

STEP_FIELDS = 5
FROM_LENGTH, NEEDED, LEVEL, SHORTER, RESIDUES = range(STEP_FIELDS)
"""A query's cutoff is a step function of the record's length, and these are the columns of one *step*.

Records of FROM_LENGTH residues or more, up to the next step, need the score NEEDED. LEVEL is the least score that this
step or any later one needs. SHORTER counts the records before this step, and RESIDUES is their total length.
"""

NO_CAP = 1 << 40
_ANY_LENGTH = np.array([[0, NO_CAP, NO_CAP, 0, 0]])


class Cutoffs(Struct):
    """The cutoffs of a wave's queries. Query n has the rows of `steps` from `firsts[n]` up to `ends[n]`."""

    steps: Int64Table
    firsts: Int64s
    ends: Int64s
    caps: Int64s  # For each query, a score that passes in any record, whatever its steps say.

    @classmethod
    def at(cls, scores: Int64s) -> "Cutoffs":
        """Cutoffs that do not depend on the record: one score for each query."""
        return cls(_ANY_LENGTH, np.zeros_like(scores), np.ones_like(scores), scores)

    def capped(self, scores: Int64s | int) -> "Cutoffs":
        """A copy in which no record needs more of a query than its entry in `scores`."""
        return Cutoffs(self.steps, self.firsts, self.ends, np.minimum(self.caps, scores))

    @property
    def lowest(self) -> Int64s:
        """For each query, the least score that any record needs."""
        return np.minimum(self.caps, self.steps[:, LEVEL].take(self.firsts))

    @property
    def typical(self) -> Int64s:
        """For each query, the score that the longest record needs. It stands for all but the shortest records."""
        return np.minimum(self.caps, self.steps[:, NEEDED].take(self.ends - 1))

    def needed(self, queries: Int64s, record_lengths: Int64s) -> Int64s:
        """The cutoff of each query in a record of the length beside it."""
        scores = np.empty(len(queries), np.int64)
        _fill_needed(self, queries.copy(), record_lengths.copy(), scores)
        return scores


@inline
def steps_of(cutoffs: Cutoffs, query: int) -> Int64Table:
    """A query's steps, by rising length. Their scores are yet to be capped."""
    return cutoffs.steps[cutoffs.firsts[query] : cutoffs.ends[query]]


@inline
def needed(cutoffs: Cutoffs, query: int, record_length: int) -> int:
    """The cutoff of a query in a record."""
    steps = steps_of(cutoffs, query)
    step = len(steps) - 1
    while step and steps[step, FROM_LENGTH] > record_length:
        step -= 1
    return min(steps[step, NEEDED], cutoffs.caps[query])


@kernel
def _fill_needed(cutoffs: Cutoffs, queries: Int64s, record_lengths: Int64s, scores: Int64s) -> None:
    for number in range(len(scores)):
        scores[number] = needed(cutoffs, queries[number], record_lengths[number])


class Significance:
    """E-values for the queries of a wave. Query n has `statistics[schemes[n]]`."""

    def __init__(
        self, statistics: Sequence[Statistics], schemes: Int64s, lengths: Int64s, summary: DatabaseSummary
    ) -> None:
        self._statistics, self._schemes, self._lengths, self._summary = statistics, schemes, lengths, summary

    def statistics(self, query: int) -> Statistics:
        """The Karlin-Altschul statistics of one query's scheme."""
        return self._statistics[self._schemes[query]]

    def evalues(self, hsps: Int64Table) -> Floats:
        """The E-value of each HSP."""
        evalues = np.empty(len(hsps))
        for statistics, rows in self._by_scheme(hsps):
            lengths = self._lengths.take(hsps[rows, QUERY])
            evalues[rows] = statistics.evalues(hsps[rows, SCORE].copy(), lengths, hsps[rows, RECORD_LENGTH].copy())
        return evalues

    def bit_scores(self, hsps: Int64Table) -> Floats:
        """The bit score of each HSP."""
        bit_scores = np.empty(len(hsps))
        for statistics, rows in self._by_scheme(hsps):
            bit_scores[rows] = statistics.bit_scores(hsps[rows, SCORE])
        return bit_scores

    def cutoffs(self, evalue: float) -> Cutoffs:
        """The scores that have at most this E-value."""
        if len(self._lengths) == 1:
            steps = _steps(self.statistics(0), self._summary, int(self._lengths[0]), evalue)
            return Cutoffs(steps, *np.array([[0], [len(steps)], [NO_CAP]]))
        _, examples, kinds = np.unique(self._lengths, return_index=True, return_inverse=True)
        tables = [
            _steps(self.statistics(query), self._summary, int(self._lengths[query]), evalue) for query in examples
        ]
        borders = np.cumsum([0, *map(len, tables)])
        return Cutoffs(np.concatenate(tables), borders[kinds], borders[kinds + 1], np.full(len(kinds), NO_CAP))

    def least_score(self, query: int, evalue: float) -> int:
        """The least score of a query that has at most this E-value in any record."""
        return int(self.statistics(query).cutoffs(evalue, int(self._lengths[query]), self._summary.lengths).min())

    def least_evalue(self, query: int, score: int) -> float:
        """The best E-value of a query's score in any record."""
        return _least_evalue(self.statistics(query), self._summary, int(self._lengths[query]), score)

    def _by_scheme(self, hsps: Int64Table) -> list[tuple[Statistics, slice | Int64s]]:
        """The statistics of each scheme that some HSPs have, with the rows of those HSPs.

        Statistics may take seconds to estimate, so those that no HSP needs are left alone.
        """
        if len(self._schemes) == 1:
            return [(self.statistics(0), slice(None))] if len(hsps) else []
        schemes = self._schemes.take(hsps[:, QUERY])
        present = np.flatnonzero(np.bincount(schemes)).tolist()
        if len(present) == 1:
            return [(self._statistics[present[0]], slice(None))]
        return [(self._statistics[scheme], np.flatnonzero(schemes == scheme)) for scheme in present]


@functools.lru_cache(maxsize=1024)
def _steps(statistics: Statistics, summary: DatabaseSummary, query_length: int, evalue: float) -> Int64Table:
    """The steps of a query's cutoffs under an E-value: a row for each length of record at which they change."""
    scores = statistics.cutoffs(evalue, query_length, summary.lengths)
    firsts = np.flatnonzero(np.diff(scores, prepend=0))
    levels = np.minimum.accumulate(scores[firsts][::-1])[::-1]
    shorter = [(amounts.cumsum() - amounts)[firsts] for amounts in (summary.counts, summary.counts * summary.lengths)]
    return np.stack([summary.lengths[firsts], scores[firsts], levels, *shorter], axis=1)


@functools.lru_cache(maxsize=1024)
def _least_evalue(statistics: Statistics, summary: DatabaseSummary, query_length: int, score: int) -> float:
    """The best E-value of a score in any record. E-values are not monotone in length, so all lengths are tried."""
    return float(statistics.evalues(np.full(len(summary.lengths), score), query_length, summary.lengths).min())
