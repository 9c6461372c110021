"""Sending a probe's seeds down the tree. A path goes on while its cost is within the probe's ceilings.

The symbols inside an arc are passed over, which only adds candidates. Each read is asked for well before it is used:
branches fly for a while, chosen leaves wait in ranges, and their places wait to be checked together.
"""

from typing import Any

import numpy as np

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Bytes, Int64s, Int64Table, UInt32s
from indexer.format.layout import (
    CHILD_SYMBOLS,
    DEPTH,
    FIRST_CHILD,
    FIRST_LEAF,
    GROUP,
    LEAF_COUNT,
    LEAVES,
    LOOKAHEAD,
    LOOKAHEAD_SYMBOLS,
    NODE_WORDS,
    NODES,
    PLANES,
)
from indexer.jit import Counter, Struct, helper, inline
from indexer.jit.machine import count_bits, low_bits, lowest_bit, words_at
from indexer.jit.vectors import LANES, greater, load, splat8
from oasis.scan.buffers import per_thread
from oasis.storage.nodes import NODE_BYTES, SCRATCH_BYTES, leaves_within, read_group, read_nodes, symbols_ahead
from oasis.storage.pool import anticipate, read
from oasis.storage.reader import POSITION_BITS, anticipate_text
from oasis.ungapped.probe import MOST_SEEDS, charged, costs_at
from oasis.ungapped.sites import Sites, check_candidates, fits, has_room

# A branch is a node, with the seed that has reached it and at what cost.
BRANCH_FIELDS = NODE_WORDS + 2
SEED, COST = range(NODE_WORDS, BRANCH_FIELDS)
# A range is a mask of up to LANES leaves from a first, and their seed.
FIRST, CHOSEN, OWNER = range(3)

BRANCHES = 1024
"""The most branches that wait. Beyond that, a subtree's leaves all become candidates."""
_IN_FLIGHT = 16
_SPARE = MOST_SEEDS + SYMBOLS + _IN_FLIGHT
_RANGES = 16


class Descent(Struct):
    """A descent of one shard that can be resumed."""

    sites: Sites
    slab: Int64s
    stack: Int64Table
    flight: Int64Table
    ranges: Int64Table
    places: Int64s
    seeds: Int64s
    scratch: Bytes
    shard: Counter = 0
    waiting: Counter = 0
    launched: Counter = 0
    landed: Counter = 0
    count: Counter = 0  # Of ranges.
    columns: Counter = 0

    @classmethod
    def of(cls, sites: Sites, slab: tuple[int, int]) -> "Descent":
        """It has yet to `begin_descent`."""
        return cls(sites, np.array(slab), **_buffers())


@per_thread
def _buffers() -> dict[str, Any]:
    ranges = _RANGES + GROUP // LANES
    return {
        "stack": np.empty((BRANCHES + _SPARE, BRANCH_FIELDS), np.int64),
        "flight": np.empty((_IN_FLIGHT, BRANCH_FIELDS), np.int64),
        "ranges": np.empty((ranges, 3), np.int64),
        "places": np.empty(ranges * LANES, np.int64),
        "seeds": np.empty(ranges * LANES, np.int64),
        "scratch": np.empty(SCRATCH_BYTES, np.uint8),
    }


@helper
def begin_descent(descent: Descent, shard: int) -> None:
    """Put every seed at the root of a shard."""
    descent.shard, descent.waiting, descent.landed, descent.count = shard, 0, descent.launched, 0
    root = read_nodes(descent.sites.reader, shard, 0, 1, descent.scratch)
    for seed in range(descent.sites.probe.seeds):
        _push(descent, root, seed, descent.sites.probe.credits[seed])


@helper
def descend(descent: Descent) -> bool:
    """Go on while the sites have room, and say whether the descent has ended."""
    while has_room(descent.sites):
        while descent.waiting and descent.launched - descent.landed < _IN_FLIGHT:
            _launch(descent)
        ended = descent.landed == descent.launched
        if not ended:
            _visit(descent, descent.flight[descent.landed & _IN_FLIGHT - 1])
            descent.landed += 1
        if descent.count >= _RANGES or (ended and descent.count):
            _check_ranges(descent)
        if ended:
            return True
    return False


@inline
def _push(descent: Descent, node: UInt32s, seed: int, cost: int) -> None:
    branch = descent.stack[descent.waiting]
    for word in range(NODE_WORDS):
        branch[word] = node[word]
    branch[SEED], branch[COST] = seed, cost
    descent.waiting += 1


@inline
def _launch(descent: Descent) -> None:
    """Take the last waiting branch, and start to fetch what its visit will read."""
    descent.waiting -= 1
    branch, pool = descent.flight[descent.launched & _IN_FLIGHT - 1], descent.sites.reader.traffic.pool
    branch[:BRANCH_FIELDS] = descent.stack[descent.waiting]
    descent.launched += 1
    left, count = _left(descent, branch), min(branch[LEAF_COUNT], GROUP)
    if left <= 0:
        anticipate(pool, descent.shard, LEAVES, 4 * branch[FIRST_LEAF], 4 * count)
    elif branch[CHILD_SYMBOLS]:
        size = NODE_BYTES * count_bits(branch[CHILD_SYMBOLS])
        anticipate(pool, descent.shard, NODES, NODE_BYTES * branch[FIRST_CHILD], size)
    else:
        anticipate(pool, descent.shard, LOOKAHEAD, PLANES * branch[FIRST_LEAF], (2 if left <= 3 else 4) * count)


