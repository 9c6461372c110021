"""Symmetric DUST, the filter for DNA of low complexity (Morgulis, Gertz, Schäffer and Agarwala, 2006).

A stretch of n triplets scores its pairs of equal triplets over n − 1. It is masked if it fits the window, scores
above the threshold, and holds no stretch that scores more.
"""

import numpy as np

from indexer.core.alphabet import SYMBOLS, encode
from indexer.core.arrays import Bools, Bytes, Floats, Int64s
from indexer.jit import kernel
from oasis.scoring.matrices import RESIDUES

WINDOW = 64
THRESHOLD = 2.0
"""BLAST's level of 20, in tenths."""

_BASE_OF = np.zeros(SYMBOLS, np.int64)
_BASE_OF[encode(RESIDUES["dna"])] = range(4)


def dust(symbols: Bytes) -> Bools:
    """The positions of DNA that DUST masks, with BLAST's defaults. Ambiguity codes count as A."""
    bases = _BASE_OF[symbols]
    masked = np.zeros(len(symbols), np.bool_)
    mark_repeats(16 * bases[:-2] + 4 * bases[1:-1] + bases[2:], np.empty(WINDOW, np.int64), np.empty(WINDOW), masked)
    return masked


@kernel
def mark_repeats(triplets: Int64s, pairs: Int64s, best: Floats, masked: Bools) -> None:
    """Set `masked`, which is two longer than `triplets`.

    `pairs` and `best` are scratch rings of WINDOW elements. For the stretch from each start to the current
    triplet, they hold its pairs of equal triplets and the best score above the threshold within it.
    """
    for last in range(len(triplets)):
        pairs[last % WINDOW], best[last % WINDOW] = 0, 0.0
        equal = 0
        inner = 0.0
        first_masked = last + 3
        for first in range(last - 1, max(-1, last - WINDOW + 2), -1):
            slot = first % WINDOW
            equal += triplets[first] == triplets[last]
            pairs[slot] += equal
            inner = max(inner, best[slot])
            if pairs[slot] > THRESHOLD * (last - first):
                score = pairs[slot] / (last - first)
                if score >= inner:
                    inner, first_masked = score, first
            best[slot] = inner
        for position in range(first_masked, last + 3):
            masked[position] = True
