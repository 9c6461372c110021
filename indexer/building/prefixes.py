"""The top of a suffix tree, found by counting prefixes. It divides the suffixes into buckets that fit in memory.

A table has a slot for each string of three symbols. Where too many suffixes share a slot, it links to a table for
the next three. Counting takes one pass over the text for each level of tables.
"""

from typing import NamedTuple

import numpy as np

from indexer.building.keys import KEY_BITS, KEY_SYMBOLS, key_at, key_symbol, next_key
from indexer.core.alphabet import SEPARATOR, SYMBOL_BITS, SYMBOLS
from indexer.core.arrays import Bytes, Int32s, Int64s, UInt32s, UInt32Table
from indexer.format.layout import (
    CHILD_SYMBOLS,
    DEPTH,
    FIRST_CHILD,
    FIRST_INDEXED,
    FIRST_LEAF,
    LEAF_COUNT,
    NODE_WORDS,
    PADDING,
)
from indexer.format.manifest import Shape
from indexer.jit import Mutable, Struct, inline, kernel
from indexer.jit.machine import low_bits, lowest_bit
from indexer.jit.vectors import LANES, greater, load, splat8

TABLE_SYMBOLS = 3
TABLE_BITS = TABLE_SYMBOLS * SYMBOL_BITS
TABLE_SIZE = 1 << TABLE_BITS
FILTER_SYMBOLS = 4
"""A pass looks at so many symbols of every suffix, across lanes, and makes keys only for those that remain."""
SYMBOLS_PER_CALL = 1 << 22
"""Kernels return after this much text, so that Ctrl-C is noticed."""


class Bucket(NamedTuple):
    """The suffixes with keys from `low_key` up to `high_key`: the leaves under one node of the top of the tree."""

    node: int
    low_key: int
    high_key: int
    splittable: bool


class Top(NamedTuple):
    """The top nodes level by level, and the buckets in lexical order.

    A slot holds the number of its bucket, or minus the number of the table it links to.
    """

    nodes: UInt32Table
    buckets: list[Bucket]
    slots: Int32s


@inline
def _slot(slots: Int32s, key: int) -> int:
    shift = KEY_BITS - TABLE_BITS
    slot = key >> shift
    while slots[slot] < 0:
        shift -= TABLE_BITS
        slot = -slots[slot] * TABLE_SIZE + (key >> shift & TABLE_SIZE - 1)
    return slot


@kernel
def _count(text: Bytes, start: int, end: int, step: int, slots: Int32s, first_slot: int, counts: UInt32s) -> None:
    """Count the indexed suffixes from `start` up to `end` by their slots, leaving out those before `first_slot`."""
    key, skipped = key_at(text, start - 1, KEY_SYMBOLS), (FIRST_INDEXED - start) % step
    for position in range(start, end):
        key = next_key(key, text, position)
        if skipped:
            skipped -= 1
            continue
        slot, skipped = _slot(slots, key), step - 1
        if slot >= first_slot:
            counts[slot] += 1


class Collector(Struct):
    """A pass over the text that gathers the suffixes of consecutive buckets, each bucket's in text order."""

    text: Bytes
    step: int
    slots: Int32s
    low_key: int
    high_key: int
    cursors: Int64s
    """For each bucket of the tree, where in `keys` and `positions` its next suffix goes."""
    keys: Int64s
    positions: UInt32s
    position: Mutable = FIRST_INDEXED
    wanted: Mutable = 0


@kernel
def collect(collector: Collector) -> None:
    """Go on with a pass for a bounded stretch, or until `wanted`, which counts down, is 0."""
    text, slots, cursors = collector.text, collector.slots, collector.cursors
    keys, positions, low, high = collector.keys, collector.positions, collector.low_key, collector.high_key
    start, wanted = collector.position, collector.wanted
    limit = min(start + SYMBOLS_PER_CALL, len(text) - PADDING)
    every_step = 0
    for lane in range(0, LANES, collector.step):
        every_step |= 1 << lane
    stride = LANES - LANES % collector.step  # Each vector then starts on an indexed suffix, as the first does.
    while wanted and start < limit:
        candidates, following = _candidates(text, start, low, high - 1) & every_step & low_bits(stride), start + stride
        while candidates:
            position = start + lowest_bit(candidates)
            candidates &= candidates - 1
            key = key_at(text, position, KEY_SYMBOLS)
            if low <= key < high:
                bucket = slots[_slot(slots, key)]
                place = cursors[bucket]
                keys[place], positions[place], cursors[bucket] = key, position, place + 1
                wanted -= 1
                if not wanted:
                    following = position + collector.step
                    break
        start = following
    collector.position, collector.wanted = start, wanted


@inline
def _candidates(text: Bytes, start: int, first_key: int, last_key: int) -> int:
    """A mask of the next LANES suffixes whose opening symbols lie between those of two keys, inclusive."""
    below, above = 0, 0
    for place in range(FILTER_SYMBOLS - 1, -1, -1):
        symbols = load(text, start + place)
        first, last = splat8(key_symbol(first_key, place)), splat8(key_symbol(last_key, place))
        below = greater(first, symbols) | (below & ~greater(symbols, first))
        above = greater(symbols, last) | (above & ~greater(last, symbols))
    return greater(splat8(1), splat8(0)) & ~(below | above)


