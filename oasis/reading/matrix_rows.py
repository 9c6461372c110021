"""The lines of a matrix in plain text, whatever separates and surrounds their numbers."""

import re
from typing import NamedTuple

from oasis.reading.query_types import ALPHABETS
from oasis.reading.weight_matrices import NUMBER

_NUMBER = re.compile(NUMBER)
_PADDING = re.compile(r"[][|\xa0]")
_LETTER_ROW = re.compile(r"([A-Za-z])(?:\s*[:,;]|\s)(.*)")
_CONSENSUS = re.compile(r"(?<=\d)[\s,;]+[A-Za-z]$")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")


class MatrixRow(NamedTuple):
    """A line of numbers."""

    line: int
    letter: str
    """The letter that the line starts with, if it holds the numbers of one letter."""
    numbers: list[float]


def numbers_in(text: str) -> list[float]:
    """The numbers of a line, or none if it holds anything else.

    A comma between digits is a decimal comma if something else separates the numbers, as in "0,25 0,75". Where it
    could as well mark thousands, as in "1,250 750", the line has no numbers.
    """
    text = text.replace("−", "-").strip(" \t,;")
    if re.search(r"\d[\s;]+[-\d]", text) and "." not in text:
        if re.search(r",\d{3}\b", text) and not re.search(r"\b0,|,\d\d?\b|,\d{4}", text):
            return []
        text = _DECIMAL_COMMA.sub(".", text)
    cells = re.findall(r"[^\s,;]+", text)
    return list(map(float, cells)) if all(map(_NUMBER.fullmatch, cells)) else []


def matrix_row(number: int, text: str) -> MatrixRow | None:
    """A line such as `A [ 3 0 7 ]`, `0.1,0.2,0.3,0.4` or TRANSFAC's `01 3 0 7 0 G`; None for any other."""
    text = _PADDING.sub(" ", text.replace('","', ";").replace('"', "")).strip(" \t,;")
    letter, rest = found.groups() if (found := _LETTER_ROW.fullmatch(text)) else ("", _CONSENSUS.sub("", text))
    numbers = numbers_in(rest)
    return MatrixRow(number, letter, numbers) if numbers else None


def heading_letters(text: str) -> str:
    """The letters of a line that heads a column for each, such as `Pos A C G T`; nothing for any other line.

    A heading that lacks one base still counts, so that its table is refused rather than read with shifted columns.
    """
    cells = re.findall(r'[^\s,;"|]+', text)
    letters = "".join(cell for cell in cells if len(cell) == 1 and cell.isalpha())
    distinct = set(letters.upper().replace("U", "T"))
    fits = any(distinct <= set(alphabet) and len(distinct) >= len(alphabet) - 1 for alphabet in ALPHABETS.values())
    return letters if fits and len(distinct) == len(letters) and len(cells) <= len(letters) + 2 else ""
