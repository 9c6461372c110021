"""Leads from the tree: ranges of the text outside of which no word hit can matter. They never change the hits."""

import numpy as np

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Int64Table
from indexer.jit import kernel
from oasis.engines.blast.strands import Strand
from oasis.queries.wave import Scoring, Wave
from oasis.queries.work import Work
from oasis.results.boxes import Boxes, empty_boxes
from oasis.results.cutoffs import Cutoffs
from oasis.results.hsps import END, LOW, set_box
from oasis.results.ranking import Ranking, Wanted
from oasis.scan.scan import Scanner, widen
from oasis.scoring.scheme import NO_GAPS
from oasis.storage.reader import POSITION_BITS, POSITION_MASK
from oasis.tree.filter import Filter
from oasis.tree.words import PLACE, WALL, Thresholds, WordTable, word_hits

LONGEST_PEPTIDE = 50
"""For a longer protein the screen is quicker than the tree."""
SHARE_FOR_WORDS = 1 / 16
"""With more word hits than this share of the text, it is quicker to read all of that."""
_LONGEST_LOOKED_UP = 16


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


def word_starts(work: Work, strand: Strand) -> Int64Table | None:
    """For DNA, ranges in which all its word hits start; None if they are too many.

    Of a long word only a part is looked up, at so many positions that every word holds one that is indexed.
    """
    bases, step = strand.words.bases, work.database.manifest.shape.step
    if (size := min(strand.words.size - step + 1, _LONGEST_LOOKED_UP)) < 1:
        return None
    offsets = strand.words.size - size + 1
    stride, usable = offsets if step == 1 else 1, np.concatenate([[0], (bases < SYMBOLS).cumsum()])
    starts = np.flatnonzero(usable[size:] - usable[:-size] == size)
    table = WordTable.of(np.where(bases[:, None] == np.arange(SYMBOLS), 1, WALL), Thresholds(size, size, size, 1))
    parts, room = [np.empty(0, np.int64)], SHARE_FOR_WORDS * work.database.summary.residues
    for hits in word_hits(work, table, starts[starts % stride == 0], (0, len(work.database.shards) << POSITION_BITS)):
        parts.append(hits[:, PLACE].copy())
        if (room := room - len(hits)) < 0:
            return None
    places = np.sort(np.concatenate(parts))
    return np.stack([places - np.minimum(places & POSITION_MASK, offsets - 1), places + 1], axis=1)


@kernel
def _fill_boxes(scanner: Scanner, length: int, boxes: Int64Table) -> None:
    for number in range(len(boxes)):
        low, end = widen(scanner.reader, scanner.ends[number], length, length)
        set_box(boxes[number], 0, 1, low, end, length)
