"""From the leaves that the tree flags in one shard to windows of the text.

Many flagged leaves have not reached the cutoff, but are still in a cheap gap where their look-ahead ends. Following
them a little further in the text drops nearly all, at a fraction of what verifying their windows would cost.
"""

from typing import Any

import numpy as np

from indexer.core.arrays import Bytes, Int32s, Int64s, Int64Table
from indexer.jit import Mutable, Struct, helper, inline
from indexer.jit.machine import address_of, low_bits, lowest_bit
from indexer.jit.vectors import LANES, TILE, load, transpose
from oasis.results.radix_sort import DIGIT_BITS, distribute
from oasis.scan.buffers import per_thread
from oasis.scan.scan import START, STOP
from oasis.storage.nodes import prefetch_positions, read_positions
from oasis.storage.reader import POSITION_BITS, Reader, clip, prefetch_text, read_text
from oasis.tree.lanes import Lanes, advance_three, reached_cutoff, start_at_root

RANGE_FIELDS = 6
FIRST, COUNT, REACHED, ALIVE, BEFORE, AFTER = range(RANGE_FIELDS)
"""Consecutive leaves; masks of those that reached the cutoff and of those that are alive, which repeat every 64
leaves; and how far their windows reach to either side of their positions."""

RANGE_BITS = 13
KEYS = 1 << 15
FOLLOWED = 2 * TILE
"""The symbols for which a leaf is followed, from its position."""

_RANGES_AHEAD = 8
_LEAST_TO_SORT = 256


class Candidates(Struct):
    """Ranges of leaves that wait to be turned into windows."""

    reader: Reader
    lanes: Lanes
    ranges: Int64Table
    keys: Int64s  # A position above the number of its range: the living from the front, the others from the back.
    spare_keys: Int64s
    digits: Int32s
    addresses: Int64s
    scratch: Bytes
    windows: Int64Table
    shard: Mutable = 0
    count: Mutable = 0
    taken: Mutable = 0
    filled: Mutable = 0
    followed: Mutable = 0  # This and the next three fields count all that was ever done.
    columns: Mutable = 0
    verified: Mutable = 0
    scanned: Mutable = 0  # Windows, which may each serve several candidates.

    @classmethod
    def empty(cls, reader: Reader, lanes: Lanes) -> "Candidates":
        """Candidates without any ranges yet, in the buffers of the calling thread."""
        return cls(reader, lanes, **_buffers())


@per_thread
def _buffers() -> dict[str, Any]:
    return {
        "ranges": np.empty((1 << RANGE_BITS, RANGE_FIELDS), np.int64),
        "keys": np.empty(KEYS, np.int64),
        "spare_keys": np.empty(KEYS, np.int64),
        "digits": np.empty(1 << DIGIT_BITS, np.int32),
        "addresses": np.empty(LANES, np.int64),
        "scratch": np.empty(2 * LANES * FOLLOWED, np.uint8),
        "windows": np.empty((KEYS, 2), np.int64),
    }


@inline
def add_range(candidates: Candidates, first: int, count: int, masks: tuple[int, int], reach: tuple[int, int]) -> None:
    """Add a range of leaves, for which there must be room."""
    leaves = candidates.ranges[candidates.count]
    leaves[FIRST], leaves[COUNT] = first, count
    leaves[REACHED], leaves[ALIVE] = masks
    leaves[BEFORE], leaves[AFTER] = reach
    candidates.count += 1


@helper
def take_windows(candidates: Candidates) -> None:
    """Turn some ranges, or all, into the first `filled` of `windows`."""
    living, reached = _gather(candidates)
    candidates.filled = 0
    _sort(candidates, reached)
    for number in range(len(reached)):
        _add_window(candidates, reached[number])
    _sort(candidates, living)
    for first in range(0, len(living), LANES):
        chosen = _follow(candidates, living[first:])
        while chosen:
            _add_window(candidates, living[first + lowest_bit(chosen)])
            chosen &= chosen - 1
    candidates.followed += len(living)
    candidates.scanned += candidates.filled
    if candidates.taken == candidates.count:
        candidates.count = candidates.taken = 0


