"""The vector scan: Smith-Waterman on many windows of the text at once, one in each byte lane.

It reads the whole text for a scan, and the windows around the tree's candidates to verify them. The text is
transposed as it is read, which costs little beside the scoring and spares a second copy of it.
"""

from typing import Any

import numpy as np

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Bytes, Int64s, Int64Table
from indexer.jit import Counter, Struct, helper, inline, kernel
from indexer.jit.machine import address_of, bytes_at, lowest_bit
from indexer.jit.vectors import LANES, TILE, greater, maximum, splat8, store, transpose
from oasis.scan.buffers import per_thread
from oasis.scan.pattern import SATURATED, Pattern, aligned
from oasis.scan.recurrences import PASS, TABULATE_FROM, exact_pass, load_columns, rough_margin, rough_pass, tabulate
from oasis.storage.reader import Reader, anticipate_text, read_text

EVENT_FIELDS = 4
START, END, SCORE, PEAK = range(EVENT_FIELDS)
"""A window is a START and an END place. An event is a stretch of columns whose best cells all reach the cutoff or
SATURATED, with their best SCORE and the place after the first column that has it."""

ROUND = 256
"""The columns that are read and transposed at once."""

_EVENTS_PER_ROUND = LANES * ROUND // 2
_VECTORS_PER_CALL = 1 << 24
_SEPARATORS = np.zeros(ROUND, np.uint8)


class Scanner(Struct):
    """A scan that can be resumed. Windows go through the lanes in groups, which advance in step."""

    reader: Reader
    pattern: Pattern
    separators: Bytes
    memory: Bytes  # The transposed columns, a pass's scores by symbol, then two vectors for each row.
    scratch: Bytes
    addresses: Int64s
    latest: Int64s  # Each lane's last event in this round.
    events: Int64Table
    rough: Counter = False
    cutoff: Counter = 0
    first_window: Counter = 0
    offset: Counter = 0
    count: Counter = 0
    columns: Counter = 0

    @classmethod
    def of(cls, reader: Reader, pattern: Pattern) -> "Scanner":
        """A scanner that has yet to be given a cutoff."""
        memory = np.empty((1 + ROUND + PASS * SYMBOLS + 2 * len(pattern.symbols)) * LANES, np.uint8)
        return cls(reader, pattern, _SEPARATORS, memory, **_buffers())


@per_thread
def _buffers() -> dict[str, Any]:
    return {
        "scratch": np.empty(LANES * ROUND, np.uint8),
        "addresses": np.empty(LANES, np.int64),
        "latest": np.empty(LANES, np.int64),
        "events": np.empty((2 * _EVENTS_PER_ROUND, EVENT_FIELDS), np.int64),
    }


@kernel
def scan_on(scanner: Scanner, windows: Int64Table) -> None:
    """Scan from `first_window` for a bounded time, and leave `count` events. `cutoff` may rise between calls.

    Every alignment within a window that reaches the cutoff, and ends at its best, ends in an event. A score below
    SATURATED is that of a real alignment. Windows may hold separators. `columns` counts the symbols of this call.

    If the scanner is `rough`, the cutoff must be above `rough_margin`. There are then further events, which may
    cross separators, and the scores mean nothing.
    """
    rows = len(scanner.pattern.symbols)
    present = 0
    for row in range(rows):
        present |= 1 << scanner.pattern.symbols[row]
    scanner.count = scanner.columns = vectors = 0
    while scanner.first_window < len(windows) and scanner.count <= _EVENTS_PER_ROUND and vectors < _VECTORS_PER_CALL:
        if not scanner.offset:
            _cells(scanner)[: 2 * rows * LANES] = 0
        width, last_round = _read_round(scanner, windows)
        upcoming, offset = (LANES, 0) if last_round else (0, scanner.offset + ROUND)
        upcoming += scanner.first_window
        lanes_per_pass = (LANES * PASS + width - 1) // width
        for column in range(0, width, PASS):
            # Spread over the round, these reads are hidden behind its arithmetic.
            lane = column // PASS * lanes_per_pass
            _anticipate(scanner, windows, upcoming + lane, upcoming + min(lane + lanes_per_pass, LANES), offset)
            # Two copies of the pass, since with one its loop would run out of AVX2's registers.
            if rows >= TABULATE_FROM:
                _pass(scanner, windows, column, present, PASS * SYMBOLS)
            else:
                _pass(scanner, windows, column, 0, 0)
        scanner.first_window, scanner.offset = upcoming, offset
        vectors += width * (rows + PASS)


