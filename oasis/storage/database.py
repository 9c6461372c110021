"""An open index: its pool, its totals, and the readers that threads borrow.

A *view* is a `Database` that searches only a subset of the records. It shares the files and the pool of the whole.
"""

import contextlib
import copy
import dataclasses
import os
import resource
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Bools, Bytes, Floats, Int64s, Int64Table
from indexer.core.errors import StorageError
from indexer.core.lazy import lazy
from indexer.core.resources import available_memory
from indexer.format.blocks import HeldFile, unreadable
from indexer.format.catalog import Catalog
from indexer.format.layout import CENSUS, FILES, LENGTHS, RECORD_WORDS, RECORDS, START
from indexer.format.manifest import Manifest, Shape, read_manifest
from indexer.format.taxa import read_pairs
from oasis.storage.pool import FILES_PER_SHARD, DamagedBlock, Pool, Traffic
from oasis.storage.reader import POSITION_BITS, Reader, copy_bytes

_DESCRIPTORS_PER_SHARD = 2 * len(FILES) + 1
_CACHEABLE_SHARE = 0.8
"""The system can keep an index cached beside the search's own memory if it takes at most this share of what is free."""
_SPAN_COST = 64
"""Starting a scan in a new place costs as much as so many residues."""


@dataclasses.dataclass(frozen=True, eq=False)
class DatabaseSummary:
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
    scanned: int
    """What a scan costs, in residues. In a view, `lengths`, `counts` and this are those of the subset."""


class Subset(NamedTuple):
    """Some of the records of a whole index."""

    bits: bytes
    """A bit for each record of the index, which is set if the record is in the subset."""
    lengths: Int64s
    """The distinct lengths of the subset's records, ascending."""
    residues: int
    sequences: int


