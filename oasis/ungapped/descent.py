"""Sending the seeds of some probes down the tree. A path goes on while its cost is within its probe's ceilings.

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
from indexer.jit import Mutable, Struct, helper, inline
from indexer.jit.machine import count_bits, low_bits, lowest_bit, words_at
from indexer.jit.vectors import LANES, greater, load, splat8
from oasis.scan.buffers import per_thread
from oasis.storage.nodes import NODE_BYTES, SCRATCH_BYTES, leaves_within, read_group, read_nodes, symbols_ahead
from oasis.storage.pool import prefetch_bytes, read
from oasis.storage.reader import POSITION_BITS, prefetch_text
from oasis.ungapped.seeded_strand import BASE, FIRST_SEED, LENGTH, MOST_SEEDS, SEEDS, charged, costs_at, select_probe
from oasis.ungapped.sites import Sites, check_candidates, fits, has_room

# A branch is a node, the probe and seed that have reached it, at what cost, and the positions that they span.
BRANCH_FIELDS = NODE_WORDS + 5
PROBE, SEED, COST, START, STOP = range(NODE_WORDS, BRANCH_FIELDS)
# A range is a mask of up to LANES leaves from a first, with their probe and seed.
RANGE_FIELDS = 4
FIRST, CHOSEN, RANGE_PROBE, RANGE_SEED = range(RANGE_FIELDS)

BRANCHES = 1024
"""The most branches that wait. Beyond that, a subtree's leaves all become candidates."""
_IN_FLIGHT = 16
_WELL_TRODDEN = 1 << 15
"""Nodes with more leaves are so few that they stay in the CPU's cache."""
_SPARE = 2 * MOST_SEEDS + SYMBOLS + _IN_FLIGHT
_RANGES = 16


class Descent(Struct):
    """A descent of one shard that can be resumed."""

    sites: Sites
    slab: Int64s
    stack: Int64Table
    flight: Int64Table
    ranges: Int64Table
    places: Int64s
    probes: Int64s
    seeds: Int64s
    scratch: Bytes
    shard: Mutable = 0
    waiting: Mutable = 0
    launched: Mutable = 0
    landed: Mutable = 0
    count: Mutable = 0  # Of ranges.
    columns: Mutable = 0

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
        "ranges": np.empty((ranges, RANGE_FIELDS), np.int64),
        "places": np.empty(ranges * LANES, np.int64),
        "probes": np.empty(ranges * LANES, np.int64),
        "seeds": np.empty(ranges * LANES, np.int64),
        "scratch": np.empty(SCRATCH_BYTES, np.uint8),
    }


@helper
def begin_descent(descent: Descent, shard: int) -> None:
    """Put the seeds of all probes that are held at the root of a shard."""
    descent.shard, descent.waiting, descent.landed, descent.count = shard, 0, descent.launched, 0
    root = read_nodes(descent.sites.reader, shard, 0, 1, descent.scratch)
    probe, origin = descent.sites.probe, descent.flight[0]
    for number in range(probe.count - 1, -1, -1):
        held = probe.held[number]
        for seed in range(held[SEEDS]):
            origin[PROBE], origin[SEED], origin[STOP] = number, seed, held[BASE] + held[LENGTH]
            origin[START] = held[BASE] + probe.held_starts[held[FIRST_SEED] + seed]
            _push(descent, root, origin, probe.held_credits[held[FIRST_SEED] + seed])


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
def _push(descent: Descent, node: UInt32s, parent: Int64s, cost: int) -> None:
    branch = descent.stack[descent.waiting]
    branch[PROBE:BRANCH_FIELDS] = parent[PROBE:]
    _move(branch, node, cost)
    descent.waiting += 1


@inline
def _move(branch: Int64s, node: UInt32s, cost: int) -> None:
    for word in range(NODE_WORDS):
        branch[word] = node[word]
    branch[COST] = cost


@inline
def _launch(descent: Descent) -> None:
    """Take the last waiting branch, and start to fetch what its visit will read."""
    descent.waiting -= 1
    branch, pool = descent.flight[descent.launched & _IN_FLIGHT - 1], descent.sites.reader.traffic.pool
    branch[:BRANCH_FIELDS] = descent.stack[descent.waiting]
    descent.launched += 1
    left, count = _left(branch), min(branch[LEAF_COUNT], GROUP)
    if left <= 0:
        prefetch_bytes(pool, descent.shard, LEAVES, 4 * branch[FIRST_LEAF], 4 * count)
    elif branch[CHILD_SYMBOLS]:
        size = NODE_BYTES * count_bits(branch[CHILD_SYMBOLS])
        prefetch_bytes(pool, descent.shard, NODES, NODE_BYTES * branch[FIRST_CHILD], size)
    else:
        prefetch_bytes(pool, descent.shard, LOOKAHEAD, PLANES * branch[FIRST_LEAF], (2 if left <= 3 else 4) * count)


