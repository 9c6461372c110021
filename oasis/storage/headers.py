"""Reading the headers of many records at once, and finding records by the names in them."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from indexer.core.arrays import Bools, Bytes, Int64s
from indexer.format.layout import BASES_DIGITS, HEADER_START, HEADERS, START
from indexer.jit import kernel
from indexer.reading.record_names import HASH, IS_SHORT, RECORD, HashSet, hash_names, names_in
from oasis.storage.database import Database
from oasis.storage.reader import Reader, copy_bytes, select

SPECIES = re.compile(r" (?:OS|Tax)=(.+?)(?= \w+=|$)")
"""The species in a header, as UniProtKB and UniRef write it."""

_RECORDS_AT_ONCE = 1 << 15


class Headers(NamedTuple):
    """The headers of consecutive records. Number n, with any trailer, lies from `starts[n]` up to `starts[n + 1]`."""

    first: int
    """The number of the first of the records."""
    text: Bytes
    starts: Int64s
    lengths: Int64s
    """The residues of each record."""


def all_headers(database: Database) -> Iterator[Headers]:
    """The headers of a database whose shards are all open, some at a time."""
    before = 0
    for number, records in enumerate(database.record_tables):
        for first in range(0, len(records) - 1, _RECORDS_AT_ONCE):
            own = records[first : first + _RECORDS_AT_ONCE + 1]
            starts = own[:, HEADER_START] - own[0, HEADER_START]
            text = database.content(number, HEADERS, own[0, HEADER_START], starts[-1])
            yield Headers(before + first, text, starts, np.diff(own[:, START]) - 1)
        before += len(records) - 1


def headers_of(database: Database, records: Int64s) -> tuple[Bytes, Int64s]:
    """The headers of any records, with their trailers, end to end; and where each starts. All shards must be open."""
    if len(records) and not 0 <= records.min() <= records.max() < database.manifest.sequences:
        raise IndexError("the index has no such record")
    records, starts = np.ascontiguousarray(records), np.zeros(len(records) + 1, np.int64)
    with database.reading() as reader:
        shards = reader.first_records.searchsorted(records, "right") - 1
        _gather_headers(reader, shards, records, starts, np.empty(0, np.uint8))
        _gather_headers(reader, shards, records, starts, text := np.empty(starts[-1], np.uint8))
    return text, starts


def ids_and_lengths(database: Database) -> Iterator[tuple[str, int]]:
    """The id and the length of each sequence as it was given, so once for all its frames."""
    manifest = database.manifest
    for first, text, starts, lengths in all_headers(database):
        content, borders = text.tobytes(), starts.tolist()
        for record in range(-first % manifest.frames, len(lengths), manifest.frames):
            header = content[borders[record] : borders[record + 1]]
            length = int(header[BASES_DIGITS - manifest.trailer :] if manifest.genetic_code else lengths[record])
            yield header.partition(b" ")[0].decode(), length


def records_named(database: Database, lists: Sequence[Sequence[str]]) -> Iterator[tuple[Int64s, Bools]]:
    """For each list of names, the records that have one of them, and whether each name was found.

    The headers are read once for all lists. `record_names` says what the names of a record are.
    """
    hashes = list(map(hash_names, lists))
    wanted, parts = HashSet(np.concatenate(hashes)), []
    for first, text, starts, _ in all_headers(database):
        names = names_in(text, starts)
        rows, numbers = wanted.find(names[:, HASH])
        parts.append(np.stack([first + names[rows, RECORD], numbers, names[rows, IS_SHORT]]))
    records, numbers, is_short = np.concatenate(parts, axis=1)
    is_found, is_full = np.zeros((2, len(wanted)), bool)
    is_found[numbers], is_full[numbers[is_short == 0]] = True, True
    counts = (is_short == 0) | ~is_full[numbers]
    for own in (wanted.find(own)[1] for own in hashes):
        is_listed = np.zeros(len(wanted), bool)
        is_listed[own] = True
        yield records[counts & is_listed[numbers]], is_found[own]


@kernel
def _gather_headers(reader: Reader, shards: Int64s, records: Int64s, starts: Int64s, text: Bytes) -> None:
    """Fill `starts` with where each record's header belongs; and copy the headers there, unless `text` is empty."""
    for number in range(len(records)):
        select(reader, shards[number], records[number] - reader.first_records[shards[number]])
        starts[number + 1] = starts[number] + reader.header_end - reader.header_start + reader.trailer
        if len(text):
            copy_bytes(reader, shards[number], HEADERS, reader.header_start, text[starts[number] : starts[number + 1]])
