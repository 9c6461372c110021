"""Karlin and Altschul's theory of ungapped alignment (PNAS 87:2264), for any matrix."""

import math

import numpy as np

from indexer.core.alphabet import Molecule
from indexer.core.arrays import Floats
from oasis.scoring.matrices import Matrix, residue_scores
from oasis.scoring.parameters import Parameters

# Robinson and Robinson's amino acid frequencies, which BLAST+ uses.
_PER_THOUSAND = (
    78.05, 51.29, 44.87, 53.64, 19.25, 42.64, 62.95, 73.77, 21.99, 51.42,
    90.19, 57.44, 22.43, 38.56, 52.03, 71.20, 58.41, 13.30, 32.16, 64.41,
)  # fmt: skip
BACKGROUND: dict[Molecule, Floats] = {"protein": np.array(_PER_THOUSAND) / 1000, "dna": np.full(4, 0.25)}
"""The frequencies of `RESIDUES` in unrelated sequences."""

_POINTS_PER_SCALE = 64
"""The terms of K's series fall by exp(−λ/2) for each unit of score, so 64/λ points hold all that matter."""
_MOST_POINTS = 1 << 20
_DIGITS = 6


def ungapped_parameters(matrix: Matrix, molecule: Molecule) -> Parameters | None:
    """The Karlin-Altschul parameters of a matrix without gaps.

    They exist only if some pair of residues scores above 0 and the average pair clearly below. Otherwise this is None.
    """
    table = residue_scores(matrix, molecule).ravel()
    pairs = np.outer(BACKGROUND[molecule], BACKGROUND[molecule]).ravel()
    if table.max() <= 0 or pairs @ table > -1e-9:
        return None
    span = int(np.gcd.reduce(table))
    lowest = int(table.min()) // span
    chances = np.bincount(table // span - lowest, pairs).astype(np.float64)
    scores = np.arange(lowest, lowest + len(chances), dtype=np.float64)
    lambda_ = _lambda(scores, chances)
    if lambda_ * _MOST_POINTS < _POINTS_PER_SCALE:
        return None
    aligned = chances * np.exp(lambda_ * scores)
    mean = float(aligned @ scores)
    # If lengths did not vary at all, the finite-size correction would give a perfect match E = 0.
    alpha_v = max(float(aligned @ (scores - mean) ** 2) / mean**3, lambda_ / 4) / span
    k = _k(scores, chances, lambda_, mean)
    return Parameters(lambda_ / span, k, 1 / mean / span, 0.0, alpha_v, alpha_v).rounded(_DIGITS)


def _lambda(scores: Floats, chances: Floats) -> float:
    """The positive root of Σ p·exp(λs) = 1, by bisection. The highest score alone reaches 1 at the upper bound."""
    low, high = 0.0, -math.log(chances[-1]) / scores[-1]
    for _ in range(64):
        middle = (low + high) / 2
        low, high = (middle, high) if chances @ np.expm1(middle * scores) < 0 else (low, middle)
    return high


def _k(scores: Floats, chances: Floats, lambda_: float, aligned_mean: float) -> float:
    """K for consecutive whole scores, from the series σ = Σₙ E[min(1, exp(λSₙ))] / n over sums of n scores.

    On the line Re z = λ/2 the transform φ(z) = E[exp(zS)] has modulus below 1, so the series sums to −ln(1 − φ)
    there, and one Fourier transform gives all its terms at once, however slowly they fall.
    """
    points = 1 << math.ceil(math.log2(_POINTS_PER_SCALE / lambda_ + 2 * len(scores)))
    tilted = np.zeros(points)
    tilted[scores.astype(np.int64)] = chances * np.exp(lambda_ * scores / 2)
    terms = np.fft.irfft(-np.log(1 - np.fft.rfft(tilted)))
    distances = np.minimum(np.arange(points), points - np.arange(points))
    sigma = terms @ np.exp(-lambda_ * distances / 2)
    return math.exp(-2 * sigma) / (aligned_mean * -math.expm1(-lambda_))
