"""What the headers of all records say: their ids and their taxa."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from indexer.core.arrays import Bools, Bytes, Int64s
from indexer.format.layout import (
    BASES_DIGITS,
    HEADER_START,
    HEADERS,
    START,
    TAXON_DIGITS,
)
from indexer.jit import helper, inline, kernel
from oasis.storage.database import Database
from oasis.storage.reader import number_at

TAXON = re.compile(r" (?:OX|TaxID)=(\d{1,10})")
SPECIES = re.compile(r" (?:OS|Tax)=(.+?)(?= \w+=|$)")
"""As UniProtKB and UniRef write them."""

_RECORDS_AT_ONCE = 1 << 15
_SPACE, _BAR, _JOINT, _EQUALS = b" |>="
_OX, _TAX_ID = (int.from_bytes(key) for key in (b" OX", b" TaxID"))
_MIXER = 0x2545F4914F6CDD1D


class Headers(NamedTuple):
    """Those of consecutive records. Header n, with any trailer, is `text` from `starts[n]` up to `starts[n + 1]`."""

    first: int
    text: Bytes
    starts: Int64s
    lengths: Int64s


def all_headers(database: Database) -> Iterator[Headers]:
    """Those of a database whose shards are all open, some at a time."""
    before = 0
    for number, shard in enumerate(database.shards):
        records = database.record_table(number)
        for first in range(0, shard.sequences, _RECORDS_AT_ONCE):
            own = records[first : first + _RECORDS_AT_ONCE + 1]
            starts = own[:, HEADER_START] - own[0, HEADER_START]
            text = database.content(number, HEADERS, own[0, HEADER_START], starts[-1])
            yield Headers(before + first, text, starts, np.diff(own[:, START]) - 1)
        before += shard.sequences


def ids_and_lengths(database: Database) -> Iterator[tuple[str, int]]:
    """Those of each sequence as it was given, so once for all its frames."""
    manifest = database.manifest
    for first, text, starts, lengths in all_headers(database):
        content, borders = text.tobytes(), starts.tolist()
        for record in range(-first % manifest.frames, len(lengths), manifest.frames):
            header = content[borders[record] : borders[record + 1]]
            length = int(header[BASES_DIGITS - manifest.trailer :] if manifest.genetic_code else lengths[record])
            yield header.partition(b" ")[0].decode(), length


def records_named(database: Database, names: Sequence[str]) -> tuple[Bools, Bools]:
    """Whether each record has one of some ids or accessions, and whether each of those was found."""
    encoded = [name.encode(errors="replace") for name in names]
    hashes = np.empty(len(names), np.int64)
    _hash_each(np.frombuffer(b"".join(encoded), np.uint8), np.cumsum([0, *map(len, encoded)]), hashes)
    wanted, numbers = np.unique(hashes, return_inverse=True)
    named, found = np.zeros(database.manifest.sequences, bool), np.zeros(len(wanted), bool)
    for first, text, starts, _ in all_headers(database):
        _mark_named(text, starts, wanted, named[first:], found)
    return named, found[numbers]


def taxa_of(database: Database) -> Int64s:
    """The taxon of each record, or 0."""
    taxa = np.empty(database.manifest.sequences, np.int64)
    for first, text, starts, _ in all_headers(database):
        _fill_taxa(text, starts, database.manifest.trailer, taxa[first:])
    return taxa


def records_of_species(database: Database, name: str) -> Int64s:
    """Those whose headers give a species this name, in any case, and perhaps a strain in brackets after it."""
    form = re.compile(rb"=" + re.escape(name.lower().encode(errors="replace")) + rb"(?: \([^=]*\))? (?:ox|taxid)=")
    parts = (
        first + starts.searchsorted([found.start() for found in form.finditer(text.tobytes().lower())], "right") - 1
        for first, text, starts, _ in all_headers(database)
    )
    return np.concatenate(list(parts))


@helper
def _hash(name: Bytes) -> int:
    value = len(name)
    for place in range(len(name)):
        value = (value ^ value >> 29 ^ name[place] << 32) * _MIXER
    return value


@kernel
def _hash_each(text: Bytes, starts: Int64s, hashes: Int64s) -> None:
    for number in range(len(hashes)):
        hashes[number] = _hash(text[starts[number] : starts[number + 1]])


@kernel
def _mark_named(text: Bytes, starts: Int64s, wanted: Int64s, named: Bools, found: Bools) -> None:
    for record in range(len(starts) - 1):
        header = text[starts[record] : starts[record + 1]]
        named[record] = _mark_id(header, wanted, found)
        for place in range(1, len(header)):
            if header[place] == _JOINT and header[place - 1] == _SPACE and _mark_id(header[place + 1 :], wanted, found):
                named[record] = True


@helper
def _mark_id(header: Bytes, wanted: Int64s, found: Bools) -> bool:
    """Say whether a header's id is wanted, or one of the parts that `accessions_of` takes from it."""
    end = start = bars = marks = 0
    while True:
        ended = end == len(header) or header[end] == _SPACE
        if ended or header[end] == _BAR:
            marks += bars % 2 and _mark(header[start:end], wanted, found)
            start, bars = end + 1, bars + 1
        if ended:
            return marks + _mark(header[:end], wanted, found) > 0
        end += 1


@inline
def _mark(name: Bytes, wanted: Int64s, found: Bools) -> int:
    value, low, high = _hash(name), 0, len(wanted)
    while low < high:
        middle = low + high >> 1
        low, high = (middle + 1, high) if wanted[middle] < value else (low, middle)
    if low == len(wanted) or wanted[low] != value:
        return 0
    found[low] = True
    return 1


@kernel
def _fill_taxa(text: Bytes, starts: Int64s, trailer: int, taxa: Int64s) -> None:
    for record in range(len(starts) - 1):
        end, place, latest = starts[record + 1] - trailer, starts[record], 0
        taxon = number_at(text, end + TAXON_DIGITS) if trailer else 0
        while place < end and not taxon:
            if text[place] == _EQUALS and (latest & 0xFFFFFF == _OX or latest & 0xFFFFFFFFFFFF == _TAX_ID):
                taxon = number_at(text[:end], place + 1)
            latest, place = latest << 8 | text[place], place + 1
        taxa[record] = taxon
