"""Choosing the seeds of a strand. Any seeds find the same sites; good ones find them a hundred times sooner.

The choice depends only on the budget and the shapes of the positions. So it is remembered, and threads that search
different slabs for one strand agree on which seed owns a site.
"""

import math

import numpy as np

from indexer.core.arrays import Floats, Int32s, Int32Table, Int64s
from indexer.format.layout import FLANK_BASES
from indexer.jit import Mutable, Struct, helper, inline, kernel
from indexer.jit.vectors import LANES
from oasis.scan.costs import DatabaseModel
from oasis.ungapped.cost_matrices import FORBIDDEN
from oasis.ungapped.strands import (
    BUDGET,
    CREDIT,
    FIRST_OF_PHASE,
    LENGTH,
    MOST_SEED_ROWS,
    NO_START,
    START,
    STRAND,
    Strands,
    last_strand,
)

# In nanoseconds, like those of `scan.costs`.
_PREFIX, _NODE, _GROUP, _CANDIDATE = 8.0, 30.0, 35.0, 60.0
_SCANNED_ROW, _SCANNED_VECTOR = 0.9, 2.0

_EFFORT, _EFFORT_SHARE = 300e3, 0.03
"""A choice may take so many steps of arithmetic, and as many more as this share of the cost that it predicts."""
_STARTS_TRIED = 200
_SLOTS = 1024
_MIXER = 0x2545F4914F6CDD1D


class SeedChooser(Struct):
    """One thread's memory of choices, with a slot for each, and room to make more. It serves one `CostTable` only."""

    database: DatabaseModel
    slot_keys: Int64s
    slot_costs: Floats
    slot_rows: Int64s
    slot_starts: Int32Table  # The seeds of all phases, as in `Strands.seeds`.
    slot_credits: Int32Table
    starts: Int32s  # The seeds of one phase that are being tried.
    credits: Int32s
    chances: Floats  # For each cost, the chance that a random path has come to it.
    chances_behind: Floats  # For each cost, the chance that a random flank behind a seed has it.
    phase: Mutable = 0
    count: Mutable = 0
    effort: Mutable = 0

    @classmethod
    def of(cls, database: DatabaseModel) -> "SeedChooser":
        """A chooser that remembers nothing yet."""
        keys, rows = np.zeros((2, _SLOTS), np.int64)
        slot_starts, slot_credits = np.empty((2, _SLOTS, MOST_SEED_ROWS), np.int32)
        (starts, credits), (chances, behind) = np.empty((2, FORBIDDEN), np.int32), np.empty((2, FORBIDDEN))
        return cls(database, keys, np.empty(_SLOTS), rows, slot_starts, slot_credits, starts, credits, chances, behind)


@inline
def can_be_seeded(chooser: SeedChooser, strands: Strands) -> bool:
    """Whether the last strand's budget fits a byte lane, and each of its phases has a position to start from."""
    return last_strand(strands)[BUDGET] < FORBIDDEN and last_strand(strands)[LENGTH] >= chooser.database.step


@kernel
def add_seeds(chooser: SeedChooser, strands: Strands) -> float:
    """Give the last strand, which `can_be_seeded`, its seeds. Return the predicted cost of finding its sites."""
    key = _key(strands)
    slot = key >> 40 & _SLOTS - 1
    if chooser.slot_keys[slot] != key:
        chooser.slot_keys[slot], chooser.slot_costs[slot], chooser.slot_rows[slot] = key, 0.0, 0
        for phase in range(chooser.database.step):
            chooser.phase = phase
            _choose_for_phase(chooser, strands, slot)
    first_of_phase = strands.seed_rows
    for row in range(chooser.slot_rows[slot]):
        seed = strands.seeds[strands.seed_rows + row]
        seed[START], seed[CREDIT] = chooser.slot_starts[slot, row], chooser.slot_credits[slot, row]
        seed[STRAND], seed[FIRST_OF_PHASE] = strands.count - 1, first_of_phase
        if seed[START] == NO_START:
            first_of_phase = strands.seed_rows + row + 1
    strands.seed_rows += chooser.slot_rows[slot]
    return chooser.slot_costs[slot]


