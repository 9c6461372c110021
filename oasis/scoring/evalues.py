"""The kernels that turn scores into E-values and E-values into scores.

They use only scalar arithmetic and the C library, so every vector back end gives the same bits.
"""

import math

from indexer.core.arrays import Floats, Int64s
from indexer.jit import Struct, helper, inline, kernel

_SURELY_FITS = 10.0
"""At this many standard deviations, the normal tail no longer changes a double."""

_Terms = tuple[float, float, float, float]
"""For one query and score: an alignment's mean length and its deviation, and the weights in the E-value of
the subject's room for it and of the chance that it fits the subject."""


class Formula(Struct):
    """A scheme's `Parameters`, with the size of a database.

    With `by_subject` it is gapped blastp's finite-size correction (Park, Sheetlin, Ma, Madden and Spouge), in which
    `beta`, `beta_v` and `tau` are the intercepts of an alignment length's mean, variance and covariance.
    Without, it is blastn's length adjustment.
    """

    by_subject: bool
    residues: float
    sequences: float
    lambda_: float
    k: float
    alpha: float
    beta: float
    alpha_v: float
    sigma: float
    step: int
    beta_v: float = 0.0
    tau: float = 0.0


@kernel
def fill_evalues(formula: Formula, scores: Int64s, lengths: Int64s, subject_lengths: Int64s, evalues: Floats) -> None:
    """Write the E-value of each score, for the query's and the subject's length beside it."""
    space, terms = 0.0, (0.0, 0.0, 0.0, 0.0)
    for hit in range(len(scores)):
        other_length = not hit or lengths[hit] != lengths[hit - 1]
        if other_length:
            space = search_space(formula, lengths[hit])
        if other_length or scores[hit] != scores[hit - 1]:
            terms = _terms(formula, scores[hit], lengths[hit], space)
        evalues[hit] = _evalue(formula, terms, subject_lengths[hit])


@kernel
def fill_cutoffs(formula: Formula, evalue: float, query_length: int, subject_lengths: Int64s, cutoffs: Int64s) -> None:
    """Write, for each length, the least score from 1 up whose E-value is at most `evalue`, which is not negative.

    Lengths may come in any order, but sorted ones mostly share the cutoff before them, which is tried first.
    """
    space = search_space(formula, query_length)
    cutoff = 1
    at = below = _terms(formula, cutoff, query_length, space)
    for place in range(len(subject_lengths)):
        length = subject_lengths[place]
        if _evalue(formula, at, length) > evalue or (cutoff > 1 and _evalue(formula, below, length) <= evalue):
            cutoff = _least_score(formula, evalue, query_length, length, space)
            at = _terms(formula, cutoff, query_length, space)
            below = _terms(formula, cutoff - 1, query_length, space)
        cutoffs[place] = cutoff


@kernel
def length_adjustment(formula: Formula, query_length: int) -> int:
    """The expected length of a chance alignment, as blastn takes it off the query and off every subject."""
    low, high = 0, query_length
    while high - low > 1:
        length = (low + high) // 2
        starts = formula.k * (query_length - length) * (formula.residues - formula.sequences * length)
        enough = starts >= max(float(query_length), formula.residues)
        if enough and length <= formula.alpha / formula.lambda_ * math.log(starts) + formula.beta:
            low = length
        else:
            high = length
    return low


@kernel
def search_space(formula: Formula, query_length: int) -> float:
    """The pairs of positions at which an alignment can start, after the length adjustment."""
    length = length_adjustment(formula, query_length)
    return (query_length - length) * (formula.residues - formula.sequences * length)


@helper
def _least_score(formula: Formula, evalue: float, query_length: int, subject_length: int, space: float) -> int:
    """E-values fall as scores rise, and reach 0 by underflow."""
    failing, passing = 0, 64
    while _evalue(formula, _terms(formula, passing, query_length, space), subject_length) > evalue:
        failing, passing = passing, 2 * passing
    while passing - failing > 1:
        score = (failing + passing) // 2
        if _evalue(formula, _terms(formula, score, query_length, space), subject_length) > evalue:
            failing = score
        else:
            passing = score
    return passing


@helper
def _terms(formula: Formula, score: int, query_length: int, space: float) -> _Terms:
    rate = formula.k * math.exp(-formula.lambda_ * (score - score % formula.step))
    if not formula.by_subject:
        return 0.0, 0.0, rate * space, 0.0
    mean = formula.alpha * score + formula.beta
    deviation = math.sqrt(max(2 * formula.alpha_v / formula.lambda_, formula.alpha_v * score + formula.beta_v))
    covariance = max(2 * formula.sigma / formula.lambda_, formula.sigma * score + formula.tau)
    room, fits = _room(query_length - mean, deviation)
    return mean, deviation, rate * formula.residues * room, rate * formula.residues * covariance * fits


@inline
def _evalue(formula: Formula, terms: _Terms, subject_length: int) -> float:
    mean, deviation, room_weight, fit_weight = terms
    if not formula.by_subject:
        return room_weight
    room, fits = _room(subject_length - mean, deviation)
    return (room_weight * room + fit_weight * fits) / max(subject_length, 1)


@inline
def _room(spare: float, deviation: float) -> tuple[float, float]:
    """For a normal variable with mean `spare`: the mean of its positive part, and the chance that it is positive."""
    if spare >= _SURELY_FITS * deviation:
        return spare, 1.0
    z = spare / deviation
    fits = math.erfc(-z / math.sqrt(2.0)) / 2
    return max(0.0, spare * fits + deviation * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)), fits
