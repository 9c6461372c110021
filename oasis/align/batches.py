"""From the ranked HSPs of a wave to its batches. Hits are aligned only as they are asked for."""

from collections.abc import Callable, Iterable, Iterator
from typing import Protocol

import numpy as np

from indexer.core.arrays import Floats, Int64Table
from oasis.align.builder import BatchBuilder
from oasis.queries.work import Work
from oasis.reading.block import QueryBlock
from oasis.results import batch, hsps
from oasis.results.batch import Batch, empty_batch
from oasis.results.ranking import RankedHsps
from oasis.storage.slabs import read_ahead_for_hits

LARGEST_BATCH = 8192
_FIRST_BATCH = 16


class Aligner(Protocol):
    """What turns HSPs into hits."""

    def align(self, hsps: Int64Table, check: Callable[[], None]) -> BatchBuilder:
        """Align a leading part of some HSPs: at least the first, and as many as fit in one batch.

        The caller sees from the builder's count how many those were. `check` is called between bounded steps.
        """


class HspStatistics(Protocol):
    """What gives HSPs their E-values and bit scores; or, for weight matrices, their p-values and log-odds."""

    def evalues(self, hsps: Int64Table) -> Floats: ...

    def bit_scores(self, hsps: Int64Table) -> Floats: ...


def batches_of(
    block: QueryBlock, ranked_hsps: Iterable[RankedHsps], aligner: Aligner, statistics: HspStatistics | None, work: Work
) -> Iterator[Batch]:
    """Align the HSPs of a wave as its ranking releases them, and yield them as batches.

    A lone query's first batch is small, so that its best hits come at once, and later ones grow.
    """
    first, size = 0, min(_FIRST_BATCH if len(block) == 1 else LARGEST_BATCH, LARGEST_BATCH)
    for waiting, finished in ranked_hsps:
        read_ahead_for_hits(work.database, len(waiting))
        while len(waiting):
            work.check()
            # A small rest is not worth a batch of its own.
            part = waiting[: size if len(waiting) > 4 * size else LARGEST_BATCH]
            table, text = aligner.align(part, work.check).content()
            part, waiting, size = part[: len(table)], waiting[len(table) :], min(8 * size, LARGEST_BATCH)
            # The queries before `complete` have no hits left to align. That one may have some here and more to come.
            complete = int(waiting[0, hsps.QUERY]) if len(waiting) else finished
            goes_on = bool(table[-1, batch.QUERY] == complete)
            table[:, batch.QUERY] -= first
            evalues = bit_scores = np.full(len(table), np.nan)
            if statistics:
                evalues, bit_scores = statistics.evalues(part), statistics.bit_scores(part)
            yield Batch(block.part(first, complete + goes_on), not goes_on, table, text, evalues, bit_scores, [])
            first = complete
        if finished > first:
            yield empty_batch(block.part(first, finished))
            first = finished
