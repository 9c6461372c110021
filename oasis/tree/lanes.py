"""Columns of the tree search, one path in each byte lane.

For each row, which is a letter of the query, a column holds two cells: the one from which the row's letter can be
paired with the path's next symbol, and the one that a gap across gives that row in the next column. Both are
measured from the floor. A dropped cell is 0, as are all outside the rows from `low` up to `high`.
"""

import numpy as np

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Bytes, Int8s, Int64s
from indexer.jit import Mutable, Struct, helper, inline
from indexer.jit.vectors import (
    LANES,
    Vector,
    add_saturated,
    greater,
    load,
    lookup,
    maximum,
    splat8,
    store,
    subtract_floored,
    where_greater,
)
from oasis.scan.query_profile import SATURATED, QueryProfile, aligned

ROW_BYTES = SYMBOLS + 2
DESCENT, GOAL = range(SYMBOLS, ROW_BYTES)
"""A row's table has its score for each symbol and the cost of a gap down into it, both with the floor's rise taken
off; then the greatest cell that does not yet reach the cutoff."""

_NUMBERS = np.arange(LANES, dtype=np.int8)

Triple = tuple[Vector, Vector, Vector]
"""A vector for each of three consecutive columns."""


class Lanes(Struct):
    """A profile as seen from a floor, and the column at hand."""

    profile: QueryProfile
    table: Int8s
    spare: Int64s  # By how much a cell on the floor would pass the cutoff if the rest of the query matched perfectly.
    numbers: Int8s
    memory: Bytes
    cutoff: Mutable = 0
    low: Mutable = 0
    high: Mutable = 0

    @classmethod
    def of(cls, profile: QueryProfile) -> "Lanes":
        """Room for whatever the profile comes to hold."""
        rows = len(profile.symbols)
        table, memory = np.empty(rows * ROW_BYTES, np.int8), np.zeros((2 * rows + 1) * LANES, np.uint8)
        return cls(profile, table, np.empty(rows + 1, np.int64), _NUMBERS, memory)


@helper
def set_floor(lanes: Lanes, floor: Int64s, cutoff: int) -> None:
    """`floor[j]` holds after j letters of the query. It never falls, and is at least 0 and below the cutoff.

    A cell that saturates counts as reaching the cutoff, so clamping to a byte only ever adds candidates.
    """
    profile, lanes.cutoff = lanes.profile, cutoff
    for row in range(profile.length):
        rise, table = floor[row + 1] - floor[row], lanes.table[row * ROW_BYTES :]
        for symbol in range(SYMBOLS):
            table[symbol] = min(max(profile.matrix[profile.symbols[row], symbol] - rise, -128), SATURATED)
        table[DESCENT] = min(profile.query_letter + rise, SATURATED)
        table[GOAL] = min(lanes.cutoff - floor[row + 1], SATURATED) - 1
    for row in range(profile.length + 1):
        lanes.spare[row] = floor[row] + profile.perfect - profile.gains[row] - lanes.cutoff


@inline
def spread(lanes: Lanes, column: Bytes, low: int, high: int, count: int) -> None:
    """Put some rows of one path's column into the first `count` lanes, and drop all else."""
    cells = aligned(lanes.memory)
    used = where_greater(splat8(min(count, LANES)), load(lanes.numbers, 0), splat8(-1), splat8(0))
    _restart(lanes, low, high)
    for row in range(low, high):
        store(cells, 2 * row * LANES, splat8(column[2 * row]) & used)
        store(cells, (2 * row + 1) * LANES, splat8(column[2 * row + 1]) & used)


@inline
def start_at_root(lanes: Lanes) -> None:
    """Put the column of the empty path into every lane."""
    _restart(lanes, 0, lanes.profile.length)


@inline
def _restart(lanes: Lanes, low: int, high: int) -> None:
    if lanes.low < lanes.high:
        aligned(lanes.memory)[2 * lanes.low * LANES : 2 * lanes.high * LANES] = 0
    lanes.low, lanes.high = low, high


@inline
def extract(lanes: Lanes, lane: int, column: Bytes) -> tuple[int, int]:
    """Copy one lane, which is alive, into a path's column, and return its own `low` and `high`."""
    cells = aligned(lanes.memory)[lane:]
    low, high = lanes.high, lanes.low
    for row in range(lanes.low, lanes.high):
        diagonal, across = cells[2 * row * LANES], cells[(2 * row + 1) * LANES]
        column[2 * row], column[2 * row + 1] = diagonal, across
        low, high = _including(low, high, row, diagonal | across)
    return low, high


@inline
def advance(lanes: Lanes, text: Triple, columns: int, at_root: bool) -> tuple[int, int]:
    """Extend each lane's path by its symbol in the first of `text`, or by all three if `columns` is 3.

    Return a mask of the lanes that are alive, and one of those that reached the cutoff. At the root, alignments start
    from cells on the floor. Three columns take little longer than one, as much of the time goes on waiting to learn
    which rows are alive.
    """
    alive, reached, _ = _advance(lanes, text, columns, at_root)
    return alive, reached


