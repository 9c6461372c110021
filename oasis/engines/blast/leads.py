"""Leads from the tree: ranges of the text outside of which no word hit can matter. They never change the hits."""

from indexer.core.arrays import Int64Table
from indexer.jit import kernel
from oasis.queries.wave import Scoring, Wave
from oasis.queries.work import Work
from oasis.results.boxes import Boxes, empty_boxes
from oasis.results.cutoffs import Cutoffs
from oasis.results.hsps import END, LOW, set_box
from oasis.results.ranking import Ranking, Wanted
from oasis.scan.scan import Scanner, widen
from oasis.scoring.scheme import NO_GAPS
from oasis.tree.filter import Filter

LONGEST_PEPTIDE = 50
"""For a longer protein the screen is quicker than the tree."""


def diagonals_that_reach(work: Work, wave: Wave, cutoffs: Cutoffs) -> Int64Table:
    """For one peptide, all of each diagonal on which an ungapped alignment reaches a cutoff: an exact search."""

    def take(scanner: Scanner) -> None:
        _fill_boxes(scanner, wave.longest, around := empty_boxes(scanner.count))
        boxes.add(around)

    scoring = Scoring.of(wave.scoring.matrices, wave.scoring.marks, [(NO_GAPS, 1, 1)] * len(wave.scoring.gaps), [1])
    ungapped = Wave(
        scoring, wave.symbols, wave.scored, wave.starts, wave.lengths, wave.schemes, wave.perfects, wave.longest
    )
    boxes, ranking = Boxes(), Ranking(Wanted(cutoffs, None, False, False), wave.perfects)
    with work.aside() as own:
        the_filter = Filter(own, ungapped, ranking, "auto", wave.longest)
        for _ in ranking.passes(lambda queries: the_filter.next_pass(queries, cutoffs, take)):
            pass  # The ranking only steers the filter, and is given no HSPs.
    return boxes.merged()[:, LOW : END + 1].copy()


@kernel
def _fill_boxes(scanner: Scanner, length: int, boxes: Int64Table) -> None:
    for number in range(len(boxes)):
        low, end = widen(scanner.reader, scanner.ends[number], length, length)
        set_box(boxes[number], 0, 1, low, end, length)
