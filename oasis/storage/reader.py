"""Text and records, as kernels read them.

A *place* is a position in the whole database: the shard's number above the 32 bits of a position in its text.
Places are in database order.
"""

from indexer.core.arrays import Bools, Bytes, Int64s, Int64Table
from indexer.format.layout import (
    HEADER_START,
    HEADERS,
    OWNER_STRIDE,
    OWNERS,
    RECORD_WORDS,
    RECORDS,
    START,
    TEXT,
)
from indexer.jit import Mutable, Struct, helper, inline, kernel
from indexer.jit.machine import address_of, bytes_at, words_at
from oasis.storage.pool import Traffic, prefetch_bytes, read

POSITION_BITS = 32
POSITION_MASK = (1 << POSITION_BITS) - 1
_ZERO = ord("0")
_HEADER_FETCHED = 256


class Reader(Struct):
    """One thread's access to a database.

    A reader has a *selected record*, which `select` and `locate` set, and which its Mutable fields describe.
    `read_around`, `is_included` and `copy_header` work on that record, so a kernel calls `locate` before them.
    """

    traffic: Traffic
    first_records: Int64s  # For each shard, the number of its first record in the whole database.
    text_sizes: Int64s
    trailer: int  # The bytes after each header, which are no part of it.
    step: int  # Every so many suffixes, one is a leaf.
    has_flanks: bool  # Whether leaves hold flanks, in place of a look-ahead.
    prefix_lengths: Int64s  # For each shard. They are 0 without flanks.
    included: Bools  # For each record, whether it is searched. If all are, this is empty.
    scratch: Bytes
    record: Mutable = 0
    start: Mutable = 0  # The places of the record's first residue and of the separator after its last.
    end: Mutable = 0
    header_start: Mutable = 0
    header_end: Mutable = 0


@inline
def read_word(reader: Reader, shard: int, file: int, index: int) -> int:
    """The 32-bit word with an index in one of a shard's files."""
    return words_at(read(reader.traffic, shard, file, 4 * index, 4, reader.scratch), 1)[0]


@inline
def read_text(reader: Reader, place: int, count: int, scratch: Bytes) -> Bytes:
    """`count` symbols from a place. They may run on into the padding; see `pool.read` for the rest."""
    return bytes_at(read(reader.traffic, place >> POSITION_BITS, TEXT, place & POSITION_MASK, count, scratch), count)


@inline
def read_around(reader: Reader, place: int, count: int, scratch: Bytes) -> Bytes:
    """`read_text` for the selected record taken as a circle: places beyond either end of it go round."""
    if reader.start <= place <= reader.end - count:
        return read_text(reader, place, count, scratch)
    _copy_around(reader, place, scratch[:count])
    return scratch[:count]


@helper
def _copy_around(reader: Reader, place: int, destination: Bytes) -> None:
    length, done = reader.end - reader.start, 0
    while done < len(destination):
        offset = (place + done - reader.start) % length
        part = destination[done : min(done + length - offset, len(destination))]
        copy_bytes(reader, reader.start >> POSITION_BITS, TEXT, (reader.start & POSITION_MASK) + offset, part)
        done += len(part)


@inline
def prefetch_text(reader: Reader, place: int, count: int) -> None:
    """Start to bring symbols into the CPU's cache."""
    prefetch_bytes(reader.traffic.pool, place >> POSITION_BITS, TEXT, place & POSITION_MASK, count)


@inline
def clip(reader: Reader, shard: int, position: int) -> int:
    """The place of a position in a shard, or else of the first or last separator, whichever is nearer."""
    return shard << POSITION_BITS | min(max(position, 0), reader.text_sizes[shard] - 1)


@kernel
def select(reader: Reader, shard: int, record: int) -> None:
    """Make a record, numbered within its shard, the reader's."""
    address = read(reader.traffic, shard, RECORDS, 4 * RECORD_WORDS * record, 8 * RECORD_WORDS, reader.scratch)
    words = words_at(address, 2 * RECORD_WORDS)
    reader.record = reader.first_records[shard] + record
    reader.start = shard << POSITION_BITS | words[START]
    reader.end = shard << POSITION_BITS | words[RECORD_WORDS + START] - 1
    reader.header_start, reader.header_end = words[HEADER_START], words[RECORD_WORDS + HEADER_START] - reader.trailer


@kernel
def locate(reader: Reader, place: int) -> None:
    """Select the record that a place is in. A separator belongs to the record before it, if there is one."""
    if reader.start <= place < reader.end:
        return
    shard, record = place >> POSITION_BITS, _owner(reader, place)
    select(reader, shard, record)
    while reader.end < place:
        record += 1
        select(reader, shard, record)


@kernel
def prefetch_records(reader: Reader, rows: Int64Table, column: int) -> None:
    """Start to fetch what `locate` will read for the places in a column of some rows.

    A place leads to its owner, and that to its record. One loop for each lets the waits of all rows overlap.
    """
    pool = reader.traffic.pool
    if not pool.mapped:  # Reading an owner twice would then cost more than it saves.
        return
    for row in range(len(rows)):
        place = rows[row, column]
        if not reader.start <= place < reader.end:
            prefetch_bytes(pool, place >> POSITION_BITS, OWNERS, 4 * ((place & POSITION_MASK) // OWNER_STRIDE), 1)
    for row in range(len(rows)):
        place = rows[row, column]
        if not reader.start <= place < reader.end:
            offset = 4 * RECORD_WORDS * _owner(reader, place)
            prefetch_bytes(pool, place >> POSITION_BITS, RECORDS, offset, 12 * RECORD_WORDS)


@inline
def _owner(reader: Reader, place: int) -> int:
    """The number, within its shard, of the record that a place is in, or of one shortly before that."""
    return read_word(reader, place >> POSITION_BITS, OWNERS, (place & POSITION_MASK) // OWNER_STRIDE)


@inline
def prefetch_header(reader: Reader) -> None:
    """Start to fetch what `copy_header` will read."""
    size = min(reader.header_end - reader.header_start, _HEADER_FETCHED)
    prefetch_bytes(reader.traffic.pool, reader.start >> POSITION_BITS, HEADERS, reader.header_start, size)


@kernel
def copy_bytes(reader: Reader, shard: int, file: int, offset: int, destination: Bytes) -> None:
    """Fill `destination` from a file."""
    if len(destination):
        address = read(reader.traffic, shard, file, offset, len(destination), destination)
        if address != address_of(destination):
            destination[:] = bytes_at(address, len(destination))


@inline
def is_included(reader: Reader) -> bool:
    """Whether the selected record is among those that are searched."""
    return not len(reader.included) or reader.included[reader.record] != 0


@inline
def copy_header(reader: Reader, destination: Bytes) -> int:
    """Copy the selected record's header and any trailer after it, and return the size of the header."""
    size = reader.header_end - reader.header_start
    copy_bytes(
        reader, reader.start >> POSITION_BITS, HEADERS, reader.header_start, destination[: size + reader.trailer]
    )
    return size


@helper
def number_at(text: Bytes, start: int) -> int:
    """The value of the digits that stand at a place, or 0 if there are none. Past ten digits it is cut short."""
    value, at = 0, start
    while at < min(len(text), start + 10) and _ZERO <= text[at] <= _ZERO + 9:
        value, at = 10 * value + text[at] - _ZERO, at + 1
    return value
