"""The columns of the tree search: Smith-Waterman along paths of the tree, with one path in each byte lane.

A row is a letter of the query, and a column is a letter of the path. Every cell holds its score less the floor of its
row, and 0 if it is dropped. Between two columns, each row keeps two cells:

- `diagonal` is the cell from which the row's letter can be paired with the path's next symbol.
- `across` is what a gap along the path gives the row in the next column.

All cells outside the rows from `low` up to `high` are dropped. Cells stop at SATURATED, and a cell that saturates
counts as reaching the cutoff, so the narrowness of a byte can only add candidates.
"""

import numpy as np

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Bytes, Int8s, Int64s
from indexer.format.layout import MOST_STEP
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
from oasis.storage.nodes import UNKNOWN

ROW_BYTES = SYMBOLS + 2 + MOST_STEP
DESCENT, GOAL, CREDITS = range(SYMBOLS, SYMBOLS + 3)
"""A row's table starts with its score for each symbol, less the floor's rise in that row. An UNKNOWN symbol has the
row's best score. DESCENT is the cost of a gap down through the row, plus that rise. GOAL is the greatest cell that does
not yet reach the cutoff. CREDITS + n is the best `diagonal` cell that n unknown letters give from the floor."""

_LANE_NUMBERS = np.arange(LANES, dtype=np.int8)

Triple = tuple[Vector, Vector, Vector]
"""A vector for each of three consecutive columns."""
GapCosts = tuple[Vector, Vector]
"""The cost of opening a gap, and that of each letter of the path in a gap."""


class Lanes(Struct):
    """A query's profile as seen from a floor, and the column at hand of each lane."""

    profile: QueryProfile
    table: Int8s  # ROW_BYTES for each row.
    spare: Int64s  # By how much a cell on the floor would pass the cutoff if the rest of the query matched perfectly.
    root: Bytes  # The column from which every path starts.
    lane_numbers: Int8s
    memory: Bytes  # For each row a vector of `diagonal` cells, and then one of `across` cells.
    cutoff: Mutable = 0
    step: Mutable = 1
    low: Mutable = 0
    high: Mutable = 0

    @classmethod
    def of(cls, profile: QueryProfile) -> "Lanes":
        """Lanes with room for any query that the profile may come to hold."""
        rows = len(profile.symbols)
        table, memory = np.empty(rows * ROW_BYTES, np.int8), np.zeros((2 * rows + 1) * LANES, np.uint8)
        return cls(profile, table, np.empty(rows + 1, np.int64), np.empty(2 * rows, np.uint8), _LANE_NUMBERS, memory)


@helper
def set_floor(lanes: Lanes, floor: Int64s, cutoff: int, step: int) -> bool:
    """Prepare the tables and the root's column for a tree that has every `step`th suffix.

    `floor[j]` holds after j letters of the query. It never falls, and is at least 0 and below the cutoff. Return False
    if an alignment could rise from the floor to the cutoff between two indexed suffixes, where no walk would see it.
    """
    profile, lanes.cutoff, lanes.step = lanes.profile, cutoff, step
    for row in range(profile.length):
        rise, table = floor[row + 1] - floor[row], lanes.table[row * ROW_BYTES :]
        for symbol in range(SYMBOLS):
            table[symbol] = min(max(profile.matrix[profile.symbols[row], symbol] - rise, -128), SATURATED)
        table[UNKNOWN] = min(max(profile.best[profile.symbols[row]] - rise, -128), SATURATED)
        table[DESCENT] = min(profile.query_letter + rise, SATURATED)
        table[GOAL] = min(cutoff - floor[row + 1], SATURATED) - 1
        table[CREDITS] = 0
    for row in range(profile.length + 1):
        lanes.spare[row] = floor[row] + profile.perfect - profile.gains[row] - cutoff
    # An alignment may leave the floor up to `step - 1` letters before a suffix, so the root follows as many unknowns.
    lanes.root[: 2 * profile.length] = 0
    for skipped in range(1, step):
        start_at_root(lanes)
        if reached_cutoff(advance(lanes, splat8(UNKNOWN), 0)[1]):
            return False
        extract(lanes, 0, lanes.root)
        for row in range(profile.length):
            lanes.table[row * ROW_BYTES + CREDITS + skipped] = lanes.root[2 * row]
    return True


@inline
def spread(lanes: Lanes, column: Bytes, low: int, high: int, count: int) -> None:
    """Put the rows from `low` up to `high` of one path's column into the first `count` lanes. Drop all other cells."""
    drop_all(lanes)
    cells, used = aligned(lanes.memory), _first_lanes(lanes, count)
    lanes.low, lanes.high = low, high
    for row in range(low, high):
        store(cells, 2 * row * LANES, splat8(column[2 * row]) & used)
        store(cells, (2 * row + 1) * LANES, splat8(column[2 * row + 1]) & used)


