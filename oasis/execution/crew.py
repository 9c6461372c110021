"""Threads that search waves ahead of the caller, who reads their batches in the order of the waves."""

import collections
import queue
import sys
import threading
import time
from collections.abc import Callable, Iterator

from oasis.queries.work import Stopped
from oasis.results.batch import Batch

_BYTES_AHEAD_PER_THREAD = 48 << 20
"""Threads wait while the batches that the caller has yet to read take more than this for each thread."""
_SECONDS_TO_STOP = 0.5

Job = Callable[[], Iterator[Batch]]
"""The search of one wave, which starts when it is called."""
_Outlet = queue.SimpleQueue[Batch | BaseException | None]
"""Where a thread puts the batches of one job. They end with None, or with the error that stopped the job."""


class Crew:
    """A pool of threads, with an outlet for each job. Its length is the count of jobs that are not yet read."""

    def __init__(self, threads: int, stop: threading.Event) -> None:
        self._size, self._threads = threads, list[threading.Thread]()
        self._jobs = queue.SimpleQueue[tuple[Job, _Outlet] | None]()
        self._outlets = collections.deque[_Outlet]()
        self._stop, self._progress, self._bytes_ahead = stop, threading.Condition(), 0

    def __len__(self) -> int:
        return len(self._outlets)

    def submit(self, job: Job) -> None:
        """Queue a job. The threads are started with the first one."""
        self._outlets.append(outlet := _Outlet())
        self._jobs.put((job, outlet))
        while len(self._threads) < self._size:
            self._threads.append(threading.Thread(target=self._serve, daemon=True))
            self._threads[-1].start()

    def drain(self) -> Iterator[Batch]:
        """Yield the batches of the oldest job as they come, or raise its error."""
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
        """The loop of one thread, which ends when it takes None for a job."""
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
