"""The strands of some cost matrices that one thread is searching for together, and the seeds that find them.

A *seed* is a suffix of a strand. It starts at a position with a cost, its *credit*, and goes down the tree while its
cost stays within its *ceiling*: below the credit of the next seed until that one starts, and in the end within the
budget. Starts and credits both rise from seed to seed, and the first credit is 0.

Every site within the budget passes for the last seed at whose start its true cost so far most exceeds the credit.
That seed *owns* the site, so none is lost and none is found twice. These are the suffix filters of Kärkkäinen and Na.

In a sparse tree a seed is found only if it starts on an indexed suffix. So each *phase* has seeds of its own: those of
phase p start at positions that are p more than a multiple of the step. A site has exactly one phase whose positions
fall on indexed suffixes, and the argument above applies to the seeds of that phase.
"""

import numpy as np

from indexer.core.arrays import Int8s, Int32s, Int64s, Int64Table
from indexer.format.layout import FLANK_BASES, LOOKAHEAD_SYMBOLS, MOST_STEP
from indexer.jit import Mutable, Struct, helper, inline
from indexer.jit.vectors import MOST_LANES, Vector, add_saturated, lookup, repeat_sixteen, store
from oasis.storage.reader import Reader
from oasis.ungapped.cost_matrices import (
    AS_FIRST,
    AS_SECOND,
    FORBIDDEN,
    FREE_ROW,
    PAIRS,
    CostMatrices,
    CostTable,
    budget_of,
    row_of,
)

STRAND_FIELDS = 6
MATRIX, SIGN, FIRST_ROW, LENGTH, BUDGET, FIRST_SEED = range(STRAND_FIELDS)
"""A strand: the number of its cost matrix, 1 for plus or −1 for minus, where its positions start in `rows`, their
count, the most that a site may cost in this pass, and the number of its first seed."""

SEED_FIELDS = 4
STRAND, START, CREDIT, FIRST_OF_PHASE = range(SEED_FIELDS)
"""A seed: the number of its strand, its start and credit, and the number of the first seed of its phase. The seeds of
a phase are consecutive, and are followed by a row with the start NO_START and a credit of the budget plus 1."""
NO_START = 1 << 30

MOST_SEED_ROWS = MOST_STEP * (FORBIDDEN + 1)
"""No strand needs more rows for its seeds."""

_MOST_STRANDS, _POSITIONS_HELD, _SEED_ROWS_HELD = 128, 4096, 1024
_MARGIN = LOOKAHEAD_SYMBOLS


class Strands(Struct):
    """Positions count from 0 along the text, so on the minus strand they run backwards through the matrix."""

    matrices: CostMatrices
    costs: CostTable
    table: Int64Table
    rows: Int32s  # For each position, where its row starts in `costs`. _MARGIN free rows lie around every strand.
    pair_costs: Int8s  # For each position, what each of the PAIRS pairs of bases costs there and at the next.
    shapes: Int32s  # For each position of the strand that was added last.
    seeds: Int64Table
    count: Mutable = 0
    seed_rows: Mutable = 0

    @classmethod
    def of(cls, matrices: CostMatrices, costs: CostTable) -> "Strands":
        """Room for any of the matrices. No strand is held yet."""
        rows, shapes = np.empty((2, _POSITIONS_HELD + matrices.longest + 2 * _MARGIN), np.int32)
        rows[:_MARGIN] = FREE_ROW
        table = np.empty((_MOST_STRANDS, STRAND_FIELDS), np.int64)
        seeds = np.empty((_SEED_ROWS_HELD + MOST_SEED_ROWS, SEED_FIELDS), np.int64)
        return cls(matrices, costs, table, rows, np.empty(PAIRS * len(rows) + MOST_LANES, np.int8), shapes, seeds)


@inline
def clear(strands: Strands) -> None:
    """Let go of all strands and their seeds."""
    strands.count = strands.seed_rows = 0


@inline
def last_strand(strands: Strands) -> Int64s:
    """The strand that was added last."""
    return strands.table[strands.count - 1]


