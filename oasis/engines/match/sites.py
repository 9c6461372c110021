"""The sites of queries within so many edits in boxes of the text, as `reference` defines them.

The table of edit distances has a row for each letter of the query, after row 0, and a column for each letter of the
text. With `edit` the cost of a difference in a row, which is barred if its letter is intact:

    cell[0, c] = 0 if a site may start after column c, and otherwise cell[0, c − 1] + edit
    cell[r, c] = min(cell[r − 1, c − 1] + (0 if the letters match, else edit),
                     cell[r − 1, c] + edit,
                     cell[r, c − 1] + edit)

A cell is *live* if it has no more edits than a site may. Only live cells and their successors are computed, so a column
takes time in proportion to the edits allowed, however long the query is.

The table has several *planes*. If gaps are limited there is a layer for each number of them, and a gap leads from one
layer to the next. If one allowed border is enough, all layers come a second time, for sites that start anywhere.
"""

from collections.abc import Iterator

import numpy as np

from indexer.core.arrays import Bytes, Int64s, Int64Table
from indexer.jit import Mutable, Struct, helper, inline, kernel
from oasis.engines.match.borders import may_end, may_start
from oasis.engines.match.rules import SiteRules, intact_of
from oasis.queries.wave import matrix_of, symbols_of
from oasis.results.hsps import END, LOW, QUERY, STRAND, empty_hsps, set_box, set_score
from oasis.storage.reader import Reader, locate, read_around

STEP = 256
"""The columns that are filled at once."""
_CELLS_PER_CALL = 1 << 25

# A cell is one number, so that a minimum picks the best way into it. From the top: its edits, the rank of the
# step into it, and the gaps and the letters of the text on the path to it.
_LETTER, _GAP, _RANK, _EDIT = 1, 1 << 20, 1 << 40, 1 << 42
_WITHOUT_RANK = ~(3 * _RANK)
_DEAD = 1 << 60
"""Every cell that is not live. Two of these can be added without overflow."""
_NO_ROW = 1 << 60
_CELL, _END = range(2)
"""A site that is held back: its last cell, and the letters of the box up to its end."""


class SiteFinder(Struct):
    """A search of boxes that can be resumed. A query keeps its direction: on the minus strand the text is reversed."""

    reader: Reader
    rules: SiteRules
    circular: bool  # Boxes then go round their records, and a site must lie between their margins.
    boxes: Int64Table
    cutoffs: Int64s  # For each query. A site scores its length less its edits. They may rise meanwhile.
    layers: int
    gap_sources: Int64s  # For each plane, the plane from which a gap leads into it, or −1.
    columns: Int64Table  # Two, which take turns. Each has all planes of row 0, then of row 1, and so on.
    live_rows: Int64Table  # For each of the two columns, its rows that are live in any plane, and then _NO_ROW.
    held: Int64Table  # The best site so far of each start that a later end may have too, at that start modulo its size.
    scratch: Bytes
    found: Int64Table
    box: Mutable = 0
    done: Mutable = 0  # Letters of the box.
    turn: Mutable = 0  # The column that was filled last.
    count: Mutable = 0
    cells: Mutable = 0  # The cells that this call has computed.
    earlier: Mutable = _DEAD  # The last cells of the two columns before the one at hand.
    previous: Mutable = _DEAD

    @classmethod
    def of(
        cls, reader: Reader, rules: SiteRules, boxes: Int64Table, cutoffs: Int64s, circular: bool = False
    ) -> "SiteFinder":
        """A search that has not begun."""
        layers, rows = rules.layers, rules.wave.longest + 1
        planes = np.arange(layers * (2 if rules.borders.needed == 1 else 1))
        gaps_are_free = rules.edits and layers == 1
        gap_sources = planes if gaps_are_free else np.where(planes % layers, planes - 1, -1)
        columns, live_rows = np.full((2, rows * len(planes)), _DEAD), np.full((2, rows + 1), _NO_ROW)
        held, scratch, found = np.full((2 * rules.gaps + 1, 2), _DEAD), np.empty(STEP, np.uint8), empty_hsps(16 * STEP)
        return cls(
            reader, rules, circular, boxes, cutoffs, layers, gap_sources, columns, live_rows, held, scratch, found
        )

    def hsps(self) -> Iterator[Int64Table]:
        """The HSPs of each bounded step of work."""
        while self.box < len(self.boxes):
            _search(self)
            yield self.found[: self.count].copy()


