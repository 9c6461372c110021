"""The simulation behind `estimation`: how often an island of local alignment reaches each score.

An island is the set of Smith-Waterman cells whose best paths start at one cell. In unrelated sequences a given
cell starts an island that reaches S with chance K·exp(−λS) (Altschul, Bundschuh, Olsen and Hwa, 2001), which is too
rare to watch at the scores where that law holds. So the sequences are drawn as relatives from that cell on, by a
pair hidden Markov model, and each outcome is weighted by how much likelier unrelated sequences are to give it
(importance sampling, after Park, Sheetlin and Spouge, 2009).
"""

import numpy as np

from indexer.core.arrays import Floats, Int64s
from indexer.jit import Mutable, Struct, helper, inline, kernel

MARGIN = 24
"""The unrelated letters before the watched cell. Islands that start among them compete with its island."""
LONGEST = 2048
"""An island is given up when the sequences reach this length."""

HITS, WEIGHT, LENGTH, SQUARE, PRODUCT, TALLIES = range(6)
"""Sums over the islands that reach a level: their count, their weight, and with that weight, the mean of the
two lengths of the alignment that first reached it, the mean of their squares, and their product."""

# A cell holds score·_UNIT + the number of the cell where its path starts, so ties go to the later start.
_UNIT = LONGEST * LONGEST
_WATCHED = MARGIN * LONGEST + MARGIN
_MATCH, _QUERY_ONLY, _TARGET_ONLY = range(3)


class Side(Struct):
    """One sequence, and the row of cells that aligns its last letter with each letter of the other.

    Tables are flat and indexed by [own letter, other letter]. `odds` is a pair's chance in the model over that
    of its two letters, whose chances are `cumulative`; `rarity` is a letter's chance in the background over this.
    """

    scores: Int64s
    odds: Floats
    cumulative: Floats
    rarity: Floats
    stride: int
    letters: Int64s
    best: Int64s
    gapped: Int64s
    to_match: Floats
    to_gap: Floats
    drawn: Mutable = 0

    @classmethod
    def allocate(cls, scores: Int64s, odds: Floats, chances: Floats, background: Floats, stride: int) -> "Side":
        """`stride` is LONGEST for the query and 1 for the target."""
        letters, best, gapped = np.zeros((3, LONGEST), np.int64)
        to_match, to_gap = np.zeros((2, LONGEST))
        tables = scores * _UNIT, odds, np.cumsum(chances), background / chances
        return cls(*tables, stride, letters, best, gapped, to_match, to_gap)


class Simulation(Struct):
    """The costs of gaps, the model's chances of opening and extending one, and the state of the current island.

    `peak` is its best score so far, found `peak_row` and `peak_column` letters from the watched cell.
    """

    query: Side
    target: Side
    cumulative_background: Floats
    cumulative_pairs: Floats
    gap_open: int
    gap_extend: int
    open_chance: float
    extend_chance: float
    random: Mutable
    islands: Mutable = 0
    state: Mutable = _MATCH
    peak: Mutable = 0
    peak_row: Mutable = 0
    peak_column: Mutable = 0


@kernel
def follow_islands(simulation: Simulation, spacing: int, cells: int, tallies: Floats) -> None:
    """Follow islands until about `cells` cells are spent, and at least one island.

    Adds to `tallies[level * TALLIES + kind]`, where level 0 is the score `spacing` and each next one that much more.
    """
    while cells > 0:
        simulation.islands += 1
        cells -= _follow_island(simulation, spacing, tallies) ** 2


@helper
def _follow_island(simulation: Simulation, spacing: int, tallies: Floats) -> int:
    """Grow a square of cells until the island dies or passes the last level, and return the square's size."""
    query, target = simulation.query, simulation.target
    _draw_margin(simulation)
    rarity = 1.0
    level = size = 0
    alive = True
    while (alive or size <= MARGIN) and size < LONGEST - 1 and level * TALLIES < len(tallies):
        _draw_relatives(simulation, size + 1)
        if size == MARGIN:
            query.to_match[size] = target.to_match[size] = 1.0
            query.to_gap[size] = target.to_gap[size] = 0.0
        if size >= MARGIN:
            rarity *= query.rarity[query.letters[size]] * target.rarity[target.letters[size]]
        alive = _add_row(simulation, query, target, size, size)
        alive |= _add_row(simulation, target, query, size, size + 1)
        size += 1
        if simulation.peak >= (level + 1) * spacing:
            weight = rarity / _leaving(query, target, size)
            while level * TALLIES < len(tallies) and simulation.peak >= (level + 1) * spacing:
                _tally(tallies[level * TALLIES :], weight, simulation.peak_row, simulation.peak_column)
                level += 1
    return size


