"""A wave whose scores are corrected for composition, in a form that every engine can search.

Each distinct pair of a letter and a correction in a query becomes a symbol of that query's own alphabet, with a row in
a matrix of its own. A protein has about 60 of them. Engines see only symbols and rows, as for any other query.
"""

import numpy as np

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Bytes, Int64s
from indexer.jit import Struct, helper, inline, kernel
from oasis.queries.wave import Scoring, Wave, scored_of
from oasis.scoring.composition import Composition, fill_corrections
from oasis.scoring.matrices import MAX_SCORE

MOST_SYMBOLS = 256
"""A symbol is a byte. If a query would need more, its corrections are rounded to multiples of 2, or of 4, and so on."""


class _Alphabets(Struct):
    """The queries' own symbols, one query after another."""

    starts: Int64s  # Where each query's symbols start. One more marks the end of the last.
    rows: Int64s  # For each symbol, the row of its letter in the schemes' matrices,
    corrections: Int64s  # and what is added to that row.
    scored: Bytes  # For each letter of the wave, its symbol.


def corrected(wave: Wave) -> Wave:
    """A wave of proteins, with the correction for local composition added to the scores of each query position."""
    scoring, (rows, corrections) = wave.scoring, np.empty((2, len(wave.scored)), np.int64)
    alphabets = _Alphabets(np.zeros_like(wave.starts), rows, corrections, np.empty_like(wave.scored))
    _fill_alphabets(wave, Composition.of(scoring.matrices), np.empty(wave.longest, np.int64), alphabets)
    count = alphabets.starts[-1]
    matrices = scoring.matrices[rows[:count]]
    # A separator must keep the lowest score, so that no alignment crosses it.
    np.add(matrices, corrections[:count, None].astype(np.int32), out=matrices, where=matrices > -MAX_SCORE)
    matrices.clip(-MAX_SCORE, MAX_SCORE, out=matrices)
    return wave.rescored(
        Scoring.of(matrices, scoring.marks, scoring.gaps.tolist(), scoring.strands.tolist(), alphabets.starts),
        alphabets.scored,
    )


@kernel
def _fill_alphabets(wave: Wave, composition: Composition, corrections: Int64s, alphabets: _Alphabets) -> None:
    for query in range(len(wave.lengths)):
        unit = 1
        fill_corrections(composition, wave.schemes[query], scored_of(wave, query), unit, corrections)
        while not _add_alphabet(wave, query, corrections, alphabets):
            unit *= 2
            fill_corrections(composition, wave.schemes[query], scored_of(wave, query), unit, corrections)


@helper
def _add_alphabet(wave: Wave, query: int, corrections: Int64s, alphabets: _Alphabets) -> bool:
    """Give the next query a symbol for each distinct letter and correction. Return False if they are too many.

    Symbols are in the order of their letters, and then of falling correction, so that the scan can derive one
    symbol's scores from those of the last.
    """
    letters, scored, first = scored_of(wave, query), alphabets.scored[wave.starts[query] :], alphabets.starts[query]
    rows, known, count = alphabets.rows[first:], alphabets.corrections[first:], 0
    for position in range(len(letters)):
        row, correction = wave.schemes[query] * SYMBOLS + letters[position], corrections[position]
        symbol = _rank(rows[:count], known, row, correction)
        if symbol == count or rows[symbol] != row or known[symbol] != correction:
            if count == MOST_SYMBOLS:
                return False
            for later in range(count, symbol, -1):
                rows[later], known[later] = rows[later - 1], known[later - 1]
            rows[symbol], known[symbol], count = row, correction, count + 1
    for position in range(len(letters)):
        row = wave.schemes[query] * SYMBOLS + letters[position]
        scored[position] = _rank(rows[:count], known, row, corrections[position])
    alphabets.starts[query + 1] = first + count
    return True


@inline
def _rank(rows: Int64s, corrections: Int64s, row: int, correction: int) -> int:
    """How many of the symbols with some rows and corrections come before the one with a row and a correction."""
    count = 0
    for symbol in range(len(rows)):
        count += (rows[symbol], -corrections[symbol]) < (row, -correction)
    return count