@inline
def save_columns(lanes: Lanes, saved: Int8s) -> int:
    """Copy the live rows of all lanes, and return the bytes that they take."""
    cells, size = aligned(lanes.memory)[2 * lanes.low * LANES :], 2 * max(lanes.high - lanes.low, 0) * LANES
    for start in range(0, size, LANES):
        store(saved, start, load(cells, start))
    return size


@inline
def spread_saved(lanes: Lanes, saved: Int8s, rows: tuple[int, int], sources: Vector, count: int) -> None:
    """Give each of the first `count` lanes the saved column of the lane, below 32, that `sources` names for it."""
    drop_all(lanes)
    cells, used = aligned(lanes.memory), _first_lanes(lanes, count)
    low, high = lanes.profile.length, 0
    for row in range(rows[0], rows[1]):
        start = 2 * (row - rows[0]) * LANES
        diagonal, across = lookup(saved, start, sources) & used, lookup(saved, start + LANES, sources) & used
        low, high = _including(low, high, row, _store_row(cells, row, diagonal, across))
    lanes.low, lanes.high = low, high


@inline
def drop_all(lanes: Lanes) -> None:
    """Drop every cell of every lane."""
    if lanes.low < lanes.high:
        aligned(lanes.memory)[2 * lanes.low * LANES : 2 * lanes.high * LANES] = 0
    lanes.low, lanes.high = lanes.profile.length, 0


@inline
def _first_lanes(lanes: Lanes, count: int) -> Vector:
    """All bits in the first `count` lanes, and none in the others."""
    return where_greater(splat8(min(count, LANES)), load(lanes.lane_numbers, 0), splat8(-1), splat8(0))


@inline
def start_at_root(lanes: Lanes) -> None:
    """Put the column of the empty path into every lane."""
    spread(lanes, lanes.root, 0, lanes.profile.length, LANES)


@inline
def extract(lanes: Lanes, lane: int, column: Bytes) -> tuple[int, int]:
    """Copy one lane into a path's column, and return the range of the rows that are alive in that lane."""
    cells = aligned(lanes.memory)[lane:]
    low, high = lanes.high, lanes.low
    for row in range(lanes.low, lanes.high):
        diagonal, across = cells[2 * row * LANES], cells[(2 * row + 1) * LANES]
        column[2 * row], column[2 * row + 1] = diagonal, across
        low, high = _including(low, high, row, diagonal | across)
    return low, high


@inline
def advance(lanes: Lanes, symbols: Vector, depth: int) -> tuple[int, Vector]:
    """Extend each lane's path by its symbol. Down the rows, with all differences stopping at 0:

        paired[row]           = diagonal[row] + score(row, symbol), or 0 if diagonal[row] is dropped
        down[row]             = max(down[row - 1], paired[row - 1] - gap_open) - descent(row)
        new diagonal[row + 1] = max(paired[row], down[row], across[row])
        new across[row]       = max(across[row], max(paired[row], down[row]) - gap_open) - text_letter

    The path has `depth` symbols so far. Only at the root, at depth 0, may a pair start from a cell of 0, which there
    stands for a score on the floor. In a sparse tree a new diagonal cell is also dropped unless it beats the credit of
    the next indexed suffix, whose own path then covers it.

    Return a mask of the lanes that are still alive, and each lane's best score, counted from just below the cutoff.
    That is 0 if it falls short.
    """
    memory, length, gap_costs = aligned(lanes.memory), lanes.profile.length, _gap_costs(lanes)
    cell = down = scores = splat8(0)
    row, end, credit = lanes.low, lanes.high, CREDITS + depth % lanes.step
    low, high, alive = length, 0, 0
    # Past the rows that were alive, life can only come from the row above.
    while row < end or (row < length and _living(cell | down)):
        table = lanes.table[row * ROW_BYTES :]
        above = where_greater(cell, splat8(table[credit]), cell, splat8(0))
        diagonal, across = load(memory, 2 * row * LANES), load(memory, (2 * row + 1) * LANES)
        cell, across, down = _cell(table, _paired(table, diagonal, symbols, not depth), across, down, gap_costs)
        scores = maximum(scores, cell - splat8(table[GOAL]))
        living = _store_row(memory, row, above, across)
        low, high = _including(low, high, row, living)
        alive, row = alive | living, row + 1
    lanes.low, lanes.high = low, high
    return alive, scores