@inline
def scan_cost(chooser: SeedChooser, strands: Strands) -> float:
    """The cost of trying the last strand at every start. Most starts are over budget after a few positions."""
    rows = min(last_strand(strands)[LENGTH], 4 + 3 * last_strand(strands)[BUDGET])
    return chooser.database.scanned / LANES * (_SCANNED_VECTOR + _SCANNED_ROW * rows)


@inline
def _key(strands: Strands) -> int:
    """A hash, never 0, of the last strand's length, its budget, and the positions at which its shape changes."""
    strand, shape = last_strand(strands), -1
    key = _mixed(strand[LENGTH] * FORBIDDEN + strand[BUDGET])
    for position in range(strand[LENGTH]):
        if strands.shapes[position] != shape:
            shape = strands.shapes[position]
            key = _mixed(key ^ (position << 32 | shape))
    return key | 1


@inline
def _mixed(number: int) -> int:
    """The arithmetic is unsigned, since a signed product that overflows is undefined in a kernel."""
    bits = np.uint64(number)
    bits = (bits ^ bits >> np.uint64(32)) * np.uint64(_MIXER)
    return int(np.int64((bits ^ bits >> np.uint64(29)) * np.uint64(_MIXER) >> np.uint64(2)))


@helper
def _choose_for_phase(chooser: SeedChooser, strands: Strands, slot: int) -> None:
    """Try several counts of seeds, each evenly spaced at first, and append the best to a slot."""
    strand, step, used = last_strand(strands), chooser.database.step, chooser.slot_rows[slot]
    best_starts, best_credits = chooser.slot_starts[slot][used:], chooser.slot_credits[slot][used:]
    possible_starts = (strand[LENGTH] - chooser.phase + step - 1) // step
    least_cost, best_count, count, chooser.effort = math.inf, 0, min(strand[BUDGET] + 1, possible_starts), 0
    while count:
        chooser.count = count
        for seed in range(count):
            chooser.starts[seed] = chooser.phase + step * max(int(seed * possible_starts / (count + 0.3)), seed)
            chooser.credits[seed] = seed * (strand[BUDGET] + 1) // count
        if count == 1:
            _move_to_best_start(chooser, strands)
        cost = _improve(chooser, strands, least_cost)
        if cost < least_cost:
            least_cost, best_count = cost, count
            best_starts[:count], best_credits[:count] = chooser.starts, chooser.credits
        count = count - 1 if count <= 5 else 2 * count // 3
    best_starts[best_count], best_credits[best_count] = NO_START, strand[BUDGET] + 1
    chooser.slot_rows[slot] += best_count + 1
    chooser.slot_costs[slot] += least_cost


@helper
def _move_to_best_start(chooser: SeedChooser, strands: Strands) -> None:
    """Try a lone seed everywhere, since small moves do not get past the wildcards of a pattern."""
    best, least_cost, most_effort = chooser.phase, math.inf, chooser.effort + _EFFORT
    for start in range(chooser.phase, min(last_strand(strands)[LENGTH], _STARTS_TRIED), chooser.database.step):
        chooser.starts[0] = start
        cost = _predict(chooser, strands)
        if cost < least_cost:
            best, least_cost = start, cost
        if chooser.effort > most_effort:
            break
    chooser.starts[0] = best


