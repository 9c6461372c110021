"""The kernels of sum statistics: the best consistent chain of HSPs, and the chance of a sum of scores."""

import math

from indexer.core.arrays import Bools, Floats, Int64s
from indexer.jit import Struct, helper, kernel

NONE = -1
UNKNOWN = -2


class Chains(Struct):
    """HSPs in order of query start, and for each the best chain that ends in it.

    One HSP may follow another if it starts after that one's end by 1 to `reach`, in both sequences. A chain's
    total is the sum of its `gains`. `previous` is the HSP before, or NONE, and must start as UNKNOWN.
    """

    query_starts: Int64s
    query_ends: Int64s
    target_starts: Int64s
    target_ends: Int64s
    reach: int
    gains: Floats
    totals: Floats
    previous: Int64s
    changed: Bools


@kernel
def best_chain_end(chains: Chains, taken: Bools) -> int:
    """The last HSP of the best chain among those not `taken`, or NONE if all are. `taken` may only grow.

    Taking HSPs improves no chain, so only the chains that ran through one are worked out again.
    """
    best = NONE
    for hsp in range(len(taken)):
        before = chains.previous[hsp]
        chains.changed[hsp] = taken[hsp] or before == UNKNOWN or (before != NONE and chains.changed[before])
        if not taken[hsp]:
            if chains.changed[hsp]:
                _link(chains, taken, hsp)
            if best == NONE or chains.totals[hsp] > chains.totals[best]:
                best = hsp
    return best


@helper
def _link(chains: Chains, taken: Bools, hsp: int) -> None:
    total, before = 0.0, NONE
    for other in range(hsp):
        if (
            chains.totals[other] > total
            and not taken[other]
            and 0 < chains.query_starts[hsp] - chains.query_ends[other] <= chains.reach
            and 0 < chains.target_starts[hsp] - chains.target_ends[other] <= chains.reach
        ):
            total, before = chains.totals[other], other
    chains.totals[hsp], chains.previous[hsp] = total + chains.gains[hsp], before


@kernel
def sum_chance(count: int, total: float) -> float:
    """The chance that the best `count` (2 or more) normalised scores of unrelated sequences sum to `total` or more.

    Few and strong scores get Karlin and Altschul's approximation, as in BLAST. Otherwise: given the least of the
    scores, −u, the others exceed it by a sum of exponential variables, and exp(u) is gamma-distributed.
    """
    if count <= 4 and total >= count * count + count - 1:
        return math.exp((count - 1) * math.log(total) - total - _log_factorial(count) - _log_factorial(count - 1))
    if total > 1000 + 20 * count:  # The chance underflows.
        return 0.0
    width = 1 / math.sqrt(count)
    step = width / 50
    u = min(-total / count, math.log(count)) - 20 * width
    chance = 0.0
    scale, tail_scale = _log_factorial(count - 1), _log_factorial(count - 2)
    while u < math.log(count) + 8 * width:
        chance += step * math.exp(count * u - math.exp(u) - scale + _log_tail(count - 1, total + count * u, tail_scale))
        u += step
    return min(chance, 1.0)


@helper
def _log_tail(count: int, excess: float, log_factorial: float) -> float:
    """The log of the chance that `count` exponential variables sum to `excess` or more, given ln (count − 1)!."""
    if excess <= 0:
        return 0.0
    log_density = (count - 1) * math.log(excess) - excess - log_factorial
    if excess < count and log_density < -40:  # Far below the mean the chance is 1, and the terms would overflow.
        return 0.0
    term = terms = 1.0
    for power in range(count - 1, 0, -1):
        term *= power / excess
        terms += term
        if term < 1e-17 * terms:
            break
    return log_density + math.log(terms)


@helper
def _log_factorial(number: int) -> float:
    total = 0.0
    for factor in range(2, number + 1):
        total += math.log(factor)
    return total
