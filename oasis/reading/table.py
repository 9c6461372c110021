"""Queries in the columns of a table."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from indexer.core.alphabet import Molecule
from indexer.reading.fasta import MAX_TITLE_LINES
from indexer.reading.messages import Location, quote
from indexer.reading.query import Entry
from indexer.reading.rows import DELIMITERS, SPACES, Lines, is_remark, read_rows, split
from oasis.reading.columns import Column, Sample, matching, named, obvious
from oasis.reading.lists import is_prose
from oasis.reading.names import hints_at_sequences, is_missing, names_columns, names_ids, names_sequences
from oasis.reading.sequence import only_bases

_LABEL = re.compile(r"[^\W\d][\w .-]*")
_SAMPLE = 50


class _Row(NamedTuple):
    line: int
    text: str
    delimiter: str
    cells: list[str]


def read_table(
    lines: Lines, molecule: Molecule, columns: Sequence[Column], id_column: Column | None
) -> Iterator[Entry]:
    """The chosen columns of a table, row by row. Without an id column the sequences name themselves."""
    columns = [int(column) if str(column).isdecimal() else column for column in columns]
    if not (first := _find_first_row(lines, columns[0] if columns else None)):
        return
    place, rows = Location(lines.file, first.line), read_rows(lines, first.delimiter, len(first.cells))
    by_number = bool(columns) and all(isinstance(column, int) for column in columns)
    early: list[tuple[int, list[str]]] = []
    while len(early) < _SAMPLE and (lines.arrived or not (early or by_number)) and (row := next(rows, None)):
        early.append(row)
    sample = _with_row_names(Sample(first.cells, [cells for _, cells in early], molecule, place))
    indexes = list(dict.fromkeys(named(sample, column, "--column") for column in columns)) or [obvious(sample)]
    names = sample.names
    if id_column is None:
        id_index = next((at for at, name in enumerate(names) if names_ids(name) and at not in indexes), None)
    else:
        id_index = named(sample, int(id_column) if str(id_column).isdecimal() else id_column, "--id-column")
    has_names = not by_number or not str(id_column or 0).isdecimal() or _has_names(sample, indexes[0])
    if not has_names:
        early.insert(0, (first.line, first.cells))
    elif early and names_ids(_cell(early[0][1], indexes[0])) and not _cell(early[0][1], indexes[0]).isupper():
        del early[0]  # A second row of names.
    for number, cells in chain(early, rows):
        if has_names and cells == first.cells:
            continue  # Tables joined by `cat` repeat their names.
        # Cells may hold commas, which shift the later columns unless they are quoted; but hardly tabs.
        if has_names and any(cells[len(names) :]) and (first.delimiter in ",;" or max(indexes) == len(names) - 1):
            problem = f"the row has {len(cells)} cells but {len(names)} columns are named"
            raise Location(lines.file, number).error(
                f"{problem}; name every column, and quote cells with {first.delimiter!r}"
            )
        for index in indexes:
            text, header = _cell(cells, index), None if id_index is None else _cell(cells, id_index)
            if header and len(indexes) > 1:
                header += f":{(has_names and names.count(names[index]) == 1 and names[index]) or index + 1}"
            yield Entry(number, header, "" if is_missing(text) else text, number, whole_id=True)


def _cell(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def _find_first_row(lines: Lines, column: Column | None) -> _Row | None:
    """The row with the names, below any titles; failing that the widest, for a message to list."""
    rows: list[_Row] = []
    passed = []
    for number, text in lines:
        passed.append((number, text))
        if is_remark(text):
            continue
        readings = [_Row(number, text, delimiter, split(text, delimiter)) for delimiter in DELIMITERS]
        # Names may hold commas, but hardly tabs.
        row = readings[0] if len(readings[0].cells) > 1 else max(readings, key=lambda reading: len(reading.cells))
        if len(row.cells) == 1 and names_columns(text):
            row = _Row(number, text, SPACES, text.split())
        if isinstance(column, int):
            is_title = not any(row.cells[1:]) and (text.startswith("#") or is_prose(row.cells[0]))
            if _cell(row.cells, max(column, 1) - 1) and not is_title:
                return row
        elif column is None:
            if len(row.cells) > 1 and any(map(names_sequences, row.cells)):
                return row
        elif reading := next((reading for reading in [row, *readings] if matching(reading.cells, column)), None):
            return reading
        rows.append(row)
        if len(rows) > MAX_TITLE_LINES:
            break
    widest = max(
        rows, key=lambda row: (sum(map(bool, row.cells)), any(map(hints_at_sequences, row.cells))), default=None
    )
    lines.put_back([line for line in passed if widest and line[0] > widest.line])
    return widest


def _with_row_names(sample: Sample) -> Sample:
    """R writes no name above the names of its rows, so each name stands one column too early."""
    names = sample.names
    if not sample.rows or any(len(row) != len(names) + 1 or not row[-1] for row in sample.rows):
        return sample
    hinted = [index for index, name in enumerate(names) if hints_at_sequences(name)]
    shifted = any(sample.is_convincing(index + 1) and not sample.is_convincing(index) for index in hinted)
    counted = [row[0] for row in sample.rows] == [str(number + 1) for number in range(len(sample.rows))]
    return sample._replace(names=["", *names]) if shifted or (counted and not hinted) else sample


def _has_names(sample: Sample, index: int) -> bool:
    """Whether the first row names the columns, for when only their numbers are given."""
    cell = sample.names[index]
    if any(names_ids(name) or (names_sequences(name) and name is not cell) for name in sample.names):
        return True
    if hints_at_sequences(cell) and not cell.isupper():
        return True
    if not names_sequences(cell):
        if cell.isupper() or only_bases(cell) or not _LABEL.fullmatch(cell):
            return False
        # A word and a peptide in lower case look alike; the case of the next row tells them apart.
        if cell.isalpha() and not (sample.rows and _cell(sample.rows[0], index).isupper()):
            return False
    sample.place.warn(f"skipped {quote(cell)} as the name of its column; to search it, put a row of names above it")
    return True
