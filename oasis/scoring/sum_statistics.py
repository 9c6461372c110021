"""Sum statistics (Karlin and Altschul, PNAS 90:5873): HSPs in the same order in both sequences share an E-value."""

import math
from typing import NamedTuple

import numpy as np

from indexer.core.arrays import Bools, Floats, Int64s
from oasis.scoring.chains import NONE, UNKNOWN, Chains, best_chain_end, sum_chance
from oasis.scoring.evalues import Formula, length_adjustment, search_space
from oasis.scoring.statistics import Statistics

CLOSE_STARTS = 50
"""The positions in each sequence at which an HSP can start and be close to the one before."""
END_SLACK = 5
"""Extensions stray, so this much of each end of an HSP, but at most a quarter of it, may overlap its neighbour."""

_ANY_DISTANCE = 1 << 62
_LOG_LARGEST = 700.0


class Hsps(NamedTuple):
    """One subject's HSPs on one strand, in any order.

    Ranges are half-open, and must be those of the two sequences as they were aligned, so that both rise together.
    """

    scores: Int64s
    query_starts: Int64s
    query_ends: Int64s
    target_starts: Int64s
    target_ends: Int64s


def sum_evalues(hsps: Hsps, query_length: int, subject_length: int, statistics: Statistics) -> Floats:
    """Each HSP's E-value: that of its group, or if it stays alone, twice its usual one.

    The most significant group is formed first, then the most significant of the remaining HSPs, and so on.
    """
    evalues = 2 * statistics.evalues(hsps.scores, query_length, np.full(len(hsps.scores), subject_length))
    if len(evalues) < 2 or statistics.formula is None:
        return evalues
    order = np.lexsort((hsps.scores, *_cores(hsps)[::-1]))
    ordered = Hsps(*(column[order] for column in hsps))
    rules = [_Rule(ordered, query_length, subject_length, statistics.formula, close) for close in (True, False)]
    alone = evalues[order]
    taken = np.zeros(len(order), np.bool_)
    for strongest in np.argsort(-ordered.scores, kind="stable").tolist():
        while not taken[strongest]:
            groups = [*(rule.best_group(taken) for rule in rules), _Group(alone[strongest], [strongest])]
            best = min(groups, key=lambda group: group.evalue)
            taken[best.members] = True
            evalues[order[best.members]] = best.evalue
    return evalues


class _Group(NamedTuple):
    evalue: float
    members: list[int]


class _Rule:
    """One of the two ways to form groups: of HSPs that are close together, or any distance apart."""

    def __init__(self, hsps: Hsps, query_length: int, subject_length: int, formula: Formula, close: bool) -> None:
        adjustment = length_adjustment(formula, query_length)
        area = max(query_length - adjustment, 1) * max(subject_length - adjustment, 1)
        self._close = close
        self._log_area = math.log(area)
        self._subjects = search_space(formula, query_length) / area
        self._link_cost = 2 * math.log(CLOSE_STARTS) if close else self._log_area
        gains = formula.lambda_ * hsps.scores - math.log(formula.k) - self._link_cost
        count = len(gains)
        state = np.zeros(count), np.full(count, UNKNOWN), np.zeros(count, np.bool_)
        self._chains = Chains(*_cores(hsps), CLOSE_STARTS if close else _ANY_DISTANCE, gains, *state)

    def best_group(self, taken: Bools) -> _Group:
        """The chain with the best total, less the ends that add too little to pay for a larger group."""
        members = [best_chain_end(self._chains, taken)]
        while (before := self._chains.previous[members[-1]]) != NONE:
            members.append(int(before))
        group = self._group(members)
        while len(group.members) > 2:
            first, *middle, last = group.members
            weaker_last = self._chains.gains[last] < self._chains.gains[first]
            shorter = self._group([first, *middle] if weaker_last else [*middle, last])
            if shorter.evalue >= group.evalue:
                break
            group = shorter
        return group

    def _group(self, members: list[int]) -> _Group:
        count = len(members)
        if count < 2:
            return _Group(math.inf, members)
        orders = math.lgamma(count + 1)
        total = math.fsum(self._chains.gains[members]) + self._link_cost - self._log_area
        chance = sum_chance(count, total - orders if self._close else total + orders)
        if chance in (0, 1):
            return _Group(math.inf if chance else 0.0, members)
        # A factor of 2 for each member pays for choosing the group's size, and one more for trying both rules.
        log_evalue = math.log(-math.log1p(-chance)) + math.log(self._subjects) + (count + 1) * math.log(2)
        return _Group(math.exp(log_evalue) if log_evalue < _LOG_LARGEST else math.inf, members)


def _cores(hsps: Hsps) -> tuple[Int64s, Int64s, Int64s, Int64s]:
    """The query and target ranges without the ends that may overlap."""
    query_slack = np.minimum((hsps.query_ends - hsps.query_starts) // 4, END_SLACK)
    target_slack = np.minimum((hsps.target_ends - hsps.target_starts) // 4, END_SLACK)
    return (
        hsps.query_starts + query_slack,
        hsps.query_ends - query_slack,
        hsps.target_starts + target_slack,
        hsps.target_ends - target_slack,
    )
