"""The filter: it carries out a pass of a wave by walking and scanning, and hands on where alignments end."""

import functools
import itertools
import math

import numpy as np

from indexer.core.arrays import Floats, Int64s, Int64Table
from indexer.jit import kernel
from indexer.jit.vectors import LANES
from oasis.queries.wave import Wave
from oasis.queries.work import Work
from oasis.results.cutoffs import Cutoffs
from oasis.results.hsps import QUERY, STRAND
from oasis.results.ranking import Ranking
from oasis.scan import costs
from oasis.scan.costs import DatabaseModel
from oasis.scan.query_profile import QueryProfile, load_profile, span
from oasis.scan.scan import CUTOFF, ROUND, SEARCH_FIELDS, START, STOP, WINDOWS, EndRangeSink, Scanner, hand_on, scan
from oasis.scan.screen import Screen
from oasis.storage.reader import Reader, locate
from oasis.storage.slabs import Slab, bundled, pieces_of, pieces_of_slab, tree_slabs
from oasis.tree import planner
from oasis.tree.floor import FloorTuner
from oasis.tree.planner import Plan, Planner, Policy, plan_passes
from oasis.tree.walk import Walker
from oasis.tree.wave_walk import Walks, walk_and_verify

_SEGMENT = 1 << 16
_PLANS_PER_THREAD_TASK = 64
_LONG_QUERY, _PLAN_PER_SQUARED_LETTER = 100, 40.0
"""From this length on, planning a pass takes a time that counts: about so many nanoseconds times the length squared."""


