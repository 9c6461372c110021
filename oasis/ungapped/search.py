"""A pass of a wave without gaps: each query goes down the tree or along the text, whichever should be sooner."""

import functools
import math
import threading
from collections.abc import Callable

import numpy as np

from indexer.core.arrays import Bools, Floats, Int32Table, Int64s, Int64Table
from indexer.jit import Mutable, Struct, inline, kernel
from oasis.queries.work import Work
from oasis.results.ranking import Ranking
from oasis.results.ranking_state import RankingState
from oasis.scan import costs
from oasis.scan.costs import DatabaseModel
from oasis.storage.database import DatabaseSummary
from oasis.storage.slabs import Slab, ends_shard, text_slabs, tree_slabs
from oasis.ungapped.backlog import Backlog
from oasis.ungapped.candidates import may_go_on
from oasis.ungapped.cost_matrices import CostMatrices, CostTable
from oasis.ungapped.descent import Descent, begin_descent, descend
from oasis.ungapped.seeds import SeedChooser, add_seeds, can_be_seeded, scan_cost
from oasis.ungapped.sites import Sites, check_candidates, find_records, has_room
from oasis.ungapped.strands import LENGTH, Strands, add_pair_costs, add_strand, clear, has_room_for_strand, last_strand
from oasis.ungapped.text_scan import TextScan, begin_scan, scan_on

_PLANNING_PER_CALL = 20_000_000
_COST_AT_ONCE = 50e3
"""Strands descend together until they cost so many nanoseconds, so that their waits for memory overlap."""
_SLABS_PER_THREAD = 4

SiteSink = Callable[[Work, Int64Table], None]
"""Takes sites as HSPs, and may keep their table. Several threads may call it at once."""


class _Queue(Struct):
    """The cost matrices that one thread has to search, each on all strands, and how far it has come."""

    numbers: Int64s
    ranking_state: RankingState
    taken: Mutable = 0  # The strands that have been taken, counted through all the matrices.
    is_under_way: Mutable = False  # Whether the search for the strands that were taken last has yet to end.


class _Plan(Struct):
    """How each of some cost matrices is to be searched."""

    numbers: Int64s
    costs: Floats  # As predicted, in nanoseconds.
    in_tree: Bools  # Whether it goes down the tree. If not, the text is scanned for it.


