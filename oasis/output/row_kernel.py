"""The kernel that writes hits as tab-separated rows."""

from indexer.core.arrays import Bytes, Floats, Int64s, Int64Table
from indexer.jit import Mutable, Struct, helper, inline, kernel
from oasis.output import fields
from oasis.output.numerals import LONGEST, Powers, put_bits, put_byte, put_evalue, put_fixed, put_integer, put_word
from oasis.results import batch
from oasis.results.batch import GAP, SAME

_TAB, _NEWLINE, _SPACE, _COMMA, _NONE, _PAIR, _INSERTION, _DELETION = b"\t\n ,-MID"
MARK = 0
"""No header holds it."""
FORMULA_STARTS = b"=+-@"
_FORMULA_STARTS, (_APOSTROPHE, _QUOTE) = tuple(FORMULA_STARTS), b"'\""
_MOST_FOR_A_COLUMN = 8
"""The bytes that one column of an alignment can add to a field: a query position and a comma."""


class RowBuffer(Struct):
    """A buffer, and what to write in it for each hit: a row of `steps` is a `Field`'s step and its two arguments."""

    steps: Int64Table
    guarded: bool  # Whether ids and titles are made safe for spreadsheets.
    powers: Powers
    out: Bytes
    used: Mutable = 0


class Queries(Struct):
    """Those arrays of a `QueryBlock` that rows need."""

    starts: Int64s
    headers: Bytes
    header_starts: Int64s
    id_sizes: Int64s


@kernel
def write_rows(
    buffer: RowBuffer,
    table: Int64Table,
    text: Bytes,
    evalues: Floats,
    bit_scores: Floats,
    covered: Int64s,
    queries: Queries,
) -> int:
    """Write the first rows of a batch from the start of `buffer.out`, set `buffer.used`, and return how many fitted.

    `covered` is read only for the step TARGET_COVERAGE. The result is 0 if the buffer may be too small for one row.
    """
    out, steps = buffer.out, buffer.steps
    at, query, query_id, query_length = 0, -1, queries.headers, 0
    for number in range(len(table)):
        row = table[number]
        if row[batch.QUERY] != query:
            query = row[batch.QUERY]
            query_id = queries.headers[queries.header_starts[query] :][: queries.id_sizes[query]]
            query_length = queries.starts[query + 1] - queries.starts[query]
        longest_field = (
            LONGEST + 2 * (len(query_id) + row[batch.HEADER_LENGTH]) + _MOST_FOR_A_COLUMN * row[batch.LENGTH]
        )
        if at + len(steps) * longest_field > len(out):
            buffer.used = at
            return number
        for place in range(len(steps)):
            step = steps[place, 0]
            if step == fields.QUERY_ID:
                at = _put_name(buffer, at, query_id)
            elif step == fields.QUERY_LENGTH:
                at = put_integer(out, at, query_length)
            elif step == fields.EVALUE:
                at = put_evalue(out, at, evalues[number], buffer.powers)
            elif step == fields.BITS:
                at = put_bits(out, at, bit_scores[number], buffer.powers)
            elif step == fields.HIT_COVERAGE:
                at = _put_coverage(out, at, row[batch.QUERY_END] - row[batch.QUERY_START], query_length)
            elif step == fields.TARGET_COVERAGE:
                at = _put_coverage(out, at, covered[number], query_length)
            else:
                at = _put_field(buffer, at, steps[place], row, text)
            at = put_byte(out, at, _TAB)
        out[at - 1] = _NEWLINE
    buffer.used = at
    return len(table)


