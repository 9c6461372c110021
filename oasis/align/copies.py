"""Every copy of a repeat, as `reference.all_copies` defines them: alignments that may share the text or the query.

An alignment takes up a rectangle: its range of the text by its range of the query. The next one is the best whose
rectangle overlaps none that is taken, so it lies within one of the largest rectangles that are still free. Those are
kept, each with its best alignment. When an alignment is taken, each that it overlaps is replaced by its four parts: to
the left of the alignment, to its right, above it and below it.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from indexer.core.arrays import Bytes, Int32s, Int64s, Int64Table
from indexer.jit import Mutable, Struct, kernel
from oasis.align.columns import WideProfile, column_size, fill_column, load_profile, scores_against
from oasis.queries.wave import Wave
from oasis.queries.work import Work
from oasis.results.hsps import END, LOW, QUERY, QUERY_HIGH, QUERY_LOW, STRAND, empty_hsps, set_score
from oasis.storage.reader import Reader, locate, read_text

_CELLS_PER_CALL = 1 << 26
_CELLS_PER_THREAD_TASK = 1 << 24
_COLUMNS_AT_ONCE = 4096
_HSPS_AT_ONCE = 64


class Rectangle(NamedTuple):
    """Half-open ranges: of places in the text, and of rows, which are the query's positions on the strand at hand."""

    low: int
    end: int
    low_row: int
    end_row: int

    def overlaps(self, other: "Rectangle") -> bool:
        return (
            self.low < other.end
            and other.low < self.end
            and self.low_row < other.end_row
            and other.low_row < self.end_row
        )

    def touches(self, other: "Rectangle") -> bool:
        """Whether the two overlap or lie side by side."""
        return self.overlaps(Rectangle(other.low - 1, other.end + 1, other.low_row - 1, other.end_row + 1))

    def holds(self, other: "Rectangle") -> bool:
        return (
            self.low <= other.low
            and other.end <= self.end
            and self.low_row <= other.low_row
            and other.end_row <= self.end_row
        )

    def without(self, taken: "Rectangle") -> list["Rectangle"]:
        """The largest parts that do not overlap another rectangle, which this one does."""
        low, end, low_row, end_row = self
        parts = [
            Rectangle(low, taken.low, low_row, end_row),
            Rectangle(taken.end, end, low_row, end_row),
            Rectangle(low, end, low_row, taken.low_row),
            Rectangle(low, end, taken.end_row, end_row),
        ]
        return [part for part in parts if part.low < part.end and part.low_row < part.end_row]


class Copy(NamedTuple):
    """An alignment, as yet without its steps."""

    score: int
    span: Rectangle

    def preference(self) -> tuple[int, ...]:
        """Less is better: the score, the first end in the text, the last starts, and the first end in the query."""
        return -self.score, self.span.end, -self.span.low, -self.span.low_row, self.span.end_row


