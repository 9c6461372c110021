"""BLAST mode for one query: every segment is seeded and grown into boxes, and the boxes are swept for HSPs."""

import functools
import time
from collections.abc import Callable, Iterator

import numpy as np

from indexer.core.arrays import Bools, Int64s, Int64Table
from oasis.align.columns import WideProfile, load_profile
from oasis.align.sweep import sweep
from oasis.align.traceback import Tracer
from oasis.engines.blast.doublet_profile import DoubletProfile
from oasis.engines.blast.gapped_extension import STAGES, ExtensionRules, GappedStages
from oasis.engines.blast.groups import GroupSignificance
from oasis.engines.blast.leads import LONGEST_PEPTIDE, diagonals_that_reach, word_starts
from oasis.engines.blast.screen import DiagonalScreen
from oasis.engines.blast.seeds import Seeder
from oasis.engines.blast.segments import BORDER, Segment, read_leads, read_segment, segments
from oasis.engines.blast.settings import settings_for
from oasis.engines.blast.strands import Strand
from oasis.engines.blast.xdrop import GappedExtender
from oasis.queries.options import SearchOptions
from oasis.queries.wave import Wave
from oasis.queries.work import Work
from oasis.results import batch
from oasis.results.boxes import Boxes
from oasis.results.cutoffs import Cutoffs, Significance
from oasis.results.hsps import QUERY, QUERY_HIGH, QUERY_LOW, RECORD_LENGTH, SCORE, empty_hsps
from oasis.results.ranking import RankedHsps, Ranking, Wanted

_NANOSECOND = 1e-9


class BlastSearch:
    """The search for a wave of one query, whose stages go for `aims`. `significance` follows the options."""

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
        statistics, self._perfect = significance.statistics(0), int(wave.perfects[0])
        self._scheme, self._settings = statistics.scheme, settings_for(options, statistics, wave.longest)
        self._evalue = options.greatest_evalue
        if options.sum_stats:
            aims = aims.capped(self._settings.trigger)
            significance = GroupSignificance(statistics, work.database.summary, wave.longest)
            cutoffs = wanted.cutoffs if self._evalue is None else aims
            wanted = wanted._replace(cutoffs=cutoffs, by_evalue=wanted.by_evalue and significance)
        self.significance, self._wanted, self._aims = significance, wanted, aims

    def ranked_hsps(self) -> Iterator[RankedHsps]:
        """The HSPs in output order, as many at a time as the ranking holds."""
        ranking, significance = Ranking(self._wanted, self._wave.perfects), self.significance
        lowest = ranking.state.lowest
        if lowest[0] > self._perfect:
            yield RankedHsps(empty_hsps(), 1)
            return
        self._work.engines.append(self._options.mode)
        boxes = self._boxes()
        grouped = self._grouped(boxes, significance) if isinstance(significance, GroupSignificance) else None

        def search(_: Int64s) -> None:
            if grouped is None:
                self._sweep(boxes, not ranking.wanted.one_per_record, ranking.state.cutoff, ranking.add)
            else:
                ranking.add(grouped[grouped[:, SCORE] >= lowest[0]])

        yield from ranking.passes(search)

    def _boxes(self) -> Int64Table:
        wave, work, settings, scheme, started = (
            self._wave,
            self._work,
            self._settings,
            self._scheme,
            time.perf_counter(),
        )
        load_profile(profile := WideProfile.of(wave), 0)
        strands = [Strand.of(profile, self._masked, scheme, settings, sign) for sign in wave.scoring.strands.tolist()]
        lengths, boxes = work.database.summary.lengths, Boxes()
        rules = ExtensionRules.of(
            settings, scheme, wave.longest, lengths, self._aims.needed(np.zeros_like(lengths), lengths)
        )
        leads, doublets = [self._leads(strand) for strand in strands], None
        if scheme.molecule == "protein" and leads[0] is None:
            doublets = DoubletProfile.of(profile.scores, wave.longest, rules.least_seed())
        work.spend("words", time.perf_counter() - started)
        search = functools.partial(self._search, dict(zip(strands, leads, strict=True)), rules, doublets, boxes)
        work.share(work.split(spans := segments(work.reader), len(spans)), search)
        return boxes.merged()

    def _leads(self, strand: Strand) -> Int64Table | None:
        """Where the tree says that a strand needs seeding; None for everywhere."""
        if self._options.engine == "scan" or self._options.correct_bias:
            return None
        if self._scheme.molecule == "dna":
            return word_starts(self._work, strand)
        least = self._aims.capped(self._settings.trigger) if self._scheme.gapped else self._aims
        return diagonals_that_reach(self._work, self._wave, least) if strand.length <= LONGEST_PEPTIDE else None

    def _search(
        self,
        strands: dict[Strand, Int64Table | None],
        rules: ExtensionRules,
        doublets: DoubletProfile | None,
        found: Boxes,
        work: Work,
        spans: Int64Table,
    ) -> None:
        started, length = time.perf_counter(), self._wave.longest
        segment, least_seed = Segment.for_query(length), rules.least_seed()
        seeders = [Seeder.of(segment, strand, self._settings.window_size, least_seed) for strand in strands]
        all_stages = [GappedStages.of(segment, GappedExtender.of(work.reader, strand), rules) for strand in strands]
        screen = DiagonalScreen.of(segment, doublets) if doublets else None
        for seeder, stages, leads in zip(seeders, all_stages, strands.values(), strict=True):
            for ranges in _ranges(work, segment, spans, length, leads, screen):
                stages.begin()
                for seeds in seeder.seeds(ranges):
                    work.check()
                    for boxes in stages.boxes(seeds):
                        found.add(boxes)
                        work.check()
        _account(work, seeders, all_stages, time.perf_counter() - started)

    def _sweep(self, boxes: Int64Table, all_hits: bool, cutoffs: Int64s, take: Callable[[Int64Table], None]) -> None:
        """Hand on the best alignments within the boxes, which are what the traceback can retrace."""
        started = time.perf_counter()
        sweep(self._work, self._wave, boxes, cutoffs, all_hits, take)
        self._work.spend("final", time.perf_counter() - started)

    def _grouped(self, boxes: Int64Table, groups: GroupSignificance) -> Int64Table:
        """The HSPs whose groups are significant."""
        parts = [empty_hsps()]
        self._sweep(boxes, True, self._aims.lowest, parts.append)
        hsps = np.concatenate(parts)
        hsps = hsps[hsps[:, SCORE] >= self._aims.needed(hsps[:, QUERY], hsps[:, RECORD_LENGTH])]
        groups.learn(self._with_query_ranges(hsps), self._work.check)
        if self._evalue is None:
            return hsps
        perfect = (hsps[:, SCORE] >= self._perfect) & (self._options.evalue is None)
        return hsps[(groups.evalues(hsps) <= self._evalue) | perfect]

    def _with_query_ranges(self, hsps: Int64Table) -> Int64Table:
        """A copy of HSPs whose query ranges are those of their alignments, not of their boxes."""
        tracer, narrowed, done = Tracer.of(self._work.reader, self._wave), hsps.copy(), 0
        while done < len(hsps):
            table, _ = tracer.align(hsps[done : done + 1024], self._work.check).content()
            narrowed[done : done + len(table), [QUERY_LOW, QUERY_HIGH]] = table[:, [batch.QUERY_START, batch.QUERY_END]]
            done += len(table)
            self._work.check()
        return narrowed


