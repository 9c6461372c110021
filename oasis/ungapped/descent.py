"""Sending the seeds of some strands down the tree. A path goes on while its cost is within its seed's ceiling.

The symbols inside an arc are passed over, which only adds candidates. Arrivals at nodes wait on a stack, and are taken
off it a few hundred at a time. First all their nodes are read, which makes them *branches*. Then each branch is
visited: it is expanded into further arrivals, or its leaves are scored.

Every read is asked for before it is used, in a short loop that does nothing else. A CPU has to find the page of each
such address, and it does that for many at once only if they follow each other closely.
"""

from typing import Any

import numpy as np

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Bytes, Int64s, Int64Table
from indexer.format.layout import CHILD_SYMBOLS, DEPTH, FIRST_CHILD, FIRST_LEAF, GROUP, LEAF_COUNT, LOOKAHEAD_PLANES
from indexer.jit import Mutable, Struct, helper, inline, kernel
from indexer.jit.machine import count_bits, lowest_bit
from indexer.jit.vectors import LANES, greater, load, splat8
from oasis.scan.buffers import per_thread
from oasis.storage.nodes import (
    SCRATCH_BYTES,
    copy_node,
    leaves_within,
    prefetch_flank,
    prefetch_group,
    prefetch_node,
    rank_of,
    read_node,
)
from oasis.storage.reader import POSITION_BITS, Reader
from oasis.storage.slabs import Slab
from oasis.ungapped import prefix_walk
from oasis.ungapped.candidates import (
    BRANCH_FIELDS,
    COST,
    ENOUGH_LEAVES,
    SEED,
    SYMBOLS_TO_FOLLOW,
    Candidates,
    add_all,
    add_by_flanks,
    add_by_lookahead,
    locate_leaves,
    may_go_on,
    telling_side,
)
from oasis.ungapped.prefix_walk import (
    ARRIVAL_FIELDS,
    EVERY_SYMBOL,
    MOST_ARRIVALS,
    NODE,
    PrefixWalk,
    begin_walk,
    has_ended,
    next_arrivals,
    set_arrival,
)
from oasis.ungapped.strands import LENGTH, START, Strands, ceiling_at, costs_at, strand_of

MOST_WAITING = 1 << 15
"""If more arrivals wait than this, a subtree's leaves all become candidates."""


class Descent(Struct):
    """A descent of a slab that can be resumed."""

    reader: Reader
    strands: Strands
    candidates: Candidates
    prefixes: PrefixWalk
    slab: Int64s
    stack: Int64Table  # Arrivals.
    branches: Int64Table
    scratch: Bytes
    waiting: Mutable = 0  # On the stack.
    branch_count: Mutable = 0
    visited: Mutable = 0  # The branches that are done with.
    columns: Mutable = 0  # The symbols of all children that were looked at.

    @classmethod
    def of(cls, reader: Reader, strands: Strands, slab: Slab) -> "Descent":
        """A descent in this thread's buffers. `begin_descent` starts it, once `strands` has been filled."""
        buffers = _buffers()
        prefixes = PrefixWalk.of(reader, strands, buffers["stack"], slab)
        return cls(reader, strands, Candidates.of(reader, strands), prefixes, np.array(slab), **buffers)


@per_thread
def _buffers() -> dict[str, Any]:
    return {
        "stack": np.empty((MOST_WAITING + MOST_ARRIVALS * SYMBOLS, ARRIVAL_FIELDS), np.int64),
        "branches": np.empty((MOST_ARRIVALS, BRANCH_FIELDS), np.int64),
        "scratch": np.empty(SCRATCH_BYTES, np.uint8),
    }


@helper
def begin_descent(descent: Descent) -> None:
    """Start the seeds of all the strands in the slab's first shard."""
    _enter_shard(descent, descent.slab[0] >> POSITION_BITS)


@helper
def descend(descent: Descent) -> bool:
    """Go on while the candidates have room, and say whether the descent has ended."""
    candidates = descent.candidates
    while may_go_on(candidates):
        if candidates.leaf_count >= ENOUGH_LEAVES:
            locate_leaves(candidates)
        elif descent.visited < descent.branch_count:
            _visit_branches(descent)
        elif descent.waiting:
            _read_branches(descent)
        elif not has_ended(descent.prefixes):
            descent.waiting = next_arrivals(descent.prefixes)
            descent.candidates.work += MOST_ARRIVALS // 4
        else:
            locate_leaves(candidates)
            if candidates.shard + 1 << POSITION_BITS >= descent.slab[1]:
                return True
            _enter_shard(descent, candidates.shard + 1)
    return False


@inline
def _enter_shard(descent: Descent, shard: int) -> None:
    descent.candidates.shard = shard
    begin_walk(descent.prefixes, shard)


