"""A walk of the tree joined to the scan that verifies its candidates.

One kernel does both, so that most short queries give up the GIL only once, and for most of their time.
"""

from indexer.jit import helper, kernel
from oasis.scan import costs
from oasis.scan.costs import candidate_cost, following_cost
from oasis.scan.scan import Scanner, scan_on
from oasis.tree.candidates import take_windows
from oasis.tree.walk import Walker, walk_on

UNFINISHED, FINISHED, OVER_BUDGET = range(3)


@kernel
def walk_and_verify(walker: Walker, scanner: Scanner, budget: float) -> int:
    """Do a bounded step of work with a scanner that nothing else has used, and say how the walk stands.

    Unless it is OVER_BUDGET, the scanner then has the step's events. Once it is FINISHED, every alignment that
    reaches the cutoff has been in a window.
    """
    candidates = walker.candidates
    if scanner.first_window >= candidates.filled:
        if not candidates.count:
            walk_on(walker)
        take_windows(candidates)
        scanner.first_window = 0
        if _cost(walker) > budget:
            return OVER_BUDGET
    scan_on(scanner, candidates.windows[: candidates.filled])
    return (
        FINISHED if walker.ended and not candidates.count and scanner.first_window >= candidates.filled else UNFINISHED
    )


@helper
def _cost(walker: Walker) -> float:
    """That of the walk so far, and of scanning all its windows."""
    candidates, pattern = walker.candidates, walker.lanes.pattern
    return (
        walker.visits * costs.NODE
        + candidates.followed * following_cost(pattern)
        + candidates.scanned * candidate_cost(pattern, walker.lanes.cutoff)
        + (candidates.verified - candidates.scanned) * costs.CANDIDATE
    )
