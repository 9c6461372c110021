"""The cost of a walk under a floor, predicted from the database's letter frequencies.

The model follows the chance of each value of a cell along a random path, by row and depth. Gaps open only after a
positive pair and close only into one, since a path's other gaps would count it many times over.
"""

import numpy as np

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Float32s, Floats, Int32Table, Int64s
from indexer.jit import Mutable, Struct, helper, inline
from indexer.jit.vectors import WIDE_LANES, Vector, load, splat_float, store, total
from oasis.scan import costs
from oasis.scan.costs import DatabaseModel, candidate_cost, following_cost, share_passing_behind
from oasis.scan.query_profile import SATURATED, QueryProfile

# A line holds the chance of each value from 1 to _TOP, between zeros that shifted loads may read.
_TOP = 96
_REACH = 32
_LINE = _TOP + 2 * _REACH
# For each depth there is a line for each way into a cell, and two for their sums.
POSITIVE, ACROSS, DOWN, PAIRED, ANY = range(0, 5 * _LINE, _LINE)
_DEPTH = 5 * _LINE
_BELOW = np.repeat(np.array([1, 0], np.float32), SATURATED)


class Model(Struct):
    """A profile in a database. Scores far beyond those of the usual matrices are predicted badly, at a cost in time."""

    profile: QueryProfile
    database: DatabaseModel
    scores: Int32Table  # For each query symbol, its distinct scores against the database's letters, descending.
    chances: Float32s  # The chance of each of those scores, with room for SYMBOLS for each query symbol.
    distinct: Int64s  # How many those scores are, or 0 if they are not yet listed for this matrix and strand.
    below: Float32s  # Ones and then zeros, from which `_below` takes its masks.
    lines: Float32s  # For two consecutive rows of the query.
    alive: Floats  # At each depth, the expected number of live cells on a path.
    loaded_matrix: Mutable = -1
    strand: Mutable = 0
    highest: Mutable = 0  # The lines have no chance for any value above this, but in the same vector.

    @classmethod
    def of(cls, profile: QueryProfile, database: DatabaseModel) -> "Model":
        """A model that has predicted nothing yet."""
        scores, chances = np.empty_like(profile.matrix), np.empty(profile.matrix.size, np.float32)
        lines, alive = np.zeros(2 * len(database.nodes) * _DEPTH, np.float32), np.empty(len(database.nodes))
        return cls(profile, database, scores, chances, np.zeros(len(scores), np.int64), _BELOW, lines, alive)


@helper
def predict(model: Model, floor: Int64s, cutoff: int) -> float:
    """The cost of a walk under a floor, and of verifying its candidates, in the units of `costs`."""
    database, rows = model.database, model.profile.length
    flagged = _follow_paths(model, floor, cutoff)
    passing = share_passing_behind(model.profile, cutoff) if database.has_flanks else 1.0
    each = passing * candidate_cost(model.profile, cutoff) + (costs.FLANK if passing < 1 else 0.0)
    cost = database.residues / database.step * flagged / (1 + flagged) * each
    for depth in range(len(model.alive)):
        share = model.alive[depth] / (1 + model.alive[depth])
        rows_cost = costs.ROW * (1 + (rows - 1) * share)
        cost += share * database.nodes[depth] * (costs.NODE + rows_cost)
        cost += share * database.groups[depth] * (costs.GROUP + rows_cost)
        cost += share * database.last_seen[depth] * following_cost(model.profile)
    return cost


@helper
def _follow_paths(model: Model, floor: Int64s, cutoff: int) -> float:
    """Fill in `alive`, and return the expected number of alignments from one position that reach the cutoff."""
    profile, depths, step = model.profile, len(model.alive), model.database.step
    if model.loaded_matrix != profile.loaded_matrix or model.strand != profile.strand:
        model.distinct[:], model.loaded_matrix, model.strand = 0, profile.loaded_matrix, profile.strand
    nodes = model.database.nodes
    _clear_lines(model)
    model.alive[:] = 0
    model.alive[0] = profile.length
    reached, unseen, top, earlier_top, oldest_top = splat_float(0.0), 0, 0, 0, 0
    for row in range(profile.length):
        symbol, rise = profile.symbols[row], floor[row + 1] - floor[row]
        if not model.distinct[symbol]:
            _count_scores(model, symbol)
        above, here = model.lines[row % 2 * depths * _DEPTH :], model.lines[(row + 1) % 2 * depths * _DEPTH :]
        # Every path starts in this row for certain, with the credit for the letters that its suffix has skipped.
        credit = _credit(profile, floor, row, step - 1)
        above[_REACH - 1 + credit + PAIRED] = above[_REACH - 1 + credit + ANY] = 1
        top = max(top, credit)
        goal, reach = min(cutoff - floor[row + 1], SATURATED), min(top + max(profile.best[symbol] - rise, 0), _TOP)
        # `here` still holds the row before the last, so its values too must be overwritten, up to `oldest_top`.
        oldest_top, earlier_top, top = earlier_top, top, min(reach, goal - 1)
        model.highest = max(model.highest, reach)
        for depth in range(1, depths):
            living = splat_float(0.0)
            covered = _credit(profile, floor, row + 1, (depth - 1) % step) if step > 1 and nodes[depth - 1] else 0
            for value in range(1, max(reach, oldest_top) + 1, WIDE_LANES):
                masks = _below(model, value, goal), splat_float(1.0) - _below(model, value, covered + 1)
                alive, flags = _fill(model, row, rise, above, here, depth * _DEPTH + _REACH - 1 + value, masks)
                living, reached = living + alive, reached + flags
            model.alive[depth] += total(living)
        above[_REACH - 1 + credit + PAIRED] = above[_REACH - 1 + credit + ANY] = 0
        unseen += floor[row] + credit >= cutoff
    return total(reached) + unseen


