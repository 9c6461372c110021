"""Circular records. Sites that start near an origin come from a box around it, and all others as on a line."""

from collections.abc import Iterator

from indexer.core.arrays import Int64s, Int64Table
from indexer.jit import kernel
from oasis.engines.match.rules import SiteRules
from oasis.engines.match.sites import SiteFinder, margins_of
from oasis.queries.work import Work
from oasis.results.boxes import empty_boxes
from oasis.results.hsps import LOW, QUERY, SCORE, set_box
from oasis.results.ranking_state import RankingState
from oasis.storage.reader import Reader, locate

_BOXES_AT_ONCE = 1 << 16


def sites_near_origins(
    work: Work, rules: SiteRules, ranking_state: RankingState, queries: Int64s
) -> Iterator[Int64Table]:
    """The sites of some queries near the origin of every record, a bounded step of work at a time."""
    records = work.database.all_records()
    count = max(_BOXES_AT_ONCE // max(len(records), 1), 1)
    for first in range(0, len(queries), count):
        some = queries[first : first + count]
        some = some[some < ranking_state.end]
        boxes = empty_boxes(len(some) * len(records) * len(rules.wave.scoring.strands))
        _fill_boxes(rules, some, records, boxes)
        yield from SiteFinder.of(work.reader, rules, boxes, ranking_state.cutoff, circular=True).hsps()


@kernel
def drop_near_origins(reader: Reader, rules: SiteRules, hsps: Int64Table) -> None:
    """Give a score of 0 to the sites that `sites_near_origins` is to find."""
    for number in range(len(hsps)):
        hsp = hsps[number]
        below, above = margins_of(rules, hsp[QUERY])
        locate(reader, hsp[LOW])
        hsp[SCORE] *= reader.start + below <= hsp[LOW] < reader.end - above


@kernel
def _fill_boxes(rules: SiteRules, queries: Int64s, records: Int64Table, boxes: Int64Table) -> None:
    """Write a box around the origin of each record, for each query and strand.

    A box starts within its record and may run past the end, since its text is read round the circle.
    """
    strands, count = rules.wave.scoring.strands, 0
    for number in range(len(queries)):
        query = queries[number]
        below, above = margins_of(rules, query)
        for record in range(len(records)):
            start, length = records[record, 0], records[record, 1] - records[record, 0]
            # The sites near the origin start from `above` before it up to `below` after it. They need their margins.
            low, size = start + -(above + below) % length, below + min(above + below, length) + above
            for side in range(len(strands)):
                set_box(boxes[count], query, strands[side], low, low + size, rules.wave.lengths[query])
                count += 1
