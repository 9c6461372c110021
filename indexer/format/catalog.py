"""A shard's LMDB catalog, which finds records by id.

A key is the 8-byte hash of an id followed by the record's number, both big-endian, and values are empty. So ids
may repeat and be of any length. A caller confirms each record against its header.
"""

import contextlib
import hashlib
import os
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from indexer.core.arrays import Int64s, UInt64s
from indexer.core.errors import StorageError
from indexer.format.blocks import CHUNK, CURE, open_sized, unreadable
from indexer.format.layout import CATALOG
from indexer.format.manifest import Shard

_KEY = np.dtype([("hash", ">u8"), ("record", ">u4")])
_KEYS_PER_COMMIT = 100_000

# LMDB forbids opening a file twice in a process, and using it across a fork: so it is open only under this lock.
_opening = threading.Lock()
os.register_at_fork(before=_opening.acquire, after_in_parent=_opening.release, after_in_child=_opening.release)


def record_id(header: bytes) -> bytes:
    """The first word of a header."""
    return header.partition(b" ")[0]


def hash_ids(ids: Iterable[bytes]) -> UInt64s:
    """The hash of each id."""
    return np.frombuffer(b"".join([hashlib.blake2b(name, digest_size=8).digest() for name in ids]), np.uint64)


def write_catalog(path: Path, hashes: UInt64s, records: Int64s) -> str:
    """Write ascending hashes with their records, and return the file's SHA-256."""
    import lmdb

    try:
        with lmdb.open(
            os.fsencode(path), map_size=64 * len(hashes) + 2**20, subdir=False, lock=False, mode=0o666
        ) as catalog:
            for first in range(0, len(hashes), _KEYS_PER_COMMIT):
                part = slice(first, first + _KEYS_PER_COMMIT)
                keys = np.empty(len(hashes[part]), _KEY)
                keys["hash"], keys["record"] = hashes[part], records[part]
                with catalog.begin(write=True) as transaction:
                    transaction.cursor().putmulti([(key, b"") for key in keys.view("V12").tolist()], append=True)
    except lmdb.Error as error:
        raise OSError(f"{error}") from error
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


class Catalog:
    """An open catalog. It stays usable if its index is replaced."""

    def __init__(self, folder: Path, shard: Shard) -> None:
        self._path, self._shard, self._checked = folder / shard.name / CATALOG, shard, False
        self._descriptor = open_sized(self._path, shard.sizes[CATALOG])

    def __del__(self) -> None:
        if hasattr(self, "_descriptor"):
            os.close(self._descriptor)

    def check(self) -> None:
        """Check the whole file, once: LMDB trusts its pages, and would crash on a damaged one."""
        if not self._checked:
            digest = hashlib.sha256()
            try:
                for offset in range(0, self._shard.sizes[CATALOG], CHUNK):
                    digest.update(os.pread(self._descriptor, CHUNK, offset))
            except OSError as error:
                raise unreadable(self._path, error) from None
            if digest.hexdigest() != self._shard.catalog_sha256:
                raise StorageError(f"{self._path} is damaged (it fails its checksum): {CURE}")
            self._checked = True

    def find(self, hashes: UInt64s) -> list[list[int]]:
        """For each hash, the records that have it, in order."""
        self.check()
        with self._cursor() as cursor:
            return [list(_records(cursor, int(value).to_bytes(8))) for value in hashes]

    @contextlib.contextmanager
    def _cursor(self) -> Iterator[Any]:
        import lmdb

        with _opening:
            try:
                catalog = lmdb.open(os.fsencode(self._path), subdir=False, readonly=True, lock=False)
            except lmdb.Error:  # The index has been replaced, and the file has lost its name.
                catalog = lmdb.open(f"/dev/fd/{self._descriptor}", subdir=False, readonly=True, lock=False)
            with catalog, catalog.begin() as reading:
                yield reading.cursor()


def _records(cursor: Any, prefix: bytes) -> Iterator[int]:
    more = cursor.set_range(prefix)
    while more and cursor.key().startswith(prefix):
        yield int.from_bytes(cursor.key()[8:])
        more = cursor.next()
