"""BLAST mode for one query: every segment is seeded and grown into boxes, and the boxes are swept for HSPs."""

import time
from collections.abc import Callable, Iterator

import numpy as np

from indexer.core.arrays import Int64Table
from oasis.align.sweep import Sweeper
from oasis.align.traceback import Tracer, trace
from oasis.engines.blast.boxes import Boxes
from oasis.engines.blast.gapped import Extender
from oasis.engines.blast.groups import GroupSignificance
from oasis.engines.blast.growing import STAGES, Grower, Rules
from oasis.engines.blast.screen import Screen, Screening
from oasis.engines.blast.seeding import Seeder
from oasis.engines.blast.segments import BORDER, Segment, read_segment, segments
from oasis.engines.blast.settings import settings_for
from oasis.engines.blast.strands import Strand
from oasis.queries.options import DEFAULT_EVALUE, SearchOptions
from oasis.queries.task import Task
from oasis.queries.work import Work
from oasis.results import batch
from oasis.results.builder import marks_of
from oasis.results.hsps import END, LOW, QUERY_HIGH, QUERY_LOW, SCORE, empty_hsps
from oasis.results.ranking import Ranking

_TASKS_PER_THREAD = 16
_CELLS_PER_THREAD_TASK = 1 << 24
_NANOSECOND = 1e-9


