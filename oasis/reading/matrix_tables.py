"""Weight matrices as tables of numbers: those of JASPAR, TRANSFAC, HOMER, HOCOMOCO, CIS-BP and spreadsheets.

All are some lines of *labels*, perhaps a heading of letters, and then a row for each letter or for each position.
A file is cut into such blocks. The labels then give each its name, and its shape and its sums say which way it lies.
"""

import collections
import dataclasses
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from indexer.core.alphabet import Molecule
from indexer.reading.messages import CountedWarning, Location, quote
from indexer.reading.text import Line
from oasis.reading.matrix_rows import MatrixRow, heading_letters, matrix_row, numbers_in
from oasis.reading.query_types import ALPHABETS, WeightMatrix
from oasis.reading.weight_matrices import (
    USUAL_SITES,
    Counts,
    as_counts,
    by_position,
    checked_matrix,
    name_from_file,
)

_ROUNDING = 0.03
"""The share by which the sums of a matrix's positions may differ and still count as equal."""
_COUNTLESS_SITES = 1e9
"""Log-odds scores include their pseudocounts. Among so many sites ours change nothing."""
_LABEL = re.compile(r"(AC|ID|NA|DE|TF Name|Motif|Gene|TF)[\s,;:]+(.*)")
_FACTOR_KEYS, _ACCESSION_KEYS = ("ID", "NA", "TF Name"), ("AC", "Motif", "Gene", "TF", "DE")
"""The labels of TRANSFAC and of CIS-BP, the most telling first."""
_BROKEN_ROW = re.compile(r"\s*(?:[A-Za-z][\s:|,;[]+)?[-.\d]+[\s,;]+\S*\d")
_POSITION_HEADING = re.compile(r"[A-Za-z]\w+(?=[\s,;]+0?1[\s,;]+0?2\b)")


@dataclasses.dataclass
class _Block:
    """The lines of one matrix."""

    line: int
    labels: list[str] = dataclasses.field(default_factory=list)
    letters: str = ""
    """The letters that head its columns."""
    has_position_column: bool = False
    rows: list[MatrixRow] = dataclasses.field(default_factory=list)

    @property
    def title(self) -> str | None:
        """The text of the block's `>` line, if it has one."""
        return next((label[1:].strip() for label in self.labels if label.startswith(">")), None)

    @property
    def homer_cells(self) -> list[str]:
        """The cells of a title such as HOMER's, which has a consensus, a name and a threshold; otherwise none."""
        cells = (self.title or "").split()
        return (
            cells if len(cells) > 2 and re.fullmatch("[ACGTURYSWKMBDHVN]+", cells[0]) and numbers_in(cells[2]) else []
        )


class _Name(NamedTuple):
    factor: str
    accession: str = ""
    """What tells the matrix apart from others of its factor."""


def read_matrix_tables(lines: list[Line], molecule: Molecule, file: str) -> dict[int, WeightMatrix]:
    """The matrices of a file by their first lines. CIS-BP's entries for licensed motifs have none, and are counted."""
    blocks, empty = list(_blocks(lines, file)), CountedWarning("skipped {count} motif{s} without a matrix")
    filled = [block for block in blocks if block.rows]
    # The matrices of one file lie the same way, so those that show it settle those that do not.
    ways = {_rows_are_positions(block, molecule) for block in filled} - {None}
    usual_way = ways.pop() if len(ways) == 1 else None
    matrices = {}
    for block, header in zip(blocks, _headers(blocks, file), strict=True):
        location = Location(file, block.line, header.partition(" ")[0])
        if block.rows:
            counts = _counts(block, usual_way, molecule, location)
            matrices[block.line] = checked_matrix(counts, None, molecule, header, location)
            _warn_of_thousands(counts, location)
        else:
            empty.add(location)
    empty.report()
    return matrices


def _blocks(lines: list[Line], file: str) -> Iterator[_Block]:
    """A block ends at the first line after its rows that is not one, or at TRANSFAC's `//`."""
    block, is_transfac = None, any(text.startswith("//") for _, text in lines)
    for number, text in lines:
        text = text.strip(' \t\xa0"')
        if text.startswith("#") or not text.strip(",;"):
            continue
        letters, row = heading_letters(text), matrix_row(number, text)
        is_label = not (letters or row)
        if is_label and _BROKEN_ROW.match(text):
            raise Location(file, number).error(f"{quote(text)} is not a row of numbers; correct it")
        if block and (text.startswith("//") or _is_ended_by(block, text, row, is_transfac)):
            yield from [block] if block.rows or block.letters or block.title is not None else []
            block = None
        block = block or _Block(number)
        if row:
            block.rows.append(row)
        elif letters:
            block.letters, block.has_position_column = letters, bool(re.match(r"(?i)p[o0]", text))
        elif not (text in ("//", "XX") or _POSITION_HEADING.match(text)):
            block.labels.append(text)
    if block and (block.rows or block.letters or block.title is not None):
        yield block


def _is_ended_by(block: _Block, text: str, row: MatrixRow | None, is_transfac: bool) -> bool:
    """Whether a line belongs to the next block. In TRANSFAC's format an entry has labels after its rows too."""
    if row:
        return bool(row.letter) and any(earlier.letter == row.letter for earlier in block.rows)
    if text.startswith(">"):
        return bool(block.rows) or block.title is not None
    return bool(block.rows or block.letters) and (not is_transfac or bool(heading_letters(text)))


def _headers(blocks: list[_Block], file: str) -> list[str]:
    """A header for each block, whose first word is its factor's name; and its accession, if that name is shared."""
    stem, names = name_from_file(file), list(map(_name, blocks))
    uses = collections.Counter(name.factor for name in names)
    headers = []
    for number, (factor, accession) in enumerate(names, 1):
        if not factor:
            headers.append(stem if len(names) == 1 and stem != "motif" else f"{stem}_{number}")
        else:
            headers.append(f"{factor}{'_' if accession and uses[factor] > 1 else ' '}{accession}")
    return headers