@inline
def _left(descent: Descent, branch: Int64s) -> int:
    """The probe's positions beyond a branch's path."""
    return descent.sites.probe.length - descent.sites.probe.starts[branch[SEED]] - branch[DEPTH]


@inline
def _visit(descent: Descent, branch: Int64s) -> None:
    descent.sites.steps += 1
    left = _left(descent, branch)
    if branch[CHILD_SYMBOLS] and left > 0 and descent.waiting < len(descent.stack) - _SPARE:
        _expand(descent, branch, descent.sites.probe.length - left)
        return
    # Only a run has a look-ahead. The mark keeps the rest of any other subtree from passing for a node or a run.
    if branch[CHILD_SYMBOLS]:
        branch[DEPTH], left = descent.sites.probe.length, 0
    _filter_group(descent, branch, min(left, LOOKAHEAD_SYMBOLS), descent.sites.probe.length - left)
    if branch[LEAF_COUNT] > GROUP:
        branch[FIRST_LEAF], branch[LEAF_COUNT] = branch[FIRST_LEAF] + GROUP, branch[LEAF_COUNT] - GROUP
        descent.stack[descent.waiting][:] = branch
        descent.waiting += 1


@inline
def _expand(descent: Descent, branch: Int64s, position: int) -> None:
    probe, symbols = descent.sites.probe, branch[CHILD_SYMBOLS]
    children = read_nodes(
        descent.sites.reader, descent.shard, branch[FIRST_CHILD], count_bits(symbols), descent.scratch
    )
    costs, spare = costs_at(probe, position), probe.ceilings[position] - branch[COST]
    descent.columns += count_bits(symbols)
    chosen = 0
    for first in range(0, SYMBOLS, LANES):
        chosen |= symbols & greater(splat8(spare + 1), load(costs, first)) << first
    while chosen:
        symbol = lowest_bit(chosen)
        chosen &= chosen - 1
        child = children[NODE_WORDS * count_bits(symbols & (1 << symbol) - 1) :]
        low, high = leaves_within(descent.slab, descent.shard, child[FIRST_LEAF], child[LEAF_COUNT])
        if low < high:
            _push(descent, child, branch[SEED], branch[COST] + costs[symbol])


@inline
def _filter_group(descent: Descent, branch: Int64s, ahead: int, position: int) -> None:
    """Make ranges of those of a branch's first leaves whose next `ahead` symbols, from a position, are affordable."""
    sites, probe, count = descent.sites, descent.sites.probe, min(branch[LEAF_COUNT], GROUP)
    low, high = leaves_within(descent.slab, descent.shard, branch[FIRST_LEAF], count)
    planes = descent.scratch
    if ahead > 0 and low < high:
        planes = read_group(sites.reader, descent.shard, branch[FIRST_LEAF], count, descent.scratch)
    for first in range(low, high, LANES):
        costs, chosen, done = splat8(branch[COST]), low_bits(min(high - first, LANES)), 0
        while chosen and done < ahead:
            for symbols in symbols_ahead(planes[first - branch[FIRST_LEAF] :], count, done // 3):
                if done < ahead:
                    costs = charged(probe, position + done, costs, symbols)
                    chosen &= greater(splat8(probe.ceilings[position + done] + 1), costs)
                done += 1
        descent.columns += done * min(high - first, LANES)
        if chosen:
            leaves = descent.ranges[descent.count]
            leaves[FIRST], leaves[CHOSEN], leaves[OWNER] = first, chosen, branch[SEED]
            descent.count += 1
            anticipate(sites.reader.traffic.pool, descent.shard, LEAVES, 4 * (first + lowest_bit(chosen)), 1)


@helper
def _check_ranges(descent: Descent) -> None:
    sites, reader, shard, count = descent.sites, descent.sites.reader, descent.shard, 0
    for number in range(descent.count):
        leaves = descent.ranges[number]
        chosen, before = leaves[CHOSEN], sites.probe.starts[leaves[OWNER]]
        positions = words_at(read(reader.traffic, shard, LEAVES, 4 * leaves[FIRST], 4 * LANES, descent.scratch), LANES)
        while chosen:
            start = positions[lowest_bit(chosen)] - before
            chosen &= chosen - 1
            if fits(sites, shard, start):
                descent.places[count], descent.seeds[count] = shard << POSITION_BITS | start, leaves[OWNER]
                anticipate_text(reader, descent.places[count], min(sites.probe.length, 32))
                count += 1
    for first in range(0, count, LANES):
        check_candidates(sites, descent.places[first:count], descent.seeds[first:count])
    descent.count = 0
