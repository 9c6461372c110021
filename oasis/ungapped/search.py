"""A pass of a wave without gaps: each query goes down the tree or along the text, whichever should be sooner."""

import functools
import math
import threading
from collections.abc import Callable

import numpy as np

from indexer.core.arrays import Floats, Int32Table, Int64s, Int64Table
from indexer.jit import Mutable, Struct, inline, kernel
from oasis.queries.work import Work
from oasis.results.ranking import Ranking
from oasis.scan import costs
from oasis.scan.costs import DatabaseModel
from oasis.storage.database import DatabaseSummary
from oasis.storage.reader import POSITION_BITS
from oasis.storage.slabs import Slab, text_slabs, tree_slabs
from oasis.ungapped.descent import Descent, begin_descent, descend
from oasis.ungapped.seeded_strand import FORBIDDEN, CostMatrices, CostTable, SeededStrand, can_hold, hold, load_probe
from oasis.ungapped.seeds import Chooser, choose_seeds, scan_cost
from oasis.ungapped.sites import STRETCH, Sites, begin_scan, has_room, scan_stretch

_PLANNING_PER_CALL = 20_000_000
_COST_AT_ONCE = 20e3
_SLABS_PER_THREAD = 4
_NO_SLAB, _NO_SPANS = Slab(0, 0), np.empty((0, 2), np.int64)


SiteSink = Callable[[Work, Int64Table], None]
"""Takes sites as HSPs, and may keep their table. Several threads may call it at once."""


class Probes(Struct):
    """One thread's way through some templates, each on all strands: in its descent's slab, or else in spans of text."""

    descent: Descent
    chooser: Chooser
    numbers: Int64s
    spans: Int64Table
    taken: Mutable = 0  # Strands.
    span: Mutable = 0
    next: Mutable = -1  # The shard or the place at which those at hand go on, if there are any.
    columns: Mutable = 0


