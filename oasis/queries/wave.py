"""A wave: consecutive queries that are searched together, as arrays for kernels."""

import functools
from collections.abc import Sequence

import numpy as np

from indexer.core.alphabet import COMPLEMENT, SYMBOLS, code
from indexer.core.arrays import Bytes, Int32Table, Int64s, Int64Table
from indexer.jit import Mutable, Struct, inline, kernel
from oasis.reading.block import QueryBlock
from oasis.results.batch import DIFFERENT, SAME, SIMILAR
from oasis.scoring.scheme import Scheme

GAP_OPEN, TEXT_LETTER, QUERY_LETTER = range(3)
"""A gap costs GAP_OPEN, and then so much for each letter of the text or of the query in it."""

_STOP, _STOP_SYMBOL = ord("*"), code("*")
_SHARED_MATRICES = np.empty(0, np.int64)


class Scoring(Struct):
    """The numbered schemes of one call. A matrix has a row for each query symbol, and a column for each of the text."""

    matrices: Int32Table  # Stacked: SYMBOLS rows for each scheme, unless there are `own_matrices`.
    marks: Bytes  # For each scheme, letter of the query and letter of the text, the mark in an alignment's middle row.
    best: Int64s  # For each row of `matrices`, the most that it can add to an alignment.
    gaps: Int64Table  # For each scheme, its GAP_OPEN, TEXT_LETTER and QUERY_LETTER.
    strands: Int64s  # The strands to search: 1, −1 or both.
    complement: Bytes
    own_matrices: Int64s  # Empty, or else each query of one wave has its own: from row `own_matrices[n]` to the next.
    most_rows: int  # In any one matrix.

    @classmethod
    def of(
        cls,
        matrices: Int32Table,
        marks: Bytes,
        gaps: Sequence[Sequence[int]],
        strands: Sequence[int],
        own_matrices: Int64s = _SHARED_MATRICES,
    ) -> "Scoring":
        """The scoring of any matrices, marks and gap costs. The other fields are worked out from them."""
        best, marks = matrices.max(axis=1).clip(0).astype(np.int64), marks.astype(np.uint8).ravel()
        most_rows = int(np.diff(own_matrices).max(initial=SYMBOLS))
        return cls(matrices, marks, best, np.array(gaps), np.array(strands), COMPLEMENT, own_matrices, most_rows)

    @classmethod
    @functools.lru_cache(maxsize=16)
    def local(cls, schemes: tuple[Scheme, ...], strands: tuple[int, ...]) -> "Scoring":
        """The scoring of local alignment, in which a pair of the same letter is an identity whatever it scores."""
        matrices = np.concatenate([scheme.matrix.scores for scheme in schemes])
        same = np.tile(np.eye(SYMBOLS), (len(schemes), 1))
        marks = np.where(same, SAME, np.where(matrices > 0, SIMILAR, DIFFERENT))
        return cls.of(matrices, marks, [(s.gap_open, s.gap_extend, s.gap_extend) for s in schemes], strands)


class Wave(Struct):
    """Query n has the symbols from `starts[n]` up to `starts[n + 1]`, and the scheme `schemes[n]`."""

    scoring: Scoring
    symbols: Bytes  # As they are printed.
    scored: Bytes  # As they are scored: rows of the query's matrix. A hard-masked letter has that of X, or of N.
    starts: Int64s
    lengths: Int64s
    schemes: Int64s
    perfects: Int64s  # For each query, its *perfect score*: the most that any text can score against it.
    longest: int  # The letters of the longest query.
    flank: Mutable = 1  # The letters to either side of a hit that go into its batch,
    circular: Mutable = False  # and whether they go round the record's origin.

    @classmethod
    def of(cls, scoring: Scoring, block: QueryBlock, schemes: Int64s, scored: Bytes | None = None) -> "Wave":
        """The wave of one or more queries. `scored` has the letters to score in place of theirs, if any are masked."""
        symbols = _encoded(block.letters)
        scored, lengths = symbols if scored is None else _encoded(scored), block.lengths
        wave = cls(scoring, symbols, scored, block.starts, lengths, schemes, np.empty_like(lengths), int(lengths.max()))
        _fill_perfects(wave)
        return wave

    def rescored(self, scoring: Scoring, scored: Bytes) -> "Wave":
        """The same queries under other scores."""
        perfects = np.empty_like(self.perfects)
        wave = Wave(scoring, self.symbols, scored, self.starts, self.lengths, self.schemes, perfects, self.longest)
        _fill_perfects(wave)
        return wave


@inline
def symbols_of(wave: Wave, query: int) -> Bytes:
    """The symbols of one query, as they are printed."""
    return wave.symbols[wave.starts[query] : wave.starts[query + 1]]


@inline
def scored_of(wave: Wave, query: int) -> Bytes:
    """For each position of one query, its row in the query's matrix."""
    return wave.scored[wave.starts[query] : wave.starts[query + 1]]


@inline
def matrix_rows(wave: Wave, query: int) -> tuple[int, int]:
    """The first row of one query's matrix among `scoring.matrices`, and the row after its last."""
    own = wave.scoring.own_matrices
    if len(own):
        return own[query], own[query + 1]
    return wave.schemes[query] * SYMBOLS, (wave.schemes[query] + 1) * SYMBOLS


@inline
def matrix_of(wave: Wave, query: int) -> Int32Table:
    """The scores of one query's symbols against those of the text."""
    first, end = matrix_rows(wave, query)
    return wave.scoring.matrices[first:end]


def _encoded(letters: Bytes) -> Bytes:
    """The symbols of ASCII letters. A letter's symbol is its last five bits, in upper and in lower case."""
    symbols = letters & np.uint8(SYMBOLS - 1)
    symbols[letters == _STOP] = _STOP_SYMBOL
    return symbols


@kernel
def _fill_perfects(wave: Wave) -> None:
    for query in range(len(wave.perfects)):
        best, scored, perfect = wave.scoring.best[matrix_rows(wave, query)[0] :], scored_of(wave, query), 0
        for position in range(len(scored)):
            perfect += best[scored[position]]
        wave.perfects[query] = perfect
