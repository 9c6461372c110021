"""The one splitter of tables, whose cells are separated by tabs, commas, semicolons or runs of spaces.

`readings` gives the ways in which a line could be split. A reader picks the one that holds its headings, or its first
data, and `read_rows` then splits all later lines alike.
"""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from indexer.reading.messages import Location
from indexer.reading.text import LONG_LINE, Line, TextBlock, split_lines
from oasis.reading.notation import BRACKETS, LONGEST

DELIMITERS = "\t,;"
SPACES = " "
PADDING = ' \t\xa0,;"\x1a'
"""What a spreadsheet may put around the cells of a single column."""

NUMBER_SIGN = re.compile(r"#\s?\d+\w?")
"""A name such as #1, which starts a row and not a comment."""

_MOST_LINES_IN_A_ROW = 100
_REMARK = re.compile(
    r"\s*(#+(\s|$)|;\s[^;]*$|\"?sep=.\"?$|[-=]{5,}\s*$)|[\s,;\"]*$"
    r"|Protein \S+\. Allele |\S+ : Distance to training data|Number of strong binders"  # Those of NetMHCpan
)
_MZTAB_SECTIONS = {"PSH": "PSM", "PEH": "PEP"}


class Row(NamedTuple):
    """A line of a table, split at one delimiter."""

    line: int
    delimiter: str
    cells: list[str]

    def cell(self, column: int | None) -> str:
        """The cell in a 0-based column. It is empty if there is no such column, or the row ends before it."""
        return self.cells[column] if column is not None and column < len(self.cells) else ""


class TableLines(Iterator[Line]):
    """The lines of a table, with the means to look ahead. Of an mzTab file they are those of its peptides."""

    def __init__(self, blocks: Iterator[TextBlock], file: str) -> None:
        self.file, self._blocks, self._held = file, blocks, list[Line]()
        self._mztab: list[str] | None = None

    @classmethod
    def of(cls, lines: list[Line], file: str) -> "TableLines":
        """The lines of a table that has been read whole."""
        table = cls(iter(()), file)
        table.put_back(lines)
        return table

    @property
    def arrived(self) -> bool:
        """Whether the next line can be had without waiting."""
        return bool(self._held)

    def put_back(self, lines: list[Line]) -> None:
        """Make some lines the next ones."""
        self._held += reversed(lines)

    def __next__(self) -> Line:
        while not self._held:
            lines = list(split_lines([next(self._blocks)], self.file))
            if lines and lines[0][0] == 1 and any(text.startswith("MTD\tmzTab-") for _, text in lines[:50]):
                self._mztab = []
            self.put_back(lines if self._mztab is None else list(self._peptides(lines, self._mztab)))
        return self._held.pop()

    def _peptides(self, lines: list[Line], marks: list[str]) -> Iterator[Line]:
        for number, text in lines:
            if (mark := text[:3]) in _MZTAB_SECTIONS and not marks:
                marks += [mark, _MZTAB_SECTIONS[mark]]
            if mark in marks:
                yield number, text
            elif mark in _MZTAB_SECTIONS:
                Location(self.file, number).warn(f"skipped the {_MZTAB_SECTIONS[mark]} section, having read {marks[1]}")


def is_remark(text: str) -> bool:
    """Whether a line is blank, a rule or a comment."""
    return bool(_REMARK.match(text))


def _split(text: str, delimiter: str, strict: bool = False) -> list[str]:
    """The stripped cells of a row. If it is `strict`, bad quotes raise csv.Error."""
    if delimiter == SPACES:
        return text.split()
    if '"' not in text:
        return [cell.strip() for cell in text.split(delimiter)]
    import csv  # Most searches can start without it.

    # The limit is global, and its default is below the longest query.
    csv.field_size_limit(max(csv.field_size_limit(), _MOST_LINES_IN_A_ROW * LONG_LINE))
    lines = text.rstrip(" ").splitlines(True)
    return [cell.strip() for cell in next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict))]


def is_row(text: str) -> bool:
    """Whether a line has several cells. A comma within brackets, as in a modification or a pattern, does not count."""
    text = text.strip(PADDING)
    outside_brackets = re.sub(BRACKETS, "", text[:LONGEST]) + text[LONGEST:]
    return any(delimiter in outside_brackets for delimiter in DELIMITERS)


def readings(line: Line) -> list[Row]:
    """A line split at each of the DELIMITERS, likeliest first. Cells may hold commas, but hardly tabs."""
    number, text = line
    rows = [Row(number, delimiter, _split(text, delimiter)) for delimiter in DELIMITERS]
    return sorted(rows, key=lambda row: (row.delimiter == "\t" and len(row.cells) > 1, len(row.cells)), reverse=True)


def split_at_spaces(line: Line) -> Row:
    """A line of a table that is aligned with spaces."""
    return Row(line[0], SPACES, line[1].split())


def cells_of(text: str) -> list[str]:
    """The cells of a line in its likeliest reading."""
    return readings((0, text))[0].cells


def find_row(lines: list[Line], fits: Callable[[list[str]], object]) -> Row | None:
    """The first of some lines that has a reading whose cells fit, in that reading."""
    rows = (row for line in lines if line[1].strip() for row in [*readings(line), split_at_spaces(line)])
    return next((row for row in rows if fits(row.cells)), None)


def read_rows(lines: TableLines, first: Row) -> Iterator[Row]:
    """The rows of a table that are split like its `first`, other than blank ones and comments."""
    import csv

    delimiter, width = first.delimiter, len(first.cells)
    for number, text in lines:
        try:
            cells = _split(text, delimiter, strict=True)
        except csv.Error:
            cells = _with_odd_quotes(text, lines, delimiter, width)
        is_short = len(cells) < max(width, 2) or delimiter == SPACES
        is_numbered = len(cells) > 1 and delimiter != SPACES and NUMBER_SIGN.fullmatch(cells[0])
        if any(cells) and (is_numbered or not (is_short and (cells[0].startswith(("#", ";")) or is_remark(text)))):
            yield Row(number, delimiter, cells)


def rows_below(first: Row, lines: list[Line], file: str) -> list[Row]:
    """All rows that follow the `first` of a small table."""
    return list(read_rows(TableLines.of([line for line in lines if line[0] > first.line], file), first))


def _with_odd_quotes(text: str, lines: TableLines, delimiter: str, width: int) -> list[str]:
    """A quote that is left open takes in the next lines, unless that would swallow a row. Then it is only a sign."""
    import csv

    following: list[Line] = []
    whole = text.count(delimiter) + 1 >= width
    while len(following) < _MOST_LINES_IN_A_ROW and (line := next(lines, None)):
        following.append(line)
        if whole and line[1].count(delimiter) + 1 == width:
            break
        try:
            return _split("\n".join([text, *(text for _, text in following)]), delimiter, strict=True)
        except csv.Error:
            continue
    lines.put_back(following)
    lenient = _split(text, delimiter)
    return lenient if len(lenient) >= width else [cell.strip().strip('"') for cell in text.split(delimiter)]