def _name(block: _Block) -> _Name:
    if cells := block.homer_cells:
        return _Name(cells[1], cells[0])
    if block.title is not None:
        return _Name(" ".join(block.title.strip(",;").split()))
    found = filter(None, map(_LABEL.fullmatch, reversed(block.labels)))
    values = {label[1]: "_".join(label[2].strip(',;"').split()) for label in found}
    factor, accession = (next(filter(None, map(values.get, keys)), "") for keys in (_FACTOR_KEYS, _ACCESSION_KEYS))
    if factor or accession:
        return _Name(factor or accession, accession if factor else "")
    return _Name(" ".join(block.labels[-1].strip(",;").split()) if block.labels else "")


def _counts(block: _Block, usual_way: bool | None, molecule: Molecule, location: Location) -> Counts:
    """A block's counts by position. `usual_way` is whether the rows of the file's other matrices are positions."""
    alphabet, table = ALPHABETS[molecule], [row.numbers for row in block.rows]
    if any(row.letter for row in block.rows):
        rows = block.rows[not block.rows[0].letter and _is_numbering(table[0]) :]
        return _from_scores(by_position({row.letter: row.numbers for row in rows}, molecule, location))
    way = _rows_are_positions(block, molecule)
    if len(table) == len(alphabet) and len(set(map(len, table))) == 1:
        ways = (way, usual_way, _way_by_sums(table))
        way = next((one for one in ways if one is not None), None)
        if way is None:
            _warn_of_both_readings(table, alphabet, location)
    if not way:
        if len(table) != len(alphabet):
            raise location.error(
                f"a matrix needs a row or a column of numbers for each of {alphabet}, as the index is {molecule}"
            )
        return _from_scores(by_position(dict(zip(alphabet, table, strict=True)), molecule, location))
    letters = block.letters or alphabet
    if _is_numbered(table, len(letters)) or (block.has_position_column and _is_numbering([row[0] for row in table])):
        table = [row[1:] for row in table]
    for row, numbers in zip(block.rows, table, strict=True):
        if len(numbers) != len(letters):
            problem = f"the row has {len(numbers)} numbers for the letters {letters}"
            raise location._replace(line=row.line).error(f"{problem}; correct it, or the numbering of the rows")
    counts = _from_scores(by_position(dict(zip(letters, zip(*table, strict=True), strict=True)), molecule, location))
    return as_counts(counts, USUAL_SITES) if all(abs(sum(row) - 1) < _ROUNDING for row in counts) else counts


def _rows_are_positions(block: _Block, molecule: Molecule) -> bool | None:
    """Whether a block has a row for each position rather than for each letter; None if its shape allows both."""
    size, table = len(ALPHABETS[molecule]), [row.numbers for row in block.rows]
    if any(row.letter for row in block.rows):
        return False
    if block.letters or block.homer_cells:
        return True
    fits_positions = len(table[0]) == size or _is_numbered(table, size)
    return None if fits_positions and len(table) == size else fits_positions


def _way_by_sums(table: list[list[float]]) -> bool | None:
    """Whether the rows are the positions, going by every position having the same sum; None if that settles nothing."""
    rows = [row[-len(table) :] for row in table]  # Without any numbering.
    by_rows, by_columns = _are_alike(rows), _are_alike(list(zip(*table, strict=True)))
    return None if by_rows == by_columns else by_rows


def _are_alike(positions: Counts) -> bool:
    sums = [sum(position) for position in _from_scores(positions)]
    return min(map(min, _from_scores(positions))) >= 0 and max(sums) - min(sums) <= _ROUNDING * max(sums)


def _warn_of_both_readings(table: list[list[float]], alphabet: str, location: Location) -> None:
    readings = list(zip(*table, strict=True)), [tuple(row[-len(table) :]) for row in table]
    if readings[0] != readings[1]:
        taken, other = ("".join(alphabet[row.index(max(row))] for row in reading) for reading in readings)
        location.warn(
            f"took the rows for the letters {alphabet}, which gives {taken}; as positions they would give {other}; "
            "to settle it, start each row with its letter, or head each column with one"
        )


def _warn_of_thousands(counts: Counts, location: Location) -> None:
    """Some spreadsheets write 1200 as 1.200. That shows if the sums of the positions agree only when it is read so."""
    as_thousands = [[count if count % 1 == 0 else 1000 * count for count in row] for row in counts]
    if not _are_alike(counts) and _are_alike(as_thousands):
        location.warn("took its points for decimal points; if they mark thousands, as its sums suggest, remove them")


def _is_numbering(numbers: list[float]) -> bool:
    """Whether some numbers count up from 0 or from 1."""
    return numbers[0] in (0, 1) and numbers == [numbers[0] + step for step in range(len(numbers))]


def _is_numbered(table: list[list[float]], letters: int) -> bool:
    """Whether the rows start with the numbers of their positions."""
    return len(table[0]) == letters + 1 and _is_numbering([row[0] for row in table])


def _from_scores(positions: Counts) -> Counts:
    """Counts that give back log-odds scores against a uniform background, as in HOCOMOCO's .pwm files.

    The base of the logarithm is the one with which each position's probabilities sum to 1. Numbers that are no such
    scores stay as they are.
    """
    if min(map(min, positions)) < 0 and max(map(max, positions)) < 10:
        for base in (2, math.e, 10):
            odds = [[base**score for score in row] for row in positions]
            if all(abs(sum(row) / len(row) - 1) < _ROUNDING for row in odds):
                return as_counts(odds, _COUNTLESS_SITES)
    return positions
