"""The scan's arithmetic: a stride down the query that computes STRIDE columns of every lane, in registers.

`cells` has two vectors for each row, which carry the last column from one stride to the next. They start as zeros.
Scores stop at SATURATED. A stride takes its scores from a `table` that `tabulate` has filled, unless that is empty.
"""

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Bytes
from indexer.jit import inline
from indexer.jit.vectors import (
    LANES,
    Vector,
    add_saturated,
    load,
    lookup,
    maximum,
    splat8,
    store,
    subtract_floored,
    where_greater,
)
from oasis.scan.query_profile import SATURATED, QueryProfile

STRIDE = 4
TABULATE_FROM = 48 if LANES == 64 else 16
"""From this query length it pays to look up a stride's scores once for each symbol, not for each row."""

Columns = tuple[Vector, Vector, Vector, Vector]


@inline
def load_columns(memory: Bytes) -> Columns:
    """STRIDE consecutive vectors."""
    return load(memory, 0), load(memory, LANES), load(memory, 2 * LANES), load(memory, 3 * LANES)


@inline
def tabulate(profile: QueryProfile, text: Columns, table: Bytes) -> None:
    """Prepare the table for a stride, unless it is empty. It has STRIDE vectors for each row of the query's matrix."""
    scores = text
    for number in range(profile.distinct_count if len(table) else 0):
        symbol = profile.distinct[number]
        if profile.offsets[symbol]:
            # An addition is several times cheaper than a look-up.
            scores = _shifted(scores, splat8(profile.offsets[symbol]))
        else:
            scores = _looked_up(profile, symbol, text)
        for lag in range(STRIDE):
            store(table, (symbol * STRIDE + lag) * LANES, scores[lag])


@inline
def _shifted(scores: Columns, offset: Vector) -> Columns:
    return (
        add_saturated(scores[0], offset),
        add_saturated(scores[1], offset),
        add_saturated(scores[2], offset),
        add_saturated(scores[3], offset),
    )


@inline
def _scores(profile: QueryProfile, row: int, text: Columns, table: Bytes) -> Columns:
    if len(table):
        return load_columns(table[profile.symbols[row] * STRIDE * LANES :])
    return _looked_up(profile, profile.symbols[row], text)


@inline
def _looked_up(profile: QueryProfile, symbol: int, text: Columns) -> Columns:
    scores = profile.clamped[symbol * SYMBOLS :]
    return (
        lookup(scores, 0, text[0]),
        lookup(scores, 0, text[1]),
        lookup(scores, 0, text[2]),
        lookup(scores, 0, text[3]),
    )


@inline
def exact_stride(profile: QueryProfile, text: Columns, table: Bytes, cells: Bytes) -> Columns:
    """Smith-Waterman. Return the best cell of each column."""
    zero = splat8(0)
    gap = splat8(min(profile.gap_open, SATURATED)), splat8(min(profile.query_letter, SATURATED))
    # No gap crosses a separator, since there it costs more than any cell holds.
    extend, stop = splat8(min(profile.text_letter, SATURATED)), splat8(SATURATED)
    costs = (
        where_greater(text[0], zero, extend, stop),
        where_greater(text[1], zero, extend, stop),
        where_greater(text[2], zero, extend, stop),
        where_greater(text[3], zero, extend, stop),
    )
    diagonal0 = cell0 = cell1 = cell2 = down0 = down1 = down2 = down3 = best0 = best1 = best2 = best3 = zero
    for row in range(profile.length):
        scores = _scores(profile, row, text, table)
        left, across = load(cells, 2 * row * LANES), load(cells, (2 * row + 1) * LANES)
        diagonal1, diagonal2, diagonal3 = cell0, cell1, cell2
        cell0, across, down0 = _exact_cell(add_saturated(diagonal0, scores[0]), across, down0, costs[0], gap)
        cell1, across, down1 = _exact_cell(add_saturated(diagonal1, scores[1]), across, down1, costs[1], gap)
        cell2, across, down2 = _exact_cell(add_saturated(diagonal2, scores[2]), across, down2, costs[2], gap)
        cell3, across, down3 = _exact_cell(add_saturated(diagonal3, scores[3]), across, down3, costs[3], gap)
        store(cells, 2 * row * LANES, cell3)
        store(cells, (2 * row + 1) * LANES, across)
        diagonal0 = left
        best0, best1 = maximum(best0, cell0), maximum(best1, cell1)
        best2, best3 = maximum(best2, cell2), maximum(best3, cell3)
    return best0, best1, best2, best3


@inline
def _exact_cell(
    paired: Vector, across: Vector, down: Vector, text_letter: Vector, gap: tuple[Vector, Vector]
) -> tuple[Vector, Vector, Vector]:
    """A cell, and what gaps across and down from it start with. Gaps stop at 0, and so then does the cell.

    No gap down opens from a gap across, since the two score the same in the other order. That halves the chain of
    instructions from one column to the next.
    """
    gap_open, query_letter = gap
    across, down = subtract_floored(across, text_letter), subtract_floored(down, query_letter)
    opening = maximum(paired, down)
    opened = opening - gap_open
    return maximum(opening, across), maximum(across, opened), maximum(down, opened)


@inline
def bound_margin(profile: QueryProfile) -> int:
    """How far the result of `bound_stride` may be below the best true cell of its columns."""
    return profile.gap_open + STRIDE * min(profile.text_letter, profile.query_letter)


@inline
def bound_stride(profile: QueryProfile, text: Columns, table: Bytes, cells: Bytes) -> Vector:
    """An upper bound in 25 instructions a row, against 36. `bound_margin` must be below SATURATED.

    A gap may turn from across to down without opening again, so one value serves both ways. Return the best gap
    that leaves the last column, into which every cell of the stride can open.
    """
    gap = splat8(-profile.gap_open), splat8(min(profile.text_letter, profile.query_letter))
    diagonal0 = cell0 = cell1 = cell2 = gap0 = gap1 = gap2 = gap3 = best = splat8(0)
    for row in range(profile.length):
        scores = _scores(profile, row, text, table)
        left, left_gap = load(cells, 2 * row * LANES), load(cells, (2 * row + 1) * LANES)
        diagonal1, diagonal2, diagonal3 = cell0, cell1, cell2
        cell0, gap0 = _bound_cell(add_saturated(diagonal0, scores[0]), left_gap, gap0, gap)
        cell1, gap1 = _bound_cell(add_saturated(diagonal1, scores[1]), gap0, gap1, gap)
        cell2, gap2 = _bound_cell(add_saturated(diagonal2, scores[2]), gap1, gap2, gap)
        cell3, gap3 = _bound_cell(add_saturated(diagonal3, scores[3]), gap2, gap3, gap)
        store(cells, 2 * row * LANES, cell3)
        store(cells, (2 * row + 1) * LANES, gap3)
        diagonal0, best = left, maximum(best, gap3)
    return best


@inline
def _bound_cell(paired: Vector, left: Vector, above: Vector, gap: tuple[Vector, Vector]) -> tuple[Vector, Vector]:
    """A cell, and what a gap gives the next cell across or down, given the same for the cells before it."""
    opening_score, letter = gap
    # `left` comes last, since it is the last to be known.
    in_gap = maximum(maximum(add_saturated(paired, opening_score), above), left)
    return maximum(paired, in_gap), subtract_floored(in_gap, letter)
