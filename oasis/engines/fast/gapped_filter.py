"""A gapped alignment along the diagonal of each triggered hit, in a narrow band, with one diagonal in each byte lane.

Nearly all triggered hits are chance. This drops them for a tenth of the cells that a scan with all of the query takes.
"""

from collections.abc import Callable

import numpy as np

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Bools, Bytes, Int64s
from indexer.jit import Mutable, Struct, helper, kernel
from indexer.jit.machine import address_of
from indexer.jit.vectors import (
    LANES,
    TILE,
    add_saturated,
    greater,
    load,
    lookup,
    maximum,
    splat8,
    store,
    subtract_floored,
    transpose,
)
from oasis.engines.fast.levels import Seeding
from oasis.engines.fast.ungapped_extension import text_at
from oasis.scan.query_profile import aligned
from oasis.storage.reader import POSITION_BITS, Reader, prefetch_text
from oasis.tree.word_lookup import START_BITS
from oasis.tree.words import WALL_ROWS, WordTable

HALF_WIDTH = 12
"""The diagonals on either side of a hit's own."""
_WIDTH = 2 * HALF_WIDTH + 1
_ROWS_PER_CALL = 1 << 19


class _Filter(Struct):
    reader: Reader
    shard: int
    table: WordTable
    least: int
    gap_open: int
    gap_extend: int
    owners: Int64s  # For each diagonal, the number of its query in the table,
    origins: Int64s  # and the position of the text that meets the query's first letter.
    passes: Bools
    addresses: Int64s
    scratch: Bytes
    columns: Bytes
    cells: Bytes  # For each diagonal of the band, its last cell and the best gap down that leaves that.
    done: Mutable = 0


def filtered(
    reader: Reader, shard: int, table: WordTable, seeding: Seeding, hits: Int64s, check: Callable[[], None]
) -> Int64s:
    """The hits whose bands have a local alignment that reaches the threshold. Each hit is an `occurrence`.

    Hits that share a query and a diagonal share a band, which is aligned once.
    """
    if seeding.gapped <= seeding.trigger or not len(hits):
        return hits
    owners = table.owners[hits & (1 << START_BITS) - 1]
    origins = (hits >> START_BITS) + table.firsts[owners]
    keys = (owners << POSITION_BITS + 1) + origins
    order = keys.argsort()
    is_new = np.diff(keys[order], prepend=keys.min() - 1) != 0
    distinct, size = order[is_new], LANES * (int(np.diff(table.firsts).max()) + _WIDTH + TILE)
    (scratch, columns), cells = np.empty((2, size), np.uint8), np.empty((2 * _WIDTH + 3) * LANES, np.uint8)
    rules = seeding.gapped, seeding.gap_open, seeding.gap_extend
    diagonals = owners[distinct], origins[distinct], np.empty(len(distinct), bool)
    stage = _Filter(reader, shard, table, *rules, *diagonals, np.empty(LANES, np.int64), scratch, columns, cells)
    while stage.done < len(distinct):
        _filter_more(stage)
        check()
    return hits[order[stage.passes[is_new.cumsum() - 1]]]


@kernel
def _filter_more(stage: _Filter) -> None:
    rows = 0
    while stage.done < len(stage.owners) and rows < _ROWS_PER_CALL:
        first, owner, count = stage.done, stage.owners[stage.done], 1
        while count < min(LANES, len(stage.owners) - first) and stage.owners[first + count] == owner:
            count += 1
        start = stage.table.firsts[owner]
        length = stage.table.firsts[owner + 1] - start - WALL_ROWS
        _read_columns(stage, stage.origins[first : first + count], length + _WIDTH - 1)
        reached = _reached(stage, start, length)
        for lane in range(count):
            stage.passes[first + lane] = reached >> lane & 1 != 0
        stage.done, rows = first + count, rows + length


@helper
def _read_columns(stage: _Filter, origins: Int64s, columns: int) -> None:
    """Transpose so many columns of the bands around some diagonals."""
    size = (columns + TILE - 1) // TILE * TILE
    for lane in range(len(origins)):
        position = origins[lane] - HALF_WIDTH
        prefetch_text(stage.reader, stage.shard << POSITION_BITS | max(position, 0), min(size, 512))
        stage.addresses[lane] = address_of(
            text_at(stage.reader, stage.shard, position, size, stage.scratch[lane * size :])
        )
    stage.addresses[len(origins) :] = stage.addresses[0]
    for column in range(0, size, TILE):
        transpose(stage.addresses, column, aligned(stage.columns)[column * LANES :])


@helper
def _reached(stage: _Filter, start: int, length: int) -> int:
    """A mask of the lanes in which Smith-Waterman reaches the threshold, for so many rows of the table from a start.

    Row r meets the columns from r up to r + _WIDTH. Gaps stop at 0, and so then does a cell. No gap opens from a gap
    across, which keeps the chain of instructions along a row short.
    """
    columns, cells = aligned(stage.columns), aligned(stage.cells)
    cells[: 2 * (_WIDTH + 1) * LANES] = 0
    best, gap_open, gap_extend = splat8(0), splat8(stage.gap_open), splat8(stage.gap_extend)
    for row in range(length):
        across = splat8(0)
        for diagonal in range(_WIDTH):
            score = lookup(stage.table.scores, (start + row) * SYMBOLS, load(columns, (row + diagonal) * LANES))
            paired = add_saturated(load(cells, 2 * diagonal * LANES), score)
            down = load(cells, (2 * diagonal + 3) * LANES)
            opening = maximum(paired, down)
            opened, best = subtract_floored(opening, gap_open), maximum(best, paired)
            store(cells, 2 * diagonal * LANES, maximum(opening, across))
            store(cells, (2 * diagonal + 1) * LANES, subtract_floored(maximum(down, opened), gap_extend))
            across = subtract_floored(maximum(across, opened), gap_extend)
    return greater(best, splat8(stage.least - 1))
