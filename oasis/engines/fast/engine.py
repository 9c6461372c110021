"""Fast search of a wave of proteins. docs/fast-mode.md has the stages."""

import functools
from collections.abc import Iterator

import numpy as np

from indexer.core.arrays import Bools, Int64s, Int64Table
from oasis.align.band_hits import BandRules, BandTracer, align_bands
from oasis.align.batches import Aligner
from oasis.align.traceback import Tracer
from oasis.engines.fast.gapped_filter import filtered
from oasis.engines.fast.levels import Seeding, seeding_for
from oasis.engines.fast.ungapped_extension import Trigger, bands_around
from oasis.queries.wave import Wave, matrix_of, scored_of
from oasis.queries.work import Work
from oasis.results.boxes import Boxes
from oasis.results.cutoffs import Significance
from oasis.results.hsps import BOX_FIELDS, END, LOW, QUERY, SCORE
from oasis.results.ranking import RankedHsps, Ranking, Wanted
from oasis.scan.query_profile import QueryProfile
from oasis.scan.scan import BEST, Scanner, by_length, scan
from oasis.storage.reader import POSITION_BITS
from oasis.storage.slabs import Slab, tree_slabs
from oasis.tree.words import MOST_POSITIONS, WALL_ROWS, WordTable, word_hits

LONGEST_QUERY = 4000
"""All of a query is scanned around each seed, so for a longer one BLAST's X-drop costs less."""

_DIAGONALS = 55
"""The diagonals that a band gets on either side of its seeds. With 23, one hit in a hundred would lose a part that
lies beyond a longer gap."""
_READS_PER_PAIR = 3e-5
"""A walk reads about so often for each residue of the query and each of the database."""
_BANDS_PER_THREAD_TASK = 1024
_PASSED_AT_ONCE = 1 << 20


class FastSearch:
    """The search of a wave. Seeding aims at a fixed score for each query, whatever has been found."""

    def __init__(
        self,
        wave: Wave,
        masked: Bools | None,
        significance: Significance,
        wanted: Wanted,
        aims: Int64s,
        work: Work,
        level: str,
    ) -> None:
        self._wave, self._work, self._ranking = wave, work, Ranking(wanted, wave.perfects, work.memory)
        self._may_seed = np.ones(len(wave.symbols), bool) if masked is None else ~masked
        self._seedings = [
            seeding_for(level, significance.statistics(query), aim, work.reader.step)
            for query, aim in enumerate(aims.tolist())
        ]
        self.aligner: Aligner = (Tracer if wanted.all_copies else BandTracer).of(work.reader, wave)

    def ranked_hsps(self) -> Iterator[RankedHsps]:
        """The HSPs in output order."""
        self._work.engines.append("fast")
        return self._ranking.passes(self._search)

    def _search(self, queries: Int64s) -> None:
        """The only pass: find bands, scan them for a score that reaches the cutoff, and align those that have one."""
        wave, work, ranking = self._wave, self._work, self._ranking
        found = Boxes(ranking.trimmed, bands=True)
        reads = _READS_PER_PAIR * wave.lengths[queries].sum() * work.database.summary.residues
        for slab in tree_slabs(work.database, reads):
            work.share(work.split(queries, work.threads), functools.partial(self._seed, found, slab))
        bands = found.merged()
        work.counts["candidates"] += len(bands)
        by_query = np.split(bands, np.flatnonzero(np.diff(bands[:, QUERY])) + 1) if len(bands) else []
        work.share(
            [part for own in by_query for part in work.split(own, len(own) / _BANDS_PER_THREAD_TASK)], self._score
        )
        bands, cutoffs = bands[bands[:, SCORE] > 0], ranking.state.cutoff
        if ranking.wanted.all_copies:
            from oasis.align.copies import sweep_copies

            sweep_copies(work, wave, bands[:, :BOX_FIELDS].copy(), cutoffs, ranking.add)
        else:
            align_bands(
                work, wave, bands, BandRules(cutoffs, not ranking.wanted.one_per_record, _DIAGONALS), ranking.add
            )

    def _seed(self, found: Boxes, slab: Slab, work: Work, queries: Int64s) -> None:
        """Find the bands of some queries in a slab. Those that have the same thresholds go down the tree together."""
        alike: dict[Seeding, list[int]] = {}
        for query in queries.tolist():
            alike.setdefault(self._seedings[query], []).append(query)
        for seeding, some in alike.items():
            # They fill one table after another. A query joins the table in which it starts, which leaves room for that.
            positions = self._wave.lengths[some] + WALL_ROWS
            tables = (positions.cumsum() - positions) // (MOST_POSITIONS - LONGEST_QUERY - 2 * WALL_ROWS)
            for few in np.split(np.array(some), np.flatnonzero(np.diff(tables)) + 1):
                if len(few := few[few < self._ranking.state.end]):
                    for bands in self._bands(work, few, seeding, slab):
                        found.add(bands)

    def _bands(self, work: Work, queries: Int64s, seeding: Seeding, slab: Slab) -> Iterator[Int64Table]:
        """The bands around those word hits that reach the trigger, for as many queries as fit a `WordTable`."""
        wave, rows, starts = self._wave, [], []
        for query in queries.tolist():
            rows.append(np.rint(matrix_of(wave, query) * seeding.scale).astype(np.int32)[scored_of(wave, query)])
            starts.append(np.flatnonzero(self._may_seed[wave.starts[query] : wave.starts[query + 1]]))
        table = WordTable.of(rows, seeding.thresholds)
        in_table = np.concatenate([first + own for first, own in zip(table.firsts, starts, strict=False)])
        for shard in range(slab.low >> POSITION_BITS, (slab.high - 1 >> POSITION_BITS) + 1):
            stage = Trigger.of(work.reader, shard, table, seeding.trigger)
            for hits in _triggered(work, stage, word_hits(work, table, in_table, shard, slab)):
                work.count("triggered_hits", len(hits))
                yield bands_around(stage, queries, filtered(work.reader, shard, table, seeding, hits, work.check))

    def _score(self, work: Work, bands: Int64Table) -> None:
        """Scan the text of one query's bands with all of the query, and set their SCORE to the best that is found.

        That is 0 if it is below the cutoff, and no more than a byte lane holds.
        """

        def take(scanner: Scanner) -> None:
            ends = scanner.ends[: scanner.count]
            np.maximum.at(bands[:, SCORE], stops.searchsorted(ends[:, LOW], "right"), ends[:, BEST])

        bands[:, SCORE], stops = 0, bands[:, END].copy()
        scanner = Scanner.of(work.reader, QueryProfile.of(self._wave, self._wave.longest), self._ranking.state)
        scan(work, scanner, np.array([[bands[0, QUERY], 1, 0, len(bands)]]), by_length(bands), take)


def _triggered(work: Work, stage: Trigger, found: Iterator[Int64Table]) -> Iterator[Int64s]:
    """The word hits that reach the trigger, many at a time, since most of those on one diagonal then come together."""
    passed, count = [], 0
    for hits in found:
        work.count("word_hits", len(hits))
        passed.append(stage.add(hits))
        if (count := count + len(passed[-1])) > _PASSED_AT_ONCE:
            yield np.concatenate(passed)
            passed, count = [], 0
    yield np.concatenate([*passed, stage.finish()])
