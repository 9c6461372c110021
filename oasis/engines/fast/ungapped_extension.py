"""From word hits to boxes: a hit that extends without gaps to the trigger gives the text around its diagonal."""

import numpy as np

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Bytes, Int64Table
from indexer.jit import Struct, inline, kernel
from oasis.results.hsps import set_box
from oasis.storage.reader import POSITION_MASK, Reader, locate, prefetch_text, read_text
from oasis.tree.words import PLACE, POSITION, WordTable

REACH = 32
"""The pairs of an extension on either side. To take them all is quicker than to decide when to stop."""
MARGIN = 24
"""The text that a box has beyond either end of its diagonal, for gaps."""

_SLOTS = 1 << 12
_HITS_AHEAD = 32


class Trigger(Struct):
    """The ungapped stage of one query."""

    reader: Reader
    table: WordTable
    query: int
    least: int
    triggered: Int64Table  # Some diagonals that have a box, with their range in its record, by their last bits.
    scratch: Bytes

    @classmethod
    def of(cls, reader: Reader, table: WordTable, query: int, least: int) -> "Trigger":
        """No diagonal has a box yet."""
        triggered, scratch = np.zeros((_SLOTS, 3), np.int64), np.empty(2 * REACH, np.uint8)
        return cls(reader, table, query, least, triggered, scratch)


@kernel
def trigger(stage: Trigger, hits: Int64Table, boxes: Int64Table) -> int:
    """Write a box for each hit that reaches the trigger, unless its diagonal is known to have one. Count them."""
    reader, length, count = stage.reader, stage.table.length, 0
    for number in range(len(hits)):
        later = hits[min(number + _HITS_AHEAD, len(hits) - 1), PLACE]
        prefetch_text(reader, later - min(later & POSITION_MASK, REACH), 2 * REACH)
        place, position = hits[number, PLACE], hits[number, POSITION]
        known = stage.triggered[(place - position) & (_SLOTS - 1)]
        if known[0] == place - position and known[1] <= place < known[2]:
            continue
        before = min(min(place & POSITION_MASK, position), REACH)
        text = read_text(reader, place - before, before + REACH, stage.scratch)
        right = _extend(stage, text, before, position, min(length - position, REACH), 1)
        if right + _extend(stage, text, before - 1, position - 1, before, -1) >= stage.least:
            locate(reader, place)
            low, end = max(place - position, reader.start), min(place - position + length, reader.end)
            known[0], known[1], known[2] = place - position, low, end
            set_box(
                boxes[count], stage.query, 1, max(low - MARGIN, reader.start), min(end + MARGIN, reader.end), length
            )
            count += 1
    return count


@inline
def _extend(stage: Trigger, text: Bytes, column: int, position: int, most: int, step: int) -> int:
    """The best score of up to `most` pairs in a direction."""
    scores, score, best = stage.table.scores, 0, 0
    for walked in range(most):
        score += scores[(position + step * walked) * SYMBOLS + text[column + step * walked]]
        best = max(best, score)
    return best
