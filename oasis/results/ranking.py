"""Putting the HSPs of a wave in output order, and knowing when to stop.

An engine works in passes. Each offers, for every pending query, all HSPs from some cutoff up, those of earlier passes
included. The ranking releases the ones that nothing yet unseen can precede. It keeps only as many as can be wanted.
If those are more than it has room for, it puts later queries off; and if the first query alone has more, they wait in
a temporary file. So memory is bounded whatever the cutoff, and no pass is repeated.
"""

import threading
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from indexer.core.arrays import Floats, Int64s, Int64Table
from indexer.core.translation import FRAMES
from oasis.results import ranking_state
from oasis.results.cutoffs import Cutoffs, Significance
from oasis.results.hsps import FIELDS, QUERY, RECORD, SORT_KEY, empty_hsps
from oasis.results.output_order import gather
from oasis.results.radix_sort import Sorter
from oasis.results.ranking_state import NO_LIMIT, RankingState

if TYPE_CHECKING:
    from oasis.results.spill import Spill

CAPACITY = 1 << 19
"""The HSPs that a ranking has room for, unless it is given more."""
_LEAST_TO_PRUNE = 256
_FRAME_SIGNS = np.sign(FRAMES)

Pass = Callable[[Int64s], None]
"""Carries out one pass for some queries: it gives their ranking all HSPs that reach the pass's cutoffs."""


class Wanted(NamedTuple):
    """Which HSPs of each query are reported, and in what order."""

    cutoffs: Cutoffs
    top: int | None = None
    keep_ties: bool = False
    one_per_record: bool = False
    """Whether only the best HSP of each target is wanted. A target is one record, unless there are `frames`."""
    by_evalue: Significance | None = None
    """If HSPs are in the order of their E-values, what gives them those. Otherwise they are in the order of score."""
    most: int | None = None
    """With `keep_ties`, the most HSPs of a query, even if further ones tie with the last."""
    all_copies: bool = False
    """Whether HSPs may overlap in the text, as long as they do not overlap in the query too."""
    frames: int = 1
    """So many consecutive records are the frames of one target, and count as one for `one_per_record`."""
    frame_sign: int = 0
    """1 or −1 if only the frames of the plus strand are wanted, or only those of the minus strand."""


class RankedHsps(NamedTuple):
    """The next HSPs of a wave, and how many of its queries have no more after them."""

    hsps: Int64Table
    finished: int


