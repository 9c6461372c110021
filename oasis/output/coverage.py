"""How much of a query all its hits on one target cover together: the field `qcovs`."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from indexer.core.arrays import Int64s, Int64Table
from oasis.output.parts import Part
from oasis.output.spool import Spool
from oasis.results.batch import QUERY_END, QUERY_START, TARGET


def with_coverage(parts: Iterable[Part], frames: int) -> Iterator[Part]:
    """The parts with `covered` filled in. Those of a query are held until its last; only their spans stay in memory."""
    spans = []
    with contextlib.closing(Spool[Part]()) as held:
        for part in parts:
            spans.append(part.batch.table[part.start : part.stop, [TARGET, QUERY_START, QUERY_END]] // (frames, 1, 1))
            if not part.last:
                held.add(part)
                continue
            covered = _covered(np.concatenate(spans), len(part.query.sequence))
            spans = []
            for ready in itertools.chain(held.drain(), [part]):
                yield ready._replace(covered=covered[ready.before : ready.total])


def _covered(spans: Int64Table, query_length: int) -> Int64s:
    """For each row of target, start and end, the positions in any span of that target."""
    targets = np.unique(spans[:, 0], return_inverse=True)[1]
    # With the targets' spans laid out on one line, a running maximum never carries over to the next target.
    starts, ends = (spans[:, column] + targets * query_length for column in (1, 2))
    order = np.argsort(starts)
    reached = np.maximum.accumulate(ends[order])
    gained = reached - np.maximum(starts[order], np.concatenate([[0], reached])[:-1])
    return np.bincount(targets[order], gained).astype(np.int64)[targets]
