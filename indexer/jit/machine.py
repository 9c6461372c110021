"""Scalar primitives: bits, addresses, atomics, time and files. As in `vectors`, the bodies are the definitions."""

import ctypes
import errno
import os
import time
from typing import Any

import numpy as np

from indexer.core.arrays import Bytes, Int64s, UInt32s


def count_bits(word: int) -> int:
    """The set bits of a 64-bit word."""
    return (int(word) % 2**64).bit_count()


def lowest_bit(word: int) -> int:
    """The place of the lowest set bit of a word that is not 0."""
    return int(word & -word).bit_length() - 1


def low_bits(count: int) -> int:
    """A word whose lowest `count` bits, from 1 to 64, are set."""
    return -1 if count == 64 else (1 << count) - 1


def address_of(array: np.ndarray[Any, Any]) -> int:
    """Where an array starts in memory."""
    return array.ctypes.data


def bytes_at(address: int, count: int) -> Bytes:
    """The memory at an address, as bytes."""
    return np.ctypeslib.as_array((ctypes.c_uint8 * count).from_address(address))


def words_at(address: int, count: int) -> UInt32s:
    """The memory at an address, as 32-bit words."""
    return np.frombuffer(bytes_at(address, 4 * count).data, np.uint32)


def prefetch(address: int) -> None:
    """Start to bring a cache line in. Any address is safe."""


def atomic_load(array: Int64s, index: int) -> int:
    """Read an element that other threads change. No read moves across this one, in either direction."""
    return array[index]


def atomic_store(array: Int64s, index: int, value: int) -> None:
    """Publish an element: a thread that sees it also sees all that this thread wrote before."""
    array[index] = value


def release_fence() -> None:
    """No later write is seen by another thread before any earlier one."""


def atomic_add(array: Int64s, index: int, amount: int) -> int:
    """Add to an element in one step, and return what it held before."""
    array[index] += amount
    return array[index] - amount


def compare_and_swap(array: Int64s, index: int, expected: int, value: int) -> bool:
    """In one step, replace an element if it holds `expected`, and say whether it did."""
    if swapped := bool(array[index] == expected):
        array[index] = value
    return swapped


def nanoseconds() -> int:
    """The time on a clock that never goes back. Reading it costs a few tens of nanoseconds."""
    return time.clock_gettime_ns(time.CLOCK_MONOTONIC)


def read_file(descriptor: int, destination: Bytes, offset: int) -> int:
    """Read from a file at an offset; return the count of bytes, or the negative of errno."""
    try:
        return os.preadv(descriptor, [destination.data], offset)
    except OSError as error:
        return -(error.errno or errno.EIO)


def request_read(descriptor: int, offset: int, size: int) -> None:
    """Have the system start to read a part of a file into its cache, if it can be asked to. Do not wait for that."""
    if hasattr(os, "posix_fadvise"):
        os.posix_fadvise(descriptor, offset, size, os.POSIX_FADV_WILLNEED)
