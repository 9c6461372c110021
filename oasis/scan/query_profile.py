"""What the filter looks for: one strand of a query, with its scores."""

import numpy as np

from indexer.core.alphabet import SEPARATOR, SYMBOLS
from indexer.core.arrays import Bytes, Int8s, Int32Table, Int64s
from indexer.jit import Mutable, Struct, inline, kernel
from indexer.jit.machine import address_of
from indexer.jit.vectors import LANES
from oasis.queries.wave import GAP_OPEN, QUERY_LETTER, TEXT_LETTER, Wave, matrix_of, matrix_rows, scored_of

SATURATED = 127
"""The greatest score that a byte lane holds. It stands for any score from there up."""


class QueryProfile(Struct):
    """One strand of one query of a wave at a time. On the minus strand the reversed query meets the complement."""

    wave: Wave
    symbols: Bytes  # In the order in which they meet the text, `length` of them.
    gains: Int64s  # `gains[j]` is the most that the first j symbols can score.
    matrix: Int32Table
    clamped: Int8s
    best: Int64s  # For each query symbol, the most that it can add to an alignment.
    distinct: Bytes  # The symbols that occur in the query, rising, `distinct_count` of them.
    occurs: Bytes  # For each symbol, whether it is among those.
    offsets: Int8s  # If not 0, a symbol's row of `clamped` is that of the symbol before plus this, saturating.
    distinct_count: Mutable = 0
    loaded_matrix: Mutable = -1  # The first of its `matrix_rows`.
    query: Mutable = 0
    strand: Mutable = 0
    length: Mutable = 0
    perfect: Mutable = 0
    gap_open: Mutable = 0
    text_letter: Mutable = 0
    query_letter: Mutable = 0

    @classmethod
    def of(cls, wave: Wave, longest: int) -> "QueryProfile":
        """A profile with room for `longest` symbols. Of a longer query, only the first so many are taken."""
        symbols, gains = np.empty(longest, np.uint8), np.zeros(longest + 1, np.int64)
        rows = wave.scoring.most_rows
        matrix, clamped = np.empty((rows, SYMBOLS), np.int32), np.empty(rows * SYMBOLS, np.int8)
        (distinct, occurs), offsets = np.empty((2, rows), np.uint8), np.zeros(rows, np.int8)
        return cls(wave, symbols, gains, matrix, clamped, np.empty(rows, np.int64), distinct, occurs, offsets)


@kernel
def load_profile(profile: QueryProfile, query: int, strand: int) -> None:
    """Make a strand of a query the profile's."""
    wave, first_row = profile.wave, matrix_rows(profile.wave, query)[0]
    if first_row != profile.loaded_matrix or strand != profile.strand:
        matrix, gaps = matrix_of(wave, query), wave.scoring.gaps[wave.schemes[query]]
        for letter in range(len(matrix)):
            for symbol in range(SYMBOLS):
                score = matrix[letter, symbol if strand > 0 else wave.scoring.complement[symbol]]
                profile.matrix[letter, symbol] = score
                profile.clamped[letter * SYMBOLS + symbol] = min(max(score, -128), SATURATED)
        profile.best[: len(matrix)] = wave.scoring.best[first_row:]
        profile.gap_open, profile.text_letter = gaps[GAP_OPEN], gaps[TEXT_LETTER]
        profile.query_letter = gaps[QUERY_LETTER]
    symbols = scored_of(wave, query)
    length = min(len(symbols), len(profile.symbols))
    for row in range(length):
        profile.symbols[row] = symbols[row if strand > 0 else length - 1 - row]
        profile.gains[row + 1] = profile.gains[row] + profile.best[profile.symbols[row]]
    profile.loaded_matrix, profile.query, profile.strand = first_row, query, strand
    profile.length, profile.perfect = length, profile.gains[length]
    _list_distinct(profile)


@inline
def _list_distinct(profile: QueryProfile) -> None:
    profile.occurs[:], profile.distinct_count = 0, 0
    for row in range(profile.length):
        profile.occurs[profile.symbols[row]] = 1
    for symbol in range(len(profile.occurs)):
        if profile.occurs[symbol]:
            follows = len(profile.wave.scoring.own_matrices) > 0 and symbol > 0 and profile.occurs[symbol - 1] != 0
            profile.offsets[symbol] = _offset(profile.clamped[(symbol - 1) * SYMBOLS :]) if follows else 0
            profile.distinct[profile.distinct_count] = symbol
            profile.distinct_count += 1


@inline
def _offset(rows: Int8s) -> int:
    """The negative number whose saturating addition turns the first of two rows into the second, or else 0.

    A letter's rows under different corrections for composition are related so.
    """
    offset = max(rows[SYMBOLS + SEPARATOR + 1] - rows[SEPARATOR + 1], -128)
    for symbol in range(SYMBOLS):
        if rows[SYMBOLS + symbol] != max(rows[symbol] + offset, -128):
            return 0
    return offset


@inline
def slack(profile: QueryProfile, cutoff: int) -> int:
    """The most letters of the text that an alignment can leave unpaired and still reach a cutoff."""
    return max(profile.perfect - cutoff - profile.gap_open, 0) // profile.text_letter


@inline
def span(profile: QueryProfile, cutoff: int) -> int:
    """The most letters of the text in an alignment that reaches a cutoff."""
    return profile.length + slack(profile, cutoff)


@inline
def aligned(memory: Bytes) -> Bytes:
    """Memory from its first vector boundary, since a vector that straddles cache lines takes twice as long."""
    return memory[-address_of(memory) & LANES - 1 :]