def _ranges(
    work: Work,
    segment: Segment,
    spans: Int64Table,
    length: int,
    leads: Int64Table | None,
    screen: DiagonalScreen | None,
) -> Iterator[Int64Table]:
    """Make `segment` each one in turn that needs seeding, and give the ranges of its columns that do."""
    if leads is None:
        for start, end in spans.tolist():
            read_segment(segment, work.reader, start, end, length)
            yield screen.ranges_to_seed(work.check) if screen else np.array([[BORDER, BORDER + segment.columns]])
        return
    firsts, ends = leads[:, 1].searchsorted(spans[:, 0], "right"), leads[:, 0].searchsorted(spans[:, 1] + length)
    ranges = np.empty(((ends - firsts).max(), 2), np.int64)
    for span, first, end in zip(spans, firsts.tolist(), ends.tolist(), strict=True):
        if first < end:
            yield ranges[: read_leads(segment, work.reader, span, length, leads[first:end], ranges)]


def _account(work: Work, seeders: list[Seeder], all_stages: list[GappedStages], seconds: float) -> None:
    """Add the counts and the times of a search that took so many seconds in all."""
    counts = {
        "word_hits": sum(seeder.word_hits for seeder in seeders),
        "ungapped_extensions": sum(seeder.extensions for seeder in seeders),
    }
    spent = {"ungapped": _NANOSECOND * sum(seeder.extension_nanoseconds for seeder in seeders)}
    for number, stage in enumerate(STAGES):
        counts[f"{stage}_extensions"] = sum(int(stages.extensions[number]) for stages in all_stages)
        spent[stage] = _NANOSECOND * sum(int(stages.nanoseconds[number]) for stages in all_stages)
    for name, count in counts.items():
        work.counts[name] = work.counts.get(name, 0) + count
    for stage, part in {"seeding": seconds - sum(spent.values()), **spent}.items():
        work.spend(stage, part)
