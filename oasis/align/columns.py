"""Smith-Waterman for one pair at a time, a column across 32-bit lanes: exact for every score within the limits."""

import numpy as np

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Int32s, Int32Table, Int64s
from indexer.jit import Mutable, Struct, helper, inline, kernel
from indexer.jit.vectors import (
    WIDE_LANES,
    greatest,
    load,
    maximum,
    running_maximum,
    shift_up,
    splat32,
    spread_last,
    store,
    where_greater,
)
from oasis.queries.wave import GAP_OPEN, TEXT_LETTER, Wave, matrix_of, scored_of


class WideProfile(Struct):
    """The scores of one query of a wave at a time. Those of a text symbol are worked out when it is first met."""

    wave: Wave
    scores: Int32Table  # A row of `padded_scores` for each text symbol; then another that runs from the query's end.
    ramp: Int32s  # `gap_extend` times the row.
    query: Mutable = -1
    filled: Mutable = 0  # A bit for each row of `scores` that is of this query.
    length: Mutable = 0
    gap_open: Mutable = 0
    gap_extend: Mutable = 0

    @classmethod
    def of(cls, wave: Wave) -> "WideProfile":
        """Room for any query of the wave."""
        width = wave.longest + 2 * WIDE_LANES
        return cls(wave, np.empty((2 * SYMBOLS, width), np.int32), np.empty(width, np.int32))


@kernel
def load_profile(profile: WideProfile, query: int) -> None:
    """Make a query the profile's."""
    if query == profile.query:
        return
    wave = profile.wave
    gaps = wave.scoring.gaps[wave.schemes[query]]
    profile.query, profile.filled, profile.length = query, 0, wave.lengths[query]
    profile.gap_open, profile.gap_extend = gaps[GAP_OPEN], gaps[TEXT_LETTER]
    for row in range(profile.length + WIDE_LANES):
        profile.ramp[row] = row * gaps[TEXT_LETTER]


@inline
def padded_scores(profile: WideProfile, symbol: int, strand: int, direction: int) -> Int32s:
    """A text symbol's score at each row, with WIDE_LANES zeros before the first row and after the last.

    Rows follow the query on `strand` if the text is read forwards (`direction` 1), and run against it if not (−1).
    """
    if strand < 0:
        symbol = profile.wave.scoring.complement[symbol]
    number = symbol if strand == direction else SYMBOLS + symbol
    if not profile.filled >> number & 1:
        _fill_scores(profile, number)
    return profile.scores[number][: profile.length + 2 * WIDE_LANES]


@helper
def _fill_scores(profile: WideProfile, number: int) -> None:
    letters, matrix = scored_of(profile.wave, profile.query), matrix_of(profile.wave, profile.query)
    scores, symbol = profile.scores[number], number % SYMBOLS
    store(scores, 0, splat32(0))
    for row in range(len(letters)):
        scores[WIDE_LANES + row] = matrix[letters[row if number < SYMBOLS else len(letters) - 1 - row], symbol]
    store(scores, WIDE_LANES + len(letters), splat32(0))
    profile.filled |= 1 << number


@inline
def column_size(rows: int) -> int:
    """The elements of a column: each cell's best score, then its best that ends in a QUERY_GAP, in whole vectors.

    A column of zeros stands before the first.
    """
    return 2 * ((rows + WIDE_LANES - 1) // WIDE_LANES * WIDE_LANES)


@inline
def scores_against(profile: WideProfile, symbol: int, strand: int, direction: int, part: Int64s) -> Int32s:
    """The `padded_scores` of the query positions from `part[0]` up to `part[1]`, and WIDE_LANES more elements."""
    first = part[0] if strand == direction else profile.length - part[1]
    return padded_scores(profile, symbol, strand, direction)[WIDE_LANES + first :][: part[1] - part[0] + WIDE_LANES]


@inline
def fill_column(profile: WideProfile, scores: Int32s, previous: Int32s, column: Int32s) -> int:
    """Compute a column from the previous one, which it may overwrite, and return its best score.

    `scores` comes from `scores_against`. No sum passes 2³¹: scores and the ramp stay below 2²⁸, and NO_GAPS below 2²⁹.
    """
    rows = len(scores) - WIDE_LANES
    width = column_size(rows) // 2
    gap_open, gap_extend, past_rows = (
        splat32(profile.gap_open),
        splat32(profile.gap_extend),
        splat32(profile.ramp[rows]),
    )
    zero = above = peak = best = splat32(0)
    for row in range(0, width, WIDE_LANES):
        left, ramp = load(previous, row), load(profile.ramp, row)
        across = maximum(left - gap_open, load(previous, width + row)) - gap_extend
        cell = maximum(maximum(shift_up(left, above) + load(scores, row), across), zero)
        # With the ramp added, a gap down the column costs the same from any row, so the best is a running maximum.
        own = running_maximum(cell + ramp)
        cell = maximum(cell, maximum(own, peak) - (ramp + gap_open))
        peak = maximum(peak, spread_last(own))
        store(column, row, cell)
        store(column, width + row, across)
        best = maximum(best, where_greater(past_rows, ramp, cell, zero))
        above = left
    return greatest(best)
