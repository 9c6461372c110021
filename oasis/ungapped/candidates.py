"""From the groups of leaves that a seed reaches to *candidates*: places in the text where a site may start.

The letters that a leaf holds rule out most leaves. The positions of the others are rarely in the CPU's cache, so those
leaves wait, and their positions are read together.
"""

from typing import Any

import numpy as np

from indexer.core.arrays import Bytes, Int64s, Int64Table
from indexer.format.layout import DEPTH, FIRST_LEAF, FLANK_BASES, GROUP, LOOKAHEAD_SYMBOLS, NODE_WORDS
from indexer.jit import Mutable, Struct, inline, kernel
from indexer.jit.machine import low_bits, lowest_bit
from indexer.jit.vectors import LANES, Vector, add_saturated, greater, pick, repeat_sixteen, splat8
from oasis.scan.buffers import per_thread
from oasis.storage.nodes import (
    AHEAD,
    BEHIND,
    SCRATCH_BYTES,
    flank_pairs,
    in_text_only,
    may_be_in_text_only,
    prefetch_positions,
    read_group,
    read_position,
    symbols_ahead,
)
from oasis.storage.reader import POSITION_BITS, Reader
from oasis.ungapped.cost_matrices import PAIRS
from oasis.ungapped.strands import (
    BUDGET,
    CREDIT,
    FIRST_SEED,
    LENGTH,
    MATRIX,
    SIGN,
    START,
    STRAND,
    Strands,
    ceiling_at,
    fits,
    pair_costs_from,
    strand_of,
    with_cost_added,
)

BRANCH_FIELDS = NODE_WORDS + 3
SEED, COST, SYMBOLS_TO_FOLLOW = range(NODE_WORDS, BRANCH_FIELDS)
"""A branch is a node, the seed that has reached it, the cost of its path with the seed's credit, and a bit for each
symbol with which it is to go on."""

CANDIDATE_FIELDS = 4
PLACE, OF_MATRIX, OF_SIGN, SEED_RANK = range(CANDIDATE_FIELDS)
"""A candidate: where its site would start, its strand's matrix and sign, and which of that strand's seeds found it."""

ENOUGH_LEAVES = 256
_CANDIDATES_PER_CALL, _WORK_PER_CALL = 1 << 14, 1 << 20

FlankTables = tuple[Vector, Vector, Vector, Vector]
"""For each of the four pairs of positions in a flank, the cost of each of the 16 pairs of bases."""


class Candidates(Struct):
    """The candidates that one thread has found in one call of a kernel, and the leaves about to join them."""

    reader: Reader
    strands: Strands
    leaves: Int64s  # All are of one shard.
    seeds: Int64s  # The seed that has reached each leaf.
    found: Int64Table
    scratch: Bytes
    shard: Mutable = 0
    leaf_count: Mutable = 0
    count: Mutable = 0  # The rows of `found` that are filled.
    work: Mutable = 0  # In this call, in units of about one visit to a node.
    columns: Mutable = 0  # The letters of leaves that were ever looked at.

    @classmethod
    def of(cls, reader: Reader, strands: Strands) -> "Candidates":
        """An empty set of candidates, in this thread's buffers."""
        return cls(reader, strands, **_buffers())


@per_thread
def _buffers() -> dict[str, Any]:
    leaves, seeds = np.empty((2, ENOUGH_LEAVES + GROUP), np.int64)
    found = np.empty((_CANDIDATES_PER_CALL + len(leaves), CANDIDATE_FIELDS), np.int64)
    return {"leaves": leaves, "seeds": seeds, "found": found, "scratch": np.empty(SCRATCH_BYTES, np.uint8)}


@inline
def may_go_on(candidates: Candidates) -> bool:
    """Whether the call may go on, rather than return to Python with its candidates."""
    return candidates.count < _CANDIDATES_PER_CALL and candidates.work < _WORK_PER_CALL


@inline
def add_all(candidates: Candidates, seed: int, leaves: tuple[int, int]) -> None:
    """Make candidates of up to GROUP leaves, from a first up to an end."""
    for first in range(leaves[0], leaves[1], LANES):
        _add(candidates, seed, first, low_bits(min(leaves[1] - first, LANES)))


@inline
def telling_side(strands: Strands, run: Int64s) -> int:
    """The side of a run's flanks that covers more of its seed's strand: BEHIND or AHEAD."""
    start = strands.seeds[run[SEED], START]
    ahead = strand_of(strands, run[SEED])[LENGTH] - start - run[DEPTH]
    return BEHIND if ahead < min(start, FLANK_BASES) else AHEAD


@inline
def add_by_flanks(candidates: Candidates, run: Int64s, count: int, leaves: tuple[int, int]) -> None:
    """Make candidates of those leaves whose flanks a branch can afford. They are among the first `count` of its run.

    The `telling_side` alone rules out nearly all leaves, so the other side is seldom fetched from memory.
    """
    reader, strands, seed = candidates.reader, candidates.strands, candidates.strands.seeds[run[SEED]]
    strand, side = strands.table[seed[STRAND]], telling_side(strands, run)
    first_position = seed[START] - FLANK_BASES if side == BEHIND else min(seed[START] + run[DEPTH], strand[LENGTH])
    too_much = strand[BUDGET] - run[COST] + (seed[CREDIT] if side == BEHIND else 0) + 1
    group = read_group(reader, candidates.shard, run[FIRST_LEAF], count, candidates.scratch)
    tables = _flank_tables(strands, strand, first_position)
    for first in range(leaves[0], leaves[1], LANES):
        planes, lanes = group[first - run[FIRST_LEAF] :], low_bits(min(leaves[1] - first, LANES))
        affordable = greater(splat8(too_much), _flank_costs(tables, planes, count, side))
        if (affordable | may_be_in_text_only(planes, count, side)) & lanes:
            _add(candidates, run[SEED], first, _affordable_on_both_sides(candidates, run, planes, count) & lanes)
    candidates.columns += FLANK_BASES * (leaves[1] - leaves[0])


