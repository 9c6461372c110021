"""The union of boxes. Hits of one query and strand share no target position, so boxes that do are aligned as one."""

import threading
from collections.abc import Callable

import numpy as np

from indexer.core.arrays import Int64Table
from indexer.jit import kernel
from oasis.results.hsps import (
    BAND_FIELDS,
    BOX_FIELDS,
    END,
    END_DIAGONAL,
    LOW,
    LOW_DIAGONAL,
    QUERY,
    QUERY_HIGH,
    QUERY_LOW,
    STRAND,
)
from oasis.results.radix_sort import Sorter, sort

_LEAST_TO_MERGE = 1 << 18


def empty_boxes(count: int = 0) -> Int64Table:
    """Room for boxes."""
    return np.empty((count, BOX_FIELDS), np.int64)


class Boxes:
    """A growing set of boxes. Several threads may add to it at once, and their order does not matter."""

    def __init__(self, trim: Callable[[Int64Table], Int64Table] = lambda boxes: boxes, bands: bool = False) -> None:
        """`trim` may drop some of the merged boxes. If they are `bands`, their ranges of diagonals are joined too."""
        self._fields = BAND_FIELDS if bands else BOX_FIELDS
        self._parts, self._room, self._trim = [np.empty((0, self._fields), np.int64)], _LEAST_TO_MERGE, trim
        self._lock = threading.Lock()

    def add(self, boxes: Int64Table) -> None:
        """Take a copy of more boxes, which may be written as HSPs."""
        with self._lock:
            self._parts.append(boxes[:, : self._fields].copy())
            self._room -= len(boxes) + 1
            if self._room < 0:
                self._room = len(self.merged()) + _LEAST_TO_MERGE

    def merged(self) -> Int64Table:
        """Boxes that hold all those added, by query, strand and place. Those of a query and strand are disjoint."""
        boxes = np.concatenate(self._parts)
        if len(boxes):
            merged = np.empty_like(boxes)
            boxes = self._trim(merged[: _merge(boxes, Sorter.of(len(boxes)), merged)])
        self._parts = [boxes]
        return boxes


@kernel
def _merge(boxes: Int64Table, sorter: Sorter, merged: Int64Table) -> int:
    """Fill `merged` with the unions of the boxes that overlap in the text, and return their count.

    Two stable sorts bring the boxes into the order of query, strand and place. Each box then either overlaps the last
    union and widens it, or starts the next.
    """
    keys, order = sorter.keys, sorter.order
    for number in range(len(boxes)):
        keys[number], order[number] = boxes[number, LOW], number
    sort(sorter, 0, len(boxes))
    for number in range(len(boxes)):
        keys[number] = 2 * boxes[order[number], QUERY] + (boxes[order[number], STRAND] < 0)
    sort(sorter, 0, len(boxes))
    count = 0
    for number in range(len(boxes)):
        box, last = boxes[order[number]], merged[max(count - 1, 0)]
        if count and keys[number] == keys[number - 1] and box[LOW] < last[END]:
            last[END], last[QUERY_HIGH] = max(last[END], box[END]), max(last[QUERY_HIGH], box[QUERY_HIGH])
            last[QUERY_LOW] = min(last[QUERY_LOW], box[QUERY_LOW])
            if len(box) == BAND_FIELDS:
                last[LOW_DIAGONAL] = min(last[LOW_DIAGONAL], box[LOW_DIAGONAL])
                last[END_DIAGONAL] = max(last[END_DIAGONAL], box[END_DIAGONAL])
        else:
            merged[count][:] = box
            count += 1
    return count