class BlastSearch:
    """The search for one query. `task` is the one given, with the E-values and cutoffs that the options call for."""

    def __init__(self, task: Task, work: Work, options: SearchOptions) -> None:
        self.task, self._work, self._options = task, work, options
        statistics, census, length = task.significance.statistics, work.database.census, len(task.symbols)
        self._settings = settings_for(options, statistics, length)
        self._perfect = int(task.scheme.matrix.scores.max(axis=1).clip(0).take(task.symbols).sum())
        self._self_score = int(task.scheme.matrix.scores.diagonal().take(task.symbols).sum())
        # The stages aim at fixed scores, so that what they find does not depend on what was found before.
        aims, self._evalue = task.wanted.cutoffs, options.evalue
        if options.evalue is None and options.min_score is None:
            if options.top is None:
                self._evalue = DEFAULT_EVALUE
            elif statistics.defined:
                aims = task.significance.cutoffs(DEFAULT_EVALUE).capped(max(self._self_score, 1))
        if options.sum_stats:
            aims = aims.capped(self._settings.trigger)
            groups = GroupSignificance(statistics, census, length)
            cutoffs = task.wanted.cutoffs if self._evalue is None else aims
            wanted = task.wanted._replace(cutoffs=cutoffs, by_evalue=task.wanted.by_evalue and groups)
            self.task = task._replace(significance=groups, wanted=wanted)
        self._aims = aims

    def passes(self) -> Iterator[tuple[Int64Table, bool]]:
        """The HSPs in output order, as many at a time as the ranking holds, and whether they are the last."""
        ranking = Ranking(self.task.wanted, self._perfect)
        if ranking.done:
            return
        self._work.engines.append("blast")
        boxes, significance = self._boxes(), self.task.significance
        grouped = self._grouped(boxes, significance) if isinstance(significance, GroupSignificance) else None
        while not ranking.done:
            ranking.begin(ranking.lowest)
            if grouped is None:
                self._sweep(boxes, not ranking.wanted.one_per_record, lambda: ranking.cutoff, ranking.add)
            else:
                ranking.add(grouped[grouped[:, SCORE] >= ranking.lowest])
            yield ranking.release(), ranking.done

    def _boxes(self) -> Int64Table:
        task, work, settings, started = self.task, self._work, self._settings, time.perf_counter()
        strands = {Strand.of(task, settings, sign): Boxes() for sign in task.strands}
        lengths = work.database.census.lengths
        rules = Rules.of(settings, task.scheme, len(task.symbols), lengths, self._aims.by_length())
        screening = None
        if task.scheme.molecule == "protein":
            screening = Screening.of(task.profile.scores, len(task.symbols), rules.least_seed())
        work.spend("words", time.perf_counter() - started)
        spans = segments(work.reader)
        parts = 1 if work.threads == 1 else min(len(spans), _TASKS_PER_THREAD * work.threads)
        work.share(
            np.array_split(spans, parts), lambda helper, part: self._search(helper, part, strands, rules, screening)
        )
        boxes = np.concatenate([found.merged() for found in strands.values()])
        boxes[:, SCORE] = self._perfect
        return boxes

    def _search(
        self, work: Work, spans: Int64Table, strands: dict[Strand, Boxes], rules: Rules, screening: Screening | None
    ) -> None:
        started, length = time.perf_counter(), len(self.task.symbols)
        segment, least_seed = Segment.for_query(length), rules.least_seed()
        seeders = [Seeder.of(segment, strand, self._settings.window_size, least_seed) for strand in strands]
        growers = [Grower.of(segment, Extender.of(work.reader, strand), rules) for strand in strands]
        screen = screening and Screen.of(segment, screening)
        for start, end in spans.tolist():
            read_segment(segment, work.reader, start, end, length)
            stretches = screen.stretches(work.check) if screen else np.array([[BORDER, BORDER + segment.columns]])
            for seeder, grower, found in zip(seeders, growers, strands.values(), strict=True):
                grower.begin()
                for seeds in seeder.seeds(stretches):
                    work.check()
                    for boxes in grower.boxes(seeds):
                        found.add(boxes)
                        work.check()
        _account(work, seeders, growers, time.perf_counter() - started)

    def _sweep(
        self, boxes: Int64Table, all_hits: bool, cutoff: Callable[[], int], take: Callable[[Int64Table], None]
    ) -> None:
        """Hand on the best alignments within the boxes, which are what the traceback can retrace."""

        def sweep_part(work: Work, part: Int64Table) -> None:
            started = time.perf_counter()
            sweeper = Sweeper.of(work.reader, self.task.profile, part, cutoff(), all_hits)
            for found in sweeper.hsps():
                take(found)
                sweeper.cutoff = cutoff()
                work.check()
            work.spend("final", time.perf_counter() - started)

        cells = int((boxes[:, END] - boxes[:, LOW]) @ (boxes[:, QUERY_HIGH] - boxes[:, QUERY_LOW]))
        parts = 1 if self._work.threads == 1 else max(min(cells // _CELLS_PER_THREAD_TASK, len(boxes)), 1)
        self._work.share(np.array_split(boxes, parts), sweep_part)

    def _grouped(self, boxes: Int64Table, groups: GroupSignificance) -> Int64Table:
        """The HSPs whose groups are significant."""
        parts = [empty_hsps()]
        self._sweep(boxes, True, lambda: self._aims.lowest, parts.append)
        hsps = self._aims.passing(np.concatenate(parts))
        groups.learn(self._with_query_ranges(hsps), self._work.check)
        if self._evalue is None:
            return hsps
        perfect = (hsps[:, SCORE] >= self._self_score) & (self._options.evalue is None)
        return hsps[(groups.evalues(hsps) <= self._evalue) | perfect]

    def _with_query_ranges(self, hsps: Int64Table) -> Int64Table:
        """A copy of HSPs whose query ranges are those of their alignments, not of their boxes."""
        tracer, marks = Tracer.of(self._work.reader, self.task.profile), marks_of(self.task.scheme.matrix.scores)
        narrowed, done = hsps.copy(), 0
        while done < len(hsps):
            table, _ = trace(tracer, hsps[done : done + 1024], marks, self._work.check).content()
            narrowed[done : done + len(table), [QUERY_LOW, QUERY_HIGH]] = table[:, [batch.QUERY_START, batch.QUERY_END]]
            done += len(table)
            self._work.check()
        return narrowed


def _account(work: Work, seeders: list[Seeder], growers: list[Grower], seconds: float) -> None:
    """Add the counts and the times of a search that took so many seconds in all."""
    counts = {
        "word_hits": sum(seeder.word_hits for seeder in seeders),
        "ungapped_extensions": sum(seeder.extensions for seeder in seeders),
    }
    spent = {"ungapped": _NANOSECOND * sum(seeder.extension_nanoseconds for seeder in seeders)}
    for number, stage in enumerate(STAGES):
        counts[f"{stage}_extensions"] = sum(int(grower.extensions[number]) for grower in growers)
        spent[stage] = _NANOSECOND * sum(int(grower.nanoseconds[number]) for grower in growers)
    for name, count in counts.items():
        work.counts[name] = work.counts.get(name, 0) + count
    for stage, part in {"seeding": seconds - sum(spent.values()), **spent}.items():
        work.spend(stage, part)