@inline
def _left(branch: Int64s) -> int:
    """The probe's positions beyond a branch's path."""
    return branch[STOP] - branch[START] - branch[DEPTH]


@inline
def _visit(descent: Descent, branch: Int64s) -> None:
    descent.sites.steps += 1
    if branch[CHILD_SYMBOLS] and _left(branch) > 0 and descent.waiting < len(descent.stack) - _SPARE:
        _expand(descent, branch)
        return
    if branch[CHILD_SYMBOLS]:  # Only a run has a look-ahead, so all these leaves are candidates.
        branch[START] = branch[STOP]
    _filter_group(descent, branch, min(_left(branch), LOOKAHEAD_SYMBOLS), branch[START] + branch[DEPTH])
    if branch[LEAF_COUNT] > GROUP:
        branch[FIRST_LEAF], branch[LEAF_COUNT] = branch[FIRST_LEAF] + GROUP, branch[LEAF_COUNT] - GROUP
        descent.stack[descent.waiting][:] = branch
        descent.waiting += 1


@inline
def _expand(descent: Descent, branch: Int64s) -> None:
    """Make the children wait that a branch can afford. An only one that is sure to be at hand is expanded at once."""
    probe, shard, going_on = descent.sites.probe, descent.shard, True
    while going_on:
        symbols, position, going_on = branch[CHILD_SYMBOLS], branch[START] + branch[DEPTH], False
        children = read_nodes(descent.sites.reader, shard, branch[FIRST_CHILD], count_bits(symbols), descent.scratch)
        costs, cost, affordable = costs_at(probe, position), branch[COST], 0
        descent.columns += count_bits(symbols)
        for first in range(0, SYMBOLS, LANES):
            affordable |= symbols & greater(splat8(probe.ceilings[position] - cost + 1), load(costs, first)) << first
        alone = count_bits(affordable) == 1
        while affordable:
            symbol = lowest_bit(affordable)
            affordable &= affordable - 1
            child = children[NODE_WORDS * count_bits(symbols & (1 << symbol) - 1) :]
            low, high = leaves_within(descent.slab, shard, child[FIRST_LEAF], child[LEAF_COUNT])
            if (
                alone
                and high - low > _WELL_TRODDEN
                and child[CHILD_SYMBOLS]
                and _left(branch) > child[DEPTH] - branch[DEPTH]
            ):
                _move(branch, child, cost + costs[symbol])
                going_on = True
            elif low < high:
                _push(descent, child, branch, cost + costs[symbol])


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
            leaves[FIRST], leaves[CHOSEN], leaves[RANGE_PROBE], leaves[RANGE_SEED] = (
                first,
                chosen,
                branch[PROBE],
                branch[SEED],
            )
            descent.count += 1
            size = 4 * count_bits(chosen)
            prefetch_bytes(sites.reader.traffic.pool, descent.shard, LEAVES, 4 * (first + lowest_bit(chosen)), size)


@helper
def _check_ranges(descent: Descent) -> None:
    count, first = _fetch_places(descent), 0
    while first < count:
        end = first + 1
        while end < min(count, first + LANES) and descent.probes[end] == descent.probes[first]:
            end += 1
        select_probe(descent.sites.probe, descent.probes[first])
        check_candidates(descent.sites, descent.places[first:end], descent.seeds[first:end])
        first = end
    descent.count = 0


@inline
def _fetch_places(descent: Descent) -> int:
    """List where the sites of the ranges' leaves would start, and return the count."""
    sites, reader, shard, count = descent.sites, descent.sites.reader, descent.shard, 0
    for number in range(descent.count):
        leaves = descent.ranges[number]
        chosen, held = leaves[CHOSEN], sites.probe.held[leaves[RANGE_PROBE]]
        before, length = sites.probe.held_starts[held[FIRST_SEED] + leaves[RANGE_SEED]], held[LENGTH]
        positions = words_at(read(reader.traffic, shard, LEAVES, 4 * leaves[FIRST], 4 * LANES, descent.scratch), LANES)
        while chosen:
            start = positions[lowest_bit(chosen)] - before
            chosen &= chosen - 1
            if fits(sites, shard, start, length):
                descent.places[count] = shard << POSITION_BITS | start
                descent.probes[count], descent.seeds[count] = leaves[RANGE_PROBE], leaves[RANGE_SEED]
                prefetch_text(reader, descent.places[count], min(length, 32))
                count += 1
    return count
