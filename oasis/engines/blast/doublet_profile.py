"""A query's scores against every two adjacent letters of the text, in the byte lanes that the screen adds up."""

import numpy as np

from indexer.core.alphabet import LETTERS, SYMBOLS, encode
from indexer.core.arrays import Int8s, Int32Table
from indexer.jit import Struct
from indexer.jit.vectors import LANES
from oasis.engines.blast.memory import aligned_empty
from oasis.scoring.matrices import RESIDUES
from oasis.scoring.ungapped import BACKGROUND

ZERO = -128
"""A cell holds its score plus this, so that a saturating addition keeps the score from falling below 0."""
HIGHEST_SOUGHT = 127

_LARGEST_SCORE = 63
"""The sum of two scores must fit in a byte."""
_LONGEST_QUERY = 1 << 16
_LEAST_NATS = 7.0
"""Unless the threshold is this significant, checking the cells that reach it costs more than the screen saves."""
_LAMBDAS = np.linspace(0, 1, 201)


class DoubletProfile(Struct):
    """For each doublet of the text and each query position, the score of that position and the one before it.

    The layout is striped: position p is lane `p // vectors` of vector `p % vectors`. Moving a whole column on by two
    positions then only renumbers its vectors, except for the last two, which come round to the front one lane higher.

    One position follows the query, so that its last letter can be the first of a doublet. At least two more score
    −128, which empties the cells there. So what a rotation carries from the last lane into the first is always 0.
    """

    length: int
    vectors: int  # In a column.
    sought: int  # The least score of the ungapped alignments that must be found.
    greatest_loss: int  # In `doublets`, no single pair scores less than minus this.
    threshold: int  # An alignment with the `sought` score raises a cell to at least this.
    doublets: Int8s  # A column for each doublet, numbered as its first symbol plus SYMBOLS times its second.
    scores: Int32Table  # The true score of each text symbol at each query position.

    @classmethod
    def of(cls, scores: Int32Table, length: int, least_score: int) -> "DoubletProfile | None":
        """The profile of a query, or None if its scores do not fit in bytes or the screen would not pay.

        Whole doublets may add one pair at each end of an alignment. So the threshold lies below `least_score` by twice
        the most that a pair can lose.
        """
        letters = scores[1 : len(LETTERS) + 1, :length]
        if letters.max() > _LARGEST_SCORE or length > _LONGEST_QUERY:
            return None
        sought = min(least_score, HIGHEST_SOUGHT)
        loss, nats = _best_limit_on_loss(scores[encode(RESIDUES["protein"]), :length], sought)
        if nats < _LEAST_NATS:
            return None
        vectors = max((length + 2) // LANES + 1, 2)
        # Position p is at index p + 1. A separator, and the position on either side of the query, lose all they may.
        padded = np.full((SYMBOLS, 1 + vectors * LANES), ZERO // 2, np.int8)
        padded[:, : length + 2] = -loss
        padded[1 : len(LETTERS) + 1, 1 : length + 1] = letters.clip(-loss)
        first, second = (
            np.ascontiguousarray(part.reshape(-1, LANES, vectors).swapaxes(1, 2))
            for part in (padded[:, :-1], padded[: len(LETTERS) + 1, 1:])
        )
        doublets = aligned_empty(len(second) * first.size, np.int8)
        np.add(second[:, None], first, out=doublets.reshape(len(second), *first.shape))
        return cls(length, vectors, sought, loss, sought - 2 * loss, doublets, scores)


def _best_limit_on_loss(scores: Int32Table, sought: int) -> tuple[int, float]:
    """The limit on a pair's loss under which the fewest cells pass by chance, and the threshold under it in nats.

    A tighter limit allows a higher threshold, but also makes chance alignments score more, which lowers their λ.
    `scores` has a row for each of the 20 amino acids.
    """
    lowest = max(int(scores.min()), -_LARGEST_SCORE)
    weights = np.repeat(BACKGROUND["protein"] / scores.shape[1], scores.shape[1])
    chances = np.bincount(scores.clip(lowest).ravel() - lowest, weights)
    limits = np.arange(max(-lowest, 0) + 1)
    limited_scores = np.maximum(np.arange(len(chances)) + lowest, -limits[:, None])
    # λ is where the mean of exp(λ × score) rises back to 1.
    below_one = np.exp(_LAMBDAS[1:, None, None] * limited_scores) @ chances < 1
    nats = _LAMBDAS[below_one.sum(axis=0)] * (sought - 2 * limits)
    return int(nats.argmax()), float(nats.max())
