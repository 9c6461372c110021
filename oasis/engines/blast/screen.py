"""The screen: a vector scan that spares seeding most of the text, and never changes its outcome.

A seed is an ungapped alignment with at least some score, so only the diagonals that hold such an alignment need word
hits. `screen_steps` computes an upper bound for every diagonal. Here the few cells that reach its threshold are checked
letter by letter, and the text along the diagonals that pass is marked for seeding.
"""

from collections.abc import Callable

import numpy as np

from indexer.core.alphabet import SEPARATOR
from indexer.core.arrays import Bytes, Int8s, Int64Table
from indexer.jit import Mutable, Struct, helper, inline, kernel
from indexer.jit.machine import lowest_bit
from indexer.jit.vectors import LANES, greater, load, splat8
from oasis.engines.blast.doublet_profile import HIGHEST_SOUGHT, ZERO, DoubletProfile
from oasis.engines.blast.memory import aligned_empty
from oasis.engines.blast.screen_steps import REGISTERS, below_threshold, skip_rounds, step_to_threshold
from oasis.engines.blast.segments import BORDER, Segment

_COLUMNS_PER_MARK = 32
_WORK_PER_CALL = 1 << 24
"""A call ends after about so many vectors of the scan, or so many letters of checking."""


class DiagonalScreen(Struct):
    """A pass through a segment that can be resumed."""

    segment: Segment
    profile: DoubletProfile
    cells: Int8s  # The column of cells, and room for another.
    marks: Bytes  # For each _COLUMNS_PER_MARK columns of the segment, whether they need seeding.
    ranges: Int64Table
    column: Mutable = 0  # The first of the segment that is not yet scanned.
    letters_checked: Mutable = 0  # In the call at hand.

    @classmethod
    def of(cls, segment: Segment, profile: DoubletProfile) -> "DiagonalScreen":
        """A screen for whatever `segment` comes to hold."""
        cells = aligned_empty(max(2 * profile.vectors, REGISTERS) * LANES, np.int8)
        marks = np.zeros(len(segment.text) // _COLUMNS_PER_MARK + 2, np.uint8)
        return cls(segment, profile, cells, marks, np.empty((len(marks) // 2, 2), np.int64))

    def ranges_to_seed(self, check: Callable[[], None]) -> Int64Table:
        """Rising ranges of the segment's columns. They hold each diagonal with the sought score, within its record."""
        self.cells[:], self.column = ZERO, BORDER
        while not _screen_on(self):
            check()
        return self.ranges[: _join_marks(self)]


@kernel
def _screen_on(screen: DiagonalScreen) -> bool:
    """Do a bounded amount of work, and say whether the segment is done."""
    profile, text, end = screen.profile, screen.segment.text, BORDER + screen.segment.columns
    stop = min(end, screen.column + _WORK_PER_CALL // profile.vectors + 1)
    screen.letters_checked = 0
    while screen.column < stop and screen.letters_checked < _WORK_PER_CALL:
        screen.column = skip_rounds(profile, text, screen.cells, screen.column, stop)
        screen.column = step_to_threshold(profile, text, screen.cells, screen.column, stop)
        _check_column(screen)
    return screen.column >= end


@inline
def _check_column(screen: DiagonalScreen) -> None:
    """Mark the diagonal of each cell at the threshold, if an alignment reached the sought score in the last step."""
    profile = screen.profile
    for vector in range(profile.vectors):
        lanes = greater(load(screen.cells, vector * LANES), below_threshold(profile))
        while lanes:
            lane = lowest_bit(lanes)
            lanes &= lanes - 1
            column, position = screen.column - 1, lane * profile.vectors + vector
            last_pair = _pair_score(screen, column, position)
            # The cell may include a losing pair before the alignment, and it is known whether it has one after it.
            lost = profile.greatest_loss + min(max(-last_pair, 0), profile.greatest_loss)
            upper_bound = screen.cells[vector * LANES + lane] - ZERO + lost
            if last_pair <= 0:
                column, position = column - 1, position - 1
            if upper_bound >= profile.sought and _ends_sought_alignment(screen, column, position):
                _mark_diagonal(screen, column, position)
                # The rest of the diagonal is marked too, so its cell need not stop the scan again.
                screen.cells[vector * LANES + lane] = ZERO


@inline
def _pair_score(screen: DiagonalScreen, column: int, position: int) -> int:
    """The true score of a pair. Beyond either end of the query it ends any alignment, as a separator does."""
    if 0 <= position < screen.profile.length:
        return screen.profile.scores[screen.segment.text[column], position]
    return -HIGHEST_SOUGHT


@inline
def _ends_sought_alignment(screen: DiagonalScreen, column: int, position: int) -> bool:
    """Whether an ungapped alignment that ends in a pair has the sought score, if none on its diagonal ends earlier.

    The walk back can stop once the sum is down to 0: an alignment through there would score as much without its end.
    """
    score, pairs = _pair_score(screen, column, position), 1
    while 0 < score < screen.profile.sought:
        score += _pair_score(screen, column - pairs, position - pairs)
        pairs += 1
    screen.letters_checked += pairs
    return score > 0


@helper
def _mark_diagonal(screen: DiagonalScreen, column: int, position: int) -> None:
    """Mark the columns of the diagonal through a pair, as far as the query goes or a little beyond the record."""
    text, low, high = screen.segment.text, column, column
    query_start, query_end = column - position, column - position + screen.profile.length
    while low > query_start and not _has_separator(text, low - _COLUMNS_PER_MARK):
        low -= _COLUMNS_PER_MARK
    while high < query_end and not _has_separator(text, high):
        high += _COLUMNS_PER_MARK
    low, high = max(low - _COLUMNS_PER_MARK, query_start), min(high + _COLUMNS_PER_MARK, query_end)
    screen.marks[low // _COLUMNS_PER_MARK : (high - 1) // _COLUMNS_PER_MARK + 1] = 1
    screen.letters_checked += (high - low) // _COLUMNS_PER_MARK


@inline
def _has_separator(text: Bytes, start: int) -> bool:
    """Whether a record ends within _COLUMNS_PER_MARK columns from `start`."""
    lanes = 0
    for offset in range(0, _COLUMNS_PER_MARK, LANES):
        lanes |= greater(splat8(SEPARATOR + 1), load(text, start + offset))
    return lanes & (1 << _COLUMNS_PER_MARK) - 1 != 0


@kernel
def _join_marks(screen: DiagonalScreen) -> int:
    """Turn each run of marks into one of `ranges`, clear the marks, and return the count of ranges."""
    marks, ranges, end, count = screen.marks, screen.ranges, BORDER + screen.segment.columns, 0
    for mark in range((end + BORDER) // _COLUMNS_PER_MARK):
        start = mark * _COLUMNS_PER_MARK
        if marks[mark] and start < end:
            if not count or ranges[count - 1, 1] < start:
                ranges[count, 0] = start
                count += 1
            ranges[count - 1, 1] = min(start + _COLUMNS_PER_MARK, end)
    marks[:] = 0
    return count
