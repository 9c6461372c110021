"""The letters that leaves hold beside their positions: a look-ahead, or flanks. `layout` describes both."""

import numpy as np

from indexer.building.keys import KEY_SYMBOLS, key_symbol
from indexer.building.subtree import PREFETCH_DISTANCE, read_keys
from indexer.core.alphabet import SEPARATOR, SYMBOL_BITS, SYMBOLS, encode
from indexer.core.arrays import Bytes, Int64s, UInt32s, UInt32Table
from indexer.format.layout import (
    BASE_ORDER,
    CHILD_SYMBOLS,
    DEPTH,
    FIRST_LEAF,
    FLANK_BASES,
    FLANK_PLANES,
    GROUP,
    LEAF_COUNT,
    LOOKAHEAD_PLANES,
    LOOKAHEAD_SYMBOLS,
)
from indexer.jit import inline, kernel
from indexer.jit.machine import address_of, prefetch

_OTHER_LETTER = 1 << 32
FLANK_CODES = np.full(SYMBOLS, _OTHER_LETTER)
"""The two bits of each symbol in a flank; or, for a letter that has none, a bit above those of all sixteen bases."""
FLANK_CODES[encode(BASE_ORDER)] = range(len(BASE_ORDER))
FLANK_CODES[SEPARATOR] = BASE_ORDER.index("A")


@kernel
def pack_lookahead(text: Bytes, nodes: UInt32Table, keys: Int64s, positions: UInt32s, planes: Bytes) -> None:
    """Write the look-ahead of each run of a subtree, from the keys and positions that `build_subtree` left."""
    for number in range(len(nodes)):
        node = nodes[number]
        if node[CHILD_SYMBOLS]:
            continue
        end = node[FIRST_LEAF] + node[LEAF_COUNT]
        for first in range(node[FIRST_LEAF], end, GROUP):
            group = keys[first : min(first + GROUP, end)]
            known = node[DEPTH]
            if known + LOOKAHEAD_SYMBOLS > KEY_SYMBOLS:
                read_keys(text, positions[first:], node[DEPTH], LOOKAHEAD_SYMBOLS, group)
                known = 0
            for plane in range(LOOKAHEAD_PLANES):
                row, triple = planes[LOOKAHEAD_PLANES * first + plane * len(group) :], known + plane // 2 * 3
                for leaf in range(len(group)):
                    shared = key_symbol(group[leaf], triple + 2) >> 3 * (plane % 2)
                    row[leaf] = key_symbol(group[leaf], triple + plane % 2) | shared << SYMBOL_BITS


@kernel
def pack_flanks(text: Bytes, nodes: UInt32Table, codes: Int64s, positions: UInt32s, planes: Bytes) -> None:
    """Write the flanks of each run of a subtree. `codes` must be FLANK_CODES."""
    for number in range(len(nodes)):
        node = nodes[number]
        if node[CHILD_SYMBOLS]:
            continue
        end = node[FIRST_LEAF] + node[LEAF_COUNT]
        for first in range(node[FIRST_LEAF], end, GROUP):
            count, group = min(GROUP, end - first), planes[FLANK_PLANES * first :]
            for leaf in range(count):
                later = address_of(text) + positions[min(first + leaf + PREFETCH_DISTANCE, len(positions) - 1)]
                prefetch(later - FLANK_BASES)
                prefetch(later + node[DEPTH] + FLANK_BASES)
                bits = _flank_bits(text, codes, positions[first + leaf], node[DEPTH])
                for plane in range(FLANK_PLANES):
                    group[plane * count + leaf] = bits >> 8 * plane


@inline
def _flank_bits(text: Bytes, codes: Int64s, position: int, depth: int) -> int:
    """Both flanks of a leaf, the first base lowest; 0 if they hold another letter. Before the text are separators."""
    bits = 0
    for base in range(FLANK_BASES):
        bits |= codes[text[max(position - FLANK_BASES + base, 0)]] << 2 * base
        bits |= codes[text[position + depth + base]] << 2 * (FLANK_BASES + base)
    return bits if bits < _OTHER_LETTER else 0
