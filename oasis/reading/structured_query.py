"""What the kinds of query in `query_types` share. A search of plain sequences imports only this."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, init=False, repr=False, eq=False)
class StructuredQuery:
    """A named query with more structure than a sequence. Like a `Query`, it unpacks as a pair of name and query."""

    header: str
    id: str
    """The start of the header: its first word, or all of it if it came from a cell of a table."""

    @property
    def size(self) -> int:
        """The letters of a sequence that would be about as much work. Waves are measured in these."""
        raise NotImplementedError

    def _unnamed(self) -> Any:
        """What a program would give for this query beside its name."""
        return self

    def __iter__(self) -> Iterator[Any]:
        return iter((self.header, self._unnamed()))

    def __getitem__(self, index: int) -> Any:
        return tuple(self)[index]

    def __len__(self) -> int:
        return 2