@inline
def margins_of(rules: SiteRules, query: int) -> tuple[int, int]:
    """How many letters below and above a site's lowest place can decide whether it is reported.

    They take in every rival alignment that has the same start.
    """
    below = 3 * rules.edits + 2
    return below, rules.wave.lengths[query] + below


@kernel
def _search(finder: SiteFinder) -> None:
    """Search boxes until all are done, `found` is nearly full, or enough cells are computed for one call."""
    finder.count = finder.cells = 0
    room = len(finder.found) - STEP - len(finder.held) - 1
    while finder.box < len(finder.boxes) and finder.count <= room and finder.cells < _CELLS_PER_CALL:
        box = finder.boxes[finder.box]
        locate(finder.reader, box[LOW])
        if not finder.done:
            _begin_box(finder, box)
        _fill_columns(finder, box)
        if finder.done == box[END] - box[LOW]:
            _end_box(finder, box)


@inline
def _begin_box(finder: SiteFinder, box: Int64s) -> None:
    """Fill the column before the box's first letter. It follows a dead column, so no symbol plays a part."""
    _clear(finder, finder.turn)
    _fill_column(finder, box, 0)
    finder.earlier = finder.previous = _DEAD


@inline
def _end_box(finder: SiteFinder, box: Int64s) -> None:
    _hold_if_best(finder, box, finder.done, _DEAD)
    for slot in range(len(finder.held)):
        _add_held_site(finder, box, finder.held[slot])
    finder.box, finder.done = finder.box + 1, 0


@inline
def _fill_columns(finder: SiteFinder, box: Int64s) -> None:
    """Fill up to STEP more columns."""
    left, plus = box[END] - box[LOW] - finder.done, box[STRAND] > 0
    count = min(left, STEP)
    text = read_around(finder.reader, box[LOW] + (finder.done if plus else left - count), count, finder.scratch)
    for step in range(count):
        finder.done += 1
        _fill_column(finder, box, text[step] if plus else finder.rules.wave.scoring.complement[text[count - 1 - step]])
        _hold_if_best(finder, box, finder.done - 1, _last_cell(finder, box))


@inline
def _border(finder: SiteFinder, box: Int64s) -> int:
    """The border after the column at hand."""
    return box[LOW] + finder.done if box[STRAND] > 0 else box[END] - finder.done


@inline
def _clear(finder: SiteFinder, turn: int) -> None:
    """Make all cells of one of the two columns dead."""
    column, rows, planes, number = finder.columns[turn], finder.live_rows[turn], len(finder.gap_sources), 0
    while rows[number] != _NO_ROW:
        column[rows[number] * planes] = _DEAD
        for plane in range(1, planes):
            column[rows[number] * planes + plane] = _DEAD
        number += 1
    rows[0] = _NO_ROW


