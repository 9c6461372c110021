"""Fast search of a wave. docs/fast-mode.md has the stages."""

import functools
from collections.abc import Iterator

import numpy as np

from indexer.core.arrays import Bools, Int64s, Int64Table
from oasis.engines.fast.levels import Seeding, seeding_for
from oasis.engines.fast.ungapped_extension import MARGIN, Trigger, boxes_around
from oasis.queries.wave import Wave, matrix_of, scored_of
from oasis.queries.work import Work
from oasis.results.boxes import Boxes
from oasis.results.cutoffs import Significance
from oasis.results.hsps import QUERY
from oasis.results.ranking import RankedHsps, Ranking, Wanted
from oasis.scan.hsp_collector import Collector
from oasis.scan.query_profile import QueryProfile
from oasis.scan.scan import Scanner, by_length, scan
from oasis.storage.reader import POSITION_BITS
from oasis.storage.slabs import Slab, tree_slabs
from oasis.tree.words import MOST_POSITIONS, WALL_ROWS, WordTable, word_hits

LONGEST_QUERY = 4000
"""All of a query is aligned around each seed, so for a longer one BLAST's X-drop costs less."""

_READS_PER_PAIR = 3e-5
"""A walk reads about so often for each residue of the query and each of the database."""
_WINDOWS_PER_THREAD_TASK = 1024
_PASSED_AT_ONCE = 1 << 20


def ranked_hsps(
    wave: Wave, masked: Bools | None, significance: Significance, wanted: Wanted, aims: Int64s, work: Work, level: str
) -> Iterator[RankedHsps]:
    """A wave's HSPs in output order. Seeding aims at a fixed score for each query, whatever has been found."""

    def seed(boxes: Boxes, slab: Slab, work: Work, queries: Int64s) -> None:
        alike: dict[Seeding, list[int]] = {}
        for query in queries[queries < ranking.state.end].tolist():
            seeding = seeding_for(level, significance.statistics(query), aims[query], work.reader.step)
            alike.setdefault(seeding, []).append(query)
        for seeding, some in alike.items():
            for few in _table_by_table(wave, np.array(some)):
                for found in _seeded_boxes(work, wave, masked, few, seeding, slab):
                    boxes.add(found)

    def verify(collector: Collector, query: int, work: Work, windows: Int64Table) -> None:
        scanner = Scanner.of(work.reader, QueryProfile.of(wave, wave.longest), ranking.state)
        scan(work, scanner, np.array([[query, 1, 0, len(windows)]]), windows, collector.take)

    def search(queries: Int64s) -> None:
        boxes, collector = Boxes(ranking.trimmed), Collector(wave, ranking, 2 * MARGIN)
        reads = _READS_PER_PAIR * wave.lengths[queries].sum() * work.database.summary.residues
        for slab in tree_slabs(work.database, reads):
            work.share(work.split(queries, work.threads), functools.partial(seed, boxes, slab))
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


def _table_by_table(wave: Wave, queries: Int64s) -> list[Int64s]:
    """Queries in parts that each fit a `WordTable`."""
    positions = wave.lengths[queries] + WALL_ROWS
    tables = (positions.cumsum() - positions) // (MOST_POSITIONS - LONGEST_QUERY - 2 * WALL_ROWS)
    return np.split(queries, np.flatnonzero(np.diff(tables)) + 1)


def _seeded_boxes(
    work: Work, wave: Wave, masked: Bools | None, queries: Int64s, seeding: Seeding, slab: Slab
) -> Iterator[Int64Table]:
    """The boxes around the word hits of some queries in a slab that reach the trigger."""
    rows = []
    for query in queries.tolist():
        rows.append(np.rint(matrix_of(wave, query) * seeding.scale).astype(np.int32)[scored_of(wave, query)])
    table = WordTable.of(rows, seeding.thresholds)
    seeds = np.zeros(table.firsts[-1], bool)
    for first, low, end in zip(table.firsts, wave.starts[queries], wave.starts[queries + 1], strict=False):
        seeds[first : first + end - low] = True if masked is None else ~masked[low:end]
    for shard in range(slab.low >> POSITION_BITS, (slab.high - 1 >> POSITION_BITS) + 1):
        stage, passed, count = Trigger.of(work.reader, shard, table, seeding.trigger), [], 0
        for hits in word_hits(work, table, np.flatnonzero(seeds), shard, slab):
            work.count("word_hits", len(hits))
            passed.append(stage.add(hits))
            if (count := count + len(passed[-1])) > _PASSED_AT_ONCE:
                yield boxes_around(stage, queries, np.concatenate(passed))
                passed, count = [], 0
        yield boxes_around(stage, queries, np.concatenate([*passed, stage.finish()]))
