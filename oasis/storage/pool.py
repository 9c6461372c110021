"""The clock buffer pool. Threads share it, and kernels use it without locks or the GIL.

If the pool is as large as the index, nothing is ever evicted, and reads point into mappings of the files.
Otherwise blocks are copied into frames. A reader copies out what it needs and then checks that the frame's tag did
not change meanwhile, so no frame is ever pinned, and a pool of a few blocks serves any number of threads.
Either way a block's checksum is checked before its first use.

Searches say what they will read a little later, so that the CPU can prefetch it. Whenever a read has had to wait for
the disk, the pool passes the next of those hints on to the system too. So many reads of a cold index are in flight.
"""

import contextlib
import mmap
import os
import sys
import threading
import weakref

import numpy as np

from indexer.core.arrays import Bytes, Int64s, Int64Table, UInt32s
from indexer.format.blocks import BlockFile, checksum, unreadable
from indexer.format.layout import FILES
from indexer.jit import Mutable, Struct, helper, inline, kernel
from indexer.jit.machine import (
    address_of,
    atomic_add,
    atomic_load,
    atomic_store,
    compare_and_swap,
    nanoseconds,
    prefetch,
    read_file,
    release_fence,
    request_read,
    words_at,
)

FILE_FIELDS = 5
DESCRIPTOR, CONTENT, CHECKSUMS, FIRST_BLOCK, SALT = range(FILE_FIELDS)
"""A row of `Pool.files`. CONTENT and CHECKSUMS are addresses; FIRST_BLOCK numbers blocks across all files."""
FILES_PER_SHARD = len(FILES)

LEAST_FRAMES = 2
CACHE_LINE = 64
_DISK_WAIT = 30_000
"""A block that takes more nanoseconds than this to arrive did not come from the system's cache."""
_SLOW_REQUEST = 2000
"""Asking the system for a block takes more nanoseconds than this if it does not have that block yet."""
_REQUESTS_AFTER_WAIT, _REQUESTS_AFTER_SLOW_ONE = 1024, 8
_SHARE_TO_REQUEST = 8
"""Asking for one in so many blocks of a mapped index takes about as long as reading all of it in order."""
_SURELY_COLD = 1024
"""Fewer slow requests than this may be chance, on a busy machine."""
_READ_AT_ONCE, _READ_AROUND = 1 << 26, 1 << 16
"""The bytes between two looks at whether to stop; and the least that the system reads around a byte that is used."""

# A tag is a count of the frame's loads, above the number of its block plus one. 0 there means empty.
BLOCK_BITS = 40
LOADING = BLOCK_MASK = (1 << BLOCK_BITS) - 1


class DamagedBlock(Exception):
    """Raised in a kernel. The reader says which block, and whether it could be read at all."""


class Hints(Struct):
    """How many prefetches are passed on to the system. Threads may lose each other's updates, which does no harm."""

    most_slow: int  # After so many requests that went to the disk, there are no more.
    slow: Mutable = 0
    left: Mutable = 0  # So many more prefetches are passed on, unless there are new signs that the disk is being read.


