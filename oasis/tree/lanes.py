"""Columns of the tree search, one path in each byte lane.

For each row, which is a letter of the query, a column holds two cells: the one from which the row's letter can be
paired with the path's next symbol, and the one that a gap across gives that row in the next column. Both are
measured from the floor. Only the rows from `low` up to `high` are kept; all others are dropped.
"""

import numpy as np

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Bytes, Int8s, Int64s
from indexer.jit import Counter, Struct, helper, inline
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
from oasis.scan.pattern import SATURATED, Pattern, aligned

ROW_BYTES = SYMBOLS + 2
DESCENT, GOAL = range(SYMBOLS, ROW_BYTES)
"""A row's table has its score for each symbol and the cost of a gap down into it, both with the floor's rise taken
off; then the greatest cell that does not yet reach the cutoff."""

_NUMBERS = np.arange(LANES, dtype=np.int8)


class Lanes(Struct):
    """A pattern as seen from a floor, and the column at hand."""

    pattern: Pattern
    table: Int8s
    spare: Int64s  # By how much a cell on the floor would pass the cutoff if the rest of the query matched perfectly.
    numbers: Int8s
    memory: Bytes
    cutoff: Counter = 0

    @classmethod
    def of(cls, pattern: Pattern) -> "Lanes":
        """Room for whatever the pattern comes to hold."""
        rows = len(pattern.symbols)
        table, memory = np.empty(rows * ROW_BYTES, np.int8), np.empty((2 * rows + 5) * LANES, np.uint8)
        return cls(pattern, table, np.empty(rows + 1, np.int64), _NUMBERS, memory)


@helper
def set_floor(lanes: Lanes, floor: Int64s, cutoff: int) -> None:
    """`floor[j]` holds after j letters of the query. It never falls, and is at least 0 and below the cutoff.

    A cell that saturates counts as reaching the cutoff, so clamping to a byte only ever adds candidates.
    """
    pattern, lanes.cutoff = lanes.pattern, cutoff
    for row in range(pattern.length):
        rise, table = floor[row + 1] - floor[row], lanes.table[row * ROW_BYTES :]
        for symbol in range(SYMBOLS):
            table[symbol] = min(max(pattern.matrix[pattern.symbols[row], symbol] - rise, -128), SATURATED)
        table[DESCENT] = min(pattern.query_letter + rise, SATURATED)
        table[GOAL] = min(lanes.cutoff - floor[row + 1], SATURATED) - 1
    for row in range(pattern.length + 1):
        lanes.spare[row] = floor[row] + pattern.perfect - pattern.gains[row] - lanes.cutoff


@inline
def spread(lanes: Lanes, column: Bytes, low: int, high: int, count: int) -> None:
    """Put one path's column into the first `count` lanes, and drop the other lanes."""
    cells, used = (
        aligned(lanes.memory),
        where_greater(splat8(min(count, LANES)), load(lanes.numbers, 0), splat8(-1), splat8(0)),
    )
    for row in range(low, high):
        store(cells, 2 * row * LANES, splat8(column[2 * row]) & used)
        store(cells, (2 * row + 1) * LANES, splat8(column[2 * row + 1]) & used)


@inline
def start_at_root(lanes: Lanes) -> tuple[int, int]:
    """Put the column of the empty path into every lane, and return its `low` and `high`."""
    aligned(lanes.memory)[: 2 * lanes.pattern.length * LANES] = 0
    return 0, lanes.pattern.length


@inline
def extract(lanes: Lanes, lane: int, low: int, high: int, column: Bytes) -> tuple[int, int]:
    """Copy one lane, which is alive, into a path's column, and return its own `low` and `high`."""
    cells = aligned(lanes.memory)[lane:]
    own_low, own_high = high, low
    for row in range(low, high):
        diagonal, across = cells[2 * row * LANES], cells[(2 * row + 1) * LANES]
        column[2 * row], column[2 * row + 1] = diagonal, across
        own_low = min(own_low, row if diagonal | across else high)
        own_high = row + 1 if diagonal | across else own_high
    return own_low, own_high


@inline
def advance(
    lanes: Lanes, text: tuple[Vector, Vector, Vector], columns: int, rows: tuple[int, int], at_root: bool
) -> tuple[tuple[int, int], int, int]:
    """Extend each lane's path by its symbols in the first of `text`, or in all three. `rows` are `low` and `high`.

    Return the new rows, a mask of the lanes that are alive, and one of those that reached the cutoff. At the root,
    alignments start from cells on the floor. Three columns take little longer than one, as most of the time goes
    on waiting to learn which rows are alive.
    """
    pattern, cells, zero = lanes.pattern, aligned(lanes.memory), splat8(0)
    gap = splat8(min(pattern.gap_open, SATURATED)), splat8(min(pattern.text_letter, SATURATED))
    (row, high), length = rows, pattern.length
    for beyond in range(2 * high, 2 * (high + columns - 1)):
        store(cells, beyond * LANES, zero)
    high = min(high + columns - 1, length)
    cell0 = cell1 = last = down0 = down1 = down2 = zero
    new_low, new_high, alive, reached = length, 0, 0, 0
    while True:
        table = lanes.table[row * ROW_BYTES :]
        diagonal0, across = load(cells, 2 * row * LANES), load(cells, (2 * row + 1) * LANES)
        diagonal1, diagonal2, above = cell0, cell1, last
        cell0, across, down0 = _cell(table, _paired(table, diagonal0, text[0], at_root), across, down0, gap)
        last = best = cell0
        if columns > 1:
            cell1, across, down1 = _cell(table, _paired(table, diagonal1, text[1], False), across, down1, gap)
            last, across, down2 = _cell(table, _paired(table, diagonal2, text[2], False), across, down2, gap)
            best = maximum(maximum(cell0, cell1), last)
        store(cells, 2 * row * LANES, above)
        store(cells, (2 * row + 1) * LANES, across)
        reached |= greater(best, splat8(table[GOAL]))
        living = greater(above | across, zero)
        alive |= living
        new_low, new_high = min(new_low, row if living else new_low), row + 1 if living else new_high
        row += 1
        if row < high:
            continue
        if row == length:
            return (new_low, new_high), alive, reached
        store(cells, (2 * row + 1) * LANES, zero)
        going_on = subtract_floored(
            maximum(maximum(down0, down1), down2), splat8(lanes.table[row * ROW_BYTES + DESCENT])
        )
        if not greater(going_on | cell0 | cell1 if columns > 1 else going_on, zero):
            break
        store(cells, 2 * row * LANES, zero)
    store(cells, 2 * row * LANES, last)
    living = greater(last, zero)
    return (min(new_low, row if living else new_low), row + 1 if living else new_high), alive | living, reached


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
