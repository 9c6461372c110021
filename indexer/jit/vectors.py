"""Vector primitives: all that kernels know of the instruction set.

A vector is `LANES` bytes wide and holds int8, int16, int32 or float32 lanes. Vectors of one kind also take
`+ - * & |`, and `<<` and `>>` (logical) by a number. The bodies here are the definitions, in numpy; kernels get
the instructions in `lowering`, and tests hold the two equal.
"""

from typing import Any

import numpy as np

from indexer.core.arrays import Bytes, Int8s, Int64s
from indexer.jit.machine import bytes_at
from indexer.jit.target import TARGET

Vector = np.ndarray[Any, Any]

LANES = TARGET.lanes
WIDE_LANES = LANES // 4
"""The lanes of an int32 or float32 vector."""
MOST_LANES = 64
"""The lanes of the widest back end: padding of this size serves all."""
TILE = 16
"""The columns that `transpose` turns at once."""


def load(array: Vector, start: int) -> Vector:
    """A vector of elements from `start`, which need not be aligned. Unsigned elements are taken as signed."""
    return array[start : start + LANES // array.itemsize].view(array.dtype.str.replace("u", "i")).copy()


def store(array: Vector, start: int, vector: Vector) -> None:
    """Write a vector's lanes from `start`."""
    array[start : start + len(vector)] = vector.view(array.dtype)


def splat8(value: int) -> Vector:
    """The low byte of `value` in every lane."""
    return np.full(LANES, value).astype(np.int8)


def splat32(value: int) -> Vector:
    """`value` in every int32 lane."""
    return np.full(WIDE_LANES, value, np.int32)


def splat_float(value: float) -> Vector:
    """`value` in every float32 lane."""
    return np.full(WIDE_LANES, value, np.float32)


def maximum(a: Vector, b: Vector) -> Vector:
    """The signed greater of each pair of lanes."""
    return np.maximum(a, b)


def minimum(a: Vector, b: Vector) -> Vector:
    """The signed lesser of each pair of lanes."""
    return np.minimum(a, b)


def add_saturated(a: Vector, b: Vector) -> Vector:
    """Signed sums of bytes that stop at −128 and 127."""
    return np.clip(a.astype(np.int16) + b, -128, 127).astype(np.int8)


def subtract_floored(a: Vector, b: Vector) -> Vector:
    """Unsigned differences of bytes that stop at 0."""
    return np.maximum(a.view(np.uint8).astype(np.int16) - b.view(np.uint8), 0).astype(np.int8)


def greater(a: Vector, b: Vector) -> int:
    """A mask whose bit i says that lane i of `a` is the signed greater. Lane 63 is the sign bit."""
    return int(np.sum((a > b).astype(np.int64) << np.arange(len(a))))


def where_greater(a: Vector, b: Vector, chosen: Vector, otherwise: Vector) -> Vector:
    """`chosen` in the lanes where `a` is the signed greater, `otherwise` in the rest."""
    return np.where(a > b, chosen, otherwise)


def lookup(table: Int8s, start: int, symbols: Vector) -> Vector:
    """Map each lane, which must be 0 to 31, through the 32 bytes at `start`."""
    return table[start : start + 32][symbols]


def repeat_four(word: int) -> Vector:
    """The four low bytes of a word, the lowest first, over and over."""
    return np.full(WIDE_LANES, word).astype("<i4").view(np.int8)


def repeat_sixteen(array: Int8s, start: int) -> Vector:
    """The 16 bytes at `start`, over and over."""
    return np.tile(array[start : start + 16], LANES // 16)


def pick(table: Vector, indexes: Vector) -> Vector:
    """Map each lane, which must be 0 to 15, through a vector that repeats itself every 16 bytes."""
    return table[indexes]


def shift_up(vector: Vector, below: Vector) -> Vector:
    """Move every lane up by one. Lane 0 gets the last lane of `below`."""
    return np.concatenate([below[-1:], vector[:-1]])


def running_maximum(vector: Vector) -> Vector:
    """In each lane, the greatest of that lane and all lower ones."""
    return np.maximum.accumulate(vector)


def spread_last(vector: Vector) -> Vector:
    """The last lane in every lane."""
    return np.full_like(vector, vector[-1])


def greatest(vector: Vector) -> int:
    """The greatest lane of an integer vector."""
    return int(vector.max())


def total(vector: Vector) -> float:
    """The sum of a float vector's lanes, in any order."""
    return float(vector.sum())


def transpose(addresses: Int64s, offset: int, columns: Bytes) -> None:
    """Turn rows in memory into `TILE` vectors: `columns[c * LANES + r]` becomes byte `offset + c` of row r."""
    rows = [bytes_at(int(address) + offset, TILE) for address in addresses[:LANES]]
    columns[: TILE * LANES] = np.array(rows).T.ravel()
