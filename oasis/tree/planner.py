"""The planner: a falling series of cutoffs for one query, and for each the tree or the scan.

A band costs about as much as all higher ones together several times over, so the first hits come at once and
finding them again in each band adds little.
"""

import math
from typing import NamedTuple

from indexer.core.arrays import Int64s
from oasis.results.cutoffs import Cutoffs, Level
from oasis.scan import costs
from oasis.scan.costs import DatabaseModel, scan_cost
from oasis.scan.pattern import Pattern
from oasis.tree.floor import FloorTuner, affordable_cutoff, tune_floor

LONGEST_FOR_TREE = 4000
"""A longer query is scanned, since the model and the columns of the tree grow with it."""

_TUNING_EFFORT = 0.015
_SHARE_APART = 0.2


class Pace(NamedTuple):
    """What upper bands may cost: the first, the factor from each to the next, and any as a share of the last band."""

    first_budget: float
    growth: float
    share: float


TO_STOP_EARLY = Pace(costs.BAND / 3, 8, 0.2)
"""For the best few hits, when the lower bands will probably not be wanted."""
TO_ANSWER_AT_ONCE = Pace(costs.BAND / 3, 20, 0.04)
"""For the first query of a call, whose first hit someone is waiting for."""
TO_FINISH_SOON = Pace(20 * costs.BAND, 50, 0.02)
"""For later queries."""


class Band(NamedTuple):
    """One pass, which finds every wanted alignment that reaches `cutoff`."""

    cutoff: int
    level: Level
    """The cutoff for all but the shortest records, which are scanned apart."""
    floors: list[Int64s] | None = None
    """One for each pattern if the tree is walked; None for the scan."""
    budget: float = math.inf
    """The cost at which a walk is given up for the scan."""


class Planner:
    """The bands of one query."""

    def __init__(self, patterns: list[Pattern], terrain: DatabaseModel, engine: str, pace: Pace) -> None:
        self._patterns, self._pace = patterns, pace
        self._budget = 0.0  # That of the last upper band.
        self._scan = scan_cost(patterns[0], terrain.residues)
        self._limit = math.inf if engine == "tree" else self._scan
        hopeful = len(patterns[0].symbols) <= LONGEST_FOR_TREE and self._scan > costs.BAND
        walking = engine == "tree" or (engine == "auto" and hopeful)
        self._surveys = [FloorTuner.of(pattern, terrain) for pattern in patterns] if walking else []

    def band(self, ceiling: int, cutoffs: Cutoffs) -> Band:
        """The next band, once all scores from `ceiling` up are known."""
        if not self._surveys:
            return self.scan(ceiling, cutoffs)
        tuner, usual, pace = self._surveys[0], min(cutoffs.typical, ceiling - 1), self._pace
        rest = tune_floor(tuner, usual, 0.0)
        # An upper band is worth its cost only while that is small beside the cost of all that is left.
        most = pace.share * min(rest, self._limit)
        while max(2 * self._budget, pace.first_budget) < most:
            self._budget = min(max(pace.growth * self._budget, pace.first_budget), most)
            cutoff = affordable_cutoff(tuner, usual, ceiling, self._budget)
            if usual < cutoff < ceiling:
                return self._walk(cutoff, Level(cutoff, 0, 0), 4 * pace.share)[1]
        if rest < 4 * self._limit:
            level = self._level(ceiling, cutoffs, _SHARE_APART * rest)
            cost, band = self._walk(cutoffs.lowest, level, 1.5)
            if cost + self._cost_apart(level) < self._limit:
                return band
        return self.scan(ceiling, cutoffs)

    def scan(self, ceiling: int, cutoffs: Cutoffs) -> Band:
        """The last band, as a scan."""
        return Band(cutoffs.lowest, self._level(ceiling, cutoffs, _SHARE_APART / 10 * self._scan))

    def _walk(self, cutoff: int, level: Level, share_of_scan: float) -> tuple[float, Band]:
        cost = max(tune_floor(tuner, level.cutoff, _TUNING_EFFORT) for tuner in self._surveys)
        return cost, Band(cutoff, level, [tuner.floor for tuner in self._surveys], share_of_scan * self._limit)

    def _level(self, ceiling: int, cutoffs: Cutoffs, budget: float) -> Level:
        """The highest level whose short records can be scanned within a budget."""
        for level in reversed(cutoffs.levels):
            if level.cutoff < ceiling and self._cost_apart(level) < budget:
                return level
        return Level(cutoffs.lowest, 0, 0)

    def _cost_apart(self, level: Level) -> float:
        return level.apart * costs.CANDIDATE + scan_cost(self._patterns[0], level.residues)
