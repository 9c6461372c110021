"""*Leads* from the tree: ranges of the text outside of which no word hit can matter. They never change the hits."""

from indexer.core.arrays import Int64Table
from oasis.queries.wave import Scoring, Wave
from oasis.queries.work import Work
from oasis.results.boxes import Boxes
from oasis.results.cutoffs import Cutoffs
from oasis.results.hsps import END, LOW
from oasis.results.ranking import Ranking, Wanted
from oasis.scan.end_boxes import boxes_around_ends
from oasis.scan.scan import Scanner
from oasis.scoring.scheme import NO_GAPS
from oasis.tree.filter import Filter

LONGEST_PEPTIDE = 50
"""For a longer protein the screen is quicker than the tree."""


def diagonals_that_reach(work: Work, wave: Wave, cutoffs: Cutoffs) -> Int64Table:
    """The ranges of places of the diagonals on which a peptide has an ungapped alignment that reaches a cutoff.

    They come from an exact search in which no gap can be paid for.
    """

    def take(scanner: Scanner) -> None:
        boxes.add(boxes_around_ends(scanner, wave.longest, wave.longest))

    scoring = Scoring.of(wave.scoring.matrices, wave.scoring.marks, [(NO_GAPS, 1, 1)] * len(wave.scoring.gaps), [1])
    ungapped = Wave(
        scoring, wave.symbols, wave.scored, wave.starts, wave.lengths, wave.schemes, wave.perfects, wave.longest
    )
    boxes, ranking = Boxes(), Ranking(Wanted(cutoffs), wave.perfects)
    with work.aside() as own:
        the_filter = Filter(own, ungapped, ranking, "auto", wave.longest)
        for _ in ranking.passes(lambda queries: the_filter.next_pass(queries, cutoffs, take)):
            pass  # The ranking only steers the filter, and is given no HSPs.
    return boxes.merged()[:, LOW : END + 1].copy()