@inline
def _affordable_on_both_sides(candidates: Candidates, run: Int64s, planes: Bytes, count: int) -> int:
    """A mask of the leaves that a seed must look up in the text.

    The flank ahead must leave the seed within its ceiling. With the flank behind in place of the seed's credit, the
    whole must be within the budget.
    """
    strands, seed = candidates.strands, run[SEED]
    strand, start = strand_of(strands, seed), strands.seeds[seed, START]
    after_path = min(start + run[DEPTH], strand[LENGTH])
    behind = _flank_costs(_flank_tables(strands, strand, start - FLANK_BASES), planes, count, BEHIND)
    ahead = _flank_costs(_flank_tables(strands, strand, after_path), planes, count, AHEAD)
    too_much_ahead = splat8(ceiling_at(strands, seed, after_path + FLANK_BASES - 1) - run[COST] + 1)
    too_much = splat8(strand[BUDGET] - (run[COST] - strands.seeds[seed, CREDIT]) + 1)
    affordable = greater(too_much_ahead, ahead) & greater(too_much, add_saturated(behind, ahead))
    return affordable | in_text_only(candidates.reader, planes, count)


@inline
def _flank_tables(strands: Strands, strand: Int64s, first: int) -> FlankTables:
    """The tables for a flank that starts at a position."""
    pair_costs = pair_costs_from(strands, strand, first)
    return (
        repeat_sixteen(pair_costs, 0),
        repeat_sixteen(pair_costs, 2 * PAIRS),
        repeat_sixteen(pair_costs, 4 * PAIRS),
        repeat_sixteen(pair_costs, 6 * PAIRS),
    )


@inline
def _flank_costs(tables: FlankTables, planes: Bytes, count: int, side: int) -> Vector:
    """For each lane, the cost of the flank on one side."""
    (pair0, pair1), (pair2, pair3) = flank_pairs(planes, count, side), flank_pairs(planes, count, side + 1)
    front = add_saturated(pick(tables[0], pair0), pick(tables[1], pair1))
    return add_saturated(front, add_saturated(pick(tables[2], pair2), pick(tables[3], pair3)))


@inline
def add_by_lookahead(candidates: Candidates, run: Int64s, count: int, leaves: tuple[int, int]) -> None:
    """Make candidates of those leaves whose look-ahead a branch can afford. They are among the first `count`."""
    reader, strands, seed = candidates.reader, candidates.strands, run[SEED]
    strand, after_path = strand_of(strands, seed), strands.seeds[seed, START] + run[DEPTH]
    end = min(after_path + LOOKAHEAD_SYMBOLS, strand[LENGTH])
    group = read_group(reader, candidates.shard, run[FIRST_LEAF], count, candidates.scratch)
    for first in range(leaves[0], leaves[1], LANES):
        lanes = min(leaves[1] - first, LANES)
        costs, chosen, position, triple = splat8(run[COST]), low_bits(lanes), after_path, 0
        while chosen and position < end:
            for symbols in symbols_ahead(reader, group[first - run[FIRST_LEAF] :], count, triple):
                costs, position = with_cost_added(strands, strand, position, costs, symbols), position + 1
            chosen &= greater(splat8(ceiling_at(strands, seed, position - 1) + 1), costs)
            triple += 1
        candidates.columns += 3 * triple * lanes
        _add(candidates, seed, first, chosen)


@inline
def _add(candidates: Candidates, seed: int, first_leaf: int, chosen: int) -> None:
    """Add the leaves in a mask."""
    while chosen:
        leaf = first_leaf + lowest_bit(chosen)
        chosen &= chosen - 1
        candidates.leaves[candidates.leaf_count], candidates.seeds[candidates.leaf_count] = leaf, seed
        candidates.leaf_count += 1


@kernel
def locate_leaves(candidates: Candidates) -> None:
    """Turn all waiting leaves into candidates, apart from those whose sites would not lie within the shard."""
    reader, strands, shard, count = candidates.reader, candidates.strands, candidates.shard, candidates.count
    for number in range(candidates.leaf_count):
        prefetch_positions(reader, shard, candidates.leaves[number], 1)
    for number in range(candidates.leaf_count):
        seed, candidate = candidates.seeds[number], candidates.found[count]
        strand = strand_of(strands, seed)
        start = read_position(reader, shard, candidates.leaves[number]) - strands.seeds[seed, START]
        candidate[PLACE], candidate[SEED_RANK] = shard << POSITION_BITS | start, seed - strand[FIRST_SEED]
        candidate[OF_MATRIX], candidate[OF_SIGN] = strand[MATRIX], strand[SIGN]
        count += fits(reader, shard, start, strand[LENGTH])
    candidates.count, candidates.leaf_count = count, 0