class Database:
    """Shards of an index. All files are opened at once, so on a local disk a search outlasts their being replaced."""

    def __init__(self, manifest: Manifest, pool_size: int | None = None, only: Sequence[int] | None = None) -> None:
        """`only` picks shards by number. Record numbers and statistics stay those of the whole `manifest`."""
        numbers = list(range(len(manifest.shards)) if only is None else only)
        self.manifest = manifest
        self.shards = [manifest.shards[number] for number in numbers]
        self.text_sizes = np.array([shard.sizes["text"] for shard in self.shards])
        self._first_records = np.cumsum([0] + [shard.sequences for shard in manifest.shards])[numbers]
        self._prefix_lengths = np.array([shard.prefix_length for shard in self.shards])
        self._files = {
            number * FILES_PER_SHARD + kind: file
            for number, shard in enumerate(self.shards)
            for kind, file in manifest.files(shard).items()
        }
        self.size = sum(file.size for file in self._files.values())
        _allow_descriptors(_DESCRIPTORS_PER_SHARD * len(self.shards))
        pool_size = default_pool_size(self.size) if pool_size is None else pool_size
        self.pool = Pool.open(self._files, FILES_PER_SHARD * len(self.shards), pool_size)
        self.catalogs = [Catalog(manifest.folder, shard) for shard in self.shards]
        self._taxa_files = [file and HeldFile(file) for file in map(manifest.taxa_file, self.shards)]
        self.residues, self.sequences = manifest.residues, manifest.sequences
        """The residues and the records that are searched, in all shards, open or not."""
        origins = np.arange(len(self.shards)) << POSITION_BITS
        self.spans: Int64Table = np.stack([origins, origins + self.text_sizes - 1], axis=1)
        """Ranges of places that hold all searched records. None spans two shards."""
        self.included = np.empty(0, bool)
        """For each record, whether it is searched. If all are, this is empty."""
        self.own_index: Database | None = None
        """In a view, a temporary index of just its records, once a long search has built one."""
        self._shortest = np.empty((0, 2), np.int64)
        self._view: tuple[bytes, Database] | None = None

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

    @property
    def letters(self) -> int:
        """The size of the searched sequences as they were given: `residues`, or the bases if they are translated.

        The six frames of a sequence have 2 × (bases − 2) residues.
        """
        return self.residues // 2 + self.sequences // 3 if self.manifest.genetic_code else self.residues

    def subset(self, included: Bools) -> Subset:
        """The subset of some records, given whether each record is among them. All shards must be open."""
        lengths = np.diff(self._records()[included])[:, 0]
        distinct = np.sort(lengths)
        distinct = distinct[np.diff(distinct, prepend=0) > 0]
        return Subset(np.packbits(included).tobytes(), distinct, int(lengths.sum()), len(lengths))

    def within(self, subset: Subset | None) -> "Database":
        """The view of a subset, or this database if there is none. The last view is kept for the next call."""
        if subset is None:
            return self
        if (known := self._view) is None or known[0] != subset.bits:
            known = self._view = subset.bits, self._narrowed(subset)
        return known[1]

    def _narrowed(self, subset: Subset) -> "Database":
        """A new view. Its spans join records that lie close together, and are all the text if that scans sooner."""
        whole, view = self.summary, copy.copy(self)
        view._view, view.included = None, np.unpackbits(np.frombuffer(subset.bits, np.uint8)).view(bool)
        view.residues, view.sequences = subset.residues, subset.sequences
        shards = zip(self._first_records, self.shards, strict=True)
        records = self._records()[np.concatenate([view.included[first:][: one.sequences] for first, one in shards])]
        lengths = records[:, 1] - records[:, 0]
        view._shortest = records[lengths.argsort(kind="stable")]
        apart = records[1:, 0] - records[:-1, 1] > _SPAN_COST
        spans = np.stack(
            [np.append(records[:1, 0], records[1:, 0][apart]), np.append(records[:-1, 1][apart], records[-1:, 1])], 1
        )
        scanned = int(np.diff(spans).sum()) + _SPAN_COST * len(spans)
        view.spans = spans if scanned < whole.residues else self.spans
        counts = np.bincount(subset.lengths.searchsorted(lengths), minlength=len(subset.lengths))
        view.summary = dataclasses.replace(
            whole, lengths=subset.lengths, counts=counts, scanned=min(scanned, whole.residues)
        )
        return view

    def _records(self) -> Int64Table:
        """The places at which each record of the open shards starts and ends."""
        parts = []
        for number, table in enumerate(self.record_tables):
            starts = table[:, START]
            parts.append(np.stack([starts[:-1], starts[1:] - 1], axis=1) + (number << POSITION_BITS))
        return np.concatenate(parts)

    @contextlib.contextmanager
    def reading(self) -> Iterator[Reader]:
        """A reader for one thread. Damage that kernels meet through it leaves as a StorageError."""
        traffic, shape = Traffic(self.pool, *np.zeros((2, len(FILES)), np.int64)), self.manifest.shape
        layout = self.manifest.trailer, shape.step, shape.has_flanks, self._prefix_lengths
        scratch = np.empty(8 * RECORD_WORDS, np.uint8)
        reader = Reader(traffic, self._first_records, self.text_sizes, *layout, self.included, scratch)
        try:
            yield reader
        except DamagedBlock:
            file, errno = self._files[reader.traffic.damaged_file], reader.traffic.errno
            if errno:
                raise unreadable(file.path, OSError(errno, os.strerror(errno))) from None
            raise file.damage(reader.traffic.damaged_block) from None

    @lazy
    def summary(self) -> DatabaseSummary:
        """The counts of the letters and of the records' lengths, from the `census` file of each shard."""
        tables = [self.words(number, CENSUS, shard.sizes["census"] // 4) for number, shard in enumerate(self.shards)]
        letters = np.sum([table[:SYMBOLS] for table in tables], axis=0)
        pairs = np.concatenate([table[SYMBOLS:] for table in tables]).reshape(-1, 2)
        pairs = np.concatenate([pairs, *self._unopened_lengths()])
        pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
        firsts = np.flatnonzero(np.diff(pairs[:, 0], prepend=0))
        lengths, counts, residues = pairs[firsts, 0], np.add.reduceat(pairs[:, 1], firsts), int(letters.sum())
        return DatabaseSummary(
            self.manifest.shape, len(self.shards), residues, letters / residues, lengths, counts, residues
        )

    def shortest(self, count: int) -> Int64Table:
        """The places at which the `count` shortest of the searched records start and end, shortest first."""
        known = self._shortest
        if len(known) < count and not len(self.included):
            parts = []
            for number, shard in enumerate(self.shards):
                lengths, starts = self.words(number, LENGTHS, 2 * min(2 * count, shard.sequences)).reshape(-1, 2).T
                parts.append(np.stack([starts, starts + lengths], axis=1) + (number << POSITION_BITS))
            spans = np.concatenate(parts)
            known = self._shortest = spans[np.argsort(spans[:, 1] - spans[:, 0], kind="stable")[: 2 * count]]
        return known[:count]

    def all_records(self) -> Int64Table:
        """The places at which each searched record of the open shards starts and ends, shortest first."""
        return self.shortest(int(self.summary.counts.sum()))

    def _unopened_lengths(self) -> Iterator[Int64Table]:
        """For each shard that is not open, its distinct lengths, with counts of 0."""
        opened = {shard.name for shard in self.shards}
        for shard in self.manifest.shards:
            if shard.name not in opened:
                words = np.concatenate(list(self.manifest.files(shard)[CENSUS].read())).view(np.uint32)
                yield words[SYMBOLS:].reshape(-1, 2) * np.array([1, 0])

    @lazy
    def record_tables(self) -> list[Int64Table]:
        """For each shard, where its records start in the text and in the headers. One more row marks the ends."""
        sizes = [RECORD_WORDS * (shard.sequences + 1) for shard in self.shards]
        return [self.words(shard, RECORDS, size).reshape(-1, RECORD_WORDS) for shard, size in enumerate(sizes)]

    @lazy
    def included_records(self) -> Int64s:
        """In a view, the numbers of the records that are searched."""
        return np.flatnonzero(self.included)

    @lazy
    def stored_taxa(self) -> Int64Table:
        """Rows of a record's number and a taxon that it was given when it was indexed. All shards must be open."""
        return np.asfortranarray(read_pairs(self._taxa_files, [shard.sequences for shard in self.shards]))

    def words(self, shard: int, file: int, count: int) -> Int64s:
        """The first `count` 32-bit words of one of a shard's files, as 64-bit numbers."""
        return self.content(shard, file, 0, 4 * count).view(np.uint32).astype(np.int64)

    def content(self, shard: int, file: int, offset: int, size: int) -> Bytes:
        """A copy of a part of a file."""
        content = np.empty(size, np.uint8)
        with self.reading() as reader:
            copy_bytes(reader, shard, file, offset, content)
        return content


def default_pool_size(index_size: int) -> int:
    """A size at which the index is mapped, if the system can cache it; or else a quarter of the free memory."""
    available = available_memory()
    return available if index_size <= _CACHEABLE_SHARE * available else available // 4


def _allow_descriptors(count: int) -> None:
    """Raise the soft limit on open files, if so many more would take the process past half of it."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with contextlib.suppress(OSError):
        count += len(list(Path("/dev/fd").iterdir()))
    if soft != resource.RLIM_INFINITY and 2 * count > soft:
        wanted = 2 * count if hard == resource.RLIM_INFINITY else min(2 * count, hard)
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
