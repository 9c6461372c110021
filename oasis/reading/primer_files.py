"""Primer sets from files: tables with a set in each row, and order sheets, schemes and FASTA with single oligos."""

import dataclasses
import os
import re
from collections.abc import Iterable, Iterator, Sequence

from indexer.reading.headers import clean_header, id_of
from indexer.reading.messages import CountedWarning, Location, quote
from indexer.reading.source import FilePath, check_readable, source_name
from indexer.reading.text import Line
from oasis.reading.column_names import is_missing, names_sequences, simplify
from oasis.reading.kept_columns import Cells, KeptColumns, in_order_of, no_columns
from oasis.reading.notation import ReadAs
from oasis.reading.oligo_names import ROLES, Oligo, names_role, paired
from oasis.reading.query_types import PrimerSet
from oasis.reading.sequence import clean_query, notation_warning, only_bases, reading_of
from oasis.reading.stream import QueryStream
from oasis.reading.tables import NUMBER_SIGN, SPACES, Row, find_row, is_row, readings, rows_below, split_at_spaces
from oasis.reading.titled_texts import titled_texts
from oasis.reading.workbook import read_numbered

_FILLER = re.compile(r"primers?|oligo|sequence|seq|53")
_HEADINGS = {
    "name": "name|id|pair|pairname|pairid|assay|assayname|assayid|set|amplicon|target|gene",
    **ROLES,
    "probe": "probe|internal",  # A column P is as likely to hold a p-value.
}
_CURE = "head the columns name, forward, reverse and, if there is one, probe"
_SURELY_BASES = 10


def parse_pair(
    oligos: Sequence[str | None], header: str, location: Location, notes: CountedWarning, read_as: ReadAs = "auto"
) -> PrimerSet:
    """A checked set from two primers and perhaps a probe. `notes` counts the oligos that were in a notation."""
    cleaned = []
    for role, oligo in zip(ROLES, oligos, strict=False):
        cleaned.append(_letters(oligo or "", location, notes, read_as))
        if not cleaned[-1] and role != "probe":
            raise location.error(f"the {role} primer is missing; give both primers")
    header = clean_header(header, location)
    return PrimerSet(header, header, cleaned[0], cleaned[1], "".join(cleaned[2:]) or None)


def read_pairs(
    paths: FilePath | Iterable[FilePath],
    *,
    sheet: str | int | None = None,
    read_as: ReadAs = "auto",
    keep_columns: bool = False,
) -> Iterator[PrimerSet]:
    """The primer sets of tables, workbooks or FASTA files.

    A table has the columns name, forward, reverse and perhaps probe. Or each row or record is one oligo, and its name
    ends in the like of _F, _RIGHT or _probe; such oligos are paired across all the files. The keywords are those
    of `read_queries`.
    """
    check_readable(paths := [paths] if isinstance(paths, str | os.PathLike) else list(paths))
    primer_sets = _read_files(paths, sheet, read_as, keep_columns)
    return QueryStream(primer_sets, "dna").keeping() if keep_columns else primer_sets


def _read_files(
    paths: Sequence[FilePath], sheet: str | int | None, read_as: ReadAs, keep_columns: bool
) -> Iterator[PrimerSet]:
    oligos, first_kept = list[Oligo](), None
    for path in paths:
        found = _PrimerFile(file := source_name(path), read_numbered(path, sheet), read_as, keep_columns).read()
        for item in found[:1]:
            first_kept = item.kept if first_kept is None else first_kept
            in_order_of(first_kept, item.kept, Location(file))
        yield from (item for item in found if isinstance(item, PrimerSet))
        oligos += (item for item in found if isinstance(item, Oligo))
    yield from paired(oligos)