@inline
def _first_free_row(strands: Strands) -> int:
    return _MARGIN + (last_strand(strands)[FIRST_ROW] + last_strand(strands)[LENGTH] if strands.count else 0)


@inline
def has_room_for_strand(strands: Strands) -> bool:
    """Whether any further strand would fit, with its seeds."""
    few = strands.count < _MOST_STRANDS and strands.seed_rows <= _SEED_ROWS_HELD
    return few and _first_free_row(strands) <= _POSITIONS_HELD


@helper
def add_strand(strands: Strands, matrix: int, sign: int, cutoffs: Int64s) -> None:
    """Hold one more strand, as yet without seeds. `cutoffs` has one for each query."""
    matrices, first_row, strand = strands.matrices, _first_free_row(strands), strands.table[strands.count]
    kinds, rows = matrices.kinds[matrices.starts[matrix] : matrices.starts[matrix + 1]], strands.rows[first_row:]
    for position in range(len(kinds)):
        kind = kinds[position if sign > 0 else len(kinds) - 1 - position]
        rows[position], strands.shapes[position] = row_of(strands.costs, kind, sign), strands.costs.shapes[kind]
    for beyond in range(_MARGIN):
        rows[len(kinds) + beyond] = FREE_ROW
    strand[MATRIX], strand[SIGN], strand[FIRST_ROW], strand[LENGTH] = matrix, sign, first_row, len(kinds)
    strand[BUDGET], strand[FIRST_SEED] = budget_of(matrices, matrix, cutoffs), strands.seed_rows
    strands.count += 1


@inline
def strand_of(strands: Strands, seed: int) -> Int64s:
    """The strand to which a seed belongs."""
    return strands.table[strands.seeds[seed, STRAND]]


@inline
def fits(reader: Reader, shard: int, start: int, length: int) -> bool:
    """Whether a site that starts at a position would lie within its shard."""
    return 0 <= start < reader.text_sizes[shard] - length


@inline
def ceiling_at(strands: Strands, seed: int, position: int) -> int:
    """The most that a seed may have cost, its credit included, once it is past a position."""
    following = seed + 1
    while strands.seeds[following, START] <= position:
        following += 1
    return strands.seeds[following, CREDIT] - 1


@inline
def costs_at(strands: Strands, strand: Int64s, position: int) -> Int8s:
    """The row of a position, which may lie up to _MARGIN beyond either end of its strand."""
    return strands.costs.rows[strands.rows[strand[FIRST_ROW] + position] :]


@inline
def positions_from(strands: Strands, strand: Int64s, first: int) -> Int32s:
    """For the positions of a strand from one on, where the row of each starts in `strands.costs.rows`."""
    return strands.rows[strand[FIRST_ROW] + first :]


@helper
def add_pair_costs(strands: Strands) -> None:
    """Fill in `pair_costs` for the last strand and its margins."""
    strand, rows = last_strand(strands), strands.costs.rows
    positions = positions_from(strands, strand, -FLANK_BASES)
    pair_costs = strands.pair_costs[PAIRS * (strand[FIRST_ROW] - FLANK_BASES) :]
    for position in range(strand[LENGTH] + 2 * FLANK_BASES):
        first, second = positions[position] + AS_FIRST, positions[position + 1] + AS_SECOND
        store(pair_costs, PAIRS * position, add_saturated(repeat_sixteen(rows, first), repeat_sixteen(rows, second)))


@inline
def pair_costs_from(strands: Strands, strand: Int64s, first: int) -> Int8s:
    """`pair_costs` from a position on, which may lie up to FLANK_BASES before its strand."""
    return strands.pair_costs[PAIRS * (strand[FIRST_ROW] + first) :]


@inline
def with_cost_added(strands: Strands, strand: Int64s, position: int, costs: Vector, symbols: Vector) -> Vector:
    """The costs of some lanes, once each has had its symbol at a position."""
    return add_saturated(costs, lookup(costs_at(strands, strand, position), 0, symbols))