@helper
def _fill_column(finder: SiteFinder, box: Int64s, symbol: int) -> None:
    """Fill the next column, which is that of a symbol of the text."""
    rules, query, last, finder.turn = finder.rules, box[QUERY], finder.turn, 1 - finder.turn
    letters, matches, intact = symbols_of(rules.wave, query), matrix_of(rules.wave, query), intact_of(rules, query)
    old, old_rows = finder.columns[last], finder.live_rows[last]
    new, new_rows = finder.columns[1 - last], finder.live_rows[1 - last]
    _clear(finder, 1 - last)
    sources, planes = finder.gap_sources, len(finder.gap_sources)
    too_many = (len(letters) - finder.cutoffs[query] + 1) * _EDIT
    is_start = not rules.borders.needed or may_start(rules.borders, finder.reader, _border(finder, box), box[STRAND])
    row = passed = count = 0
    while row <= len(letters):
        here, is_live = row * planes, False
        edit = _DEAD if intact[max(row - 1, 0)] else _EDIT
        for plane in range(planes):
            cell, source = _DEAD, sources[plane]
            if source >= 0:
                cell = old[here + source] + 2 * _RANK + _LETTER + _GAP + edit
            if row:
                mismatch = 0 if matches[letters[row - 1], symbol] > 0 else edit
                cell = min(cell, old[here - planes + plane] + _LETTER + mismatch)
                if source >= 0:
                    cell = min(cell, new[here - planes + source] + _RANK + _GAP + edit)
            elif is_start or plane >= finder.layers:
                cell = 0
            new[here + plane] = cell & _WITHOUT_RANK if cell < too_many else _DEAD
            is_live |= cell < too_many
        new_rows[count] = row
        was_live = old_rows[passed] == row
        count, passed = count + is_live, passed + was_live
        row = row + 1 if is_live or was_live else old_rows[passed]
    new_rows[count] = _NO_ROW
    finder.cells += (count + 2) * planes


@inline
def _last_cell(finder: SiteFinder, box: Int64s) -> int:
    """The cell of the best alignment of the whole query that ends in the column at hand and keeps all the rules."""
    borders, planes = finder.rules.borders, len(finder.gap_sources)
    cells = finder.columns[finder.turn][finder.rules.wave.lengths[box[QUERY]] * planes :]
    # The last plane has the fewest rules, so if it is dead then all are.
    if cells[planes - 1] == _DEAD or may_end(borders, finder.reader, _border(finder, box), box[STRAND]):
        return cells[planes - 1]
    return cells[finder.layers - 1] if borders.needed == 1 else _DEAD


@inline
def _hold_if_best(finder: SiteFinder, box: Int64s, end: int, following: int) -> None:
    """Hold the alignment that ends after `end` letters of the box, unless a neighbour or a held site is better."""
    cell, limit = finder.previous, finder.rules.wave.lengths[box[QUERY]] - finder.cutoffs[box[QUERY]]
    if finder.rules.edits:  # Without gaps, the site beside this one is no variant of it.
        limit = min(limit, min(finder.earlier, following) // _EDIT)
    if cell != _DEAD and cell // _EDIT <= limit:
        start = end - cell % _GAP
        held = finder.held[start % len(finder.held)]
        if held[_END] - held[_CELL] % _GAP != start:  # Its start is too far back for any later end.
            _add_held_site(finder, box, held)
        if cell // _GAP < held[_CELL] // _GAP:
            held[_CELL], held[_END] = cell, end
    finder.earlier, finder.previous = cell, following


@helper
def _add_held_site(finder: SiteFinder, box: Int64s, held: Int64s) -> None:
    """Add the site that a slot of `held` has, if any, to the HSPs that are found, and empty the slot."""
    if held[_CELL] == _DEAD:
        return
    reader, letters, edits = finder.reader, held[_CELL] % _GAP, held[_CELL] // _EDIT
    low = box[LOW] + held[_END] - letters if box[STRAND] > 0 else box[END] - held[_END]
    hsp, length, held[_CELL] = finder.found[finder.count], finder.rules.wave.lengths[box[QUERY]], _DEAD
    if finder.circular:
        below, above = margins_of(finder.rules, box[QUERY])
        if letters > reader.end - reader.start or not box[LOW] + below <= low < box[END] - above:
            return
        low = reader.start + (low - reader.start) % (reader.end - reader.start)
    set_box(hsp, box[QUERY], box[STRAND], low, low + letters, length)
    set_score(hsp, reader, length - edits)
    finder.count += 1