class Filter:
    """The passes of one wave. Its ranking says how far they have come, and may raise cutoffs as it fills."""

    def __init__(
        self, work: Work, wave: Wave, ranking: Ranking, engine: str, longest: int, in_one_pass: bool = False
    ) -> None:
        """Only the first `longest` letters of a query are looked for. `in_one_pass` rules out upper passes."""
        self._work, self._wave, self._ranking, self._longest = work, wave, ranking, min(longest, wave.longest)
        pace = planner.IN_ONE_PASS if in_one_pass else _pace_for(work, wave, ranking)
        self._policy = Policy(*pace, math.inf if engine == "scan" else costs.PASS, engine == "tree")
        self._plan, self._model = Plan.of(wave), DatabaseModel.of(work.database.summary)

    def next_pass(self, queries: Int64s, cutoffs: Cutoffs, sink: EndRangeSink) -> None:
        """Begin a pass of the ranking for some queries, down to `cutoffs` at most, and give all its end ranges."""
        work, plan = self._work, self._plan
        work.counts["bands"] += 1
        self._make_plans(queries, cutoffs, True)
        queries = self._ranking.affordable(queries, plan.cost[queries], work.patience)
        walking = queries[plan.walks[queries] > 0]
        if len(walking):
            work.engines.append("tree")
            cost = plan.cost[walking].sum() * len(self._wave.scoring.strands)
            remaining, worth = plan.allowance.copy(), cost / costs.THREAD_TASK
            parts, walk = work.split(walking, worth), functools.partial(self._walk, remaining, sink)
            for slab in tree_slabs(work.database, cost / costs.READ):
                pieces = pieces_of_slab(work.database, slab, _pieces_for(work, len(parts), worth))
                work.share(list(itertools.product(pieces, parts)), walk)
            self._make_plans(walking[remaining[walking] < 0], cutoffs, False)
        if len(scanning := queries[plan.walks[queries] == 0]):
            work.engines.append("scan")
            self._scan_all(self._searches(scanning, plan.level), sink)
        self._scan_apart(queries, sink)

    def _scan_apart(self, queries: Int64s, sink: EndRangeSink) -> None:
        """Scan the shortest records, whose cutoffs lie below the level that the rest of the pass has sought."""

        def scan_piece(work: Work, task: tuple[int, Int64Table]) -> None:
            """A piece is every so-manyth record, so that all pieces take about as long."""
            piece, own = task[0], task[1].copy()
            own[:, WINDOWS] = -((piece - plan.apart[own[:, QUERY]]) // pieces)
            self._scan(work, own, np.ascontiguousarray(windows[piece::pieces]), sink)

        work, plan = self._work, self._plan
        if len(queries := queries[plan.apart[queries] > 0]):
            counts = plan.apart[queries]
            windows = work.database.shortest(counts.max())
            cells = int(windows[-1, STOP] - windows[-1, START]) * self._wave.lengths[queries]
            worth = float(counts @ (costs.CANDIDATE + costs.CELL * cells)) / costs.THREAD_TASK
            parts = work.split(self._searches(queries, plan.cutoff), worth)
            pieces = min(_pieces_for(work, len(parts), worth), counts.min())
            work.share(list(itertools.product(range(pieces), parts)), scan_piece)

    def _make_plans(self, queries: Int64s, cutoffs: Cutoffs, may_walk: bool) -> None:
        """Plan the pass of some queries, and begin it in the ranking. Without `may_walk`, they are all scanned."""

        def plan_part(work: Work, part: Int64s) -> None:
            tuner = FloorTuner.of(self._profile(), self._model)
            own = Planner(self._plan, self._policy, tuner, cutoffs, self._ranking.state)
            while len(part):
                part = part[plan_passes(own, part, may_walk) :]
                work.check()

        if len(queries):
            self._work.share(self._work.split(queries, len(queries) / _PLANS_PER_THREAD_TASK), plan_part)
            self._ranking.begin(queries, self._plan.cutoff[queries])

    def _walk(self, remaining: Floats, sink: EndRangeSink, work: Work, task: tuple[Slab, Int64s]) -> None:
        """Walk a slab with some queries. `remaining` is what each may yet spend before it is left to the scan."""
        (slab, queries), scanner = task, self._scanner(work)
        walker = Walker.of(work.reader, scanner.profile, slab)
        walks, more = Walks(walker, scanner, self._plan, queries, remaining), True
        while more:
            more = walk_and_verify(walks)
            hand_on(work, scanner, sink)
        work.counts["tree_columns"] += walker.path_columns + walker.runs.path_columns + walker.candidates.columns
        work.counts["candidates"] += walker.candidates.verified

    def _scan_all(self, searches: Int64Table, sink: EndRangeSink) -> None:
        """All searches scan one group of segments before any goes on to the next, so the text is read once."""

        def scan_group(work: Work, group: Int64Table) -> None:
            for search, screen in zip(searches[screened], screens, strict=True):
                cutoff = max(search[CUTOFF], self._ranking.state.cutoff[search[QUERY]])
                windows = screen.narrow(work, self._scanner(work), group, cutoff)
                self._scan(work, np.append(search[:WINDOWS], len(windows))[None], windows, sink)
            if len(plain := searches[~screened]):
                plain[:, WINDOWS] = len(group)
                self._scan(work, plain, group, sink)

        screened = self._plan.cost[searches[:, QUERY]] > 8 * costs.PASS
        screens = [Screen(self._loaded(search), self._work.database.summary.scanned) for search in searches[screened]]
        self._work.share(_groups(self._work, _widest_span(self._profile(), searches)), scan_group)

    def _scan(self, work: Work, searches: Int64Table, windows: Int64Table, sink: EndRangeSink) -> None:
        scan(work, self._scanner(work), searches, windows, sink)

    def _searches(self, queries: Int64s, cutoffs: Int64s) -> Int64Table:
        """The table of searches that `scan` takes: a row for each strand of each query, as yet without windows."""
        strands = self._wave.scoring.strands
        searches = np.empty((len(queries), len(strands), SEARCH_FIELDS), np.int64)
        searches[..., QUERY], searches[..., STRAND] = queries[:, None], strands
        searches[..., CUTOFF] = cutoffs[queries, None]
        return searches.reshape(-1, SEARCH_FIELDS)

    def _profile(self) -> QueryProfile:
        return QueryProfile.of(self._wave, self._longest)

    def _loaded(self, search: Int64s) -> QueryProfile:
        load_profile(profile := self._profile(), search[QUERY], search[STRAND])
        return profile

    def _scanner(self, work: Work) -> Scanner:
        return Scanner.of(work.reader, self._profile(), self._ranking.state)


def _pace_for(work: Work, wave: Wave, ranking: Ranking) -> planner.Pace:
    """What the upper passes of a wave may cost."""
    if ranking.wanted.top:
        return planner.TO_STOP_EARLY
    if len(wave.lengths) > 1:
        return planner.IN_ONE_PASS
    pace = planner.TO_ANSWER_AT_ONCE if work.awaited else planner.TO_FINISH_SOON
    if wave.longest < _LONG_QUERY:
        return pace
    # A pass is not worth less than its plan. And the plan is made on one thread, while the last pass has them all.
    first_budget = max(pace.first_budget, _PLAN_PER_SQUARED_LETTER * wave.longest**2)
    return pace._replace(first_budget=first_budget, share=pace.share / work.threads)


def _pieces_for(work: Work, parts: int, worth: float) -> int:
    """The pieces into which the index is cut, if a wave's queries make too few parts to keep its threads busy.

    They are no more than that needs, since each piece of the tree leads to the same strong hits, and verifies them.
    """
    return max(int(min(worth, work.threads)) // parts, 1)


def _groups(work: Work, overlap: int) -> list[Int64Table]:
    """Windows that cover the searched text, in groups for the lanes. Each reaches back to hold any alignment."""
    summary, spans = work.database.summary, work.database.spans
    overlap, lanes = min(overlap, int(summary.lengths[-1])), LANES * work.threads
    if not (symbols := int(np.diff(spans).sum())):
        return []
    # No window reaches back beyond the start of its record, which for proteins is seldom far.
    residues = summary.counts * summary.lengths
    usual_overlap = int(np.minimum(summary.lengths, overlap) @ (residues / residues.sum()))
    rounds = -(-symbols // (lanes * max(_SEGMENT, 32 * usual_overlap)))
    # An odd multiple of ROUND spreads the lanes over the sets of the CPU's cache.
    length = (-(-symbols // (rounds * lanes * ROUND)) | 1) * ROUND
    segments = pieces_of(spans, length)
    if len(spans) > len(work.database.shards):  # The lanes of a group should end together.
        segments = segments[np.argsort(segments[:, START] - segments[:, STOP], kind="stable")]
    groups = bundled(segments, LANES * length, LANES)
    _reach_back(work.reader, overlap, segments)
    return groups


@kernel
def _widest_span(profile: QueryProfile, searches: Int64Table) -> int:
    """The most letters of the text that an alignment of any of some searches can have."""
    widest = 0
    for number in range(len(searches)):
        load_profile(profile, searches[number, QUERY], 1)
        widest = max(widest, span(profile, searches[number, CUTOFF]))
    return widest


@kernel
def _reach_back(reader: Reader, overlap: int, segments: Int64Table) -> None:
    """Move the start of each segment back by `overlap`, but not out of its record."""
    for number in range(len(segments)):
        place = segments[number, START]
        locate(reader, place)
        segments[number, START] = min(max(place - overlap, reader.start), place)
