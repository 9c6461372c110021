"""The sites of queries within so many edits in boxes of the text, as `reference` defines them."""

from collections.abc import Iterator

import numpy as np

from indexer.core.arrays import Bools, Bytes, Int64s, Int64Table
from indexer.jit import Mutable, Struct, helper, inline, kernel
from oasis.engines.match.rules import SiteRules, before_gap, intact_of
from oasis.queries.wave import matrix_of, symbols_of
from oasis.results.hsps import END, LOW, QUERY, STRAND, empty_hsps, set_box, set_score
from oasis.results.ranking_state import RankingState
from oasis.storage.reader import Reader, locate, read_around

STEP = 256
"""The columns that are filled at once. It is even, so that the same one of each two has the first turn."""
_CELLS_PER_CALL = 1 << 26

# A cell is one number, so that a minimum picks the best way into it. From the top: its edits, the rank of the
# step into it, and the gaps and the letters of the text on the path to it.
_LETTER, _GAP, _RANK, _EDIT = 1, 1 << 20, 1 << 40, 1 << 42
_WITHOUT_RANK = ~(3 * _RANK)
_BARRED = 1 << 60
"""A cell that no alignment within the rules reaches."""
_NO_CELL = 1 << 62


class Finder(Struct):
    """A search of boxes that can be resumed. A query keeps its direction: on the minus strand the text is reversed."""

    reader: Reader
    rules: SiteRules
    circular: bool  # Boxes then go round their records, and a site must start within their `margin_of`.
    boxes: Int64Table
    cutoffs: Int64s  # For each query. A site scores its length less its edits. They may rise meanwhile.
    columns: Int64Table  # Two for each layer, which take turns. Each starts with the row of no letter.
    scratch: Bytes
    found: Int64Table
    box: Mutable = 0
    done: Mutable = 0  # Letters of the box.
    count: Mutable = 0
    earlier: Mutable = 0  # The last cells of the two columns before the one at hand.
    previous: Mutable = 0
    held: Mutable = _NO_CELL  # The last cell of a site that a later end may still improve on, and its end.
    held_end: Mutable = 0

    @classmethod
    def of(
        cls, reader: Reader, rules: SiteRules, boxes: Int64Table, cutoffs: Int64s, circular: bool = False
    ) -> "Finder":
        """A search that has not begun."""
        columns, scratch = np.zeros((2 * rules.layers, rules.wave.longest + 1), np.int64), np.empty(STEP, np.uint8)
        return cls(reader, rules, circular, boxes, cutoffs, columns, scratch, empty_hsps(16 * STEP))

    def hsps(self) -> Iterator[Int64Table]:
        """The HSPs of each bounded step of work."""
        while self.box < len(self.boxes):
            _search(self)
            yield self.found[: self.count].copy()


def cutoffs_for(rules: SiteRules, ranking_state: RankingState) -> Int64s:
    """Where gaps are limited, paths may cross, and a worse site can part two variants. So none may be overlooked."""
    return ranking_state.lowest if rules.layers > 1 else ranking_state.cutoff


@inline
def margin_of(rules: SiteRules, query: int) -> int:
    """No letter further than this from a site's start has a say in it."""
    return rules.wave.lengths[query] + 3 * rules.edits + 2


@kernel
def _search(finder: Finder) -> None:
    finder.count = cells = 0
    while finder.box < len(finder.boxes) and finder.count + STEP + 2 <= len(finder.found) and cells < _CELLS_PER_CALL:
        box = finder.boxes[finder.box]
        locate(finder.reader, box[LOW])
        more = _fill_columns(finder, box)
        finder.box, finder.done = finder.box + (not more), (finder.done + STEP) * more
        cells += min(STEP, box[END] - box[LOW]) * finder.rules.wave.lengths[box[QUERY]] * len(finder.columns)


