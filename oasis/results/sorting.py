"""Stable radix sorts. On places and scores they are several times faster than numpy's sorts."""

import numpy as np

from indexer.core.arrays import Int32s, Int64s
from indexer.jit import helper, kernel

DIGIT_BITS = 10
LEAST_FOR_RADIX = 256


def stable_order(keys: Int64s) -> Int64s:
    """The indexes of keys in ascending order, with equal keys in the order they had."""
    if len(keys) < LEAST_FOR_RADIX:
        return keys.argsort(kind="stable")
    keys, index_bits = keys - keys.min(), len(keys).bit_length()
    key_bits = int(keys.max()).bit_length()
    if key_bits + index_bits > 63 or index_bits > 31:
        return keys.argsort(kind="stable")
    _sort_indexes(keys, np.empty_like(keys), key_bits, index_bits, np.empty(1 << DIGIT_BITS, np.int32))
    return keys


@kernel
def _sort_indexes(keys: Int64s, spare: Int64s, key_bits: int, index_bits: int, cursors: Int32s) -> None:
    source, destination = keys, spare
    for index in range(len(keys)):
        keys[index] = keys[index] << index_bits | index
    for shift in range(index_bits, index_bits + key_bits, DIGIT_BITS):
        distribute(source, destination, shift, cursors)
        source, destination = destination, source
    for index in range(len(keys)):
        keys[index] = source[index] & (1 << index_bits) - 1


@helper
def distribute(keys: Int64s, destination: Int64s, shift: int, cursors: Int32s) -> None:
    """Copy keys in the stable order of their DIGIT_BITS bits from `shift`. `cursors` is scratch, one for each digit."""
    digit_mask = (1 << DIGIT_BITS) - 1
    cursors[:] = 0
    for number in range(len(keys)):
        cursors[keys[number] >> shift & digit_mask] += 1
    start = 0
    for digit in range(len(cursors)):
        cursors[digit], start = start, start + cursors[digit]
    for number in range(len(keys)):
        key = keys[number]
        place = cursors[key >> shift & digit_mask]
        cursors[key >> shift & digit_mask], destination[place] = place + 1, key