@inline
def advance_three(lanes: Lanes, text: Triple, at_root: bool) -> tuple[int, Vector]:
    """Do `advance` for three symbols of each path, in one sweep down the rows, and return the same.

    That takes little longer than one symbol, as much of the time goes on waiting to learn which rows are alive. It
    keeps the cells that a later suffix covers, since so deep in the tree few are.
    """
    memory, length, gap_costs = aligned(lanes.memory), lanes.profile.length, _gap_costs(lanes)
    cell0 = cell1 = cell2 = down0 = down1 = down2 = scores = splat8(0)
    row, end = lanes.low, min(lanes.high + 2, length)  # Three pairs nearly always carry some lane two rows further.
    low, high, alive = length, 0, 0
    while row < end or (row < length and _living(cell0 | cell1 | cell2 | _descending(lanes, row, down0, down1, down2))):
        table, above = lanes.table[row * ROW_BYTES :], cell2
        diagonal, across = load(memory, 2 * row * LANES), load(memory, (2 * row + 1) * LANES)
        paired0 = _paired(table, diagonal, text[0], at_root)
        paired1 = _paired(table, cell0, text[1], False)
        paired2 = _paired(table, cell1, text[2], False)
        cell0, across, down0 = _cell(table, paired0, across, down0, gap_costs)
        cell1, across, down1 = _cell(table, paired1, across, down1, gap_costs)
        cell2, across, down2 = _cell(table, paired2, across, down2, gap_costs)
        scores = maximum(scores, maximum(maximum(cell0, cell1), cell2) - splat8(table[GOAL]))
        living = _store_row(memory, row, above, across)
        low, high = _including(low, high, row, living)
        alive, row = alive | living, row + 1
    lanes.low, lanes.high = low, high
    return alive, scores


@inline
def reached_cutoff(scores: Vector) -> int:
    """A mask of the lanes in which the scores that `advance` gave reach the cutoff."""
    return greater(scores, splat8(0))


@inline
def upper_bounds(lanes: Lanes, scores: Vector) -> Vector:
    """The scores that `advance` gave, with SATURATED in each lane in which a cell may have saturated."""
    return where_greater(scores, splat8(SATURATED - 1 - lanes.table[GOAL]), splat8(SATURATED), scores)


@inline
def hopes(lanes: Lanes) -> Vector:
    """The heuristic of A*: what each lane would score if the rest of the query matched perfectly.

    Like the scores of `advance`, it is counted from just below the cutoff.
    """
    memory, zero = aligned(lanes.memory), splat8(0)
    most = zero
    for half in range(2 * lanes.low, 2 * lanes.high):
        cells, spare = load(memory, half * LANES), splat8(min(lanes.spare[half + 1 >> 1] + 1, SATURATED))
        most = maximum(most, where_greater(cells, zero, add_saturated(cells, spare), zero))
    return most


@inline
def _paired(table: Int8s, diagonal: Vector, symbols: Vector, at_root: bool) -> Vector:
    """What pairing a row's letter with the symbols gives. It may be negative."""
    dropped = splat8(-1 if at_root else 0)
    return where_greater(diagonal, dropped, add_saturated(diagonal, lookup(table, 0, symbols)), splat8(0))


@inline
def _cell(table: Int8s, paired: Vector, across: Vector, down: Vector, gap_costs: GapCosts) -> Triple:
    """A cell, what a gap across gives the next column, and what a gap down from the cell starts with.

    No gap down opens from a gap across, since the two score the same in the other order.
    """
    gap_open, text_letter = gap_costs
    down = subtract_floored(down, splat8(table[DESCENT]))
    opening = maximum(paired, down)
    opened = opening - gap_open
    return maximum(opening, across), subtract_floored(maximum(across, opened), text_letter), maximum(down, opened)


@inline
def _descending(lanes: Lanes, row: int, down0: Vector, down1: Vector, down2: Vector) -> Vector:
    """The best that the gaps down three columns bring into a row."""
    return subtract_floored(maximum(maximum(down0, down1), down2), splat8(lanes.table[row * ROW_BYTES + DESCENT]))


@inline
def _gap_costs(lanes: Lanes) -> GapCosts:
    return splat8(min(lanes.profile.gap_open, SATURATED)), splat8(min(lanes.profile.text_letter, SATURATED))


@inline
def _store_row(memory: Bytes, row: int, diagonal: Vector, across: Vector) -> int:
    """Keep a row's cells for the next column, and return a mask of the lanes in which either is alive."""
    store(memory, 2 * row * LANES, diagonal)
    store(memory, (2 * row + 1) * LANES, across)
    return _living(diagonal | across)


@inline
def _living(cells: Vector) -> int:
    return greater(cells, splat8(0))


@inline
def _including(low: int, high: int, row: int, living: int) -> tuple[int, int]:
    """A range of rows, widened to a later row if anything lives there."""
    return min(low, row if living else low), row + 1 if living else high
