"""Where the words of a wave of DNA may occur: from the tree, or from a pass through the text where that costs less.

Only a part of each word is sought, and only from every few positions. A word of 26 bases holds 14 parts of 13. If the
index has every second suffix and every seventh part is sought, then one of those 14 is both indexed and sought, since
2 and 7 have no common factor.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from indexer.core.alphabet import COMPLEMENT, SYMBOLS, encode
from indexer.core.arrays import Bools, Bytes, Int32s, Int64s
from indexer.jit import Mutable, Struct, kernel
from oasis.engines.blast.words import word_starts
from oasis.queries.wave import Wave
from oasis.queries.work import Work
from oasis.scoring.matrices import RESIDUES
from oasis.storage.reader import POSITION_BITS, Reader, read_text
from oasis.tree.word_lookup import look_up, occurrence

MOST_OCCURRENCES = 1 << 23
"""So many are held at once. It is more than a wave has positions, so those of one diagonal always fit."""
NO_BASE = 2 * SYMBOLS
"""Stands between strands, and in `Strands.bases` for a letter that may not seed."""

_LONGEST_PART, _LONGEST_SCANNED = 20, 9
_DIAGONALS_AT_ONCE = 1 << 22
_PAIRS_PER_CALL = 1 << 30
"""In a repeat, every column of the text may meet every part."""
# In nanoseconds: to look a part up, to check an occurrence, and to scan a base.
_LOOKUP, _OCCURRENCE, _SCANNED_BASE = 150, 30, 1.5
_SKEW = 4
"""A real genome has about so many times the occurrences that random bases would have."""

_IS_BASE = np.isin(np.arange(NO_BASE + 1), encode(RESIDUES["dna"]))


class Strands(NamedTuple):
    """The strands of some queries as they read along the text, end to end with NO_BASE after each."""

    queries: Int64s
    signs: Int64s
    starts: Int64s
    bases: Bytes
    scored: Bytes  # Rows of the query's matrix, with SYMBOLS added on the minus strand.

    @classmethod
    def of(cls, wave: Wave, masked: Bools | None, queries: Int64s) -> "Strands":
        """Each query has its plus strand first."""
        usable = _IS_BASE[wave.symbols] if masked is None else _IS_BASE[wave.symbols] & ~masked
        signs, queries = np.tile(wave.scoring.strands, len(queries)), queries.repeat(len(wave.scoring.strands))
        sizes = wave.lengths[queries] + 1
        bases, scored = np.full((2, sizes.sum()), NO_BASE, np.uint8)
        strands = cls(queries, signs, sizes.cumsum() - sizes, bases, scored)
        _copy_strands(wave, usable, queries, signs, COMPLEMENT, bases, scored)
        return strands

    def parts(self, size: int, stride: int) -> Int64s:
        """The starts of the parts of a size that may seed, at every so many positions."""
        starts = word_starts(self.bases != NO_BASE, size)
        return starts if stride == 1 else starts[starts % stride == 0]


@kernel
def _copy_strands(
    wave: Wave, usable: Bools, queries: Int64s, signs: Int64s, complement: Bytes, bases: Bytes, scored: Bytes
) -> None:
    start = 0
    for number in range(len(queries)):
        first, length, minus = wave.starts[queries[number]], wave.lengths[queries[number]], signs[number] < 0
        for position in range(length):
            letter = first + (length - 1 - position if minus else position)
            symbol = complement[wave.symbols[letter]] if minus else wave.symbols[letter]
            bases[start + position] = symbol if usable[letter] else NO_BASE
            scored[start + position] = wave.scored[letter] + SYMBOLS * minus
        start += length + 1


class Sampling(NamedTuple):
    """Which parts of words are looked up in a tree, and what that costs for each position of the strands."""

    cost: float
    size: int
    stride: int


def best_sampling(word_size: int, step: int, leaves: int) -> Sampling | None:
    """The cheapest way to find every word in a tree of every `step`th suffix; None if words are shorter than that."""
    ways = []
    for size in range(1, min(word_size - step + 1, _LONGEST_PART) + 1):
        strides = range(1, (word_size - size + 1) // step + 1)
        stride = max(stride for stride in strides if math.gcd(stride, step) == 1)
        ways.append(Sampling((_LOOKUP + _OCCURRENCE * _SKEW * leaves / 4**size) / stride, size, stride))
    return min(ways, default=None)


def from_tree(work: Work, shard: int, strands: Strands, sampling: Sampling) -> Int64s | None:
    """Sorted occurrences, of which every word hit in a shard holds one; None if they are too many."""
    starts, room = strands.parts(sampling.size, sampling.stride), np.empty(MOST_OCCURRENCES, np.int64)
    if (found := look_up(work, shard, strands.bases, starts, sampling.size, room)) is not None:
        found.sort()
    return found


def scan_cost(word_size: int, symbols: int, positions: int) -> float:
    """What `TextScan` takes for so many symbols of the text and positions of the strands, in nanoseconds."""
    size = min(word_size, _LONGEST_SCANNED)
    return symbols * (_SCANNED_BASE + _OCCURRENCE * _SKEW * positions / (word_size - size + 1) / 4**size)


class TextScan(Struct):
    """One thread's pass through a shard's text, in which each position is looked up among the parts of words.

    A part's key has two bits of each of its symbols, which tell the four bases apart.
    """

    reader: Reader
    shard: int
    size: int
    positions: int  # In all strands.
    starts: Int64s  # Where each part starts in the strands.
    last_with_key: Int32s  # For each key, 1 more than the number of its last part, or 0 if it has none.
    earlier: Int32s  # For each part, the same of the part before it with its key.
    found: Int64s
    low: Mutable = 0  # The range of diagonals at hand.
    end: Mutable = 0
    count: Mutable = 0  # It may be more than `found` holds.

    @classmethod
    def of(cls, reader: Reader, shard: int, strands: Strands, word_size: int) -> "TextScan":
        """A scan for the words of some strands."""
        size = min(word_size, _LONGEST_SCANNED)
        starts = strands.parts(size, word_size - size + 1)
        table, found = (
            (np.zeros(4**size, np.int32), np.empty(len(starts), np.int32)),
            np.empty(MOST_OCCURRENCES, np.int64),
        )
        _link_parts(scan := cls(reader, shard, size, len(strands.bases), starts, *table, found), strands.bases)
        return scan

    def occurrences(self, diagonals: range, check: Callable[[], None]) -> Iterator[Int64s]:
        """As `from_tree` for some diagonals, as many whole diagonals at a time as fit."""
        self.low, span = diagonals.start, _DIAGONALS_AT_ONCE
        while self.low < diagonals.stop:
            self.end, self.count = min(self.low + span, diagonals.stop), 0
            if not self._list(check):
                span = (self.end - self.low) // 2
                continue
            self.found[: self.count].sort()
            yield self.found[: self.count]
            self.low, span = self.end, min(2 * span, _DIAGONALS_AT_ONCE) if 4 * self.count < len(self.found) else span

    def _list(self, check: Callable[[], None]) -> bool:
        """List the occurrences on the diagonals at hand, and say whether they fit."""
        end = min(self.end + self.positions, int(self.reader.text_sizes[self.shard]))
        columns = min(_PAIRS_PER_CALL // max(len(self.starts), 1), _DIAGONALS_AT_ONCE)
        scratch = np.empty(columns + self.size, np.uint8)
        for first in range(max(self.low, 0), end, columns):
            check()
            _scan(self, first, min(columns, end - first), scratch)
            if self.count > len(self.found):
                return False
        return True


@kernel
def _link_parts(scan: TextScan, bases: Bytes) -> None:
    for number in range(len(scan.starts)):
        key = 0
        for offset in range(scan.size):
            key = key << 2 | bases[scan.starts[number] + offset] >> 1 & 3
        scan.earlier[number], scan.last_with_key[key] = scan.last_with_key[key], number + 1


@kernel
def _scan(scan: TextScan, first: int, columns: int, scratch: Bytes) -> None:
    """List the occurrences that start in so many columns from the first, on the diagonals at hand."""
    text, key = read_text(scan.reader, scan.shard << POSITION_BITS | first, columns + scan.size - 1, scratch), 0
    for column in range(len(text)):
        key = (key << 2 | text[column] >> 1 & 3) & len(scan.last_with_key) - 1
        part, position = scan.last_with_key[key], first + column + 1 - scan.size
        while part and position >= first and position - scan.starts[part - 1] < scan.end:
            if position - scan.starts[part - 1] >= scan.low:
                if scan.count < len(scan.found):
                    scan.found[scan.count] = occurrence(position, scan.starts[part - 1])
                scan.count += 1
            part = scan.earlier[part - 1]
