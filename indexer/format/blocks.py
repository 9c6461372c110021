"""Block files: content, zeros up to a whole number of blocks, then a 64-bit checksum of each block."""

import errno
import hashlib
import os
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from indexer.core.arrays import Bytes, UInt64s
from indexer.core.errors import StorageError
from indexer.format.layout import PADDING
from indexer.jit import helper, kernel
from indexer.jit.machine import address_of, words_at

CHUNK = 4 << 20
"""Bytes read at once. A multiple of every block size."""
CURE = "restore the index from a copy, or build it again"


@helper
def checksum(address: int, size: int, salt: int) -> np.uint64:
    """The salt plus the sum of each 32-bit word times an odd weight, modulo 2⁶⁴.

    No product is 0 modulo 2⁶⁴ unless the word is, so any change within one word shows. The salt ties a block to
    its place in its file in its shard. Unlike a CRC this vectorises on every CPU.
    """
    words = words_at(address, size // 4)
    total = np.uint64(salt)
    weight = np.uint32(1)
    for index in range(len(words)):
        weight = np.uint32(weight + np.uint32(0x9E3779B2))
        total += np.uint64(words[index]) * np.uint64(weight)
    return total


@kernel
def _checksum_blocks(content: Bytes, block_size: int, first_salt: int, checksums: UInt64s) -> None:
    for block in range(len(checksums)):
        checksums[block] = checksum(address_of(content) + block * block_size, block_size, first_salt + block)


class BlockFile(NamedTuple):
    """A block file, with the size of its content as the manifest states it."""

    path: Path
    size: int
    block_size: int

    @property
    def blocks(self) -> int:
        return -(-(self.size + PADDING) // self.block_size)

    @property
    def size_on_disk(self) -> int:
        return self.blocks * (self.block_size + 8)

    @property
    def salt(self) -> int:
        """The salt of block 0. Each later block adds one."""
        return int.from_bytes(hashlib.sha256(f"{self.path.parent.name}/{self.path.name}".encode()).digest()[:7])

    def damage(self, block: int) -> StorageError:
        """The error for a block that cannot be read or fails its checksum."""
        return StorageError(f"{self.path} is damaged in block {block} (from byte {block * self.block_size}): {CURE}")

    def open(self) -> int:
        """A descriptor for reading, once the file is known to have its full size."""
        return open_sized(self.path, self.size_on_disk)

    def read(self) -> Iterator[Bytes]:
        """The content, in checked chunks."""
        descriptor = self.open()
        try:
            yield from self.read_from(descriptor)
        finally:
            os.close(descriptor)

    def read_from(self, descriptor: int) -> Iterator[Bytes]:
        """`read` through a descriptor that is already open."""
        try:
            for first, content, found in self._chunks(descriptor):
                stored = os.pread(descriptor, found.nbytes, self.blocks * self.block_size + 8 * first)
                if stored != found.tobytes():
                    wrong = np.frombuffer(stored.ljust(found.nbytes, b"\0"), np.uint64) != found
                    raise self.damage(first + int(np.argmax(wrong)))
                yield content[: max(self.size - first * self.block_size, 0)]
        except OSError as error:
            raise unreadable(self.path, error) from None

    def _chunks(self, descriptor: int) -> Iterator[tuple[int, Bytes, UInt64s]]:
        step = CHUNK // self.block_size
        for first in range(0, self.blocks, step):
            checksums = np.empty(min(step, self.blocks - first), np.uint64)
            content = np.empty(len(checksums) * self.block_size, np.uint8)
            if os.preadv(descriptor, [content.data], first * self.block_size) != len(content):
                raise self.damage(first)
            _checksum_blocks(content, self.block_size, self.salt + first, checksums)
            yield first, content, checksums


class HeldFile:
    """A block file that is kept open, so that it can still be read after its index has been replaced."""

    def __init__(self, file: BlockFile) -> None:
        self._file, self._descriptor = file, file.open()
        weakref.finalize(self, os.close, self._descriptor)

    def read(self) -> Iterator[Bytes]:
        """The content, in checked chunks."""
        return self._file.read_from(self._descriptor)


def open_sized(path: Path, size: int) -> int:
    """A descriptor for reading a file of an index, which must have the size that the manifest gives."""
    try:
        descriptor = os.open(path, os.O_RDONLY)
    except FileNotFoundError:
        raise StorageError(f"{path} is missing: {CURE}") from None
    except OSError as error:
        raise unreadable(path, error) from None
    if (found := os.fstat(descriptor).st_size) != size:
        os.close(descriptor)
        raise StorageError(f"{path} has {found} bytes instead of {size}: {CURE}")
    return descriptor


def unreadable(path: Path, error: OSError) -> StorageError:
    """The error for a file of an index that the system will not open or read."""
    cures = {
        errno.EACCES: "ask for permission to read it",
        errno.EMFILE: "raise `ulimit -n`, or run `oasis compact`",
        errno.ENOMEM: "raise `ulimit -v`, or give a --buffer-pool that is well below it",
        errno.ESTALE: "the index was replaced or removed from another machine: open it again",
    }
    cure = cures.get(error.errno or 0, "check the disk or the network file system, and try again")
    return StorageError(f"cannot read {path}: {error.strerror}; {cure}")


def seal(path: Path, block_size: int, draft: Path | None = None) -> int:
    """Make plain content, at `draft` or already at `path`, a durable block file; return the content's size."""
    draft = draft or path
    file = BlockFile(path, draft.stat().st_size, block_size)
    with draft.open("r+b") as stream:
        stream.seek(file.size)
        stream.write(bytes(file.blocks * block_size - file.size))
        stream.flush()
        for _, _, checksums in file._chunks(stream.fileno()):
            stream.write(checksums.data)
        stream.flush()
        os.fsync(stream.fileno())
    draft.replace(path)
    return file.size
