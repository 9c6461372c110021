"""Maps from ids to taxa: makeblastdb's two columns, the four of NCBI's accession2taxid files, or a headed table.

NCBI's files have a billion lines, so a map is streamed. A kernel takes the plain lines, and Python all others.
"""

import csv
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from indexer.core.arrays import Bytes, Int64s, Int64Table
from indexer.jit import helper, kernel
from indexer.reading.decoding import decode
from indexer.reading.fasta import MAX_TITLE_LINES
from indexer.reading.messages import Location, quote
from indexer.reading.record_names import hash_name, hash_names
from indexer.reading.source import FilePath, source_name
from indexer.reading.text import TextBlock, check_whole_lines, read_blocks

LINE_FIELDS = 3
ID, UNVERSIONED, TAXON = range(LINE_FIELDS)
"""A line of a map: the hash of its id; that of its accession without a version, if it has four columns, and otherwise
the id's again; and its taxon, which is 0 if it gives none."""

_NOT_PLAIN = -1
_MOST_DIGITS = 9
_TAXON = re.compile(r"(\d{1,9})(?:\.0*)?|(?i:#?n/?a|nan|none|null|<na>|-|\\N)")
_NAMES_TAXA = re.compile(r"(?i)tax|organism")
_TAXON_HEADING = re.compile(r"(?:ncbi|s)?(?:tax(?:on|onomy)?(?:ids?)?|organismid)")
_ID_HEADINGS = ("accessionversion", "accession", "entry", "id", "seqid", "sseqid", "sequenceid", "proteinid")
_TAB, _NEWLINE, _SPACE, _HASH_SIGN, _COMMA, _ZERO, _NINE, _TILDE = b"\t\n #,09~"


ParsedLine = tuple[str, str, int]
"""The two names and the taxon that make a line's row."""
Parser = Callable[[str], ParsedLine | None]


class MapLines(NamedTuple):
    """Consecutive lines of a map. Row n of the `table` is line n of the `block`."""

    file: str
    block: TextBlock
    table: Int64Table
    parse: Parser

    def locate(self, row: int) -> tuple[Location, str]:
        """Where a row with a taxon is, and its id."""
        parsed = self.parse(decode(self.block.text.split(b"\n")[row]))
        return Location(self.file, self.block.line + row), parsed[0] if parsed else ""


def read_taxid_map(path: FilePath) -> Iterator[MapLines]:
    """All lines of a map. Titles, headings and comments are lines without a taxon."""
    file, first_taxon, columns = source_name(path), MAX_TITLE_LINES + 1, None
    for block in read_blocks(path):
        check_whole_lines(block, file)
        if block.line == 1:
            opening = block.text.split(b"\n", MAX_TITLE_LINES)[:-1]
            columns = next(filter(None, (_Columns.under(decode(line)) for line in opening)), None)
        table = np.full((block.text.count(b"\n"), LINE_FIELDS), _NOT_PLAIN, np.int64)
        if not columns or columns.are_plain:
            _fill_plain_lines(np.frombuffer(block.text, np.uint8), np.empty((4, 2), np.int64), table)
        parse = columns.parse if columns else parse_line
        unreadable = _fill_other_lines(block, table, parse)
        first_taxon = min([first_taxon, *(block.line + np.flatnonzero(table[:, TAXON])[:1])])
        for number, text in unreadable:
            is_title = number < first_taxon and (number == 1 or not re.search(r"[\t,;]\d+\b", text))
            # Maps that were joined by `cat` repeat their headings.
            if not (is_title or (_NAMES_TAXA.search(text) and not re.search(r"\d", text))):
                problem = f"{quote(text)} is not an id and the number of its taxon"
                raise Location(file, number).error(f"{problem}; write a line such as: P12345 9606")
        yield MapLines(file, block, table, parse)


