"""A wave whose scores are corrected for composition, in a form that every engine can search.

Each distinct pair of a letter and a correction in a query becomes a symbol of that query's own alphabet, with a row in
a matrix of its own. A protein has about 60 of them. Engines see only symbols and rows, as for any other query.
"""

import numpy as np

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Bytes, Int64s
from indexer.jit import Struct, helper, kernel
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
    """Give the next query a symbol for each distinct letter and correction. Return False if they are too many."""
    letters, scored = scored_of(wave, query), alphabets.scored[wave.starts[query] :]
    first = end = alphabets.starts[query]
    for position in range(len(letters)):
        row, known = wave.schemes[query] * SYMBOLS + letters[position], first
        while known < end and (alphabets.rows[known] != row or alphabets.corrections[known] != corrections[position]):
            known += 1
        if known - first == MOST_SYMBOLS:
            return False
        alphabets.rows[known], alphabets.corrections[known] = row, corrections[position]
        scored[position], end = known - first, max(end, known + 1)
    alphabets.starts[query + 1] = end
    return True