@inline
def _clear_lines(model: Model) -> None:
    """Set all chances to 0. Only a small part of the lines is ever in use, and clearing all would take long."""
    for line in range(_REACH - 1, len(model.lines), _LINE):
        for value in range(1, model.highest + 1, WIDE_LANES):
            store(model.lines, line + value, splat_float(0.0))
    model.highest = 0


@inline
def _credit(profile: QueryProfile, floor: Int64s, row: int, unknown: int) -> int:
    """How far above the floor so many unknown letters can bring an alignment without gaps, just before a row."""
    credit = 0
    for start in range(max(row - unknown, 0), row):
        credit = max(credit, profile.gains[row] - profile.gains[start] - floor[row] + floor[start])
    return min(credit, _TOP)


@inline
def _below(model: Model, first_value: int, limit: int) -> Vector:
    """For a vector of consecutive values, 1 where the value is below a limit, and otherwise 0."""
    return load(model.below, SATURATED - limit + first_value)


@inline
def _fill(
    model: Model, row: int, rise: int, above: Float32s, here: Float32s, index: int, masks: tuple[Vector, Vector]
) -> tuple[Vector, Vector]:
    """Fill a vector of each line. Return its chances of being alive, and of reaching the cutoff.

    `masks` has 1 for the values below the cutoff, and 1 for those that no later suffix covers.
    """
    profile, symbol, (kept, uncovered) = model.profile, model.profile.symbols[row], masks
    positive = other = splat_float(0.0)
    for number in range(model.distinct[symbol]):
        score, chance = model.scores[symbol, number], splat_float(model.chances[symbol * SYMBOLS + number])
        source = index - _DEPTH - min(max(score - rise, -_REACH), _REACH - 1)
        if score > 0:
            positive = positive + load(above, source + ANY) * chance
        else:
            other = other + load(above, source + PAIRED) * chance
    across = _gap(here, index - _DEPTH, ACROSS, profile.gap_open, profile.text_letter)
    down = _gap(above, index, DOWN, profile.gap_open, profile.query_letter + rise)
    paired = (positive + other) * kept
    store(here, index + POSITIVE, positive * kept)
    store(here, index + ACROSS, across)
    store(here, index + DOWN, down)
    store(here, index + PAIRED, paired * uncovered)
    store(here, index + ANY, (paired + down) * uncovered + across)
    return paired * uncovered + across, positive + other - paired


@inline
def _gap(lines: Float32s, index: int, line: int, gap_open: int, letter: int) -> Vector:
    """The chances that a gap gives some values: by going on from `line`, or by opening after a positive pair."""
    extended = load(lines, index + line + letter) if letter <= _REACH else splat_float(0.0)
    return extended + load(lines, index + POSITIVE + gap_open + letter) if gap_open + letter <= _REACH else extended


@helper
def _count_scores(model: Model, symbol: int) -> None:
    """List a query symbol's distinct scores against the database's letters, with the chance of each."""
    scores, frequencies = model.profile.matrix[symbol], model.database.frequencies
    previous = 1 << 30
    while True:
        score, chance = -(1 << 30), 0.0
        for letter in range(SYMBOLS):
            if frequencies[letter] > 0 and score <= scores[letter] < previous:
                score, chance = scores[letter], frequencies[letter] + (chance if scores[letter] == score else 0.0)
        if not chance:
            return
        number, previous = model.distinct[symbol], score
        model.scores[symbol, number], model.chances[symbol * SYMBOLS + number] = score, chance
        model.distinct[symbol] += 1
