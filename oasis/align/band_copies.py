"""Every copy of a repeat, for the heuristic modes on DNA, whose alignments are too long to sweep in whole rectangles.

Each band is aligned by itself. An HSP is then dropped if a better one covers over half of it in both sequences.
"""

from collections.abc import Callable

import numpy as np

from indexer.core.arrays import Bools, Int64s, Int64Table
from indexer.jit import inline, kernel
from oasis.align.band_hits import BandRules, align_bands, clusters_of
from oasis.queries.wave import Wave
from oasis.queries.work import Work
from oasis.results.hsps import END, END_DIAGONAL, LOW, LOW_DIAGONAL, QUERY_HIGH, QUERY_LOW, SCORE, empty_bands

_STEPS_PER_CALL = 1 << 24


def align_copies(
    work: Work, wave: Wave, bands: Int64Table, rules: BandRules, take: Callable[[Int64Table], None]
) -> None:
    """Hand on the HSPs in some bands, which are all those of their queries in their records."""
    parts = [empty_bands()]
    align_bands(work, wave, bands, rules, parts.append, each_alone=True)
    hsps, clusters = clusters_of(np.concatenate(parts))
    # Ties go by the places and diagonals, so the order in which threads found the HSPs does not matter.
    ties = hsps[:, [END_DIAGONAL, LOW_DIAGONAL, QUERY_HIGH, QUERY_LOW, END, LOW]].T
    hsps = hsps[np.lexsort((*ties, -hsps[:, SCORE], clusters))]
    bests, is_kept, done = clusters.searchsorted(clusters), np.zeros(len(hsps), bool), 0
    while done < len(hsps):
        done = _keep_uncovered(hsps, bests, done, is_kept)
        work.check()
    take(hsps[is_kept])


@kernel
def _keep_uncovered(hsps: Int64Table, bests: Int64s, first: int, is_kept: Bools) -> int:
    """Decide on some HSPs from `first` on, and return the next.

    They come by cluster, and within that best first. `bests` has for each the row at which its cluster begins.
    """
    steps = 0
    for number in range(first, len(hsps)):
        if steps > _STEPS_PER_CALL:
            return number
        better, is_kept[number] = bests[number], True
        while better < number and is_kept[number]:
            is_kept[number] = not (is_kept[better] and _covers(hsps[better], hsps[number]))
            better, steps = better + 1, steps + 1
    return len(hsps)


@inline
def _covers(one: Int64s, other: Int64s) -> bool:
    in_text = min(one[END], other[END]) - max(one[LOW], other[LOW])
    in_query = min(one[QUERY_HIGH], other[QUERY_HIGH]) - max(one[QUERY_LOW], other[QUERY_LOW])
    return 2 * in_text > other[END] - other[LOW] and 2 * in_query > other[QUERY_HIGH] - other[QUERY_LOW]
