"""A *sweep* finds the best local alignments within boxes, in 32 bits and so whatever their scores.

A forward sweep of a box finds its best score and where that ends. If a record may have several hits, a backward sweep
from there finds the start, and the text on either side becomes two smaller boxes.
"""

from collections.abc import Callable, Iterator

import numpy as np

from indexer.core.arrays import Bytes, Int32s, Int64s, Int64Table
from indexer.jit import Mutable, Struct, helper, kernel
from oasis.align.columns import WideProfile, column_size, fill_column, load_profile, scores_against
from oasis.queries.wave import Wave
from oasis.queries.work import Work
from oasis.results.hsps import BOX_FIELDS, END, LOW, QUERY, QUERY_HIGH, QUERY_LOW, SCORE, STRAND, empty_hsps, set_score
from oasis.storage.reader import Reader, locate, read_text

STEP = 256
_CELLS_PER_CALL = 1 << 26
_CELLS_PER_THREAD_TASK = 1 << 24
_HSPS_PER_CALL = 4096
_DEPTH = 40
"""The shorter side of an alignment is swept first, so the stack holds at most a box for each bit of a position."""


class Sweeper(Struct):
    """A sweep that can be resumed. The top of the stack is the box at hand, and its SCORE is an upper bound."""

    reader: Reader
    profile: WideProfile
    boxes: Int64Table
    cutoffs: Int64s  # For each query. They may rise meanwhile.
    all_hits: bool
    stack: Int64Table
    column: Int32s
    scratch: Bytes
    found: Int64Table
    taken: Mutable = 0
    depth: Mutable = 0
    count: Mutable = 0
    swept: Mutable = 0  # Columns of the box, forwards from its start; or once `end` is known, backwards from there.
    best: Mutable = 0
    best_column: Mutable = 0
    end: Mutable = 0

    @classmethod
    def of(cls, reader: Reader, wave: Wave, boxes: Int64Table, cutoffs: Int64s, all_hits: bool) -> "Sweeper":
        """A sweep for the best alignment in each box that reaches its query's cutoff, with the record's start as LOW.

        With `all_hits` LOW is the alignment's start, and the parts of the box on either side are swept in turn.
        """
        column, scratch = np.zeros(column_size(wave.longest), np.int32), np.empty(STEP, np.uint8)
        found = empty_hsps(_HSPS_PER_CALL if all_hits else min(len(boxes), _HSPS_PER_CALL))
        return cls(reader, WideProfile.of(wave), boxes, cutoffs, all_hits, empty_hsps(_DEPTH), column, scratch, found)

    def hsps(self) -> Iterator[Int64Table]:
        """The HSPs of each bounded step of work."""
        while self.depth or self.taken < len(self.boxes):
            _sweep(self)
            yield self.found[: self.count].copy()


def sweep(
    work: Work, wave: Wave, boxes: Int64Table, cutoffs: Int64s, all_hits: bool, take: Callable[[Int64Table], None]
) -> None:
    """Hand on the HSPs of a `Sweeper`, from as many threads as the boxes are worth."""

    def sweep_part(work: Work, part: Int64Table) -> None:
        for hsps in Sweeper.of(work.reader, wave, part, cutoffs, all_hits).hsps():
            take(hsps)
            work.check()

    if len(boxes):
        cells = int((boxes[:, END] - boxes[:, LOW]) @ (boxes[:, QUERY_HIGH] - boxes[:, QUERY_LOW]))
        work.share(work.split(boxes, cells // _CELLS_PER_THREAD_TASK), sweep_part)


@kernel
def _sweep(sweeper: Sweeper) -> None:
    sweeper.count = cells = 0
    while cells < _CELLS_PER_CALL and sweeper.count < len(sweeper.found):
        if not sweeper.depth:
            if sweeper.taken == len(sweeper.boxes):
                return
            query = sweeper.boxes[sweeper.taken, QUERY]
            load_profile(sweeper.profile, query)
            sweeper.stack[0][:BOX_FIELDS] = sweeper.boxes[sweeper.taken]
            sweeper.stack[0, SCORE] = sweeper.profile.wave.perfects[query]
            sweeper.depth, sweeper.taken = 1, sweeper.taken + 1
        box = sweeper.stack[sweeper.depth - 1]
        cells += STEP * column_size(box[QUERY_HIGH] - box[QUERY_LOW])
        if box[SCORE] < sweeper.cutoffs[box[QUERY]] or _advance(sweeper, box):
            _conclude(sweeper, box)


@helper
def _advance(sweeper: Sweeper, box: Int64s) -> bool:
    """Sweep up to STEP more columns. True once the box or its upper bound is reached."""
    count = min(STEP, (sweeper.end or box[END]) - box[LOW] - sweeper.swept)
    if not count:
        return True
    direction = -1 if sweeper.end else 1
    start = sweeper.end - sweeper.swept - count if sweeper.end else box[LOW] + sweeper.swept
    text = read_text(sweeper.reader, start, count, sweeper.scratch)
    for done in range(count):
        symbol = text[done if direction > 0 else count - 1 - done]
        scores = scores_against(sweeper.profile, symbol, box[STRAND], direction, box[QUERY_LOW:])
        best = fill_column(sweeper.profile, scores, sweeper.column, sweeper.column)
        if best > sweeper.best:
            sweeper.best, sweeper.best_column = best, sweeper.swept + done + 1
            if best == box[SCORE]:
                return True
    sweeper.swept += count
    return False


@helper
def _conclude(sweeper: Sweeper, box: Int64s) -> None:
    """Act on a finished sweep: drop the box, turn back to find where its alignment starts, or give the HSP."""
    score, columns, end = sweeper.best, sweeper.best_column, sweeper.end
    sweeper.column[: column_size(box[QUERY_HIGH] - box[QUERY_LOW])] = 0
    sweeper.swept = sweeper.best = sweeper.end = 0
    if score < sweeper.cutoffs[box[QUERY]]:
        sweeper.depth -= 1
    elif not sweeper.all_hits:
        locate(sweeper.reader, box[LOW])
        _add_hsp(sweeper, box, score, sweeper.reader.start, box[LOW] + columns)
        sweeper.depth -= 1
    elif not end:
        sweeper.end, box[SCORE] = box[LOW] + columns, score
    else:
        locate(sweeper.reader, box[LOW])
        _add_hsp(sweeper, box, score, end - columns, end)
        other = sweeper.stack[sweeper.depth]
        other[:] = box
        left, right = (other, box) if end - columns - box[LOW] < box[END] - end else (box, other)
        # On the left no alignment scores as much, or it would have ended first.
        left[END], left[SCORE], right[LOW] = end - columns, score - 1, end
        sweeper.depth += 1


@helper
def _add_hsp(sweeper: Sweeper, box: Int64s, score: int, low: int, end: int) -> None:
    hsp = sweeper.found[sweeper.count]
    hsp[:] = box
    hsp[LOW], hsp[END] = low, end
    set_score(hsp, sweeper.reader, score)
    sweeper.count += 1
