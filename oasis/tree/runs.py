"""Scoring the runs at which the walk arrives, by the letters that their leaves hold.

A run seldom fills a vector, and a live gap keeps all children of a node alive at once. So the runs under one node wait
together, as a *family*, and their leaves are packed into the lanes side by side.
"""

import numpy as np

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Bytes, Int8s, Int64s, Int64Table, UInt32s
from indexer.format.layout import FIRST_LEAF, GROUP, LEAF_COUNT, LOOKAHEAD_PLANES, LOOKAHEAD_SYMBOLS
from indexer.jit import Mutable, Struct, helper, inline
from indexer.jit.machine import address_of, bytes_at, count_bits, low_bits
from indexer.jit.vectors import LANES, Vector, greater, load, maximum, splat8, store
from oasis.storage.nodes import (
    SCRATCH_BYTES,
    in_text_only,
    plane_count,
    prefetch_group,
    read_group,
    symbols_ahead,
)
from oasis.storage.reader import Reader
from oasis.tree.behind import Behind, can_check, check_behind
from oasis.tree.branches import BRANCH_FIELDS, copy_progress
from oasis.tree.candidates import Candidates, add_range
from oasis.tree.lanes import Lanes, advance_three, reached_cutoff, save_columns, spread_saved

MOST_WAITING = 512
"""So many runs are listed before any is scored, which lets their leaves be fetched ahead."""

_RUN_FIELDS = 4
_FIRST, _COUNT, _LANE, _FAMILY = range(_RUN_FIELDS)
"""A waiting run: its leaves that are not yet packed, its lane among the saved columns, and its family's number."""
HAS_REACHED = -1
"""In place of a lane: the run's path has reached the cutoff already."""

_FAMILY_FIELDS = BRANCH_FIELDS + 5
_COLUMNS, _LOW, _HIGH, _BEFORE, _AFTER = range(BRANCH_FIELDS, _FAMILY_FIELDS)
"""A family is its parent's branch, and then: where its saved columns start, their live rows, and how far a window
reaches to either side of a leaf."""

_SAVED_ROWS = 512
_RUNS_AHEAD = 12
_WORTH_CHECKING = 3
"""Checking the flanks behind a vector of leaves costs about as much as verifying so many in the text."""
_VECTORS_PER_CALL = 1 << 12
_PLANE_BYTES = 2 * LANES
"""The room for a packed plane. A whole vector is stored at a time, even from the last lane."""


class Runs(Struct):
    """The runs that wait to be scored, all in the shard of the candidates."""

    reader: Reader
    lanes: Lanes
    behind: Behind
    candidates: Candidates
    waiting: Int64Table
    families: Int64Table
    columns: Int8s
    packed: Bytes  # The planes of the leaves at hand, and then a plane with the _LANE of each.
    parts: Int64Table  # For each run that has some of those leaves, the _FIRST and their _COUNT.
    scratch: Bytes
    count: Mutable = 0
    done: Mutable = 0
    family_count: Mutable = 0
    columns_end: Mutable = 0
    group: Mutable = 0  # The address of the planes that are being packed, and the leaves that are taken from them.
    taken: Mutable = 0
    vectors: Mutable = 0  # These two count all that was ever done.
    path_columns: Mutable = 0

    @classmethod
    def of(cls, reader: Reader, lanes: Lanes, candidates: Candidates) -> "Runs":
        """An empty list of runs, which will be scored in some lanes and flagged as candidates."""
        return cls(
            reader,
            lanes,
            Behind.of(lanes.profile),
            candidates,
            np.empty((MOST_WAITING + SYMBOLS, _RUN_FIELDS), np.int64),
            np.empty((MOST_WAITING + SYMBOLS, _FAMILY_FIELDS), np.int64),
            np.empty(2 * LANES * (_SAVED_ROWS + 2 * len(lanes.profile.symbols) + 1), np.int8),
            np.empty((LOOKAHEAD_PLANES + 1) * _PLANE_BYTES, np.uint8),
            np.empty((LANES, 2), np.int64),
            np.empty(SCRATCH_BYTES, np.uint8),
        )


@inline
def forget_runs(runs: Runs) -> None:
    """Empty the list of runs."""
    runs.count = runs.done = runs.family_count = runs.columns_end = runs.taken = 0


@inline
def has_room(runs: Runs) -> bool:
    """Whether the runs under one more node can be listed."""
    return runs.count < MOST_WAITING and runs.columns_end < 2 * LANES * _SAVED_ROWS


@inline
def add_run(runs: Runs, run: UInt32s, lane: int) -> None:
    """List a run whose column is in one of the lanes. `close_family` must follow before the lanes change."""
    waiting = runs.waiting[runs.count]
    waiting[_FIRST], waiting[_COUNT] = run[FIRST_LEAF], run[LEAF_COUNT]
    waiting[_LANE], waiting[_FAMILY] = lane, runs.family_count
    runs.count += 1


@inline
def has_open_family(runs: Runs) -> bool:
    """Whether any run was listed since the last `close_family`."""
    return runs.count > 0 and runs.waiting[runs.count - 1, _FAMILY] == runs.family_count


@inline
def close_family(runs: Runs, parent: Int64s, reach: tuple[int, int]) -> None:
    """Save the lanes' columns for the runs that were just listed."""
    family = runs.families[runs.family_count]
    copy_progress(family, parent)
    family[_COLUMNS], family[_LOW], family[_HIGH] = runs.columns_end, runs.lanes.low, runs.lanes.high
    family[_BEFORE], family[_AFTER] = reach
    runs.columns_end += save_columns(runs.lanes, runs.columns[runs.columns_end :])
    runs.family_count += 1


