"""Reading another tool's table of hits: BLAST's formats 6, 7 and 10, and their like."""

import csv
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from indexer.reading.headers import id_of
from indexer.reading.messages import Location, quote
from indexer.reading.source import FilePath, source_name
from indexer.reading.text import read_lines
from oasis.comparison.pairing import RivalHit
from oasis.comparison.tool_columns import STANDARD, Columns

_NAME_COLUMNS = 'name the columns of the file with --fields, as in --fields "qseqid sseqid bitscore"'
_FIELDS_COMMENT = "# Fields:"
_NO_TARGET = ("*", "NA")  # In the rows that DIAMOND's --unal and our --report-misses give to a query without hits.
_OTHER_OUTPUT = re.compile(r"T?BLAST[NPX] \d|Query= |Database: |>|@HD\t|[{\[]\s*(\"|$)")
_LARGEST_WHOLE = 2**53
_SLACK = 0.002  # In bits, for the last digits of λ and K.


class Row(NamedTuple):
    """One alignment, under the names that the file uses. Its `rival_hit` has no records yet."""

    line: int
    query: str
    target: str
    rival_hit: RivalHit


def read_rows(path: FilePath, named: Columns | None, *, needs_places: bool) -> Iterator[Row]:
    """The rows of a file. Unless `named`, its columns are those of its comments or heading, or the standard ones."""
    file, columns, width = source_name(path), named or STANDARD, 0
    for number, line in enumerate(read_lines(path), 1):
        place = Location(file, number)
        if line.startswith(_FIELDS_COMMENT) and not named:
            columns, width = Columns.named(line.removeprefix(_FIELDS_COMMENT).strip("\t ").split(",")), 0
            if not columns.has_ids:
                raise place.error("the fields lack the query's or the subject's id; run the tool with qseqid sseqid")
        if not line.strip(' \t,;"') or (line.startswith("#") and not _is_row(line, columns)):
            continue
        cells = _split(line, place)
        if not _has_digit(line) and (heading := Columns.named(cells)).has_ids:
            columns, width = named or heading, 0
            continue
        if not width:
            _check_first_row(line, cells, columns, place, needs_places)
            width = len(cells)
        if len(cells) != width:
            raise place.error(
                f"the row has {_columns(len(cells))} and those above have {width}; "
                "if the file is cut off or joined from different runs, make it again"
            )
        if (row := _parse(cells, columns, place)) is not None:
            yield row


def _is_row(line: str, columns: Columns) -> bool:
    """Whether a line that starts like a comment is the row of a query whose id starts with '#'."""
    cells = line.split("\t")
    return not line.startswith("# ") and len(cells) >= columns.width and _has_digit(line[len(cells[0]) :])


def _has_digit(text: str) -> bool:
    return re.search(r"\d", text) is not None


def _columns(count: int) -> str:
    return f"{count} column{'s' * (count != 1)}"


def _split(line: str, place: Location) -> list[str]:
    if "\t" in line:  # The tools never quote, so a quotation mark in a title must not swallow the tabs after it.
        cells = [cell[1:-1] if cell[:1] == cell[-1:] == '"' else cell for cell in line.split("\t")]
    elif "," in line or ";" in line:
        try:
            cells = next(csv.reader([line], delimiter=max(";,", key=line.count), skipinitialspace=True))
        except csv.Error as error:
            raise place.error(f"the row cannot be split ({error}); give the tool's tab-separated output") from None
    else:
        cells = line.split()
    return [cell.strip() for cell in cells]


def _check_first_row(line: str, cells: list[str], columns: Columns, place: Location, needs_places: bool) -> None:
    # More columns than the standard ones are usual, as from "6 std qlen".
    if len(cells) < columns.width or (columns is not STANDARD and any(cells[columns.width :])):
        if _OTHER_OUTPUT.match(line):
            raise place.error("this is not a table of hits; run the tool with -outfmt 6, and give its output")
        raise place.error(f"the row has {_columns(len(cells))} instead of {columns.width}; {_NAME_COLUMNS}")
    if needs_places and not {"sstart", "send"} <= columns.places.keys():
        raise place.error(
            "a subject may have several hits, and only sstart and send can tell them apart; "
            "run the tool with these fields, or compare whole subjects with --no-all-hits"
        )


def _parse(cells: list[str], columns: Columns, place: Location) -> Row | None:
    texts = {name: cells[column] for name, column in columns.places.items()}
    query, target = id_of(texts.pop("qseqid")), id_of(texts.pop("sseqid"))
    if target in _NO_TARGET and not any(text.isdecimal() and text.strip("0") for text in texts.values()):
        return None
    if not (query and target):
        raise place.error(f"the query's or the subject's id is empty; remove the row, or {_NAME_COLUMNS}")
    numbers = {name: _number(name, text, place) for name, text in texts.items()}
    whole = {name: int(value) for name, value in numbers.items()}
    query_start, query_end, query_reversed = _span(whole.get("qstart"), whole.get("qend"))
    target_start, target_end, target_reversed = _span(whole.get("sstart"), whole.get("send"))
    # BLAST marks the minus strand by reversing the subject's ends, and MMseqs2 by reversing the query's.
    strand = None if target_start is None else "+" if query_reversed == target_reversed else "-"
    bits = _unrounded(numbers["bitscore"], texts["bitscore"]) if "bitscore" in numbers else (None, None)
    outline = query_start, query_end, target_start, target_end, whole.get("length")
    return Row(
        place.line, query, target, RivalHit((), strand, *outline, numbers.get("evalue"), whole.get("score"), *bits)
    )


def _number(name: str, text: str, place: Location) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if name == "bitscore":
        wanted, fits = "a number", abs(value) < _LARGEST_WHOLE
    elif name == "evalue":
        wanted, fits = "a number from 0", 0 <= value < math.inf
    else:
        wanted, fits = "a whole number from 1", 1 <= value < _LARGEST_WHOLE and value.is_integer()
    if not fits:
        decimal_comma = re.fullmatch(r"\d+,\d+([eE][-+]?\d+)?", text)
        cure = (
            "write numbers with a decimal point and no commas" if decimal_comma else f"correct it, or {_NAME_COLUMNS}"
        )
        raise place.error(f"{name} is {quote(text)}, which is not {wanted}; {cure}")
    return value


def _span(first: int | None, last: int | None) -> tuple[int | None, int | None, bool]:
    """The half-open range between two 1-based ends, and whether they are reversed."""
    if first is None or last is None:
        return None, None, False
    return min(first, last) - 1, max(first, last), first > last


def _unrounded(bits: float, text: str) -> tuple[float, float]:
    """The range of bit scores that are printed so."""
    if bits > 99_999:  # BLAST keeps four digits.
        below = above = bits / 2000
    elif bits.is_integer() and (bits >= 100 or "." not in text):  # BLAST cuts the decimals off; MMseqs2 rounds.
        below, above = 0.5, 1
    else:
        below = above = 0.05
    return bits - below - _SLACK, bits + above + _SLACK
