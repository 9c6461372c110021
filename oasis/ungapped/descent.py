"""Sending the seeds of some strands down the tree. A path goes on while its cost is within its seed's ceiling.

The symbols inside an arc are passed over, which only adds candidates. Each read is asked for well before it is used.
An arrival at a node *waits* on a stack; it is *launched*, and its node is fetched; it is *opened* into a branch, and
its leaves are fetched; and only then is it *visited*.
"""

from typing import Any

import numpy as np

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Bytes, Int64s, Int64Table
from indexer.format.layout import CHILD_SYMBOLS, DEPTH, FIRST_CHILD, FIRST_LEAF, GROUP, LEAF_COUNT, LOOKAHEAD_PLANES
from indexer.jit import Mutable, Struct, helper, inline
from indexer.jit.machine import count_bits, lowest_bit
from indexer.jit.vectors import LANES, greater, load, splat8
from oasis.scan.buffers import per_thread
from oasis.storage.nodes import (
    SCRATCH_BYTES,
    copy_node,
    leaves_within,
    prefetch_group,
    prefetch_node,
    rank_of,
    read_node,
)
from oasis.storage.reader import POSITION_BITS
from oasis.ungapped import prefix_walk
from oasis.ungapped.candidates import (
    BRANCH_FIELDS,
    COST,
    ENOUGH_TO_CHECK,
    SEED,
    Candidates,
    add_all,
    add_by_flanks,
    add_by_lookahead,
    check_all,
)
from oasis.ungapped.prefix_walk import (
    ARRIVAL_FIELDS,
    EVERY_SYMBOL,
    MOST_ARRIVALS,
    NODE,
    SYMBOLS_TO_FOLLOW,
    PrefixWalk,
    begin_walk,
    has_ended,
    next_arrivals,
)
from oasis.ungapped.sites import Sites, has_room
from oasis.ungapped.strands import LENGTH, START, ceiling_at, costs_at, strand_of

MOST_WAITING = 4096
"""If more arrivals wait than this, a subtree's leaves all become candidates."""

_IN_FLIGHT = 32
_OPEN = 8
"""So many arrivals are launched and not yet visited, and so many of those are open."""


class Descent(Struct):
    """A descent of a slab that can be resumed."""

    sites: Sites
    candidates: Candidates
    prefixes: PrefixWalk
    slab: Int64s
    stack: Int64Table
    flight: Int64Table  # A ring of arrivals,
    branches: Int64Table  # and the branches of those that are open.
    scratch: Bytes
    waiting: Mutable = 0
    launched: Mutable = 0  # These three count all arrivals that ever were so.
    opened: Mutable = 0
    visited: Mutable = 0
    columns: Mutable = 0  # The symbols of all children that were looked at.

    @classmethod
    def of(cls, sites: Sites, slab: tuple[int, int]) -> "Descent":
        """It has yet to `begin_descent`."""
        prefixes = PrefixWalk.of(sites.reader, sites.strands)
        return cls(sites, Candidates.of(sites), prefixes, np.array(slab), **_buffers())


@per_thread
def _buffers() -> dict[str, Any]:
    return {
        "stack": np.empty((MOST_WAITING + (MOST_ARRIVALS + _IN_FLIGHT) * SYMBOLS, ARRIVAL_FIELDS), np.int64),
        "flight": np.empty((_IN_FLIGHT, ARRIVAL_FIELDS), np.int64),
        "branches": np.empty((_IN_FLIGHT, BRANCH_FIELDS), np.int64),
        "scratch": np.empty(SCRATCH_BYTES, np.uint8),
    }


@helper
def begin_descent(descent: Descent) -> None:
    """Start the seeds of all the sites' strands in the slab's first shard."""
    _enter_shard(descent, descent.slab[0] >> POSITION_BITS)


@helper
def descend(descent: Descent) -> bool:
    """Go on while the sites have room, and say whether the descent has ended."""
    candidates = descent.candidates
    while has_room(descent.sites):
        _fill_flight(descent)
        is_idle = descent.visited == descent.launched
        if not is_idle:
            _visit(descent, descent.visited & _IN_FLIGHT - 1)
        if candidates.count >= ENOUGH_TO_CHECK or is_idle:
            check_all(candidates)
        if is_idle and has_ended(descent.prefixes):
            if candidates.shard + 1 << POSITION_BITS >= descent.slab[1]:
                return True
            _enter_shard(descent, candidates.shard + 1)
        descent.sites.work += 1
    return False


@inline
def _enter_shard(descent: Descent, shard: int) -> None:
    descent.candidates.shard = shard
    begin_walk(descent.prefixes, shard)