class _Columns(NamedTuple):
    """Where a table's heading says that its ids and its taxa are. Columns count from 0."""

    delimiter: str
    width: int
    id: int
    unversioned: int
    taxon: int

    @classmethod
    def under(cls, heading: str) -> "_Columns | None":
        """The columns that a heading names, or None unless it names exactly one column of taxa.

        The ids are in a column that is headed as such, or else in the first.
        """
        delimiter = max("\t,;", key=heading.count)
        names = [re.sub("[^a-z0-9]", "", cell.lower()) for cell in heading.split(delimiter)]
        taxa = [column for column, name in enumerate(names) if _TAXON_HEADING.fullmatch(name)]
        others = [column for column, name in enumerate(names) if name and column not in taxa]
        if len(taxa) != 1 or not others:
            return None
        ids = [names.index(name) for name in _ID_HEADINGS if name in names] or others
        unversioned = names.index("accession") if "accession" in names else ids[0]
        return cls(delimiter, len(names), ids[0], unversioned, taxa[0])

    @property
    def are_plain(self) -> bool:
        """Whether they lie as makeblastdb's do, or as NCBI's."""
        return self[1:] in ((2, 0, 0, 1), (4, 1, 0, 2))

    def parse(self, text: str) -> ParsedLine | None:
        """`parse_line` for a row of the table."""
        if self.are_plain and (parsed := parse_line(text)):
            return parsed
        if text.startswith("#") or not text.strip(' \t,;"'):
            return "", "", 0
        cells = next(csv.reader([text], delimiter=self.delimiter)) if '"' in text else text.split(self.delimiter)
        if any(cells[self.width :]):
            return None
        cells = [cell.strip() for cell in cells] + [""] * self.width
        taxon = _TAXON.fullmatch(cells[self.taxon] or "NA")
        return (cells[self.id], cells[self.unversioned], int(taxon[1] or 0)) if taxon else None


def parse_line(text: str) -> ParsedLine | None:
    """What a line of two or four columns says, or None if it makes no sense."""
    if text.lstrip('" \t').startswith("#"):
        return "", "", 0
    # An id may have a semicolon, as in `seq1;size=3`, so semicolons separate the cells only if nothing else does.
    for separators in (r'[\s,"]+', r'[\s;"]+'):
        words = [word for word in re.split(separators, text) if word]
        if len(words) == 2 and (taxon := _TAXON.fullmatch(words[1])):
            return words[0], words[0], int(taxon[1] or 0)
        if len(words) == 4 and words[1].startswith(words[0]) and (taxon := _TAXON.fullmatch(words[2])):
            return words[1], words[0], int(taxon[1] or 0)
    return ("", "", 0) if len(re.findall(r'[^\s,;"]+', text)) < 2 else None


def _fill_other_lines(block: TextBlock, table: Int64Table, parse: Parser) -> list[tuple[int, str]]:
    """Fill the rows of the lines that are not plain, and return the numbers and texts of those that make no sense."""
    rows = np.flatnonzero(table[:, TAXON] == _NOT_PLAIN)
    if not len(rows):
        return []
    lines = block.text.split(b"\n")
    texts = [decode(lines[row]) for row in rows.tolist()]
    parsed = list(map(parse, texts))
    ids, unversioned, taxa = zip(*(line or ("", "", 0) for line in parsed), strict=True)
    table[rows] = np.stack([hash_names(ids), hash_names(unversioned), np.array(taxa)], axis=1)
    return [(block.line + row, text) for row, text, line in zip(rows.tolist(), texts, parsed, strict=True) if not line]


@kernel
def _fill_plain_lines(text: Bytes, words: Int64Table, table: Int64Table) -> None:
    """Fill a row for each line, or give it the taxon _NOT_PLAIN. `words` is room for the start and end of four."""
    line = count = start = 0
    is_plain = True
    for place in range(len(text)):
        byte = text[place]
        if byte == _TAB or byte == _SPACE or byte == _COMMA or byte == _NEWLINE:  # noqa: SIM109
            if place > start:
                if count < len(words):
                    words[count, 0], words[count, 1] = start, place
                count += 1
            start = place + 1
        elif byte <= _HASH_SIGN or byte > _TILDE:  # Quotes, comments and other encodings.
            is_plain = False
        if byte == _NEWLINE:
            table[line, TAXON] = _NOT_PLAIN
            if is_plain and (count == 2 or count == 4):
                _fill_row(text, words[: count // 2 + 1], table[line])
            line, count, is_plain = line + 1, 0, True


@helper
def _fill_row(text: Bytes, words: Int64Table, row: Int64s) -> None:
    """The words are an id and a taxon; or an accession, the accession with its version, and a taxon."""
    last = len(words) - 1
    unversioned, name = text[words[0, 0] : words[0, 1]], text[words[last - 1, 0] : words[last - 1, 1]]
    row[ID], row[UNVERSIONED] = hash_name(name), hash_name(unversioned)
    digits = text[words[last, 0] : words[last, 1]]
    if len(digits) > _MOST_DIGITS or hash_name(name[: min(len(name), len(unversioned))]) != row[UNVERSIONED]:
        return
    taxon = 0
    for place in range(len(digits)):
        if not _ZERO <= digits[place] <= _NINE:
            return
        taxon = 10 * taxon + digits[place] - _ZERO
    row[TAXON] = taxon
