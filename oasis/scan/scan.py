"""The vector scan: Smith-Waterman on many windows of the text at once, one in each byte lane.

It reads the whole text for a scan, and the windows around the tree's candidates to verify them. The text is
transposed as it is read, which costs little beside the scoring and spares a second copy of it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from indexer.core.arrays import Bytes, Int64s, Int64Table
from indexer.jit import Mutable, Struct, helper, inline, kernel
from indexer.jit.machine import address_of, bytes_at, lowest_bit
from indexer.jit.vectors import LANES, TILE, greater, maximum, splat8, store, transpose
from oasis.queries.work import Work
from oasis.results.hsps import END, LOW, QUERY, STRAND
from oasis.results.ranking_state import RankingState
from oasis.scan.buffers import per_thread
from oasis.scan.query_profile import SATURATED, QueryProfile, aligned, load_profile
from oasis.scan.recurrences import (
    STRIDE,
    TABULATE_FROM,
    bound_margin,
    bound_stride,
    exact_stride,
    load_columns,
    tabulate,
)
from oasis.storage.reader import Reader, locate, prefetch_text, read_text

START, STOP = range(2)
"""A window: the text from one place up to another."""

END_FIELDS = 6
BEST, PEAK = range(END + 1, END_FIELDS)
"""An *end range* has the QUERY, STRAND, LOW and END of a box. The best cells of its columns all reach the cutoff or
SATURATED. BEST is their best score, and PEAK the place after the first column that has it."""

SEARCH_FIELDS = 4
CUTOFF, WINDOWS = range(STRAND + 1, SEARCH_FIELDS)
"""A search: a QUERY and a STRAND, the least score of an end, and how many of some windows it is to scan."""

ROUND = 256
"""The columns that are read and transposed at once."""

ENDS_PER_STEP = LANES * ROUND // 2
"""A step of work stops once it has more. One round can add as many."""
_VECTORS_PER_CALL = 1 << 24
_SEPARATORS = np.zeros(ROUND, np.uint8)


class Scanner(Struct):
    """A scan that can be resumed. Windows go through the lanes in groups, which advance in step."""

    reader: Reader
    profile: QueryProfile
    ranking_state: RankingState
    separators: Bytes
    memory: Bytes  # The transposed columns, a stride's scores by symbol, then two vectors for each row.
    scratch: Bytes
    addresses: Int64s
    latest: Int64s  # Each lane's last end range in this round.
    ends: Int64Table
    bounding: Mutable = False  # Whether it computes upper bounds, not scores.
    search: Mutable = 0
    cutoff: Mutable = 0
    first_window: Mutable = 0
    offset: Mutable = 0
    count: Mutable = 0  # The end ranges, columns and vectors of the step at hand.
    columns: Mutable = 0
    vectors: Mutable = 0

    @classmethod
    def of(cls, reader: Reader, profile: QueryProfile, ranking_state: RankingState) -> "Scanner":
        """A scanner with a profile of its own."""
        memory = np.empty((1 + ROUND + STRIDE * len(profile.matrix) + 2 * len(profile.symbols)) * LANES, np.uint8)
        return cls(reader, profile, ranking_state, _SEPARATORS, memory, **_buffers())


@per_thread
def _buffers() -> dict[str, Any]:
    return {
        "scratch": np.empty(LANES * ROUND, np.uint8),
        "addresses": np.empty(LANES, np.int64),
        "latest": np.empty(LANES, np.int64),
        "ends": np.empty((2 * ENDS_PER_STEP, END_FIELDS), np.int64),
    }


EndRangeSink = Callable[[Scanner], None]
"""Takes the end ranges of a scanner's step. Several threads may call it at once."""


def scan(work: Work, scanner: Scanner, searches: Int64Table, windows: Int64Table, sink: EndRangeSink) -> None:
    """Carry out searches, which uses up a new scanner."""
    while scanner.search < len(searches):
        scan_each(scanner, searches, windows)
        hand_on(work, scanner, sink)


