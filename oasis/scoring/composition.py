"""The correction for local composition (Hauser, Steinegger and Söding, 2016), which `--correct-bias` asks for.

A letter among others that it scores well against is likely to meet such letters in any target with the same bias. So
one number is added to all scores of its position: its mean score against the background frequencies, less its mean
score against its neighbours in the query. That depends on the query alone, so exact search stays exact.
"""

import numpy as np

from indexer.core.alphabet import SYMBOLS, encode
from indexer.core.arrays import Bools, Bytes, Floats, Int32Table, Int64s
from indexer.jit import Struct, helper, inline
from oasis.scoring.matrices import RESIDUES
from oasis.scoring.ungapped import BACKGROUND

NEIGHBOURS = 20
"""The positions on either side of a letter that make up its surroundings."""


class Composition(Struct):
    """What the correction needs to know of some matrices, which are stacked: each has SYMBOLS rows."""

    matrices: Int32Table
    expected: Floats  # For each row, its mean score against the background frequencies.
    is_amino_acid: Bools  # For each symbol. Others, such as X and a stop, are neither corrected nor neighbours.

    @classmethod
    def of(cls, matrices: Int32Table) -> "Composition":
        """What the correction needs to know of some stacked protein matrices."""
        amino_acids, frequencies = encode(RESIDUES["protein"]), BACKGROUND["protein"]
        expected = (matrices[:, amino_acids] * frequencies).sum(axis=1) / frequencies.sum()
        is_amino_acid = np.zeros(SYMBOLS, np.bool_)
        is_amino_acid[amino_acids] = True
        return cls(matrices, expected, is_amino_acid)


@helper
def fill_corrections(composition: Composition, matrix: int, symbols: Bytes, unit: int, corrections: Int64s) -> None:
    """Write the correction of each position of a query under the matrix of a number, as a multiple of `unit`.

    Most corrections are under a half, and would be lost by rounding. So each remainder is carried to the next position.
    """
    remainder = 0.0
    for position in range(len(symbols)):
        corrections[position] = 0
        if composition.is_amino_acid[symbols[position]]:
            remainder += _bias(composition, matrix * SYMBOLS + symbols[position], symbols, position)
            corrections[position] = unit * int((remainder / unit + 0.5) // 1)
            remainder -= corrections[position]


@inline
def _bias(composition: Composition, row: int, symbols: Bytes, position: int) -> float:
    """A row's mean score against the background, less that against a position's surroundings.

    Neighbours that are missing, as beyond an end, count as background. A mean over the few letters of a peptide would
    be mostly noise, and would give it several times as many false hits as no correction.
    """
    scores, total, count = composition.matrices[row], 0, 0
    for other in range(max(position - NEIGHBOURS, 0), min(position + NEIGHBOURS + 1, len(symbols))):
        if other != position and composition.is_amino_acid[symbols[other]]:
            total, count = total + scores[symbols[other]], count + 1
    return (count * composition.expected[row] - total) / (2 * NEIGHBOURS)
