"""The kinds of column that a field can give. A column holds the field's value for each hit of a table.

Each kind has `array` for numpy and `tolist` for plain Python. `rows` prints all of them.
"""

import itertools
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from indexer.core.arrays import Bytes, Floats, Int64s
from oasis.output.text_kernels import join_lines

Array = np.ndarray[Any, Any]

UNKNOWN = "N/A"
"""BLAST's word for what a record does not have, such as a taxon."""
UNDEFINED = "NA"
"""Stands for a value that does not exist, such as the score of a query without hits. R and pandas both know it."""


class Integers(NamedTuple):
    """Whole numbers."""

    values: Int64s

    def array(self) -> Array:
        return np.ascontiguousarray(self.values)

    def tolist(self) -> list[int]:
        return self.values.tolist()


class Reals(NamedTuple):
    """Numbers with fractions. NaN stands for one that does not exist."""

    values: Floats
    style: int | Callable[[float], str]
    """How they are rounded for printing: one of the styles of `row_kernel`, or a function, which is slower."""
    exact_in_json: bool = True
    """Whether JSON has all their digits, and not the rounded text."""

    def array(self) -> Array:
        return np.ascontiguousarray(self.values)

    def tolist(self) -> list[float]:
        return self.values.tolist()


class Choices(NamedTuple):
    """Values that Python has made, each of them once. Hit n has `options[chosen[n]]`.

    Text is printed as it is, and a number by `str`. None stands for a number that does not exist.
    """

    options: list[Any]
    chosen: Int64s
    absent: str = UNDEFINED
    """The text for None."""

    @classmethod
    def one_each(cls, values: Iterable[Any]) -> "Choices":
        """The column in which hit n has the nth of some values."""
        options = list(values)
        return cls(options, np.arange(len(options)))

    def array(self) -> Array:
        return object_array(self.options)[self.chosen]

    def tolist(self) -> list[Any]:
        return self.array().tolist()


class Slices(NamedTuple):
    """Text that lies in a buffer of UTF-8. Hit n has `text[starts[n] : ends[n]]`, which holds no line break."""

    text: Bytes
    starts: Int64s
    ends: Int64s
    owners: Int64s | None = None
    """If given, hits with the same number here have the same text, and share one Python string."""

    def array(self) -> Array:
        if self.owners is None:
            return object_array(self.tolist())
        firsts, chosen = distinct(self.owners)
        return Slices(self.text, self.starts[firsts], self.ends[firsts]).array()[chosen]

    def tolist(self) -> list[str]:
        starts, ends = np.ascontiguousarray(self.starts), np.ascontiguousarray(self.ends)
        lines = np.empty(int((ends - starts).sum()) + len(starts), np.uint8)
        join_lines(self.text, starts, ends, lines)
        return str(lines.data, "utf-8").split("\n")[:-1]


class IntegerLists(NamedTuple):
    """Any number of whole numbers for each hit. Hit n has `values[borders[n] : borders[n + 1]]`."""

    values: Int64s
    borders: Int64s

    def array(self) -> Array:
        return object_array(self.tolist())

    def tolist(self) -> list[tuple[int, ...]]:
        values = tuple(self.values.tolist())
        return [values[start:end] for start, end in itertools.pairwise(self.borders.tolist())]


Column = Integers | Reals | Choices | Slices | IntegerLists


def distinct(values: Int64s) -> tuple[Int64s, Int64s]:
    """The first place of each distinct value, and for every place which of the distinct values it has."""
    return np.unique(values, return_index=True, return_inverse=True)[1:]


def six_decimals(value: float) -> str:
    """A number rounded to six decimals, without the zeros at their end."""
    return UNDEFINED if math.isnan(value) else f"{value:.6f}".rstrip("0").rstrip(".")


def object_array(values: list[Any]) -> Array:
    """A flat array of Python objects, even if they are tuples."""
    return np.fromiter(values, object, len(values))