class _Prefix(NamedTuple):
    """A string of `depth` symbols, whose extensions fill `width` slots from `slot`."""

    depth: int
    key: int
    slot: int
    width: int
    size: int
    first_leaf: int

    @property
    def symbol(self) -> int:
        return self.key >> KEY_BITS - SYMBOL_BITS * self.depth & SYMBOLS - 1


class _Planner:
    def __init__(self, text: Bytes, bucket_limit: int, shape: Shape) -> None:
        self.text, self.bucket_limit, self.step = text, bucket_limit, shape.step
        self.max_depth = min(shape.max_depth, KEY_SYMBOLS)
        self.slots = np.zeros(TABLE_SIZE, np.int32)
        self.counts = np.zeros(0, np.uint32)
        for depth in range(TABLE_SYMBOLS, self.max_depth + TABLE_SYMBOLS, TABLE_SYMBOLS):
            counted = len(self.counts)
            self._count_new_tables()
            crowded = list(filter(_open, (counted + np.flatnonzero(self.counts[counted:] > bucket_limit)).tolist()))
            if not crowded or depth >= self.max_depth:
                break
            self.slots[crowded] = -(len(self.slots) // TABLE_SIZE + np.arange(len(crowded)))
            self.slots.resize(len(self.slots) + len(crowded) * TABLE_SIZE, refcheck=False)

    def _count_new_tables(self) -> None:
        counted, end = len(self.counts), len(self.text) - PADDING
        self.counts.resize(len(self.slots), refcheck=False)  # In place: the budget has no room for a copy.
        for start in range(1, end, SYMBOLS_PER_CALL):
            _count(self.text, start, min(start + SYMBOLS_PER_CALL, end), self.step, self.slots, counted, self.counts)
        self.counts[: TABLE_SIZE // SYMBOLS] = 0  # No suffix starts with a separator.

    def children(self, prefix: _Prefix) -> list[_Prefix]:
        """The extensions by one symbol that occur; none if the prefix is to be a bucket."""
        if prefix.depth and (prefix.size <= self.bucket_limit or not self.may_split(prefix, self.max_depth)):
            return []
        slot, width = prefix.slot, prefix.width // SYMBOLS
        if not width:
            slot, width = -int(self.slots[slot]) * TABLE_SIZE, TABLE_SIZE // SYMBOLS
        sizes = self.counts[slot : slot + width * SYMBOLS].reshape(SYMBOLS, width).sum(axis=1).tolist()
        children, leaf, depth = [], prefix.first_leaf, prefix.depth + 1
        for symbol, size in enumerate(sizes):
            if size:
                key = prefix.key | symbol << KEY_BITS - SYMBOL_BITS * depth
                children.append(_Prefix(depth, key, slot + symbol * width, width, size, leaf))
                leaf += size
        return children

    @staticmethod
    def may_split(prefix: _Prefix, max_depth: int) -> bool:
        return prefix.symbol != SEPARATOR and prefix.depth < max_depth


def _open(slot: int) -> bool:
    """Whether no record ends within a slot's three symbols."""
    return all(slot >> shift & SYMBOLS - 1 != SEPARATOR for shift in range(0, TABLE_BITS, SYMBOL_BITS))


def count_suffixes(text: Bytes, step: int) -> int:
    """The leaves that the tree of a text will have."""
    stretch = step * SYMBOLS_PER_CALL
    starts = range(FIRST_INDEXED, len(text), stretch)
    return sum(int(np.count_nonzero(text[start : start + stretch : step])) for start in starts)


def plan_top(text: Bytes, bucket_limit: int, shape: Shape, complete_depth: int) -> Top:
    """Split prefixes until each has at most `bucket_limit` suffixes, or is twelve symbols long and stays a run.

    Above `complete_depth` a prefix keeps its node even if it has only one extension.
    """
    planner = _Planner(text, bucket_limit, shape)
    queue = [_Prefix(0, 0, 0, TABLE_SIZE, int(planner.counts[:TABLE_SIZE].sum()), 0)]
    nodes, leaves = [], []
    for number, prefix in enumerate(queue):
        children = planner.children(prefix)
        while prefix.depth >= max(complete_depth, 1) and len(children) == 1 and children[0].symbol != SEPARATOR:
            prefix, children = children[0], planner.children(children[0])
        node = [0] * NODE_WORDS
        node[FIRST_LEAF], node[LEAF_COUNT], node[DEPTH] = prefix.first_leaf, prefix.size, prefix.depth
        if children:
            node[FIRST_CHILD], node[CHILD_SYMBOLS] = len(queue), sum(1 << child.symbol for child in children)
            queue.extend(children)
        else:
            leaves.append((prefix, number))
        nodes.append(node)
    buckets: list[Bucket] = []
    for prefix, number in sorted(leaves, key=lambda leaf: leaf[0].key):
        planner.slots[prefix.slot : prefix.slot + prefix.width] = len(buckets)
        high_key = prefix.key + (1 << KEY_BITS - SYMBOL_BITS * prefix.depth)
        splittable = prefix.size <= bucket_limit and planner.may_split(prefix, shape.max_depth)
        buckets.append(Bucket(number, prefix.key, high_key, splittable))
    return Top(np.array(nodes, np.uint32), buckets, planner.slots)
