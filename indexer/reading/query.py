"""A named sequence. `Query` is defined here because released pickles name this module."""

from typing import NamedTuple

from indexer.reading.headers import id_of
from indexer.reading.messages import Location

MAX_QUERY = 250_000
"""The most residues in a query."""


class Query(NamedTuple):
    """A checked query. Its letters keep their case, for masking; DNA has T for U."""

    header: str
    sequence: str

    @property
    def id(self) -> str:
        """The first word of the header."""
        return id_of(self.header)


class WhollyNamed(Query):
    """A query whose header is all id, spaces included, as in a cell of a table."""

    __slots__ = ()

    @property
    def id(self) -> str:
        return self.header


class RawQuery(NamedTuple):
    """A query as a file has it, not yet checked."""

    line: int
    header: str | None  # None if the format has no names, so that the sequence names itself
    text: str
    text_line: int
    whole_id: bool = False
    kept: dict[str, str] | None = None  # The other cells of its row, if they are asked for


def check_length(residues: int, location: Location) -> None:
    """Raise InputError if a query has too many residues."""
    if residues > MAX_QUERY:
        raise location.error(f"the query is longer than the limit of {MAX_QUERY:,} residues; split it into parts")
