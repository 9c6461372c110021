"""`--keep-columns`: the other cells of a table's row travel with its query, and end up in the rows of its hits."""

from collections.abc import Collection, Iterable
from typing import Any

from indexer.reading.headers import clean_header
from indexer.reading.messages import Location, quote
from indexer.reading.query import WhollyNamed

Cells = dict[str, str]
"""A row's other cells by their headings, in the order of the first table."""


class TableQuery(WhollyNamed):
    """A query with the other cells of its row."""

    kept: Cells


def kept_cells(query: Any) -> Cells:
    """The cells that any kind of query has kept, which are none unless it was read with `keep_columns`."""
    return getattr(query, "kept", {})


def headings_of(queries: Iterable[Any]) -> tuple[str, ...]:
    """The headings that a stream or a list of queries has kept. Anything else is not looked into."""
    if isinstance(queries, list | tuple):
        return tuple(kept_cells(queries[0])) if queries else ()
    return getattr(queries, "kept_headings", ())


class KeptColumns:
    """The columns of one table, other than those that its queries are made from."""

    def __init__(self, headings: list[str], taken: Collection[int | None], location: Location) -> None:
        """A column whose heading is empty, or is that of an earlier column, is called by its number."""
        self._location, self._columns = location, dict[str, int]()
        for column in (column for column in range(len(headings)) if column not in taken):
            heading = clean_header(headings[column], location)
            is_usable = heading and heading not in self._columns
            self._columns[heading if is_usable else f"{heading or 'column'}_{column + 1}"] = column

    def of(self, cells: list[str]) -> Cells:
        """The kept cells of a row, fit to be printed in a table."""
        padded = cells + [""] * (max(self._columns.values(), default=0) + 1 - len(cells))
        return {heading: clean_header(padded[column], self._location) for heading, column in self._columns.items()}


def in_order_of(first: Cells, cells: Cells, location: Location) -> Cells:
    """Cells in the order of the first query's. Raises InputError if they have other headings."""
    if cells.keys() != first.keys():
        differing = quote(min(cells.keys() ^ first.keys()))
        raise location.error(f"--keep-columns needs the same columns in all tables, and only some have {differing}")
    return {heading: cells[heading] for heading in first}


def no_columns(file: str) -> Exception:
    """The error for a file that is not a table."""
    return Location(file).error("this is not a table, so it has no columns to keep; leave out --keep-columns")
