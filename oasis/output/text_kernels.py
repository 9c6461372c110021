"""Kernels that read the text of a batch: the ids in its headers, and the differences in its alignments.

An alignment is given by its row of the batch's table. Each kernel fills arrays that the caller has made large enough.
"""

from indexer.core.arrays import Bytes, Int64s, Int64Table
from indexer.jit import inline, kernel
from oasis.output.numerals import put_byte, put_integer
from oasis.results.batch import GAP, IDENTITIES, LENGTH, ROWS, SAME

QUERY_ROW, MIDDLE_ROW, TARGET_ROW = range(3)
"""The rows of an alignment, in the order in which a batch's text has them."""

_ROWS_AT_ONCE = 16
_NEWLINE, _SPACE, _PAIR, _INSERTION, _DELETION = b"\n MID"


@kernel
def transpose(table: Int64Table, columns: Int64Table) -> None:
    """Copy each column of the table to a line of `columns`, a few rows at a time so that both stay in the cache."""
    for first in range(0, len(table), _ROWS_AT_ONCE):
        for column in range(len(columns)):
            for row in range(first, min(first + _ROWS_AT_ONCE, len(table))):
                columns[column, row] = table[row, column]


@kernel
def join_lines(text: Bytes, starts: Int64s, ends: Int64s, lines: Bytes) -> None:
    """Copy each slice of the text to `lines`, with a line break after it."""
    at = 0
    for number in range(len(starts)):
        size = ends[number] - starts[number]
        lines[at : at + size] = text[starts[number] : ends[number]]
        at = put_byte(lines, at + size, _NEWLINE)


@kernel
def find_id_ends(text: Bytes, starts: Int64s, lengths: Int64s, targets: Int64s, ends: Int64s) -> None:
    """For each hit, where in the text the first word of its header ends. A run of hits on one target reads it once."""
    size = 0
    for number in range(len(starts)):
        start = starts[number]
        if not number or targets[number] != targets[number - 1]:
            size = 0
            while size < lengths[number] and text[start + size] != _SPACE:
                size += 1
        ends[number] = start + size


@kernel
def find_differences(table: Int64Table, text: Bytes, offsets: Int64s, borders: Int64s) -> None:
    """List the columns of each alignment that are no identities, each by the aligned query letters before its own.

    A column with a gap in the query counts as that of the letter before it. Hit n gets the `offsets` from
    `borders[n]` up to `borders[n + 1]`. There must be room for one offset for each column.
    """
    count = borders[0] = 0
    for number in range(len(table)):
        query, middle = _row(table[number], text, QUERY_ROW), _row(table[number], text, MIDDLE_ROW)
        letters = 0
        for column in range(len(query) if table[number, IDENTITIES] < len(query) else 0):
            letters += query[column] != GAP
            offsets[count] = max(letters - 1, 0)
            count += middle[column] != SAME
        borders[number + 1] = count


@kernel
def write_btops(table: Int64Table, text: Bytes, out: Bytes, borders: Int64s) -> None:
    """BLAST's traceback of each alignment, in `out` between its `borders`. A column takes at most two bytes."""
    at = borders[0] = 0
    for number in range(len(table)):
        hit, identities = table[number], 0
        query, middle, target = _row(hit, text, QUERY_ROW), _row(hit, text, MIDDLE_ROW), _row(hit, text, TARGET_ROW)
        for column in range(len(query)):
            if middle[column] == SAME:
                identities += 1
                continue
            if identities:
                at, identities = put_integer(out, at, identities), 0
            at = put_byte(out, put_byte(out, at, query[column]), target[column])
        at = borders[number + 1] = put_integer(out, at, identities) if identities else at


@kernel
def write_cigars(table: Int64Table, text: Bytes, out: Bytes, borders: Int64s) -> None:
    """The CIGAR string of each alignment, in `out` between its `borders`. A column takes at most two bytes."""
    at = borders[0] = 0
    for number in range(len(table)):
        query, target = _row(table[number], text, QUERY_ROW), _row(table[number], text, TARGET_ROW)
        run, previous = 0, _PAIR
        for column in range(len(query)):
            operation = _DELETION if query[column] == GAP else _INSERTION if target[column] == GAP else _PAIR
            if run and operation != previous:
                at, run = put_byte(out, put_integer(out, at, run), previous), 0
            run, previous = run + 1, operation
        at = borders[number + 1] = put_byte(out, put_integer(out, at, run), previous) if run else at


@inline
def _row(hit: Int64s, text: Bytes, which: int) -> Bytes:
    start = hit[ROWS] + which * hit[LENGTH]
    return text[start : start + hit[LENGTH]]
