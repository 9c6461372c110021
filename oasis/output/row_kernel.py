"""The kernel that prints columns of numbers and text as rows. It knows nothing of what they mean."""

from indexer.core.arrays import Bytes, Floats, Int64s, Int64Table
from indexer.jit import Mutable, Struct, helper, inline, kernel
from indexer.jit.vectors import LANES, load, store
from oasis.output.numerals import LONGEST, Powers, put_bits, put_byte, put_evalue, put_fixed, put_integer

# The styles in which a column is printed.
(
    INTEGER,
    HIT_TEXT,  # A slice of `Cells.hit_text`.
    OTHER_TEXT,  # A slice of `Cells.other_text`.
    LIST,  # A slice of `Cells.lists`, with commas between the numbers.
    TWO_DECIMALS,
    THREE_DECIMALS,
    EVALUE,  # This and the next are rounded as in BLAST's tables.
    BIT_SCORE,
) = range(8)

# The ways in which a column's text is made safe.
(
    VERBATIM,
    FOR_TSV,  # A spreadsheet takes it for no formula, and it is quoted if it holds a quotation mark.
    FOR_CSV,  # Likewise, and it is also quoted if it holds a comma.
    FOR_JSON,  # It can stand between quotation marks. It must hold no control character.
) = range(4)

FORMULA_STARTS = b"=+-@"
_FORMULA_STARTS = tuple(FORMULA_STARTS)
_APOSTROPHE, _QUOTE, _COMMA, _BACKSLASH, _MINUS = b"'\",\\-"
_LONGEST_INTEGER = 21
"""The most bytes of a printed integer, with its sign and a comma after it."""


class Cells(Struct):
    """The columns of some rows. `values`, `ends` and `reals` have a line for each column, and in it an entry a row."""

    styles: Int64s
    values: Int64Table  # An integer, or where a slice starts.
    ends: Int64Table  # Where a slice ends.
    reals: Floats  # The memory of `values`, as one flat array of floats.
    hit_text: Bytes
    other_text: Bytes
    lists: Int64s


class RowBuffer(Struct):
    """Room for rows, and their punctuation.

    What precedes column n is `punctuation[borders[n] : borders[n + 1]]`, and one more such slice ends the row.
    """

    punctuation: Bytes
    borders: Int64s
    escapes: Int64s  # For each column.
    powers: Powers
    out: Bytes
    used: Mutable = 0


@kernel
def write_rows(buffer: RowBuffer, cells: Cells, start: int, stop: int) -> int:
    """Write rows from `start` on to the beginning of `buffer.out`, until `stop` or until there may be no more room.

    Sets `buffer.used`, and returns the first row that is not written. That is `start` if the buffer is too small.
    """
    # A byte that is stored could change any field of a Struct, so the fields would be read again after each.
    styles, values, ends = cells.styles, cells.values, cells.ends
    hit_text, other_text = cells.hit_text, cells.other_text
    out, punctuation, borders, escapes = buffer.out, buffer.punctuation, buffer.borders, buffer.escapes
    columns, at = len(styles), 0
    room = len(out) - len(buffer.punctuation) - columns * LONGEST
    for row in range(start, stop):
        buffer.used = at
        if at > room:
            return row
        for column in range(columns):
            at = _put_punctuation(out, at, punctuation, borders[column], borders[column + 1])
            style, value = styles[column], values[column, row]
            if style == INTEGER:
                at = _put_signed(out, at, value)
            elif style <= LIST:
                end, escape = ends[column, row], escapes[column]
                if at + (end - value) * (_LONGEST_INTEGER if style == LIST else 2) > room:
                    return row
                if style == LIST:
                    at = _put_list(out, at, cells.lists[value:end], escape)
                else:
                    at = _put_text(out, at, hit_text if style == HIT_TEXT else other_text, value, end, escape)
            else:
                at = _put_real(buffer, at, cells.reals[column * len(values[column]) + row], style)
        at = _put_punctuation(out, at, punctuation, borders[columns], borders[columns + 1])
    buffer.used = at
    return stop


@inline
def _put_punctuation(out: Bytes, at: int, punctuation: Bytes, start: int, end: int) -> int:
    if end == start + 1:
        return put_byte(out, at, punctuation[start])
    return _put_text(out, at, punctuation, start, end, VERBATIM)


@inline
def _put_signed(out: Bytes, at: int, value: int) -> int:
    return put_integer(out, put_byte(out, at, _MINUS) if value < 0 else at, abs(value))


@inline
def _put_real(buffer: RowBuffer, at: int, value: float, style: int) -> int:
    if style == EVALUE:
        return put_evalue(buffer.out, at, value, buffer.powers)
    if style == BIT_SCORE:
        return put_bits(buffer.out, at, value, buffer.powers)
    return put_fixed(buffer.out, at, value, 2 if style == TWO_DECIMALS else 3, buffer.powers)


@inline
def _put_text(out: Bytes, at: int, text: Bytes, start: int, end: int, escape: int) -> int:
    """Write `text[start:end]`. There must be room for LANES bytes, however short it is."""
    if escape == FOR_JSON:
        return _put_for_json(out, at, text[start:end])
    if escape != VERBATIM:
        return _put_for_spreadsheet(out, at, text[start:end], escape)
    if end - start <= LANES <= len(text) - start:  # Copying a whole vector is quicker than a call to copy a few bytes.
        store(out, at, load(text, start))
    else:
        out[at : at + end - start] = text[start:end]
    return at + end - start


@helper
def _put_for_json(out: Bytes, at: int, text: Bytes) -> int:
    for place in range(len(text)):
        if text[place] == _QUOTE or text[place] == _BACKSLASH:
            at = put_byte(out, at, _BACKSLASH)
        at = put_byte(out, at, text[place])
    return at


@helper
def _put_for_spreadsheet(out: Bytes, at: int, text: Bytes, escape: int) -> int:
    quoted = False
    for place in range(len(text)):
        quoted |= text[place] == _QUOTE or (escape == FOR_CSV and text[place] == _COMMA)
    at = put_byte(out, at, _QUOTE) if quoted else at
    at = put_byte(out, at, _APOSTROPHE) if len(text) and text[0] in _FORMULA_STARTS else at
    for place in range(len(text)):
        at = put_byte(out, put_byte(out, at, _QUOTE) if text[place] == _QUOTE else at, text[place])
    return put_byte(out, at, _QUOTE) if quoted else at


@helper
def _put_list(out: Bytes, at: int, numbers: Int64s, escape: int) -> int:
    """An empty list is a dash, except in JSON, whose punctuation has brackets."""
    if not len(numbers):
        return at if escape == FOR_JSON else put_byte(out, at, _MINUS)
    quoted = escape == FOR_CSV and len(numbers) > 1
    at = put_byte(out, at, _QUOTE) if quoted else at
    for place in range(len(numbers)):
        at = put_integer(out, put_byte(out, at, _COMMA) if place else at, numbers[place])
    return put_byte(out, at, _QUOTE) if quoted else at
