"""The client's view of the workers: which holds which shards, and fetching pages from them."""

import contextlib
import math
import threading
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from typing import Any, NamedTuple

from distributed import Client, Future, KilledWorker

from indexer.core.errors import OasisError, OasisWarning
from oasis.execution.cluster.pages import Page, Position, Request, next_page
from oasis.execution.cluster.rows import NO_HITS, Key
from oasis.queries.work import Stopped
from oasis.results.batch import QUERY

_SECONDS_BEFORE_WARNING = 10
_SECONDS_PAUSED = 30
_FIRST_WAIT, _LONGEST_WAIT = 0.25, 16.0
_MOST_LOSSES = 3


def deal(sizes: list[int], workers: int) -> list[tuple[int, ...]]:
    """The numbers of shards with these sizes, in parts of about equal size: one a worker, or one a shard if fewer."""
    parts: list[list[int]] = [[] for _ in range(min(workers, len(sizes)))]
    totals = [0] * len(parts)
    for shard in sorted(range(len(sizes)), key=lambda shard: -sizes[shard]):
        lightest = totals.index(min(totals))
        parts[lightest].append(shard)
        totals[lightest] += sizes[shard]
    return [tuple(sorted(part)) for part in parts]


class Seat(NamedTuple):
    """Which of how many parts a request is for, and the number of its chunk."""

    part: int
    parts: int
    turn: int


class Workers:
    """The workers of a cluster, as the scheduler last listed them."""

    def __init__(self, client: Client, stop: threading.Event) -> None:
        self.client, self._stop = client, stop
        self.threads: dict[str, int] = {}
        """By address, in an order that every client agrees on, so that all send a part to the same worker."""
        self._warned = False

    def refresh(self) -> None:
        """Ask the scheduler again, and wait if no worker is running. One that is paused takes no task."""
        started = time.monotonic()
        while True:
            if self._stop.is_set():
                raise Stopped
            with self.connected():
                threads = self.client.nthreads()
                if running := {worker: threads[worker] for worker in self._running() if worker in threads}:
                    self.threads = dict(sorted(running.items()))
                    return
            if threads and time.monotonic() - started > _SECONDS_PAUSED:
                raise OasisError(
                    "every worker has paused for lack of memory: give workers more, or lower --buffer-pool"
                )
            if not threads and not self._warned and time.monotonic() - started > _SECONDS_BEFORE_WARNING:
                self._warned = True
                warnings.warn("the cluster has no workers: waiting for one", OasisWarning, stacklevel=1)
            time.sleep(_FIRST_WAIT)

    def _running(self) -> list[str]:
        """Dask shows a worker's status only among much else, which it cuts down to a few workers unless told not to."""
        identity = self.client.sync(self.client.scheduler.identity, n_workers=-1)
        return [address for address, worker in identity["workers"].items() if worker["status"] == "running"]

    def at(self, seat: Seat) -> str:
        """The worker for a part. If there are more workers than parts, several hold each and take turns."""
        addresses = list(self.threads)
        holders = addresses[seat.part % len(addresses) :: seat.parts]
        return holders[seat.turn % len(holders)]

    @contextlib.contextmanager
    def connected(self) -> Iterator[None]:
        """Turn the many ways in which Dask reports a lost scheduler into one message."""
        try:
            yield
        except Exception as error:
            if self.client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            raise OasisError(
                "the cluster dropped the search: check that the scheduler still runs and its client is open"
            ) from error


class Stream:
    """The hits of one request. The page after the one at hand is always on its way.

    Its tasks are tied to one worker, since Dask would otherwise hand them to any that is idle, whose pool holds other
    shards. So it is for the stream to notice that this worker has gone, and to ask another.
    """

    def __init__(self, workers: Workers, request: Request, seat: Seat) -> None:
        self._workers, self._request, self._seat = workers, request, seat
        self._worker = workers.at(seat)
        self._end = Position()
        self._failure: Exception | None = None
        self.rows = NO_HITS
        """The hits that have arrived and are not yet merged."""
        self.bound: Key = (0, -math.inf)
        """No hit that is yet to arrive has a lesser key."""
        self.stats: list[dict[str, Any]] = []
        self.seconds, self.size = 0.0, 0
        self._task = self._submit(None)

    def advance(self) -> None:
        """Replace `rows` with the next page."""
        if self._failure:
            raise self._failure
        page, task = self._await_page(), self._task
        self.rows, self._end, self._failure = page.rows, page.end, page.failure
        self.stats += page.stats
        self.seconds, self.size = self.seconds + page.seconds, self.size + page.rows.size
        self.bound = max(self.bound, (page.end.queries, -math.inf))
        if len(page.rows.table) and page.rows.table[-1, QUERY] == page.end.queries:
            self.bound = page.rows.key(self._request.by_evalue, -1)
        if page.end.queries < len(self._request.queries) and not page.failure:
            self._task = self._submit(task)
        task.release()

    def close(self) -> None:
        """Cancel what is under way. It does not wait, as a garbage collection on any thread may call it."""
        self._task.release()

    def _submit(self, previous: Future | None) -> Future:
        with self._workers.connected():
            return self._workers.client.submit(
                next_page, self._request, self._end, previous, workers=[self._worker], pure=False
            )

    def _await_page(self) -> Page:
        losses, wait = 0, _FIRST_WAIT
        while losses < _MOST_LOSSES:
            if self._worker not in self._workers.threads:
                self._task.release()
                self._worker, wait = self._workers.at(self._seat), _FIRST_WAIT
                self._task = self._submit(None)
            with self._workers.connected():
                try:
                    return self._task.result(wait)
                except KilledWorker:
                    self._worker = ""
                except TimeoutError:  # The limit covers the page's transfer too, so it must grow.
                    wait = min(2 * wait, _LONGEST_WAIT)
            self._workers.refresh()
            losses += self._worker not in self._workers.threads
        raise OasisError(
            f"cannot search {self._request.part.manifest.folder}: every worker that tried died or paused. "
            "Give workers more memory, or lower --buffer-pool"
        )
