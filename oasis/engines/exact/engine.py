"""Exact search, band by band."""

import functools
from collections.abc import Iterator

import numpy as np

from indexer.core.arrays import Int64Table
from indexer.jit import kernel
from oasis.align.sweep import Sweeper
from oasis.queries.task import Task
from oasis.queries.work import Work
from oasis.results import hsps
from oasis.results.hsps import empty_hsps, set_hsp
from oasis.results.ranking import Ranking
from oasis.scan.pattern import SATURATED, Costs, Pattern, span
from oasis.scan.regions import Regions
from oasis.scan.scan import END, PEAK, SCORE, START
from oasis.scoring.scheme import Scheme
from oasis.storage.reader import Reader, locate
from oasis.tree.sifting import Sieve

_CELLS_PER_THREAD_TASK = 1 << 24


def passes(task: Task, work: Work, engine: str) -> Iterator[tuple[Int64Table, bool]]:
    """A task's HSPs in output order, a band at a time, and whether that band is the last."""
    patterns = [Pattern.of(task.symbols, _costs(task.scheme, strand)) for strand in task.strands]
    ranking = Ranking(task.wanted, patterns[0].perfect)
    sieve = Sieve(work, patterns, engine, ranking)
    while not ranking.done:
        verifier = sieve.next_band(task.wanted.cutoffs, lambda: _Verifier(task, ranking))
        for pattern in patterns:
            verifier.sweep(work, pattern)
        yield ranking.release(), ranking.done


@functools.lru_cache(maxsize=16)
def _costs(scheme: Scheme, strand: int) -> Costs:
    return Costs.of(scheme.matrix.scores, scheme.gap_open, scheme.gap_extend, scheme.gap_extend, strand)


class _Verifier:
    """Turns one band's events into HSPs.

    An event below SATURATED is a record's best alignment or a lesser one, as it stands. Other events, and all if a
    record may have several hits, mark regions that are swept in 32 bits once they are complete.
    """

    def __init__(self, task: Task, ranking: Ranking) -> None:
        self._task, self._ranking, self._all_hits = task, ranking, not task.wanted.one_per_record
        self._regions: dict[int, Regions] = {}

    def take(self, reader: Reader, pattern: Pattern, events: Int64Table) -> None:
        ranking, plain = self._ranking, 0
        if not self._all_hits:
            found = empty_hsps(len(events))
            plain = _to_hsps(reader, pattern, events, found)
            ranking.add(found[:plain])
        if plain < len(events):
            reach = span(pattern, ranking.cutoff)
            if self._all_hits:
                ranking.expect(events[:, PEAK] // (2 * reach), events[:, SCORE])
            regions = self._regions.setdefault(pattern.strand, Regions())
            regions.add(reader, events, min(ranking.cutoff, SATURATED) if self._all_hits else SATURATED, reach, 0)

    def sweep(self, work: Work, pattern: Pattern) -> None:
        """Add the HSPs in the regions of one strand."""
        if pattern.strand not in self._regions:
            return
        regions, length = self._regions[pattern.strand].merged(), len(pattern.symbols)
        boxes = empty_hsps(len(regions))
        boxes[:, hsps.LOW], boxes[:, hsps.END] = regions[:, START], regions[:, END]
        boxes[:, [hsps.SCORE, hsps.STRAND, hsps.QUERY_LOW, hsps.QUERY_HIGH]] = (
            pattern.perfect,
            pattern.strand,
            0,
            length,
        )
        parts = 1
        if work.threads > 1:
            parts = min(int((regions[:, END] - regions[:, START]).sum()) * length // _CELLS_PER_THREAD_TASK, len(boxes))
        work.share(np.array_split(boxes, parts) if parts > 1 else [boxes], self._sweep_boxes)

    def _sweep_boxes(self, work: Work, boxes: Int64Table) -> None:
        sweeper = Sweeper.of(work.reader, self._task.profile, boxes, self._ranking.cutoff, self._all_hits)
        self._ranking.take_from(sweeper, work.check)


@kernel
def _to_hsps(reader: Reader, pattern: Pattern, events: Int64Table, found: Int64Table) -> int:
    count = 0
    for number in range(len(events)):
        event = events[number]
        if event[SCORE] < SATURATED:
            locate(reader, event[START])
            set_hsp(found[count], reader, event[SCORE], pattern.strand, reader.start, event[PEAK], len(pattern.symbols))
            count += 1
    return count
