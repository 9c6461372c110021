"""The subtree of one bucket, built level by level by a radix sort that stops at runs."""

import numpy as np

from indexer.building.keys import KEY_SYMBOLS, key_at, key_symbol
from indexer.core.alphabet import SEPARATOR, SYMBOLS
from indexer.core.arrays import Bytes, Int64s, UInt32s, UInt32Table
from indexer.format.layout import CHILD_SYMBOLS, DEPTH, FIRST_CHILD, FIRST_LEAF, LEAF_COUNT, NODE_WORDS
from indexer.format.manifest import Shape
from indexer.jit import Struct, helper, inline, kernel
from indexer.jit.machine import address_of, prefetch

PREFETCH_DISTANCE = 24


class SuffixSorter(Struct):
    """A text, the shape of its tree, and scratch space for the largest bucket that is split."""

    text: Bytes
    run_size: int
    max_depth: int
    complete_depth: int  # Every string that occurs, up to this length, gets a node of its own.
    spare_keys: Int64s
    spare_positions: UInt32s
    counts: Int64s
    nodes: UInt32Table

    @classmethod
    def allocate(cls, text: Bytes, shape: Shape, complete_depth: int, size: int) -> "SuffixSorter":
        """A sorter for buckets of up to `size` suffixes."""
        spare_keys, spare_positions = np.empty(size, np.int64), np.empty(size, np.uint32)
        # Above the complete depth a leaf may have a node at each level. Only the rows in use take memory.
        nodes = np.empty(((2 + complete_depth) * size + 1, NODE_WORDS), np.uint32)
        counts = np.empty(SYMBOLS, np.int64)
        return cls(text, shape.run_size, shape.max_depth, complete_depth, spare_keys, spare_positions, counts, nodes)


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
        must_split = node[LEAF_COUNT] > sorter.run_size or node[DEPTH] < sorter.complete_depth
        splittable = node[FIRST_CHILD] != 0 and must_split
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
            read_keys(sorter.text, positions, node[DEPTH], KEY_SYMBOLS, keys)
        counts[:] = 0
        for leaf in range(len(keys)):
            counts[key_symbol(keys[leaf], place)] += 1
        symbol = key_symbol(keys[0], place)
        if counts[symbol] < len(keys) or symbol == SEPARATOR or node[DEPTH] < sorter.complete_depth:
            return True
        node[DEPTH] += 1
    return False


@inline
def read_keys(text: Bytes, positions: UInt32s, depth: int, symbols: int, keys: Int64s) -> None:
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
