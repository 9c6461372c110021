"""From word hits to bands: a hit that extends without gaps to the trigger gives the text around its diagonal.

Hits wait until their position of the query has enough of them to fill the lanes. They then meet the same scores, and
are extended side by side.
"""

import numpy as np

from indexer.core.alphabet import SEPARATOR, SYMBOLS
from indexer.core.arrays import Bytes, Int64s, Int64Table, UInt32Table
from indexer.format.layout import TEXT
from indexer.jit import Mutable, Struct, helper, inline, kernel
from indexer.jit.machine import address_of, low_bits, lowest_bit
from indexer.jit.vectors import LANES, TILE, Vector, add_saturated, greater, load, lookup, maximum, splat8, transpose
from oasis.results.hsps import END_DIAGONAL, LOW_DIAGONAL, empty_bands, set_box
from oasis.scan.query_profile import aligned
from oasis.storage.reader import POSITION_BITS, Reader, copy_bytes, locate, prefetch_text, read_text
from oasis.tree.word_lookup import occurrence, unpacked
from oasis.tree.words import MOST_HITS, START, TEXT_POSITION, WALL_ROWS, WordTable

REACH = WALL_ROWS
"""The pairs of an extension on either side. To take them all is quicker than to decide when to stop."""
MARGIN = 23
"""The text that a band has beyond either end of its diagonal, for gaps."""


class Trigger(Struct):
    """The ungapped stage for the queries of a table, in one shard."""

    reader: Reader
    shard: int
    table: WordTable
    least: int
    waiting: UInt32Table  # For each position of the table, the text positions of its hits,
    counts: Bytes  # and how many they are.
    addresses: Int64s
    scratch: Bytes
    columns: Bytes
    passed: Int64s  # The hits that reached the trigger in the call at hand, `count` of them.
    count: Mutable = 0

    @classmethod
    def of(cls, reader: Reader, shard: int, table: WordTable, least: int) -> "Trigger":
        """No hit is waiting yet."""
        waiting, counts = np.empty((table.firsts[-1], LANES), np.uint32), np.zeros(table.firsts[-1], np.uint8)
        scratch, columns = np.empty((2, (2 * REACH + 1) * LANES), np.uint8)
        addresses, passed = np.empty(LANES, np.int64), np.empty(waiting.size + MOST_HITS, np.int64)
        return cls(reader, shard, table, least, waiting, counts, addresses, scratch, columns, passed)

    def add(self, hits: Int64Table) -> Int64s:
        """Take more hits. Return the `occurrence` of each hit, new or old, that has now reached the trigger."""
        _add_hits(self, hits)
        return self.passed[: self.count].copy()

    def finish(self) -> Int64s:
        """Extend the hits that are still waiting, and return the `occurrence` of each that reaches the trigger."""
        _extend_all(self)
        return self.passed[: self.count].copy()


@kernel
def _add_hits(stage: Trigger, hits: Int64Table) -> None:
    stage.count = 0
    for number in range(len(hits)):
        start = hits[number, START]
        stage.waiting[start, stage.counts[start]] = hits[number, TEXT_POSITION]
        stage.counts[start] += 1
        if stage.counts[start] == LANES:
            _extend_waiting(stage, start)


@kernel
def _extend_all(stage: Trigger) -> None:
    stage.count = 0
    for start in range(len(stage.counts)):
        if stage.counts[start]:
            _extend_waiting(stage, start)


@helper
def _extend_waiting(stage: Trigger, start: int) -> None:
    """Extend the hits of one position of the table, and add those that reach the trigger to `passed`."""
    positions, columns = stage.waiting[start], aligned(stage.columns)
    for lane in range(stage.counts[start]):
        prefetch_text(stage.reader, stage.shard << POSITION_BITS | max(positions[lane] - REACH, 0), 2 * REACH)
    for lane in range(stage.counts[start]):
        text = text_at(stage.reader, stage.shard, positions[lane] - REACH, 2 * REACH, stage.scratch[2 * REACH * lane :])
        stage.addresses[lane] = address_of(text)
    stage.addresses[stage.counts[start] :] = stage.addresses[0]
    for column in range(0, 2 * REACH, TILE):
        transpose(stage.addresses, column, columns[column * LANES :])
    best = add_saturated(_best(stage, start, REACH, 1), _best(stage, start - 1, REACH - 1, -1))
    chosen, stage.counts[start] = greater(best, splat8(stage.least - 1)) & low_bits(stage.counts[start]), 0
    while chosen:
        stage.passed[stage.count] = occurrence(positions[lowest_bit(chosen)], start)
        stage.count, chosen = stage.count + 1, chosen & chosen - 1


@inline
def text_at(reader: Reader, shard: int, position: int, count: int, scratch: Bytes) -> Bytes:
    """So many symbols from a position of a shard, some of which may lie beyond its text. Those are separators."""
    low, end = max(position, 0), min(position + count, reader.text_sizes[shard])
    if end - low == count:
        return read_text(reader, shard << POSITION_BITS | position, count, scratch)
    scratch[:count] = SEPARATOR
    copy_bytes(reader, shard, TEXT, low, scratch[low - position : end - position])
    return scratch[:count]


@inline
def _best(stage: Trigger, start: int, column: int, step: int) -> Vector:
    """In each lane, the best score of up to REACH pairs in a direction. Sums stop at the limits of a byte."""
    score = best = splat8(0)
    for walked in range(REACH):
        text = load(aligned(stage.columns), (column + step * walked) * LANES)
        score = add_saturated(score, lookup(stage.table.scores, (start + step * walked) * SYMBOLS, text))
        best = maximum(best, score)
    return best


def bands_around(stage: Trigger, queries: Int64s, passed: Int64s) -> Int64Table:
    """A band for each diagonal of each record that has one of some hits. `queries` are those of the table."""
    passed.sort()
    bands = empty_bands(len(passed))
    return bands[: _fill_bands(stage, queries, passed, bands)]


@kernel
def _fill_bands(stage: Trigger, queries: Int64s, passed: Int64s, bands: Int64Table) -> int:
    reader, firsts, count, last = stage.reader, stage.table.firsts, 0, (-1, -1, -1)
    for number in range(len(passed)):
        position, start = unpacked(passed[number])
        place, owner = stage.shard << POSITION_BITS | position, stage.table.owners[start]
        origin, length = place - (start - firsts[owner]), firsts[owner + 1] - firsts[owner] - WALL_ROWS
        locate(reader, place)
        if (owner, origin, reader.record) != last:
            low, end = max(origin - MARGIN, reader.start), min(origin + length + MARGIN, reader.end)
            set_box(bands[count], queries[owner], 1, low, end, length)
            bands[count, LOW_DIAGONAL], bands[count, END_DIAGONAL] = origin, origin + 1
            count, last = count + 1, (owner, origin, reader.record)
    return count