@helper
def _improve(chooser: SeedChooser, strands: Strands, best_so_far: float) -> float:
    """Move one start or one credit at a time while that lowers the predicted cost, and return that cost."""
    cost, moves = _predict(chooser, strands), 4 * chooser.count
    move = failures = 0
    while failures < moves and chooser.effort < _EFFORT + _EFFORT_SHARE * min(cost, best_so_far):
        # Each seed has four moves: its start up and down, and then its credit.
        seed, is_credit, direction = move // 4, move % 4 >= 2, 1 - 2 * (move % 2)
        values = chooser.credits if is_credit else chooser.starts
        change = direction * (last_strand(strands)[BUDGET] // 16 + 1 if is_credit else chooser.database.step)
        values[seed] += change
        tried = _predict(chooser, strands) if _is_in_order(chooser, last_strand(strands), seed) else math.inf
        if tried < cost:
            cost, failures = tried, 0
        else:
            values[seed] -= change
            move, failures = (move + 1) % moves, failures + 1
    return cost


@inline
def _is_in_order(chooser: SeedChooser, strand: Int64s, seed: int) -> bool:
    """Whether a seed's start and credit lie between those of its neighbours, and within the strand and its budget."""
    starts, credits = chooser.starts, chooser.credits
    start, credit = starts[seed], credits[seed]
    above = start > starts[seed - 1] and credit > credits[seed - 1] if seed else start >= 0 and credit == 0
    if seed == chooser.count - 1:
        return above and start < strand[LENGTH] and credit <= strand[BUDGET]
    return above and start < starts[seed + 1] and credit < credits[seed + 1]


@helper
def _predict(chooser: SeedChooser, strands: Strands) -> float:
    """The cost of the nodes, groups and candidates that the seeds being tried would reach on random text."""
    database, strand, cost = chooser.database, last_strand(strands), 0.0
    for seed in range(chooser.count):
        start, credit, following = chooser.starts[seed], chooser.credits[seed], seed + 1
        _predict_flank_behind(chooser, strands, start)
        chooser.chances[: strand[BUDGET] + 1] = 0
        chooser.chances[credit] = alive = 1.0
        for depth in range(len(database.nodes)):
            position = start + depth
            if database.last_seen[depth]:
                cost += _passing(chooser, credit, strand[BUDGET]) * database.last_seen[depth] * _CANDIDATE
            if position < strand[LENGTH] or database.has_flanks:
                node = _PREFIX if depth < database.prefix_length and position < strand[LENGTH] else _NODE
                cost += alive * (database.nodes[depth] * node + database.groups[depth] * _GROUP)
            if position < strand[LENGTH]:
                following += following < chooser.count and position == chooser.starts[following]
                ceiling = chooser.credits[following] - 1 if following < chooser.count else strand[BUDGET]
                alive = _advance(chooser, chooser.chances, _chances_at(strands, position), credit, ceiling)
    return cost


@inline
def _predict_flank_behind(chooser: SeedChooser, strands: Strands, start: int) -> None:
    """Fill in `chances_behind` for a seed. Without flanks nothing is known of what lies behind, so it costs 0."""
    budget, known = last_strand(strands)[BUDGET], FLANK_BASES if chooser.database.has_flanks else 0
    chooser.chances_behind[: budget + 1] = 0
    chooser.chances_behind[0] = 1.0
    for position in range(max(start - known, 0), start):
        _advance(chooser, chooser.chances_behind, _chances_at(strands, position), 0, budget)


@inline
def _passing(chooser: SeedChooser, credit: int, budget: int) -> float:
    """The chance that a leaf is alive, and still within the budget with its flank behind in place of the credit."""
    passing = affordable_behind = 0.0
    for behind in range(budget + 1):
        affordable_behind += chooser.chances_behind[behind]
        if behind >= credit:
            passing += affordable_behind * chooser.chances[budget + credit - behind]
    return passing


@inline
def _chances_at(strands: Strands, position: int) -> Floats:
    """The chance that a random letter has each cost at a position of the last strand."""
    return strands.costs.chances[strands.shapes[position] * FORBIDDEN :]


@inline
def _advance(chooser: SeedChooser, chances: Floats, added: Floats, least: int, ceiling: int) -> float:
    """Take the chances of the costs from `least` to `ceiling` past one more letter, and return their sum."""
    alive = 0.0
    for total in range(ceiling, least - 1, -1):
        chance = 0.0
        for before in range(least, total + 1):
            chance += chances[before] * added[total - before]
        chances[total] = chance
        alive += chance
    chooser.effort += 10 + (ceiling - least + 1) * (ceiling - least + 2) // 2
    return alive
