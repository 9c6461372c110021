"""The order in which a wave goes through an index that is larger than the pool.

A *slab* is a range of leaves, or of the text, that fits in the pool. All queries search one slab before any goes on
to the next, so each block is read about once a wave. Leaves are numbered like places, under their shard's number.
"""

import itertools
import os
import threading
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from indexer.core.arrays import Int64Table
from indexer.format.layout import HEADERS, LEAVES, NODES, OWNERS, PREFIXES, RECORDS, TEXT
from indexer.format.manifest import Shard
from oasis.storage.database import Database
from oasis.storage.pool import DESCRIPTOR, FILES_PER_SHARD
from oasis.storage.reader import POSITION_BITS

LEAST_SLAB = 1 << 20
_LARGEST_SLAB = 1 << 30
"""In bytes. The system must hold the next slab too."""
_BYTES_PER_SEEK = 1 << 14
"""With many reads in flight, a disk delivers about so much in order in the time of one read out of order."""
_ADVICE = 1 << 20
"""Linux heeds only the start of a longer range."""

_Extent = tuple[int, int, int, int]
"""A shard, a file, an offset and a size."""


class Slab(NamedTuple):
    """The leaves from `low` up to `high`, each under its shard's number."""

    low: int
    high: int


def tree_slabs(database: Database, reads: float, with_text: bool = True) -> Iterator[Slab]:
    """Slabs of all leaves, for a wave that will make about so many reads.

    Each leaves room in the pool for its shard's text; or, if not `with_text`, that is read only after the shard's
    last slab.
    """
    if database.pool.mapped or reads * database.manifest.shape.block_size < len(database.pool.frames) // 2:
        yield Slab(0, len(database.shards) << POSITION_BITS)
        return
    slabs, extents = list[Slab](), list[list[_Extent]]([[]])
    leaf_bytes = {LEAVES: 4, database.manifest.shape.planes_file: database.manifest.shape.planes}
    for number, shard in enumerate(database.shards):
        text = _whole(database, number, (TEXT, OWNERS, RECORDS))
        extents[-1] += _whole(database, number, (PREFIXES, NODES)) + (text if with_text else [])
        most_leaves = _slab_bytes(len(database.pool.frames), shard, with_text) // sum(leaf_bytes.values())
        borders = np.linspace(0, shard.leaves, max(-(-shard.leaves // most_leaves), 1) + 1).astype(int).tolist()
        for first, end in itertools.pairwise(borders):
            slabs.append(Slab(number << POSITION_BITS | first, number << POSITION_BITS | end))
            extents[-1] += [(number, file, first * size, (end - first) * size) for file, size in leaf_bytes.items()]
            extents.append([])
        extents[-1] += [] if with_text else text
    yield from _reading_ahead(database, slabs, extents if reads * _BYTES_PER_SEEK > database.size else [])


def pieces_of_slab(database: Database, slab: Slab, count: int) -> list[Slab]:
    """A slab of leaves, cut into about so many of equal size, for threads that walk the tree for the same query."""
    if count == 1:
        return [slab]
    origins = np.arange(len(database.shards)) << POSITION_BITS
    ranges = np.stack([origins, origins + [shard.leaves for shard in database.shards]], axis=1).clip(*slab)
    size = max(-(-int(np.diff(ranges).sum()) // count), 1)
    return list(itertools.starmap(Slab, pieces_of(ranges, size).tolist()))


def _slab_bytes(pool: int, shard: Shard, with_text: bool) -> int:
    """The bytes of a slab's leaves. The clock needs some frames to spare, or it would evict what is still in use."""
    if with_text:
        return _within_limits(max(pool - shard.sizes["text"] - shard.sizes["nodes"] // 8, pool // 4) // 2)
    return _within_limits(3 * pool // 4)


def ends_shard(database: Database, slab: Slab) -> bool:
    """Whether a slab has the last leaf of the shard in which it starts."""
    shard = slab.low >> POSITION_BITS
    return slab.high >= shard << POSITION_BITS | database.shards[shard].leaves


def text_slabs(database: Database, count: int) -> list[Int64Table]:
    """Slabs of all the searched text, about `count` of them or more. Each is a table of ranges of places."""
    size = -(-database.summary.scanned // count) + len(database.spans)
    if not database.pool.mapped:
        size = min(size, _within_limits(len(database.pool.frames) // 4))
    return bundled(pieces_of(database.spans, size), size, 1)


def pieces_of(spans: Int64Table, size: int) -> Int64Table:
    """Ranges of places, cut into pieces of at most a size."""
    counts = -(-(spans[:, 1] - spans[:, 0]) // size)
    pieces = spans.repeat(counts, axis=0)
    pieces[:, 0] += size * (np.arange(len(pieces)) - (counts.cumsum() - counts).repeat(counts))
    pieces[:, 1] = np.minimum(pieces[:, 1], pieces[:, 0] + size)
    return pieces


def bundled(pieces: Int64Table, size: int, multiple: int) -> list[Int64Table]:
    """Consecutive pieces in bundles of about so many symbols. All but the last have a multiple of a count."""
    sizes = pieces[:, 1] - pieces[:, 0]
    numbers = (sizes.cumsum() - sizes)[::multiple] // size
    borders = [*(multiple * np.flatnonzero(np.diff(numbers, prepend=-1))).tolist(), len(pieces)]
    return [pieces[first:end] for first, end in itertools.pairwise(borders)]


def read_ahead_for_hits(database: Database, count: int) -> None:
    """Read the text and the headers in order, if that is quicker than to fetch them for so many hits."""
    if not database.pool.mapped:
        shards = range(len(database.shards))
        extents = [extent for shard in shards for extent in _whole(database, shard, (TEXT, OWNERS, RECORDS, HEADERS))]
        if sum(size for *_, size in extents) < min(count * _BYTES_PER_SEEK, len(database.pool.frames)):
            _advise(database, extents, threading.Event())


def _within_limits(size: int) -> int:
    return min(max(size, LEAST_SLAB), _LARGEST_SLAB)


def _whole(database: Database, shard: int, files: Sequence[int]) -> list[_Extent]:
    present = database.manifest.files(database.shards[shard])
    return [(shard, file, 0, present[file].size) for file in files if file in present]


def _reading_ahead(database: Database, slabs: list[Slab], extents: list[list[_Extent]]) -> Iterator[Slab]:
    """The slabs, while a thread has the system read the extents of the next."""
    stop = threading.Event()
    _advise(database, extents[0] if extents else [], stop)
    for slab, upcoming in itertools.zip_longest(slabs, extents[1:]):
        reader = threading.Thread(target=_advise, args=(database, upcoming or [], stop), daemon=True)
        reader.start()
        try:
            yield slab
        except BaseException:
            stop.set()
            raise
        finally:
            reader.join()


def _advise(database: Database, extents: list[_Extent], stop: threading.Event) -> None:
    for shard, file, offset, size in extents if hasattr(os, "posix_fadvise") else []:
        descriptor = int(database.pool.files[shard * FILES_PER_SHARD + file, DESCRIPTOR])
        for start in range(offset, offset + size, _ADVICE):
            if not stop.is_set():
                os.posix_fadvise(descriptor, start, _ADVICE, os.POSIX_FADV_WILLNEED)
