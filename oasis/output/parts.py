"""Batches cut at the borders between queries."""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from indexer.core.arrays import Int64s
from indexer.reading import Query
from oasis.results.batch import QUERY, Batch


class Part(NamedTuple):
    """The rows `start` to `stop` of a batch, which are all that it has of one query; perhaps none."""

    query: Query
    batch: Batch
    start: int
    stop: int
    before: int
    """The query's hits in earlier batches."""
    first: bool
    last: bool
    covered: Int64s = np.empty(0, np.int64)
    """Once `coverage` has filled it in: for each row, the query positions in any hit on that row's target."""

    @property
    def total(self) -> int:
        """The query's hits so far."""
        return self.before + self.stop - self.start

    @property
    def missed(self) -> bool:
        """Whether the query ends here without any hit."""
        return self.last and not self.total


def parts_of(batches: Iterable[Batch]) -> Iterator[Part]:
    """At least one part for each query, in order."""
    before, first = 0, True
    for batch in batches:
        count = len(batch.queries)
        borders = [0, len(batch.table)]
        if count > 1:
            borders = batch.table[:, QUERY].searchsorted(np.arange(count + 1)).tolist()
        for query, (start, stop), number in zip(batch.queries, itertools.pairwise(borders), itertools.count(1)):
            last = batch.finished or number < count
            yield Part(query, batch, start, stop, before, first, last)
            before, first = 0 if last else before + stop - start, last
