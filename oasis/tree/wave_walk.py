"""Walks of the tree, one query after another, joined to the scan that verifies their candidates."""

from indexer.core.arrays import Floats, Int64s
from indexer.jit import Mutable, Struct, helper, inline, kernel
from oasis.scan import costs
from oasis.scan.costs import candidate_cost, following_cost
from oasis.scan.query_profile import load_profile
from oasis.scan.scan import Scanner, begin_step, is_full, scan_on
from oasis.tree.candidates import take_windows
from oasis.tree.lanes import set_floor
from oasis.tree.planner import Plan, floor_of
from oasis.tree.walk import Walker, begin_walk, walk_on

_COST_PER_CALL = 20e6


class Walks(Struct):
    """The planned walks of some queries, each on all strands. The walker and the scanner share their profile."""

    walker: Walker
    scanner: Scanner
    plan: Plan
    queries: Int64s
    remaining: Floats  # What is left of the allowance of each query of the wave. Below 0, its walk is given up.
    strands_done: Mutable = 0
    begun: Mutable = False


@kernel
def walk_and_verify(walks: Walks) -> bool:
    """Do a bounded step of work, which leaves its end ranges with the scanner. Say whether there is more.

    In the end, every alignment that reaches its query's level has been in a window, unless the walk was given up. That
    happens if the tree is too sparse for the floor, or if the walk runs far over its prediction, as it may in a repeat.
    """
    scanner, strands = walks.scanner, len(walks.plan.wave.scoring.strands)
    begin_step(scanner)
    spent = 0.0
    while walks.strands_done < len(walks.queries) * strands and not is_full(scanner) and spent < _COST_PER_CALL:
        query = walks.queries[walks.strands_done // strands]
        if walks.remaining[query] < 0 or query >= scanner.ranking_state.end or (walks.begun and _has_ended(walks)):
            walks.strands_done, walks.begun = walks.strands_done + 1, False
        elif walks.begun:
            spent += _go_on(walks, query)
        else:
            _begin(walks, query, walks.strands_done % strands)
    return walks.strands_done < len(walks.queries) * strands


@inline
def _begin(walks: Walks, query: int, side: int) -> None:
    """Stand at the root with one strand of a query, or give the query up if the tree is too sparse for its floor."""
    walker, scanner, plan = walks.walker, walks.scanner, walks.plan
    load_profile(scanner.profile, query, plan.wave.scoring.strands[side])
    if set_floor(walker.lanes, floor_of(plan, query, side), plan.level[query], walker.reader.step):
        begin_walk(walker)
        scanner.first_window, scanner.offset, walks.begun = 0, 0, True
    else:
        walks.remaining[query] = -1


@inline
def _has_ended(walks: Walks) -> bool:
    """Whether the walk at hand is through the tree, and all its candidates are verified."""
    candidates = walks.walker.candidates
    return walks.walker.ended != 0 and not candidates.count and walks.scanner.first_window >= candidates.filled


@inline
def _go_on(walks: Walks, query: int) -> float:
    """Scan the windows at hand, after walking on for more if there are none. Return what the new ones cost."""
    walker, scanner, candidates = walks.walker, walks.scanner, walks.walker.candidates
    cost_before = _cost(walker)
    if scanner.first_window >= candidates.filled:
        if not candidates.count:
            walk_on(walker)
        take_windows(candidates)
        scanner.first_window = 0
    cost = _cost(walker) - cost_before
    walks.remaining[query] -= cost
    if walks.remaining[query] >= 0:
        scanner.cutoff = max(walks.plan.level[query], scanner.ranking_state.cutoff[query])
        scan_on(scanner, candidates.windows[: candidates.filled])
    return cost


@helper
def _cost(walker: Walker) -> float:
    """The cost of all the walker's visits and windows so far, had they been for the profile at hand."""
    candidates, profile = walker.candidates, walker.lanes.profile
    return (
        walker.visits * costs.NODE
        + walker.runs.vectors * costs.GROUP
        + candidates.followed * following_cost(profile)
        + candidates.scanned * candidate_cost(profile, walker.lanes.cutoff)
        + (candidates.verified - candidates.scanned) * costs.CANDIDATE
    )
