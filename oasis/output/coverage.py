"""How much of a query all its hits on one target cover together, for the field `qcovs`."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from indexer.core.arrays import Int64s, Int64Table
from oasis.output.hit_table import HitTable
from oasis.output.search_info import SearchInfo
from oasis.output.spool import Spool
from oasis.results.aligned_order import split_unfinished
from oasis.results.batch import QUERY, QUERY_END, QUERY_START, TARGET, Batch


def covered_tables(batches: Iterable[Batch], search: SearchInfo) -> Iterator[HitTable]:
    """Tables that have `covered`. A query's hits wait in a spool until it ends, and only their ranges in memory."""
    ranges = []
    with contextlib.closing(Spool[Batch]()) as waiting:
        for batch in itertools.chain.from_iterable(map(split_unfinished, batches)):
            ranges.append(batch.table[:, [QUERY, TARGET, QUERY_START, QUERY_END]] // (1, search.frames, 1, 1))
            if not batch.finished:
                waiting.add(batch)
                continue
            covered, ranges = _covered(np.concatenate(ranges)), []
            for ready in itertools.chain(waiting.drain(), [batch]):
                yield HitTable(ready, search, covered[: len(ready.table)])
                covered = covered[len(ready.table) :]


def _covered(ranges: Int64Table) -> Int64s:
    """For each row of query, target, start and end: the positions in any range of that query and target."""
    queries, targets, starts, ends = ranges.T
    pairs = np.unique(queries * (targets.max(initial=0) + 1) + targets, return_inverse=True)[1]
    # With each pair's ranges on a stretch of one line, a running maximum never carries over to the next pair.
    offsets = pairs * ends.max(initial=0)
    order = np.argsort(starts + offsets)
    reached = np.maximum.accumulate((ends + offsets)[order])
    gained = reached - np.maximum((starts + offsets)[order], np.concatenate([[0], reached])[:-1])
    return np.bincount(pairs[order], gained).astype(np.int64)[pairs]
