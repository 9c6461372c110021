"""Holding back output until its query has ended, in bounded memory."""

import pickle
import tempfile
from collections.abc import Iterator
from typing import Generic, TypeVar

Item = TypeVar("Item")

MEMORY = 1 << 24
"""The bytes that a spool keeps in memory before it moves to a temporary file."""


class Spool(Generic[Item]):
    """A queue that is filled and then drained, again and again."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(MEMORY)  # noqa: SIM115 - `close` closes it
        self._count = 0

    def add(self, item: Item) -> None:
        """Put an item at the end of the queue."""
        pickle.dump(item, self._file, pickle.HIGHEST_PROTOCOL)
        self._count += 1

    def drain(self) -> Iterator[Item]:
        """Take out all items, in the order of their arrival."""
        if self._count:
            self._file.seek(0)
            for _ in range(self._count):
                yield pickle.load(self._file)
            self._file.seek(0)
            self._count = 0

    def close(self) -> None:
        """Remove the temporary file, if there is one."""
        self._file.close()
