"""Query files of any format to a stream of checked queries."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Literal, NamedTuple, get_args

from indexer.core.alphabet import Molecule
from indexer.core.errors import UsageError
from indexer.reading.decoding import decode
from indexer.reading.fasta import COMMENT_MARKS, MAX_TITLE_LINES, FastaChunk, fasta_blocks, split_block
from indexer.reading.fastq import read_fastq
from indexer.reading.headers import clean_header, id_of, unnamed
from indexer.reading.messages import CountedWarning, Location
from indexer.reading.other_formats import refuse_other_format
from indexer.reading.query import MAX_QUERY, Query, RawQuery, WhollyNamed, check_length
from indexer.reading.source import FilePath, PipeWatcher, check_readable, source_name
from indexer.reading.text import TextBlock, read_blocks, split_lines
from oasis.reading.block import QueryBlock
from oasis.reading.bulk import BulkQueries, SeenIds, read_in_bulk
from oasis.reading.column_names import names_columns, names_sequences
from oasis.reading.kept_columns import Cells, TableQuery, in_order_of, no_columns
from oasis.reading.notation import ReadAs
from oasis.reading.sequence import (
    HAS_WILDCARDS,
    LOOKS_LIKE_DNA,
    clean_query,
    has_wildcards,
    looks_like_dna,
    notation_warning,
    reading_of,
)
from oasis.reading.sequence_lists import is_heading, is_prose, read_list
from oasis.reading.stream import QueryStream
from oasis.reading.tables import PADDING, TableLines, cells_of, is_row
from oasis.reading.workbook import unpacker

_Format = Literal["fasta", "fastq", "table", "listing"]

_SEQUENCE = re.compile(r"[A-Za-z0-9 *.-]+")
# No real query needs so much room for its gaps, numbers and comments.
_MAX_TEXT = 64 * MAX_QUERY
_NOT_LETTERS = bytes(byte for byte in range(256) if not bytes([byte]).isalpha())


class _Options(NamedTuple):
    molecule: Molecule
    columns: list[str | int]
    id_column: str | int | None
    sheet: str | int | None
    read_as: ReadAs
    keep_columns: bool
    joins_lines: bool = False
    """Whether lines of letters without a header are one query, and not one query each."""


def read_queries(
    paths: FilePath | Iterable[FilePath],
    molecule: Molecule,
    *,
    column: str | int | Sequence[str | int] | None = None,
    id_column: str | int | None = None,
    sheet: str | int | None = None,
    read_as: ReadAs = "auto",
    keep_columns: bool = False,
) -> QueryStream:
    """The queries of FASTA or FASTQ files, lists or tables, each as soon as it has arrived. "-" is standard input.

    Args:
        column: The name or 1-based number of a table's sequences, or several; None takes the obvious one.
        id_column: The name or 1-based number of the table's column of ids.
        sheet: The name or 1-based number of the sheet of an Excel workbook.
        read_as: For sequences that could be read in two ways: "letters" or "notation".
        keep_columns: Carry a table's other columns into the rows that `Hits.write` prints. The first query is then read
            at once.

    Raises:
        InputError: At once for a file that cannot be opened; while iterating for bad content.
    """
    if read_as not in get_args(ReadAs):
        raise UsageError(f"--read-as is {read_as!r}: give {' or '.join(get_args(ReadAs))}")
    paths = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    check_readable(paths)
    columns = [] if column is None else [column] if isinstance(column, str | int) else list(column)
    watcher, options = PipeWatcher(paths), _Options(molecule, columns, id_column, sheet, read_as, keep_columns)
    stream = QueryStream(_QueryChecker(options).queries(paths, watcher), molecule, watcher.idle)
    return stream.keeping() if keep_columns else stream


def read_queries_as_blast(path: FilePath, molecule: Molecule) -> QueryStream:
    """Like `read_queries`, but with no notation, and with lines of letters that have no header taken for one query."""
    check_readable([path])
    watcher, options = PipeWatcher([path]), _Options(molecule, [], None, None, "letters", False, joins_lines=True)
    return QueryStream(_QueryChecker(options).queries([path], watcher), molecule, watcher.idle)


class _QueryChecker:
    """Turns the entries of files into queries, and gives one warning for each kind of oddity."""

    def __init__(self, options: _Options) -> None:
        self._options, self._seen, self._count = options, SeenIds.none(), 0
        self._first_kept: Cells | None = None
        self._empty = CountedWarning("skipped {count} empty query record{s}")
        self._duplicates, self._notation = CountedWarning("kept {count} duplicate query id{s}"), notation_warning()

    def queries(self, paths: Sequence[FilePath], watcher: PipeWatcher) -> Iterator[Query | QueryBlock | None]:
        for path in paths:
            self._file, count_before = source_name(path), self._count
            self._watch_for_dna = self._watch_for_wildcards = self._options.molecule == "protein"
            blocks = read_blocks(path, watcher=watcher, unpack=unpacker(path, self._options.sheet))
            for entry in _read_entries(blocks, self._file, self._options):
                yield self._counted(entry) if isinstance(entry, BulkQueries) else entry and self._checked(entry)
            if self._count == count_before:
                Location(self._file).warn("there are no queries in it")
            self._notation.report()
        self._empty.report()
        self._duplicates.report()

    def _counted(self, plain: BulkQueries) -> QueryBlock:
        """Queries that were read in bulk need no checks, but their ids may repeat."""
        self._count += len(plain.queries)
        if known := self._seen.add_all(plain.queries):
            first = self._seen.first_known
            self._duplicates.add(Location(self._file, int(plain.lines[first]), plain.queries[first].id), known)
        return plain.queries

    def _checked(self, entry: RawQuery) -> Query | None:
        file, options, (line, header, text, text_line, whole_id, kept) = self._file, self._options, entry
        self._count += 1
        if header is not None:
            header = clean_header(header, Location(file, line)) or unnamed(self._count)
        name = (header if whole_id else id_of(header)) if header else ""
        sequence, had_notation = clean_query(text, options.molecule, Location(file, text_line, name), options.read_as)
        if not sequence:
            self._empty.add(Location(file, line, name))
            return None
        if had_notation:
            self._notation.add(Location(file, line, name), detail=reading_of(text, sequence))
        if not header:  # Rows can be joined to the input by what was typed.
            header = name = clean_header(text, Location(file, line)) if had_notation else sequence
        if self._watch_for_dna and looks_like_dna(sequence):
            self._watch_for_dna = False
            Location(file, line, name).warn(LOOKS_LIKE_DNA)
        if self._watch_for_wildcards and has_wildcards(sequence):
            self._watch_for_wildcards = False
            Location(file, line, name).warn(HAS_WILDCARDS)
        if self._seen.add(name):
            self._duplicates.add(Location(file, line, name))
        if kept is None:
            return (WhollyNamed if " " in name else Query)(header, sequence)
        query, self._first_kept = TableQuery(header, sequence), kept if self._first_kept is None else self._first_kept
        query.kept = in_order_of(self._first_kept, kept, Location(file))
        return query


def _read_entries(blocks: Iterator[TextBlock], file: str, options: _Options) -> Iterator[RawQuery | BulkQueries | None]:
    kind, start, blocks = _detect_format(blocks, file, bool(options.columns) or options.id_column is not None)
    if options.keep_columns and kind != "table":
        raise no_columns(file)
    if kind == "fasta":
        return _read_fasta(blocks, file, options.molecule)
    blocks = _refuse_long_lines(blocks, file)
    if kind == "listing" and options.joins_lines:
        return _joined_lines(blocks, file)
    if kind == "listing":
        return read_list(blocks, file, options.molecule, options.read_as)
    if kind == "fastq":
        return read_fastq((line for line in split_lines(blocks, file) if line[0] >= start), file)
    from oasis.reading.sequence_tables import read_table

    return read_table(
        TableLines(blocks, file), options.molecule, options.columns, options.id_column, options.keep_columns
    )


def _joined_lines(blocks: Iterator[TextBlock], file: str) -> Iterator[RawQuery]:
    """All lines as one query, under the name that BLAST gives it."""
    text = bytearray()
    for block in blocks:
        text += block.text
        check_length(_count_letters(bytes(text)), Location(file, block.line))
    if text.strip():
        yield RawQuery(1, "Query_1", decode(bytes(text)), 1)


def _detect_format(
    blocks: Iterator[TextBlock], file: str, wants_table: bool
) -> tuple[_Format, int, Iterator[TextBlock]]:
    """The format, the line of the first FASTA or FASTQ header, and the blocks again.

    Looks through the opening lines that have arrived, and waits for more only while they could all be titles.
    """
    seen: list[TextBlock] = []
    opening: list[str] = []
    for block in blocks:
        seen.append(block)
        for number, match in enumerate(re.finditer(rb"([^\n]*)(?:\n|\Z)", block.text), block.line):
            line = decode(match[1]).strip()
            refuse_other_format(line, Location(file, number))
            if line.startswith((">", "@")) and not (is_row(line) and _holds_rows(opening)):
                return "fasta" if line[0] == ">" else "fastq", number, chain(seen, blocks)
            # A spreadsheet has put empty cells beside the heading, so some row below has more than a sequence.
            wants_table |= not opening and match[1].endswith(b"\t") and names_sequences(line)
            if line.strip(PADDING) and not _is_comment(line):
                opening.append(line)
            if len(opening) > MAX_TITLE_LINES:
                break
        if len(opening) > MAX_TITLE_LINES or not block.text.endswith(b"\n") or any(map(_is_data, opening)):
            break
    is_table = wants_table or any(map(names_columns, opening))
    is_table = is_table or any(is_row(line) for line in opening[:2] if not is_prose(line)) or _holds_rows(opening)
    return "table" if is_table else "listing", 0, chain(seen, blocks)


def _is_comment(line: str) -> bool:
    """A row of names may start with '#', or with ';' after an empty cell."""
    return line.startswith(COMMENT_MARKS) and (line[1:2].isspace() or not _holds_rows([line]))


def _holds_rows(opening: list[str]) -> bool:
    """Whether the lines so far show a table, by an obvious column name or by two rows."""
    rows = [line for line in opening if is_row(line)]
    return len(rows) > 1 or any(names_sequences(cell) for row in rows for cell in cells_of(row))


def _is_data(line: str) -> bool:
    """Whether a line is a sequence or a row of a table, and hardly a title."""
    if is_row(line):
        return ", " not in line or _holds_rows([line])
    return bool(_SEQUENCE.fullmatch(line) and line.strip("-")) and not is_heading(line)


def _refuse_long_lines(blocks: Iterator[TextBlock], file: str) -> Iterator[TextBlock]:
    """Where a line is too long because its sequence is, says so."""
    for block in blocks:
        if not block.text.endswith(b"\n"):
            check_length(_count_letters(block.text), Location(file, block.line))
        yield block


def _count_letters(text: bytes) -> int:
    return len(text.translate(None, _NOT_LETTERS))


def _fasta_chunks(
    blocks: Iterator[TextBlock], file: str, molecule: Molecule
) -> Iterator[FastaChunk | BulkQueries | None]:
    """The records of each block, and None after it. Records that lie whole within it may be read in bulk."""
    for block in fasta_blocks(blocks, file):
        start, end = 0 if block.text.startswith(b">") else block.text.find(b"\n>") + 1, block.text.rfind(b"\n>") + 1
        if plain := read_in_bulk(block.part(start, end), molecule, True):
            yield from (split_block(block.part(0, start), file), plain, split_block(block.part(end), file))
        else:
            yield split_block(block, file)
        yield None


def _read_fasta(blocks: Iterator[TextBlock], file: str, molecule: Molecule) -> Iterator[RawQuery | BulkQueries | None]:
    # The last record of a chunk is known to be whole only at the next header.
    header, line, body, letters = b"", 0, bytearray(), 0
    for chunk in _fasta_chunks(blocks, file, molecule):
        if not isinstance(chunk, FastaChunk):
            if chunk and line:
                yield RawQuery(line, header.decode(), decode(bytes(body)), line + 1)
                line = 0
            yield chunk
            continue
        body += chunk.continuation
        letters += _count_letters(chunk.continuation)
        for following in zip(chunk.headers, chunk.lines, chunk.bodies, strict=True):
            if line:
                yield RawQuery(line, header.decode(), decode(bytes(body)), line + 1)
            header, line, body = following[0], following[1], bytearray(following[2])
        if chunk.headers:
            letters = _count_letters(chunk.bodies[-1])
        if letters > MAX_QUERY or len(body) > _MAX_TEXT:
            # Refuse a chromosome now, rather than when all of it is in memory.
            location = Location(file, line + 1, id_of(header.decode()))
            letters = len(clean_query(decode(bytes(body)), "protein", location)[0])
            if len(body) > _MAX_TEXT:
                raise location.error(f"the query has over {_MAX_TEXT:,} bytes of text; remove its gaps and comments")
    if line:
        yield RawQuery(line, header.decode(), decode(bytes(body)), line + 1)