@inline
def _fill_flight(descent: Descent) -> None:
    """Launch and open as many arrivals as there is room for."""
    reader, shard = descent.sites.reader, descent.candidates.shard
    if not descent.waiting and not has_ended(descent.prefixes):
        arrivals = next_arrivals(descent.prefixes)
        for number in range(len(arrivals)):
            _copy_arrival(descent.stack[number], arrivals[len(arrivals) - 1 - number])
        descent.waiting = len(arrivals)
    while descent.waiting and descent.launched - descent.visited < _IN_FLIGHT:
        descent.waiting -= 1
        _copy_arrival(descent.flight[descent.launched & _IN_FLIGHT - 1], descent.stack[descent.waiting])
        prefetch_node(reader, shard, descent.stack[descent.waiting, NODE])
        descent.launched += 1
    while descent.opened < min(descent.launched, descent.visited + _OPEN):
        _open(descent, descent.opened & _IN_FLIGHT - 1)
        descent.opened += 1


@inline
def _copy_arrival(destination: Int64s, arrival: Int64s) -> None:
    for field in range(ARRIVAL_FIELDS):
        destination[field] = arrival[field]


@inline
def _open(descent: Descent, slot: int) -> None:
    reader, shard = descent.sites.reader, descent.candidates.shard
    arrival, branch = descent.flight[slot], descent.branches[slot]
    copy_node(branch, read_node(reader, shard, arrival[NODE], descent.scratch))
    branch[SEED], branch[COST] = arrival[prefix_walk.SEED], arrival[prefix_walk.COST]
    low, high = leaves_within(descent.slab, shard, branch[FIRST_LEAF], branch[LEAF_COUNT])
    if low >= high:
        branch[CHILD_SYMBOLS] = branch[LEAF_COUNT] = 0
    elif not branch[CHILD_SYMBOLS]:
        prefetch_group(reader, shard, branch[FIRST_LEAF], min(branch[LEAF_COUNT], GROUP), LOOKAHEAD_PLANES)


@inline
def _visit(descent: Descent, slot: int) -> None:
    """Expand a branch, or take a group of its leaves. It stays first in flight for as long as it has more."""
    reader, strands, branch = descent.sites.reader, descent.sites.strands, descent.branches[slot]
    symbols = descent.flight[slot, SYMBOLS_TO_FOLLOW]
    position = strands.seeds[branch[SEED], START] + branch[DEPTH]
    # Past the strand's end only a flank behind can still rule a leaf out.
    can_rule_out = position < strand_of(strands, branch[SEED])[LENGTH] or reader.has_flanks
    has_room_to_wait = descent.waiting < len(descent.stack) - (MOST_ARRIVALS + _IN_FLIGHT) * SYMBOLS
    if branch[CHILD_SYMBOLS] and (symbols != EVERY_SYMBOL or (can_rule_out and has_room_to_wait)):
        _expand(descent, branch, symbols, position)
        descent.visited += 1
        return
    count = min(branch[LEAF_COUNT], GROUP)
    leaves = leaves_within(descent.slab, descent.candidates.shard, branch[FIRST_LEAF], count)
    if leaves[0] < leaves[1]:
        if branch[CHILD_SYMBOLS] or not can_rule_out:
            add_all(descent.candidates, branch[SEED], leaves)
        elif reader.has_flanks:
            add_by_flanks(descent.candidates, branch, count, leaves)
        else:
            add_by_lookahead(descent.candidates, branch, count, leaves)
    branch[FIRST_LEAF], branch[LEAF_COUNT] = branch[FIRST_LEAF] + count, branch[LEAF_COUNT] - count
    descent.visited += not branch[LEAF_COUNT]


@inline
def _expand(descent: Descent, branch: Int64s, symbols: int, position: int) -> None:
    """Let a branch arrive at those of its children that go on with one of some symbols, and that it can afford."""
    strands, strand = descent.sites.strands, strand_of(descent.sites.strands, branch[SEED])
    costs = costs_at(strands, strand, min(position, strand[LENGTH]))
    too_much, affordable = splat8(ceiling_at(strands, branch[SEED], position) - branch[COST] + 1), 0
    for first in range(0, SYMBOLS, LANES):
        affordable |= greater(too_much, load(costs, first)) << first
    affordable &= symbols & branch[CHILD_SYMBOLS]
    descent.columns += count_bits(branch[CHILD_SYMBOLS])
    while affordable:
        symbol, arrival = lowest_bit(affordable), descent.stack[descent.waiting]
        affordable &= affordable - 1
        arrival[NODE], arrival[SYMBOLS_TO_FOLLOW] = (
            branch[FIRST_CHILD] + rank_of(branch[CHILD_SYMBOLS], symbol),
            EVERY_SYMBOL,
        )
        arrival[prefix_walk.SEED], arrival[prefix_walk.COST] = branch[SEED], branch[COST] + costs[symbol]
        descent.waiting += 1