@helper
def _gather(candidates: Candidates) -> tuple[Int64s, Int64s]:
    """Read leaves until the keys are full, and return the keys of the living and of those that reached the cutoff."""
    reader, keys = candidates.reader, candidates.keys
    front, back, fetched = 0, len(keys), candidates.taken
    while candidates.taken < candidates.count and back - front >= 64:
        if candidates.taken + _RANGES_AHEAD > fetched:
            fetched = _prefetch_ranges(candidates, fetched)
        leaves = candidates.ranges[candidates.taken]
        count = min(leaves[COUNT], 64)
        positions = read_positions(reader, candidates.shard, leaves[FIRST], count, candidates.scratch)
        present = low_bits(count)
        reached, living = leaves[REACHED] & present, leaves[ALIVE] & ~leaves[REACHED] & present
        while reached:
            back -= 1
            keys[back] = positions[lowest_bit(reached)] << RANGE_BITS | candidates.taken
            reached &= reached - 1
        while living:
            keys[front] = positions[lowest_bit(living)] << RANGE_BITS | candidates.taken
            front += 1
            living &= living - 1
        leaves[FIRST], leaves[COUNT] = leaves[FIRST] + count, leaves[COUNT] - count
        candidates.taken += not leaves[COUNT]
    return keys[:front], keys[back:]


@inline
def _prefetch_ranges(candidates: Candidates, first: int) -> int:
    """Start to fetch the positions of several ranges, so that their pages are looked up together. Return their end."""
    end = first + 4 * _RANGES_AHEAD
    for number in range(first, min(end, candidates.count)):
        leaves = candidates.ranges[number]
        wanted = leaves[FIRST] + lowest_bit(leaves[REACHED] | leaves[ALIVE])
        prefetch_positions(candidates.reader, candidates.shard, wanted, leaves[FIRST] + min(leaves[COUNT], 64) - wanted)
    return end


@helper
def _sort(candidates: Candidates, keys: Int64s) -> None:
    """Sort by the first two digits of the position.

    Neighbouring pages share their page tables, so the text is then read twice as fast; and the several leaves of
    one alignment fall together.
    """
    if len(keys) >= _LEAST_TO_SORT:
        shift = RANGE_BITS
        while candidates.reader.text_sizes[candidates.shard] >> shift - RANGE_BITS + 2 * DIGIT_BITS:
            shift += 1
        distribute(keys, candidates.spare_keys, shift, candidates.digits)
        distribute(candidates.spare_keys[: len(keys)], keys, shift + DIGIT_BITS, candidates.digits)


@helper
def _follow(candidates: Candidates, keys: Int64s) -> int:
    """Walk the text from the first keys, one in each lane. Return a mask of those that reach the cutoff or live on."""
    reader, lanes, shard = candidates.reader, candidates.lanes, candidates.shard << POSITION_BITS
    count, columns = min(len(keys), LANES), candidates.scratch[LANES * FOLLOWED :]
    for lane in range(LANES):
        place = shard | keys[min(lane, count - 1)] >> RANGE_BITS
        candidates.addresses[lane] = address_of(
            read_text(reader, place, FOLLOWED, candidates.scratch[lane * FOLLOWED :])
        )
    for tile in range(0, FOLLOWED, TILE):
        transpose(candidates.addresses, tile, columns[tile * LANES :])
    start_at_root(lanes)
    alive = chosen = 0
    for triple in range(FOLLOWED // 3):
        for key in range(LANES + triple * LANES // 4, min(LANES + min(triple + 1, 4) * LANES // 4, len(keys))):
            prefetch_text(reader, shard | keys[key] >> RANGE_BITS, FOLLOWED)
        text = columns[3 * triple * LANES :]
        alive, scores = advance_three(lanes, (load(text, 0), load(text, LANES), load(text, 2 * LANES)), not triple)
        chosen |= reached_cutoff(scores)
        candidates.columns += 3 * count
        if not alive & ~chosen:
            break
    return (chosen | alive) & low_bits(count)


@inline
def _add_window(candidates: Candidates, key: int) -> None:
    """Windows that nearly coincide are joined. Longer ones would keep the other lanes of their group waiting."""
    leaves, position = candidates.ranges[key & (1 << RANGE_BITS) - 1], key >> RANGE_BITS
    start = clip(candidates.reader, candidates.shard, position - leaves[BEFORE])
    end = clip(candidates.reader, candidates.shard, position + leaves[AFTER])
    candidates.verified += 1
    if candidates.filled:
        last = candidates.windows[candidates.filled - 1]
        if 8 * abs(start - last[START]) < end - start:
            last[START], last[STOP] = min(last[START], start), max(last[STOP], end)
            return
    candidates.windows[candidates.filled, START], candidates.windows[candidates.filled, STOP] = start, end
    candidates.filled += 1
