"""More HSPs than memory should hold: sorted piles in a temporary file, which are merged as they are read."""

import mmap
import tempfile
from collections.abc import Iterator

import numpy as np

from indexer.core.arrays import Int64s, Int64Table
from indexer.core.errors import StorageError
from indexer.jit import Mutable, Struct, helper, kernel
from oasis.results.output_order import precedes

_ROWS_AT_ONCE = 1 << 16
_NEXT, _END = range(2)
"""A pile: the row number of its first HSP that is yet to be read, and that after its last."""


class Spill:
    """A file that has no name, so nothing is left behind however the search ends."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile(prefix="oasis-", buffering=0)  # noqa: SIM115 - closed when it is dropped
        self._borders, self._columns = [0], 0

    def add(self, hsps: Int64Table) -> None:
        """Write HSPs that are in output order as one more pile."""
        if not len(hsps):
            return
        content = hsps.data.cast("B")
        try:
            while content:
                content = content[self._file.write(content) :]
        except OSError as error:
            raise StorageError(
                f"a query has over {self._borders[-1] + len(hsps):,} hits, which cannot be sorted in "
                f"{tempfile.gettempdir()} ({error.strerror}): set TMPDIR to a larger folder, or give --top"
            ) from None
        self._borders.append(self._borders[-1] + len(hsps))
        self._columns = hsps.shape[1]

    def merged(self) -> Iterator[Int64Table]:
        """The HSPs of all piles, of which there must be one, in output order and a bounded number at a time."""
        mapping = mmap.mmap(self._file.fileno(), 0, access=mmap.ACCESS_READ)
        piles = np.array([self._borders[:-1], self._borders[1:]]).T.copy()
        merger = _Merger(np.frombuffer(mapping, np.int64).reshape(-1, self._columns), piles, np.arange(len(piles)))
        _begin(merger)
        while merger.count:
            hsps = np.empty((_ROWS_AT_ONCE, self._columns), np.int64)
            count = _take(merger, hsps)
            mapping.madvise(mmap.MADV_DONTNEED)  # Pages that have been read would count as the process's memory.
            yield hsps[:count]

    def __del__(self) -> None:
        if hasattr(self, "_file"):
            self._file.close()


class _Merger(Struct):
    hsps: Int64Table
    piles: Int64Table
    heap: Int64s  # The numbers of the `count` piles that have HSPs left, as a binary heap by their next ones.
    count: Mutable = 0


@kernel
def _begin(merger: _Merger) -> None:
    merger.count = len(merger.heap)
    for slot in range(merger.count - 1, -1, -1):
        _sift_down(merger, slot)


@kernel
def _take(merger: _Merger, hsps: Int64Table) -> int:
    """Fill a table with the next HSPs, as far as there are any, and return their count."""
    count = 0
    while merger.count and count < len(hsps):
        pile = merger.piles[merger.heap[0]]
        hsps[count][:] = merger.hsps[pile[_NEXT]]
        pile[_NEXT], count = pile[_NEXT] + 1, count + 1
        if pile[_NEXT] == pile[_END]:
            merger.count -= 1
            merger.heap[0] = merger.heap[merger.count]
        _sift_down(merger, 0)
    return count


@helper
def _sift_down(merger: _Merger, slot: int) -> None:
    heap = merger.heap
    while 2 * slot + 1 < merger.count:
        child = 2 * slot + 1
        if child + 1 < merger.count and _goes_first(merger, heap[child + 1], heap[child]):
            child += 1
        if not _goes_first(merger, heap[child], heap[slot]):
            return
        heap[slot], heap[child] = heap[child], heap[slot]
        slot = child


@helper
def _goes_first(merger: _Merger, pile: int, other: int) -> bool:
    return precedes(merger.hsps[merger.piles[pile, _NEXT]], merger.hsps[merger.piles[other, _NEXT]])
