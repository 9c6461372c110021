"""The levels of `--sensitivity`, and what they come to for a scheme and a cutoff."""

import math
from typing import NamedTuple

from oasis.scoring.matrices import residue_scores
from oasis.scoring.statistics import Statistics
from oasis.tree.words import MOST_SCORE, Thresholds

WORD_SIZE = 5

LEVELS = {"low": (20, 33, 44), "medium": (17, 28, 41), "high": (15, 27, 39)}
"""The least score of a word, of a word with its look-ahead, and of an ungapped extension.

They are in the units of BLOSUM62, for the usual cutoff. Each falls by its slope times what a cutoff lacks of that.
"""
_SLOPES = 0.16, 0.2, 0.1
_USUAL_CUTOFF = 72
_FOR_HALF_THE_SUFFIXES = 2, 2, 0
"""What each falls by in a sparse tree, where an alignment has fewer words that start at a leaf."""
_UNIT = 0.3176
"""λ of BLOSUM62 without gaps."""
_HOPE = 4


class Seeding(NamedTuple):
    """The thresholds of a query, for its scores times `scale`."""

    scale: float
    thresholds: Thresholds
    trigger: int


def seeding_for(level: str, statistics: Statistics, cutoff: int, step: int) -> Seeding:
    """The thresholds for a tree of every `step`th suffix.

    Without statistics, an identity is taken to be as telling as its letter.
    """
    scores, ungapped = residue_scores(statistics.scheme.matrix, "protein"), statistics.ungapped_lambda
    if math.isnan(ungapped):
        ungapped = math.log(len(scores)) / max(float(scores.diagonal().mean()), 1)
    gapped = statistics.lambda_ if statistics.defined else ungapped
    scale = min(MOST_SCORE / max(int(statistics.scheme.matrix.scores.max()), 1), 1)
    unit, lack = scale * _UNIT / ungapped, max(_USUAL_CUTOFF - cutoff * gapped / _UNIT, 0)
    stages = zip(LEVELS[level], _SLOPES, _FOR_HALF_THE_SUFFIXES, strict=True)
    raw = [unit * (score - slope * lack - sparse * math.log2(step)) for score, slope, sparse in stages]
    # No stage asks for more than the cutoff, and a byte must hold the first two.
    threshold, goal, trigger = (max(round(min(score, scale * cutoff, 100)), 1) for score in raw)
    return Seeding(scale, Thresholds(WORD_SIZE, threshold, goal, math.ceil(unit * _HOPE)), trigger)
