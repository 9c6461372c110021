"""Stable radix sorts for kernels. On places and scores they are several times faster than comparisons."""

import numpy as np

from indexer.core.arrays import Int32s, Int64s
from indexer.jit import Struct, helper, kernel

DIGIT_BITS = 10
LEAST_FOR_RADIX = 40


class Sorter(Struct):
    """Numbers of rows in `order`, each with the key beside it in `keys`."""

    keys: Int64s
    order: Int64s
    spare_keys: Int64s
    spare_order: Int64s
    cursors: Int32s

    @classmethod
    def of(cls, count: int) -> "Sorter":
        """Room for fewer than 2³¹ rows."""
        keys, order, spare_keys, spare_order = np.empty((4, count), np.int64)
        return cls(keys, order, spare_keys, spare_order, np.empty(1 << DIGIT_BITS, np.int32))


@kernel
def sort(sorter: Sorter, first: int, end: int) -> None:
    """Sort a range of `keys` and `order` by key, stably. Keys must differ by less than 2⁶³."""
    keys, order = sorter.keys[first:end], sorter.order[first:end]
    if len(keys) < LEAST_FOR_RADIX:
        _insert_each(keys, order)
        return
    least = greatest = keys[0]
    ascending = True
    for number in range(len(keys)):
        ascending &= keys[number] >= greatest
        least, greatest = min(least, keys[number]), max(greatest, keys[number])
    spare_keys, spare_order = sorter.spare_keys[: len(keys)], sorter.spare_order[: len(keys)]
    # Each round clears and sums a cursor for every digit, so a few keys are sooner sorted by short digits.
    bits, shift = 7 if len(keys) < 1 << DIGIT_BITS else DIGIT_BITS, 0
    while not ascending and shift < 64 and greatest - least >> shift:
        cursors, mask = sorter.cursors[: 1 << bits], (1 << bits) - 1
        _count_digits(keys, least, shift, cursors)
        for number in range(len(keys)):
            place = cursors[keys[number] - least >> shift & mask]
            cursors[keys[number] - least >> shift & mask] = place + 1
            spare_keys[place], spare_order[place] = keys[number], order[number]
        keys[:], order[:] = spare_keys, spare_order
        shift += bits


@helper
def distribute(keys: Int64s, destination: Int64s, shift: int, cursors: Int32s) -> None:
    """Copy keys in the stable order of their DIGIT_BITS bits from `shift`. `cursors` is scratch, one for each digit."""
    _count_digits(keys, 0, shift, cursors)
    for number in range(len(keys)):
        key = keys[number]
        place = cursors[key >> shift & len(cursors) - 1]
        cursors[key >> shift & len(cursors) - 1], destination[place] = place + 1, key


@helper
def _count_digits(keys: Int64s, least: int, shift: int, cursors: Int32s) -> None:
    """Point each digit's cursor at the place of its first key."""
    cursors[:] = 0
    for number in range(len(keys)):
        cursors[keys[number] - least >> shift & len(cursors) - 1] += 1
    start = 0
    for digit in range(len(cursors)):
        cursors[digit], start = start, start + cursors[digit]


@helper
def _insert_each(keys: Int64s, order: Int64s) -> None:
    for number in range(1, len(keys)):
        key, row, place = keys[number], order[number], number
        while place and keys[place - 1] > key:
            keys[place], order[place] = keys[place - 1], order[place - 1]
            place -= 1
        keys[place], order[place] = key, row
