"""Carrying out a band: walking or scanning, and handing on the events."""

from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np

from indexer.core.arrays import Int64s, Int64Table
from indexer.jit import kernel
from indexer.jit.vectors import LANES
from oasis.queries.work import Work
from oasis.results.cutoffs import Cutoffs
from oasis.results.ranking import Ranking
from oasis.scan.costs import DatabaseModel
from oasis.scan.pattern import Pattern, span
from oasis.scan.scan import END, ROUND, START, Scanner, scan_on
from oasis.scan.screening import Screen
from oasis.storage.reader import Reader, clip, locate
from oasis.tree.planner import TO_ANSWER_AT_ONCE, TO_FINISH_SOON, TO_STOP_EARLY, Band, Planner
from oasis.tree.verifying import FINISHED, OVER_BUDGET, UNFINISHED, walk_and_verify
from oasis.tree.walk import Walker

_SEGMENT = 1 << 16


class Sink(Protocol):
    """What takes the events of a band. Several threads may call it at once."""

    def take(self, reader: Reader, pattern: Pattern, events: Int64Table) -> None:
        """Take events, which last only for this call."""


AnySink = TypeVar("AnySink", bound=Sink)


class Sieve:
    """The bands of one query. Its ranking says how far they have come, and may raise a band's cutoff as it fills."""

    def __init__(self, work: Work, patterns: list[Pattern], engine: str, ranking: Ranking) -> None:
        self._work, self._patterns, self._ranking = work, patterns, ranking
        pace = TO_STOP_EARLY if ranking.wanted.top else TO_ANSWER_AT_ONCE if work.awaited else TO_FINISH_SOON
        self._planner = Planner(patterns, DatabaseModel.of(work.database.census), engine, pace)

    def next_band(self, cutoffs: Cutoffs, new_sink: Callable[[], AnySink]) -> AnySink:
        """Begin a pass of the ranking, down to `cutoffs` at most, and return a sink with all its events."""
        band = self._planner.band(self._ranking.ceiling, cutoffs)
        if not self._sift(band, sink := new_sink()):
            self._sift(self._planner.scan(self._ranking.ceiling, cutoffs), sink := new_sink())
        return sink

    def _sift(self, band: Band, sink: Sink) -> bool:
        """False if a walk went over its budget, as it may in repeats, which the model knows nothing of."""
        work = self._work
        work.counts["bands"] += 1
        work.engines.append("scan" if band.floors is None else "tree")
        self._ranking.begin(band.cutoff)
        for number, pattern in enumerate(self._patterns):
            scanner = Scanner.of(work.reader, pattern)
            if band.floors is None:
                self._scan_all(pattern, band.level.cutoff, sink)
            elif not self._walk(scanner, band.floors[number], band, sink):
                return False
            if band.level.apart:
                self._scan(work, scanner, work.database.shortest(band.level.apart), band.cutoff, sink)
        return True

    def _walk(self, scanner: Scanner, floor: Int64s, band: Band, sink: Sink) -> bool:
        work, cutoff = self._work, band.level.cutoff
        walker, state = Walker.of(work.reader, scanner.pattern, floor, cutoff), UNFINISHED
        scanner.cutoff = max(cutoff, self._ranking.cutoff)
        while state == UNFINISHED:
            state = walk_and_verify(walker, scanner, band.budget)
            if state != OVER_BUDGET:
                self._hand_on(work, scanner, sink)
        work.counts["tree_columns"] += walker.path_columns + walker.candidates.columns
        work.counts["candidates"] += walker.candidates.verified
        return state == FINISHED

    def _scan_all(self, pattern: Pattern, cutoff: int, sink: Sink) -> None:
        def scan_group(work: Work, group: Int64Table) -> None:
            windows = screen.narrow(work, group, max(cutoff, self._ranking.cutoff))
            self._scan(work, Scanner.of(work.reader, pattern), windows, cutoff, sink)

        segments = _segments(self._work, span(pattern, cutoff))
        screen = Screen(pattern, self._work.database.census.residues)
        self._work.share([segments[first : first + LANES] for first in range(0, len(segments), LANES)], scan_group)

    def _scan(self, work: Work, scanner: Scanner, windows: Int64Table, cutoff: int, sink: Sink) -> None:
        work.check()
        scanner.cutoff, scanner.first_window = max(cutoff, self._ranking.cutoff), 0
        while scanner.first_window < len(windows):
            scan_on(scanner, windows)
            self._hand_on(work, scanner, sink)

    def _hand_on(self, work: Work, scanner: Scanner, sink: Sink) -> None:
        """End a step of a scanner."""
        if scanner.count:
            sink.take(work.reader, scanner.pattern, scanner.events[: scanner.count])
        work.counts["scan_columns"] += scanner.columns
        work.check()
        scanner.cutoff = max(scanner.cutoff, self._ranking.cutoff)


def _segments(work: Work, overlap: int) -> Int64Table:
    """Windows that cover the text, whole groups of them, each reaching back far enough to hold any alignment."""
    sizes = work.database.text_sizes
    overlap, lanes = min(overlap, int(work.database.census.lengths[-1])), LANES * work.threads
    rounds = -(-int(sizes.sum()) // (lanes * max(_SEGMENT, 32 * overlap)))
    # An odd multiple of ROUND spreads the lanes over the sets of the CPU's cache.
    length = (-(-int(sizes.sum()) // (rounds * lanes * ROUND)) | 1) * ROUND
    segments = np.empty((int((-(-sizes // length)).sum()), 2), np.int64)
    _cut(work.reader, length, overlap, segments)
    return segments


@kernel
def _cut(reader: Reader, length: int, overlap: int, segments: Int64Table) -> None:
    count = 0
    for shard in range(len(reader.text_sizes)):
        for position in range(0, reader.text_sizes[shard], length):
            place = clip(reader, shard, position)
            locate(reader, place)
            segments[count, START] = min(max(place - overlap, reader.start), place)
            segments[count, END] = clip(reader, shard, position + length)
            count += 1
