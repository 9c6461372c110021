"""Matches within so many edits: the filter marks boxes around its end ranges, and `sites` searches those."""

import numpy as np

from indexer.core.arrays import Int64s, Int64Table
from indexer.jit import kernel
from oasis.engines.match.rules import SiteRules
from oasis.engines.match.sites import Finder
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
"""Only so much of a query is filtered for, as a byte holds no higher score. It has no more edits than the whole."""


class EditSearch:
    """The passes of one wave. The filter knows nothing of the rules, which only leave fewer sites."""

    def __init__(self, work: Work, rules: SiteRules, ranking: Ranking, engine: str) -> None:
        self._work, self._rules, self._ranking, wave = work, rules, ranking, rules.wave
        # The filter has a ranking of its own, in the scores of the profiles. Those fall short by the letters left out.
        self._unseen = (wave.lengths - LONGEST_FILTERED).clip(0)
        self._own = Ranking(ranking.wanted, wave.lengths - self._unseen)
        self._filter = Filter(work, wave, self._own, engine, LONGEST_FILTERED)

    def next_pass(self, queries: Int64s, sink: SiteSink) -> None:
        """Begin a pass of the ranking for some queries, and find its sites."""

        def take(scanner: Scanner) -> None:
            around = empty_boxes(scanner.count)
            boxes.add(around[: _fill_boxes(scanner, around)])

        work, ranking, own, unseen = self._work, self._ranking, self._own.state, self._unseen
        wave, ranking_state = self._rules.wave, ranking.state
        boxes = Boxes(ranking.trimmed)
        self._own.resume_below(ranking_state.ceiling - unseen)
        lowest = (ranking_state.lowest - unseen).clip(1)
        # Most places come within many edits, so a search for the nearest takes small steps.
        if ranking.wanted.top:
            lowest = np.maximum(lowest, own.ceiling - 2 - (wave.lengths - unseen) // 8)
        blind = own.ceiling[queries] <= 1
        if len(filtered := queries[~blind]):
            self._filter.next_pass(filtered, Cutoffs.at(lowest), take)
            ranking.begin(filtered, own.pass_cutoff[filtered] + unseen[filtered])
            ranking.put_off(own.end)
        for query in queries[blind].tolist():
            _add_all_records(work, wave, query, boxes)
        for hsps in Finder.of(work.reader, self._rules, boxes.merged(), ranking_state.cutoff).hsps():
            sink(work, hsps)
            work.check()


def _add_all_records(work: Work, wave: Wave, query: int, boxes: Boxes) -> None:
    """For a query that may have more edits than its profile has letters."""
    records = work.database.shortest(int(work.database.summary.counts.sum()))
    whole = np.zeros_like(empty_boxes(len(records)))
    for strand in wave.scoring.strands:
        whole[:, QUERY], whole[:, STRAND], whole[:, [LOW, END]] = query, strand, records
        boxes.add(whole)


@kernel
def _fill_boxes(scanner: Scanner, boxes: Int64Table) -> int:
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