def hand_on(work: Work, scanner: Scanner, sink: EndRangeSink) -> None:
    """End a step of a scanner."""
    if scanner.count:
        sink(scanner)
    work.counts["scan_columns"] += scanner.columns
    work.check()


def by_length(boxes: Int64Table) -> Int64Table:
    """The windows of boxes, longest first, so that the lanes of a group end together."""
    windows = boxes[:, LOW : END + 1]
    return windows.take(np.argsort(windows[:, START] - windows[:, STOP], kind="stable"), axis=0)


@inline
def begin_step(scanner: Scanner) -> None:
    """Forget the end ranges and the counts of the last step."""
    scanner.count = scanner.columns = scanner.vectors = 0


@inline
def is_full(scanner: Scanner) -> bool:
    """Whether the step has done enough."""
    return scanner.count > ENDS_PER_STEP or scanner.vectors > _VECTORS_PER_CALL


@inline
def widen(reader: Reader, end: Int64s, before: int, after: int) -> tuple[int, int]:
    """The places around an end range, as far as the records at its two sides allow."""
    locate(reader, end[LOW])
    low = max(end[LOW] - before, reader.start)
    locate(reader, end[END] - 1)
    return low, min(end[END] + after, reader.end)


@kernel
def scan_each(scanner: Scanner, searches: Int64Table, windows: Int64Table) -> None:
    """Do a step of `scan_on` for searches, from number `scanner.search` on."""
    begin_step(scanner)
    while scanner.search < len(searches) and not is_full(scanner):
        search = searches[scanner.search]
        if not scanner.first_window and not scanner.offset:
            load_profile(scanner.profile, search[QUERY], search[STRAND])
        if search[QUERY] < scanner.ranking_state.end:
            scanner.cutoff = max(search[CUTOFF], scanner.ranking_state.cutoff[search[QUERY]])
            scan_on(scanner, windows[: search[WINDOWS]])
        if scanner.first_window >= search[WINDOWS] or search[QUERY] >= scanner.ranking_state.end:
            scanner.search, scanner.first_window, scanner.offset = scanner.search + 1, 0, 0


@kernel
def scan_on(scanner: Scanner, windows: Int64Table) -> None:
    """Scan from `first_window` until the step `is_full`, and add to `ends`. `cutoff` may rise between calls.

    Every alignment within a window that reaches the cutoff, and ends at its best, ends in an end range. A score below
    SATURATED is that of a real alignment. Windows may hold separators.

    If the scanner is `bounding`, the cutoff must be above `bound_margin`. There are then further end ranges, which may
    cross separators, and the scores mean nothing.
    """
    rows = scanner.profile.length
    while scanner.first_window < len(windows) and not is_full(scanner):
        if not scanner.offset:
            _cells(scanner)[: 2 * rows * LANES] = 0
        width, last_round = _read_round(scanner, windows)
        upcoming, offset = (LANES, 0) if last_round else (0, scanner.offset + ROUND)
        upcoming += scanner.first_window
        lanes_per_stride = (LANES * STRIDE + width - 1) // width
        for column in range(0, width, STRIDE):
            # Spread over the round, these reads are hidden behind its arithmetic.
            lane = column // STRIDE * lanes_per_stride
            _prefetch_windows(scanner, windows, upcoming + lane, upcoming + min(lane + lanes_per_stride, LANES), offset)
            # Two copies of the stride, since with one its loop would run out of AVX2's registers. The compiler
            # must be able to see that the first one's table is never empty.
            if rows >= TABULATE_FROM:
                _stride(scanner, windows, column, STRIDE * max(len(scanner.profile.matrix), 1))
            else:
                _stride(scanner, windows, column, 0)
        scanner.first_window, scanner.offset = upcoming, offset
        scanner.vectors += width * (rows + STRIDE)


