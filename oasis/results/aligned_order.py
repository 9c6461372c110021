"""Dropping, joining and reordering hits once they are aligned, where their ranking could not have known enough.

That serves `--min-identity`, `--min-coverage`, `--order target`, and the six frames of a translated query.
"""

import contextlib
import itertools
import math
from collections.abc import Generator, Iterable, Iterator, Sequence

import numpy as np

from indexer.core.arrays import Bools, Floats, Int64s
from oasis.reading.block import QueryBlock
from oasis.results.batch import HEADER, QUERY, ROWS, TARGET, Batch

_NO_LIMIT = 1 << 62


class Top:
    """Lets through the first `top` hits of each query, and perhaps those that tie with the last of them."""

    def __init__(self, top: int, keep_ties: bool) -> None:
        self._top, self._keep_ties = min(top, _NO_LIMIT), keep_ties
        # The query of the latest hit, its hits so far, and the sort key of the last of them that is within `top`.
        self._query, self._seen, self._last_sort_key = -1, 0, math.nan

    def admits(self, queries: Int64s, sort_keys: Floats) -> Bools:
        """Whether each of the next hits is let through, given their queries and sort keys in output order."""
        if not (count := len(queries)):
            return np.empty(0, bool)
        # For each hit, the row of its query's last wanted hit, which is negative if an earlier call had it.
        lasts = queries.searchsorted(queries) + self._top - 1 - self._seen * (queries == self._query)
        last_sort_keys = np.where(lasts < 0, self._last_sort_key, sort_keys[lasts.clip(0, count - 1)])
        self._query, self._last_sort_key = queries[-1], last_sort_keys[-1]
        self._seen = count + self._top - 1 - lasts[-1]
        return (np.arange(count) <= lasts) | (self._keep_ties & (sort_keys == last_sort_keys))

    def is_closed_to(self, sort_key: float) -> bool:
        """Whether the latest query can take no further hit with this sort key, or with a worse one."""
        return self._seen >= self._top and not (self._keep_ties and sort_key == self._last_sort_key)


def picked(batch: Batch, which: slice | Int64s | Bools) -> Batch:
    """A batch with only some of its hits, or with them in another order."""
    return batch._replace(table=batch.table[which], evalues=batch.evalues[which], bit_scores=batch.bit_scores[which])


def joined(batches: Sequence[Batch]) -> Batch:
    """Consecutive batches as one batch. The last of them must be finished."""
    if len(batches) == 1:
        return batches[0]
    blocks, tables, queries, size = [], [], 0, 0
    for batch in batches:
        tables.append(table := batch.table.copy())
        table[:, QUERY] += queries
        table[:, [ROWS, HEADER]] += size
        blocks.append(batch.queries.part(0, batch.ended))
        queries, size = queries + len(blocks[-1]), size + len(batch.text)
    _, _, _, *columns, stats = zip(*batches, strict=True)
    text, evalues, bit_scores = map(np.concatenate, columns)
    accounts = [account for part in stats for account in part]
    return Batch(QueryBlock.joined(blocks), True, np.concatenate(tables), text, evalues, bit_scores, accounts)


def whole_queries(batches: Iterable[Batch]) -> Iterator[Batch]:
    """The same hits in batches that are all finished. A query's hits wait in memory until its last has come."""
    waiting: list[Batch] = []
    for batch in itertools.chain.from_iterable(map(split_unfinished, batches)):
        waiting.append(batch)
        if batch.finished:
            yield joined(waiting)
            waiting = []


def split_unfinished(batch: Batch) -> list[Batch]:
    """The batch, cut in two if need be, so that a query that does not end in it is in a batch of its own."""
    if batch.finished or not (ended := batch.ended):
        return [batch]
    border = int(batch.table[:, QUERY].searchsorted(ended))
    head = picked(batch, slice(border))._replace(queries=batch.queries.part(0, ended), finished=True)
    rest = picked(batch, np.arange(border, len(batch.table)))
    rest.table[:, QUERY] = 0
    return [head, rest._replace(queries=batch.queries.part(ended, ended + 1), stats=[])]


def targets_of(batch: Batch, frames: int) -> Int64s:
    """For each hit, a number that stands for its query and its target. A target is `frames` records."""
    targets = batch.table[:, TARGET] // frames
    return batch.table[:, QUERY] * (targets.max(initial=0) + 1) + targets


def by_target(batches: Generator[Batch, None, None], frames: int) -> Generator[Batch, None, None]:
    """The batches in the order of `--order target`. A query's hits are given only once all have been found."""
    with contextlib.closing(batches):
        yield from (grouped(batch, frames) for batch in whole_queries(batches))


def grouped(batch: Batch, frames: int) -> Batch:
    """Reorder each query's hits so that those of one target follow the first of them."""
    _, firsts, groups = np.unique(targets_of(batch, frames), return_index=True, return_inverse=True)
    return picked(batch, firsts[groups].argsort(kind="stable"))