@helper
def _fill_columns(finder: Finder, box: Int64s) -> bool:
    """Fill the next STEP columns of the table of edit distances, and say whether the box has more."""
    left, layers = box[END] - box[LOW] - finder.done, len(finder.columns) // 2
    if not finder.done:
        _begin_box(finder, intact_of(finder.rules, box[QUERY]))
    count, plus, cell = min(left, STEP), box[STRAND] > 0, 0
    text = read_around(finder.reader, box[LOW] + (finder.done if plus else left - count), count, finder.scratch)
    for step in range(count):
        symbol = text[step] if plus else finder.rules.wave.scoring.complement[text[count - 1 - step]]
        for layer in range(layers):
            cell = _fill_column(finder, box[QUERY], symbol, layer, step & 1)
        _consider(finder, box, finder.done + step, cell)
    if left == count:
        _consider(finder, box, finder.done + count, _NO_CELL)
        _let_go(finder, box)
    return left > count


@inline
def _begin_box(finder: Finder, intact: Bools) -> None:
    for layer in range(len(finder.columns) // 2):
        column, source = finder.columns[2 * layer], before_gap(finder.rules, layer)
        for row in range(len(intact)):
            gapped = _BARRED if source < 0 or intact[row] else finder.columns[2 * source, row] + _EDIT + _GAP
            column[row + 1] = min(gapped, _BARRED)
    finder.earlier = finder.previous = _NO_CELL


@inline
def _fill_column(finder: Finder, query: int, symbol: int, layer: int, turn: int) -> int:
    """Fill a layer's next column from the one whose `turn` it was, and return its last cell."""
    rules, columns, source = finder.rules, finder.columns, before_gap(finder.rules, layer)
    letters, matches, intact = symbols_of(rules.wave, query), matrix_of(rules.wave, query), intact_of(rules, query)
    old, new = columns[2 * layer + turn], columns[2 * layer + 1 - turn]
    beside, above = columns[2 * max(source, 0) + turn], columns[2 * max(source, 0) + 1 - turn]
    for row in range(len(letters)):
        edit = _BARRED if intact[row] else _EDIT
        paired = old[row] + _LETTER + edit * (1 - matches[letters[row], symbol])
        gapped = min(beside[row + 1] + 2 * _RANK + _LETTER, above[row] + _RANK) + _GAP + edit
        new[row + 1] = min(min(paired, gapped if source >= 0 else _BARRED), _BARRED) & _WITHOUT_RANK
    return new[len(letters)]


@inline
def _consider(finder: Finder, box: Int64s, end: int, following: int) -> None:
    """Weigh the alignment that ends after `end` letters of the box, now that the next one is known."""
    cell, limit = finder.previous, finder.rules.wave.lengths[box[QUERY]] - finder.cutoffs[box[QUERY]]
    if finder.rules.edits:  # Without gaps, the site beside this one is no variant of it.
        limit = min(limit, min(finder.earlier, following) // _EDIT)
    if cell // _EDIT <= limit:
        if end - cell % _GAP != finder.held_end - finder.held % _GAP:
            _let_go(finder, box)
        if cell // _GAP < finder.held // _GAP:
            finder.held, finder.held_end = cell, end
    finder.earlier, finder.previous = cell, following


@helper
def _let_go(finder: Finder, box: Int64s) -> None:
    if finder.held == _NO_CELL:
        return
    reader, letters, edits = finder.reader, finder.held % _GAP, finder.held // _EDIT
    start = box[LOW] + finder.held_end - letters if box[STRAND] > 0 else box[END] - finder.held_end
    hsp, length, finder.held = finder.found[finder.count], finder.rules.wave.lengths[box[QUERY]], _NO_CELL
    if finder.circular:
        margin = margin_of(finder.rules, box[QUERY])
        if letters > reader.end - reader.start or not box[LOW] + margin <= start < box[END] - margin:
            return
        start = reader.start + (start - reader.start) % (reader.end - reader.start)
    set_box(hsp, box[QUERY], box[STRAND], start, start + letters, length)
    set_score(hsp, reader, length - edits)
    finder.count += 1
