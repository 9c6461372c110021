"""Reading a matrix in NCBI's format: a line of column letters, then a line for each query letter."""

import math
import re
from collections.abc import Iterator

import numpy as np

from indexer.core.alphabet import BASES, LETTERS, Molecule
from indexer.core.arrays import Int64Table
from indexer.reading.messages import Location, quote
from indexer.reading.source import source_name
from indexer.reading.text import read_lines

_CELL = re.compile(r"""[^\s,;"']+""")
_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]*)?([eE][+-]?[0-9]+)?")
_IGNORED_IN_DNA = "UX*"
"""Published DNA matrices have these letters, but no stored sequence does."""


def read_matrix(path: str, molecule: Molecule, required: str, max_score: int) -> tuple[str, Int64Table]:
    """The letters of a matrix file that `molecule` has, and their scores, with rows and columns in that order.

    Raises InputError unless it scores all `required` letters, with no magnitude above `max_score`.
    """
    file = Location(source_name(path))
    lines = _lines_with_cells(path, file)
    header, cells = next(lines, (file, []))
    letters = _column_letters(cells, header)
    kept = _kept_columns(letters, molecule, required, header)
    rows: dict[str, list[int]] = {}
    location = header
    for location, (label, *numbers) in lines:
        letter = label.upper()
        if letter not in set(letters):
            raise location.error(
                f"the row starts with {quote(label)}; start it with one of the column letters {letters}"
            )
        if letter in rows:
            raise location.error(f"this is a second row for {letter}; keep one")
        if len(numbers) != len(letters):
            raise location.error(
                f"row {letter} has {len(numbers)} scores for {len(letters)} columns; give one whole number for each"
            )
        rows[letter] = [_score(number, max_score, location) for number in numbers]
    if missing := [letter for letter in letters if letter not in rows]:
        raise location.error(f"the matrix ends with no row for {', '.join(missing)}; give a row for each column letter")
    scores = np.array([rows[letter] for letter in letters], np.int64)[np.ix_([*kept.values()], [*kept.values()])]
    if scores.max() <= 0:
        raise file.error("no score is above 0, so nothing could align; give matches positive scores")
    return "".join(kept), scores


def _lines_with_cells(path: str, file: Location) -> Iterator[tuple[Location, list[str]]]:
    for number, line in enumerate(read_lines(path), 1):
        if cells := _CELL.findall(line.partition("#")[0]):
            yield file._replace(line=number), cells


def _column_letters(cells: list[str], location: Location) -> str:
    if not cells:
        raise location.error("there is no matrix in it; give a line of column letters, then a row for each letter")
    letters = ""
    for cell in cells:
        if cell == "-":
            raise location.error("'-' is not a letter; remove its row and column, and give --gap-open and --gap-extend")
        if not cell.isascii() or cell.upper() not in set(LETTERS):
            raise location.error(
                f"{quote(cell)} is not a letter; a matrix starts with its column letters, and comments with '#'"
            )
        if cell.upper() in letters:
            raise location.error(f"there are two columns for {cell.upper()}; keep one")
        letters += cell.upper()
    return letters


def _kept_columns(letters: str, molecule: Molecule, required: str, location: Location) -> dict[str, int]:
    """The column of each letter that sequences of this kind can hold."""
    if molecule == "dna" and "T" not in letters:
        letters = letters.replace("U", "T")
    kind = "DNA" if molecule == "dna" else "protein"
    if missing := [letter for letter in required if letter not in letters]:
        raise location.error(
            f"there is no column for {', '.join(missing)}; a {kind} search needs scores for all of {required}"
        )
    columns = {letter: column for column, letter in enumerate(letters)}
    if molecule == "protein":
        return columns
    if foreign := [letter for letter in letters if letter not in BASES and letter not in _IGNORED_IN_DNA]:
        raise location.error(f"{foreign[0]} is not a DNA letter; a DNA search needs a matrix of bases and IUPAC codes")
    return {letter: column for letter, column in columns.items() if letter in BASES}


def _score(cell: str, max_score: int, location: Location) -> int:
    number = cell.replace("−", "-")
    score = float(number) if _NUMBER.fullmatch(number) else math.nan
    if abs(score) > max_score:
        raise location.error(f"the score {quote(cell)} is outside the limits of ±{max_score}; scale the scores down")
    if not score.is_integer():
        raise location.error(f"{quote(cell)} is not a whole number; give whole scores, scaled up if need be")
    return int(score)
