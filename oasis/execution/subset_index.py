"""A temporary index of a subset, once a search has so much left to do that building it pays.

A subset lowers the score that an E-value needs, so a walk of the whole tree costs more than it does without one.
"""

import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from indexer.building.budget import Budget
from indexer.building.shard_writer import Records, spool
from indexer.building.tree import build_tree
from indexer.core.arrays import Bytes, Int64s, Int64Table
from indexer.core.errors import StorageError
from indexer.format.layout import HEADER_START, HEADERS, START, TEXT
from indexer.jit import kernel
from oasis.queries.work import Stopped
from oasis.storage.database import Database
from oasis.storage.reader import Reader, copy_bytes

_RECORDS_AT_ONCE = 1 << 14
_MEMORY = "512M"

_building = threading.Lock()


def give_own_index(view: Database, threads: int, stop: threading.Event) -> None:
    """Build a view's `own_index`, unless another is being built: a server must not need the memory for many."""
    if _building.acquire(blocking=False):
        try:
            view.own_index = view.own_index or _index_of(view, threads, stop)
        finally:
            _building.release()


def _index_of(view: Database, threads: int, stop: threading.Event) -> Database:
    """The records of a view, as an index of their own; or the view itself, if there is no room for that."""

    def check(_: int) -> None:
        if stop.is_set():
            raise Stopped

    budget, shape = Budget.parse(_MEMORY, threads, None), view.manifest.shape
    pool_size = None if view.pool.mapped else len(view.pool.frames)
    try:
        # Open files outlive their names, so nothing is left behind however the search ends.
        with tempfile.TemporaryDirectory(prefix="oasis-") as name:
            shards = list(spool(_records(view), Path(name), budget, shape.block_size))
            shards = [build_tree(Path(name), shard, shape, budget, check) for shard in shards]
            return Database(view.manifest._replace(folder=Path(name), shards=shards), pool_size)
    except (OSError, StorageError):
        return view


def _records(view: Database) -> Iterator[Records]:
    """The searched records of a view, some at a time, in the form that the builder of an index takes."""
    first = 0
    for number, shard in enumerate(view.shards):
        table = view.record_tables[number]
        chosen, first = np.flatnonzero(view.included[first : first + shard.sequences]), first + shard.sequences
        for some in (chosen[at : at + _RECORDS_AT_ONCE] for at in range(0, len(chosen), _RECORDS_AT_ONCE)):
            symbols, starts = _gathered(view, number, TEXT, table[some, START], table[some + 1, START])
            text, borders = _gathered(view, number, HEADERS, table[some, HEADER_START], table[some + 1, HEADER_START])
            yield Records([part.tobytes() for part in np.split(text, borders[1:-1])], symbols, np.diff(starts) - 1)


def _gathered(view: Database, shard: int, file: int, starts: Int64s, ends: Int64s) -> tuple[Bytes, Int64s]:
    """Ranges of a file end to end, and their borders there."""
    borders = np.append(0, np.cumsum(ends - starts))
    content = np.empty(borders[-1], np.uint8)
    with view.reading() as reader:
        _copy_ranges(reader, shard, file, np.stack([starts, borders[:-1], borders[1:]], axis=1), content)
    return content, borders


@kernel
def _copy_ranges(reader: Reader, shard: int, file: int, ranges: Int64Table, content: Bytes) -> None:
    for number in range(len(ranges)):
        copy_bytes(reader, shard, file, ranges[number, 0], content[ranges[number, 1] : ranges[number, 2]])
