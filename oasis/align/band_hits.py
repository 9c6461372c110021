"""From bands around the extensions of seeds to HSPs that share no text, and from those HSPs to a batch.

The bands of a query and strand are aligned best first, each in those stretches of its text that no HSP has taken yet.
A band that has lost text is only as good as its longest stretch, or a tandem repeat would be cut into small pieces.
Each band is widened for as long as its alignment comes near its edge.
"""

from collections.abc import Callable

import numpy as np

from indexer.core.arrays import Int64s, Int64Table
from indexer.jit import Mutable, Struct, helper, inline, kernel
from oasis.align.band import BandAligner, align_band, most_columns
from oasis.align.builder import BatchBuilder, RowStyle, add_alignment, prefetch_hit
from oasis.align.cigar import PAIR
from oasis.queries.wave import Wave, symbols_of
from oasis.queries.work import Work
from oasis.results.hsps import (
    BAND_FIELDS,
    END,
    END_DIAGONAL,
    LOW,
    LOW_DIAGONAL,
    QUERY,
    QUERY_HIGH,
    QUERY_LOW,
    SCORE,
    STRAND,
    empty_bands,
    set_score,
)
from oasis.storage.reader import Reader, locate

NEAR = 4
"""An alignment is near the edge if fewer diagonals than this lie beyond it."""
WIDEST_MARGIN = 512

_CELLS_PER_CALL = 1 << 26
_LETTERS_PER_THREAD_TASK = 1 << 18
_HSPS_PER_CALL = 1024


class BandRules(Struct):
    """Which HSPs are taken from bands."""

    cutoffs: Int64s  # For each query. They may rise meanwhile only if no two bands overlap.
    all_hits: bool  # Whether the text on either side of an HSP is aligned in turn.
    margin: int  # The diagonals that a band first gets on either side.


def align_bands(
    work: Work,
    wave: Wave,
    bands: Int64Table,
    rules: BandRules,
    take: Callable[[Int64Table], None],
    each_alone: bool = False,
) -> None:
    """Hand on the HSPs in some bands that reach their queries' cutoffs, from as many threads as they are worth.

    A band's SCORE is one that some alignment within its text is known to reach, on or near its diagonals. With
    `each_alone`, no band takes text from another, so the HSPs of different bands may overlap or be the same.
    """

    def align_part(work: Work, part: Int64Table) -> None:
        taken, stretch, found = np.empty((0, 2), np.int64), empty_bands(1)[0], empty_bands(_HSPS_PER_CALL)
        selection = _Selection(
            BandAligner.of(work.reader, wave), part, rules, np.empty(len(part), np.int64), stretch, found
        )
        while selection.queued or selection.begun < len(part):
            if selection.taken_count + len(found) > len(taken):
                taken = np.concatenate([taken, np.empty((len(taken) + len(found), 2), np.int64)])
            _select(selection, taken)
            take(found[: selection.count].copy())
            work.check()

    bands, clusters = (bands, np.arange(len(bands))) if each_alone else clusters_of(bands)
    bands = bands[np.lexsort((bands[:, LOW_DIAGONAL], -bands[:, SCORE], clusters))]
    worth = (bands[:, END] - bands[:, LOW]).sum() / _LETTERS_PER_THREAD_TASK
    cuts = [clusters.searchsorted(part[0]) for part in work.split(clusters, worth)[1:]]
    work.share(np.split(np.column_stack([bands, clusters]), cuts), align_part)


def clusters_of(bands: Int64Table) -> tuple[Int64Table, Int64s]:
    """Bands in the order of query, strand and place, and a rising number that those share which overlap in the text."""
    bands = bands[np.lexsort((bands[:, LOW], bands[:, STRAND], bands[:, QUERY]))]
    _number_clusters(bands, clusters := np.empty(len(bands), np.int64))
    return bands, clusters


@kernel
def _number_clusters(bands: Int64Table, clusters: Int64s) -> None:
    """Give one number to bands that overlap, directly or through others. They come by query, strand and LOW."""
    cluster = end = 0
    for number in range(len(bands)):
        band, last = bands[number], bands[max(number - 1, 0)]
        if band[LOW] >= end or band[QUERY] != last[QUERY] or band[STRAND] != last[STRAND]:
            cluster, end = cluster + 1, 0
        clusters[number], end = cluster, max(end, band[END])


