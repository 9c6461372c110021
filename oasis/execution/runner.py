"""Running many queries on threads, with their batches in input order and only a few of them in memory."""

import collections
import itertools
import queue
import sys
import threading
import time
from collections.abc import Generator, Iterable, Iterator
from typing import Protocol

from indexer.reading import Query
from oasis.queries.work import Stopped, Work
from oasis.results.batch import Batch
from oasis.storage.database import Database

_Job = list[Query] | Exception
_Outlet = queue.SimpleQueue[Batch | BaseException | None]

_NAP_SECONDS = 0.004
_JOBS_PER_THREAD = 32
_BYTES_AHEAD_PER_THREAD = 16 << 20
_SECONDS_TO_STOP = 0.5


class Engine(Protocol):
    """A search with its options."""

    job_size: int
    """The most queries that it takes at once. With statistics it must be 1."""

    def batches(self, job: list[Query], work: Work) -> Iterator[Batch]:
        """The hits of consecutive queries."""


def run(
    database: Database, engine: Engine, queries: Iterable[Query], threads: int, stats: bool
) -> Generator[Batch, None, None]:
    """The batches of all queries. Threads take a job each, or share the database if the jobs are too few for that."""
    jobs = jobs_of(queries, engine.job_size)
    first = list(itertools.islice(jobs, threads)) if threads > 1 else []
    if len(first) == threads:
        yield from _Crew(database, engine, threads, stats).batches(itertools.chain(first, jobs))
        return
    stop = threading.Event()
    with database.reading() as reader:
        for number, job in enumerate(itertools.chain(first, jobs)):
            yield from perform(engine, job, Work(database, reader, stop, threads, awaited=not number), stats)


def perform(engine: Engine, job: _Job, work: Work, stats: bool) -> Iterator[Batch]:
    """The batches of a job, with its account if `stats`."""
    if isinstance(job, Exception):
        raise job
    for batch in engine.batches(job, work):
        if stats:
            work.note_hits(len(batch.table))
            if batch.finished:
                batch.stats.append(work.account(job[0].id))
        yield batch


class _Crew:
    """Threads that work ahead of the reader of the batches."""

    def __init__(self, database: Database, engine: Engine, threads: int, stats: bool) -> None:
        self._database, self._engine, self._stats = database, engine, stats
        self._threads = [threading.Thread(target=self._serve, daemon=True) for _ in range(threads)]
        self._jobs = queue.SimpleQueue[tuple[int, _Job, _Outlet] | None]()
        self._outlets = collections.deque[_Outlet]()
        self._stop, self._progress = threading.Event(), threading.Condition()
        self._bytes_ahead, self._answered = 0, False

    def batches(self, jobs: Iterator[_Job]) -> Iterator[Batch]:
        try:
            for thread in self._threads:
                thread.start()
            for number, job in enumerate(jobs):
                self._outlets.append(outlet := _Outlet())
                self._jobs.put((number, job, outlet))
                if len(self._outlets) >= _JOBS_PER_THREAD * len(self._threads):
                    yield from self._drain()
            while self._outlets:
                yield from self._drain()
        finally:
            self._stop.set()
            for _ in self._threads:
                self._jobs.put(None)
            with self._progress:
                self._progress.notify_all()
            self._join()

    def _join(self) -> None:
        """Leave no thread reading the index, but do not hold up Ctrl-C for one that waits for a compile."""
        deadline = time.monotonic() + _SECONDS_TO_STOP
        for thread in self._threads:
            if thread.is_alive() and thread is not threading.current_thread() and not sys.is_finalizing():
                thread.join(max(deadline - time.monotonic(), 0))

    def _drain(self) -> Iterator[Batch]:
        if self._outlets[0].empty() and self._jobs.qsize() > _JOBS_PER_THREAD and self._answered:
            time.sleep(_NAP_SECONDS)  # Waking for each brief job would take the GIL from the threads too often.
        self._answered = True
        while (item := self._outlets[0].get()) is not None:
            if isinstance(item, BaseException):
                raise item
            with self._progress:
                self._bytes_ahead -= _size(item)
                self._progress.notify_all()
            yield item
        with self._progress:
            self._outlets.popleft()
            self._progress.notify_all()

    def _serve(self) -> None:
        while (task := self._jobs.get()) and not self._stop.is_set():
            number, job, outlet = task
            try:
                with self._database.reading() as reader:
                    work = Work(self._database, reader, self._stop, 1, awaited=not number)
                    for batch in perform(self._engine, job, work, self._stats):
                        self._deliver(outlet, batch)
                outlet.put(None)
            except Stopped:  # In an outlet that nobody reads, its traceback would keep the index open.
                return
            except BaseException as error:
                outlet.put(error)

    def _deliver(self, outlet: _Outlet, batch: Batch) -> None:
        """Hand on a batch, then wait while too much is unread. The job being read waits only for its own batches."""
        limit = _BYTES_AHEAD_PER_THREAD * len(self._threads)
        with self._progress:
            self._bytes_ahead += _size(batch)
            outlet.put(batch)
            while self._bytes_ahead > limit and not (outlet is self._outlets[0] and outlet.empty()):
                if self._stop.is_set():
                    raise Stopped
                self._progress.wait()


def _size(batch: Batch) -> int:
    return batch.table.nbytes + batch.text.nbytes


def jobs_of(queries: Iterable[Query], size: int) -> Iterator[_Job]:
    """Queries in groups. A bad one fails in its turn, after the hits of those before it, on any number of threads."""
    job: list[Query] = []
    failures = []
    try:
        for query in queries:
            job.append(query)
            if len(job) == size:
                yield job
                job = []
    except Exception as error:
        failures.append(error)
    if job:
        yield job
    yield from failures
