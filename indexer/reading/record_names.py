"""The names by which a list of ids or a map of taxa may refer to a record. They are compared as 64-bit hashes.

The *full names* of a record are the id of each of its joined headers, and the accessions between an id's bars, such
as P12345 in `sp|P12345|NAME`. Its *short names* are these without a version, such as NP_1 for NP_1.2, and without
UniRef's prefix. A short name counts only if no record has it as a full name, so `gene` never stands for `gene.2`
in an index that has both.
"""

from collections.abc import Sequence

import numpy as np

from indexer.core.arrays import Bytes, Int64s, Int64Table
from indexer.jit import Mutable, Struct, helper, inline, kernel

NAME_FIELDS = 4
RECORD, PART, HASH, IS_SHORT = range(NAME_FIELDS)
"""A row of a table of names. PART is where the header that has the name starts among the record's joined ones."""

_SPACE, _BAR, _JOINT, _DOT, _UNDERSCORE, _ZERO, _NINE = b" |>._09"
_UNIREF, _UNIREF_SIZE = int.from_bytes(b"UniRef"), len("UniRef")
_MIXER = 0x2545F4914F6CDD1D
_FILTER_BITS = 22


class HashSet:
    """Distinct hashes, numbered in ascending order."""

    def __init__(self, hashes: Int64s) -> None:
        ascending = np.sort(hashes)
        self.hashes = ascending[np.append(True, ascending[1:] != ascending[:-1])[: len(ascending)]]
        self._filter = np.zeros(1 << _FILTER_BITS, bool)
        self._filter[self.hashes >> 64 - _FILTER_BITS] = True

    def __len__(self) -> int:
        return len(self.hashes)

    def find(self, hashes: Int64s) -> tuple[Int64s, Int64s]:
        """The indexes of those of some hashes that are in the set, and their numbers in it."""
        likely = np.flatnonzero(self._filter[hashes >> 64 - _FILTER_BITS])  # This spares most of the searching.
        numbers = self.hashes.searchsorted(hashes[likely]).clip(max=len(self) - 1)
        found = self.hashes[numbers] == hashes[likely]
        return likely[found], numbers[found]


def hash_names(names: Sequence[str]) -> Int64s:
    """The hash of each name."""
    encoded, hashes = [name.encode(errors="replace") for name in names], np.empty(len(names), np.int64)
    _hash_each(np.frombuffer(b"".join(encoded), np.uint8), np.cumsum([0, *map(len, encoded)]), hashes)
    return hashes


def names_in(headers: Bytes, starts: Int64s) -> Int64Table:
    """The names of records, of which number n has the header from `starts[n]` up to `starts[n + 1]`.

    The rows are in the order of the records and their parts. A part's full names come first, its id before all.
    """
    most_full_names = len(starts) + np.count_nonzero(headers == _JOINT) + np.count_nonzero(headers == _BAR)
    names = _Names(np.empty((3 * most_full_names, NAME_FIELDS), np.int64))
    _fill_names(headers, starts, names)
    return names.rows[: names.count]


@helper
def hash_name(name: Bytes) -> int:
    """A name's hash, which may be negative."""
    value = np.uint64(len(name))  # The compiler may assume that a signed product never overflows.
    for place in range(len(name)):
        value = (value ^ value >> np.uint64(29) ^ np.uint64(name[place] << 32)) * np.uint64(_MIXER)
    return int(np.int64(value))


@kernel
def _hash_each(text: Bytes, starts: Int64s, hashes: Int64s) -> None:
    for number in range(len(hashes)):
        hashes[number] = hash_name(text[starts[number] : starts[number + 1]])


class _Names(Struct):
    """A table of names that is being filled, and the header that is being read."""

    rows: Int64Table
    count: Mutable = 0
    record: Mutable = 0
    part: Mutable = 0


@kernel
def _fill_names(headers: Bytes, starts: Int64s, names: _Names) -> None:
    for record in range(len(starts) - 1):
        header = headers[starts[record] : starts[record + 1]]
        names.record, names.part = record, 0
        _add_part(names, header)
        for place in range(1, len(header)):
            if header[place] == _JOINT and header[place - 1] == _SPACE:
                names.part = place + 1
                _add_part(names, header[place + 1 :])


@helper
def _add_part(names: _Names, header: Bytes) -> None:
    """Add the names of one of a record's joined headers."""
    size = 0
    while size < len(header) and header[size] != _SPACE:
        size += 1
    for is_short in range(2):
        _add_forms(names, header[:size], is_short)
        start = bars = 0
        for end in range(size + 1):
            if end == size or header[end] == _BAR:
                if bars % 2:
                    _add_forms(names, header[start:end], is_short)
                start, bars = end + 1, bars + 1


@helper
def _add_forms(names: _Names, name: Bytes, is_short: int) -> None:
    """Add a full name, or else the two short forms that it may have."""
    if not is_short:
        _add(names, name, 0)
        return
    dot = len(name) - 1
    while dot > 0 and _ZERO <= name[dot] <= _NINE:
        dot -= 1
    if 0 < dot < len(name) - 1 and name[dot] == _DOT:
        _add(names, name[:dot], 1)
    opening = place = 0
    while place < min(len(name), _UNIREF_SIZE):
        opening, place = opening << 8 | name[place], place + 1
    if opening == _UNIREF:
        while place < len(name) and name[place] != _UNDERSCORE:
            place += 1
        _add(names, name[min(place + 1, len(name)) :], 1)


@inline
def _add(names: _Names, name: Bytes, is_short: int) -> None:
    if len(name):
        row = names.rows[names.count]
        row[RECORD], row[PART], row[HASH], row[IS_SHORT] = names.record, names.part, hash_name(name), is_short
        names.count += 1
