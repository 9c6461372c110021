"""Smith-Waterman with traceback in a band of diagonals, which costs in proportion to an alignment's length.

Each diagonal has a 32-bit lane, so a pair stays in its lane from column to column, a gap across comes from the next
lane, and a gap down comes from the lanes before.

As in `traceback`, columns and rows count back from the ends of the text and of the strand, so that the walk runs
forwards and places its gaps where exact search does. Four bits of each cell are kept for that walk. If they do not fit
in one *block* of columns, the column before each block is saved, and the walk fills the block again when it gets there.
"""

import numpy as np

from indexer.core.arrays import Bytes, Int32s, Int32Table, Int64s
from indexer.jit import Mutable, Struct, helper, inline, kernel
from indexer.jit.vectors import (
    WIDE_LANES,
    greater,
    load,
    maximum,
    running_maximum,
    splat32,
    spread_last,
    store,
    where_greater,
)
from oasis.align.cigar import PAIR, QUERY_GAP, TARGET_GAP
from oasis.align.columns import WideProfile, load_profile, padded_scores
from oasis.queries.wave import Wave
from oasis.results.hsps import END, END_DIAGONAL, LOW, LOW_DIAGONAL, QUERY, QUERY_HIGH, QUERY_LOW, SCORE, STRAND
from oasis.storage.reader import Reader, read_text

MOST_CELLS = 1 << 32
"""The most cells in one band. That is enough for the longest query, with gaps that wander over 17,000 diagonals."""
BLOCK_CELLS = 1 << 26
"""The most cells in one block of a band, whose `choices` then take 32 MB with AVX-512."""
_PADDING = 32
"""Whole vectors reach less than so many rows beyond a column, whatever the CPU."""
_OUTSIDE = -(1 << 29)

# A word of `choices` has four masks, with a bit for each lane of a vector. These are where the masks start.
_ACROSS_BEATS_PAIR = 0
_DOWN_BEATS_BOTH = 16
_ACROSS_GOES_ON = 32  # The best gap across that leaves the cell was not opened in it.
_DOWN_GOES_ON = 48  # Nor was the best gap down.

_CELLS, _ACROSS, _BESTS, _BEST_COLUMNS = range(4)


