"""What the sieve looks for: one strand of a query, with its scores."""

from typing import NamedTuple

import numpy as np

from indexer.core.alphabet import COMPLEMENT
from indexer.core.arrays import Bytes, Int8s, Int32Table, Int64s
from indexer.jit import Struct, inline
from indexer.jit.machine import address_of
from indexer.jit.vectors import LANES

SATURATED = 127
"""The greatest score that a byte lane holds. It stands for any score from there up."""


class Costs(NamedTuple):
    """Scores for one strand. A gap costs `gap_open`, and then so much for each letter of the text or query in it."""

    matrix: Int32Table
    clamped: Int8s
    best: Int64s
    """For each query symbol, the most that it can add to an alignment."""
    gap_open: int
    text_letter: int
    query_letter: int
    strand: int

    @classmethod
    def of(cls, matrix: Int32Table, gap_open: int, text_letter: int, query_letter: int, strand: int) -> "Costs":
        """On the minus strand, the reversed query is scored against the complement of the text."""
        matrix = np.ascontiguousarray(matrix if strand > 0 else matrix[:, COMPLEMENT])
        clamped = matrix.clip(-128, SATURATED).astype(np.int8).ravel()
        best = matrix.max(axis=1).clip(0).astype(np.int64)
        return cls(matrix, clamped, best, gap_open, text_letter, query_letter, strand)


class Pattern(Struct):
    """Query symbols in the order in which they meet the text, and the fields of their `Costs`."""

    symbols: Bytes
    gains: Int64s  # `gains[j]` is the most that the first j symbols can score.
    perfect: int
    matrix: Int32Table
    clamped: Int8s
    best: Int64s
    gap_open: int
    text_letter: int
    query_letter: int
    strand: int

    @classmethod
    def of(cls, query: Bytes, costs: Costs) -> "Pattern":
        """The pattern of a query on the strand of `costs`."""
        symbols = query if costs.strand > 0 else query[::-1].copy()
        gains = np.zeros(len(query) + 1, np.int64)
        costs.best.take(symbols).cumsum(out=gains[1:])
        return cls(symbols, gains, int(gains[-1]), *costs)


@inline
def slack(pattern: Pattern, cutoff: int) -> int:
    """The most letters of the text that an alignment can leave unpaired and still reach a cutoff."""
    return max(pattern.perfect - cutoff - pattern.gap_open, 0) // pattern.text_letter


@inline
def span(pattern: Pattern, cutoff: int) -> int:
    """The most letters of the text in an alignment that reaches a cutoff."""
    return len(pattern.symbols) + slack(pattern, cutoff)


@inline
def aligned(memory: Bytes) -> Bytes:
    """Memory from its first vector boundary, since a vector that straddles cache lines takes twice as long."""
    return memory[-address_of(memory) & LANES - 1 :]