@inline
def _cells(scanner: Scanner) -> Bytes:
    """For each row, the last column's cell, and the best that a gap across from there starts with."""
    return aligned(scanner.memory)[(ROUND + PASS * SYMBOLS) * LANES :]


@helper
def _read_round(scanner: Scanner, windows: Int64Table) -> tuple[int, bool]:
    """Transpose the group's next columns. Return how many there are, and whether they are its last."""
    first, lanes = scanner.first_window, min(LANES, len(windows) - scanner.first_window)
    left = 1
    for lane in range(lanes):
        left = max(left, windows[first + lane, END] - windows[first + lane, START] - scanner.offset)
    width = min(ROUND, (left + PASS - 1) // PASS * PASS)
    tiled = (width + TILE - 1) // TILE * TILE
    scanner.addresses[:] = address_of(scanner.separators)
    scanner.latest[:] = -1
    for lane in range(lanes):
        place, end = windows[first + lane, START] + scanner.offset, windows[first + lane, END]
        if place < end:
            scanner.addresses[lane] = address_of(
                read_text(scanner.reader, place, tiled, scanner.scratch[lane * ROUND :])
            )
            scanner.columns += min(end - place, width)
    for column in range(0, tiled, TILE):
        transpose(scanner.addresses, column, aligned(scanner.memory)[column * LANES :])
    return width, left <= ROUND


@inline
def _anticipate(scanner: Scanner, windows: Int64Table, first: int, end: int, offset: int) -> None:
    for window in range(first, min(end, len(windows))):
        place = windows[window, START] + offset
        if place < windows[window, END]:
            anticipate_text(scanner.reader, place, min(windows[window, END] - place + TILE, ROUND))


@inline
def _pass(scanner: Scanner, windows: Int64Table, column: int, present: int, table_vectors: int) -> None:
    """Compute PASS columns of the round. `present` has a bit for each symbol that is to go into the table."""
    pattern, memory, cutoff = scanner.pattern, aligned(scanner.memory), min(scanner.cutoff, SATURATED)
    columns, table = memory[column * LANES :], bytes_at(address_of(memory[ROUND * LANES :]), table_vectors * LANES)
    text = load_columns(columns)
    tabulate(pattern, text, present, table)
    if scanner.rough:
        bound = rough_pass(pattern, text, table, _cells(scanner))
        suspected = greater(bound, splat8(cutoff - rough_margin(pattern) - 1))
        if suspected:
            store(columns, 0, bound)
            _record(scanner, windows, (column, PASS), columns, suspected)
        return
    bests, bar = exact_pass(pattern, text, table, _cells(scanner)), splat8(cutoff - 1)
    if greater(maximum(maximum(bests[0], bests[1]), maximum(bests[2], bests[3])), bar):
        for lag, best in enumerate(bests):
            store(columns, 0, best)
            _record(scanner, windows, (column + lag, 1), columns, greater(best, bar))


@helper
def _record(scanner: Scanner, windows: Int64Table, columns: tuple[int, int], scores: Bytes, lanes: int) -> None:
    """Add some lanes' columns, given as the first and their count, to their events."""
    while lanes:
        lane = lowest_bit(lanes)
        lanes &= lanes - 1
        window = windows[scanner.first_window + lane]
        place = window[START] + scanner.offset + columns[0]
        if place >= window[END]:
            continue
        if scanner.latest[lane] < 0 or scanner.events[scanner.latest[lane], END] != place:
            scanner.latest[lane] = scanner.count
            scanner.events[scanner.count, START], scanner.events[scanner.count, SCORE] = place, 0
            scanner.count += 1
        event = scanner.events[scanner.latest[lane]]
        event[END] = min(place + columns[1], window[END])
        if scores[lane] > event[SCORE]:
            event[SCORE], event[PEAK] = scores[lane], place + 1
