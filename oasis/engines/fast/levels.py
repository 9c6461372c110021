"""The levels of `--sensitivity`, and what they come to for a scheme and a cutoff."""

import math
from typing import NamedTuple

from oasis.scoring.matrices import residue_scores
from oasis.scoring.parameters import BLOSUM62_LAMBDA
from oasis.scoring.statistics import Statistics
from oasis.tree.words import MOST_SCORE, Thresholds

WORD_SIZE = 5

LEVELS = {"low": (19, 31, 43, 62), "medium": (16, 27, 40, 58), "high": (14, 26, 38, 54)}
"""The least score of a word, of a word with its look-ahead, of an ungapped extension, and of a narrow gapped one.

They are in the units of BLOSUM62, for the usual cutoff. Each falls by its slope times what a cutoff lacks of that.
"""
_SLOPES = 0.16, 0.2, 0.1, 0.85
_USUAL_CUTOFF = 72
_FOR_HALF_THE_SUFFIXES = 1, 1.5, 0, 0
"""What each falls by in a sparse tree, where an alignment has fewer words that start at a leaf."""
_HOPE = 4
"""The score that each letter which a run's path lacks of a word is expected to add, in the units of BLOSUM62."""

_SHARE_OF_EXACT = {"low": 0.1, "medium": 0.2, "high": 0.35}
"""The time of each level as a share of an exact search's, at the usual cutoff in a database of the usual size."""
_USUAL_RESIDUES = 9_000_000
_FIXED_COST = 400_000
"""Preparing a query costs about as much as seeding it in so many residues."""
GREATEST_SHARE = 0.7
SHORTEST_QUERY = 30
"""For a shorter one, exact search walks the tree too, and is quicker."""


class Seeding(NamedTuple):
    """The thresholds of a query, for its scores times `scale`."""

    scale: float
    thresholds: Thresholds
    trigger: int
    gapped: int
    gap_open: int
    gap_extend: int


def seeding_for(level: str, statistics: Statistics, cutoff: int, step: int) -> Seeding:
    """The thresholds for a tree of every `step`th suffix."""
    ungapped, lack = _ungapped_lambda(statistics), _lack(statistics, cutoff)
    scale = min(MOST_SCORE / max(int(statistics.scheme.matrix.scores.max()), 1), 1)
    unit = scale * BLOSUM62_LAMBDA / ungapped
    stages = zip(LEVELS[level], _SLOPES, _FOR_HALF_THE_SUFFIXES, strict=True)
    raw = [unit * (score - slope * lack - sparse * math.log2(step)) for score, slope, sparse in stages]
    # No stage asks for more than the cutoff, and a byte must hold them all.
    threshold, goal, *extensions = (max(round(min(score, scale * cutoff, 100)), 1) for score in raw)
    gaps = (min(int(scale * cost), 127) for cost in (statistics.scheme.gap_open, statistics.scheme.gap_extend))
    return Seeding(scale, Thresholds(WORD_SIZE, threshold, goal, math.ceil(unit * _HOPE)), *extensions, *gaps)


def exact_is_quicker(level: str, statistics: Statistics, cutoff: int, residues: int) -> bool:
    """Whether seeding would save too little of an exact search's time, for a cutoff in a database of some size.

    The formula was fitted to proteins of 200 residues, in databases of 0.3 to 178 million. It takes no account of the
    CPU, since hits must not depend on that.
    """
    smallness = (_USUAL_RESIDUES / max(residues, 1)) ** 0.3 + _FIXED_COST / max(residues, 1)
    return _SHARE_OF_EXACT[level] * math.exp(0.06 * _lack(statistics, cutoff)) * smallness > GREATEST_SHARE


def _ungapped_lambda(statistics: Statistics) -> float:
    """Without statistics, an identity is taken to be as telling as its letter."""
    if not math.isnan(statistics.ungapped_lambda):
        return statistics.ungapped_lambda
    scores = residue_scores(statistics.scheme.matrix, "protein")
    return math.log(len(scores)) / max(float(scores.diagonal().mean()), 1)


def _lack(statistics: Statistics, cutoff: int) -> float:
    """How far a cutoff is below the usual one, in the units of BLOSUM62."""
    gapped = statistics.lambda_ if statistics.defined else _ungapped_lambda(statistics)
    return max(_USUAL_CUTOFF - cutoff * gapped / BLOSUM62_LAMBDA, 0)
