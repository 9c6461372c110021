"""Choosing the rising floor. Any floor gives the same hits; a good one gives them ten times sooner.

After the query's first letter, a floor rises with the best possible score until `tail` of that is left, and then
stays `margin` below the cutoff. A pattern search moves these two numbers to lower the model's predicted cost.
"""

import math

import numpy as np

from indexer.core.arrays import Int64s
from indexer.jit import Mutable, Struct, helper
from oasis.scan.costs import DatabaseModel, candidate_cost
from oasis.scan.query_profile import QueryProfile
from oasis.tree.model import Model, predict

_PREDICTION_COST = 45.0
"""What one prediction costs for each row and depth, in the units of `costs`."""
_USUAL_COST = 1e6
"""What a walk is expected to cost before anything is known of it."""


class FloorTuner(Struct):
    """A model, and the floor that was considered last."""

    model: Model
    floor: Int64s
    margin: Mutable = 0
    tail: Mutable = 0

    @classmethod
    def of(cls, profile: QueryProfile, database: DatabaseModel) -> "FloorTuner":
        """A tuner without a floor yet."""
        return cls(Model.of(profile, database), np.empty(len(profile.symbols) + 1, np.int64))


@helper
def estimate(tuner: FloorTuner, cutoff: int) -> float:
    """The cost of a walk down to a cutoff, under a floor that is only guessed."""
    return _guess(tuner, cutoff, _USUAL_COST)


@helper
def _guess(tuner: FloorTuner, cutoff: int, expected: float) -> float:
    """Take a floor at which chance candidates make a third of an expected cost, and return its predicted cost."""
    profile, database = tuner.model.profile, tuner.model.database
    letters = math.log(1 + 3 * database.residues * candidate_cost(profile, cutoff) / expected) / database.entropy
    letters += (database.step - 1) / 2  # A suffix is credited with up to `step - 1` letters that it does not see.
    margin = int(min(letters * profile.perfect / profile.length, 0.7 * cutoff) + 0.5)
    # Where gaps open for nothing, as in edit distance, each level step at the end multiplies the candidates.
    return _try(tuner, cutoff, margin, margin + margin // 7 if profile.gap_open else margin - 1)


@helper
def tune_floor(tuner: FloorTuner, cutoff: int, expected: float, effort: float) -> float:
    """Choose a floor for a cutoff of at most the perfect score, and return its predicted cost.

    About `effort` of that cost is spent on improving a first guess, which starts from an `estimate`. A quarter of what
    each improvement saves is spent on looking further.
    """
    cost, model = _guess(tuner, cutoff, expected), tuner.model
    margin, tail = tuner.margin, tuner.tail
    step = max(margin // 8, 1)
    spent, direction, failures = 0.0, 0, 0
    while step and spent < effort * cost:
        spent += _PREDICTION_COST * len(model.alive) * model.profile.length
        # Both together, the tail alone, the margin alone: each up, then down.
        signed = step * (1 - 2 * (direction % 2))
        tried = _try(tuner, cutoff, margin + signed * (direction // 2 != 1), tail + signed * (direction // 2 != 2))
        if tried < cost:
            spent = max(spent - (cost - tried) / 4, 0.0)
            cost, margin, tail, failures = tried, tuner.margin, tuner.tail, 0
        else:
            direction, failures = (direction + 1) % 6, failures + 1
            if failures == 6:
                step, failures = step // 2, 0
    shape_floor(model.profile, cutoff, margin, tail, tuner.floor)
    return cost


@helper
def affordable_cutoff(tuner: FloorTuner, lowest: int, ceiling: int, budget: float) -> int:
    """Roughly the lowest cutoff from `lowest` up whose walk costs at most `budget`, or else `ceiling`."""
    low, high = lowest, ceiling
    while 16 * (high - low) > max(high - 16, 0):
        middle = (low + high) // 2
        if _guess(tuner, middle, budget) <= budget:
            high = middle
        else:
            low = middle + 1
    return high


@helper
def shape_floor(profile: QueryProfile, cutoff: int, margin: int, tail: int, floor: Int64s) -> None:
    """Fill in a floor that never falls, is at least 0, and is below a cutoff that is at most the perfect score.

    A cell that could not reach the cutoff with all the rest of the query is dropped too: that is the heuristic of A*.
    """
    lead = profile.gains[1]
    height, reach = min(max(cutoff - margin, 0), cutoff - 1), max(profile.perfect - tail - lead, 1)
    for row in range(profile.length + 1):
        gain = profile.gains[row]
        rising = (height * min(max(gain - lead, 0), reach) + reach - 1) // reach
        floor[row] = max(rising, cutoff - 1 - (profile.perfect - gain))


@helper
def _try(tuner: FloorTuner, cutoff: int, margin: int, tail: int) -> float:
    """Make the floor with a margin and a tail the tuner's, and return its predicted cost."""
    profile = tuner.model.profile
    tuner.margin, tuner.tail = min(max(margin, 1), cutoff), min(max(tail, 0), profile.perfect)
    shape_floor(profile, cutoff, tuner.margin, tuner.tail, tuner.floor)
    return predict(tuner.model, tuner.floor, cutoff)
