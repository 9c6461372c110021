"""Plain queries in bulk, straight from text to arrays. Text with anything else in it is left to the careful readers.

Plain records have a clean ASCII header and nothing but letters that could not be a notation: capitals, and in DNA
also `acgtn`. A protein that could be DNA is not plain, since it calls for a warning.
"""

import mmap
from typing import NamedTuple

import numpy as np

from indexer.core.alphabet import BASES, LETTERS, Molecule
from indexer.core.arrays import Bytes, Int64s
from indexer.jit import Mutable, Struct, inline, kernel
from indexer.jit.machine import address_of, prefetch
from indexer.reading.headers import MAX_HEADER
from indexer.reading.query import MAX_QUERY
from indexer.reading.text import TextBlock
from oasis.reading.block import QueryBlock
from oasis.reading.sequence import SHORTEST_PRIMER

LEAST_TEXT = 1024
"""A block of fewer bytes is read as quickly without a kernel."""

_LONGEST_PLACEHOLDER = len("NULL")
_NEWLINE, _SPACE, _MARK, _TILDE = b"\n >~"
_REFUSED, _LETTER, _DECISIVE = range(3)
"""The kinds of byte in a sequence. A decisive letter shows that the sequence is not of the other molecule."""

_PRIME, _SLOT_PRIME, _SCATTER = 2**55 - 55, 2**31 - 1, 2654435761
"""An id's key is its bytes as one number, modulo _PRIME. With the other two, no product overflows in `_slot`."""
_SLOTS, _MOST_IDS, _IDS_AHEAD = 1 << 22, 3_000_000, 16


class BulkQueries(NamedTuple):
    """Queries, and the line on which each starts."""

    queries: QueryBlock
    lines: Int64s


class _Arrays(Struct):
    """The arrays of a `QueryBlock` while a kernel fills them, and the line of each query."""

    kinds: Bytes  # The kind of each of the 256 bytes.
    letters: Bytes
    starts: Int64s
    headers: Bytes
    header_starts: Int64s
    id_sizes: Int64s
    lines: Int64s


def read_in_bulk(block: TextBlock, molecule: Molecule, fasta: bool) -> BulkQueries | None:
    """Whole FASTA records, or else a sequence on each line; None unless they are all plain."""
    if len(block.text) < LEAST_TEXT:
        return None
    text, kinds = np.frombuffer(block.text, np.uint8), np.zeros(256, np.uint8)
    kinds[list(("".join(BASES) + "acgtn" if molecule == "dna" else LETTERS[:-1]).encode())] = _DECISIVE
    if molecule == "protein":
        kinds[list(b"ACGTUN")] = _LETTER
    letters, headers = np.empty((2, len(text)), np.uint8)
    starts, header_starts, id_sizes, lines = np.empty((4, len(text) // 2 + 2), np.int64)
    count = _split(text, block.line, fasta, _Arrays(kinds, letters, starts, headers, header_starts, id_sizes, lines))
    if count <= 0:
        return None
    sequences = letters[: starts[count]], starts[: count + 1]
    names = (headers[: header_starts[count]], header_starts[: count + 1]) if fasta else sequences
    return BulkQueries(QueryBlock(*sequences, *names, id_sizes[:count]), lines[:count])


@kernel
def _split(text: Bytes, first_line: int, fasta: bool, fields: _Arrays) -> int:
    """Fill in the fields, and return the count of queries; or 0 if any is not plain. Every line must be ended."""
    at = count = size = header_size = 0
    line, fields.starts[0], fields.header_starts[0] = first_line, 0, 0
    while at < len(text):
        fields.lines[count], is_decided = line, False
        if fasta:
            end = _end_of_header(text, at + 1)
            if not end:
                return 0
            fields.headers[header_size : header_size + end - at - 1] = text[at + 1 :]
            id_end = at + 1
            while id_end < end and text[id_end] != _SPACE:
                id_end += 1
            fields.id_sizes[count] = id_end - at - 1
            at, header_size, line = end + 1, header_size + end - at - 1, line + 1
        while at < len(text) and not (fasta and text[at] == _MARK):
            while fields.kinds[text[at]] != _REFUSED:
                fields.letters[size], is_decided = text[at], is_decided | (fields.kinds[text[at]] == _DECISIVE)
                at, size = at + 1, size + 1
            if text[at] != _NEWLINE:
                return 0
            at, line = at + 1, line + 1
            if not fasta:
                break
        length = size - fields.starts[count]
        if not fasta:
            fields.id_sizes[count] = length
        if not (0 if fasta else _LONGEST_PLACEHOLDER) < length <= MAX_QUERY or (
            length >= SHORTEST_PRIMER and not is_decided
        ):
            return 0
        count += 1
        fields.starts[count], fields.header_starts[count] = size, header_size
    return count


@inline
def _end_of_header(text: Bytes, start: int) -> int:
    """The offset of the line feed after a header that needs no cleaning, or else 0."""
    end = start
    while _SPACE <= text[end] <= _TILDE:
        end += 1
    clean = (
        text[end] == _NEWLINE and 0 < end - start <= MAX_HEADER and text[start] != _SPACE and text[end - 1] != _SPACE
    )
    return end if clean else 0


class SeenIds(Struct):
    """The hashes of the first three million ids, in 32 MB of which only the pages in use cost memory."""

    slots: Int64s
    room: Mutable = _MOST_IDS
    first_known: Mutable = 0

    @classmethod
    def none(cls) -> "SeenIds":
        """An empty set of ids."""
        return cls(np.frombuffer(mmap.mmap(-1, 8 * _SLOTS, flags=mmap.MAP_PRIVATE), np.int64))

    def add(self, name: str) -> bool:
        """Remember an id, and say whether it was known already."""
        return _remember(self, int.from_bytes(name.encode()) % _PRIME)

    def add_all(self, queries: QueryBlock) -> int:
        """Remember the ids of a block, and return how many were known. `first_known` becomes the first of those."""
        return _remember_all(self, queries.headers, queries.header_starts, queries.id_sizes.copy())


@kernel
def _remember_all(seen: SeenIds, headers: Bytes, starts: Int64s, keys: Int64s) -> int:
    """The work of `SeenIds.add_all`. `keys` comes with the sizes of the ids, and is overwritten."""
    for number in range(len(keys)):
        key = 0
        for at in range(starts[number], starts[number] + keys[number]):
            key = key << 8 | headers[at]
            key = key % _PRIME if key >= _PRIME else key
        keys[number] = key
    known = 0
    for number in range(len(keys)):
        prefetch(address_of(seen.slots) + 8 * _slot(keys[min(number + _IDS_AHEAD, len(keys) - 1)]))
        if _remember(seen, keys[number]):
            seen.first_known, known = seen.first_known if known else number, known + 1
    return known


@inline
def _slot(key: int) -> int:
    return key % _SLOT_PRIME * _SCATTER >> 20 & _SLOTS - 1


@inline
def _remember(seen: SeenIds, key: int) -> bool:
    """Say whether a key is in the table, and add it if there is room. A slot holds its key plus 1, or else 0."""
    slot = _slot(key)
    while seen.slots[slot]:
        if seen.slots[slot] == key + 1:
            return True
        slot = slot + 1 & _SLOTS - 1
    if seen.room:
        seen.slots[slot], seen.room = key + 1, seen.room - 1
    return False
