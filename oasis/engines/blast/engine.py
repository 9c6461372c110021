"""BLAST mode, and fast mode for DNA. docs/blast-mode.md has the stages.

A protein's hits are the best alignments within the boxes of its extensions. Those of DNA are found within bands, since
a gene's box may have millions of cells, of which few are near its alignment.
"""

import time
from collections.abc import Callable, Iterator

import numpy as np

from indexer.core.arrays import Bools, Int64s, Int64Table
from oasis.align.band_copies import align_copies
from oasis.align.band_hits import BandRules, BandTracer, align_bands
from oasis.align.batches import Aligner
from oasis.align.sweep import sweep
from oasis.align.traceback import Tracer
from oasis.engines.blast.dna_search import DnaSearch
from oasis.engines.blast.gapped_extension import ExtensionRules
from oasis.engines.blast.groups import GroupSignificance
from oasis.engines.blast.settings import Settings, settings_for
from oasis.queries.options import SearchOptions
from oasis.queries.wave import Wave
from oasis.queries.work import Work
from oasis.results import batch
from oasis.results.cutoffs import Cutoffs, Significance
from oasis.results.hsps import QUERY, QUERY_HIGH, QUERY_LOW, RECORD_LENGTH, SCORE
from oasis.results.ranking import RankedHsps, Ranking, Wanted

Take = Callable[[Int64Table], None]

_MARGIN = 7
"""The diagonals on either side of an extension. If that has no gap, its band then fits one vector of AVX-512."""


class BlastSearch:
    """The search of a wave, whose stages go for `aims`. Its HSPs need its own `significance` and `aligner`.

    The wave must be of one query if that is a protein, or if the options ask for sum statistics.
    """

    def __init__(
        self,
        wave: Wave,
        masked: Bools | None,
        significance: Significance,
        wanted: Wanted,
        aims: Cutoffs,
        work: Work,
        options: SearchOptions,
    ) -> None:
        self._wave, self._masked, self._work, self._options = wave, masked, work, options
        self._statistics, self._is_dna = significance.statistics, work.database.manifest.molecule == "dna"
        if options.sum_stats:
            aims = aims.capped(self._settings(0).trigger)
            significance = GroupSignificance(self._statistics(0), work.database.summary, wave.longest)
            cutoffs = wanted.cutoffs if options.greatest_evalue is None else aims
            wanted = wanted._replace(cutoffs=cutoffs, by_evalue=wanted.by_evalue and significance)
        self.significance, self._aims = significance, aims
        self.aligner: Aligner = (BandTracer if self._is_dna else Tracer).of(work.reader, wave)
        self._ranking = Ranking(wanted, wave.perfects, work.memory)

    def ranked_hsps(self) -> Iterator[RankedHsps]:
        """The HSPs in output order."""
        return self._ranking.passes(self._search)

    def _settings(self, query: int) -> Settings:
        return settings_for(self._options, self._statistics(query), int(self._wave.lengths[query]))

    def _search(self, queries: Int64s) -> None:
        ranking, parts = self._ranking, list[Int64Table]()
        self._work.engines.append(self._options.mode)
        find = self._find_in_dna if self._is_dna else self._find_in_proteins
        if isinstance(self.significance, GroupSignificance):
            find(queries, self._aims.lowest, parts.append)
            if parts:
                ranking.add(self._in_significant_groups(np.concatenate(parts), self.significance))
        else:
            # Which band gets a stretch of the text must not depend on how far the ranking has raised its cutoffs.
            find(queries, self._aims.lowest if self._is_dna else ranking.state.cutoff, ranking.add)

    def _find_in_dna(self, queries: Int64s, cutoffs: Int64s, take: Take) -> None:
        wave, work, align = self._wave, self._work, align_copies if self._options.all_copies else align_bands
        # The scheme and the settings follow from a query's length, and most lengths have the same.
        alike: dict[tuple[int, Settings], list[int]] = {}
        for query in queries[np.unique(wave.lengths[queries], return_index=True)[1]].tolist():
            alike.setdefault((wave.schemes[query], self._settings(query)), []).append(query)
        for (_, settings), examples in alike.items():
            rules = ExtensionRules.of(settings, self._statistics(examples[0]).scheme, wave.longest, self._aims)
            search = DnaSearch(wave, self._masked, settings, rules, self._options.engine, self._ranking)
            for bands in search.bands(work, queries[np.isin(wave.lengths[queries], wave.lengths[examples])]):
                started = time.perf_counter()
                align(work, wave, bands, BandRules(cutoffs, True, _MARGIN), take)
                work.spend("final", time.perf_counter() - started)

    def _find_in_proteins(self, queries: Int64s, cutoffs: Int64s, take: Take) -> None:
        from oasis.engines.blast.protein_search import ProteinSearch

        wave, work, options, scheme = self._wave, self._work, self._options, self._statistics(0).scheme
        use_tree = options.engine != "scan" and not options.correct_bias
        boxes = ProteinSearch.of(work, wave, self._masked, scheme, self._settings(0), self._aims, use_tree).boxes(work)
        started, all_hits = time.perf_counter(), bool(options.sum_stats) or not self._ranking.wanted.one_per_record
        if options.all_copies:
            from oasis.align.copies import sweep_copies

            sweep_copies(work, wave, boxes, cutoffs, take)
        else:
            sweep(work, wave, boxes, cutoffs, all_hits, take)
        work.spend("final", time.perf_counter() - started)

    def _in_significant_groups(self, hsps: Int64Table, groups: GroupSignificance) -> Int64Table:
        """The HSPs that are reported under sum statistics, given all the HSPs of the one query."""
        hsps = hsps[hsps[:, SCORE] >= self._aims.needed(hsps[:, QUERY], hsps[:, RECORD_LENGTH])]
        groups.learn(self._with_query_ranges(hsps), self._work.check)
        if (evalue := self._options.greatest_evalue) is not None:
            perfect = (hsps[:, SCORE] >= self._wave.perfects[0]) & (self._options.evalue is None)
            hsps = hsps[(groups.evalues(hsps) <= evalue) | perfect]
        return hsps[hsps[:, SCORE] >= self._ranking.state.lowest[0]]

    def _with_query_ranges(self, hsps: Int64Table) -> Int64Table:
        """A copy of HSPs whose query ranges are those of their alignments, not of their boxes."""
        narrowed, done = hsps.copy(), 0
        while done < len(hsps):
            table, _ = self.aligner.align(hsps[done : done + 1024], self._work.check).content()
            narrowed[done : done + len(table), [QUERY_LOW, QUERY_HIGH]] = table[:, [batch.QUERY_START, batch.QUERY_END]]
            done += len(table)
            self._work.check()
        return narrowed
