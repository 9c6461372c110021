"""An alignment as lines of letters between their positions, as BLAST's report draws it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from oasis.output.search_info import SearchInfo
from oasis.results.batch import SAME

DRAWN_FIELDS = ("slen", "qframe", "sframe", "qstart", "sstart", "qseq", "midline", "sseq")
"""The fields of a hit that the functions here read."""

LINE_LENGTH = 60


class Line(NamedTuple):
    """A part of an alignment's row, between the 1-based positions of its first and its last letter."""

    first: int
    letters: str
    last: int


def middle_row(hit: dict[str, Any], search: SearchInfo) -> str:
    """The marks between the rows. Between proteins an identity is shown as its letter."""
    if search.molecule == "dna":
        return hit["midline"]
    pairs = zip(hit["qseq"], hit["midline"], strict=True)
    return "".join(letter if ord(mark) == SAME else mark for letter, mark in pairs)


def query_lines(hit: dict[str, Any], search: SearchInfo) -> Iterator[Line]:
    """The lines of the query's row in a hit's alignment."""
    return lines_of(hit["qseq"], hit["qstart"], _stride(hit["qframe"], search.translates_queries))


def target_lines(hit: dict[str, Any], search: SearchInfo) -> Iterator[Line]:
    """The lines of the target's row in a hit's alignment."""
    stride = _stride(hit["sframe"], search.translates_targets)
    return lines_of(hit["sseq"], hit["sstart"], stride, hit["slen"] if search.circular else 0)


def lines_of(row: str, position: int, stride: int, circle: int = 0) -> Iterator[Line]:
    """The lines of a row whose first letter is at `position`, and each further one `stride` positions on.

    If the sequence is a circle, `circle` is its length.
    """
    for start in range(0, len(row), LINE_LENGTH):
        letters = row[start : start + LINE_LENGTH]
        following = position + stride * (len(letters) - letters.count("-"))
        first, last = position, following - stride // abs(stride)
        if circle:
            first, last = (first - 1) % circle + 1, (last - 1) % circle + 1
        yield Line(first, letters, last)
        position = following


def _stride(frame: int, translated: bool) -> int:
    return (3 if translated else 1) * (-1 if frame < 0 else 1)
