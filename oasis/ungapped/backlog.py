"""Candidates that wait to be checked, so that a text which does not fit in the pool is read once for many of them."""

import threading
from collections.abc import Callable

import numpy as np

from indexer.core.arrays import Int64Table
from oasis.queries.work import Work
from oasis.ungapped.candidates import PLACE

_CANDIDATES_WORTH_A_TASK = 50_000


class Backlog:
    """The candidates of one pass. Several threads may `add` at once. With a mapped index, none have to wait."""

    def __init__(self, check: Callable[[Work, Int64Table], None]) -> None:
        self._check, self._lock = check, threading.Lock()
        self._parts, self._size = list[Int64Table](), 0

    def add(self, work: Work, candidates: Int64Table) -> None:
        """Take a copy of some candidates, or check them at once."""
        if work.database.pool.mapped:
            self._check(work, candidates)
            return
        with self._lock:
            self._parts.append(candidates.copy())
            self._size += candidates.nbytes
        if self._size > work.memory:
            self.clear(work)

    def clear(self, work: Work) -> None:
        """Check all that wait, in one stretch of the text after another. A stretch is up to a quarter of the pool.

        Within a stretch they keep their order, so that those of one strand can still be checked together.
        """
        with self._lock:
            parts, self._parts, self._size = self._parts, [], 0
        if parts:
            candidates = np.concatenate(parts)
            parts.clear()
            stretches = candidates[:, PLACE] >> (len(work.database.pool.frames) // 8).bit_length()
            order = stretches.astype(np.uint16).argsort(kind="stable")
            tasks = np.array_split(order, len(order) // _CANDIDATES_WORTH_A_TASK + 1)
            work.share(tasks, lambda helper, task: self._check(helper, candidates.take(task, axis=0)))