class UngappedSearch:
    """The searches of one call, under one table of costs. Several threads may use it at once, each for a wave."""

    def __init__(self, table: Int32Table, summary: DatabaseSummary, engine: str) -> None:
        self._table, self._model = CostTable.of(table, summary.frequencies), DatabaseModel.of(summary)
        self._scan_penalty = {"tree": math.inf, "scan": 0.0}.get(engine, 1.0)
        self._per_thread = threading.local()

    def next_pass(self, work: Work, matrices: CostMatrices, ranking: Ranking, queries: Int64s, sink: SiteSink) -> None:
        """Find all sites of the cost matrices of some queries, for which a ranking has begun a pass."""
        if not len(queries):
            return
        work.counts["bands"] += 1
        pending = np.zeros(len(ranking.state.cutoff), bool)
        pending[queries] = True
        numbers = np.flatnonzero(pending[matrices.owners])
        plan, owners = self._plan(work, matrices, ranking, numbers), matrices.owners[numbers]
        by_query = np.bincount(owners, plan.costs)[queries].astype(float)
        count = owners.searchsorted(ranking.affordable(queries, by_query, work.patience)[-1], "right")
        numbers, predicted, in_tree = numbers[:count], plan.costs[:count], plan.in_tree[:count]
        if len(walking := numbers[in_tree]):
            work.engines.append("tree")
            cost = predicted[in_tree].sum()
            backlog = Backlog(functools.partial(self._check, matrices, ranking, sink))
            for slab in tree_slabs(work.database, cost / costs.READ, with_text=False):
                descend_slab = functools.partial(self._descend, matrices, ranking, backlog, slab)
                work.share(work.split(walking, cost / costs.THREAD_TASK), descend_slab)
                if ends_shard(work.database, slab):
                    backlog.clear(work)
        if len(scanning := numbers[~in_tree]) and len(work.database.spans):
            work.engines.append("scan")
            count = min(max(predicted[~in_tree].sum() // costs.THREAD_TASK, 1), _SLABS_PER_THREAD * work.threads)
            scan_spans = functools.partial(self._scan, matrices, ranking, sink, scanning)
            work.share(text_slabs(work.database, int(count)), scan_spans)

    def _plan(self, work: Work, matrices: CostMatrices, ranking: Ranking, numbers: Int64s) -> _Plan:
        """Choose the tree or the scan for each of some matrices."""
        strands, cutoffs = Strands.of(matrices, self._table), ranking.state.cutoff
        plan, done = _Plan(numbers, np.empty(len(numbers)), np.empty(len(numbers), bool)), 0
        while done < len(numbers):
            done = _fill_plan(self._chooser(), strands, cutoffs, self._scan_penalty, plan, done)
            work.check()
        return plan

    def _chooser(self) -> SeedChooser:
        if not hasattr(self._per_thread, "chooser"):
            self._per_thread.chooser = SeedChooser.of(self._model)
        return self._per_thread.chooser

    def _descend(
        self, matrices: CostMatrices, ranking: Ranking, backlog: Backlog, slab: Slab, work: Work, numbers: Int64s
    ) -> None:
        """Send some matrices down the tree in one slab, and give their candidates to the backlog."""
        descent = Descent.of(work.reader, Strands.of(matrices, self._table), slab)
        queue = _Queue(numbers, ranking.state)
        candidates, more = descent.candidates, True
        while more:
            candidates.count = candidates.work = 0
            more = _descend_on(descent, self._chooser(), queue)
            if candidates.count:
                work.counts["candidates"] += candidates.count
                backlog.add(work, candidates.found[: candidates.count])
            work.check()
        work.counts["tree_columns"] += descent.columns + candidates.columns

    def _check(
        self, matrices: CostMatrices, ranking: Ranking, sink: SiteSink, work: Work, candidates: Int64Table
    ) -> None:
        """Compare some candidates with the text, and give those that are sites to the sink."""
        sites = Sites.of(work.reader, Strands.of(matrices, self._table), ranking.state)
        while len(candidates):
            candidates = candidates[check_candidates(sites, self._chooser(), candidates) :]
            _hand_on(work, sites, sink)

    def _scan(
        self, matrices: CostMatrices, ranking: Ranking, sink: SiteSink, numbers: Int64s, work: Work, spans: Int64Table
    ) -> None:
        """Try some matrices at every place of some spans, and give their sites to the sink."""
        scan = TextScan.of(Sites.of(work.reader, Strands.of(matrices, self._table), ranking.state), spans)
        queue, more = _Queue(numbers, ranking.state), True
        while more:
            more = _scan_on(scan, queue)
            _hand_on(work, scan.sites, sink)
        work.counts["scan_columns"] += scan.columns


def _hand_on(work: Work, sites: Sites, sink: SiteSink) -> None:
    """Give the sites of one call of a kernel to the sink, and make room for those of the next."""
    find_records(sites)
    sink(work, sites.found[: sites.count].copy())
    sites.count = sites.work = 0
    work.check()


@kernel
def _fill_plan(
    chooser: SeedChooser, strands: Strands, cutoffs: Int64s, scan_penalty: float, plan: _Plan, first: int
) -> int:
    """Plan a few matrices from the plan's entry `first` on, and return the next entry that is yet to be planned.

    A matrix is scanned unless the tree costs less than `scan_penalty` times as much. All its strands are taken to cost
    as much as the first.
    """
    numbers, effort = plan.numbers, 0
    for number in range(first, len(numbers)):
        if effort > _PLANNING_PER_CALL:
            return number
        clear(strands)
        add_strand(strands, numbers[number], strands.matrices.strands[0], cutoffs)
        chooser.effort, scan = 0, scan_cost(chooser, strands)
        tree = add_seeds(chooser, strands) + 1 if scan_penalty and can_be_seeded(chooser, strands) else math.inf
        in_tree = tree < scan_penalty * scan
        plan.in_tree[number], plan.costs[number] = in_tree, (tree if in_tree else scan) * len(strands.matrices.strands)
        effort += chooser.database.step * chooser.effort + last_strand(strands)[LENGTH]
    return len(numbers)


@kernel
def _descend_on(descent: Descent, chooser: SeedChooser, queue: _Queue) -> bool:
    """Descend while the candidates have room, and say whether there is more to do."""
    strands = descent.strands
    while may_go_on(descent.candidates):
        if not queue.is_under_way:
            clear(strands)
            cost = 0.0
            while cost < _COST_AT_ONCE and has_room_for_strand(strands) and _take_strand(queue, strands):
                cost += add_seeds(chooser, strands)
                if descent.reader.has_flanks:
                    add_pair_costs(strands)
            if not strands.count:
                return False
            begin_descent(descent)
        queue.is_under_way = not descend(descent)
    return True


@kernel
def _scan_on(scan: TextScan, queue: _Queue) -> bool:
    """Scan while the sites have room, and say whether there is more to do."""
    while has_room(scan.sites):
        if not queue.is_under_way:
            clear(scan.sites.strands)
            if not _take_strand(queue, scan.sites.strands):
                return False
            begin_scan(scan)
        queue.is_under_way = not scan_on(scan)
    return True


@inline
def _take_strand(queue: _Queue, strands: Strands) -> bool:
    """Add the next strand to some others; or return False if there is none, or its query has been put off."""
    matrices, signs = strands.matrices, strands.matrices.strands
    if queue.taken == len(queue.numbers) * len(signs):
        return False
    matrix = queue.numbers[queue.taken // len(signs)]
    if matrices.owners[matrix] >= queue.ranking_state.end:
        return False
    add_strand(strands, matrix, signs[queue.taken % len(signs)], queue.ranking_state.pass_cutoff)
    queue.taken += 1
    return True
