"""The planner: a falling series of cutoffs for each query, and for each pass the tree or the scan.

A pass costs about as much as all higher ones together several times over, so the first hits come at once and
finding them again in each pass adds little.
"""

import math
from typing import NamedTuple

import numpy as np

from indexer.core.arrays import Floats, Int64s
from indexer.jit import Struct, helper, inline, kernel
from oasis.queries.wave import Wave
from oasis.results.cutoffs import LEVEL, NEEDED, RESIDUES, SHORTER, Cutoffs, steps_of
from oasis.results.ranking_state import RankingState
from oasis.scan import costs
from oasis.scan.costs import scan_cost
from oasis.scan.query_profile import load_profile
from oasis.tree.floor import FloorTuner, affordable_cutoff, estimate, tune_floor

LONGEST_FOR_TREE = 4000
"""A longer query is scanned, since the model and the columns of the tree grow with it."""

_TUNING_EFFORT = 0.03
"""The share of a walk's cost that is spent on choosing its floor."""
_WORTH_A_SECOND_LOOK = 1e7
"""An estimate above this cost is made again, from a better guess."""
_LETTERS_PER_CALL = 2048


class Pace(NamedTuple):
    """How fast a query's passes come down to its cutoff. An *upper* pass is any but the last."""

    first_budget: float
    """What the first pass may cost, in the units of `costs`."""
    growth: float
    """The factor from the budget of one upper pass to that of the next."""
    share: float
    """The most that an upper pass may cost, as a share of the last pass."""


TO_STOP_EARLY = Pace(costs.PASS / 3, 8, 0.2)
"""The pace for the best few hits, when the lower passes will probably not be wanted."""
TO_ANSWER_AT_ONCE = Pace(costs.PASS / 3, 20, 0.04)
"""The pace for the first query of a call, whose first hit someone is waiting for."""
TO_FINISH_SOON = Pace(20 * costs.PASS, 50, 0.02)
"""The pace for a later query that is a wave by itself."""
IN_ONE_PASS = Pace(costs.PASS, 1, 0)
"""The pace for a wave of several queries, since their hits must wait for each other anyway."""


class Policy(Struct):
    """How plans are made. The first three fields are a `Pace`."""

    first_budget: float
    growth: float
    share: float
    least_scan: float  # A query whose scan costs less than this is scanned without further thought.
    must_walk: bool  # Whether every query walks, whatever that costs.
    share_apart: float = 0.2  # The most that scanning the shortest records apart may cost, as a share of a walk.
    most_apart: float = 0.05  # The greatest share of the database that may be scanned apart.


class Plan(Struct):
    """The pass at hand of each query of a wave. It finds every wanted alignment that reaches `cutoff`."""

    wave: Wave
    cutoff: Int64s
    level: Int64s  # The cutoff for all but the shortest records.
    apart: Int64s  # How many of the shortest records are scanned apart, down to `cutoff`.
    walks: Int64s  # 1 for the tree, 0 for the scan.
    floors: Int64s  # See `floor_of`.
    cost: Floats  # The predicted cost of one strand.
    allowance: Floats  # What the walks of all strands may cost, before the query is given up for the scan.
    budget: Floats  # The budget of the latest upper pass.

    @classmethod
    def of(cls, wave: Wave) -> "Plan":
        """A plan for a wave, in which nothing is planned yet."""
        count = len(wave.lengths)
        floors = np.empty(len(wave.scoring.strands) * (len(wave.symbols) + count), np.int64)
        (cutoff, level, apart, walks), (cost, allowance, budget) = np.zeros((4, count), np.int64), np.zeros((3, count))
        return cls(wave, cutoff, level, apart, walks, floors, cost, allowance, budget)


class Planner(Struct):
    """What one thread needs to plan passes. No pass goes below `cutoffs`."""

    plan: Plan
    policy: Policy
    tuner: FloorTuner
    cutoffs: Cutoffs
    ranking_state: RankingState


@inline
def floor_of(plan: Plan, query: int, side: int) -> Int64s:
    """The floor of one strand of a query. `side` is the strand's index among those that are searched."""
    wave = plan.wave
    return plan.floors[side * (len(wave.symbols) + len(wave.lengths)) + wave.starts[query] + query :]


