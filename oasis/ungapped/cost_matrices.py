"""What an ungapped search looks for: a cost for each position and symbol, and a budget for their sum.

A mismatch costs 1, a letter outside a PAM is FORBIDDEN, and a letter under a weight matrix costs what it falls short
of the best one. So queries, patterns and weight matrices all become *cost matrices*, and one search serves them.
"""

import numpy as np

from indexer.core.alphabet import COMPLEMENT, SEPARATOR, SYMBOLS, encode
from indexer.core.arrays import Bools, Floats, Int8s, Int32s, Int32Table, Int64s
from indexer.format.layout import BASE_ORDER
from indexer.jit import Struct, inline
from indexer.jit.vectors import MOST_LANES

FORBIDDEN = 127
"""The cost of a symbol that no site may have there. In a byte lane it also stands for any greater sum."""

PAIRS = 16
"""The pairs of bases. A pair's number is its first base plus 4 times its second."""

# A row of the table starts with the cost of each symbol. The rest of it serves the descent of a tree with flanks:
AS_FIRST = SYMBOLS
"""For each pair of bases, the cost of its first base. So the first four are those of the four bases."""
AS_SECOND = AS_FIRST + PAIRS
"""For each pair of bases, the cost of its second base."""
OTHER_LETTER = AS_SECOND + PAIRS
"""The least cost of any letter in the database that is not a base."""
SOLE_BASE = OTHER_LETTER + 1
"""The base that costs nothing, if every other letter in the database costs something; or else −1."""
ROW_BYTES = SOLE_BASE + 1

FREE_ROW = 0
"""The place of a row in which everything costs nothing. It stands for the positions beyond either end of a matrix."""

_COMMON = 0.005
_BASES = encode(BASE_ORDER)


class CostTable(Struct):
    """The costs of each *kind* of position: a letter of a query, a class of a pattern, or a column of a matrix."""

    rows: Int8s  # FREE_ROW, a row for each kind, and then a row for each kind on the minus strand.
    shapes: Int64s  # For each kind. Kinds of one shape cost the same against a random letter.
    chances: Floats  # For each shape, the chance that a random letter has each cost below FORBIDDEN.
    means: Floats  # For each shape, the mean cost of a random letter.

    @classmethod
    def of(cls, costs: Int32Table, frequencies: Floats) -> "CostTable":
        """From SYMBOLS costs for each kind. The chances take the database's common letters to be equally common."""
        costs = costs.astype(np.int8)
        costs[:, SEPARATOR] = FORBIDDEN
        spreads = [row.tobytes() for row in np.sort(costs[:, frequencies >= _COMMON])]
        shapes = {spread: number for number, spread in enumerate(dict.fromkeys(spreads))}
        chances = [np.bincount(list(spread), minlength=FORBIDDEN)[:FORBIDDEN] / len(spread) for spread in shapes]
        means = np.array([sum(spread) / len(spread) for spread in shapes])
        rows = _rows(np.concatenate([np.zeros_like(costs[:1]), costs, costs[:, COMPLEMENT]]), frequencies > 0)
        return cls(rows, np.array([shapes[spread] for spread in spreads]), np.concatenate(chances), means)


def _rows(costs: Int32Table, is_in_database: Bools) -> Int8s:
    """The rows for some costs, end to end, and room after them to load a vector."""
    is_other_letter, bases = is_in_database.copy(), costs[:, _BASES]
    is_other_letter[_BASES] = False
    other_letter = costs.min(axis=1, where=is_other_letter, initial=FORBIDDEN)
    sole_base = np.where(((bases == 0).sum(axis=1) == 1) & (other_letter > 0), bases.argmin(axis=1), -1)
    rows = np.column_stack([costs, np.tile(bases, 4), bases.repeat(4, axis=1), other_letter, sole_base])
    return np.append(rows, np.zeros(MOST_LANES, int)).astype(np.int8)


@inline
def row_of(table: CostTable, kind: int, strand: int) -> int:
    """Where in `table.rows` the row of a kind starts, on the strand 1 or −1."""
    return (1 + kind + (0 if strand > 0 else len(table.shapes))) * ROW_BYTES


class CostMatrices(Struct):
    """The cost matrices of a wave. Matrix n has the `kinds` of position from `starts[n]` up to `starts[n + 1]`.

    It serves the query `owners[n]`, and the owners never fall. A site scores `perfects[n] - (cost << shifts[n])`.
    """

    kinds: Int32s
    starts: Int64s
    owners: Int64s
    perfects: Int64s
    shifts: Int64s
    strands: Int64s  # The strands to search: 1, −1 or both.
    longest: int


@inline
def budget_of(matrices: CostMatrices, number: int, cutoffs: Int64s) -> int:
    """The most that a site of a matrix may cost and still reach the cutoff of its query."""
    return matrices.perfects[number] - cutoffs[matrices.owners[number]] >> matrices.shifts[number]
