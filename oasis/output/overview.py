"""Overviews: the tables that sum up each query's hits, such as its counts by distance or its lowest common ancestor."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from oasis.output.columns import UNDEFINED, six_decimals
from oasis.output.row_kernel import FOR_TSV
from oasis.output.rows import escaped, line_of
from oasis.output.search_info import SearchInfo
from oasis.output.sections import QueryRows


class Overview(NamedTuple):
    """A table whose rows are worked out as they are read. None stands for a value that does not exist."""

    heading: list[str]
    rows: Iterator[list[Any]]

    @classmethod
    def of(
        cls, search: SearchInfo, names: Sequence[str], rows: Iterable[tuple[QueryRows, Sequence[Any]]]
    ) -> "Overview":
        """The table that has each row's values, called `names`, between its query's id and its kept columns."""
        own = ["qseqid", *names]
        cells = ([owner.query.id, *values, *owner.kept] for owner, values in rows)
        return cls([*own, *search.kept_names(own)], cells)

    def text(self) -> Iterator[bytes]:
        """Tab-separated lines under the heading."""
        first = list(itertools.islice(self.rows, 1))  # If the search is refused, not even the heading is written.
        for row in itertools.chain([self.heading], first, self.rows):
            yield line_of(list(map(_cell, row)))

    def dicts(self) -> Iterator[dict[str, Any]]:
        """Each row's values by their headings."""
        return (dict(zip(self.heading, row, strict=True)) for row in self.rows)


def _cell(value: object) -> str:
    if isinstance(value, str):
        return escaped(value, FOR_TSV)
    return UNDEFINED if value is None else six_decimals(value) if isinstance(value, float) else str(value)
