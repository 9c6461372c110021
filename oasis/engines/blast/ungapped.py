"""Ungapped X-drop extension, a letter or a doublet at a time.

A query letter is kept as the address of its row of scores, so a step is two loads and an addition. With doublets a
row belongs to two adjacent letters, and a step takes both at once, at the price of ends that may be one letter off.
"""

import numpy as np

from indexer.core.alphabet import SEPARATOR, SYMBOLS
from indexer.core.arrays import Bytes, Int32s, Int32Table
from indexer.jit import Struct, inline
from oasis.results.hsps import END

SEED_FIELDS = 6
POSITION, SEED_SCORE = range(END + 1, SEED_FIELDS)
"""A *seed* is an ungapped alignment that is worth extending with gaps. It has the QUERY, STRAND, LOW and END of an HSP,
then the position on that strand at which it starts, and its score."""

MARGIN = 2
"""The walls that stand on either side of the query."""
_WALL = -(1 << 29)


class ScoreRows(Struct):
    """A query as addresses of rows."""

    doublets: bool
    xdrop: int
    addresses: Int32s  # From MARGIN before the query: where the row of each letter, or of it and the next, starts.
    scores: Int32s

    @classmethod
    def of(cls, symbols: Bytes, matrix: Int32Table, xdrop: int, doublets: bool) -> "ScoreRows":
        """For symbols that are rows of a matrix. No extension passes one of their ends, or the symbol `len(matrix)`."""
        scores = np.full((len(matrix) + 1, SYMBOLS), _WALL, np.int32)
        scores[:-1, SEPARATOR + 1 :] = matrix[:, SEPARATOR + 1 :]
        padded = np.full(len(symbols) + 2 * MARGIN, len(matrix), np.int32)
        padded[MARGIN:-MARGIN] = symbols
        if not doublets:
            return cls(False, xdrop, padded * SYMBOLS, scores.ravel())
        pairs, rows = np.unique(padded[:-1] + len(scores) * padded[1:], return_inverse=True)
        sums = scores[pairs // len(scores)][:, :, None] + scores[pairs % len(scores)][:, None, :]
        return cls(True, xdrop, (rows * SYMBOLS**2).astype(np.int32), sums.ravel())


@inline
def extend_ungapped(rows: ScoreRows, text: Bytes, column: int, position: int, direction: int) -> tuple[int, int, bool]:
    """The best score, and the fewest pairs that have it, from a text column and a query position in a direction.

    The first pair is that of the two. The walk ends when the score has fallen `xdrop` below its best, as it does at
    any separator. The third result says whether it did, or came to an end of `text` first.
    """
    step = 2 * direction if rows.doublets else direction
    if rows.doublets and direction < 0:
        column, position = column - 1, position - 1
    score = best = walked = length = 0
    while best - score < rows.xdrop and 0 <= column + walked < len(text) - rows.doublets:
        symbol = text[column + walked]
        if rows.doublets:
            symbol += SYMBOLS * text[column + walked + 1]
        score += rows.scores[rows.addresses[MARGIN + position + walked] + symbol]
        walked += step
        length = walked if score > best else length
        best = max(best, score)
    return best, length * direction, best - score >= rows.xdrop