@helper
def _add_row(simulation: Simulation, own: Side, other: Side, row: int, count: int) -> bool:
    """Align `own.letters[row]` with `count` letters of the other side, and say whether the island is in that row.

    Element c of a row is the cell after c letters; `gapped` is the score of a gap from it into the next row.
    The row's last cell also ends the other side's row.
    """
    table = own.letters[row] * len(own.rarity)
    scores, letters, best, gapped = own.scores[table:], other.letters, own.best, own.gapped
    extend = simulation.gap_extend * _UNIT
    start = simulation.gap_open * _UNIT + extend
    fresh, stride = (row + 1) * own.stride, other.stride
    diagonal = best[0]
    cell = best[0] = fresh
    along = 0
    alive = False
    for column in range(1, count + 1):
        fresh += stride
        entering = max(diagonal + scores[letters[column - 1]], gapped[column], fresh)
        diagonal = best[column]
        cell = best[column] = max(entering, along)
        gapped[column] = max(gapped[column] - extend, cell - start)
        along = max(along - extend, entering - start)
        if cell % _UNIT == _WATCHED:
            alive = True
            if cell // _UNIT > simulation.peak:
                simulation.peak = cell // _UNIT
                simulation.peak_row, simulation.peak_column = row + 1 - MARGIN, column - MARGIN
    other.best[row + 1], other.gapped[row + 1] = cell, along
    if row >= MARGIN:
        _add_forward_row(simulation, own, other, row, count)
    return alive


@inline
def _add_forward_row(simulation: Simulation, own: Side, other: Side, row: int, count: int) -> None:
    """The same row for the model: the odds of all its paths from the watched cell, by the step they take next."""
    odds, letters = own.odds[own.letters[row] * len(own.rarity) :], other.letters
    to_match, to_gap = own.to_match, own.to_gap
    opening, extending = simulation.open_chance, simulation.extend_chance
    diagonal = along = 0.0
    for column in range(MARGIN, count + 1):
        match = diagonal * odds[letters[column - 1]]
        diagonal = to_match[column]
        to_match[column] = (1 - 2 * opening) * match + (1 - extending) * (to_gap[column] + along)
        to_gap[column] = opening * match + extending * to_gap[column]
        along = opening * match + extending * along
    other.to_match[row + 1], other.to_gap[row + 1] = to_match[count], along


@helper
def _leaving(query: Side, target: Side, size: int) -> float:
    """The odds of all the model's paths, each up to the step by which it leaves the square."""
    total = query.to_match[size] + query.to_gap[size] + target.to_gap[size]
    for column in range(MARGIN, size):
        total += query.to_match[column] + query.to_gap[column] + target.to_match[column] + target.to_gap[column]
    return total


@inline
def _tally(tallies: Floats, weight: float, first_length: int, second_length: int) -> None:
    tallies[HITS] += 1
    tallies[WEIGHT] += weight
    tallies[LENGTH] += weight * (first_length + second_length) / 2
    tallies[SQUARE] += weight * (first_length**2 + second_length**2) / 2
    tallies[PRODUCT] += weight * first_length * second_length


@helper
def _draw_margin(simulation: Simulation) -> None:
    query, target = simulation.query, simulation.target
    for place in range(MARGIN):
        query.letters[place] = _draw(simulation, simulation.cumulative_background)
        target.letters[place] = _draw(simulation, simulation.cumulative_background)
    query.drawn = target.drawn = MARGIN
    query.best[0] = target.best[0] = simulation.peak = 0
    simulation.state = _MATCH


@helper
def _draw_relatives(simulation: Simulation, size: int) -> None:
    """Run the model until both sequences have `size` letters."""
    query, target = simulation.query, simulation.target
    while min(query.drawn, target.drawn) < size:
        if simulation.state == _MATCH:
            pair = _draw(simulation, simulation.cumulative_pairs)
            _append(query, pair // len(query.rarity))
            _append(target, pair % len(query.rarity))
            chance = _uniform(simulation)
            if chance < 2 * simulation.open_chance:
                simulation.state = _QUERY_ONLY if chance < simulation.open_chance else _TARGET_ONLY
        else:
            side = query if simulation.state == _QUERY_ONLY else target
            _append(side, _draw(simulation, side.cumulative))
            if _uniform(simulation) >= simulation.extend_chance:
                simulation.state = _MATCH


@inline
def _append(side: Side, letter: int) -> None:
    if side.drawn < LONGEST:
        side.letters[side.drawn] = letter
        side.drawn += 1


@inline
def _draw(simulation: Simulation, cumulative: Floats) -> int:
    chance = _uniform(simulation)
    low, high = 0, len(cumulative) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if chance < cumulative[middle] else (middle + 1, high)
    return low


@inline
def _uniform(simulation: Simulation) -> float:
    """The top bits of Knuth's linear congruential generator, whose state wraps round at 64 bits."""
    state = np.uint64(simulation.random) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    simulation.random = int(np.int64(state))
    return (simulation.random >> 11) / 2.0**53 + 0.5
