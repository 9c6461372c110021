"""The work on one wave: its reader, its threads, its counters, and the means to stop it."""

import contextlib
import itertools
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from indexer.core.errors import OasisError
from indexer.format.layout import FILES
from oasis.storage.database import Database
from oasis.storage.reader import Reader

Task = TypeVar("Task")
Array = TypeVar("Array", bound=np.ndarray[Any, Any])

_TASKS_PER_THREAD = 16
_PATIENCE, _PATIENCE_PER_BYTE = 2e9, 20


class Stopped(OasisError):
    """Nobody wants the result any more."""

    def __str__(self) -> str:
        return "the search was closed before it had ended"


class Work:
    """Engines call `check` between bounded steps, and add to `counts` and `engines`."""

    def __init__(
        self, database: Database, reader: Reader, stop: threading.Event, threads: int, awaited: bool = False
    ) -> None:
        self.database, self.reader, self.threads = database, reader, threads
        self.awaited = awaited
        """Whether this is the first wave of a call, so that the time to its first hit counts."""
        self.engines: list[str] = []
        """The ways in which the wave has been searched, such as "tree" and "scan", for `--stats`."""
        self.label = ""
        """What `--stats` gives as the engine, if not the `engines` that did the work."""
        # `--stats` prints these under their keys. "bands" counts passes.
        self.counts = {"bands": 0, "tree_columns": 0, "candidates": 0, "scan_columns": 0}
        self._stage_seconds: dict[str, float] = {}
        self._stop = stop
        self._started = time.perf_counter()
        self._hits = 0
        self._first_hit: float | None = None
        self._last_hit: float | None = None
        reader.traffic.requests[:] = reader.traffic.misses[:] = 0

    def check(self) -> None:
        """Raise Stopped if the search was closed."""
        if self._stop.is_set():
            raise Stopped

    @property
    def memory(self) -> int:
        """The bytes that the wave's HSPs may take, if that is more than a ranking's own capacity.

        It is 0 for a mapped index. Otherwise it grows with the pool, since each further wave means reading the index
        again.
        """
        return len(self.database.pool.frames) // 8

    @property
    def patience(self) -> float:
        """The nanoseconds that a pass should not exceed. It is longer if each wave means reading the index again."""
        return max(_PATIENCE, 0 if self.database.pool.mapped else _PATIENCE_PER_BYTE * self.database.size)

    def split(self, rows: Array, worth: float) -> list[Array]:
        """Cut rows into tasks for `share`. `worth` is the count of tasks that their work would pay for."""
        count = int(min(worth, len(rows), _TASKS_PER_THREAD * self.threads))
        return np.array_split(rows, count) if count > 1 and self.threads > 1 else [rows]  # type: ignore[return-value]

    def share(self, tasks: Sequence[Task], perform: Callable[["Work", Task], None]) -> None:
        """Perform tasks in about their order, on as many threads as the wave may have."""
        if self.threads == 1 or len(tasks) == 1:
            for task in tasks:
                perform(self, task)
            return
        pending, failures, lock = iter(tasks), list[BaseException](), threading.Lock()

        def assist() -> None:
            try:
                with self._helper(lock) as helper:
                    for task in itertools.takewhile(lambda _: not failures, pending):
                        perform(helper, task)
            except BaseException as error:
                failures.append(error)

        helpers = [threading.Thread(target=assist, daemon=True) for _ in range(min(self.threads, len(tasks)))]
        try:
            for helper in helpers:
                helper.start()
            for helper in helpers:
                helper.join()
        except BaseException:
            self._stop.set()
            raise
        if failures:
            raise failures[0]

    @contextlib.contextmanager
    def aside(self) -> Iterator["Work"]:
        """The work on a search within this one, whose counts are added here."""
        with self._helper(threading.Lock()) as helper:
            helper.threads = self.threads
            yield helper

    @contextlib.contextmanager
    def _helper(self, lock: threading.Lock) -> Iterator["Work"]:
        """A `Work` with a reader of its own for one thread. Its counts are added to this one's when it ends."""
        with self.database.reading() as reader:
            yield (helper := Work(self.database, reader, self._stop, 1))
        with lock:
            self.reader.traffic.requests[:] += reader.traffic.requests
            self.reader.traffic.misses[:] += reader.traffic.misses
            for name, count in helper.counts.items():
                self.count(name, count)
            for stage, seconds in helper._stage_seconds.items():
                self.spend(stage, seconds)

    def count(self, name: str, amount: int) -> None:
        """Add to one of `counts`, which need not exist yet."""
        self.counts[name] = self.counts.get(name, 0) + amount

    def spend(self, stage: str, seconds: float) -> None:
        """Add to the time of a stage, which is summed over threads."""
        self._stage_seconds[stage] = self._stage_seconds.get(stage, 0.0) + seconds

    def note_hits(self, count: int) -> None:
        """Count hits that are ready for the user."""
        if count:
            self._hits, self._last_hit = self._hits + count, time.perf_counter() - self._started
            self._first_hit = self._first_hit or self._last_hit

    def account(self, query_id: str) -> dict[str, Any]:
        """What `--stats` prints."""
        traffic = zip(FILES, self.reader.traffic.requests.tolist(), self.reader.traffic.misses.tolist(), strict=True)
        return {
            "query": query_id,
            "engine": self.label or "+".join(dict.fromkeys(self.engines)) or "none",
            "hits": self._hits,
            "columns": self.counts["tree_columns"] + self.counts["scan_columns"],
            **self.counts,
            **({"stage_seconds": self._stage_seconds} if self._stage_seconds else {}),
            "pool": {file: {"hits": asked - missed, "misses": missed} for file, asked, missed in traffic if asked},
            "first_hit_seconds": self._first_hit,
            "last_hit_seconds": self._last_hit,
            "seconds": time.perf_counter() - self._started,
        }
