"""Running many queries on a cluster, with their batches in input order and only a few chunks in flight."""

import collections
import functools
import threading
from collections.abc import Generator, Iterator
from typing import NamedTuple

from distributed import Client

from indexer.format.manifest import Manifest
from oasis.execution import runner
from oasis.execution.cluster import merge
from oasis.execution.cluster.pages import Request, ShardSet
from oasis.execution.cluster.workers import Seat, Stream, Workers, deal
from oasis.queries.engine import Engine
from oasis.queries.options import MatchOptions, Options, SearchOptions
from oasis.reading.block import QueryBlock
from oasis.reading.stream import QueryStream
from oasis.results.batch import Batch
from oasis.storage.database import Subset

PAGE_SIZE = 2 << 20
"""A page ends with the batch that takes it to this many bytes."""

_CHUNKS_PER_THREAD = 2
_CHUNK_SECONDS = 0.25
_CHUNK_GROWTH = 8


class Cluster(NamedTuple):
    """An index as workers open it. Its folder is absolute, since they have a working directory of their own."""

    client: Client
    manifest: Manifest
    pool_size: int | None
    subset: Subset | None = None

    def batches(
        self, engine: Engine, queries: QueryStream, options: Options, stop: threading.Event
    ) -> Generator[Batch, None, None]:
        """The batches of all queries. Each worker makes an engine like this one, for its part of the index."""
        return _Dispatcher(self, engine, options, stop).batches(queries)


class _Chunk(NamedTuple):
    queries: QueryBlock
    streams: list[Stream]


class _Dispatcher:
    """Cuts the queries of one call into chunks, sends those to the workers, and merges what comes back."""

    def __init__(self, cluster: Cluster, engine: Engine, options: Options, stop: threading.Event) -> None:
        self._cluster, self._options, self._workers = cluster, options, Workers(cluster.client, stop)
        self._by_evalue = isinstance(options, SearchOptions) and options.order == "evalue"
        self._engine = engine
        self._on_workers = functools.partial(engine.for_workers(), options=options.for_workers())
        self._flying = collections.deque[_Chunk]()
        self._chunk_size, self._turn = 1, 0

    def batches(self, queries: QueryStream) -> Generator[Batch, None, None]:
        """The batches of all queries, in input order. A bad query fails after the hits of those before it."""
        try:
            while self._fill(queries):
                yield from self._merge(self._flying[0])
                self._adapt(self._flying.popleft())
        finally:
            for chunk in self._flying:
                for stream in chunk.streams:
                    stream.close()

    def _fill(self, source: QueryStream) -> bool:
        """Send chunks until every thread of the cluster has its share, and say whether any is in flight."""
        (_, manifest, pool_size, subset), workers, options = self._cluster, self._workers, self._options
        workers.refresh()
        parts = deal([shard.residues for shard in manifest.shards], len(workers.threads))
        at_once = -(-sum(workers.threads.values()) // len(parts))
        new = source.take_several(_CHUNKS_PER_THREAD * at_once - len(self._flying), self._chunk_size, not self._flying)
        # Too few chunks to keep a worker's threads busy share them instead.
        sharing = -(-(len(self._flying) + len(new)) * len(parts) // len(workers.threads))
        for queries in new:
            self._engine.warn_of(queries)
            self._flying.append(chunk := _Chunk(queries, []))
            self._turn += 1
            for number, shards in enumerate(parts):
                seat = Seat(number, len(parts), self._turn)
                threads = options.threads or max(workers.threads[workers.at(seat)] // sharing, 1)
                part, stats = ShardSet(manifest, pool_size, shards), options.stats is not None
                request = Request(part, queries, self._on_workers, subset, self._by_evalue, threads, stats, PAGE_SIZE)
                chunk.streams.append(Stream(workers, request, seat))
        return bool(self._flying)

    def _merge(self, chunk: _Chunk) -> Iterator[Batch]:
        options, merges = self._options, merge.merged(chunk.streams, len(chunk.queries), self._by_evalue)
        frames = self._cluster.manifest.frames
        if frames > 1 and isinstance(options, SearchOptions) and options.all_hits is False:
            merges = merge.first_of_each_target(merges, frames)
        if isinstance(options, MatchOptions) and options.best:
            merges = merge.topmost(merges, 1, True, self._by_evalue)
        if options.top:
            merges = merge.topmost(merges, options.top, options.keep_ties, self._by_evalue)
        return merge.batches_of(merges, chunk.queries, chunk.streams)

    def _adapt(self, chunk: _Chunk) -> None:
        """Aim at chunks that dwarf the cost of a task, but whose hits fit one page: later pages wait for the reader."""
        load = max(max(stream.seconds / _CHUNK_SECONDS, 2 * stream.size / PAGE_SIZE) for stream in chunk.streams)
        self._chunk_size = min(int(chunk.queries.size / max(load, 1 / _CHUNK_GROWTH)), runner.MOST_LETTERS)
