"""Locations in files, and the errors and warnings that name them."""

import warnings
from typing import NamedTuple

from indexer.core.errors import InputError, OasisWarning


class Location(NamedTuple):
    """Where something is in the input. `line` is 1-based; line 0 and an empty `id` are left unsaid."""

    file: str
    line: int = 0
    id: str = ""

    def __str__(self) -> str:
        line = f", line {self.line}" if self.line else ""
        record = f", record {quote(self.id)}" if self.id else ""
        return f"{self.file}{line}{record}"

    def below(self, lines: int) -> "Location":
        """The location so many lines further on, if lines are counted here."""
        return self._replace(line=self.line + lines) if self.line else self

    def error(self, problem: str) -> InputError:
        """An error to raise about this location."""
        return InputError(f"{self}: {problem}")

    def warn(self, problem: str) -> None:
        """Issue a warning about this location."""
        warnings.warn(f"{self}: {problem}", OasisWarning, stacklevel=2)


class CountedWarning:
    """Counts the cases of one kind, for a single warning that names the first."""

    def __init__(self, template: str) -> None:
        """`template` has the fields `count` and `s`, the plural ending."""
        self._template = template
        self._count = 0
        self._first = ""

    def add(self, location: Location, count: int = 1, detail: str = "") -> None:
        self._count += count
        self._first = self._first or f"{location}{detail}"

    def report(self) -> None:
        """Issue the warning, if there was any case."""
        if self._first:
            summary = self._template.format(count=f"{self._count:,}", s="s" if self._count > 1 else "")
            warnings.warn(f"{summary}; the first is at {self._first}", OasisWarning, stacklevel=2)
        self._count, self._first = 0, ""


def printable(path: str) -> str:
    """A path, fit for one line of UTF-8 whatever it holds."""
    return "".join(letter if letter.isprintable() else "?" for letter in path)


def quote(text: str) -> str:
    """Text made short and printable enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