class BandAligner(Struct):
    """One thread's room for aligning in bands."""

    reader: Reader
    profile: WideProfile
    # For each lane: its last cell; the best gap across that leaves that; its best cell so far; and the column of that.
    lanes: Int32Table
    lane_numbers: Int32s  # The numbers of the lanes of one vector.
    choices: Int64s  # For the cells of one block, which way into each is the best.
    saved: Int32s  # For each block, the first two rows of `lanes` as they were before it.
    scratch: Bytes
    steps: Bytes  # The steps of the last alignment, `step_count` of them.
    step_count: Mutable = 0
    strand: Mutable = 1  # These five tell of the band at hand.
    first_row: Mutable = 0  # Lane k of column c has the row `first_row + c + k`.
    width: Mutable = 0
    words: Mutable = 0  # The words of `choices` that each column takes.
    block_columns: Mutable = 0
    cells: Mutable = 0  # A measure of the work done.

    @classmethod
    def of(cls, reader: Reader, wave: Wave) -> "BandAligner":
        """An aligner for any query of a wave."""
        columns = _longest_band(wave.longest)
        lanes = np.empty((4, columns + wave.longest + 2 * _PADDING), np.int32)
        column_cells = wave.longest + _PADDING
        cells = min(columns * column_cells, MOST_CELLS)
        block_cells = max(min(cells, BLOCK_CELLS), column_cells)
        # A block is at least half full, and a column has at most so many lanes that are still of use.
        saved = np.empty((2 * cells // block_cells + 1) * 2 * (column_cells + _PADDING), np.int32)
        choices = np.empty(block_cells // WIDE_LANES + 1, np.int64)
        scratch, steps = np.empty(columns, np.uint8), np.empty(columns + wave.longest, np.uint8)
        numbers = np.arange(WIDE_LANES, dtype=np.int32)
        return cls(reader, WideProfile.of(wave), lanes, numbers, choices, saved, scratch, steps)


@inline
def _longest_band(query_length: int) -> int:
    return 4 * query_length + 1024


@inline
def most_columns(query_length: int, diagonals: int) -> int:
    """The most letters of the text that a band of so many diagonals may have."""
    return min(_longest_band(query_length), MOST_CELLS // (min(diagonals, query_length) + _PADDING))


@kernel
def align_band(aligner: BandAligner, band: Int64s, found: Int64s) -> int:
    """Return the score of the best local alignment in a band, which may not exceed `most_columns`.

    If that is above 0, leave the alignment's steps with the aligner, and fill in `found` as the smallest band that
    holds it, as far as SCORE and with its diagonals. Aligning in that band gives the same alignment again.

    Of equally good alignments it is the one that starts last in the text, and then in the query. A QUERY_GAP is never
    followed directly by a TARGET_GAP, since the two score the same in the other order.
    """
    load_profile(aligner.profile, band[QUERY])
    # Diagonals that miss the query have no cells.
    low_diagonal = max(band[LOW_DIAGONAL], band[LOW] - aligner.profile.length + 1)
    width = min(band[END_DIAGONAL], band[END]) - low_diagonal
    if width <= 0 or band[END] <= band[LOW]:
        return 0
    text = read_text(aligner.reader, band[LOW], band[END] - band[LOW], aligner.scratch)
    _begin(aligner, band[STRAND], aligner.profile.length - band[END] + low_diagonal, width)
    for first in range(0, len(text), aligner.block_columns):
        _save_or_restore(aligner, first, True)
        _fill_block(aligner, text, first)
    bests, columns, best = aligner.lanes[_BESTS], aligner.lanes[_BEST_COLUMNS], 0
    for lane in range(1, width):
        if (bests[lane], -columns[lane]) > (bests[best], -columns[best]):
            best = lane
    score = bests[best]
    if score > 0:
        found[QUERY], found[STRAND], found[SCORE] = band[QUERY], band[STRAND], score
        found[LOW], found[LOW_DIAGONAL] = band[END] - 1 - columns[best], low_diagonal + best
        _walk(aligner, text, (columns[best], best), found)
    return score


@inline
def _begin(aligner: BandAligner, strand: int, first_row: int, width: int) -> None:
    aligner.strand, aligner.first_row, aligner.width = strand, first_row, width
    aligner.words = (min(width, aligner.profile.length + WIDE_LANES - 1) + WIDE_LANES - 1) // WIDE_LANES
    aligner.block_columns = len(aligner.choices) // aligner.words
    for kind in range(len(aligner.lanes)):
        aligner.lanes[kind][: width + 2 * WIDE_LANES] = 0


@inline
def _live_lanes(aligner: BandAligner, column: int) -> tuple[int, int]:
    """The lanes of a column that lie within the query, from the start of their first vector. They move downwards."""
    row = aligner.first_row + column
    return max(-row, 0) // WIDE_LANES * WIDE_LANES, min(aligner.width, aligner.profile.length - row)


@helper
def _save_or_restore(aligner: BandAligner, first_column: int, save: bool) -> None:
    """Keep, or bring back, what the block from a column is filled from. Lanes that it will meet later are empty."""
    low, end = _live_lanes(aligner, first_column)
    size = aligner.profile.length + 2 * _PADDING
    for kind in (_CELLS, _ACROSS):
        lanes = aligner.lanes[kind][low : max(end, low) + WIDE_LANES + 1]
        saved = aligner.saved[(2 * (first_column // aligner.block_columns) + kind) * size :][: len(lanes)]
        if save:
            saved[:] = lanes
        else:
            aligner.lanes[kind][:low] = 0
            lanes[:] = saved


@helper
def _fill_block(aligner: BandAligner, text: Bytes, first_column: int) -> None:
    """Fill the block from a column.

    Rows on either side of the query score 0. Nothing comes from them into the query, and they never beat the best.
    """
    profile, lanes, width, words = aligner.profile, aligner.lanes, aligner.width, aligner.words
    strand, first_row, end_column = (
        aligner.strand,
        aligner.first_row,
        min(first_column + aligner.block_columns, len(text)),
    )
    cells, leaving, bests, best_columns = lanes[_CELLS], lanes[_ACROSS], lanes[_BESTS], lanes[_BEST_COLUMNS]
    zero, gap_open, gap_extend = splat32(0), splat32(profile.gap_open), splat32(profile.gap_extend)
    numbers = load(aligner.lane_numbers, 0)
    # With the ramp added, a gap down costs the same from any lane, so the best is a running maximum.
    ramp, ramp_of_vector = numbers * gap_extend, splat32(WIDE_LANES * profile.gap_extend)
    for column in range(first_column, end_column):
        scores = padded_scores(profile, text[len(text) - 1 - column], strand, -1)
        (first, end), word, from_above = _live_lanes(aligner, column), (column - first_column) * words, zero
        for lane in range(first, end, WIDE_LANES):
            pair_scores = load(scores, WIDE_LANES + first_row + column + lane)
            paired = load(cells, lane) + where_greater(splat32(width - lane), numbers, pair_scores, splat32(_OUTSIDE))
            across = load(leaving, lane + 1)
            opening = maximum(maximum(paired, zero), across)
            peak = maximum(running_maximum(opening + ramp), from_above)
            down, opened = peak - (ramp + gap_open), opening - gap_open
            store(cells, lane, maximum(opening, down))
            store(leaving, lane, maximum(across, opened) - gap_extend)
            aligner.choices[word] = (
                greater(across, paired) << _ACROSS_BEATS_PAIR
                | greater(down, opening) << _DOWN_BEATS_BOTH
                | greater(across, opened) << _ACROSS_GOES_ON
                | greater(down, opened) << _DOWN_GOES_ON
            )
            best = load(bests, lane)
            store(best_columns, lane, where_greater(opening, best, splat32(column), load(best_columns, lane)))
            store(bests, lane, maximum(best, opening))
            word, from_above = word + 1, spread_last(peak) - ramp_of_vector
    aligner.cells += (end_column - first_column) * words * WIDE_LANES


@helper
def _walk(aligner: BandAligner, text: Bytes, start: tuple[int, int], found: Int64s) -> None:
    """Walk from the best cell, given as its column and lane, until its score is used up. The last block is at hand.

    `found` has the SCORE, and the LOW and the diagonal of that cell.
    """
    profile, first_row, (column, lane) = aligner.profile, aligner.first_row, start
    remaining, lowest_lane, highest_lane = found[SCORE], lane, lane
    first_column = (len(text) - 1) // aligner.block_columns * aligner.block_columns
    count, step = 0, PAIR
    while remaining > 0:
        if column < first_column:
            first_column = column // aligner.block_columns * aligner.block_columns
            _save_or_restore(aligner, first_column, False)
            _fill_block(aligner, text, first_column)
        word = (column - first_column) * aligner.words + (lane - _live_lanes(aligner, column)[0]) // WIDE_LANES
        choices = aligner.choices[word] >> lane % WIDE_LANES
        previous, step = step, _next_step(step, choices)
        if step == PAIR:
            scores = padded_scores(profile, text[len(text) - 1 - column], found[STRAND], -1)
            remaining -= scores[WIDE_LANES + first_row + column + lane]
            column -= 1
        else:
            remaining += profile.gap_extend + (0 if step == previous else profile.gap_open)
            column, lane = (column - 1, lane + 1) if step == QUERY_GAP else (column, lane - 1)
            lowest_lane, highest_lane = min(lowest_lane, lane), max(highest_lane, lane)
        aligner.steps[count], count = step, count + 1
    aligner.step_count = count
    diagonal_of_lane_0 = found[LOW_DIAGONAL] - start[1]
    found[END] = found[LOW] + start[0] - column
    found[LOW_DIAGONAL], found[END_DIAGONAL] = diagonal_of_lane_0 + lowest_lane, diagonal_of_lane_0 + highest_lane + 1
    # The rows that the alignment takes, which run against its strand.
    low, high = first_row + column + lane + 1, first_row + start[0] + start[1] + 1
    found[QUERY_LOW] = low if found[STRAND] < 0 else profile.length - high
    found[QUERY_HIGH] = found[QUERY_LOW] + high - low


@inline
def _next_step(previous: int, choices: int) -> int:
    """The step from a cell, given the step into it and its `choices` in the lowest bit of each mask."""
    if previous == PAIR and choices >> _DOWN_BEATS_BOTH & 1:
        return TARGET_GAP
    if previous == TARGET_GAP and choices >> _DOWN_GOES_ON & 1:
        return TARGET_GAP
    if previous == QUERY_GAP and choices >> _ACROSS_GOES_ON & 1:
        return QUERY_GAP
    return QUERY_GAP if choices >> _ACROSS_BEATS_PAIR & 1 else PAIR
