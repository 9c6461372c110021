"""From the word hits of a protein to seeds: the ungapped alignments that score enough to be extended with gaps.

A block of columns goes through three loops, none of which branches on the data but for rare events: one keeps the
columns whose key is in the table, one lists their hits, and one follows the diagonals.
"""

from collections.abc import Iterator

import numpy as np

from indexer.core.alphabet import SYMBOL_BITS
from indexer.core.arrays import Int32s, Int64Table
from indexer.jit import Mutable, Struct, helper, inline, kernel
from indexer.jit.machine import nanoseconds
from indexer.jit.vectors import WIDE_LANES, load, splat32, store
from oasis.engines.blast.segments import BORDER, Segment
from oasis.engines.blast.ungapped import POSITION, SEED_FIELDS, SEED_SCORE, ScoreRows, extend_ungapped
from oasis.engines.blast.words import Words
from oasis.results.hsps import END, LOW, QUERY, STRAND

_BLOCK = 1024
_HITS_AT_ONCE = 2048
_SEEDS_PER_CALL = 4096
_STEPS_PER_CALL = 1 << 24
_LONG_AGO = -(1 << 30)


class Seeder(Struct):
    """A search for seeds that can be resumed."""

    segment: Segment
    words: Words
    rows: ScoreRows
    window_size: int
    least_score: int
    # For each diagonal, modulo a power of two, the column of its last hit. Columns only rise, so an entry from another
    # record, or from another diagonal that shares the slot, is too old to matter or lies behind a separator.
    diagonals: Int32s
    keys: Int32s
    keyed: Int32s  # The keys of the block, by their number, that are in the table.
    hit_columns: Int32s
    hit_positions: Int32s
    found: Int64Table
    ranges_done: Mutable = 0
    column: Mutable = 0
    count: Mutable = 0
    steps: Mutable = 0
    word_hits: Mutable = 0
    extensions: Mutable = 0
    extension_nanoseconds: Mutable = 0

    @classmethod
    def of(cls, segment: Segment, words: Words, rows: ScoreRows, window_size: int, least_score: int) -> "Seeder":
        """A seeder for whatever `segment` comes to hold. A `window_size` of 0 asks for one hit instead of two."""
        diagonals = np.empty(1 << (len(rows.addresses) + window_size + words.size).bit_length(), np.int32)
        most_hits = _HITS_AT_ONCE + words.most_per_key + WIDE_LANES
        (keys, keyed), (columns, positions) = np.empty((2, _BLOCK), np.int32), np.empty((2, most_hits), np.int32)
        found = np.empty((_SEEDS_PER_CALL + most_hits, SEED_FIELDS), np.int64)
        return cls(segment, words, rows, window_size, least_score, diagonals, keys, keyed, columns, positions, found)

    def seeds(self, ranges: Int64Table) -> Iterator[Int64Table]:
        """The seeds of each bounded step of work, from the words that start in some ranges of columns, which rise.

        They come in the order of the hits that they grew from: by column, then by position.
        """
        self.diagonals[:] = _LONG_AGO
        self.ranges_done = self.column = 0
        while self.ranges_done < len(ranges):
            _seed(self, ranges)
            yield self.found[: self.count]


@kernel
def _seed(seeder: Seeder, ranges: Int64Table) -> None:
    seeder.count = seeder.steps = 0
    while seeder.ranges_done < len(ranges) and seeder.count < _SEEDS_PER_CALL and seeder.steps < _STEPS_PER_CALL:
        first, end = max(seeder.column, ranges[seeder.ranges_done, 0]), ranges[seeder.ranges_done, 1]
        keys = min(end - first, _BLOCK)
        keyed = _look_up(seeder, first, keys)
        done = 0
        while done < keyed and seeder.count < _SEEDS_PER_CALL and seeder.steps < _STEPS_PER_CALL:
            done, hits = _list_neighbours(seeder, first, done, keyed)
            _extend_hits(seeder, hits)
        seeder.column = first + (seeder.keyed[done] if done < keyed else keys)
        seeder.ranges_done += seeder.column >= end