class _PrimerFile:
    """One file, whose first lines show its layout."""

    def __init__(self, file: str, lines: list[Line], read_as: ReadAs, keep_columns: bool) -> None:
        self._file, self._read_as, self._keep_columns, self._notes = file, read_as, keep_columns, notation_warning()
        self._lines = [line for line in lines if line[1].strip()]

    def read(self) -> list[PrimerSet | Oligo]:
        """Whole sets, or single oligos that have yet to be paired."""
        found = list(self._contents())
        self._notes.report()
        if not found:
            Location(self._file).warn("there are no primer pairs in it")
        return found

    def _contents(self) -> Iterable[PrimerSet | Oligo]:
        lines = [line for line in self._lines if not _is_comment(line[1])]
        first = _first_with_oligo(lines)
        above = [line for line in self._lines if not first or line[0] < first.line]
        if any(text.lstrip().startswith(">") and not is_row(text.replace(",", "")) for _, text in above):
            return self._records(lines)
        # The headings may start with #, but a comment in words is none.
        candidates = [line for line in above if is_row(line[1]) or not _is_comment(line[1])]
        if heading := find_row(candidates[::-1], lambda cells: all(_headed_columns(cells)[1:3])):
            return self._sets_under(heading)
        if first:
            return self._by_content(first, [line for line in lines if line[0] < first.line])
        if not lines:
            return []
        number, text = lines[0]
        if re.match(r"\S+\t\d+\t\d+\t", text):
            cure = "give the scheme's .tsv file, or a BED file with the sequences in its seventh column"
            raise Location(self._file, number).error(f"this BED file has no sequences; {cure}")
        raise Location(self._file, number).error(f"{quote(text)} does not name the primers; {_CURE}")

    def _sets_under(self, heading: Row) -> Iterator[PrimerSet]:
        named = _headed_columns(heading.cells)
        if any(len(columns) > 1 for columns in named[1:]):
            location = Location(self._file, heading.line)
            raise location.error(f"several columns could hold the same oligo; {_CURE}, once each")
        rows = [row for row in self._rows_below(heading) if row.cells != heading.cells]
        return self._sets(rows, heading.cells, *(columns[0] if columns else None for columns in named))

    def _by_content(self, first: Row, titles: list[Line]) -> Iterable[PrimerSet | Oligo]:
        """A table whose headings, if it has any, do not name two primers."""
        rows = [first, *self._rows_below(first)]
        columns = [column for column in range(max(len(row.cells) for row in rows)) if _holds_oligos(rows, column)]
        if len(first.cells) > 2 and len(columns) > 2 and columns[0] == 0:  # As for primersearch, names come first.
            if len(first.cells[columns.pop(0)]) >= _SURELY_BASES:
                Location(self._file, first.line).warn(f"took the first column for names; if it is not, {_CURE}")
        elif len(columns) == 2 and columns[0] == 0 and len(first.cells[0]) < _SURELY_BASES < len(first.cells[1]):
            columns.pop(0)  # A gene such as CAT.
        above = (
            find_row(titles[-1:], lambda cells: len(cells) > 1 and len(cells) >= columns[-1] + 1) if columns else None
        )
        headings = (
            above.cells if above and above.delimiter == first.delimiter != SPACES and any(above.cells[1:]) else []
        )
        by_heading = [column for column in columns if headings and names_sequences(headings[column])]
        if len(columns) == 1 or (len(by_heading) == 1 and any(map(names_role, first.cells))):
            return self._single_oligos(rows, (by_heading or columns)[0], above, headings)
        if headings or not 2 <= len(columns) <= 3:
            number, text = titles[-1] if headings else (first.line, " ".join(first.cells))
            raise Location(self._file, number).error(f"{quote(text)} does not name the primers; {_CURE}")
        return self._sets(rows, [], 0 if columns[0] else None, *columns)

    def _sets(
        self, rows: list[Row], headings: list[str], name_column: int | None, *oligo_columns: int | None
    ) -> Iterator[PrimerSet]:
        kept = self._kept_columns(rows, headings, [name_column, *oligo_columns])
        for count, row in enumerate(rows, 1):
            oligos, name = list(map(row.cell, oligo_columns)), row.cell(name_column) or f"pair_{count}"
            primers = parse_pair(oligos, name, Location(self._file, row.line), self._notes, self._read_as)
            yield dataclasses.replace(primers, kept=kept.of(row.cells))

    def _kept_columns(self, rows: list[Row], headings: list[str], taken: list[int | None]) -> KeptColumns:
        """The columns other than those `taken`, or none if they are not asked for."""
        width = max([len(headings), *(len(row.cells) for row in rows)]) if self._keep_columns else 0
        return KeptColumns((headings + [""] * width)[:width], taken, Location(self._file))

    def _single_oligos(self, rows: list[Row], column: int, above: Row | None, headings: list[str]) -> Iterator[Oligo]:
        """The names are in the column of which most cells name a role."""
        others = [other for other in range(len(rows[0].cells)) if other != column]
        if not others:
            raise Location(self._file, rows[0].line).error(f"the oligos have no names to pair them by; {_CURE}")
        names = max(others, key=lambda other: len({row.cell(other) for row in rows if names_role(row.cell(other))}))
        if above and names_role(above.cell(names)) and is_missing(above.cell(column)):
            rows = [above, *rows]  # No heading, but an oligo that lacks its sequence.
        kept = self._kept_columns(rows, headings, [names, column])
        for row in rows:
            if not names_sequences(row.cell(column)):  # Tables joined by `cat` repeat their headings.
                yield self._oligo(row.cell(names), row.cell(column), row.line, kept.of(row.cells))

    def _records(self, lines: list[Line]) -> Iterator[Oligo]:
        if self._keep_columns:
            raise no_columns(self._file)
        for number, title, body in titled_texts(lines):
            header = clean_header(title, Location(self._file, number))
            name = header if names_role(header) and not _has_own_role(id_of(header)) else id_of(header)
            yield self._oligo(name, "\n".join(text for _, text in body), number, {})

    def _oligo(self, name: str, text: str, line: int, kept: Cells) -> Oligo:
        name = clean_header(name, Location(self._file, line))
        location = Location(self._file, line)
        if not (letters := _letters(text, location._replace(id=name), self._notes, self._read_as)):
            raise location.error(f"{quote(name)} has no sequence; give it one, or remove it")
        return Oligo(name, letters, location, kept)

    def _rows_below(self, first: Row) -> list[Row]:
        lines = []
        for number, text in self._lines:
            if not _is_comment(text):
                lines.append((number, text))
            elif number > first.line and _first_with_oligo([(number, text)]):
                Location(self._file, number).warn("skipped this row as a comment; to search it, remove the #")
        return rows_below(first, lines, self._file)


