"""Gapped X-drop extension from a pair of letters, a column across 32-bit lanes.

Gotoh's recurrence is rearranged: a cell stores what a gap is worth to the next cell, not to itself. Two shortcuts
are variants of it. *Semi-gapped* extension allows a gap only at every Nth letter, which spares most columns the
running maximum. *Restricted insertion* opens a gap only after a pair, so that the gaps down a column need not wait
for those across.
"""

import numpy as np

from indexer.core.arrays import Bytes, Int32s
from indexer.jit import Mutable, Struct, helper, inline
from indexer.jit.machine import lowest_bit
from indexer.jit.vectors import (
    WIDE_LANES,
    Vector,
    greater,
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
from oasis.align.columns import WideProfile, padded_scores
from oasis.engines.blast.memory import aligned_empty
from oasis.queries.wave import Wave
from oasis.storage.reader import Reader, read_text

_DEAD = -(1 << 29)
_FORBIDDEN = 1 << 29
_STEP = 64


class Gaps(Struct):
    """The rules of one kind of extension."""

    gap_open: int
    gap_extend: int
    spacing: int  # A gap may stand only in the rows and columns that are a multiple of this from the first pair.
    restricted: bool
    xdrop: int
    opening: Int32s  # For each row, the cost of opening a gap across.
    ramp: Int32s  # `gap_extend` times the row.

    @classmethod
    def of(cls, rows: int, costs: tuple[int, int], spacing: int, restricted: bool, xdrop: int) -> "Gaps":
        """The rules for a query of so many rows, given the costs of opening and of extending a gap."""
        opening, ramp = (aligned_empty(rows + WIDE_LANES, np.int32) for _ in range(2))
        opening[:], ramp[:] = _FORBIDDEN, np.arange(len(ramp)) * costs[1]
        opening[::spacing] = costs[0]
        return cls(*costs, spacing, restricted, xdrop, opening, ramp)


class GappedExtender(Struct):
    """One thread's room for extensions of the profile's query. Between extensions, all cells and gaps are dead."""

    reader: Reader
    profile: WideProfile
    cells: Int32s
    across: Int32s
    scratch: Bytes
    strand: Mutable = 1  # Positions count along the text, so on the minus strand they count from the query's end.
    lowest_diagonal: Mutable = 0  # Extensions widen this range, of places less positions, to each new best cell.
    highest_diagonal: Mutable = 0
    vectors: Mutable = 0  # A measure of the work done.

    @classmethod
    def of(cls, reader: Reader, wave: Wave) -> "GappedExtender":
        """An extender for any query of a wave. Its profile has yet to be loaded."""
        cells, across = (aligned_empty(wave.longest + WIDE_LANES, np.int32) for _ in range(2))
        cells[:] = across[:] = _DEAD
        return cls(reader, WideProfile.of(wave), cells, across, np.empty(_STEP, np.uint8))


@helper
def extend_gapped(
    extender: GappedExtender, gaps: Gaps, place: int, position: int, direction: int
) -> tuple[int, int, int]:
    """The best alignment that starts by pairing a place in the reader's record with a position, in a direction.

    Returns its score and the letters of text and of query in it; of equal ones, it has the fewest of text, then of
    query. A cell dies if it is `xdrop` or more below the best score of the columns before it.
    """
    reader, profile = extender.reader, extender.profile
    columns = reader.end - place if direction > 0 else place - reader.start + 1
    first_row = WIDE_LANES + (position if direction > 0 else profile.length - 1 - position)
    text = read_text(reader, place, 1, extender.scratch)
    best, best_column, best_row = padded_scores(profile, text[0], extender.strand, direction)[first_row], 0, 0
    corner, low, high, highest = splat32(0), 0, WIDE_LANES, 0
    column = next_insertion = 0
    while column < columns and low < high:
        if not column % _STEP:
            count = min(_STEP, columns - column)
            start = place + column if direction > 0 else place - column - count + 1
            text = read_text(reader, start, count, extender.scratch)
        symbol = text[column % _STEP if direction > 0 else len(text) - 1 - column % _STEP]
        inserts = column == next_insertion
        next_insertion += gaps.spacing * inserts
        scores = padded_scores(profile, symbol, extender.strand, direction)[first_row:]
        top, low, high, filled = _fill_column(extender, gaps, scores, corner, (low, high), best - gaps.xdrop, inserts)
        if greater(top, splat32(best)):
            best, best_column = greatest(top), column
            best_row = _first_row(extender.cells, low, best)
            diagonal = place - position + direction * (best_column - best_row)
            extender.lowest_diagonal = min(extender.lowest_diagonal, diagonal)
            extender.highest_diagonal = max(extender.highest_diagonal, diagonal)
        corner, highest, column = splat32(_DEAD), max(highest, filled), column + 1
    for row in range(0, highest, WIDE_LANES):
        store(extender.cells, row, splat32(_DEAD))
        store(extender.across, row, splat32(_DEAD))
    return best, best_column + 1, best_row + 1


@inline
def _fill_column(
    extender: GappedExtender,
    gaps: Gaps,
    scores: Int32s,
    above: Vector,
    live: tuple[int, int],
    floor: int,
    inserts: bool,
) -> tuple[Vector, int, int, int]:
    """Overwrite the column with the next one, from the vectors of rows that are `live` on down to where all is dead.

    Returns each lane's best cell, the rows that are live for the column after, and where the filling ended. Gaps
    that are no better than `floor` are left as they are: they only fall, and it only rises. Rows past the query
    score 0, so they never beat the best.
    """
    rows, (row, end) = len(scores) - WIDE_LANES, live
    dead = peak = top = splat32(_DEAD)
    bar, gap_open, gap_extend = splat32(floor), splat32(gaps.gap_open), splat32(gaps.gap_extend)
    low, high = rows, 0
    while row < min(end, rows):
        left, across = load(extender.cells, row), load(extender.across, row)
        paired = shift_up(left, above) + load(scores, row)
        cell = maximum(paired, across)
        if inserts:
            # With the ramp added, a gap down the column costs the same from any row.
            ramp = load(gaps.ramp, row)
            peak = maximum(running_maximum((paired if gaps.restricted else cell) + ramp), spread_last(peak))
            cell = maximum(cell, peak - (ramp + gap_open))
        opened = (paired if gaps.restricted else cell) - load(gaps.opening, row)
        store(extender.across, row, maximum(across, opened) - gap_extend)
        store(extender.cells, row, where_greater(cell, bar, cell, dead))
        top, above, alive = maximum(top, cell), left, greater(cell, bar)
        reach = row + WIDE_LANES + (alive >> WIDE_LANES - 1) * WIDE_LANES
        low, high = min(low, row if alive else rows), reach if alive else high
        row, end = row + WIDE_LANES, max(end, reach)
    extender.vectors += (row - live[0]) // WIDE_LANES
    return top, low, high, row


@inline
def _first_row(cells: Int32s, row: int, best: int) -> int:
    while True:
        lanes = greater(load(cells, row), splat32(best - 1))
        if lanes:
            return row + lowest_bit(lanes)
        row += WIDE_LANES
