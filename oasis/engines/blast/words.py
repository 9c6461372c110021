"""The words that seed a protein, and the table in which the text's words are looked up."""

import numpy as np

from indexer.core.alphabet import SYMBOL_BITS, code, encode
from indexer.core.arrays import Bools, Bytes, Int32s, Int32Table, Int64s
from indexer.core.errors import UsageError
from indexer.jit import Struct
from indexer.jit.vectors import MOST_LANES
from oasis.scoring.matrices import RESIDUES

MOST_WORDS = 1 << 24
_PREFIXES_AT_ONCE = 1 << 21


class Words(Struct):
    """For each key, the query positions at which it seeds, in rising order.

    A key is a word's symbols, five bits each, with the first symbol lowest.
    """

    size: int
    key_mask: int
    present: Bytes
    starts: Int32s  # Where each key's positions start; the next key's start is where they end.
    positions: Int32s
    most_per_key: int

    @classmethod
    def of(cls, symbols: Bytes, masked: Bools, scores: Int32Table, size: int, threshold: int) -> "Words":
        """The neighbourhoods of all words that hold neither an X nor a masked letter."""
        starts = word_starts(~masked & (symbols != code("X")), size)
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
        return cls(size, *_table(keys, positions, SYMBOL_BITS * size), int(np.bincount(keys).max(initial=0)))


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
    own = _keys(symbols, starts, size)
    listed = np.zeros(len(starts), np.bool_)
    words = starts.searchsorted(positions)
    listed[words[keys == own[words]]] = True
    keys, positions = np.concatenate([keys, own[~listed]]), np.concatenate([positions, starts[~listed]])
    order = positions.argsort(kind="stable")
    return keys[order], positions[order]


def word_starts(usable: Bools, size: int) -> Int64s:
    """The positions from which so many in a row are usable."""
    counts = np.concatenate([[0], usable.cumsum()])
    return np.flatnonzero(counts[size:] - counts[:-size] == size)


def _keys(symbols: Bytes, starts: Int64s, size: int) -> Int64s:
    return np.sum([symbols[starts + offset].astype(np.int64) << SYMBOL_BITS * offset for offset in range(size)], axis=0)


def _table(keys: Int64s, positions: Int64s, bits: int) -> tuple[int, Bytes, Int32s, Int32s]:
    counts = np.bincount(keys, minlength=1 << bits)
    starts = np.zeros(len(counts) + 1, np.int32)
    counts.cumsum(out=starts[1:])
    padded = np.zeros(len(keys) + MOST_LANES, np.int32)
    padded[: len(keys)] = positions[keys.astype(np.min_scalar_type(len(counts) - 1)).argsort(kind="stable")]
    return len(counts) - 1, (counts > 0).view(np.uint8), starts, padded