@helper
def _look_up(seeder: Seeder, first: int, count: int) -> int:
    """Fill `keys` for the words from column `first`, and `keyed`. Return the length of that."""
    words, keys, text = seeder.words, seeder.keys, seeder.segment.text[first:]
    for number in range(count):
        pair = text[number] | text[number + 1] << SYMBOL_BITS
        next_pair = text[number + 2] | text[number + 3] << SYMBOL_BITS
        keys[number] = (pair | next_pair << 2 * SYMBOL_BITS) & words.key_mask
    kept = 0
    for number in range(count):
        seeder.keyed[kept] = number
        kept += words.present[keys[number]]
    return kept


@helper
def _list_neighbours(seeder: Seeder, first: int, done: int, keyed: int) -> tuple[int, int]:
    """List the hits of keyed columns from number `done` until there are enough. Return the next number, and a count."""
    words, hits = seeder.words, 0
    while done < keyed and hits < _HITS_AT_ONCE:
        number = seeder.keyed[done]
        start, end = words.starts[seeder.keys[number]], words.starts[seeder.keys[number] + 1]
        # A whole vector is copied, however few positions there are, so that this loop nearly always runs once.
        copied = 0
        while True:
            store(seeder.hit_positions, hits + copied, load(words.positions, start + copied))
            store(seeder.hit_columns, hits + copied, splat32(first + number))
            copied += WIDE_LANES
            if copied >= end - start:
                break
        done, hits = done + 1, hits + end - start
    return done, hits


@helper
def _extend_hits(seeder: Seeder, hits: int) -> None:
    """Extend each listed hit that is clear of the last one on its diagonal, and for two hits within its window."""
    started, diagonals, size = nanoseconds(), seeder.diagonals, seeder.words.size
    two_hits = seeder.window_size > 0
    widest_gap = seeder.window_size - size if two_hits else -2 * _LONG_AGO
    for hit in range(hits):
        column, position = seeder.hit_columns[hit], seeder.hit_positions[hit]
        diagonal = (column - position) & (len(diagonals) - 1)
        end_of_last = diagonals[diagonal] + size
        # A hit that overlaps the last one does not replace it.
        diagonals[diagonal] = column if column >= end_of_last else end_of_last - size
        if _is_within(column - end_of_last, widest_gap):
            diagonals[diagonal] = _extend_hit(seeder, column, position, end_of_last if two_hits else column + size)
    seeder.word_hits += hits
    seeder.steps += hits
    seeder.extension_nanoseconds += nanoseconds() - started


@inline
def _is_within(number: int, limit: int) -> bool:
    """Whether 0 ≤ number < limit, in one comparison: whether it is negative is too random to branch on."""
    return bool(np.uint64(number) < np.uint64(limit))


@inline
def _extend_hit(seeder: Seeder, column: int, position: int, back_to: int) -> int:
    """Extend a hit to the left, and if that reaches column `back_to`, to the right.

    Return the column that now counts as the diagonal's last hit: that of the last word that the extension covers.
    """
    rows, text, size = seeder.rows, seeder.segment.text, seeder.words.size
    middle = size // 2 + 1
    left_score, left, _ = extend_ungapped(rows, text, column + middle - 1, position + middle - 1, -1)
    seeder.extensions += 1
    seeder.steps += left
    if column + middle - left > back_to:
        return column
    right_score, right, _ = extend_ungapped(rows, text, column + middle, position + middle, 1)
    seeder.steps += right
    if left_score + right_score >= seeder.least_score:
        seed = seeder.found[seeder.count]
        place = seeder.segment.start + column + middle - BORDER
        seed[QUERY], seed[STRAND], seed[LOW], seed[END] = 0, 1, place - left, place + right
        seed[POSITION], seed[SEED_SCORE] = position + middle - left, left_score + right_score
        seeder.count += 1
    return max(column, column + middle + right - size)
