"""Printing columns as rows: between tabs or commas, or as JSON objects."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from indexer.core.arrays import Bytes
from indexer.jit.vectors import LANES
from oasis.output.columns import UNDEFINED, Choices, Column, IntegerLists, Integers, Reals, Slices
from oasis.output.fields import Field
from oasis.output.hit_table import HitTable
from oasis.output.numerals import POWERS
from oasis.output.row_kernel import (
    FOR_CSV,
    FOR_JSON,
    FORMULA_STARTS,
    HIT_TEXT,
    INTEGER,
    LIST,
    OTHER_TEXT,
    VERBATIM,
    Cells,
    RowBuffer,
    write_rows,
)
from oasis.output.sections import QueryRows, Section

_BUFFER_SIZE = 1 << 19
_FORMULA_STARTS = tuple(FORMULA_STARTS.decode())


class RowPrinter:
    """Prints some fields of each hit as a line. The text comes in chunks of whole lines, so memory is bounded."""

    def __init__(self, fields: Sequence[Field], punctuation: Sequence[str], escape: int) -> None:
        """`punctuation` has the text before each field and then the end of the line. `escape` is of `row_kernel`."""
        self._fields, self._as_json = fields, escape == FOR_JSON
        escapes = np.array([escape if field.type in ("name", "list") else VERBATIM for field in fields], np.int64)
        text, borders = _packed(punctuation)
        self._buffer = RowBuffer(text, borders, escapes, POWERS, np.empty(_BUFFER_SIZE, np.uint8))

    @classmethod
    def delimited(cls, fields: Sequence[Field], escape: int = VERBATIM) -> "RowPrinter":
        """A printer that puts tabs between the fields, or commas if `escape` is for CSV."""
        return cls(fields, ["", *[_separator(escape)] * (len(fields) - 1), "\n"], escape)

    def cells(self, table: HitTable) -> Cells:
        """The fields of all hits of a table, ready for `text`."""
        values, ends = np.empty((2, len(self._fields), len(table)), np.int64)
        reals, hit_text = values.view(np.float64), table.batch.text
        other_text, lists = _Joined(np.uint8), _Joined(np.int64)
        styles = np.empty(len(self._fields), np.int64)
        for place, field in enumerate(self._fields):
            column = self._for_kernel(field.column(table))
            if isinstance(column, Integers):
                styles[place], values[place] = INTEGER, column.values
            elif isinstance(column, Reals):
                assert isinstance(column.style, int)
                styles[place], reals[place] = column.style, column.values
            elif isinstance(column, IntegerLists):
                borders = column.borders + lists.add(column.values)
                styles[place], values[place], ends[place] = LIST, borders[:-1], borders[1:]
            elif column.text is hit_text:
                styles[place], values[place], ends[place] = HIT_TEXT, column.starts, column.ends
            else:
                offset = other_text.add(column.text)
                styles[place], values[place], ends[place] = OTHER_TEXT, column.starts + offset, column.ends + offset
        return Cells(styles, values, ends, reals.reshape(-1), hit_text, other_text.whole(), lists.whole())

    def text(self, cells: Cells, start: int, stop: int) -> Iterator[bytes]:
        """The lines of the hits from `start` up to `stop`."""
        while start < stop:
            buffer = self._buffer
            if (reached := write_rows(buffer, cells, start, stop)) > start:
                yield buffer.out[: buffer.used].tobytes()
                start = reached
            else:
                larger = np.empty(4 * len(buffer.out), np.uint8)
                self._buffer = RowBuffer(buffer.punctuation, buffer.borders, buffer.escapes, POWERS, larger)

    def all_text(self, sections: Iterable[Section], miss: Callable[[QueryRows], bytes] | None) -> Iterator[bytes]:
        """The lines of all hits. If `miss` is given, it makes the line of each query that has none."""
        for section in sections:
            cells, start = self.cells(section.table), 0
            if miss:
                for missed in section.misses():
                    yield from self.text(cells, start, missed.start)
                    yield miss(missed)
                    start = missed.start
            yield from self.text(cells, start, len(section.table))

    def lines(self, table: HitTable) -> list[str]:
        """The line of each hit of a table, without its end."""
        return b"".join(self.text(self.cells(table), 0, len(table))).decode().split("\n")[:-1]

    def _for_kernel(self, column: Column) -> Integers | Reals | Slices | IntegerLists:
        """The column, with Python's text in place of whatever the kernel cannot print."""
        if isinstance(column, Reals):
            if self._as_json and column.exact_in_json:
                column = _printed_by(_json_number, column)
            elif callable(column.style):
                column = _printed_by(column.style, column)
        if not isinstance(column, Choices):
            return column
        absent = "null" if self._as_json else column.absent
        text, borders = _packed([absent if option is None else str(option) for option in column.options])
        return Slices(text, borders[:-1].take(column.chosen), borders[1:].take(column.chosen))


def cells_of_miss(missed: QueryRows, fields: Iterable[Field], escape: int = VERBATIM) -> list[str]:
    """The row of a query without hits, escaped."""
    values = (field.of_miss(missed) for field in fields)
    return [UNDEFINED if value is None else escaped(str(value), escape) for value in values]


def printed(field: Field, table: HitTable) -> list[str]:
    """A field of each hit, as format 6 has it."""
    return RowPrinter.delimited([field]).lines(table)


def line_of(cells: Sequence[str], escape: int = VERBATIM) -> bytes:
    """One row of cells that are text already, and escaped."""
    return (_separator(escape).join(cells) + "\n").encode()


def escaped(text: str, escape: int) -> str:
    """A name as the kernel prints it in a row between tabs or commas."""
    if escape == VERBATIM:
        return text
    text = "'" * text.startswith(_FORMULA_STARTS) + text
    return '"' + text.replace('"', '""') + '"' if '"' in text or (escape == FOR_CSV and "," in text) else text


class _Joined:
    """Arrays that are laid end to end."""

    def __init__(self, dtype: type) -> None:
        self._parts: list[Any] = [np.empty(0, dtype)]

    def add(self, part: Any) -> int:
        """Append an array, and return the place at which it starts in the whole."""
        self._parts.append(part)
        return sum(map(len, self._parts[:-1]))

    def whole(self) -> Any:
        """All the arrays as one."""
        return self._parts[-1] if len(self._parts) <= 2 else np.concatenate(self._parts)


def _separator(escape: int) -> str:
    return "," if escape == FOR_CSV else "\t"


def _packed(texts: Sequence[str]) -> tuple[Bytes, Any]:
    """The texts end to end in UTF-8, and the borders between them. Padding lets the kernel read a vector anywhere."""
    encoded = [text.encode() for text in texts]
    borders = np.fromiter(itertools.accumulate(map(len, encoded), initial=0), np.int64, len(encoded) + 1)
    return np.frombuffer(b"".join(encoded) + bytes(LANES), np.uint8), borders


def _printed_by(style: Any, column: Reals) -> Choices:
    """The column as the text that a function makes of it. Each distinct number is printed only once."""
    numbers, chosen = np.unique(column.values, return_inverse=True)
    return Choices(list(map(style, numbers.tolist())), chosen)


def _json_number(value: float) -> str:
    return repr(value) if math.isfinite(value) else "null"