_CLUSTER = BAND_FIELDS
_NUMBER_BITS = 32


class _Selection(Struct):
    """A pass through bands that can be resumed. They come by their _CLUSTER, and within that best first."""

    aligner: BandAligner
    bands: Int64Table
    rules: BandRules
    queue: Int64s  # A heap of the cluster's bands that are not done, `queued` of them, each as its `_turn`.
    stretch: Int64s  # The band that is being aligned.
    found: Int64Table
    begun: Mutable = 0  # The bands of this cluster and all earlier ones.
    queued: Mutable = 0
    place: Mutable = 0  # Before this, the queue's first band has no further HSP. It is 0 until that band is begun.
    taken_count: Mutable = 0
    count: Mutable = 0


@inline
def _turn(score: int, number: int) -> int:
    """The number of a band and what it should score, as one number. The least comes first."""
    return -score << _NUMBER_BITS | number


@kernel
def _select(selection: _Selection, taken: Int64Table) -> None:
    """Do a bounded step of work. `taken` has the LOW and END of the cluster's HSPs so far, in the order of the text."""
    aligner, stretch = selection.aligner, selection.stretch
    selection.count = aligner.cells = 0
    while selection.count < len(selection.found) and aligner.cells < _CELLS_PER_CALL:
        if not selection.queued and not _queue_next_cluster(selection):
            return
        number, known = selection.queue[0] & (1 << _NUMBER_BITS) - 1, taken[: selection.taken_count]
        band, hsp = selection.bands[number], selection.found[selection.count]
        if not selection.place:
            turn = _turn(band[SCORE] * _longest_free(band, known) // (band[END] - band[LOW]), number)
            if turn > selection.queue[0]:
                _replace_first(selection.queue[: selection.queued], turn)
                continue
            selection.place = band[LOW]
        slot = _next_stretch(selection, band, known)
        if stretch[LOW] >= stretch[END]:
            selection.queued, selection.place = selection.queued - 1, 0
            _replace_first(selection.queue[: selection.queued], selection.queue[selection.queued])
        elif _align_widening(selection, band, hsp) < max(selection.rules.cutoffs[band[QUERY]], 1):
            selection.place = stretch[END]
        else:
            selection.count, selection.taken_count = selection.count + 1, selection.taken_count + 1
            _insert(taken[slot : selection.taken_count], hsp)
            locate(aligner.reader, hsp[LOW])
            set_score(hsp, aligner.reader, hsp[SCORE])
            if not selection.rules.all_hits:
                selection.place = stretch[END]


@inline
def _queue_next_cluster(selection: _Selection) -> bool:
    """Return False if there is none. The bands come best first, and so are a heap already."""
    bands, first = selection.bands, selection.begun
    while selection.begun < len(bands) and bands[selection.begun, _CLUSTER] == bands[first, _CLUSTER]:
        selection.queue[selection.begun - first] = _turn(bands[selection.begun, SCORE], selection.begun)
        selection.begun += 1
    selection.queued, selection.taken_count = selection.begun - first, 0
    return selection.queued > 0


@helper
def _replace_first(heap: Int64s, turn: int) -> None:
    """Drop the least of a heap, and put in another. An empty heap stays so."""
    parent, child = 0, 1
    while child < len(heap):
        child += child + 1 < len(heap) and heap[child + 1] < heap[child]
        if turn < heap[child]:
            break
        heap[parent], parent, child = heap[child], child, 2 * child + 1
    heap[parent : min(parent + 1, len(heap))] = turn


@inline
def _slot_of(taken: Int64Table, place: int) -> int:
    """How many of the taken ranges end at or before a place."""
    slot, end = 0, len(taken)
    while slot < end:
        middle = (slot + end) // 2
        slot, end = (middle + 1, end) if taken[middle, 1] <= place else (slot, middle)
    return slot


@inline
def _longest_free(band: Int64s, taken: Int64Table) -> int:
    """The length of a band's longest stretch of free text."""
    low, slot, longest = band[LOW], _slot_of(taken, band[LOW]), 0
    while slot < len(taken) and taken[slot, 0] < band[END]:
        longest, low, slot = max(longest, taken[slot, 0] - low), taken[slot, 1], slot + 1
    return max(longest, band[END] - low)


@inline
def _next_stretch(selection: _Selection, band: Int64s, taken: Int64Table) -> int:
    """Make `stretch` a band's next stretch of free text, which may be empty. Return how many HSPs lie before it."""
    low, slot = selection.place, _slot_of(taken, selection.place)
    while slot < len(taken) and taken[slot, 0] <= low < band[END]:
        low, slot = taken[slot, 1], slot + 1
    diagonals = band[END_DIAGONAL] - band[LOW_DIAGONAL] + 2 * selection.rules.margin
    longest = most_columns(selection.aligner.profile.wave.lengths[band[QUERY]], diagonals)
    end = min(band[END], taken[slot, 0]) if slot < len(taken) else band[END]
    selection.stretch[:] = band
    selection.stretch[LOW], selection.stretch[END] = low, min(end, low + longest)
    return slot


@inline
def _insert(taken: Int64Table, hsp: Int64s) -> None:
    """Put an HSP's range before some others, over the spare row at their end."""
    for later in range(len(taken) - 1, 0, -1):
        taken[later, 0], taken[later, 1] = taken[later - 1, 0], taken[later - 1, 1]
    taken[0, 0], taken[0, 1] = hsp[LOW], hsp[END]


@helper
def _align_widening(selection: _Selection, band: Int64s, hsp: Int64s) -> int:
    """`align_band` for the stretch at hand of a band's text, with a margin that doubles until it is wide enough.

    It is too narrow if the alignment comes near its edge, or if all of the band falls short of its SCORE.
    """
    aligner, stretch = selection.aligner, selection.stretch
    promised = band[SCORE] if (stretch[LOW], stretch[END]) == (band[LOW], band[END]) else 0
    length, margin = aligner.profile.wave.lengths[band[QUERY]], selection.rules.margin
    while True:
        stretch[LOW_DIAGONAL], stretch[END_DIAGONAL] = band[LOW_DIAGONAL] - margin, band[END_DIAGONAL] + margin
        score = align_band(aligner, stretch, hsp)
        room = min(hsp[LOW_DIAGONAL] - stretch[LOW_DIAGONAL], stretch[END_DIAGONAL] - hsp[END_DIAGONAL])
        # A chance match may lie anywhere in the band, but is too short to afford a gap.
        near_edge = score > 0 and room < NEAR and hsp[END_DIAGONAL] - hsp[LOW_DIAGONAL] > 1
        margin = 2 * margin + 1
        longest = most_columns(length, band[END_DIAGONAL] - band[LOW_DIAGONAL] + 2 * margin)
        if not (near_edge or score < promised) or margin > WIDEST_MARGIN or stretch[END] - stretch[LOW] > longest:
            return score


class BandTracer(Struct):
    """The `Aligner` for the HSPs of `align_bands`."""

    aligner: BandAligner
    found: Int64s

    @classmethod
    def of(cls, reader: Reader, wave: Wave) -> "BandTracer":
        """A tracer for any query of a wave."""
        return cls(BandAligner.of(reader, wave), empty_bands(1)[0])

    def align(self, hsps: Int64Table, check: Callable[[], None]) -> BatchBuilder:
        """See `Aligner.align`."""
        aligner = self.aligner
        style, steps = RowStyle.of(aligner.profile.wave), len(aligner.steps)
        return BatchBuilder.filled(
            aligner.reader, style, hsps, steps, lambda hsps, builder: _trace(self, hsps, builder)
        )


@kernel
def _trace(tracer: BandTracer, hsps: Int64Table, builder: BatchBuilder) -> None:
    """Add HSPs to the batch until one does not fit in it, or enough work is done for one call."""
    aligner, wave = tracer.aligner, tracer.aligner.profile.wave
    aligner.cells = 0
    for number in range(len(hsps)):
        prefetch_hit(builder, hsps, number)
        hsp = hsps[number]
        if hsp[END_DIAGONAL] - hsp[LOW_DIAGONAL] > 1:
            align_band(aligner, hsp, tracer.found)
        else:
            aligner.step_count = hsp[END] - hsp[LOW]
            aligner.steps[: aligner.step_count] = PAIR
        query, steps = symbols_of(wave, hsp[QUERY]), aligner.steps[: aligner.step_count]
        skipped = hsp[QUERY_LOW] if hsp[STRAND] > 0 else len(query) - hsp[QUERY_HIGH]
        if not add_alignment(builder, hsp, query, steps, skipped) or aligner.cells > _CELLS_PER_CALL:
            return
