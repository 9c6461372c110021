"""The table that leads from a short string of bases straight to its node. `layout` describes it."""

from pathlib import Path

import numpy as np

from indexer.core.alphabet import SEPARATOR, encode
from indexer.core.arrays import UInt32s, UInt32Table
from indexer.format.layout import BASE_ORDER, CHILD_SYMBOLS, FIRST_CHILD, HAS_OTHER_LETTERS, NODE_WORDS
from indexer.jit import kernel
from indexer.jit.machine import count_bits

_BASES = tuple(encode(BASE_ORDER).tolist())
_USUAL_SYMBOLS = sum(1 << symbol for symbol in (*_BASES, SEPARATOR))


def write_prefix_table(nodes_path: Path, length: int, path: Path) -> None:
    """Write the table of a finished tree, which has a node for every string of up to `length` symbols that occurs."""
    entries = np.zeros((4 ** (length + 1) - 1) // 3, np.uint32)
    _fill_entries(np.memmap(nodes_path, np.uint32, "r").reshape(-1, NODE_WORDS), entries)
    entries.tofile(path)


@kernel
def _fill_entries(nodes: UInt32Table, entries: UInt32s) -> None:
    parents = len(entries) // 4
    for entry in range(parents):
        if entry and not entries[entry]:
            continue
        node = nodes[entries[entry]]
        for base in range(4):
            bit = 1 << _BASES[base]
            if node[CHILD_SYMBOLS] & bit:
                entries[4 * entry + 1 + base] = node[FIRST_CHILD] + count_bits(node[CHILD_SYMBOLS] & bit - 1)
        if node[CHILD_SYMBOLS] & ~_USUAL_SYMBOLS:
            entries[entry] |= HAS_OTHER_LETTERS
    for entry in range(parents - 1, 0, -1):
        entries[(entry - 1) // 4] |= entries[entry] & HAS_OTHER_LETTERS
