"""Karlin-Altschul parameters, and the ones that BLAST+ publishes."""

import functools
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from oasis.scoring.matrices import built_in_name, residue_scores
from oasis.scoring.scheme import Scheme

BLOSUM62_LAMBDA = 0.3176
"""λ of BLOSUM62 without gaps. The thresholds of the heuristics were chosen for it, and are scaled to other matrices."""


class Parameters(NamedTuple):
    """Chance alignments of score S or more occur K·exp(−λS) times for each pair of positions.

    Their length in either sequence has a mean of about αS + β. Its variance grows by `alpha_v` with each unit
    of score, and the covariance of the two lengths by `sigma`; only gapped protein statistics use these two.
    A score counts as the next lower multiple of `step`.
    """

    lambda_: float
    k: float
    alpha: float
    beta: float
    alpha_v: float
    sigma: float
    step: int = 1

    def rounded(self, digits: int) -> "Parameters":
        """Cut to significant digits, which hides that the last bits of numpy's results vary with the CPU."""
        lambda_, k, alpha, beta, alpha_v, sigma = (float(f"{value:.{digits}g}") for value in self[:-1])
        return Parameters(lambda_, k, alpha, beta, alpha_v, sigma, self.step)


def published_parameters(scheme: Scheme) -> Parameters | None:
    """The parameters that BLAST+ has for a scheme, if it has any."""
    scoring, scale = (built_in_name(scheme.matrix), 1) if scheme.molecule == "protein" else _lowest_terms(scheme)
    for kind, gap_open, gap_extend, *numbers, step in _rows(scoring) if scoring else []:
        costs = scale * int(gap_open), scale * float(gap_extend)
        if not scheme.gapped:
            fits = kind == "ungapped"
        elif kind == "at_least":
            fits = scheme.gap_open >= costs[0] and scheme.gap_extend >= costs[1]
        else:
            fits = (scheme.gap_open, scheme.gap_extend) == costs
        if fits:
            lambda_, k, alpha, beta, alpha_v, sigma = map(float, numbers)
            return Parameters(lambda_ / scale, k, alpha / scale, beta, alpha_v, sigma, int(step))
    return None


def _lowest_terms(scheme: Scheme) -> tuple[str | None, int]:
    """A DNA matrix as "reward/penalty" without a common factor, if it has that form, and the factor."""
    scores = residue_scores(scheme.matrix, "dna")
    reward, penalty = int(scores[0, 0]), int(scores[0, 1])
    if reward <= 0 or (scores != np.where(np.eye(len(scores)), reward, penalty)).any():
        return None, 1
    scale = math.gcd(reward, penalty)
    return f"{reward // scale}/{penalty // scale}", scale


@functools.cache
def _rows(scoring: str) -> list[list[str]]:
    """A scoring's rows. The one for "at least these costs" comes after those for exact costs."""
    lines = (Path(__file__).parent / "tables" / "parameters.tsv").read_text().splitlines()
    return [line.split()[1:] for line in lines if line.startswith(scoring + "\t")]
