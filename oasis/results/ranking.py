"""Putting HSPs in output order, and knowing when to stop.

An engine works in passes. Each offers every HSP from some cutoff up, those of earlier passes included, and the
ranking releases the ones that nothing yet unseen can precede. It keeps only as many as can be wanted, and at most
CAPACITY: if more were found, it asks for the same pass again. So memory is bounded whatever the cutoff.
"""

import threading
from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from indexer.core.arrays import Floats, Int64s, Int64Table
from indexer.jit import inline, kernel
from oasis.results.cutoffs import Cutoffs, Significance
from oasis.results.hsps import END, LOW, QUERY_LOW, RECORD, SCORE, STRAND, empty_hsps
from oasis.results.sorting import stable_order

CAPACITY = 1 << 19
_LEAST_TO_PRUNE = 256
_NONE = empty_hsps()


class Wanted(NamedTuple):
    """Which HSPs of a query are reported, and in what order."""

    cutoffs: Cutoffs
    top: int | None
    keep_ties: bool
    one_per_record: bool
    by_evalue: Significance | None = None


class Source(Protocol):
    """Work that gives HSPs from a cutoff up, in bounded steps."""

    cutoff: int

    def hsps(self) -> Iterator[Int64Table]:
        """The HSPs of each step."""


class Ranking:
    """The HSPs of one query. Several threads may `add` at once."""

    def __init__(self, wanted: Wanted, perfect: int) -> None:
        self.wanted, self._lock = wanted, threading.Lock()
        self.lowest = wanted.cutoffs.lowest
        """No lower score is wanted."""
        self.ceiling = perfect + 1
        """The next pass must have a lower cutoff than this."""
        self.cutoff = self.lowest
        """The least score that is of use in this pass. It rises as the ranking fills."""
        # The last released HSP; with `one_per_record` all of them, which hide the lesser HSPs of their records.
        self._released, self._last_merit, self._given = _NONE, 0.0, 0
        self._parts: list[Int64Table] = []
        self._room = self._pass_cutoff = 0
        self._overflowed = False

    @property
    def done(self) -> bool:
        """Whether all wanted HSPs are released."""
        return self.ceiling <= self.lowest

    def begin(self, cutoff: int) -> None:
        """Start a pass, and drop any that is unfinished."""
        self.cutoff = self._pass_cutoff = cutoff
        self._overflowed = False
        self._keep(self._released)

    def add(self, hsps: Int64Table) -> None:
        """Take HSPs that reach the pass's cutoff. With `one_per_record` they need not be their records' best."""
        with self._lock:
            self._parts.append(hsps)
            self._room -= len(hsps)
            if self._room < 0:
                self._prune()

    def take_from(self, source: Source, check: Callable[[], None]) -> None:
        """Add all HSPs of a source, which hears of each rise of the cutoff. `check` is called between its steps."""
        for hsps in source.hsps():
            self.add(hsps)
            source.cutoff = self.cutoff
            check()

    def expect(self, areas: Int64s, scores: Int64s) -> None:
        """Raise the cutoff on a promise that each area has an HSP with at least its score, shared only with neighbours.

        That spares a search for the `top` few from working out every weak HSP before it knows any strong one.
        """
        top = self.wanted.top
        if top and len(scores) >= top and not self.wanted.by_evalue:
            order = np.flatnonzero((areas % 2 == 0) & (scores >= self.wanted.cutoffs.highest))
            order = order[stable_order(-scores[order])]
            firsts = np.sort(np.unique(areas[order], return_index=True)[1])
            with self._lock:
                if len(firsts) >= top:
                    self.cutoff = max(self.cutoff, int(scores[order[firsts[top - 1]]]))

    def release(self) -> Int64Table:
        """End the pass, and return the HSPs that come next."""
        top, by_evalue = self.wanted.top, self.wanted.by_evalue
        hsps, merits = self._prune()
        first, end = len(self._released), len(hsps)
        if by_evalue and self._pass_cutoff > self.lowest:
            end = max(first, int(merits.searchsorted(by_evalue.least_evalue(self._pass_cutoff - 1))))
        if end > first:
            self._released = hsps[:end] if self.wanted.one_per_record else hsps[end - 1 : end].copy()
            self._given, self._last_merit = self._given + end - first, merits[end - 1]
        if not self._overflowed or end < len(hsps):
            self.ceiling = self.lowest if top and self._given >= top else self._pass_cutoff
        elif not by_evalue:
            self.ceiling = int(hsps[-1, SCORE]) + 1
        self._parts = []
        return hsps[first:end]

    def _keep(self, hsps: Int64Table) -> None:
        self._parts = [hsps]
        self._room = max(len(hsps), min(self.wanted.top or CAPACITY, CAPACITY)) + _LEAST_TO_PRUNE

    def _prune(self) -> tuple[Int64Table, Floats]:
        """Keep `_released` and the HSPs after it that may be wanted, in order; return them with their merits."""
        self._parts = [np.concatenate(self._parts)]
        hsps, merits = self._sorted(self._parts.pop())
        first = _count_through(hsps, merits, self._released[-1], self._last_merit) if self._given else 0
        wanted, full = self._count_wanted(merits[first:])
        kept = slice(first - len(self._released), first + min(wanted, CAPACITY))
        hsps, merits = hsps[kept], merits[kept]
        self._overflowed = wanted > CAPACITY or (self._overflowed and wanted == CAPACITY)
        if full or self._overflowed:
            by_evalue = self.wanted.by_evalue
            self.cutoff = max(self.cutoff, by_evalue.cutoffs(merits[-1]).lowest if by_evalue else int(hsps[-1, SCORE]))
        self._keep(hsps)
        return hsps, merits

    def _count_wanted(self, merits: Floats) -> tuple[int, bool]:
        """How many of the next HSPs `top` lets through, and whether they fill it."""
        top = self.wanted.top
        if top is None or self._given + len(merits) < top:
            return len(merits), False
        if not self.wanted.keep_ties:
            return top - self._given, True
        last = merits[top - self._given - 1] if self._given < top else self._last_merit
        return int(merits.searchsorted(last, "right")), True

    def _sorted(self, hsps: Int64Table) -> tuple[Int64Table, Floats]:
        """The HSPs that pass, in output order, and the merit of each: the first key of that order."""
        hsps = hsps.take(stable_order(hsps[:, LOW]), axis=0)
        hsps = self.wanted.cutoffs.passing(hsps[: _settle_ties(hsps, self.wanted.one_per_record)])
        hsps = hsps.take(stable_order(-hsps[:, SCORE]), axis=0)
        if self.wanted.by_evalue is None:
            return hsps, np.negative(hsps[:, SCORE], dtype=float)
        evalues = self.wanted.by_evalue.evalues(hsps)
        order = evalues.argsort(kind="stable")
        return hsps[order], evalues[order]


