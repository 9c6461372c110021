"""Matches within so many edits: the filter marks boxes around its end ranges, and `sites` searches those."""

from collections.abc import Iterator

import numpy as np

from indexer.core.arrays import Int64Table
from indexer.jit import kernel
from oasis.engines.match.sites import Finder
from oasis.queries.wave import Wave
from oasis.queries.work import Work
from oasis.results.boxes import Boxes, empty_boxes
from oasis.results.cutoffs import Cutoffs
from oasis.results.hsps import END, LOW, QUERY, STRAND, set_box
from oasis.results.ranking import Ranking, Release
from oasis.scan.scan import BEST, Scanner, widen
from oasis.tree.filtering import Filter

LONGEST_PATTERN = 120
"""Only so much of a query is filtered for, as a byte holds no higher score. It has no more edits than the whole."""


def releases(work: Work, wave: Wave, ranking: Ranking, engine: str) -> Iterator[Release]:
    """A wave's sites in output order, a pass at a time."""

    def take(scanner: Scanner) -> None:
        around = empty_boxes(scanner.count)
        boxes.add(around[: _fill_boxes(scanner, around)])

    # The filter has a ranking of its own, in the scores of the patterns. Those fall short by the letters left out.
    standings, unseen = ranking.standings, (wave.lengths - LONGEST_PATTERN).clip(0)
    own = Ranking(ranking.wanted, wave.lengths - unseen)
    the_filter = Filter(work, wave, own, engine, LONGEST_PATTERN)
    for queries in ranking.passes():
        boxes, own.standings.ceiling[:] = Boxes(ranking.trimmed), standings.ceiling - unseen
        lowest = (standings.lowest - unseen).clip(1)
        if ranking.wanted.top:  # Most places come within many edits, so a search for the nearest takes small steps.
            lowest = np.maximum(lowest, own.standings.ceiling - 2 - (wave.lengths - unseen) // 8)
        blind = own.standings.ceiling[queries] <= 1
        if len(filtered := queries[~blind]):
            the_filter.next_pass(filtered, Cutoffs.at(lowest), take)
            ranking.begin(filtered, own.standings.pass_cutoff[filtered] + unseen[filtered])
            standings.end = min(standings.end, own.standings.end)
        for query in queries[blind].tolist():
            ranking.begin(query, standings.lowest[query])
            _add_all_records(work, wave, query, boxes)
        for hsps in Finder.of(work.reader, wave, boxes.merged(), standings.cutoff).hsps():
            ranking.add(hsps)
            work.check()
        yield ranking.release()


def _add_all_records(work: Work, wave: Wave, query: int, boxes: Boxes) -> None:
    """For a query that may have more edits than its pattern has letters."""
    records = work.database.shortest(int(work.database.census.counts.sum()))
    whole = np.zeros_like(empty_boxes(len(records)))
    for strand in wave.scoring.strands:
        whole[:, QUERY], whole[:, STRAND], whole[:, [LOW, END]] = query, strand, records
        boxes.add(whole)


@kernel
def _fill_boxes(scanner: Scanner, boxes: Int64Table) -> int:
    count = 0
    for number in range(scanner.count):
        end = scanner.ends[number]
        length, cutoff = scanner.pattern.wave.lengths[end[QUERY]], scanner.standings.cutoff[end[QUERY]]
        if end[BEST] >= cutoff:
            before = length + min(length, len(scanner.pattern.symbols)) - cutoff
            low, high = widen(scanner.reader, end, before, length - cutoff)
            set_box(boxes[count], end[QUERY], end[STRAND], low, high, length)
            count += 1
    return count
