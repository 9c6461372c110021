"""Putting the HSPs of a wave in output order, and knowing when to stop.

An engine works in passes. Each offers, for every pending query, all HSPs from some cutoff up, those of earlier passes
included. The ranking releases the ones that nothing yet unseen can precede. It keeps only as many as can be wanted.
If those are more than it has room for, it puts later queries off, or asks for the same pass of the first one again.
So memory is bounded whatever the cutoff.
"""

import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from indexer.core.arrays import Bools, Floats, Int64s, Int64Table
from oasis.results.cutoffs import Cutoffs, Significance
from oasis.results.hsps import FIELDS, QUERY, SORT_KEY, empty_hsps
from oasis.results.radix_sort import Sorter
from oasis.results.ranking_state import NO_LIMIT, RankingState, end_pass, gather, rank

CAPACITY = 1 << 19
"""The HSPs that a ranking has room for, unless it is given more."""
_LEAST_TO_PRUNE = 256


class Wanted(NamedTuple):
    """Which HSPs of each query are reported, and in what order."""

    cutoffs: Cutoffs
    top: int | None
    keep_ties: bool
    one_per_record: bool
    by_evalue: Significance | None = None
    most: int | None = None
    """A limit that ties cannot pass."""


class RankedHsps(NamedTuple):
    """The next HSPs of a wave, and how many of its queries have no more after them."""

    hsps: Int64Table
    finished: int


class Ranking:
    """Several threads may `add` at once."""

    def __init__(self, wanted: Wanted, perfects: Int64s, memory: int = 0) -> None:
        """`perfects` has the greatest score of each query. HSPs may take `memory` bytes if that exceeds CAPACITY."""
        self.wanted, self._lock = wanted, threading.Lock()
        self._capacity = max(CAPACITY, memory // (8 * FIELDS))
        lowest, (worst, unseen) = wanted.cutoffs.lowest, np.full((2, len(perfects)), NO_LIMIT)
        top, most = (min(limit or NO_LIMIT, NO_LIMIT) for limit in (wanted.top, wanted.most))
        self.state = RankingState(
            *(wanted.cutoffs, lowest, perfects + 1, lowest.copy(), lowest.copy(), worst, unseen),
            *(top, wanted.keep_ties, most, wanted.by_evalue is not None, np.empty(FIELDS, np.int64), len(perfects)),
        )
        self._parts = [empty_hsps()]
        self._room = self._expected = 0

    def passes(self) -> Iterator[Int64s]:
        """The queries that need each further pass. The engine must `begin` it for them, and then `finish_pass`."""
        state = self.state
        while state.first < state.end:
            pending = np.flatnonzero(state.ceiling[: state.end] > state.lowest[: state.end])
            state.worst[:] = NO_LIMIT
            self._expected = min((self.wanted.top or self._capacity) * len(pending), self._capacity)
            self._room = self._expected + _LEAST_TO_PRUNE
            yield pending

    def begin(self, queries: Int64s | int, cutoffs: Int64s) -> None:
        """Give some queries their cutoffs for this pass. They may be lowered later, if all HSPs are then offered."""
        self.state.cutoff[queries] = self.state.pass_cutoff[queries] = cutoffs

    def add(self, hsps: Int64Table) -> None:
        """Take over HSPs that reach the pass's cutoff. With `one_per_record` they need not be their records' best."""
        if self.wanted.by_evalue:  # Numbers that are not negative have the order of their bits.
            hsps[:, SORT_KEY] = self.wanted.by_evalue.evalues(hsps).view(np.int64)
        with self._lock:
            self._parts.append(hsps)
            self._room -= len(hsps)
            if self._room < 0:
                self._room = max(len(self._prune()), self._expected) + _LEAST_TO_PRUNE
                self._follow_evalues()

    def expect(self, promises: Int64Table) -> None:
        """Raise cutoffs on a promise that each RECORD of these stands for another HSP that scores at least as much.

        That spares a search for the `top` few from working out every weak HSP before it knows any strong one.
        """
        with self._lock:
            rank(self.state, promises, True, NO_LIMIT, Sorter.of(len(promises)))

    def affordable(self, queries: Int64s, costs: Floats, limit: float) -> Int64s:
        """Those of some queries whose costs add up to a limit, and at least one. The later ones are put off."""
        count = max(int(costs.cumsum().searchsorted(limit)), 1)
        if count < len(queries):
            self.state.end = min(self.state.end, int(queries[count]))
        return queries[:count]

    def trimmed(self, boxes: Int64Table) -> Int64Table:
        """Boxes in the order of their queries, without those of queries that are put off for lack of room."""
        state = self.state
        with self._lock:
            if len(boxes) > self._capacity:
                state.end = min(state.end, max(int(boxes[self._capacity, QUERY]), state.first + 1))
        return boxes[: boxes[:, QUERY].searchsorted(state.end)]

    def finish_pass(self) -> RankedHsps:
        """End the pass."""
        state, ranked, released = self.state, self._prune(), np.empty(2, np.int64)
        if significance := self.wanted.by_evalue:
            state.unseen[:] = NO_LIMIT
            for query in np.flatnonzero((state.pass_cutoff > state.lowest) & self._is_pending()).tolist():
                evalue = significance.least_evalue(query, int(state.pass_cutoff[query]) - 1)
                state.unseen.view(float)[query] = evalue
        end = end_pass(state, ranked, released)
        self._parts = [ranked[released[1] : end]]
        return RankedHsps(ranked[released[0] : released[1]], state.first)

    def _is_pending(self) -> Bools:
        return self.state.ceiling > self.state.lowest

    def _prune(self) -> Int64Table:
        parts = [part for part in self._parts if len(part)] or self._parts
        hsps = parts[0] if len(parts) == 1 else np.concatenate(parts)
        self._parts, parts, sorter = [], [], Sorter.of(len(hsps))
        ranked = empty_hsps(rank(self.state, hsps, self.wanted.one_per_record, self._capacity, sorter))
        gather(hsps, sorter.order, ranked)
        self._parts = [ranked]
        return ranked

    def _follow_evalues(self) -> None:
        """Raise the cutoffs of queries that are full to what their worst E-values call for."""
        state = self.state
        if significance := self.wanted.by_evalue:
            for query in np.flatnonzero((state.worst < NO_LIMIT) & self._is_pending()).tolist():
                score = significance.least_score(query, state.worst.view(float)[query])
                state.cutoff[query] = max(state.cutoff[query], score)