@kernel
def plan_passes(planner: Planner, queries: Int64s, may_walk: bool) -> int:
    """Plan the next pass of the first few of some queries, and return how many those are."""
    profile, letters = planner.tuner.model.profile, 0
    for number in range(len(queries)):
        if letters > _LETTERS_PER_CALL:
            return number
        load_profile(profile, queries[number], planner.plan.wave.scoring.strands[0])
        scan = scan_cost(profile, planner.tuner.model.database.scanned)
        hopeful = planner.policy.must_walk or (profile.length <= LONGEST_FOR_TREE and scan > planner.policy.least_scan)
        if not (may_walk and hopeful and _plan_walk(planner, math.inf if planner.policy.must_walk else scan)):
            _set_level(planner, planner.policy.share_apart / 10 * scan)
            planner.plan.walks[profile.query], planner.plan.cost[profile.query] = False, scan
        letters += profile.length
    return len(queries)


@helper
def _plan_walk(planner: Planner, limit: float) -> bool:
    """Plan a walk for the profile's query, unless it would cost more than `limit`."""
    plan, policy, tuner, query = planner.plan, planner.policy, planner.tuner, planner.tuner.model.profile.query
    steps, ceiling = steps_of(planner.cutoffs, query), planner.ranking_state.ceiling[query]
    # The cutoff of the longest records, which hold nearly all of the text.
    usual = min(min(steps[len(steps) - 1, NEEDED], planner.cutoffs.caps[query]), ceiling - 1)
    last_pass = estimate(tuner, usual)
    if last_pass > _WORTH_A_SECOND_LOOK:
        last_pass = min(last_pass, tune_floor(tuner, usual, last_pass, 0.0))
    # An upper pass is worth its cost only while that is small beside the cost of all that is left.
    most = policy.share * min(last_pass, limit)
    while max(2 * plan.budget[query], policy.first_budget) < most:
        plan.budget[query] = min(max(policy.growth * plan.budget[query], policy.first_budget), most)
        cutoff = affordable_cutoff(tuner, usual, ceiling, plan.budget[query])
        if usual < cutoff < ceiling:
            plan.cutoff[query], plan.level[query], plan.apart[query] = cutoff, cutoff, 0
            _tune_strands(planner, plan.budget[query], 4 * policy.share * limit)
            return True
    if last_pass >= 4 * limit:
        return False
    apart = _set_level(planner, policy.share_apart * last_pass)
    return _tune_strands(planner, last_pass, 1.5 * limit) + apart < limit


@helper
def _tune_strands(planner: Planner, expected: float, allowance: float) -> float:
    """Choose the floors for the query's level, and return the cost of the dearer strand."""
    plan, tuner, profile = planner.plan, planner.tuner, planner.tuner.model.profile
    query, strands, cost = profile.query, plan.wave.scoring.strands, 0.0
    for side in range(len(strands)):
        load_profile(profile, query, strands[side])
        cost = max(cost, tune_floor(tuner, plan.level[query], expected, _TUNING_EFFORT))
        floor_of(plan, query, side)[: profile.length + 1] = tuner.floor
    plan.walks[query], plan.cost[query], plan.allowance[query] = True, cost, len(strands) * allowance
    return cost


@helper
def _set_level(planner: Planner, budget: float) -> float:
    """Plan a last pass, at the highest level whose short records can be scanned within a budget. Return their cost."""
    plan, model = planner.plan, planner.tuner.model
    query, spent = model.profile.query, 0.0
    steps, cap = steps_of(planner.cutoffs, query), planner.cutoffs.caps[query]
    plan.cutoff[query] = plan.level[query] = min(steps[0, LEVEL], cap)
    plan.apart[query] = 0
    for number in range(1, len(steps)):
        step = steps[number]
        level, cost = min(step[LEVEL], cap), step[SHORTER] * costs.CANDIDATE + scan_cost(model.profile, step[RESIDUES])
        few = step[RESIDUES] <= planner.policy.most_apart * model.database.scanned
        if few and cost < budget and plan.level[query] < level < planner.ranking_state.ceiling[query]:
            plan.level[query], plan.apart[query], spent = level, step[SHORTER], cost
    return spent