class Ranking:
    """The HSPs of one wave, and the owner of its `state`. Several threads may `add` at once."""

    def __init__(self, wanted: Wanted, perfects: Int64s, memory: int = 0, columns: int = FIELDS) -> None:
        """`perfects` has the greatest score of each query. HSPs may take `memory` bytes if that exceeds CAPACITY.

        If they have more `columns` than usual, there is room for fewer.
        """
        self.wanted, self._lock = wanted, threading.Lock()
        self._capacity = max(CAPACITY * FIELDS // columns, memory // (8 * columns), 1)
        lowest, (worst_key, unseen_key) = wanted.cutoffs.lowest, np.full((2, len(perfects)), NO_LIMIT)
        most = wanted.most if wanted.keep_ties else wanted.top
        self.state = RankingState(
            cutoffs=wanted.cutoffs,
            lowest=lowest,
            ceiling=perfects + 1,
            pass_cutoff=lowest.copy(),
            cutoff=lowest.copy(),
            worst_key=worst_key,
            unseen_key=unseen_key,
            top=min(wanted.top or NO_LIMIT, NO_LIMIT),
            most=min(most or NO_LIMIT, NO_LIMIT),
            by_evalue=wanted.by_evalue is not None,
            end=len(perfects),
        )
        self._parts: list[Int64Table] = []
        self._spill: Spill | None = None
        self._expected = self._room = 0
        """The HSPs that this pass should keep, and those that may yet be added before the next pruning."""

    def passes(self, search: Pass) -> Iterator[RankedHsps]:
        """Have `search` make passes, as they are needed, until every query is released or put off.

        A pass goes down to the lowest cutoffs, unless `search` chooses higher ones with `begin`.
        """
        state = self.state
        while state.first < state.end:
            if len(pending := self._pending()):
                self._expected = min((self.wanted.top or self._capacity) * len(pending), self._capacity)
                self._room = self._expected + _LEAST_TO_PRUNE
                self.begin(pending, state.lowest[pending])
                search(pending)
            self._bound_unseen()
            yield from self._release_spilled(self._spill) if self._spill else [self._release()]

    def begin(self, queries: Int64s | int, cutoffs: Int64s) -> None:
        """Give some queries their cutoffs for this pass. They may be lowered later, if all HSPs are then offered."""
        ranking_state.begin_pass(self.state, queries, cutoffs)

    def resume_below(self, ceilings: Int64s) -> None:
        """For a ranking that only steers a search, whose HSPs go elsewhere: all down to these scores are known."""
        ranking_state.set_ceilings(self.state, ceilings)

    def add(self, hsps: Int64Table) -> None:
        """Take over HSPs that reach the pass's cutoff. With `one_per_record` they need not be their records' best.

        They may have further columns after the usual ones, if all have the same.
        """
        if self.wanted.frame_sign:
            hsps = hsps[_FRAME_SIGNS[hsps[:, RECORD] % len(FRAMES)] == self.wanted.frame_sign]
        if not len(hsps):
            return
        if self.wanted.by_evalue:
            hsps[:, SORT_KEY] = _as_sort_keys(self.wanted.by_evalue.evalues(hsps))
        with self._lock:
            self._parts.append(hsps)
            self._room -= len(hsps)
            if self._room < 0:
                self._make_room()

    def expect(self, promises: Int64Table) -> None:
        """Raise the cutoffs of queries that are sure to fill `top`, before their HSPs are worked out.

        A *promise* has the columns of an HSP, but its RECORD is any number by which the caller tells promises apart.
        Each distinct number must stand for an HSP of its own that scores at least as much. That spares a search for the
        `top` few from working out every weak HSP before it knows any strong one.
        """
        if self.wanted.frame_sign:  # A promise does not tell its frame.
            return
        with self._lock:
            ranking_state.rank(self.state, promises, 1, NO_LIMIT, Sorter.of(len(promises)))

    def put_off(self, query: int) -> None:
        """Leave a query and all later ones to another wave, but never the first that has yet to be released."""
        with self._lock:
            ranking_state.put_off(self.state, query)

    def affordable(self, queries: Int64s, costs: Floats, limit: float) -> Int64s:
        """Put off the queries that would take the sum of `costs` past a limit. Return the others, at least one."""
        count = max(int(costs.cumsum().searchsorted(limit)), 1)
        if count < len(queries):
            self.put_off(int(queries[count]))
        return queries[:count]

    def trimmed(self, boxes: Int64Table) -> Int64Table:
        """Put off the queries whose boxes there is no room for, and return the boxes of the others.

        The boxes must be in the order of their queries.
        """
        if len(boxes) > self._capacity:
            self.put_off(int(boxes[self._capacity, QUERY]))
        return boxes[: boxes[:, QUERY].searchsorted(self.state.end)]

    def _pending(self) -> Int64s:
        """The queries that take part in the next pass."""
        state = self.state
        return (state.ceiling[: state.end] > state.lowest[: state.end]).nonzero()[0]

    def _ranked(self) -> Int64Table:
        """Take out the HSPs in memory, and return those that may be wanted, in output order."""
        parts, self._parts = self._parts or [empty_hsps()], []
        hsps = np.ascontiguousarray(parts[0]) if len(parts) == 1 else np.concatenate(parts)
        parts.clear()
        sorter, records_per_target = Sorter.of(len(hsps)), self.wanted.frames if self.wanted.one_per_record else 0
        count = ranking_state.rank(self.state, hsps, records_per_target, self._capacity, sorter)
        gather(hsps, sorter.order, ranked := np.empty((count, hsps.shape[1]), np.int64))
        return ranked

    def _hold(self, hsps: Int64Table) -> None:
        self._parts = [hsps] if len(hsps) else []

    def _make_room(self) -> None:
        """Drop the HSPs that are no longer wanted. If too many are left, all are the first query's: spill them."""
        ranked = self._ranked()
        # The best HSP of each record must stay at hand, to be compared with that record's later ones.
        if len(ranked) > self._capacity and not self.wanted.one_per_record:
            from oasis.results.spill import Spill

            ranking_state.put_off(self.state, self.state.first + 1)
            self._spill = self._spill or Spill()
            self._spill.add(ranked)
            self._room = self._capacity + _LEAST_TO_PRUNE
        else:
            self._hold(ranked)
            self._room = max(len(ranked), self._expected) + _LEAST_TO_PRUNE
        self._follow_evalues()

    def _follow_evalues(self) -> None:
        """Raise the cutoffs of queries that have filled `top` to the scores that their worst E-values call for."""
        if significance := self.wanted.by_evalue:
            state, pending = self.state, self._pending()
            for query in pending[state.worst_key[pending] < NO_LIMIT].tolist():
                score = significance.least_score(query, state.worst_key.view(float)[query])
                ranking_state.raise_cutoff(state, query, score)

    def _bound_unseen(self) -> None:
        """In the order of E-values, a lower score in a shorter record may precede some HSPs of this pass."""
        if significance := self.wanted.by_evalue:
            state, pending = self.state, self._pending()
            for query in pending[state.pass_cutoff[pending] > state.lowest[pending]].tolist():
                evalue = significance.least_evalue(query, int(state.pass_cutoff[query]) - 1)
                ranking_state.set_unseen_key(state, query, int(_as_sort_keys(np.array([evalue]))[0]))

    def _release(self) -> RankedHsps:
        """End a pass whose HSPs are all in memory."""
        ranked, bounds = self._ranked(), np.empty(3, np.int64)
        ranking_state.end_pass(self.state, ranked, bounds)
        start, middle, end = bounds.tolist()
        self._hold(ranked[middle:end])
        return RankedHsps(ranked[start:middle], self.state.first)

    def _release_spilled(self, spill: "Spill") -> Iterator[RankedHsps]:
        """End a pass of the first query, which is the only one left. Each pile was cut at `top`, but not the whole."""
        state, self._spill = self.state, None
        spill.add(self._ranked())
        settled, bound = 0, int(state.unseen_key[state.first])
        for hsps in spill.merged():
            if settled < state.top <= settled + len(hsps):
                bound = min(bound, int(hsps[state.top - settled - 1, SORT_KEY]) + 1)
            count = min(int(hsps[:, SORT_KEY].searchsorted(bound)), state.most - settled)
            yield RankedHsps(hsps[max(state.first_released - settled, 0) : count], state.first)
            settled += count
            if count < len(hsps):
                break
        ranking_state.end_query_pass(state, state.first, max(settled, state.first_released))
        yield RankedHsps(empty_hsps(), state.first)


def _as_sort_keys(evalues: Floats) -> Int64s:
    """Floating-point numbers that are not negative have the order of their bits."""
    return evalues.view(np.int64)