@inline
def advance_scoring(lanes: Lanes, text: Triple, columns: int, at_root: bool) -> tuple[int, Vector]:
    """`advance`, but with each lane's best score in place of the second mask, counted from just below the cutoff.

    That is 0 if it falls short, and SATURATED if any cell may have saturated.
    """
    alive, _, scores = _advance(lanes, text, columns, at_root)
    return alive, where_greater(scores, splat8(SATURATED - 1 - lanes.table[GOAL]), splat8(SATURATED), scores)


@inline
def hopes(lanes: Lanes) -> Vector:
    """What each lane would score, counted likewise, if the rest of the query matched perfectly: the heuristic of A*."""
    memory, zero = aligned(lanes.memory), splat8(0)
    most = zero
    for half in range(2 * lanes.low, 2 * lanes.high):
        cells, spare = load(memory, half * LANES), splat8(min(lanes.spare[half + 1 >> 1] + 1, SATURATED))
        most = maximum(most, where_greater(cells, zero, add_saturated(cells, spare), zero))
    return most


@inline
def _advance(lanes: Lanes, text: Triple, columns: int, at_root: bool) -> tuple[int, int, Vector]:
    """The compiler leaves out whichever of its last two results is not used."""
    profile, memory, zero = lanes.profile, aligned(lanes.memory), splat8(0)
    gap = splat8(min(profile.gap_open, SATURATED)), splat8(min(profile.text_letter, SATURATED))
    row, length, last = lanes.low, profile.length, columns - 1
    end = min(lanes.high + last, length)
    cells = downs = zero, zero, zero  # Those of the row above.
    low, high, alive, reached, scores = length, 0, 0, 0, zero
    while row < end or (row < length and _reaches_down(lanes.table[row * ROW_BYTES :], cells, downs, columns)):
        table, diagonal = lanes.table[row * ROW_BYTES :], cells[last]
        first = _paired(table, load(memory, 2 * row * LANES), text[0], at_root)
        paired = first, _paired(table, cells[0], text[1], False), _paired(table, cells[1], text[2], False)
        cells, across, downs = _row(table, paired, load(memory, (2 * row + 1) * LANES), downs, gap, columns)
        store(memory, 2 * row * LANES, diagonal)
        store(memory, (2 * row + 1) * LANES, across)
        reached |= greater(_greatest(cells), splat8(table[GOAL]))
        scores = maximum(scores, _greatest(cells) - splat8(table[GOAL]))
        living = greater(diagonal | across, zero)
        (low, high), alive, row = _including(low, high, row, living), alive | living, row + 1
    if row < length:
        store(memory, 2 * row * LANES, cells[last])
        living = greater(cells[last], zero)
        (low, high), alive = _including(low, high, row, living), alive | living
    lanes.low, lanes.high = low, high
    return alive, reached, scores


@inline
def _including(low: int, high: int, row: int, living: int) -> tuple[int, int]:
    """A range of rows, widened to a later row if anything lives there."""
    return min(low, row if living else low), row + 1 if living else high


@inline
def _greatest(vectors: Triple) -> Vector:
    return maximum(maximum(vectors[0], vectors[1]), vectors[2])


@inline
def _reaches_down(table: Int8s, cells: Triple, downs: Triple, columns: int) -> bool:
    """Whether a gap or a pair from the row above can give life to a row that had none."""
    reaching = subtract_floored(_greatest(downs), splat8(table[DESCENT]))
    return greater(reaching | cells[0] | cells[1] if columns > 1 else reaching, splat8(0)) != 0


@inline
def _row(
    table: Int8s, paired: Triple, across: Vector, downs: Triple, gap: tuple[Vector, Vector], columns: int
) -> tuple[Triple, Vector, Triple]:
    """`_cell` for a row's one or three columns. Those that are left out are 0."""
    cell0, across, down0 = _cell(table, paired[0], across, downs[0], gap)
    if columns == 1:
        return (cell0, splat8(0), splat8(0)), across, (down0, splat8(0), splat8(0))
    cell1, across, down1 = _cell(table, paired[1], across, downs[1], gap)
    cell2, across, down2 = _cell(table, paired[2], across, downs[2], gap)
    return (cell0, cell1, cell2), across, (down0, down1, down2)


@inline
def _paired(table: Int8s, diagonal: Vector, symbols: Vector, starting: bool) -> Vector:
    dropped = splat8(-1 if starting else 0)
    return where_greater(diagonal, dropped, add_saturated(diagonal, lookup(table, 0, symbols)), splat8(0))


@inline
def _cell(
    table: Int8s, paired: Vector, across: Vector, down: Vector, gap: tuple[Vector, Vector]
) -> tuple[Vector, Vector, Vector]:
    """A cell, what a gap across gives the next column, and what a gap down from it starts with.

    As in the scan, no gap down opens from a gap across.
    """
    gap_open, text_letter = gap
    down = subtract_floored(down, splat8(table[DESCENT]))
    opening = maximum(paired, down)
    opened = opening - gap_open
    return maximum(opening, across), subtract_floored(maximum(across, opened), text_letter), maximum(down, opened)
