"""Walks of the tree, one query after another, joined to the scan that verifies their candidates."""

from indexer.core.arrays import Int64s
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
    done: Mutable = 0  # Strands.
    begun: Mutable = False


@kernel
def walk_and_verify(walks: Walks) -> bool:
    """Do a bounded step of work, which leaves its end ranges with the scanner. Say whether there is more.

    In the end, every alignment that reaches its query's level has been in a window, unless the query has overrun its
    allowance. It then no longer `walks` in the plan.
    """
    walker, scanner, plan, strands = walks.walker, walks.scanner, walks.plan, walks.plan.wave.scoring.strands
    begin_step(scanner)
    spent = 0.0
    while walks.done < len(walks.queries) * len(strands) and not is_full(scanner) and spent < _COST_PER_CALL:
        query, side = walks.queries[walks.done // len(strands)], walks.done % len(strands)
        if plan.walks[query] and query < scanner.ranking_state.end:
            if not walks.begun:
                load_profile(scanner.profile, query, strands[side])
                set_floor(walker.lanes, floor_of(plan, query, side), plan.level[query])
                begin_walk(walker)
                scanner.first_window, scanner.offset, walks.begun = 0, 0, True
            spent += _go_on(walks, query)
            if not walker.ended or walker.candidates.count or scanner.first_window < walker.candidates.filled:
                continue
        walks.done, walks.begun = walks.done + 1, False
    return walks.done < len(walks.queries) * len(strands)


@inline
def _go_on(walks: Walks, query: int) -> float:
    """Scan the windows at hand, after walking on for more if there are none. Return what the new ones cost."""
    walker, scanner, plan, candidates = walks.walker, walks.scanner, walks.plan, walks.walker.candidates
    cost = -_cost(walker)
    if scanner.first_window >= candidates.filled:
        if not candidates.count:
            walk_on(walker)
        take_windows(candidates)
        scanner.first_window = 0
    cost += _cost(walker)
    plan.allowance[query] -= cost
    if plan.allowance[query] < 0:
        plan.walks[query] = False
    else:
        scanner.cutoff = max(plan.level[query], scanner.ranking_state.cutoff[query])
        scan_on(scanner, candidates.windows[: candidates.filled])
    return cost


@helper
def _cost(walker: Walker) -> float:
    """That of all the walker's visits and windows, had they been for the profile at hand."""
    candidates, profile = walker.candidates, walker.lanes.profile
    return (
        walker.visits * costs.NODE
        + candidates.followed * following_cost(profile)
        + candidates.scanned * candidate_cost(profile, walker.lanes.cutoff)
        + (candidates.verified - candidates.scanned) * costs.CANDIDATE
    )
