"""Traceback in bounded memory: the alignment of an HSP, as `reference.smith_waterman` chooses it.

Columns are filled backwards from the HSP's end until its score appears, and then walked forwards. If they do not
fit in one block, they are filled again for just the rows that matter, and halving keeps a logarithmic number of
columns from which each block is filled.
"""

from collections.abc import Callable

import numpy as np

from indexer.core.arrays import Bytes, Int32s, Int64s, Int64Table
from indexer.jit import Mutable, Struct, helper, inline, kernel
from oasis.align.builder import BatchBuilder, RowStyle, add_alignment, prefetch_hit
from oasis.align.cigar import PAIR, QUERY_GAP, TARGET_GAP
from oasis.align.columns import WideProfile, column_size, fill_column, load_profile, scores_against
from oasis.queries.wave import Wave, symbols_of
from oasis.results.hsps import END, LOW, QUERY, QUERY_HIGH, QUERY_LOW, SCORE, STRAND
from oasis.storage.reader import Reader, read_text

BLOCK_BYTES = 32 << 20
LEAST_COLUMNS = 4
_CELLS_PER_CALL = 1 << 27


class Tracer(Struct):
    """A block of columns, and how far a traceback has come. Columns count back from the HSP's end, rows from 1."""

    reader: Reader
    profile: WideProfile
    block: Int32s
    scratch: Bytes
    steps: Bytes  # Room for a path within one block.
    column: Mutable = 0
    row: Mutable = 0
    in_gap: Mutable = 0

    @classmethod
    def of(cls, reader: Reader, wave: Wave) -> "Tracer":
        """A tracer whose block holds most alignments of any query."""
        size, columns = column_size(wave.longest), 2 * wave.longest + 64
        block = np.empty(size * (max(min(columns, BLOCK_BYTES // (4 * size)), LEAST_COLUMNS) + 1), np.int32)
        steps = np.empty(wave.longest + columns, np.uint8)
        return cls(reader, WideProfile.of(wave), block, np.empty(columns, np.uint8), steps)

    def align(self, hsps: Int64Table, check: Callable[[], None]) -> BatchBuilder:
        """See `Aligner.align`."""
        builder = BatchBuilder.blank(self.reader, RowStyle.of(self.profile.wave), len(hsps))
        _trace_many(self, hsps, builder)
        return builder if builder.count else _trace_long(self, hsps[0], check)


def _trace_long(tracer: Tracer, hsp: Int64s, check: Callable[[], None]) -> BatchBuilder:
    def advance(state: Int32s, first: int, last: int) -> Int32s:
        """Column `last` from column `first`, or an earlier one if the score appears there."""
        tracer.block[: len(state)], width = state, _width(tracer, hsp)
        for column in range(first, last, width):
            check()
            if _fill(tracer, hsp, column, min(column + width, last), False):
                break
        return tracer.block[: len(state)].copy()

    def unwind(state: Int32s, first: int, last: int) -> None:
        while last - first > _width(tracer, hsp):
            middle = (first + last) // 2
            unwind(advance(state, first, middle), middle, last)
            last = middle
        tracer.block[: len(state)] = state
        _fill(tracer, hsp, first, last, True)
        parts.append(tracer.steps[: _walk(tracer, hsp, first, last)].copy())

    parts: list[Bytes] = []
    advance(np.zeros(_size(hsp), np.int32), 0, int(hsp[END] - hsp[LOW]))
    skipped, hsp = _skipped(tracer, hsp), _narrowed(tracer, hsp)
    tracer.row = int(hsp[QUERY_HIGH] - hsp[QUERY_LOW])
    unwind(np.zeros(_size(hsp), np.int32), 0, tracer.column)
    steps = np.concatenate(parts)
    builder = BatchBuilder.for_one(tracer.reader, RowStyle.of(tracer.profile.wave), len(steps))
    add_alignment(builder, hsp, symbols_of(tracer.profile.wave, hsp[QUERY]), steps, skipped)
    return builder


def _narrowed(tracer: Tracer, hsp: Int64s) -> Int64s:
    """The HSP with only those rows that a path from the tracer's cell can reach. That cell is in the last."""
    profile, narrow = tracer.profile, hsp.copy()
    to_spend = tracer.column * int(profile.wave.scoring.best.max()) - hsp[SCORE] - profile.gap_open
    rows = min(tracer.row, tracer.column + max(to_spend, 0) // profile.gap_extend)
    if hsp[STRAND] > 0:
        narrow[[QUERY_LOW, QUERY_HIGH]] = hsp[QUERY_HIGH] - tracer.row, hsp[QUERY_HIGH] - tracer.row + rows
    else:
        narrow[[QUERY_LOW, QUERY_HIGH]] = hsp[QUERY_LOW] + tracer.row - rows, hsp[QUERY_LOW] + tracer.row
    return narrow


@inline
def _size(hsp: Int64s) -> int:
    return column_size(hsp[QUERY_HIGH] - hsp[QUERY_LOW])


@inline
def _width(tracer: Tracer, hsp: Int64s) -> int:
    """The columns of an HSP that the block holds, beside the one before them."""
    return min(len(tracer.block) // _size(hsp) - 1, len(tracer.scratch))


@kernel
def _trace_many(tracer: Tracer, hsps: Int64Table, builder: BatchBuilder) -> None:
    """Add HSPs to the batch until one does not fit in it or in a block, or enough work is done for one call."""
    cells = 0
    for number in range(len(hsps)):
        prefetch_hit(builder, hsps, number)
        hsp = hsps[number]
        load_profile(tracer.profile, hsp[QUERY])
        last = min(hsp[END] - hsp[LOW], _width(tracer, hsp))
        tracer.block[: _size(hsp)] = 0
        if cells > _CELLS_PER_CALL or not _fill(tracer, hsp, 0, last, True):
            return
        cells += tracer.column * tracer.profile.length
        skipped = _skipped(tracer, hsp)
        steps = tracer.steps[: _walk(tracer, hsp, 0, last)]
        if not add_alignment(builder, hsp, symbols_of(tracer.profile.wave, hsp[QUERY]), steps, skipped):
            return


@kernel
def _fill(tracer: Tracer, hsp: Int64s, first: int, last: int, keep: bool) -> bool:
    """From column `first` at the start of the block, fill those up to `last`: after it if `keep`, or else in place.

    If the HSP's score appears, stop, stand on its first cell and return True.
    """
    text = read_text(tracer.reader, hsp[END] - last, last - first, tracer.scratch)
    step = _size(hsp) * keep
    for done in range(last - first):
        scores = scores_against(tracer.profile, text[len(text) - 1 - done], hsp[STRAND], -1, hsp[QUERY_LOW:])
        column = tracer.block[(done + 1) * step :]
        if fill_column(tracer.profile, scores, tracer.block[done * step :], column) == hsp[SCORE]:
            row = 0
            while column[row] != hsp[SCORE]:
                row += 1
            tracer.column, tracer.row, tracer.in_gap = first + done + 1, row + 1, False
            return True
    return False


@kernel
def _skipped(tracer: Tracer, hsp: Int64s) -> int:
    """The letters of the query, on the HSP's strand, before the cell that the tracer stands on."""
    high = hsp[QUERY_HIGH] if hsp[STRAND] > 0 else tracer.profile.length - hsp[QUERY_LOW]
    return high - tracer.row


@kernel
def _walk(tracer: Tracer, hsp: Int64s, first: int, last: int) -> int:
    """Walk through the block that `_fill` kept, back to column `first`, and return the count of `steps` taken."""
    profile, steps, size = tracer.profile, tracer.steps, _size(hsp)
    text = read_text(tracer.reader, hsp[END] - last, last - first, tracer.scratch)
    column, row, in_gap, count = tracer.column, tracer.row, tracer.in_gap != 0, 0
    while column > first:
        here, left = tracer.block[(column - first) * size :], tracer.block[(column - first - 1) * size :]
        scores = scores_against(profile, text[last - column], hsp[STRAND], -1, hsp[QUERY_LOW:])
        cell, across = here[row - 1], here[size // 2 + row - 1]
        if not in_gap and cell == (left[row - 2] if row > 1 else 0) + scores[row - 1]:
            steps[count] = PAIR
            column, row, count = column - 1, row - 1, count + 1
        elif in_gap or cell == across:
            steps[count] = QUERY_GAP
            in_gap = across != left[row - 1] - profile.gap_open - profile.gap_extend
            column, count = column - 1, count + 1
        else:
            length = _gap_above(profile, here, row - 1)
            steps[count : count + length] = TARGET_GAP
            row, count = row - length, count + length
    tracer.column, tracer.row, tracer.in_gap = column, row, in_gap
    return count


@helper
def _gap_above(profile: WideProfile, column: Int32s, index: int) -> int:
    """The length of the shortest gap down a column that gives a cell its score."""
    length = 1
    while column[index - length] - profile.gap_open - length * profile.gap_extend != column[index]:
        length += 1
    return length
