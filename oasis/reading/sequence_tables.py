"""Queries in the columns of a table."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain

from indexer.core.alphabet import Molecule
from indexer.reading.fasta import MAX_TITLE_LINES
from indexer.reading.messages import Location, quote
from indexer.reading.query import RawQuery
from oasis.reading.column_names import (
    hints_at_sequences,
    is_missing,
    names_columns,
    names_ids,
    names_primers,
    names_sequences,
)
from oasis.reading.kept_columns import KeptColumns
from oasis.reading.sequence import only_bases
from oasis.reading.sequence_lists import is_prose
from oasis.reading.table_columns import Column, TableSample, chosen_column, columns_named, obvious_column
from oasis.reading.tables import Row, TableLines, is_remark, read_rows, readings, split_at_spaces

_LABEL = re.compile(r"[^\W\d][\w .-]*")
_SAMPLE = 50


def read_table(
    lines: TableLines, molecule: Molecule, columns: Sequence[Column], id_column: Column | None, keep_columns: bool
) -> Iterator[RawQuery]:
    """The chosen columns of a table, row by row. Without an id column the sequences name themselves."""
    columns = [int(column) if str(column).isdecimal() else column for column in columns]
    if not (first := _find_first_row(lines, columns[0] if columns else None)):
        return
    location, rows = Location(lines.file, first.line), read_rows(lines, first)
    by_number = bool(columns) and all(isinstance(column, int) for column in columns)
    early: list[Row] = []
    while len(early) < _SAMPLE and (lines.arrived or not (early or by_number)) and (row := next(rows, None)):
        early.append(row)
    sample = _with_row_names(TableSample(first.cells, [row.cells for row in early], molecule, location))
    indexes = list(dict.fromkeys(chosen_column(sample, column, "--column") for column in columns)) or [
        obvious_column(sample)
    ]
    names = sample.names
    if id_column is None:
        id_index = next((at for at, name in enumerate(names) if names_ids(name) and at not in indexes), None)
    else:
        id_index = chosen_column(sample, int(id_column) if str(id_column).isdecimal() else id_column, "--id-column")
    has_names = not by_number or not str(id_column or 0).isdecimal() or _has_names(sample, indexes[0])
    if not has_names:
        early.insert(0, first)
    elif early and names_ids(early[0].cell(indexes[0])) and not early[0].cell(indexes[0]).isupper():
        del early[0]  # A second row of names.
    kept = KeptColumns(names if has_names else [""] * len(names), [*indexes, id_index], location)
    for number, _, cells in chain(early, rows):
        if has_names and cells == first.cells:
            continue  # Tables joined by `cat` repeat their names.
        # Cells may hold commas, which shift the later columns unless they are quoted; but hardly tabs.
        may_have_shifted = first.delimiter in ",;" or max(indexes) == len(names) - 1
        if any(cells[len(names) :]) and (keep_columns or (has_names and may_have_shifted)):
            problem = f"the row has {len(cells)} cells but {len(names)} columns are named"
            raise Location(lines.file, number).error(
                f"{problem}; name every column, and quote cells with {first.delimiter!r}"
            )
        for index in indexes:
            text, header = _cell(cells, index), None if id_index is None else _cell(cells, id_index)
            if header and len(indexes) > 1:
                header += f":{(has_names and names.count(names[index]) == 1 and names[index]) or index + 1}"
            others = kept.of(cells) if keep_columns else None
            yield RawQuery(number, header, "" if is_missing(text) else text, number, whole_id=True, kept=others)


def _cell(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def _find_first_row(lines: TableLines, column: Column | None) -> Row | None:
    """The row with the names, below any titles; failing that the widest, for a message to list."""
    rows: list[Row] = []
    passed = []
    lone_heading = None
    for number, text in lines:
        passed.append((number, text))
        if is_remark(text):
            continue
        row, *others = readings((number, text))
        if len(row.cells) == 1 and names_columns(text):
            row = split_at_spaces((number, text))
        if isinstance(column, int):
            is_title = not any(row.cells[1:]) and (text.startswith("#") or is_prose(row.cells[0]))
            if _cell(row.cells, max(column, 1) - 1) and not is_title:
                return row
        elif column is None:
            if len(row.cells) > 1 and any(map(names_sequences, row.cells)):
                if any(row.cells[1:]):
                    return row
                lone_heading = row  # It may yet turn out to be a title, such as "Peptides".
        elif reading := next((reading for reading in [row, *others] if columns_named(reading.cells, column)), None):
            return reading
        rows.append(row)
        is_data = row is not lone_heading and row.cells[0].isalpha() and row.cells[0].isupper()
        if len(rows) > MAX_TITLE_LINES or (lone_heading and is_data):
            break
    widest = lone_heading or max(
        rows, key=lambda row: (sum(map(bool, row.cells)), any(map(hints_at_sequences, row.cells))), default=None
    )
    lines.put_back([line for line in passed if widest and line[0] > widest.line])
    return widest


def _with_row_names(sample: TableSample) -> TableSample:
    """R writes no name above the names of its rows, so each name stands one column too early."""
    names = sample.names if sample.names[-1] else sample.names[:-1]  # A spreadsheet fills the row up.
    if not sample.rows or any(len(row) != len(names) + 1 or not row[-1] for row in sample.rows):
        return sample
    hinted = [index for index, name in enumerate(names) if hints_at_sequences(name)]
    shifted = any(sample.is_convincing(index + 1) and not sample.is_convincing(index) for index in hinted)
    counted = [row[0] for row in sample.rows] == [str(number + 1) for number in range(len(sample.rows))]
    return sample._replace(names=["", *names]) if shifted or (counted and not hinted) else sample


def _has_names(sample: TableSample, index: int) -> bool:
    """Whether the first row names the columns, for when only their numbers are given."""
    cell = sample.names[index]
    if any(names_ids(name) or (names_sequences(name) and name is not cell) for name in sample.names):
        return True
    if (hints_at_sequences(cell) and not cell.isupper()) or (sample.molecule == "dna" and names_primers(cell)):
        return True
    if not names_sequences(cell):
        if cell.isupper() or only_bases(cell) or not _LABEL.fullmatch(cell):
            return False
        # A word and a peptide in lower case look alike; the case of the next row tells them apart.
        if cell.isalpha() and not (sample.rows and _cell(sample.rows[0], index).isupper()):
            return False
    sample.location.warn(f"skipped {quote(cell)} as the name of its column; to search it, put a row of names above it")
    return True
