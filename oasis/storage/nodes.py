"""The suffix tree as kernels read it. Every traversal gets its nodes and leaves here, so only this knows the layout.

A `node` argument is any row that starts with a node's NODE_WORDS words, as a traversal's branches do. What is returned
may lie in the `scratch` that was passed, which must have SCRATCH_BYTES, and then lasts until that is used again.
"""

from indexer.core.alphabet import SYMBOL_BITS, SYMBOLS, encode
from indexer.core.arrays import Bytes, Int64s, UInt32s
from indexer.format.layout import (
    BASE_ORDER,
    CHILD_SYMBOLS,
    FIRST_CHILD,
    FIRST_LEAF,
    FLANK_BASES,
    FLANK_PLANES,
    FLANKS,
    GROUP,
    LEAF_COUNT,
    LEAVES,
    LOOKAHEAD,
    LOOKAHEAD_PLANES,
    LOOKAHEAD_SYMBOLS,
    NODE_WORDS,
    NODES,
    PREFIXES,
)
from indexer.jit import inline
from indexer.jit.machine import bytes_at, count_bits, words_at
from indexer.jit.vectors import LANES, MOST_LANES, Vector, greater, load, pick, repeat_four, splat8, subtract_floored
from oasis.storage.pool import prefetch_bytes, read
from oasis.storage.reader import POSITION_BITS, Reader, read_word

ROOT = 0
SCRATCH_BYTES = LOOKAHEAD_PLANES * GROUP + MOST_LANES
"""Enough for a group of leaves, or for all children of a node."""
UNKNOWN = SYMBOLS - 1
"""The symbol for a letter that a leaf does not hold. No text has it."""

BEHIND, AHEAD = 0, 2
"""The sides of the flanks, each by the first of its two planes."""

_NODE_BYTES = 4 * NODE_WORDS
_BASE_SYMBOLS = int.from_bytes(encode(BASE_ORDER).tobytes(), "little")


@inline
def read_node(reader: Reader, shard: int, number: int, scratch: Bytes) -> UInt32s:
    """The words of one node."""
    return words_at(read(reader.traffic, shard, NODES, _NODE_BYTES * number, _NODE_BYTES, scratch), NODE_WORDS)


@inline
def read_children(reader: Reader, shard: int, node: Int64s, scratch: Bytes) -> UInt32s:
    """The words of all children of a node that is not a run. `child_at` picks one."""
    count = count_bits(node[CHILD_SYMBOLS])
    address = read(reader.traffic, shard, NODES, _NODE_BYTES * node[FIRST_CHILD], _NODE_BYTES * count, scratch)
    return words_at(address, NODE_WORDS * count)


@inline
def rank_of(child_symbols: int, symbol: int) -> int:
    """How many of a node's children come before the one that goes on with a symbol."""
    return count_bits(child_symbols & (1 << symbol) - 1)


@inline
def child_at(children: UInt32s, child_symbols: int, symbol: int) -> UInt32s:
    """The one of a node's children that goes on with a symbol, which must be among `child_symbols`."""
    return children[NODE_WORDS * rank_of(child_symbols, symbol) :]


@inline
def copy_node(branch: Int64s, node: UInt32s) -> None:
    """Put a node's words at the start of a row."""
    for word in range(NODE_WORDS):
        branch[word] = node[word]


@inline
def read_prefix(reader: Reader, shard: int, entry: int) -> int:
    """An entry of the table of prefixes, which only a tree with flanks has."""
    return read_word(reader, shard, PREFIXES, entry)


@inline
def prefetch_prefix(reader: Reader, shard: int, entry: int) -> None:
    """Start to fetch what `read_prefix` will read."""
    prefetch_bytes(reader.traffic.pool, shard, PREFIXES, 4 * entry, 1)


@inline
def prefetch_node(reader: Reader, shard: int, number: int) -> None:
    """Start to fetch what `read_node` will read."""
    prefetch_bytes(reader.traffic.pool, shard, NODES, _NODE_BYTES * number, _NODE_BYTES)


@inline
def prefetch_below(reader: Reader, shard: int, node: Int64s, planes: int) -> None:
    """Start to fetch a node's children; or, if it is a run, up to so many planes of its first group."""
    if node[CHILD_SYMBOLS]:
        size = _NODE_BYTES * count_bits(node[CHILD_SYMBOLS])
        prefetch_bytes(reader.traffic.pool, shard, NODES, _NODE_BYTES * node[FIRST_CHILD], size)
    else:
        prefetch_group(reader, shard, node[FIRST_LEAF], min(node[LEAF_COUNT], GROUP), planes)


@inline
def prefetch_group(reader: Reader, shard: int, first_leaf: int, count: int, planes: int) -> None:
    """Start to fetch up to so many of the planes that `read_group` will read. A pool that copies needs them all."""
    pool, (file, stored) = reader.traffic.pool, _planes(reader)
    prefetch_bytes(pool, shard, file, stored * first_leaf, (min(planes, stored) if pool.mapped else stored) * count)


