"""Parameters for the gapped schemes that BLAST+ has none for, fitted to a seeded simulation of islands."""

import math

import numpy as np

from indexer.core.arrays import Floats
from oasis.scoring import islands
from oasis.scoring.islands import Side, Simulation
from oasis.scoring.matrices import residue_scores
from oasis.scoring.parameters import Parameters
from oasis.scoring.scheme import Scheme
from oasis.scoring.ungapped import BACKGROUND

_SEED = 1
_CELLS = 100_000_000
_LEVELS = 48
_FITTED_NATS = (9.5, 24.0)
"""The scores that the law is fitted to, times the ungapped λ. Lower ones have too few gaps to follow it."""
_NEGLIGIBLE_GAPS = 1e-4
_FEWEST_HITS = 100
_LEAST_LAMBDA_SHARE = 0.45
"""In the linear phase the true λ is 0, but a fit at finite scores gives up to 0.4 of the ungapped λ.
The weakest scheme that BLAST+ accepts has 0.63."""
_DIGITS = 3


def estimate_parameters(scheme: Scheme, ungapped: Parameters) -> Parameters | None:
    """Estimate the Karlin-Altschul parameters of a scheme with gaps.

    The result is None in or close to the linear phase, where the scores of unrelated sequences grow with their length.
    """
    opening, extending = _gap_weights(scheme, ungapped.lambda_)
    if opening / (1 - extending) < _NEGLIGIBLE_GAPS:
        return ungapped
    lowest, highest = (nats / ungapped.lambda_ for nats in _FITTED_NATS)
    span = int(np.gcd.reduce(residue_scores(scheme.matrix, scheme.molecule), axis=None))
    spacing = span * math.ceil(highest / _LEVELS / span)
    levels = spacing * np.arange(1.0, math.ceil(highest / spacing) + 1)
    simulation = simulation_of(scheme, ungapped.lambda_, _SEED)
    tallies = np.zeros((len(levels), islands.TALLIES))
    islands.follow_islands(simulation, spacing, _CELLS, tallies.ravel())
    if tallies[-1, islands.HITS] < _FEWEST_HITS:
        return None
    fitted = _fit(levels[levels >= lowest], tallies[levels >= lowest].T, simulation.islands)
    if fitted.lambda_ < _LEAST_LAMBDA_SHARE * ungapped.lambda_:
        return None
    # Gaps can only add alignments and vary their lengths; a fit that says otherwise is noise.
    return fitted._replace(
        lambda_=min(fitted.lambda_, ungapped.lambda_),
        alpha_v=max(fitted.alpha_v, ungapped.alpha_v),
        sigma=max(fitted.sigma, ungapped.sigma),
    )


def simulation_of(scheme: Scheme, ungapped_lambda: float, seed: int) -> Simulation:
    """A model whose relatives look like chance alignments. A poor likeness would add noise, but no bias."""
    scores = residue_scores(scheme.matrix, scheme.molecule).astype(np.int64)
    background = BACKGROUND[scheme.molecule]
    pairs = np.outer(background, background) * np.exp(ungapped_lambda * scores)
    pairs /= pairs.sum()
    in_query, in_target = pairs.sum(axis=1), pairs.sum(axis=0)
    odds = pairs / np.outer(in_query, in_target)
    opening, extending = _gap_weights(scheme, ungapped_lambda)
    # With gaps much more frequent than this, they would cost the relatives all that their matches earn.
    affordable = 0.85 * (pairs * scores).sum() / (scheme.gap_open + scheme.gap_extend / (1 - extending))
    return Simulation(
        query=Side.allocate(scores.ravel(), odds.ravel(), in_query, background, islands.LONGEST),
        target=Side.allocate(scores.T.ravel(), odds.T.ravel(), in_target, background, 1),
        cumulative_background=np.cumsum(background),
        cumulative_pairs=np.cumsum(pairs),
        gap_open=scheme.gap_open,
        gap_extend=scheme.gap_extend,
        open_chance=min(1.5 * opening, affordable, 0.2),
        extend_chance=extending,
        random=seed,
    )


def _gap_weights(scheme: Scheme, lambda_: float) -> tuple[float, float]:
    """The factors by which a gap's first residue, and each further one, make a chance alignment rarer."""
    return math.exp(-lambda_ * (scheme.gap_open + scheme.gap_extend)), math.exp(-lambda_ * scheme.gap_extend)


def _fit(levels: Floats, sums: np.ndarray[tuple[int, ...], np.dtype[np.float64]], count: int) -> Parameters:
    """The log of the chance of reaching a level, and the moments of the lengths there, are lines in the score."""
    weight = sums[islands.WEIGHT]
    mean = sums[islands.LENGTH] / weight
    variance, covariance = sums[[islands.SQUARE, islands.PRODUCT]] / weight - mean**2
    lines = np.polyfit(levels, np.column_stack([-np.log(weight / count), mean, variance, covariance]), 1)
    (lambda_, alpha, alpha_v, sigma), (minus_log_k, beta, _, _) = lines
    return Parameters(lambda_, math.exp(-minus_log_k), alpha, beta, alpha_v, sigma).rounded(_DIGITS)
