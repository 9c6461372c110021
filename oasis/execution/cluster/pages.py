"""What runs on a worker: the search of one part for one chunk, a page of hits at a time."""

import dataclasses
import socket
import threading
import time
from collections.abc import Callable, Generator
from typing import Any, NamedTuple

import numpy as np
from distributed import get_worker

from indexer.core.errors import OasisError, StorageError
from indexer.format.manifest import NAME, Manifest, read_manifest
from oasis.execution import runner
from oasis.execution.cluster.rows import ChunkHits, joined
from oasis.queries.engine import Engine
from oasis.queries.work import Stopped
from oasis.reading.block import QueryBlock
from oasis.results.batch import QUERY, Batch
from oasis.storage.database import Database, Subset

_PAGE_SECONDS = 1.0


class ShardSet(NamedTuple):
    """Some shards of an index, and the size of the one pool that they share."""

    manifest: Manifest
    pool_size: int | None
    shards: tuple[int, ...]


class Position(NamedTuple):
    """A place among a part's hits: so many queries of the chunk, and then so many hits of the next."""

    queries: int = 0
    hits: int = 0


# Not a tuple, or Dask would look for futures in every query.
@dataclasses.dataclass(frozen=True)
class Request:
    """A chunk of queries to search in a part."""

    part: ShardSet
    queries: QueryBlock
    engine: Callable[[Database], Engine]
    subset: Subset | None
    by_evalue: bool
    """Whether the engine gives hits in that order, and not by score."""
    threads: int
    stats: bool
    page_size: int


@dataclasses.dataclass
class Page:
    """The next hits of a request, up to `end`."""

    rows: ChunkHits
    end: Position
    stats: list[dict[str, Any]]
    seconds: float
    failure: Exception | None
    """What stopped the search at `end`. The client raises it after the hits before it."""
    cursor: "_Cursor | None"
    """The suspended search. It stays on the worker, and ends when Dask drops the page there."""

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"cursor": None}


def next_page(request: Request, start: Position, previous: Page | None) -> Page:
    """The task. It goes on with the search of the previous page if that is at hand, and else repeats it to `start`."""
    cursor = None
    if previous and previous.end == start:
        cursor, previous.cursor = previous.cursor, None
    return (cursor or _Cursor(request, start)).page()


class _Cancellation(threading.Event):
    """Also counts as set once the scheduler has cancelled a task, as Dask does not interrupt one that is running."""

    def follow_current_task(self) -> None:
        worker = get_worker()
        self._task = worker.state.tasks[worker.get_current_task()]

    def is_set(self) -> bool:
        return super().is_set() or self._task.state == "cancelled"


class _Cursor:
    """A search that is suspended between two pages."""

    def __init__(self, request: Request, start: Position) -> None:
        self._request, self._position, self._stop = request, start, _Cancellation()
        self._pieces = _pieces(request, start, self._stop)

    def page(self) -> Page:
        self._stop.follow_current_task()
        started, size, pieces, stats = time.perf_counter(), 0, [], []
        cursor, failure = None, None
        try:
            for rows, accounts, self._position in self._pieces:  # noqa: B020 - an attribute, not the iterable
                pieces.append(rows)
                stats += accounts
                size += rows.size
                full = size >= self._request.page_size or time.perf_counter() - started > _PAGE_SECONDS
                if full and self._position.queries < len(self._request.queries):
                    cursor = self
                    break
        except Stopped:  # Dask may yet revive the task, so the page must be true as far as it goes.
            pass
        except (OasisError, OSError, MemoryError) as error:
            failure = error.with_traceback(None)
            _holding.drop()  # A repaired index is then opened afresh.
        return Page(joined(pieces), self._position, stats, time.perf_counter() - started, failure, cursor)


def _pieces(
    request: Request, start: Position, stop: threading.Event
) -> Generator[tuple[ChunkHits, list[dict[str, Any]], Position], None, None]:
    """For each batch, its hits from `start` on, its accounts, and the position after it."""
    database = _holding.open(request.part).within(request.subset)
    own = runner.Runner(database, request.engine(database), request.threads, request.stats, stop)
    position = Position(start.queries)
    for batch in own.batches_of_wave(request.queries.part(start.queries, len(request.queries))):
        rows = _rows_of(batch, position.queries)
        known = start.hits - position.hits if position.queries == start.queries else 0
        position = _after(position, batch)
        if position >= start:
            yield rows.pick(slice(max(known, 0), None)), batch.stats, position


def _after(position: Position, batch: Batch) -> Position:
    """The position that follows the hits of a batch."""
    count = len(batch.queries)
    if batch.finished:
        return Position(position.queries + count)
    hits = int(np.count_nonzero(batch.table[:, QUERY] == count - 1))
    return Position(position.queries + count - 1, hits + position.hits * (count == 1))


def _rows_of(batch: Batch, first_query: int) -> ChunkHits:
    """The hits of a batch whose first query has a number in the chunk."""
    batch.table[:, QUERY] += first_query
    return ChunkHits(batch.table, batch.text, batch.evalues, batch.bit_scores)


class _Holding:
    """The part that a worker searched last. It outlasts tasks and clients, so that its pool stays warm."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._held: tuple[ShardSet, Database] | None = None

    def open(self, part: ShardSet) -> Database:
        with self._lock:
            if self._held is None or self._held[0] != part:
                self._held = None  # First, so that two pools are not needed.
                self._held = part, _open(part)
            return self._held[1]

    def drop(self) -> None:
        with self._lock:
            self._held = None


_holding = _Holding()


def _open(part: ShardSet) -> Database:
    folder = part.manifest.folder
    try:
        database = Database(part.manifest, part.pool_size, part.shards)
        _ = database.summary  # It needs files of other parts, which may be gone later.
        return database
    except StorageError:
        if not (folder / NAME).exists():
            raise StorageError(
                f"a worker on {socket.gethostname()} cannot see {folder}: "
                "put the index on a file system that all workers have at the same path"
            ) from None
        if read_manifest(folder) != part.manifest:
            raise StorageError(
                f"{folder} was replaced before a worker on {socket.gethostname()} could open it: "
                "open it again, and repeat the search"
            ) from None
        raise
