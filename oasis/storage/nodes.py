"""The suffix tree, as kernels read it."""

from indexer.core.alphabet import SYMBOL_BITS, SYMBOLS
from indexer.core.arrays import Bytes, Int64s, UInt32s
from indexer.format.layout import GROUP, LOOKAHEAD, NODE_WORDS, NODES, PLANES
from indexer.jit import inline
from indexer.jit.machine import bytes_at, words_at
from indexer.jit.vectors import LANES, MOST_LANES, Vector, load, splat8
from oasis.storage.pool import read
from oasis.storage.reader import POSITION_BITS, Reader

NODE_BYTES = 4 * NODE_WORDS
SCRATCH_BYTES = PLANES * GROUP + MOST_LANES
"""Enough for a group of leaves, or for all children of a node."""


@inline
def read_nodes(reader: Reader, shard: int, first: int, count: int, scratch: Bytes) -> UInt32s:
    """The words of consecutive nodes."""
    address = read(reader.traffic, shard, NODES, NODE_BYTES * first, NODE_BYTES * count, scratch)
    return words_at(address, NODE_WORDS * count)


@inline
def leaves_within(slab: Int64s, shard: int, first: int, count: int) -> tuple[int, int]:
    """The first and the end of those of some leaves that lie in a slab, given as its `low` and `high`."""
    base = shard << POSITION_BITS
    return max(first, slab[0] - base), min(first + count, slab[1] - base)


@inline
def read_group(reader: Reader, shard: int, first_leaf: int, count: int, scratch: Bytes) -> Bytes:
    """The look-ahead of a group of `count` leaves, and a vector of unchecked bytes after it."""
    address = read(reader.traffic, shard, LOOKAHEAD, PLANES * first_leaf, PLANES * count, scratch)
    return bytes_at(address, PLANES * count + LANES)


@inline
def symbols_ahead(planes: Bytes, count: int, triple: int) -> tuple[Vector, Vector, Vector]:
    """Three look-ahead symbols of the leaves from the start of `planes`, in a group of `count`."""
    first, second, mask = load(planes, 2 * triple * count), load(planes, (2 * triple + 1) * count), splat8(SYMBOLS - 1)
    return first & mask, second & mask, (first >> SYMBOL_BITS | second >> SYMBOL_BITS << 8 - SYMBOL_BITS) & mask
