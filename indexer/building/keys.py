"""Sort keys: twelve symbols of a suffix in one integer, the first in the highest bits."""

from indexer.core.alphabet import SYMBOL_BITS, SYMBOLS
from indexer.core.arrays import Bytes
from indexer.jit import inline

KEY_SYMBOLS = 12
KEY_BITS = KEY_SYMBOLS * SYMBOL_BITS


@inline
def key_at(text: Bytes, position: int, symbols: int) -> int:
    """The key of so many symbols from a position, with zeros after them."""
    key, suffix = 0, text[position:]  # Indexes that are constants need no test for being negative.
    for offset in range(symbols):
        key = key << SYMBOL_BITS | suffix[offset]
    return key << SYMBOL_BITS * (KEY_SYMBOLS - symbols)


@inline
def next_key(key: int, text: Bytes, position: int) -> int:
    """The key at a position, from the key one position earlier."""
    return (key << SYMBOL_BITS | text[position + KEY_SYMBOLS - 1]) & (1 << KEY_BITS) - 1


@inline
def key_symbol(key: int, place: int) -> int:
    """One symbol of a key."""
    return key >> SYMBOL_BITS * (KEY_SYMBOLS - 1 - place) & SYMBOLS - 1
