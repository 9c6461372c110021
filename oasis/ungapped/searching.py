"""A pass of a wave without gaps: each query goes down the tree or along the text, whichever should be sooner."""

import functools
import math
import threading

import numpy as np

from indexer.core.arrays import Floats, Int32Table, Int64s
from indexer.jit import Counter, Struct, inline, kernel
from oasis.queries.wave import Wave
from oasis.queries.work import Work
from oasis.results.ranking import Ranking
from oasis.scan import costs
from oasis.scan.costs import DatabaseModel
from oasis.storage.database import Census
from oasis.storage.reader import POSITION_BITS
from oasis.storage.slabs import Slab, text_slabs, tree_slabs
from oasis.ungapped.descent import Descent, begin_descent, descend
from oasis.ungapped.probe import FORBIDDEN, CostTable, Probe, can_hold, hold, load_probe
from oasis.ungapped.seeds import Chooser, choose_seeds, scan_cost
from oasis.ungapped.sites import STRETCH, Sites, has_room, scan_stretch

_PLANNING_PER_CALL = 20_000_000
_COST_AT_ONCE = 20e3
_SLABS_PER_THREAD = 4


class Probes(Struct):
    """One thread's way through some queries, each on all strands, in one slab."""

    descent: Descent
    chooser: Chooser
    queries: Int64s
    scanning: bool
    taken: Counter = 0  # Strands.
    next: Counter = -1  # The shard or the place at which those at hand go on, if there are any.
    columns: Counter = 0


class UngappedSearch:
    """The searches of one call, under one table of costs. Several threads may use it at once, each for a wave."""

    def __init__(self, table: Int32Table, census: Census, engine: str) -> None:
        self._table, self._model = CostTable.of(table, census.frequencies), DatabaseModel.of(census)
        self._bias, self._own = {"tree": math.inf, "auto": 1.0, "scan": 0.0}[engine], threading.local()

    def next_pass(self, work: Work, wave: Wave, ranking: Ranking, queries: Int64s) -> None:
        """Give the ranking all sites of some queries, for which it has begun a pass."""
        work.counts["bands"] += 1
        probe, predicted, done = Probe.of(wave, self._table), np.empty(len(queries)), 0
        while done < len(queries):
            done += _predict(
                self._chooser(), probe, ranking.standings.cutoff, queries[done:], self._bias, predicted[done:]
            )
            work.check()
        predicted *= len(wave.scoring.strands)
        queries = ranking.affordable(queries, abs(predicted), work.patience)
        predicted = predicted[: len(queries)]
        if len(walking := queries[predicted > 0]):
            work.engines.append("tree")
            cost = predicted.clip(0).sum()
            for slab in tree_slabs(work.database, cost / costs.READ):
                search = functools.partial(self._search, wave, ranking, False, slab=slab)
                work.share(work.split(walking, cost / costs.THREAD_TASK), search)
        if len(scanning := queries[predicted <= 0]):
            work.engines.append("scan")
            count = min(max(-predicted.clip(max=0).sum() // costs.THREAD_TASK, 1), _SLABS_PER_THREAD * work.threads)
            slabs = list(text_slabs(work.database, int(count)))
            work.share(slabs, lambda work, slab: self._search(wave, ranking, True, work, scanning, slab))

    def _chooser(self) -> Chooser:
        if not hasattr(self._own, "chooser"):
            self._own.chooser = Chooser.of(self._model)
        return self._own.chooser

    def _search(self, wave: Wave, ranking: Ranking, scanning: bool, work: Work, queries: Int64s, slab: Slab) -> None:
        sites = Sites.of(work.reader, Probe.of(wave, self._table), ranking.standings)
        probes, more = Probes(Descent.of(sites, slab), self._chooser(), queries, scanning), True
        while more:
            more = _search_on(probes)
            ranking.add(sites.found[: sites.count].copy())
            work.check()
        work.counts["tree_columns"] += probes.descent.columns
        work.counts["candidates"] += sites.checked
        work.counts["scan_columns"] += probes.columns


@kernel
def _predict(chooser: Chooser, probe: Probe, cutoffs: Int64s, queries: Int64s, bias: float, predicted: Floats) -> int:
    """Write the cost of a strand of the first few queries, and return their count. That of a scan is made negative.

    A query is scanned unless the tree costs less than `bias` times as much.
    """
    spent = 0
    for number in range(len(queries)):
        if spent > _PLANNING_PER_CALL:
            return number
        load_probe(probe, queries[number], probe.wave.scoring.strands[0], cutoffs[queries[number]])
        chooser.spent, scan = 0, scan_cost(chooser, probe)
        tree = choose_seeds(chooser, probe) + 1 if bias and probe.budget < FORBIDDEN else math.inf
        predicted[number] = tree if tree < bias * scan else -scan
        spent += chooser.spent + probe.length
    return len(queries)


@kernel
def _search_on(probes: Probes) -> bool:
    """Do a bounded step of work, which leaves its sites, and say whether there is more."""
    sites = probes.descent.sites
    sites.count = sites.steps = 0
    while has_room(sites):
        if probes.next < 0 and not _take(probes):
            return False
        if _scan_on(probes) if probes.scanning else _descend_on(probes):
            probes.next = -1
    return True


@inline
def _take(probes: Probes) -> bool:
    """Load the next strand, if any. For the tree, hold several cheap ones, so that their waits for memory overlap."""
    probe, standings, low = probes.descent.sites.probe, probes.descent.sites.standings, probes.descent.slab[0]
    strands, cost, probe.count = probe.wave.scoring.strands, 0.0, 0
    while probes.taken < len(probes.queries) * len(strands) and can_hold(probe) and cost < _COST_AT_ONCE:
        query, strand = probes.queries[probes.taken // len(strands)], strands[probes.taken % len(strands)]
        if query >= standings.end:
            break
        load_probe(probe, query, strand, standings.pass_cutoff[query])
        probes.taken += 1
        if probes.scanning:
            probes.next = low
            return True
        cost += choose_seeds(probes.chooser, probe)
        hold(probe)
    if probe.count:
        probes.next = low >> POSITION_BITS
        begin_descent(probes.descent, probes.next)
    return probe.count > 0


@inline
def _scan_on(probes: Probes) -> bool:
    """Scan the next stretch of the slab, and say whether it was the last."""
    first, high = probes.next, probes.descent.slab[1]
    probes.next = min(first + STRETCH, high)
    scan_stretch(probes.descent.sites, first, probes.next)
    probes.columns += probes.next - first
    return probes.next == high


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