@inline
def prefetch_flank(reader: Reader, shard: int, first_leaf: int, count: int, side: int) -> None:
    """`prefetch_group` for only one side of the flanks: BEHIND or AHEAD."""
    loaded = count + (count + LANES - 1 & -LANES)  # The last vector runs past the end of the second plane.
    prefetch_bytes(reader.traffic.pool, shard, FLANKS, FLANK_PLANES * first_leaf + side * count, loaded)


@inline
def leaves_within(slab: Int64s, shard: int, first: int, count: int) -> tuple[int, int]:
    """The first and the end of those of some leaves that lie in a slab, given as its `low` and `high`."""
    base = shard << POSITION_BITS
    return max(first, slab[0] - base), min(first + count, slab[1] - base)


@inline
def read_position(reader: Reader, shard: int, leaf: int) -> int:
    """Where in its shard's text a leaf's suffix starts."""
    return read_word(reader, shard, LEAVES, leaf)


@inline
def read_positions(reader: Reader, shard: int, first_leaf: int, count: int, scratch: Bytes) -> UInt32s:
    """`read_position` for consecutive leaves, at least one."""
    return words_at(read(reader.traffic, shard, LEAVES, 4 * first_leaf, 4 * count, scratch), count)


@inline
def prefetch_positions(reader: Reader, shard: int, first_leaf: int, count: int) -> None:
    """Start to fetch what `read_positions` will read."""
    prefetch_bytes(reader.traffic.pool, shard, LEAVES, 4 * first_leaf, 4 * count)


@inline
def _planes(reader: Reader) -> tuple[int, int]:
    """The file that has the planes, and the count of them in a group."""
    return (FLANKS, FLANK_PLANES) if reader.has_flanks else (LOOKAHEAD, LOOKAHEAD_PLANES)


@inline
def plane_count(reader: Reader) -> int:
    """The planes of a group."""
    return _planes(reader)[1]


@inline
def read_group(reader: Reader, shard: int, first_leaf: int, count: int, scratch: Bytes) -> Bytes:
    """The planes of a whole group of `count` leaves of a run, and a vector of unchecked bytes after them.

    The functions below take these planes from some leaf on, with the same `count`, and give a lane to each leaf.
    """
    file, planes = _planes(reader)
    address = read(reader.traffic, shard, file, planes * first_leaf, planes * count, scratch)
    return bytes_at(address, planes * count + LANES)


@inline
def letters_ahead(reader: Reader) -> int:
    """How many of the letters that follow its run's path a leaf holds."""
    return FLANK_BASES if reader.has_flanks else LOOKAHEAD_SYMBOLS


@inline
def symbols_ahead(reader: Reader, planes: Bytes, count: int, triple: int) -> tuple[Vector, Vector, Vector]:
    """The first, second or third three symbols that follow the run's path.

    Flanks hold only eight, and the ninth is given as UNKNOWN. They are right only for the leaves that are not
    `in_text_only`, and they have A in place of a true separator.
    """
    if reader.has_flanks:
        base = FLANK_BASES + 3 * triple
        third = flank_symbols(planes, count, base + 2) if triple < 2 else splat8(UNKNOWN)
        return flank_symbols(planes, count, base), flank_symbols(planes, count, base + 1), third
    first, second, mask = load(planes, 2 * triple * count), load(planes, (2 * triple + 1) * count), splat8(SYMBOLS - 1)
    return first & mask, second & mask, (first >> SYMBOL_BITS | second >> SYMBOL_BITS << 8 - SYMBOL_BITS) & mask


@inline
def flank_symbols(planes: Bytes, count: int, base: int) -> Vector:
    """The symbol of one of the sixteen bases in the flanks. Base 7 is just before the suffix, and 8 after the path."""
    return pick(repeat_four(_BASE_SYMBOLS), load(planes, base // 4 * count) >> 2 * (base % 4) & splat8(3))


@inline
def flank_pairs(planes: Bytes, count: int, plane: int) -> tuple[Vector, Vector]:
    """The four bases of one plane of the flanks, as two pairs. A pair is its first base plus 4 times its second."""
    bases = load(planes, plane * count)
    return bases & splat8(15), bases >> 4


@inline
def in_text_only(reader: Reader, planes: Bytes, count: int) -> int:
    """A mask of the leaves whose planes say nothing, since their flanks may hold a letter that is not a base."""
    if not reader.has_flanks:
        return 0
    any_bits = load(planes, 0) | load(planes, count) | load(planes, 2 * count) | load(planes, 3 * count)
    return greater(subtract_floored(splat8(1), any_bits), splat8(0))


@inline
def may_be_in_text_only(planes: Bytes, count: int, side: int) -> int:
    """A mask that includes the leaves which are `in_text_only`, and few others. It reads one side of the flanks."""
    any_bits = load(planes, side * count) | load(planes, (side + 1) * count)
    return greater(subtract_floored(splat8(1), any_bits), splat8(0))
