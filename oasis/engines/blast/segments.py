"""Segments: the parts of the text that are searched apart, on any thread, with the same outcome however it is cut.

Seeding never looks from one diagonal to another, so a long record is cut between diagonals, every PIECE from its
own start. Other records stay whole, and a segment holds as many as make up about a piece.
"""

import numpy as np

from indexer.core.arrays import Bytes, Int64s, Int64Table
from indexer.format.layout import TEXT
from indexer.jit import Mutable, Struct, inline, kernel
from oasis.storage.reader import POSITION_BITS, POSITION_MASK, Reader, clip, copy_bytes, locate

PIECE = 1 << 19
BORDER = 128
"""The separators on either side of a segment's copy, which spare the loops over it any test for its ends."""


_SLACK = 24
"""Seeding looks so far beyond a range or a diagonal, for the words of a stride and for doublets."""


class Segment(Struct):
    """A copy of the text that some diagonals run through. A *column* is an index into it."""

    text: Bytes
    start: Mutable = 0  # It owns the diagonals that enter their record from this place on,
    end: Mutable = 0  # and before this one.
    columns: Mutable = 0  # The symbols between the borders.

    @classmethod
    def for_query(cls, query_length: int) -> "Segment":
        """Room for any segment."""
        return cls(np.zeros(2 * PIECE + query_length + 2 * BORDER, np.uint8))


def segments(reader: Reader) -> Int64Table:
    """The start and the end of each segment, in database order."""
    parts = []
    for shard, size in enumerate(reader.text_sizes.tolist()):
        cuts = np.empty(2 * (size // PIECE + 1) + 1, np.int64)
        cuts = cuts[: _cut(reader, shard, PIECE, cuts)]
        cuts = cuts[np.flatnonzero(np.diff(cuts, prepend=-1))]
        parts.append(np.stack([cuts[:-1], cuts[1:]], axis=1))
    return np.concatenate(parts)


@kernel
def _cut(reader: Reader, shard: int, piece: int, cuts: Int64s) -> int:
    """Write a shard's cuts in order, some of them twice, and return their count."""
    count = 0
    for position in range(1, reader.text_sizes[shard], piece):
        place = clip(reader, shard, position)
        locate(reader, place)
        cuts[count] = reader.start + (min(place, reader.end - 1) - reader.start) // piece * piece
        # A record's last piece may be too short to hold any of these positions.
        cuts[count + 1] = cuts[count] + piece if cuts[count] + piece < reader.end else cuts[count]
        count += 2
    cuts[count] = clip(reader, shard, reader.text_sizes[shard])
    return count + 1


@kernel
def read_segment(segment: Segment, reader: Reader, start: int, end: int, query_length: int) -> None:
    """Make `segment` the one from `start` to `end`."""
    _begin(segment, reader, start, end, query_length)
    _copy(segment, reader, BORDER, BORDER + segment.columns)


@kernel
def read_leads(
    segment: Segment, reader: Reader, span: Int64s, length: int, leads: Int64Table, ranges: Int64Table
) -> int:
    """As `read_segment`, but only what the diagonals through some rising ranges of places run through.

    Write those that start in the segment as disjoint `ranges` of columns, and return their count.
    """
    _begin(segment, reader, span[0], span[1], length)
    shift, last, count, copied = BORDER - span[0], BORDER + segment.columns, 0, BORDER
    for number in range(len(leads)):
        low, high = max(leads[number, 0] + shift, BORDER), min(leads[number, 1] + shift, last)
        if low >= high:
            continue
        if count and low <= ranges[count - 1, 1]:
            ranges[count - 1, 1] = max(ranges[count - 1, 1], high)
        else:
            ranges[count, 0], ranges[count, 1], count = low, high, count + 1
        if copied < min(high + length + _SLACK, last):
            first, copied = max(copied, low - length - _SLACK), min(high + 2 * (length + _SLACK), last)
            _copy(segment, reader, first, copied)
    return count


@inline
def _begin(segment: Segment, reader: Reader, start: int, end: int, query_length: int) -> None:
    locate(reader, end)
    last = end if end == reader.start else min(end + query_length, reader.end)
    segment.start, segment.end, segment.columns = start, end, last - start
    segment.text[:BORDER] = 0
    segment.text[BORDER + last - start : 2 * BORDER + last - start] = 0


@inline
def _copy(segment: Segment, reader: Reader, first: int, end: int) -> None:
    position = (segment.start & POSITION_MASK) + first - BORDER
    copy_bytes(reader, segment.start >> POSITION_BITS, TEXT, position, segment.text[first:end])