class UngappedSearch:
    """The searches of one call, under one table of costs. Several threads may use it at once, each for a wave."""

    def __init__(self, table: Int32Table, summary: DatabaseSummary, engine: str) -> None:
        self._table, self._model = CostTable.of(table, summary.frequencies), DatabaseModel.of(summary)
        self._bias, self._own = {"tree": math.inf, "scan": 0.0}.get(engine, 1.0), threading.local()

    def next_pass(self, work: Work, templates: CostMatrices, ranking: Ranking, queries: Int64s, sink: SiteSink) -> None:
        """Find all sites of the templates of some queries, for which a ranking has begun a pass."""
        if not len(queries):
            return
        work.counts["bands"] += 1
        pending = np.zeros(len(ranking.state.cutoff), bool)
        pending[queries] = True
        numbers = np.flatnonzero(pending[templates.owners])
        predicted, owners = self._predictions(work, templates, ranking, numbers), templates.owners[numbers]
        by_query = np.bincount(owners, abs(predicted))[queries].astype(float)
        count = owners.searchsorted(ranking.affordable(queries, by_query, work.patience)[-1], "right")
        numbers, predicted = numbers[:count], predicted[:count]
        search = functools.partial(self._search, templates, ranking, sink)
        if len(walking := numbers[predicted > 0]):
            work.engines.append("tree")
            cost = predicted.clip(0).sum()
            for slab in tree_slabs(work.database, cost / costs.READ):
                work.share(work.split(walking, cost / costs.THREAD_TASK), functools.partial(search, slab=slab))
        if len(scanning := numbers[predicted <= 0]) and len(work.database.spans):
            work.engines.append("scan")
            count = min(max(-predicted.clip(max=0).sum() // costs.THREAD_TASK, 1), _SLABS_PER_THREAD * work.threads)
            work.share(text_slabs(work.database, int(count)), lambda work, spans: search(work, scanning, spans=spans))

    def _predictions(self, work: Work, templates: CostMatrices, ranking: Ranking, numbers: Int64s) -> Floats:
        probe, cutoffs = SeededStrand.of(templates, self._table), ranking.state.cutoff
        predicted, done = np.empty(len(numbers)), 0
        while done < len(numbers):
            done += _predict(self._chooser(), probe, cutoffs, numbers[done:], self._bias, predicted[done:])
            work.check()
        return predicted * len(templates.strands)

    def _chooser(self) -> Chooser:
        if not hasattr(self._own, "chooser"):
            self._own.chooser = Chooser.of(self._model)
        return self._own.chooser

    def _search(
        self,
        templates: CostMatrices,
        ranking: Ranking,
        sink: SiteSink,
        work: Work,
        numbers: Int64s,
        slab: Slab = _NO_SLAB,
        spans: Int64Table = _NO_SPANS,
    ) -> None:
        sites = Sites.of(work.reader, SeededStrand.of(templates, self._table), ranking.state)
        probes, more = Probes(Descent.of(sites, slab), self._chooser(), numbers, spans), True
        while more:
            more = _search_on(probes)
            sink(work, sites.found[: sites.count].copy())
            work.check()
        work.counts["tree_columns"] += probes.descent.columns
        work.counts["candidates"] += sites.checked
        work.counts["scan_columns"] += probes.columns


@kernel
def _predict(
    chooser: Chooser, probe: SeededStrand, cutoffs: Int64s, numbers: Int64s, bias: float, predicted: Floats
) -> int:
    """Write the cost of a strand of the first few templates, and return their count. That of a scan is made negative.

    A template is scanned unless the tree costs less than `bias` times as much.
    """
    spent = 0
    for number in range(len(numbers)):
        if spent > _PLANNING_PER_CALL:
            return number
        load_probe(probe, numbers[number], probe.templates.strands[0], cutoffs)
        chooser.spent, scan = 0, scan_cost(chooser, probe)
        tree = choose_seeds(chooser, probe) + 1 if bias and probe.budget < FORBIDDEN else math.inf
        predicted[number] = tree if tree < bias * scan else -scan
        spent += chooser.spent + probe.length
    return len(numbers)


@kernel
def _search_on(probes: Probes) -> bool:
    """Do a bounded step of work, which leaves its sites, and say whether there is more."""
    sites = probes.descent.sites
    sites.count = sites.steps = 0
    while has_room(sites):
        if probes.next < 0 and not _take(probes):
            return False
        if _scan_on(probes) if len(probes.spans) else _descend_on(probes):
            probes.next = -1
    return True


@inline
def _take(probes: Probes) -> bool:
    """Load the next strand, if any. For the tree, hold several cheap ones, so that their waits for memory overlap."""
    probe, ranking_state, low = probes.descent.sites.probe, probes.descent.sites.ranking_state, probes.descent.slab[0]
    strands, cost, probe.count = probe.templates.strands, 0.0, 0
    while probes.taken < len(probes.numbers) * len(strands) and can_hold(probe) and cost < _COST_AT_ONCE:
        template, strand = probes.numbers[probes.taken // len(strands)], strands[probes.taken % len(strands)]
        if probe.templates.owners[template] >= ranking_state.end:
            break
        load_probe(probe, template, strand, ranking_state.pass_cutoff)
        probes.taken += 1
        if len(probes.spans):
            probes.span, probes.next = 0, probes.spans[0, 0]
            begin_scan(probes.descent.sites)
            return True
        cost += choose_seeds(probes.chooser, probe)
        hold(probe)
    if probe.count:
        probes.next = low >> POSITION_BITS
        begin_descent(probes.descent, probes.next)
    return probe.count > 0


@inline
def _scan_on(probes: Probes) -> bool:
    """Scan the next stretch of the spans, and say whether it was the last."""
    first, high = probes.next, probes.spans[probes.span, 1]
    probes.next = min(first + STRETCH, high)
    scan_stretch(probes.descent.sites, first, probes.next)
    probes.columns += probes.next - first
    if probes.next == high:
        probes.span += 1
        probes.next = probes.spans[min(probes.span, len(probes.spans) - 1), 0]
    return probes.span == len(probes.spans)


@inline
def _descend_on(probes: Probes) -> bool:
    """Go on in the slab's shard at hand, and say whether the last has ended."""
    if not descend(probes.descent):
        return False
    probes.next += 1
    if probes.next << POSITION_BITS >= probes.descent.slab[1]:
        return True
    begin_descent(probes.descent, probes.next)
    return False
