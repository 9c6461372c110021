import functools
import itertools
import math

import numpy as np
import pytest

from indexer.core.alphabet import code
from oasis.scoring import islands
from oasis.scoring.estimation import estimate_parameters, simulation_of
from oasis.scoring.islands import MARGIN
from oasis.scoring.matrices import Matrix, residue_scores
from oasis.scoring.parameters import published_parameters
from oasis.scoring.scheme import Scheme
from oasis.scoring.statistics import statistics_for
from oasis.scoring.ungapped import BACKGROUND, ungapped_parameters
from tests.scoring.named_schemes import named_scheme


def estimate(scheme):
    return estimate_parameters(scheme, ungapped_parameters(scheme.matrix, scheme.molecule))


@pytest.mark.parametrize("scheme", [("BLOSUM62", 11, 1), ("BLOSUM62", 6, 2), ("PAM30", 9, 1), ("1/-2", 0, 2)], ids=str)
def test_estimates_are_near_the_published_parameters(scheme):
    estimated, published = estimate(named_scheme(*scheme)), published_parameters(named_scheme(*scheme))
    assert estimated.lambda_ == pytest.approx(published.lambda_, rel=0.05)
    assert 0.5 < estimated.k / published.k < 2
    assert estimated.alpha == pytest.approx(published.alpha, rel=0.3)


@pytest.mark.kernels
def test_an_estimate_is_the_same_everywhere():
    statistics = statistics_for(named_scheme("PAM30", 0, 6), 178_000_000, 486_000)
    assert statistics.estimated
    assert (statistics.lambda_, statistics.k) == (0.286, 0.136)


def test_prohibitive_gaps_leave_the_ungapped_parameters():
    statistics = statistics_for(named_scheme("BLOSUM62", 1000, 1000), 178_000_000, 486_000)
    assert (statistics.lambda_, statistics.k) == (statistics.ungapped_lambda, statistics.ungapped_k)


def island_cells(scheme, query, target):
    """The score of each cell, counted from the watched one, whose best path starts there; the later start wins ties."""
    scores = residue_scores(scheme.matrix, scheme.molecule).tolist()
    none = (-math.inf, 0, 0)
    best, down, across = {}, {}, {}

    def plus(path, amount):
        return path[0] + amount, *path[1:]

    def gap(gaps, cell):
        return plus(max(gaps.get(cell, none), plus(best.get(cell, none), -scheme.gap_open)), -scheme.gap_extend)

    for i, j in itertools.product(range(len(query) + 1), range(len(target) + 1)):
        down[i, j], across[i, j] = gap(down, (i - 1, j)), gap(across, (i, j - 1))
        match = plus(best[i - 1, j - 1], scores[query[i - 1]][target[j - 1]]) if i and j else none
        best[i, j] = max((0, i, j), match, down[i, j], across[i, j])
    return {(i - MARGIN, j - MARGIN): path[0] for (i, j), path in best.items() if path[1:] == (MARGIN, MARGIN)}


def model_chance(simulation, query, target):
    """The chance that the pair model's two sequences begin with these."""
    letters = len(simulation.query.rarity)
    pairs = np.diff(simulation.cumulative_pairs, prepend=0).reshape(letters, letters)
    in_query, in_target = pairs.sum(axis=1)[query], pairs.sum(axis=0)[target]
    opening, extending = simulation.open_chance, simulation.extend_chance

    @functools.cache
    def rest(step, i, j):
        if (i == len(query) and step != "target") or (j == len(target) and step != "query"):
            return in_query[i:].prod() * in_target[j:].prod()
        if step == "match":
            gaps = rest("query", i + 1, j + 1) + rest("target", i + 1, j + 1)
            return pairs[query[i], target[j]] * (opening * gaps + (1 - 2 * opening) * rest("match", i + 1, j + 1))
        chance, after = (in_query[i], (i + 1, j)) if step == "query" else (in_target[j], (i, j + 1))
        return chance * (extending * rest(step, *after) + (1 - extending) * rest("match", *after))

    return rest("match", 0, 0)


def lopsided_scheme():
    scores = named_scheme("2/-3").matrix.scores.copy()
    scores[code("A"), code("G")] = 1
    return Scheme(Matrix("lopsided", scores), 0, 4, "dna")


@pytest.mark.kernels
@pytest.mark.parametrize(("scheme", "level"), [(named_scheme("BLOSUM62", 7, 1), 30), (lopsided_scheme(), 14)], ids=str)
def test_islands_equal_their_reference(scheme, level):
    simulation = simulation_of(scheme, ungapped_parameters(scheme.matrix, scheme.molecule).lambda_, seed=5)
    hits = 0
    for _ in range(150):
        tallies = np.zeros(islands.TALLIES)
        islands.follow_islands(simulation, level, 1, tallies)
        size = min(simulation.query.drawn, simulation.target.drawn)
        query, target = simulation.query.letters[:size], simulation.target.letters[:size]
        cells = island_cells(scheme, query, target)
        reached = {cell: score for cell, score in cells.items() if score >= level}
        assert tallies[islands.HITS] == bool(reached)
        if not reached:
            assert max(map(max, cells), default=0) < size - MARGIN
            continue
        hits += 1
        query, target = query[MARGIN:], target[MARGIN:]
        unrelated = BACKGROUND[scheme.molecule][[*query, *target]].prod()
        assert min(map(max, reached)) == len(query)
        assert tallies[islands.WEIGHT] == pytest.approx(unrelated / model_chance(simulation, query, target), rel=1e-9)
        lengths = np.rint(tallies[islands.LENGTH :] / tallies[islands.WEIGHT] * [2, 2, 1]).tolist()
        assert lengths in [[i + j, i * i + j * j, i * j] for i, j in reached if reached[i, j] == max(reached.values())]
    assert hits >= 3
