"""Matches within so many edits: the filter marks boxes around its end ranges, and `sites` searches those."""

import numpy as np

from indexer.core.arrays import Int64s, Int64Table
from indexer.jit import kernel
from oasis.engines.match.rules import SiteRules
from oasis.engines.match.sites import SiteFinder
from oasis.queries.wave import Wave
from oasis.queries.work import Work
from oasis.results.boxes import Boxes, empty_boxes
from oasis.results.cutoffs import Cutoffs
from oasis.results.hsps import END, LOW, QUERY, STRAND, set_box
from oasis.results.ranking import Ranking
from oasis.scan.scan import BEST, Scanner, widen
from oasis.tree.filter import Filter
from oasis.ungapped.search import SiteSink

LONGEST_FILTERED = 120
"""The filter looks for only so many first letters of a query, since a byte holds no higher score. Nothing is lost, as
a part of a site has no more edits than the whole."""


class EditSearch:
    """The passes of one wave. The filter knows nothing of the rules, which only leave fewer sites."""

    def __init__(self, work: Work, rules: SiteRules, ranking: Ranking, engine: str) -> None:
        self._work, self._rules, self._ranking, wave = work, rules, ranking, rules.wave
        self._left_out = (wave.lengths - LONGEST_FILTERED).clip(0)
        """For each query, the letters that the filter does not see. Its scores fall short of the sites' by so much."""
        self._filter_ranking = Ranking(ranking.wanted, wave.lengths - self._left_out)
        """Steers the filter, in the filter's scores. It is given no HSPs."""
        self._filter = Filter(work, wave, self._filter_ranking, engine, LONGEST_FILTERED)

    def next_pass(self, queries: Int64s, sink: SiteSink) -> None:
        """Begin a pass of the ranking for some queries, and find its sites."""

        def take(scanner: Scanner) -> None:
            around = empty_boxes(scanner.count)
            boxes.add(around[: _fill_boxes(scanner, around)])

        work, ranking, filter_state, left_out = self._work, self._ranking, self._filter_ranking.state, self._left_out
        wave, ranking_state = self._rules.wave, ranking.state
        boxes = Boxes(ranking.trimmed)
        self._filter_ranking.resume_below(ranking_state.ceiling - left_out)
        lowest = (ranking_state.lowest - left_out).clip(1)
        # Most places come within many edits, so a search for the nearest allows only a few more in each pass:
        # two, and one for every eight letters.
        if ranking.wanted.top:
            lowest = np.maximum(lowest, filter_state.ceiling - 2 - (wave.lengths - left_out) // 8)
        # Once the filter has been down to a score of 1, it can rule nothing out.
        is_unfiltered = filter_state.ceiling[queries] <= 1
        if len(filtered := queries[~is_unfiltered]):
            self._filter.next_pass(filtered, Cutoffs.at(lowest), take)
            ranking.begin(filtered, filter_state.pass_cutoff[filtered] + left_out[filtered])
            ranking.put_off(filter_state.end)
        for query in queries[is_unfiltered].tolist():
            _add_all_records(work, wave, query, boxes)
        for hsps in SiteFinder.of(work.reader, self._rules, boxes.merged(), ranking_state.cutoff).hsps():
            sink(work, hsps)
            work.check()


def _add_all_records(work: Work, wave: Wave, query: int, boxes: Boxes) -> None:
    """Make a box of every record, for a query that may have more edits than the filter sees letters of it."""
    records = work.database.all_records()
    whole = np.zeros_like(empty_boxes(len(records)))
    for strand in wave.scoring.strands:
        whole[:, QUERY], whole[:, STRAND], whole[:, [LOW, END]] = query, strand, records
        boxes.add(whole)


@kernel
def _fill_boxes(scanner: Scanner, boxes: Int64Table) -> int:
    """Write a box around each end range that still reaches its cutoff, and return their count.

    A box reaches back and ahead far enough to hold any site of the whole query that passes through the end range.
    """
    count = 0
    for number in range(scanner.count):
        end = scanner.ends[number]
        length, cutoff = scanner.profile.wave.lengths[end[QUERY]], scanner.ranking_state.cutoff[end[QUERY]]
        if end[BEST] >= cutoff:
            before = length + min(length, len(scanner.profile.symbols)) - cutoff
            low, high = widen(scanner.reader, end, before, length - cutoff)
            set_box(boxes[count], end[QUERY], end[STRAND], low, high, length)
            count += 1
    return count