def by_target(hsps: Int64Table) -> Int64Table:
    """Ranked HSPs with each record's together, at the place of its first."""
    _, firsts, groups = np.unique(hsps[:, RECORD], return_index=True, return_inverse=True)
    return hsps[stable_order(firsts[groups])]


@inline
def _precedes(one: Int64s, other: Int64s) -> bool:
    """The order of HSPs: by falling score, then by place, with the plus strand first."""
    return _key(one) < _key(other)


@inline
def _key(hsp: Int64s) -> tuple[int, int, int, int, int]:
    return -hsp[SCORE], hsp[LOW], -hsp[STRAND], hsp[END], hsp[QUERY_LOW]


@kernel
def _settle_ties(hsps: Int64Table, one_per_record: bool) -> int:
    """Finds are sorted by LOW: put those that share it in order, or keep each record's best. Return the count."""
    count = 0
    for number in range(len(hsps)):
        if one_per_record and count and hsps[count - 1, RECORD] == hsps[number, RECORD]:
            if _precedes(hsps[number], hsps[count - 1]):
                hsps[count - 1][:] = hsps[number]
            continue
        hsps[count][:] = hsps[number]
        place = count
        while place and hsps[place, LOW] == hsps[place - 1, LOW] and _precedes(hsps[place], hsps[place - 1]):
            for field in range(len(hsps[place])):
                hsps[place, field], hsps[place - 1, field] = hsps[place - 1, field], hsps[place, field]
            place -= 1
        count += 1
    return count


@kernel
def _count_through(hsps: Int64Table, merits: Floats, last: Int64s, last_merit: float) -> int:
    """How many sorted HSPs come no later than `last`."""
    for count in range(len(hsps)):
        if merits[count] > last_merit or (merits[count] == last_merit and _precedes(last, hsps[count])):
            return count
    return len(hsps)
