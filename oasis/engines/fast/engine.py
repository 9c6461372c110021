"""Fast search of a wave. docs/fast-mode.md has the stages."""

import functools
from collections.abc import Iterator

import numpy as np

from indexer.core.arrays import Bools, Int64s, Int64Table
from oasis.engines.fast.levels import seeding_for
from oasis.engines.fast.ungapped_extension import MARGIN, Trigger, trigger
from oasis.queries.wave import Wave, matrix_of, scored_of
from oasis.queries.work import Work
from oasis.results.boxes import Boxes, empty_boxes
from oasis.results.cutoffs import Significance
from oasis.results.hsps import QUERY
from oasis.results.ranking import RankedHsps, Ranking, Wanted
from oasis.scan.hsp_collector import Collector
from oasis.scan.query_profile import QueryProfile
from oasis.scan.scan import Scanner, by_length, scan
from oasis.storage.slabs import Slab, tree_slabs
from oasis.tree.words import WordTable, word_hits

_READS_PER_PAIR = 3e-5
"""A walk reads about so often for each residue of the query and each of the database."""
_WINDOWS_PER_THREAD_TASK = 1024


def ranked_hsps(
    wave: Wave, masked: Bools | None, significance: Significance, wanted: Wanted, aims: Int64s, work: Work, level: str
) -> Iterator[RankedHsps]:
    """A wave's HSPs in output order. Seeding aims at a fixed score for each query, whatever has been found."""

    def seed(boxes: Boxes, slab: Slab, work: Work, queries: Int64s) -> None:
        for query in queries[queries < ranking.state.end].tolist():
            seeding, letters = (
                seeding_for(level, significance.statistics(query), aims[query]),
                wave.starts[query : query + 2],
            )
            scores = np.rint(matrix_of(wave, query)[scored_of(wave, query)] * seeding.scale).astype(np.int32)
            table = WordTable.of(scores, seeding.thresholds)
            starts = np.arange(len(scores)) if masked is None else np.flatnonzero(~masked[slice(*letters)])
            stage = Trigger.of(work.reader, table, query, seeding.trigger)
            for hits in word_hits(work, table, starts, slab):
                around = empty_boxes(len(hits))
                boxes.add(around[: trigger(stage, hits, around)])
                work.counts["word_hits"] = work.counts.get("word_hits", 0) + len(hits)

    def verify(collector: Collector, query: int, work: Work, windows: Int64Table) -> None:
        scanner = Scanner.of(work.reader, QueryProfile.of(wave, wave.longest), ranking.state)
        scan(work, scanner, np.array([[query, 1, 0, len(windows)]]), windows, collector.take)

    def search(queries: Int64s) -> None:
        boxes, collector = Boxes(ranking.trimmed), Collector(wave, ranking, 2 * MARGIN)
        reads = _READS_PER_PAIR * wave.lengths[queries].sum() * work.database.summary.residues
        for slab in tree_slabs(work.database, reads):
            work.share(work.split(queries, len(queries)), functools.partial(seed, boxes, slab))
        merged = boxes.merged()
        work.counts["candidates"] += len(merged)
        for query in queries.tolist():
            windows = by_length(merged[slice(*merged[:, QUERY].searchsorted([query, query + 1]))])
            parts = work.split(windows, len(windows) / _WINDOWS_PER_THREAD_TASK)
            work.share(parts, functools.partial(verify, collector, query))
        collector.sweep_boxes(work)

    ranking = Ranking(wanted, wave.perfects, work.memory)
    work.engines.append("fast")
    return ranking.passes(search)