def sweep_copies(
    work: Work, wave: Wave, boxes: Int64Table, cutoffs: Int64s, take: Callable[[Int64Table], None]
) -> None:
    """Hand on the HSPs in disjoint boxes that reach their queries' cutoffs, which may rise meanwhile.

    The box of each HSP is just the rectangle of its alignment.
    """

    def sweep_part(work: Work, part: Int64Table) -> None:
        finder, hsps, count = _CopyFinder(work, wave, cutoffs), empty_hsps(_HSPS_AT_ONCE), 0
        for box in part:
            for copy in finder.copies(box):
                finder.write(copy, hsps[count])
                if (count := count + 1) == len(hsps):
                    take(hsps)
                    hsps, count = empty_hsps(_HSPS_AT_ONCE), 0
        take(hsps[:count])

    if len(boxes):
        cells = int((boxes[:, END] - boxes[:, LOW]) @ (boxes[:, QUERY_HIGH] - boxes[:, QUERY_LOW]))
        work.share(work.split(boxes, cells // _CELLS_PER_THREAD_TASK), sweep_part)


class _CopyFinder:
    """One thread's search of one box at a time."""

    def __init__(self, work: Work, wave: Wave, cutoffs: Int64s) -> None:
        column, scratch = np.empty(column_size(wave.longest), np.int32), np.empty(_COLUMNS_AT_ONCE, np.uint8)
        self._peak = _Peak(work.reader, WideProfile.of(wave), np.empty(2, np.int64), column, scratch)
        self._work, self._wave, self._cutoffs = work, wave, cutoffs
        self._best_pair = int(wave.scoring.best.max())
        self._query = self._strand = self._length = 0

    def copies(self, box: Int64s) -> Iterator[Copy]:
        """The copies in a box, best first."""
        query, strand, low, end, query_low, query_high = box[: QUERY_HIGH + 1].tolist()
        self._query, self._strand, self._length = query, strand, int(self._wave.lengths[query])
        load_profile(self._peak.profile, query)
        whole = Rectangle(low, end, *self._turned(query_low, query_high))
        free = {whole: first} if (first := self._best_in(whole)) else {}
        while free and (best := min(free.values(), key=Copy.preference)).score >= self._cutoffs[query]:
            yield best
            self._take_out(best.span, free)

    def write(self, copy: Copy, hsp: Int64s) -> None:
        """Make an HSP of a copy in the box at hand."""
        hsp[QUERY], hsp[STRAND], hsp[LOW], hsp[END] = self._query, self._strand, copy.span.low, copy.span.end
        hsp[QUERY_LOW], hsp[QUERY_HIGH] = self._turned(copy.span.low_row, copy.span.end_row)
        _give_score(hsp, self._work.reader, copy.score)

    def _take_out(self, taken: Rectangle, free: dict[Rectangle, Copy]) -> None:
        """Cut the free rectangles around one that is taken. A part without an alignment of use is dropped."""
        near = [rectangle for rectangle in free if rectangle.touches(taken)]
        parts: dict[Rectangle, Copy] = {}
        for rectangle in near:
            if rectangle.overlaps(taken):
                parts |= dict.fromkeys(rectangle.without(taken), free.pop(rectangle))
        # A part lies beside the taken rectangle, so any free one that holds the part does too.
        rivals = [*parts, *(rectangle for rectangle in near if rectangle in free)]
        for part, earlier in parts.items():
            if any(rival.holds(part) for rival in rivals if rival is not part):
                continue
            if best := earlier if part.holds(earlier.span) else self._best_in(part):
                free[part] = best

    def _best_in(self, rectangle: Rectangle) -> Copy | None:
        """The best alignment within a rectangle, unless it is below the cutoff. Three sweeps find its corners."""
        low, end, low_row, end_row = rectangle
        if min(end - low, end_row - low_row) * self._best_pair < self._cutoffs[self._query]:
            return None
        score, columns, _ = self._sweep(rectangle, 1, 0)
        if score < self._cutoffs[self._query]:
            return None
        end = low + columns
        _, columns, rows = self._sweep(Rectangle(low, end, low_row, end_row), -1, score)
        low, low_row = end - columns, end_row - rows
        _, _, rows = self._sweep(Rectangle(low, end, low_row, end_row), 1, score)
        return Copy(score, Rectangle(low, end, low_row, low_row + rows))

    def _sweep(self, rectangle: Rectangle, direction: int, goal: int) -> tuple[int, int, int]:
        """The best score, and the columns and the rows up to its first cell. Rows are given only for a known `goal`."""
        peak, columns = self._peak, rectangle.end - rectangle.low
        peak.part[:] = self._turned(rectangle.low_row, rectangle.end_row)
        peak.swept = peak.score = peak.rows = 0
        while peak.swept < columns and not peak.rows:
            _sweep_on(peak, rectangle.low, rectangle.end, self._strand, direction, goal)
            self._work.check()
        return peak.score, peak.columns, peak.rows

    def _turned(self, low: int, high: int) -> tuple[int, int]:
        """A range of the query as given, as one of rows; or the other way round."""
        return (low, high) if self._strand > 0 else (self._length - high, self._length - low)


class _Peak(Struct):
    """A sweep that can be resumed, with the best cell so far."""

    reader: Reader
    profile: WideProfile
    part: Int64s  # The range of the query as it was given.
    column: Int32s
    scratch: Bytes
    swept: Mutable = 0
    score: Mutable = 0
    columns: Mutable = 0
    rows: Mutable = 0  # 0 until the goal is reached.


@kernel
def _sweep_on(peak: _Peak, low: int, end: int, strand: int, direction: int, goal: int) -> None:
    """Fill a bounded number of columns, forwards from `low` or backwards from `end`, or stop where one has `goal`."""
    size = column_size(peak.part[1] - peak.part[0])
    if not peak.swept:
        peak.column[:size] = 0
    count = min(end - low - peak.swept, min(len(peak.scratch), _CELLS_PER_CALL // size + 1))
    text = read_text(peak.reader, low + peak.swept if direction > 0 else end - peak.swept - count, count, peak.scratch)
    for done in range(count):
        symbol = text[done if direction > 0 else count - 1 - done]
        scores = scores_against(peak.profile, symbol, strand, direction, peak.part)
        best, peak.swept = fill_column(peak.profile, scores, peak.column, peak.column), peak.swept + 1
        if best > peak.score:
            peak.score, peak.columns = best, peak.swept
            if best == goal:
                peak.rows = 1
                while peak.column[peak.rows - 1] != goal:
                    peak.rows += 1
                return


@kernel
def _give_score(hsp: Int64s, reader: Reader, score: int) -> None:
    locate(reader, hsp[LOW])
    set_score(hsp, reader, score)