def _letters(text: str, location: Location, notes: CountedWarning, read_as: ReadAs) -> str:
    """The bases of an oligo in capitals, or nothing for an empty cell."""
    if is_missing(text.strip()):
        return ""
    letters, had_notation = clean_query(text, "dna", location, read_as)
    if had_notation:
        notes.add(location, detail=reading_of(text, letters))
    return letters.upper()


def _is_comment(text: str) -> bool:
    text = text.lstrip('" ')
    return text.startswith("#") and not (NUMBER_SIGN.match(text) and _first_with_oligo([(0, text)]))


def _has_own_role(word: str) -> bool:
    """Whether the first word of a header names a role beyond doubt. In `EGFR forward` it does not."""
    return names_role(word) and not word.isalnum()


def _headed_columns(headings: list[str]) -> list[list[int]]:
    """For the name and for each role, the columns that are headed so."""
    bare = [_FILLER.sub("", simplify(heading)) for heading in headings]
    return [[at for at, name in enumerate(bare) if re.fullmatch(words, name)] for words in _HEADINGS.values()]


def _first_with_oligo(lines: list[Line]) -> Row | None:
    """The first row of data. Where no oligo is long enough to be sure of, it is one with two short ones."""
    for line in lines:
        row = readings(line)[0] if is_row(line[1]) else split_at_spaces(line)
        if not any(map(_is_oligo, row.cells[1:])) or (row.delimiter != "\t" and len(line[1].split()) > 2):
            # The commas may be those of a note, in a row that is split by spaces.
            row = max(row, split_at_spaces(line), key=_count_whole_oligos)
        oligos = [cell for cell in row.cells if _is_oligo(cell)]
        if not line[1].lstrip().startswith(">") and (len(oligos) > 1 or sum(map(len, oligos)) >= _SURELY_BASES):
            return row
    return None


def _count_whole_oligos(row: Row) -> int:
    """The cells that are an oligo and nothing more. In `GATA 3 F,ACGT…` split at its spaces, only GATA is."""
    return sum(_is_oligo(cell) and not is_row(cell) for cell in row.cells)


def _is_oligo(cell: str) -> bool:
    """Whether a cell is meant for an oligo, even if it has labels or a slip."""
    letters = re.sub("[^A-Za-z]", "", cell).upper()
    bases = sum(map(letters.count, "ACGTU"))
    if len(letters) < _SURELY_BASES:
        return len(letters) > 2 and only_bases(cell)
    return (
        not letters.strip("ACGTURYSWKMBDHVNI") or bool(re.search("[ACGTU]{8}", letters)) or bases > 0.7 * len(letters)
    )


def _holds_oligos(rows: list[Row], column: int) -> bool:
    cells = [cell for row in rows if not is_missing(cell := row.cell(column))]
    return bool(cells) and 2 * sum(map(_is_oligo, cells)) >= len(cells)
