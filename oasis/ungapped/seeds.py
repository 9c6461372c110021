"""Choosing a probe's seeds. Any seeds find the same sites; good ones find them a hundred times sooner.

The choice depends only on the budget and the shapes of the positions. So it is remembered, and threads that search
different slabs for one probe agree on which seed owns a site.
"""

import math

import numpy as np

from indexer.core.arrays import Floats, Int32Table, Int64s
from indexer.jit import Mutable, Struct, helper, inline, kernel
from indexer.jit.vectors import LANES
from oasis.scan.costs import DatabaseModel
from oasis.ungapped.seeded_strand import FORBIDDEN, MOST_SEEDS, SeededStrand

# In nanoseconds, like those of `costs`.
_NODE, _GROUP, _CANDIDATE = 30.0, 45.0, 9.0
_SCANNED_ROW, _SCANNED_VECTOR = 0.9, 2.0
_EFFORT, _EFFORT_SHARE = 300e3, 0.03

_STARTS_TRIED = 200
_SLOTS = 256
_MIXER = 0x2545F4914F6CDD1D


class Chooser(Struct):
    """One thread's memory of choices, a slot for each, and room to make more."""

    database: DatabaseModel
    keys: Int64s
    counts: Int64s
    costs: Floats
    starts: Int32Table
    credits: Int32Table
    chances: Floats  # Of each cost that a random path may have come to.
    spent: Mutable = 0

    @classmethod
    def of(cls, database: DatabaseModel) -> "Chooser":
        """It serves one `CostTable` only."""
        (keys, counts), seeds = np.zeros((2, _SLOTS), np.int64), np.empty((2, _SLOTS, MOST_SEEDS), np.int32)
        return cls(database, keys, counts, np.empty(_SLOTS), seeds[0], seeds[1], np.empty(FORBIDDEN))


@kernel
def choose_seeds(chooser: Chooser, probe: SeededStrand) -> float:
    """Give seeds to a probe whose budget is below FORBIDDEN, and return the predicted cost of finding its sites."""
    key = _mixed(probe.length * FORBIDDEN + probe.budget)
    for position in range(probe.length):
        key += _mixed(position << 32 | probe.shapes[position] << 1 | 1)
    key |= 1
    slot = key >> 40 & _SLOTS - 1
    if chooser.keys[slot] != key:
        chooser.keys[slot] = key
        _search(chooser, probe, slot)
    probe.seeds = chooser.counts[slot]
    for seed in range(probe.seeds):
        probe.starts[seed], probe.credits[seed] = chooser.starts[slot, seed], chooser.credits[slot, seed]
    return chooser.costs[slot]


@inline
def _mixed(number: int) -> int:
    product = (number ^ number >> 32) * _MIXER
    return (product ^ product >> 29) * _MIXER


@inline
def scan_cost(chooser: Chooser, probe: SeededStrand) -> float:
    """That of trying every start in the text. Most of a vector's starts are over budget after a few more positions."""
    rows = min(probe.length, 4 + 3 * probe.budget)
    return chooser.database.scanned / LANES * (_SCANNED_VECTOR + _SCANNED_ROW * rows)


@helper
def _search(chooser: Chooser, probe: SeededStrand, slot: int) -> None:
    """Try several counts of seeds, each evenly spaced at first, and keep the best in a slot."""
    chooser.costs[slot], chooser.spent = math.inf, 0
    count = min(probe.budget + 1, probe.length)
    while count:
        probe.seeds = count
        for seed in range(count):
            probe.starts[seed] = max(int(seed * probe.length / (count + 0.3)), seed)
            probe.credits[seed] = seed * (probe.budget + 1) // count
        if not probe.budget:
            _move_to_best_start(chooser, probe)
        cost = _improve(chooser, probe, chooser.costs[slot])
        if cost < chooser.costs[slot]:
            chooser.costs[slot], chooser.counts[slot] = cost, count
            chooser.starts[slot][:count], chooser.credits[slot][:count] = probe.starts, probe.credits
        count = count - 1 if count <= 5 else 2 * count // 3


@helper
def _move_to_best_start(chooser: Chooser, probe: SeededStrand) -> None:
    """Try a lone seed everywhere, since small moves do not get past the wildcards of a pattern."""
    best, least = 0, math.inf
    for start in range(min(probe.length, _STARTS_TRIED)):
        probe.starts[0] = start
        cost = _predict(chooser, probe)
        if cost < least:
            best, least = start, cost
    probe.starts[0] = best


@helper
def _improve(chooser: Chooser, probe: SeededStrand, best_so_far: float) -> float:
    """Move one start or credit at a time while that lowers the predicted cost, and return that."""
    cost, moves = _predict(chooser, probe), 4 * probe.seeds
    move = failures = 0
    while failures < moves and chooser.spent < _EFFORT + _EFFORT_SHARE * min(cost, best_so_far):
        seed, is_credit = move // 4, move % 4 >= 2
        values = probe.credits if is_credit else probe.starts
        step = (1 - 2 * (move % 2)) * (probe.budget // 16 + 1 if is_credit else 1)
        values[seed] += step
        tried = _predict(chooser, probe) if _is_valid(probe, seed) else math.inf
        if tried < cost:
            cost, failures = tried, 0
        else:
            values[seed] -= step
            move, failures = (move + 1) % moves, failures + 1
    return cost


@inline
def _is_valid(probe: SeededStrand, seed: int) -> bool:
    """Whether a seed lies between its neighbours."""
    start, credit, last = probe.starts[seed], probe.credits[seed], seed == probe.seeds - 1
    above = start > probe.starts[seed - 1] and credit > probe.credits[seed - 1] if seed else start >= 0 and credit == 0
    if last:
        return above and start < probe.length and credit <= probe.budget
    return above and start < probe.starts[seed + 1] and credit < probe.credits[seed + 1]


@helper
def _predict(chooser: Chooser, probe: SeededStrand) -> float:
    """The cost of the nodes, groups and candidates that the seeds reach on random text."""
    database, cost = chooser.database, 0.0
    for seed in range(probe.seeds):
        chooser.chances[: probe.budget + 1] = 0
        chooser.chances[probe.credits[seed]] = alive = 1.0
        following = seed + 1
        for depth in range(len(database.nodes)):
            position = probe.starts[seed] + depth
            cost += alive * database.last_seen[depth] * _CANDIDATE
            if position < probe.length:
                cost += alive * (database.nodes[depth] * _NODE + database.groups[depth] * _GROUP)
                following += following < probe.seeds and position == probe.starts[following]
                ceiling = probe.credits[following] - 1 if following < probe.seeds else probe.budget
                alive = _advance(chooser, probe, position, probe.credits[seed], ceiling)
    return cost


@inline
def _advance(chooser: Chooser, probe: SeededStrand, position: int, least: int, ceiling: int) -> float:
    """Take the chances of the costs from `least` to `ceiling` past a position, and return their sum."""
    chances, added = chooser.chances, probe.table.chances[probe.shapes[position] * FORBIDDEN :]
    alive = 0.0
    for total in range(ceiling, least - 1, -1):
        chance = 0.0
        for before in range(least, total + 1):
            chance += chances[before] * added[total - before]
        chances[total] = chance
        alive += chance
    chooser.spent += 10 + (ceiling - least + 1) * (ceiling - least + 2) // 2
    return alive
