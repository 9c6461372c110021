"""The sites of queries within so many edits in boxes of the text, as `reference` defines them."""

from collections.abc import Iterator

import numpy as np

from indexer.core.arrays import Bytes, Int64s, Int64Table
from indexer.jit import Counter, Struct, helper, inline, kernel
from oasis.queries.wave import Wave, matrix_of, symbols_of
from oasis.results.hsps import END, LOW, QUERY, STRAND, empty_hsps, set_box, set_score
from oasis.storage.reader import Reader, locate, read_text

STEP = 256
_CELLS_PER_CALL = 1 << 26

# A cell is one number, so that a minimum picks the best way into it. From the top: its edits, the rank of the
# step into it, and the gaps and the letters of the text on the path to it.
_LETTER, _GAP, _RANK, _EDIT = 1, 1 << 20, 1 << 40, 1 << 42
_WITHOUT_RANK = ~(3 * _RANK)
_NO_CELL = 1 << 62


class Finder(Struct):
    """A search of boxes that can be resumed. A query keeps its direction: on the minus strand the text is reversed."""

    reader: Reader
    wave: Wave
    boxes: Int64Table
    cutoffs: Int64s  # For each query. A site scores its length less its edits. They may rise meanwhile.
    column: Int64s
    scratch: Bytes
    found: Int64Table
    box: Counter = 0
    done: Counter = 0  # Letters of the box.
    count: Counter = 0
    earlier: Counter = 0  # The last cells of the two columns before the one at hand.
    previous: Counter = 0
    held: Counter = _NO_CELL  # The last cell of a site that a later end may still improve on, and its end.
    held_end: Counter = 0

    @classmethod
    def of(cls, reader: Reader, wave: Wave, boxes: Int64Table, cutoffs: Int64s) -> "Finder":
        """A search that has not begun."""
        column, scratch = np.empty(wave.longest, np.int64), np.empty(STEP, np.uint8)
        return cls(reader, wave, boxes, cutoffs, column, scratch, empty_hsps(16 * STEP))

    def hsps(self) -> Iterator[Int64Table]:
        """The HSPs of each bounded step of work."""
        while self.box < len(self.boxes):
            _search(self)
            yield self.found[: self.count].copy()


@kernel
def _search(finder: Finder) -> None:
    finder.count = cells = 0
    while finder.box < len(finder.boxes) and finder.count + STEP + 2 <= len(finder.found) and cells < _CELLS_PER_CALL:
        box = finder.boxes[finder.box]
        locate(finder.reader, box[LOW])
        more = _fill_columns(finder, box)
        finder.box, finder.done = finder.box + (not more), (finder.done + STEP) * more
        cells += min(STEP, box[END] - box[LOW]) * finder.wave.lengths[box[QUERY]]


@helper
def _fill_columns(finder: Finder, box: Int64s) -> bool:
    """Fill the next STEP columns of the table of edit distances, and say whether the box has more."""
    left, column = box[END] - box[LOW] - finder.done, finder.column[: finder.wave.lengths[box[QUERY]]]
    if not finder.done:
        for row in range(len(column)):
            column[row] = (row + 1) * (_EDIT + _GAP)
        finder.earlier = finder.previous = _NO_CELL
    count, plus = min(left, STEP), box[STRAND] > 0
    text = read_text(finder.reader, box[LOW] + (finder.done if plus else left - count), count, finder.scratch)
    for step in range(count):
        symbol = text[step] if plus else finder.wave.scoring.complement[text[count - 1 - step]]
        _consider(finder, box, finder.done + step, _fill_column(finder.wave, box[QUERY], column, symbol))
    if left == count:
        _consider(finder, box, finder.done + count, _NO_CELL)
        _let_go(finder, box)
    return left > count


@inline
def _fill_column(wave: Wave, query: int, column: Int64s, symbol: int) -> int:
    letters, matches = symbols_of(wave, query), matrix_of(wave, query)
    diagonal = above = 0
    for row in range(len(column)):
        paired = diagonal + _LETTER + _EDIT * (1 - matches[letters[row], symbol])
        diagonal = column[row]
        across, down = diagonal + _EDIT + 2 * _RANK + _GAP + _LETTER, above + _EDIT + _RANK + _GAP
        above = column[row] = min(min(paired, across), down) & _WITHOUT_RANK
    return above


@inline
def _consider(finder: Finder, box: Int64s, end: int, following: int) -> None:
    """Weigh the alignment that ends after `end` letters of the box, now that the next one is known."""
    cell, limit = finder.previous, finder.wave.lengths[box[QUERY]] - finder.cutoffs[box[QUERY]]
    if cell // _EDIT <= min(limit, min(finder.earlier, following) // _EDIT):
        if end - cell % _GAP != finder.held_end - finder.held % _GAP:
            _let_go(finder, box)
        if cell // _GAP < finder.held // _GAP:
            finder.held, finder.held_end = cell, end
    finder.earlier, finder.previous = cell, following


@helper
def _let_go(finder: Finder, box: Int64s) -> None:
    if finder.held != _NO_CELL:
        letters, length, hsp = finder.held % _GAP, finder.wave.lengths[box[QUERY]], finder.found[finder.count]
        start = box[LOW] + finder.held_end - letters if box[STRAND] > 0 else box[END] - finder.held_end
        set_box(hsp, box[QUERY], box[STRAND], start, start + letters, length)
        set_score(hsp, finder.reader, length - finder.held // _EDIT)
        finder.count, finder.held = finder.count + 1, _NO_CELL