@inline
def _cells(scanner: Scanner) -> Bytes:
    """For each row, the last column's cell, and the best that a gap across from there starts with."""
    return aligned(scanner.memory)[(ROUND + STRIDE * len(scanner.profile.matrix)) * LANES :]


@helper
def _read_round(scanner: Scanner, windows: Int64Table) -> tuple[int, bool]:
    """Transpose the group's next columns. Return how many there are, and whether they are its last."""
    first, lanes = scanner.first_window, min(LANES, len(windows) - scanner.first_window)
    left = 1
    for lane in range(lanes):
        left = max(left, windows[first + lane, STOP] - windows[first + lane, START] - scanner.offset)
    width = min(ROUND, (left + STRIDE - 1) // STRIDE * STRIDE)
    tiled = (width + TILE - 1) // TILE * TILE
    scanner.addresses[:] = address_of(scanner.separators)
    scanner.latest[:] = -1
    for lane in range(lanes):
        place, end = windows[first + lane, START] + scanner.offset, windows[first + lane, STOP]
        if place < end:
            scanner.addresses[lane] = address_of(
                read_text(scanner.reader, place, tiled, scanner.scratch[lane * ROUND :])
            )
            scanner.columns += min(end - place, width)
    for column in range(0, tiled, TILE):
        transpose(scanner.addresses, column, aligned(scanner.memory)[column * LANES :])
    return width, left <= ROUND


@inline
def _prefetch_windows(scanner: Scanner, windows: Int64Table, first: int, end: int, offset: int) -> None:
    for window in range(first, min(end, len(windows))):
        place = windows[window, START] + offset
        if place < windows[window, STOP]:
            prefetch_text(scanner.reader, place, min(windows[window, STOP] - place + TILE, ROUND))


@inline
def _stride(scanner: Scanner, windows: Int64Table, column: int, table_vectors: int) -> None:
    """Compute STRIDE columns of the round. With no `table_vectors`, each row looks up its own scores."""
    profile, memory, cutoff = scanner.profile, aligned(scanner.memory), min(scanner.cutoff, SATURATED)
    columns, table = memory[column * LANES :], bytes_at(address_of(memory[ROUND * LANES :]), table_vectors * LANES)
    text = load_columns(columns)
    tabulate(profile, text, table)
    if scanner.bounding:
        bound = bound_stride(profile, text, table, _cells(scanner))
        suspected = greater(bound, splat8(cutoff - bound_margin(profile) - 1))
        if suspected:
            store(columns, 0, bound)
            _record(scanner, windows, (column, STRIDE), columns, suspected)
        return
    bests, bar = exact_stride(profile, text, table, _cells(scanner)), splat8(cutoff - 1)
    if greater(maximum(maximum(bests[0], bests[1]), maximum(bests[2], bests[3])), bar):
        for lag, best in enumerate(bests):
            store(columns, 0, best)
            _record(scanner, windows, (column + lag, 1), columns, greater(best, bar))


@helper
def _record(scanner: Scanner, windows: Int64Table, columns: tuple[int, int], scores: Bytes, lanes: int) -> None:
    """Add some lanes' columns, given as the first and their count, to their end ranges."""
    while lanes:
        lane = lowest_bit(lanes)
        lanes &= lanes - 1
        window = windows[scanner.first_window + lane]
        place = window[START] + scanner.offset + columns[0]
        if place >= window[STOP]:
            continue
        if scanner.latest[lane] < 0 or scanner.ends[scanner.latest[lane], END] != place:
            end = scanner.ends[scanner.count]
            end[QUERY], end[STRAND], end[LOW], end[BEST] = scanner.profile.query, scanner.profile.strand, place, 0
            scanner.latest[lane] = scanner.count
            scanner.count += 1
        end = scanner.ends[scanner.latest[lane]]
        end[END] = min(place + columns[1], window[STOP])
        if scores[lane] > end[BEST]:
            end[BEST], end[PEAK] = scores[lane], place + 1
