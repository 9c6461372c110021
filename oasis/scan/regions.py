"""Regions: disjoint stretches of records, each holding whole the alignments that end in its events."""

import threading

import numpy as np

from indexer.core.arrays import Int64Table
from indexer.jit import kernel
from oasis.results.sorting import stable_order
from oasis.scan.scan import END, SCORE, START
from oasis.storage.reader import Reader, locate


class Regions:
    """The union of the stretches around events. Several threads may add to it at once."""

    def __init__(self) -> None:
        self._parts: list[Int64Table] = []
        self._size = self._merged_size = 0
        self._lock = threading.Lock()

    def add(self, reader: Reader, events: Int64Table, least: int, before: int, after: int) -> None:
        """Add the events that score `least` or more, each widened as far as the records at its ends allow."""
        part = np.empty((len(events), 2), np.int64)
        if count := _widen(reader, events, least, before, after, part):
            with self._lock:
                self._parts.append(part[:count])
                self._size += len(part)
                if self._size > 2 * self._merged_size + 2**18:
                    self.merged()

    def merged(self) -> Int64Table:
        """The START and END of each region, in database order."""
        stretches = np.concatenate(self._parts or [np.empty((0, 2), np.int64)])
        stretches = stretches.take(stable_order(stretches[:, START]), axis=0)
        self._size = self._merged_size = _merge(stretches)
        self._parts = [stretches[: self._size].copy()]
        return self._parts[0]


@kernel
def _widen(reader: Reader, events: Int64Table, least: int, before: int, after: int, stretches: Int64Table) -> int:
    count = 0
    for number in range(len(events)):
        event = events[number]
        if event[SCORE] >= least:
            locate(reader, event[START])
            stretches[count, START] = max(event[START] - before, reader.start)
            locate(reader, event[END] - 1)
            stretches[count, END] = min(event[END] + after, reader.end)
            count += 1
    return count


@kernel
def _merge(stretches: Int64Table) -> int:
    """Join sorted stretches that overlap or touch, in place. Those of two records never touch."""
    count = 0
    for number in range(len(stretches)):
        if count and stretches[number, START] <= stretches[count - 1, END]:
            stretches[count - 1, END] = max(stretches[count - 1, END], stretches[number, END])
        else:
            stretches[count, START], stretches[count, END] = stretches[number, START], stretches[number, END]
            count += 1
    return count
