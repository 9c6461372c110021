"""From the occurrences of a wave's DNA words to seeds, a diagonal at a time.

The rules are those of `protein_seeds`, which says more about them. Occurrences come sorted by diagonal, so one number
does the work of that module's table of diagonals, and the text is read in its own order.
"""

from collections.abc import Iterator

import numpy as np

from indexer.core.alphabet import COMPLEMENT
from indexer.core.arrays import Bytes, Int32Table, Int64s, Int64Table
from indexer.jit import Mutable, Struct, helper, inline, kernel
from oasis.engines.blast.dna_words import Strands
from oasis.engines.blast.settings import Settings
from oasis.engines.blast.ungapped import MARGIN, POSITION, SEED_FIELDS, SEED_SCORE, ScoreRows, extend_ungapped
from oasis.results.hsps import END, LOW, QUERY, STRAND
from oasis.storage.reader import POSITION_BITS, Reader, prefetch_text, read_text
from oasis.tree.word_lookup import unpacked

_REACH = 96
"""The text that is read on either side of a hit at first. It is more than any word."""
_OCCURRENCES_AHEAD = 16
_SEEDS_PER_CALL = 4096
_STEPS_PER_CALL = 1 << 22
_LONG_AGO = -(1 << 40)


def score_rows(strands: Strands, matrix: Int32Table, settings: Settings) -> ScoreRows:
    """The scores of all strands. On the minus strand, the reversed query meets the complement of the text."""
    both = np.concatenate([matrix, matrix[:, COMPLEMENT]])
    return ScoreRows.of(strands.scored, both, settings.xdrop_ungap, settings.doublets)


class DnaSeeder(Struct):
    """A search for the seeds of some strands in one shard, which can be resumed."""

    reader: Reader
    shard: int
    bases: Bytes
    rows: ScoreRows
    word_size: int
    window_size: int  # 0 asks for one hit instead of two.
    least_score: int
    scratch: Bytes
    hit_scratch: Bytes
    found: Int64Table  # Their POSITION counts through all strands, and they have no QUERY or STRAND yet.
    taken: Mutable = 0
    diagonal: Mutable = _LONG_AGO
    last_hit: Mutable = _LONG_AGO  # Its position on the strands.
    count: Mutable = 0
    steps: Mutable = 0
    word_hits: Mutable = 0
    extensions: Mutable = 0

    @classmethod
    def of(
        cls, reader: Reader, shard: int, bases: Bytes, rows: ScoreRows, settings: Settings, least: int
    ) -> "DnaSeeder":
        """A seeder that keeps the seeds which score `least` or more."""
        scratch, hit_scratch = np.empty(len(bases) + 2 * MARGIN, np.uint8), np.empty(2 * _REACH, np.uint8)
        found = np.empty((_SEEDS_PER_CALL, SEED_FIELDS), np.int64)
        rules = settings.word_size, settings.window_size, least
        return cls(reader, shard, bases, rows, *rules, scratch, hit_scratch, found)

    def seeds(self, strands: Strands, occurrences: Int64s) -> Iterator[Int64Table]:
        """The seeds of each bounded step of work, from the sorted occurrences of some whole diagonals."""
        self.taken = 0
        while self.taken < len(occurrences):
            _seed(self, occurrences)
            seeds = self.found[: self.count].copy()
            numbers = strands.starts.searchsorted(seeds[:, POSITION], "right") - 1
            seeds[:, QUERY], seeds[:, STRAND] = strands.queries[numbers], strands.signs[numbers]
            seeds[:, POSITION] -= strands.starts[numbers]
            yield seeds


@kernel
def _seed(seeder: DnaSeeder, occurrences: Int64s) -> None:
    seeder.count = seeder.steps = 0
    while seeder.taken < len(occurrences) and seeder.count < len(seeder.found) and seeder.steps < _STEPS_PER_CALL:
        later = unpacked(occurrences[min(seeder.taken + _OCCURRENCES_AHEAD, len(occurrences) - 1)])[0]
        prefetch_text(seeder.reader, seeder.shard << POSITION_BITS | max(later - 16, 0), 48)
        column, position = unpacked(occurrences[seeder.taken])
        if column - position != seeder.diagonal:
            seeder.diagonal, seeder.last_hit = column - position, _LONG_AGO
        # A hit that overlaps the last one is passed over, so of the words through a position at most one is used.
        clear = seeder.last_hit + seeder.word_size
        if position >= clear:
            first, last = _words_through(seeder, column, position)
            if max(first, clear) <= last:
                _take_hit(seeder, max(first, clear))
        seeder.taken, seeder.steps = seeder.taken + 1, seeder.steps + 1


@inline
def _around(seeder: DnaSeeder, column: int, before: int, after: int, scratch: Bytes) -> tuple[Bytes, int]:
    """The shard's text on either side of a column, as far as it goes, and where that column lies in it."""
    before, after = min(before, column), min(after, seeder.reader.text_sizes[seeder.shard] + MARGIN - column)
    return read_text(seeder.reader, seeder.shard << POSITION_BITS | column - before, before + after, scratch), before


@inline
def _words_through(seeder: DnaSeeder, column: int, position: int) -> tuple[int, int]:
    """The starts of the first and the last identical word that hold a pair. Without any, the last is the lesser."""
    size, bases = seeder.word_size, seeder.bases
    text, middle = _around(seeder, column, size, size, seeder.hit_scratch)
    right = left = 0
    while right < size and text[middle + right] == bases[position + right]:
        right += 1
    while left < min(size - 1, position) and right and text[middle - 1 - left] == bases[position - 1 - left]:
        left += 1
    return position - left, position + right - size


@helper
def _take_hit(seeder: DnaSeeder, position: int) -> None:
    """Extend the word hit at a position of the diagonal at hand, unless it lacks an earlier hit within the window."""
    size, previous, middle = seeder.word_size, seeder.last_hit, position + seeder.word_size // 2 + 1
    seeder.last_hit, seeder.word_hits = position, seeder.word_hits + 1
    if seeder.window_size and position - previous >= seeder.window_size:
        return
    seeder.extensions += 1
    left_score, left = _extend(seeder, middle - 1, -1)
    if seeder.window_size and middle - left > previous + size:
        return
    right_score, right = _extend(seeder, middle, 1)
    seeder.last_hit, seeder.steps = max(position, middle + right - size), seeder.steps + left + right
    if left_score + right_score >= seeder.least_score:
        seed, place = seeder.found[seeder.count], (seeder.shard << POSITION_BITS) + seeder.diagonal + middle
        seed[LOW], seed[END], seed[POSITION] = place - left, place + right, middle - left
        seed[SEED_SCORE] = left_score + right_score
        seeder.count += 1


@inline
def _extend(seeder: DnaSeeder, position: int, direction: int) -> tuple[int, int]:
    """`extend_ungapped` on the diagonal at hand. If the text that was read is too short, it starts again with more."""
    reach, column = _REACH, seeder.diagonal + position
    while True:
        before, after = (0, reach) if direction > 0 else (reach, 1)
        before, after = min(before, position + MARGIN), min(after, len(seeder.bases) - position + MARGIN)
        text, middle = _around(seeder, column, before, after, seeder.scratch)
        score, pairs, ended = extend_ungapped(seeder.rows, text, middle, position, direction)
        if ended or len(text) < reach:
            return score, pairs
        reach *= 8
