"""An open index: its pool, its totals, and the readers that threads borrow."""

import contextlib
import dataclasses
import os
import resource
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Floats, Int64s, Int64Table
from indexer.core.errors import StorageError
from indexer.core.lazy import lazy
from indexer.core.resources import available_memory
from indexer.format.blocks import unreadable
from indexer.format.catalog import Catalog
from indexer.format.layout import CENSUS, FILES, LENGTHS
from indexer.format.manifest import Manifest, Shape, read_manifest
from oasis.storage.pool import DamagedBlock, Pool
from oasis.storage.reader import POSITION_BITS, Reader, copy_bytes

_DESCRIPTORS_PER_SHARD = 2 * len(FILES) + 1


@dataclasses.dataclass(frozen=True, eq=False)
class Census:
    """What planning needs to know of the open shards."""

    shape: Shape
    shards: int
    residues: int
    frequencies: Floats
    """The share of each symbol."""
    lengths: Int64s
    """The distinct lengths of records, ascending. Those of unopened shards count too, since cutoffs follow them."""
    counts: Int64s
    """The records of each length in the open shards."""


class Database:
    """Shards of an index. All files are opened at once, so on a local disk a search outlasts their being replaced."""

    def __init__(self, manifest: Manifest, pool_size: int | None = None, only: Sequence[int] | None = None) -> None:
        """`only` picks shards by number. Record numbers and statistics stay those of the whole `manifest`."""
        numbers = list(range(len(manifest.shards)) if only is None else only)
        self.manifest = manifest
        self.shards = [manifest.shards[number] for number in numbers]
        self.text_sizes = np.array([shard.sizes["text"] for shard in self.shards])
        self._first_records = np.cumsum([0] + [shard.sequences for shard in manifest.shards])[numbers]
        self._files = [file for shard in self.shards for file in manifest.files(shard)]
        self.size = sum(file.size for file in self._files)
        _allow_descriptors(_DESCRIPTORS_PER_SHARD * len(self.shards))
        self.pool = Pool.open(self._files, available_memory() // 4 if pool_size is None else pool_size)
        self.catalogs = [Catalog(manifest.folder, shard) for shard in self.shards]
        self._shortest = np.empty((0, 2), np.int64)

    @classmethod
    def open(cls, folder: Path, pool_size: int | None = None) -> "Database":
        """All of an index, even if it is being replaced just now."""
        manifest = read_manifest(folder)
        while True:
            try:
                return cls(manifest, pool_size)
            except StorageError:
                manifest, previous = read_manifest(folder), manifest
                if manifest == previous:
                    raise

    @contextlib.contextmanager
    def reading(self) -> Iterator[Reader]:
        """A reader for one thread. Damage that kernels meet through it leaves as a StorageError."""
        reader = Reader.of(self.pool, self._first_records, self.text_sizes)
        try:
            yield reader
        except DamagedBlock:
            file, errno = self._files[reader.traffic.damaged_file], reader.traffic.errno
            if errno:
                raise unreadable(file.path, OSError(errno, os.strerror(errno))) from None
            raise file.damage(reader.traffic.damaged_block) from None

    @lazy
    def census(self) -> Census:
        """Read when it is first needed."""
        tables = [self._words(number, CENSUS, shard.sizes["census"] // 4) for number, shard in enumerate(self.shards)]
        letters = np.sum([table[:SYMBOLS] for table in tables], axis=0)
        pairs = np.concatenate([table[SYMBOLS:] for table in tables]).reshape(-1, 2)
        pairs = np.concatenate([pairs, *self._unopened_lengths()])
        pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
        firsts = np.flatnonzero(np.diff(pairs[:, 0], prepend=0))
        lengths, counts, residues = pairs[firsts, 0], np.add.reduceat(pairs[:, 1], firsts), int(letters.sum())
        return Census(self.manifest.shape, len(self.shards), residues, letters / residues, lengths, counts)

    def shortest(self, count: int) -> Int64Table:
        """The places at which the `count` shortest records start and end."""
        known = self._shortest
        if len(known) < count:
            parts = []
            for number, shard in enumerate(self.shards):
                lengths, starts = self._words(number, LENGTHS, 2 * min(2 * count, shard.sequences)).reshape(-1, 2).T
                parts.append(np.stack([starts, starts + lengths], axis=1) + (number << POSITION_BITS))
            spans = np.concatenate(parts)
            known = self._shortest = spans[np.argsort(spans[:, 1] - spans[:, 0], kind="stable")[: 2 * count]]
        return known[:count]

    def _unopened_lengths(self) -> Iterator[Int64Table]:
        """For each shard that is not open, its distinct lengths, with counts of 0."""
        opened = {shard.name for shard in self.shards}
        for shard in self.manifest.shards:
            if shard.name not in opened:
                words = np.concatenate(list(self.manifest.files(shard)[CENSUS].read())).view(np.uint32)
                yield words[SYMBOLS:].reshape(-1, 2) * np.array([1, 0])

    def _words(self, shard: int, file: int, count: int) -> Int64s:
        content = np.empty(4 * count, np.uint8)
        with self.reading() as reader:
            copy_bytes(reader, shard, file, 0, content)
        return content.view(np.uint32).astype(np.int64)


def _allow_descriptors(count: int) -> None:
    """Raise the soft limit on open files, if so many more would take the process past half of it."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with contextlib.suppress(OSError):
        count += len(list(Path("/dev/fd").iterdir()))
    if soft != resource.RLIM_INFINITY and 2 * count > soft:
        wanted = 2 * count if hard == resource.RLIM_INFINITY else min(2 * count, hard)
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