@inline
def _put_field(buffer: RowBuffer, at: int, field: Int64s, row: Int64s, text: Bytes) -> int:
    """Write a field that needs only the hit's row of the table, and its text."""
    out, step, first, second = buffer.out, field[0], field[1], field[2]
    if step == fields.TARGET_ID or step == fields.TITLE:
        header = text[row[batch.HEADER] : row[batch.HEADER] + row[batch.HEADER_LENGTH]]
        return _put_name(buffer, at, header if step == fields.TITLE else _first_word(header))
    if step == fields.PERCENT:
        # Divided first, as in BLAST, which decides how some halves round.
        return put_fixed(out, at, row[first] / row[batch.LENGTH] * 100, second, buffer.powers)
    if step == fields.BY_STRAND:
        return put_word(out, at, first if row[batch.STRAND] > 0 else second)
    if step == fields.ALIGNED:
        return _put_text(out, at, _aligned(row, text, first))
    if step == fields.DIFFERENCE_POSITIONS:
        return _put_positions(out, at, _aligned(row, text, 0), _aligned(row, text, 1), row[batch.QUERY_START])
    if step == fields.BTOP:
        return _put_btop(out, at, _aligned(row, text, 0), _aligned(row, text, 1), _aligned(row, text, 2))
    if step == fields.DERIVED:
        return put_byte(out, at, MARK)
    if step == fields.CIGAR:
        return _put_cigar(out, at, _aligned(row, text, 0), _aligned(row, text, 2))
    return put_integer(out, at, _integer(step, first, second, row))


@inline
def _integer(step: int, first: int, second: int, row: Int64s) -> int:
    if step == fields.NUMBER:
        return row[first] + second
    if step == fields.CAPPED:
        return min(row[first], second)
    if step == fields.DIFFERENCES:
        return row[batch.LENGTH] - row[batch.IDENTITIES]
    if step == fields.MISMATCHES:
        return row[batch.LENGTH] - row[batch.IDENTITIES] - row[batch.GAPS]
    lower = (step == fields.TARGET_FROM) == (row[batch.STRAND] > 0)
    return row[batch.TARGET_START] + 1 if lower else row[batch.TARGET_END]


@inline
def _aligned(row: Int64s, text: Bytes, which: int) -> Bytes:
    start = row[batch.ROWS] + which * row[batch.LENGTH]
    return text[start : start + row[batch.LENGTH]]


@inline
def _first_word(text: Bytes) -> Bytes:
    end = 0
    while end < len(text) and text[end] != _SPACE:
        end += 1
    return text[0:end]


@inline
def _put_text(out: Bytes, at: int, text: Bytes) -> int:
    out[at : at + len(text)] = text
    return at + len(text)


@helper
def _put_name(buffer: RowBuffer, at: int, name: Bytes) -> int:
    if not buffer.guarded:
        return _put_text(buffer.out, at, name)
    out, quoted = buffer.out, False
    for place in range(len(name)):
        quoted |= name[place] == _QUOTE
    at = put_byte(out, at, _QUOTE) if quoted else at
    at = put_byte(out, at, _APOSTROPHE) if len(name) and name[0] in _FORMULA_STARTS else at
    for place in range(len(name)):
        at = put_byte(out, put_byte(out, at, _QUOTE) if name[place] == _QUOTE else at, name[place])
    return put_byte(out, at, _QUOTE) if quoted else at


@helper
def _put_coverage(out: Bytes, at: int, covered: int, query_length: int) -> int:
    return put_integer(out, at, int(100.0 * covered / query_length + 0.5))


@helper
def _put_positions(out: Bytes, start: int, query: Bytes, middle: Bytes, query_start: int) -> int:
    at, position = start, query_start
    for column in range(len(query)):
        if query[column] != GAP:
            position += 1
        if middle[column] != SAME:
            at = put_byte(out, put_integer(out, at, max(position, query_start + 1)), _COMMA)
    return at - 1 if at > start else put_byte(out, at, _NONE)


@helper
def _put_btop(out: Bytes, at: int, query: Bytes, middle: Bytes, target: Bytes) -> int:
    run = 0
    for column in range(len(query)):
        if middle[column] == SAME:
            run += 1
            continue
        if run:
            at, run = put_integer(out, at, run), 0
        at = put_byte(out, put_byte(out, at, query[column]), target[column])
    return put_integer(out, at, run) if run else at


@helper
def _put_cigar(out: Bytes, at: int, query: Bytes, target: Bytes) -> int:
    run, previous = 0, _PAIR
    for column in range(len(query)):
        operation = _DELETION if query[column] == GAP else _INSERTION if target[column] == GAP else _PAIR
        if run and operation != previous:
            at, run = put_byte(out, put_integer(out, at, run), previous), 0
        run, previous = run + 1, operation
    return put_byte(out, put_integer(out, at, run), previous)