class Pool(Struct):
    """The open files of an index, and the blocks that are in memory."""

    files: Int64Table
    block_bits: int
    mapped: bool
    checked: Int64s  # If mapped, a bit for each block that has passed its checksum.
    slots: UInt32s  # If not, the frame that each block was last loaded into.
    frames: Bytes
    tags: Int64s
    referenced: Bytes
    hand: Int64s
    hints: Hints

    @classmethod
    def open(cls, files: dict[int, BlockFile], rows: int, size: int) -> "Pool":
        """A pool of `size` bytes, touched only as needed. The files stay open for as long as it is referred to.

        They are given by their rows in the table of files: a shard's number times FILES_PER_SHARD, plus the file's.
        """
        block_size, blocks = files[0].block_size, sum(file.blocks for file in files.values())
        mapped = size >= blocks * block_size
        frames = 0 if mapped else min(max(size // block_size, LEAST_FRAMES), 2**32)
        table = np.zeros((rows, FILE_FIELDS), np.int64)
        pool = cls(
            table,
            block_size.bit_length() - 1,
            mapped,
            checked=np.zeros(blocks // 64 + 1, np.int64),
            slots=np.zeros(0 if mapped else blocks, np.uint32),
            frames=np.empty(frames * block_size, np.uint8),
            tags=np.zeros(frames, np.int64),
            referenced=np.zeros(frames, np.uint8),
            hand=np.zeros(1, np.int64),
            hints=Hints(blocks // _SHARE_TO_REQUEST if mapped else sys.maxsize),
        )
        first_block, mappings = 0, []
        for row, file in files.items():
            descriptor, content_size = file.open(), file.blocks * block_size
            weakref.finalize(pool, os.close, descriptor).atexit = False
            unmapped = 0 if mapped else content_size - content_size % mmap.ALLOCATIONGRANULARITY
            try:
                mapping = mmap.mmap(descriptor, 0, access=mmap.ACCESS_READ, offset=unmapped)
            except OSError as error:
                raise unreadable(file.path, error) from None
            weakref.finalize(pool, mapping.close).atexit = False
            mappings.append(mapping)
            content = address_of(np.frombuffer(mapping, np.uint8)) - unmapped
            table[row] = descriptor, content, content + content_size, first_block, file.salt
            first_block += file.blocks
        _open_pools[pool] = mappings
        return pool


def read_in_order_if_cold(pool: Pool, share_done: float, stop: threading.Event) -> None:
    """Bring all of a mapped index into the system's cache, if a search would otherwise ask for much of it by the block.

    The search has done `share_done` of the work that is in sight. Huge pages are read at the disk's full speed. They
    also speed up all later searches, as the CPU has fewer pages to find.
    """
    hints = pool.hints
    if not pool.mapped or hints.slow < max(_SURELY_COLD, share_done * hints.most_slow):
        return
    hints.left, hints.slow = 0, max(hints.slow, hints.most_slow)
    mappings, _open_pools[pool] = _open_pools[pool], []
    for mapping in mappings:
        with contextlib.suppress(OSError, AttributeError):  # The system may have no huge pages.
            mapping.madvise(mmap.MADV_HUGEPAGE)
        for start in range(0, len(mapping), _READ_AT_ONCE):
            if not stop.is_set():
                _touch(np.frombuffer(mapping, np.uint8)[start : start + _READ_AT_ONCE])


@kernel
def _touch(content: Bytes) -> int:
    """Have the system read all of some mapped bytes. A sum is returned only so that the compiler keeps the loop."""
    total = 0
    for offset in range(0, len(content), _READ_AROUND):
        total += content[offset]
    return total


def _free_abandoned_frames() -> None:
    """A forked process has none of the threads that were loading frames."""
    for pool in _open_pools:
        pool.tags[pool.tags & BLOCK_MASK == LOADING] -= LOADING


_open_pools = weakref.WeakKeyDictionary[Pool, list[mmap.mmap]]()
"""Each with its mappings, until those have been read in order."""
os.register_at_fork(after_in_child=_free_abandoned_frames)


class Traffic(Struct):
    """One thread's use of a pool: blocks asked for and blocks missed, by kind of file."""

    pool: Pool
    requests: Int64s
    misses: Int64s
    errno: Mutable = 0
    damaged_file: Mutable = 0
    damaged_block: Mutable = 0


@inline
def read(traffic: Traffic, shard: int, file: int, offset: int, size: int, scratch: Bytes) -> int:
    """The address of `size` (at least 1) bytes of a shard's file, which must lie within its content and padding.

    They may be in `scratch`, which must have room for them, and then last until it is used again.
    """
    pool, number = traffic.pool, shard * FILES_PER_SHARD + file
    first, last = offset >> pool.block_bits, offset + size - 1 >> pool.block_bits
    traffic.requests[file] += last - first + 1
    if not pool.mapped:
        _copy(traffic, number, offset, scratch[:size])
        return address_of(scratch)
    for block in range(first, last + 1):
        if not _is_checked(pool, pool.files[number, FIRST_BLOCK] + block):
            _admit(traffic, number, block)
    return pool.files[number, CONTENT] + offset


@inline
def prefetch_bytes(pool: Pool, shard: int, file: int, offset: int, size: int) -> None:
    """Start to bring bytes of a file's content into the CPU's cache, or from the disk if reads have been waiting."""
    row = pool.files[shard * FILES_PER_SHARD + file]
    if pool.hints.left > 0:
        _request(pool, shard * FILES_PER_SHARD + file, offset, size)
    address = row[CONTENT] + offset
    if not pool.mapped:
        frame = pool.slots[row[FIRST_BLOCK] + (offset >> pool.block_bits)]
        prefetch(address_of(pool.tags) + 8 * frame)
        address = address_of(pool.frames) + (frame << pool.block_bits) + (offset & (1 << pool.block_bits) - 1)
    # Most sizes are under a line. For those this needs no branch that the CPU would have to guess.
    prefetch(address)
    if size > 1:
        prefetch(address + size - 1)
    for line in range(address + CACHE_LINE, address + size - 1, CACHE_LINE):
        prefetch(line)


@kernel
def _request(pool: Pool, number: int, offset: int, size: int) -> None:
    """Ask the system for some bytes and their checksums, unless the pool has their first block."""
    row, block, hints = pool.files[number], offset >> pool.block_bits, pool.hints
    key = row[FIRST_BLOCK] + block
    hints.left -= 1
    if not size or (_is_checked(pool, key) if pool.mapped else pool.tags[pool.slots[key]] & BLOCK_MASK == key + 1):
        return
    started = nanoseconds()
    request_read(row[DESCRIPTOR], offset, size)
    if nanoseconds() - started > _SLOW_REQUEST and hints.slow < hints.most_slow:
        request_read(row[DESCRIPTOR], row[CHECKSUMS] - row[CONTENT] + 8 * block, 8)
        hints.slow, hints.left = hints.slow + 1, min(hints.left + _REQUESTS_AFTER_SLOW_ONE, _REQUESTS_AFTER_WAIT)


@inline
def _note_wait(pool: Pool, since: int) -> None:
    """Have the next prefetches go to the system too, if the block that was asked for at a time came from the disk."""
    if nanoseconds() - since > _DISK_WAIT and pool.hints.slow < pool.hints.most_slow:
        pool.hints.left = _REQUESTS_AFTER_WAIT


@inline
def _is_checked(pool: Pool, key: int) -> bool:
    return pool.checked[key >> 6] >> (key & 63) & 1 != 0


@kernel
def _admit(traffic: Traffic, number: int, block: int) -> None:
    """Check a mapped block before its first use."""
    pool, started = traffic.pool, nanoseconds()
    traffic.misses[number % FILES_PER_SHARD] += 1
    address = pool.files[number, CONTENT] + (block << pool.block_bits)
    prefetch(pool.files[number, CHECKSUMS] + 8 * block)
    for line in range(address, address + min(1 << pool.block_bits, mmap.PAGESIZE), CACHE_LINE):
        prefetch(line)
    if not _is_sound(pool, number, block, address):
        _fail(traffic, number, block)
    _note_wait(pool, started)
    # Another thread's bit may be lost here, which costs one more check.
    key = pool.files[number, FIRST_BLOCK] + block
    pool.checked[key >> 6] |= 1 << (key & 63)


@kernel
def _copy(traffic: Traffic, number: int, offset: int, destination: Bytes) -> None:
    pool = traffic.pool
    done = 0
    while done < len(destination):
        block, within = offset + done >> pool.block_bits, offset + done & (1 << pool.block_bits) - 1
        part = destination[done : min(len(destination), done + (1 << pool.block_bits) - within)]
        if not _copy_if_present(pool, pool.files[number, FIRST_BLOCK] + block, within, part):
            _load(traffic, number, block, within, part)
        done += len(part)


@inline
def _copy_if_present(pool: Pool, key: int, within: int, part: Bytes) -> bool:
    """Fill `part` from a block's frame, and say whether the frame held that block from before until after."""
    frame = pool.slots[key]
    tag = atomic_load(pool.tags, frame)
    if tag & BLOCK_MASK != key + 1:
        return False
    part[:] = pool.frames[(frame << pool.block_bits) + within :]
    pool.referenced[frame] = 1
    return atomic_load(pool.tags, frame) == tag


@helper
def _load(traffic: Traffic, number: int, block: int, within: int, part: Bytes) -> None:
    pool, row = traffic.pool, traffic.pool.files[number]
    traffic.misses[number % FILES_PER_SHARD] += 1
    prefetch(row[CHECKSUMS] + 8 * block)
    frame = _evict(pool)
    content = pool.frames[frame << pool.block_bits : frame + 1 << pool.block_bits]
    started = nanoseconds()
    size = read_file(row[DESCRIPTOR], content, block << pool.block_bits)
    _note_wait(pool, started)
    part[:] = content[within:]
    if not _publish(pool, number, block, frame, size == len(content)):
        traffic.errno = max(-size, 0)
        _fail(traffic, number, block)


@helper
def _publish(pool: Pool, number: int, block: int, frame: int, whole: bool) -> bool:
    """End the loading of a frame. It holds its block if that is whole and sound, and is otherwise empty."""
    key, empty = pool.files[number, FIRST_BLOCK] + block, pool.tags[frame] - LOADING
    sound = whole and _is_sound(pool, number, block, address_of(pool.frames) + (frame << pool.block_bits))
    if sound:
        pool.slots[key] = frame
    atomic_store(pool.tags, frame, empty + key + 1 if sound else empty)
    return sound


@inline
def _evict(pool: Pool) -> int:
    """Turn the hand to a frame that was not used since it last passed, and mark that frame as loading."""
    while True:
        frame = atomic_add(pool.hand, 0, 1) % len(pool.tags)
        if pool.referenced[frame]:
            pool.referenced[frame] = 0
            continue
        tag = atomic_load(pool.tags, frame)
        # One more load is counted, and the count wraps round so that the tag stays positive.
        claimed = (tag | LOADING) + (1 << BLOCK_BITS) & (1 << 62) - 1
        if tag & BLOCK_MASK != LOADING and compare_and_swap(pool.tags, frame, tag, claimed):
            # A reader that sees any of the new content must see the new tag too, which only x86 grants unasked.
            release_fence()
            return frame


@inline
def _is_sound(pool: Pool, number: int, block: int, address: int) -> bool:
    stored = words_at(pool.files[number, CHECKSUMS] + 8 * block, 2)
    found = checksum(address, 1 << pool.block_bits, pool.files[number, SALT] + block)
    return found == np.uint64(stored[0] | stored[1] << 32)


@helper
def _fail(traffic: Traffic, number: int, block: int) -> None:
    traffic.damaged_file, traffic.damaged_block = number, block
    raise DamagedBlock
