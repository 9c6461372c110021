"""The subtree of one bucket, built level by level by a radix sort that stops at runs."""

import numpy as np

from indexer.building.keys import KEY_SYMBOLS, key_at, key_symbol
from indexer.core.alphabet import SEPARATOR, SYMBOL_BITS, SYMBOLS
from indexer.core.arrays import Bytes, Int64s, UInt32s, UInt32Table
from indexer.format.layout import (
    CHILD_SYMBOLS,
    DEPTH,
    FIRST_CHILD,
    FIRST_LEAF,
    GROUP,
    LEAF_COUNT,
    LOOKAHEAD_SYMBOLS,
    NODE_WORDS,
    PLANES,
)
from indexer.jit import Struct, helper, inline, kernel
from indexer.jit.machine import address_of, prefetch

PREFETCH_DISTANCE = 24


class SuffixSorter(Struct):
    """A text, the shape of its tree, and scratch space for the largest bucket that is split."""

    text: Bytes
    run_size: int
    max_depth: int
    spare_keys: Int64s
    spare_positions: UInt32s
    counts: Int64s
    nodes: UInt32Table

    @classmethod
    def allocate(cls, text: Bytes, run_size: int, max_depth: int, size: int) -> "SuffixSorter":
        """A sorter for buckets of up to `size` suffixes."""
        spare_keys, spare_positions = np.empty(size, np.int64), np.empty(size, np.uint32)
        nodes = np.empty((2 * size + 1, NODE_WORDS), np.uint32)
        return cls(text, run_size, max_depth, spare_keys, spare_positions, np.empty(SYMBOLS, np.int64), nodes)


@kernel
def build_subtree(sorter: SuffixSorter, keys: Int64s, positions: UInt32s, depth: int, splittable: bool) -> int:
    """Put suffixes that share `depth` symbols in tree order, and return the count of `sorter.nodes`.

    Node 0 is the subtree's root, and nodes and leaves are numbered within the subtree. `keys` must hold each
    suffix's first twelve symbols, and is scratch from then on.
    """
    nodes = sorter.nodes
    _start_node(nodes[0], 0, len(keys), depth, splittable)
    count = 1
    number = 0
    while number < count:
        node = nodes[number]
        number += 1
        first, end = node[FIRST_LEAF], node[FIRST_LEAF] + node[LEAF_COUNT]
        splittable = node[FIRST_CHILD] != 0 and node[LEAF_COUNT] > sorter.run_size
        node[FIRST_CHILD] = 0
        if splittable and _descend_to_branch(sorter, node, keys[first:end], positions[first:end]):
            node[FIRST_CHILD] = count
            for symbol in range(SYMBOLS):
                if sorter.counts[symbol]:
                    node[CHILD_SYMBOLS] |= 1 << symbol
                    _start_node(nodes[count], first, sorter.counts[symbol], node[DEPTH] + 1, symbol != SEPARATOR)
                    first += sorter.counts[symbol]
                    count += 1
            _distribute(sorter, keys[node[FIRST_LEAF] : end], positions[node[FIRST_LEAF] : end], node[DEPTH])
    return count


@inline
def _start_node(node: UInt32s, first_leaf: int, leaf_count: int, depth: int, splittable: bool) -> None:
    """Until its turn comes, a node's FIRST_CHILD says whether it may have children."""
    node[FIRST_LEAF], node[LEAF_COUNT], node[DEPTH] = first_leaf, leaf_count, depth
    node[FIRST_CHILD], node[CHILD_SYMBOLS] = splittable, 0


@helper
def _descend_to_branch(sorter: SuffixSorter, node: UInt32s, keys: Int64s, positions: UInt32s) -> bool:
    """Deepen a node until its suffixes differ or end, and count their next symbols. False at the depth limit."""
    counts = sorter.counts
    while node[DEPTH] < sorter.max_depth:
        place = node[DEPTH] % KEY_SYMBOLS
        if place == 0:
            _read_keys(sorter.text, positions, node[DEPTH], KEY_SYMBOLS, keys)
        counts[:] = 0
        for leaf in range(len(keys)):
            counts[key_symbol(keys[leaf], place)] += 1
        symbol = key_symbol(keys[0], place)
        if counts[symbol] < len(keys) or symbol == SEPARATOR:
            return True
        node[DEPTH] += 1
    return False


@inline
def _read_keys(text: Bytes, positions: UInt32s, depth: int, symbols: int, keys: Int64s) -> None:
    """Fill `keys` from the text. `positions` may go on beyond them, which lets the prefetching run on."""
    for leaf in range(len(keys)):
        prefetch(address_of(text) + positions[min(leaf + PREFETCH_DISTANCE, len(positions) - 1)] + depth)
        keys[leaf] = key_at(text, positions[leaf] + depth, symbols)


@helper
def _distribute(sorter: SuffixSorter, keys: Int64s, positions: UInt32s, depth: int) -> None:
    """Sort stably by the symbol at `depth`, of which `sorter.counts` has the counts."""
    cursors, spare_keys, spare_positions = sorter.counts, sorter.spare_keys, sorter.spare_positions
    start = 0
    for symbol in range(SYMBOLS):
        cursors[symbol], start = start, start + cursors[symbol]
    for leaf in range(len(keys)):
        key = keys[leaf]
        symbol = key_symbol(key, depth % KEY_SYMBOLS)
        place = cursors[symbol]
        cursors[symbol] = place + 1
        spare_keys[place], spare_positions[place] = key, positions[leaf]
    keys[:] = spare_keys
    positions[:] = spare_positions


@kernel
def pack_lookahead(text: Bytes, nodes: UInt32Table, keys: Int64s, positions: UInt32s, lookahead: Bytes) -> None:
    """Write the look-ahead symbols of each run of a subtree, from what `build_subtree` left."""
    for number in range(len(nodes)):
        node = nodes[number]
        if node[CHILD_SYMBOLS]:
            continue
        end = node[FIRST_LEAF] + node[LEAF_COUNT]
        for first in range(node[FIRST_LEAF], end, GROUP):
            group = keys[first : min(first + GROUP, end)]
            known = node[DEPTH]
            if known + LOOKAHEAD_SYMBOLS > KEY_SYMBOLS:
                _read_keys(text, positions[first:], node[DEPTH], LOOKAHEAD_SYMBOLS, group)
                known = 0
            for plane in range(PLANES):
                row, triple = lookahead[PLANES * first + plane * len(group) :], known + plane // 2 * 3
                for leaf in range(len(group)):
                    shared = key_symbol(group[leaf], triple + 2) >> 3 * (plane % 2)
                    row[leaf] = key_symbol(group[leaf], triple + plane % 2) | shared << SYMBOL_BITS
