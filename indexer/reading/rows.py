"""The rows of a table whose cells are separated by tabs, commas, semicolons or runs of spaces."""

import csv
import re
from collections.abc import Iterator

from indexer.reading.messages import Location
from indexer.reading.text import LONG_LINE, Block, Line, split_lines

DELIMITERS = "\t,;"
SPACES = " "

_MOST_LINES_IN_A_ROW = 100
_REMARK = re.compile(
    r"\s*(#+(\s|$)|;\s[^;]*$|\"?sep=.\"?$|[-=]{5,}\s*$)|[\s,;\"]*$"
    r"|Protein \S+\. Allele |\S+ : Distance to training data|Number of strong binders"  # Those of NetMHCpan
)
_MZTAB_SECTIONS = {"PSH": "PSM", "PEH": "PEP"}


class Lines(Iterator[Line]):
    """The lines of a table, with the means to look ahead. Of an mzTab file they are those of its peptides."""

    def __init__(self, blocks: Iterator[Block], file: str) -> None:
        self.file, self._blocks, self._held = file, blocks, list[Line]()
        self._mztab: list[str] | None = None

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


def split(text: str, delimiter: str, strict: bool = False) -> list[str]:
    """The stripped cells of a row. If it is `strict`, bad quotes raise csv.Error."""
    if delimiter == SPACES:
        return text.split()
    if '"' not in text:
        return [cell.strip() for cell in text.split(delimiter)]
    # The limit is global, and its default is below the longest query.
    csv.field_size_limit(max(csv.field_size_limit(), _MOST_LINES_IN_A_ROW * LONG_LINE))
    lines = text.rstrip(" ").splitlines(True)
    return [cell.strip() for cell in next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict))]


def read_rows(lines: Lines, delimiter: str, width: int) -> Iterator[tuple[int, list[str]]]:
    """The line and the cells of each row, other than blank ones and comments. A whole row has `width` cells."""
    for number, text in lines:
        try:
            cells = split(text, delimiter, strict=True)
        except csv.Error:
            cells = _with_odd_quotes(text, lines, delimiter, width)
        is_short = len(cells) < max(width, 2) or delimiter == SPACES
        if any(cells) and not (is_short and (cells[0].startswith(("#", ";")) or is_remark(text))):
            yield number, cells


def table_rows(lines: list[Line], file: str) -> list[tuple[int, list[str]]]:
    """`read_rows` for a small table, with the delimiter that most of its lines have."""
    lines = [line for line in lines if line[1].strip() and not line[1].lstrip('"').startswith("#")]
    common = (sign for sign in "\t;," if 2 * sum(sign in text for _, text in lines) > len(lines))
    delimiter, source = next(common, SPACES), Lines(iter(()), file)
    source.put_back(lines)
    return list(read_rows(source, delimiter, len(split(lines[0][1], delimiter)))) if lines else []


def _with_odd_quotes(text: str, lines: Lines, delimiter: str, width: int) -> list[str]:
    """A quote that is left open takes in the next lines, unless that would swallow a row. Then it is only a sign."""
    following: list[Line] = []
    whole = text.count(delimiter) + 1 >= width
    while len(following) < _MOST_LINES_IN_A_ROW and (line := next(lines, None)):
        following.append(line)
        if whole and line[1].count(delimiter) + 1 == width:
            break
        try:
            return split("\n".join([text, *(text for _, text in following)]), delimiter, strict=True)
        except csv.Error:
            continue
    lines.put_back(following)
    lenient = split(text, delimiter)
    return lenient if len(lenient) >= width else [cell.strip().strip('"') for cell in text.split(delimiter)]
