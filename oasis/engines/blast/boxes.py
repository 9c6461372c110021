"""The union of boxes. Hits of one strand share no target position, so boxes that do are aligned as one."""

import threading

import numpy as np

from indexer.core.arrays import Int64Table
from oasis.results.hsps import END, LOW, QUERY_HIGH, QUERY_LOW, empty_hsps

_LEAST_TO_MERGE = 1 << 16


class Boxes:
    """The boxes of one strand. Several threads may add to them at once, and the order does not matter."""

    def __init__(self) -> None:
        self._parts = [empty_hsps()]
        self._room = _LEAST_TO_MERGE
        self._lock = threading.Lock()

    def add(self, boxes: Int64Table) -> None:
        """Take more boxes."""
        with self._lock:
            self._parts.append(boxes)
            self._room -= len(boxes) + 1
            if self._room < 0:
                self._room = len(self.merged()) + _LEAST_TO_MERGE

    def merged(self) -> Int64Table:
        """Boxes that are disjoint in the text and hold all those added, in database order."""
        boxes = np.concatenate(self._parts)
        if len(boxes):
            boxes = boxes.take(boxes[:, LOW].argsort(), axis=0)
            reached = np.maximum.accumulate(boxes[:, END])
            firsts = np.flatnonzero(np.concatenate([[True], boxes[1:, LOW] >= reached[:-1]]))
            lowest_rows = np.minimum.reduceat(boxes[:, QUERY_LOW], firsts)
            highest = np.maximum.reduceat(boxes[:, [END, QUERY_HIGH]], firsts)
            boxes = boxes[firsts]
            boxes[:, QUERY_LOW], boxes[:, [END, QUERY_HIGH]] = lowest_rows, highest
        self._parts = [boxes]
        return boxes
