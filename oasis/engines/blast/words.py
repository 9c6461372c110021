"""The words that seed a query, and the table in which the text's words are looked up."""

import numpy as np

from indexer.core.alphabet import SYMBOL_BITS, code, encode
from indexer.core.arrays import Bools, Bytes, Int32s, Int32Table, Int64s
from indexer.core.errors import UsageError
from indexer.jit import Struct
from indexer.jit.vectors import MOST_LANES
from oasis.scoring.matrices import RESIDUES

MOST_WORDS = 1 << 24
KEY_BASES = 8
"""The most bases in a key. A longer word is found by a part of it, and then compared."""
LONGEST_STRIDE = 16
_PREFIXES_AT_ONCE = 1 << 21


class Words(Struct):
    """For each key, the query positions at which it seeds, in rising order.

    A protein key is a word's symbols, five bits each. A DNA key is two bits of each of up to KEY_BASES symbols,
    which tell the four bases apart. Either way the first symbol is lowest.
    """

    size: int
    dna: bool
    stride: int  # Every word holds a key that starts at a multiple of this, so only those are looked up.
    key_mask: int
    present: Bytes
    starts: Int32s  # Where each key's positions start; the next key's start is where they end.
    positions: Int32s
    bases: Bytes  # For DNA the query, with a value that no text has wherever it may not seed.
    most_per_key: int

    @classmethod
    def of_protein(cls, symbols: Bytes, masked: Bools, scores: Int32Table, size: int, threshold: int) -> "Words":
        """The neighbourhoods of all words that hold neither an X nor a masked letter."""
        starts = _word_starts(~masked & (symbols != code("X")), size)
        step = max(_PREFIXES_AT_ONCE // len(RESIDUES["protein"]) ** size, 1)
        parts, count = [(starts[:0], starts[:0])], 0
        for first in range(0, len(starts), step):
            parts.append(neighbourhoods(symbols, starts[first : first + step], scores, size, threshold))
            if (count := count + len(parts[-1][0])) > MOST_WORDS:
                raise UsageError(
                    f"at --threshold {threshold} a query has over {MOST_WORDS:,} neighbourhood words: "
                    "raise it, or lower --word-size"
                )
        keys, positions = (np.concatenate(column) for column in zip(*parts, strict=True))
        return cls(size, False, 1, *_table(keys, positions, SYMBOL_BITS * size), symbols, _most(keys))

    @classmethod
    def of_dna(cls, symbols: Bytes, masked: Bools, size: int) -> "Words":
        """All words of unmasked, unambiguous bases."""
        usable, length = ~masked & np.isin(symbols, encode(RESIDUES["dna"])), min(size, KEY_BASES)
        positions = _word_starts(usable, length)
        keys = _keys((symbols >> 1 & 3).astype(np.uint8), positions, length, 2)
        bases = np.where(usable, symbols, 255).astype(np.uint8)
        stride = min(size - length + 1, LONGEST_STRIDE)
        return cls(size, True, stride, *_table(keys, positions, 2 * length), bases, _most(keys))


def neighbourhoods(
    symbols: Bytes, starts: Int64s, scores: Int32Table, size: int, threshold: int
) -> tuple[Int64s, Int64s]:
    """The key and the query position of each neighbour of the words at `starts`, by rising position.

    A word's neighbours are itself, and the words of the 20 amino acids that score `threshold` or more against it.
    They grow a letter at a time, and a prefix is dropped once even the best ending would leave it short.
    """
    letters = encode(RESIDUES["protein"]).astype(np.int64)
    against = scores[:, letters]
    best = against.max(axis=1)
    positions, keys = starts, np.zeros(len(starts), np.int64)
    spare = np.sum([best[symbols[starts + offset]] for offset in range(size)], axis=0) - threshold
    for offset in range(size):
        left = spare[:, None] - (best[:, None] - against)[symbols[positions + offset]]
        prefixes, added = np.nonzero(left >= 0)
        positions, spare = positions[prefixes], left[prefixes, added]
        keys = keys[prefixes] | letters[added] << SYMBOL_BITS * offset
    own = _keys(symbols, starts, size, SYMBOL_BITS)
    listed = np.zeros(len(starts), np.bool_)
    words = starts.searchsorted(positions)
    listed[words[keys == own[words]]] = True
    keys, positions = np.concatenate([keys, own[~listed]]), np.concatenate([positions, starts[~listed]])
    order = positions.argsort(kind="stable")
    return keys[order], positions[order]


def _word_starts(usable: Bools, size: int) -> Int64s:
    counts = np.concatenate([[0], usable.cumsum()])
    return np.flatnonzero(counts[size:] - counts[:-size] == size)


def _keys(codes: Bytes, starts: Int64s, size: int, bits: int) -> Int64s:
    return np.sum([codes[starts + offset].astype(np.int64) << bits * offset for offset in range(size)], axis=0)


def _table(keys: Int64s, positions: Int64s, bits: int) -> tuple[int, Bytes, Int32s, Int32s]:
    counts = np.bincount(keys, minlength=1 << bits)
    starts = np.zeros(len(counts) + 1, np.int32)
    counts.cumsum(out=starts[1:])
    padded = np.zeros(len(keys) + MOST_LANES, np.int32)
    padded[: len(keys)] = positions[keys.astype(np.min_scalar_type(len(counts) - 1)).argsort(kind="stable")]
    return len(counts) - 1, (counts > 0).view(np.uint8), starts, padded


def _most(keys: Int64s) -> int:
    return int(np.bincount(keys).max(initial=0))
