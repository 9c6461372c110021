"""Running queries in waves on threads, with their batches in input order and only a few of them in memory."""

import collections
import queue
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator

from oasis.queries.engine import Engine
from oasis.queries.work import Stopped, Work
from oasis.reading.block import QueryBlock
from oasis.reading.stream import QueryStream
from oasis.results.batch import TARGET, Batch
from oasis.storage.database import Database

MOST_LETTERS = 1 << 19
"""In a wave, unless it is one query, or the index is read through a large pool."""
_POOL_BYTES_PER_LETTER = 256
"""Such a pool shows that there is memory for a larger wave."""

_WAVE_SECONDS = 0.05
_GROWTH = 8
_WAVES_PER_THREAD = 3
_BYTES_AHEAD_PER_THREAD = 48 << 20
_SECONDS_TO_STOP = 0.5
_MOST_TO_EXTRACT = 1 << 27
_GREATEST_SHARE_TO_EXTRACT = 0.7
_SECONDS_WORTH_A_RESIDUE = 1.4e-7
"""Somewhat more than one thread needs to index it."""

_Outlet = queue.SimpleQueue[Batch | BaseException | None]
_Job = Callable[[], Iterator[Batch]]


class Runner:
    """One call's way through its queries.

    The first wave is one query, so that its hits come at once. Later ones grow until they take a moment each, and
    threads take a wave each. If the index does not fit in the pool, each wave means reading it again: then waves are
    as large as can be, and all threads share one. With `stats` every query is a wave, to be accounted for by itself.
    """

    def __init__(self, database: Database, engine: Engine, threads: int, stats: bool, stop: threading.Event) -> None:
        self._database, self._engine, self._threads, self._stats, self._stop = database, engine, threads, stats, stop
        self._given = database
        """`_database` may become a subset's own index, and this stays."""
        self._letters, self._begun = 1, False
        self._spent = 0.0, 0
        """The seconds and the letters of the waves so far. It need only be about right, so there is no lock."""

    def at_once(self, block: QueryBlock) -> Iterator[Batch]:
        """The batches of queries that are as many as a wave should have, in the calling thread."""
        return self._perform(block, self._threads, False)

    def batches(self, queries: QueryStream, may_extract: bool = False) -> Generator[Batch, None, None]:
        """Those of all queries. A bad one fails in its turn, after the hits of those before it."""
        crew = _Crew(self._threads, self._stop)
        room = _WAVES_PER_THREAD * self._threads if self._threads > 1 and self._database.pool.mapped else 1
        try:
            while True:
                may_extract = may_extract and not self._settle_on_extract(queries)
                waves = queries.take_several(room - len(crew), self._letters, not crew)
                if len(waves) == 1 and not crew:
                    yield from self._job(waves[0], self._threads)()
                elif waves or crew:
                    for job in [self._job(wave, max(self._threads // (len(crew) + len(waves)), 1)) for wave in waves]:
                        crew.submit(job)
                    yield from crew.drain()
                else:
                    return
        finally:
            crew.dismiss()

    def _settle_on_extract(self, queries: QueryStream) -> bool:
        """Go over to a subset's own index if the work done and in sight is worth it. Say whether that is settled."""
        view, (seconds, letters) = self._database, self._spent
        share = view.residues / view.manifest.residues
        if not len(view.included) or view.residues > _MOST_TO_EXTRACT or share > _GREATEST_SHARE_TO_EXTRACT:
            return True
        # A search of the subset's own index takes about the subset's share of the time.
        worth = _WAVE_SECONDS + view.residues * _SECONDS_WORTH_A_RESIDUE / (1 - share)
        if not view.extract and seconds > worth / 20 and seconds * (1 + queries.backlog / letters) > worth:
            from oasis.execution.subset_index import extract

            extract(view, self._threads, self._stop)
        self._database = view.extract or view
        return view.extract is not None

    def _as_in_given(self, batch: Batch) -> Batch:
        """A batch from a subset's own index, with its targets numbered as in the whole index."""
        table = batch.table.copy()
        table[:, TARGET] = self._given.included_records[table[:, TARGET]]
        return batch._replace(table=table)

    def _job(self, block: QueryBlock, threads: int) -> _Job:
        awaited, self._begun = not self._begun, True
        return lambda: self._perform(block, threads, awaited)

    def _perform(self, block: QueryBlock, threads: int, awaited: bool) -> Iterator[Batch]:
        """The batches of a wave. What the engine leaves unfinished goes in waves of about the size that it took."""
        started, first, size = time.perf_counter(), 0, len(block)
        with (database := self._database).reading() as reader:
            while first < len(block):
                wave, done = block.part(first, first + (1 if self._stats else size)), 0
                work = Work(database, reader, self._stop, threads, awaited and not first)
                work.check()
                for batch in self._engine.batches(wave, work):
                    done += len(batch.queries) - (not batch.finished)
                    if self._stats:
                        work.note_hits(len(batch.table))
                        batch.stats.extend([work.account(wave[0].id)] if batch.finished else [])
                    yield batch if database is self._given else self._as_in_given(batch)
                first, size = first + done, 2 * size if done == len(wave) else done
        seconds = time.perf_counter() - started
        if not awaited:  # The first wave also loads the kernels.
            self._spent = self._spent[0] + seconds, self._spent[1] + block.size
        if not self._stats:
            self._letters = self._letters_after(block.size, seconds)

    def _letters_after(self, letters: int, seconds: float) -> int:
        """The letters for the next wave, given those of the last and its time."""
        if (pool := self._database.pool).mapped:
            return min(int(letters * min(self._engine.wave_scale * _WAVE_SECONDS / seconds, _GROWTH)), MOST_LETTERS)
        return max(MOST_LETTERS, len(pool.frames) // _POOL_BYTES_PER_LETTER)


class _Crew:
    """Threads that work ahead of the reader of the batches. Its length is the count of jobs that are not yet read."""

    def __init__(self, threads: int, stop: threading.Event) -> None:
        self._size, self._threads = threads, list[threading.Thread]()
        self._jobs = queue.SimpleQueue[tuple[_Job, _Outlet] | None]()
        self._outlets = collections.deque[_Outlet]()
        self._stop, self._progress, self._bytes_ahead = stop, threading.Condition(), 0

    def __len__(self) -> int:
        return len(self._outlets)

    def submit(self, job: _Job) -> None:
        self._outlets.append(outlet := _Outlet())
        self._jobs.put((job, outlet))
        while len(self._threads) < self._size:
            self._threads.append(threading.Thread(target=self._serve, daemon=True))
            self._threads[-1].start()

    def drain(self) -> Iterator[Batch]:
        """The batches of the oldest job."""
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

    def dismiss(self) -> None:
        """Leave no thread reading the index, but do not hold up Ctrl-C for one that waits for a compile."""
        if self._outlets:
            self._stop.set()
        for _ in self._threads:
            self._jobs.put(None)
        with self._progress:
            self._progress.notify_all()
        deadline = time.monotonic() + _SECONDS_TO_STOP
        for thread in self._threads:
            if thread.is_alive() and thread is not threading.current_thread() and not sys.is_finalizing():
                thread.join(max(deadline - time.monotonic(), 0))

    def _serve(self) -> None:
        while task := self._jobs.get():
            job, outlet = task
            try:
                for batch in job():
                    self._deliver(outlet, batch)
                outlet.put(None)
            except Stopped as stopped:  # In an outlet that nobody reads, its traceback would keep the index open.
                outlet.put(stopped.with_traceback(None))
            except BaseException as error:
                outlet.put(error)

    def _deliver(self, outlet: _Outlet, batch: Batch) -> None:
        """Hand on a batch, then wait while too much is unread. The job being read waits only for its own batches."""
        limit = _BYTES_AHEAD_PER_THREAD * self._size
        with self._progress:
            self._bytes_ahead += _size(batch)
            outlet.put(batch)
            while self._bytes_ahead > limit and not (outlet is self._outlets[0] and outlet.empty()):
                if self._stop.is_set():
                    raise Stopped
                self._progress.wait()


def _size(batch: Batch) -> int:
    return batch.table.nbytes + batch.text.nbytes