@kernel
def _read_branches(descent: Descent) -> None:
    """Make branches of the arrivals on top of the stack, apart from those whose leaves all lie outside the slab."""
    reader, shard, count = descent.reader, descent.candidates.shard, 0
    first = max(descent.waiting - MOST_ARRIVALS, 0)
    for number in range(first, descent.waiting):
        prefetch_node(reader, shard, descent.stack[number, NODE])
    for number in range(first, descent.waiting):
        arrival, branch = descent.stack[number], descent.branches[count]
        copy_node(branch, read_node(reader, shard, arrival[NODE], descent.scratch))
        branch[SEED], branch[COST] = arrival[prefix_walk.SEED], arrival[prefix_walk.COST]
        branch[SYMBOLS_TO_FOLLOW] = arrival[prefix_walk.SYMBOLS_TO_FOLLOW]
        low, high = leaves_within(descent.slab, shard, branch[FIRST_LEAF], branch[LEAF_COUNT])
        count += low < high
    descent.waiting, descent.branch_count, descent.visited = first, count, 0
    for number in range(count):
        _prefetch_leaves(descent, shard, descent.branches[number])


@kernel
def _visit_branches(descent: Descent) -> None:
    """Visit branches until none are left, or enough leaves wait. A long run takes a visit for each group."""
    candidates, shard, visits = descent.candidates, descent.candidates.shard, 0
    number, count = descent.visited, descent.branch_count
    while number < count and candidates.leaf_count < ENOUGH_LEAVES and visits < 4 * MOST_ARRIVALS:
        number += _visit(descent, shard, descent.branches[number])
        visits += 1
    descent.visited = number
    descent.candidates.work += visits


@inline
def _prefetch_leaves(descent: Descent, shard: int, branch: Int64s) -> None:
    reader, count = descent.reader, 0 if branch[CHILD_SYMBOLS] else min(branch[LEAF_COUNT], GROUP)
    if reader.has_flanks:
        prefetch_flank(reader, shard, branch[FIRST_LEAF], count, telling_side(descent.strands, branch))
    else:
        prefetch_group(reader, shard, branch[FIRST_LEAF], count, LOOKAHEAD_PLANES)


@inline
def _visit(descent: Descent, shard: int, branch: Int64s) -> bool:
    """Expand a branch, or take a group of leaves off it. Say whether it is then done with."""
    reader, strands = descent.reader, descent.strands
    position = strands.seeds[branch[SEED], START] + branch[DEPTH]
    # Past the strand's end only a flank behind can still rule a leaf out.
    can_rule_out = reader.has_flanks or position < strand_of(strands, branch[SEED])[LENGTH]
    if branch[CHILD_SYMBOLS]:
        has_room_to_wait = descent.waiting < len(descent.stack) - MOST_ARRIVALS * SYMBOLS
        if branch[SYMBOLS_TO_FOLLOW] != EVERY_SYMBOL or (can_rule_out and has_room_to_wait):
            _expand(descent, branch, position)
            return True
    count = min(branch[LEAF_COUNT], GROUP)
    leaves = leaves_within(descent.slab, shard, branch[FIRST_LEAF], count)
    if leaves[0] < leaves[1]:
        if branch[CHILD_SYMBOLS] or not can_rule_out:
            add_all(descent.candidates, branch[SEED], leaves)
        elif reader.has_flanks:
            add_by_flanks(descent.candidates, branch, count, leaves)
        else:
            add_by_lookahead(descent.candidates, branch, count, leaves)
    branch[FIRST_LEAF], branch[LEAF_COUNT] = branch[FIRST_LEAF] + count, branch[LEAF_COUNT] - count
    return not branch[LEAF_COUNT]


@inline
def _expand(descent: Descent, branch: Int64s, position: int) -> None:
    """Let a branch arrive at those of its children that it is to follow and can afford."""
    strands, strand = descent.strands, strand_of(descent.strands, branch[SEED])
    costs = costs_at(strands, strand, min(position, strand[LENGTH]))
    too_much, affordable = splat8(ceiling_at(strands, branch[SEED], position) - branch[COST] + 1), 0
    for first in range(0, SYMBOLS, LANES):
        affordable |= greater(too_much, load(costs, first)) << first
    affordable &= branch[SYMBOLS_TO_FOLLOW] & branch[CHILD_SYMBOLS]
    descent.columns += count_bits(branch[CHILD_SYMBOLS])
    while affordable:
        symbol = lowest_bit(affordable)
        affordable &= affordable - 1
        child = branch[FIRST_CHILD] + rank_of(branch[CHILD_SYMBOLS], symbol)
        set_arrival(descent.stack[descent.waiting], child, branch[SEED], branch[COST] + costs[symbol], EVERY_SYMBOL)
        descent.waiting += 1
