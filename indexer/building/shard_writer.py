"""The first pass of a build: all input is read, checked and written to shards, which still lack their trees."""

import contextlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from indexer.building.atomic_update import new_shard_folder
from indexer.building.budget import Budget
from indexer.core.alphabet import SEPARATOR, SYMBOLS
from indexer.core.arrays import Bytes, Int64s, UInt64s
from indexer.format import layout
from indexer.format.blocks import CHUNK, seal
from indexer.format.catalog import hash_ids, record_id, write_catalog
from indexer.format.manifest import Shard
from indexer.jit import kernel
from indexer.reading.headers import JOINED, ids_of

ID_HASHES = "ids.draft"
"""A shard's sorted id hashes, then their records. It lasts until duplicates have been counted."""


class Records(NamedTuple):
    """Whole records: their headers, their symbols with a separator after each, and their lengths."""

    headers: list[bytes]
    symbols: Bytes
    lengths: Int64s

    def cut(self, count: int) -> tuple["Records", "Records"]:
        """The first `count` records, and the rest."""
        end = int(self.lengths[:count].sum()) + count
        return (
            Records(self.headers[:count], self.symbols[:end], self.lengths[:count]),
            Records(self.headers[count:], self.symbols[end:], self.lengths[count:]),
        )


def spool(batches: Iterable[Records], index: Path, budget: Budget, block_size: int) -> Iterator[Shard]:
    """Write records to new shards that are each as large as the budget allows."""
    with contextlib.ExitStack() as stack:
        shard = None
        for records in batches:
            while records.headers:
                shard = shard or _ShardWriter(new_shard_folder(index), budget, stack)
                fitting, records = records.cut(shard.room_for(records))
                shard.append(fitting)
                if records.headers:
                    yield shard.finish(block_size)
                    shard = None
            del records, fitting  # A chromosome must be gone before the next is read.
        if shard:
            yield shard.finish(block_size)


@kernel
def _count_symbols(symbols: Bytes, counts: Int64s) -> None:
    for position in range(len(symbols)):
        counts[symbols[position]] += 1


class _ShardWriter:
    def __init__(self, folder: Path, budget: Budget, stack: contextlib.ExitStack) -> None:
        self._folder, self._most_cost, self._record_cost = folder, budget.shard_symbols, budget.record_cost
        self._text = stack.enter_context((folder / "text").open("wb", CHUNK))
        self._headers = stack.enter_context((folder / "headers").open("wb"))
        self._text.write(bytes([SEPARATOR]))
        self._cost = 0
        self._letters = np.zeros(SYMBOLS, np.int64)
        self._lengths: list[Int64s] = []
        self._header_lengths: list[Int64s] = []
        self._hashes: list[UInt64s] = []
        self._aliases: list[tuple[UInt64s, Int64s]] = []  # The further ids of joined headers, with their records.
        self._count = 0

    def room_for(self, records: Records) -> int:
        """How many of these records fit. An empty shard takes at least one."""
        if self._headers.tell() + sum(map(len, records.headers)) > layout.MAX_SYMBOLS:
            return 0
        costs = np.cumsum(records.lengths + self._record_cost)
        fitting = int(costs.searchsorted(self._most_cost - self._cost, "right"))
        return fitting if self._cost else max(fitting, 1)

    def append(self, records: Records) -> None:
        for start in range(0, len(records.symbols), CHUNK):  # In steps, so that a chromosome does not delay Ctrl-C.
            symbols = records.symbols[start : start + CHUNK]
            self._text.write(symbols.data)
            _count_symbols(symbols, self._letters)
        self._headers.write(headers := b"".join(records.headers))
        if JOINED.encode() in headers:
            self._add_aliases(records.headers)
        self._count += len(records.headers)
        self._cost += int(records.lengths.sum()) + self._record_cost * len(records.headers)
        self._lengths.append(records.lengths.copy())
        self._header_lengths.append(np.fromiter(map(len, records.headers), np.int64))
        self._hashes.append(hash_ids(map(record_id, records.headers)))

    def finish(self, block_size: int) -> Shard:
        self._text.close()
        self._headers.close()
        lengths = np.concatenate(self._lengths)
        self._write_tables(lengths)
        names = layout.FILES[: layout.NODES]
        sizes = {name: seal(self._folder / name, block_size) for name in names}
        hashes = np.concatenate(self._hashes)
        order = np.argsort(hashes, kind="stable")
        hashes = hashes[order]
        with (self._folder / ID_HASHES).open("wb") as stream:
            stream.writelines([hashes.data, order.data])
        if self._aliases:
            hashes, order = map(np.concatenate, zip((hashes, order), *self._aliases, strict=True))
            by_key = np.lexsort((order, hashes))
            hashes, order = hashes[by_key], order[by_key]
        digest = write_catalog(self._folder / layout.CATALOG, hashes, order)
        sizes[layout.CATALOG] = (self._folder / layout.CATALOG).stat().st_size
        return Shard(self._folder.name, len(lengths), int(lengths.sum()), sizes, digest)

    def _add_aliases(self, headers: list[bytes]) -> None:
        ids = enumerate((list(dict.fromkeys(ids_of(header.decode()))) for header in headers), self._count)
        pairs = [(alias.encode(), record) for record, own in ids for alias in own[1:]]
        self._aliases.append((hash_ids(alias for alias, _ in pairs), np.array([pair[1] for pair in pairs], np.int64)))
        self._cost += self._record_cost * len(pairs)

    def _write_tables(self, lengths: Int64s) -> None:
        def write(name: str, *columns: Int64s) -> None:
            (self._folder / name).write_bytes(np.stack(columns, axis=1, dtype=np.uint32, casting="unsafe").data)

        starts = np.cumsum(np.concatenate([[1], lengths + 1]))
        write("records", starts, np.cumsum(np.concatenate([[0], *self._header_lengths])))
        marks = np.arange(0, starts[-1], layout.OWNER_STRIDE)
        write("owners", np.maximum(np.searchsorted(starts[:-1], marks, "right") - 1, 0))
        by_length = np.argsort(lengths, kind="stable")
        write("lengths", lengths[by_length], starts[by_length])
        self._letters[SEPARATOR] = 0
        write("census", np.concatenate([self._letters, np.stack(np.unique(lengths, return_counts=True), 1).ravel()]))