@helper
def score_runs(runs: Runs) -> None:
    """Score waiting runs until none is left, the candidates fill up, or enough is done for one call.

    A leaf is flagged if it reaches the cutoff, or is still alive where its letters end.
    """
    candidates = runs.candidates
    if not runs.done:
        _start_fetching(runs)
    for _ in range(_VECTORS_PER_CALL):
        if runs.done == runs.count:
            forget_runs(runs)
            return
        if candidates.count + LANES > len(candidates.ranges):
            return
        family = runs.families[runs.waiting[runs.done, _FAMILY]]
        _score_packed(runs, family, _pack(runs))


@inline
def _score_packed(runs: Runs, family: Int64s, leaves: int) -> None:
    """Score so many packed leaves of a family, and hand on those that are flagged."""
    sources, present = load(runs.packed, LOOKAHEAD_PLANES * _PLANE_BYTES), low_bits(leaves)
    saved, rows = runs.columns[family[_COLUMNS] :], (family[_LOW], family[_HIGH])
    spread_saved(runs.lanes, saved, rows, maximum(sources, splat8(0)), leaves)
    alive, scores, letters = score_letters_ahead(runs.reader, runs.lanes, runs.packed, _PLANE_BYTES, False)
    runs.vectors, runs.path_columns = runs.vectors + 1, runs.path_columns + letters * leaves
    reached = reached_cutoff(scores) | greater(splat8(HAS_REACHED + 1), sources) & present
    flagged = reached | alive
    if count_bits(flagged) >= _WORTH_CHECKING and can_check(runs.behind, family):
        flagged = check_behind(runs.behind, family, runs.packed, _PLANE_BYTES, flagged)
        runs.vectors += 1
    unknown = in_text_only(runs.reader, runs.packed, _PLANE_BYTES) & present
    _flag(runs, reached & flagged & ~unknown, flagged | unknown, (family[_BEFORE], family[_AFTER]))


@inline
def score_letters_ahead(
    reader: Reader, lanes: Lanes, planes: Bytes, count: int, at_root: bool
) -> tuple[int, Vector, int]:
    """Advance the lanes by the letters that their leaves hold, in planes of `count` bytes, for as long as any lives.

    Return what `advance` returns, and the number of letters.
    """
    alive, best, letters = -1, splat8(0), 0
    while alive and letters < LOOKAHEAD_SYMBOLS:
        text = symbols_ahead(reader, planes, count, letters // 3)
        alive, scores = advance_three(lanes, text, at_root and not letters)
        best, letters = maximum(best, scores), letters + 3
    return alive, best, letters


@inline
def _start_fetching(runs: Runs) -> None:
    """Fetch the first few runs, and touch all: the CPU looks up many pages at once far faster than one by one."""
    for number in range(runs.count):
        prefetch_group(runs.reader, runs.candidates.shard, runs.waiting[number, _FIRST], 1, 1)
    for number in range(min(_RUNS_AHEAD, runs.count)):
        _prefetch(runs, number)


@inline
def _prefetch(runs: Runs, number: int) -> None:
    run = runs.waiting[number]
    prefetch_group(runs.reader, runs.candidates.shard, run[_FIRST], min(run[_COUNT], GROUP), LOOKAHEAD_PLANES)


@inline
def _pack(runs: Runs) -> int:
    """Pack the next leaves of one family, as many as there are lanes or else all the rest. Return their count."""
    family, leaves, part = runs.waiting[runs.done, _FAMILY], 0, 0
    while leaves < LANES and runs.done < runs.count and runs.waiting[runs.done, _FAMILY] == family:
        run = runs.waiting[runs.done]
        size = min(run[_COUNT], GROUP)
        if not runs.taken:
            _prefetch(runs, min(runs.done + _RUNS_AHEAD, runs.count - 1))
            runs.group = address_of(read_group(runs.reader, runs.candidates.shard, run[_FIRST], size, runs.scratch))
        planes, count = bytes_at(runs.group + runs.taken, SCRATCH_BYTES), min(size - runs.taken, LANES - leaves)
        for plane in range(plane_count(runs.reader)):
            store(runs.packed, plane * _PLANE_BYTES + leaves, load(planes, plane * size))
        store(runs.packed, LOOKAHEAD_PLANES * _PLANE_BYTES + leaves, splat8(run[_LANE]))
        runs.parts[part, _FIRST], runs.parts[part, _COUNT] = run[_FIRST] + runs.taken, count
        leaves, part, runs.taken = leaves + count, part + 1, runs.taken + count
        if runs.taken == size:
            run[_FIRST], run[_COUNT], runs.taken = run[_FIRST] + size, run[_COUNT] - size, 0
            runs.done += not run[_COUNT]
    return leaves


@inline
def _flag(runs: Runs, reached: int, alive: int, reach: tuple[int, int]) -> None:
    """Hand the candidates the packed leaves that two masks name."""
    part = lane = 0
    while lane < LANES and (reached | alive) >> lane:
        first, count = runs.parts[part, _FIRST], runs.parts[part, _COUNT]
        masks = reached >> lane & low_bits(count), alive >> lane & low_bits(count)
        if masks[0] | masks[1]:
            add_range(runs.candidates, first, count, masks, reach)
        part, lane = part + 1, lane + count
