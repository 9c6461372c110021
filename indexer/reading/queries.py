"""Query files of any format to a stream of checked queries."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Literal

from indexer.core.alphabet import Molecule
from indexer.reading.block import QueryBlock
from indexer.reading.fasta import COMMENT_MARKS, MAX_TITLE_LINES, Stretch, fasta_blocks, split_block
from indexer.reading.fastq import read_fastq
from indexer.reading.foreign import refuse_other_format
from indexer.reading.headers import clean_header, id_of, unnamed
from indexer.reading.listing import PADDING, is_heading, is_prose, read_listing
from indexer.reading.messages import Place, Tally
from indexer.reading.names import names_sequences
from indexer.reading.plain import Plain, SeenIds, read_plain
from indexer.reading.query import LOOKS_LIKE_DNA, MAX_QUERY, Entry, Query, check_length, clean_query, looks_like_dna
from indexer.reading.source import FilePath, Inlet, check_readable, source_name
from indexer.reading.stream import QueryStream
from indexer.reading.text import Block, decode, read_blocks, split_lines

_Format = Literal["fasta", "fastq", "table", "listing"]

_SEQUENCE = re.compile(r"[A-Za-z0-9 *.-]+")
_DELIMITER = re.compile(r"[\t,;]")
# No real query needs so much room for its gaps, numbers and comments.
_MAX_TEXT = 64 * MAX_QUERY
_NOT_LETTERS = bytes(byte for byte in range(256) if not bytes([byte]).isalpha())


def read_queries(
    paths: FilePath | Iterable[FilePath],
    molecule: Molecule,
    *,
    column: str | int | None = None,
    id_column: str | int | None = None,
) -> QueryStream:
    """The queries of FASTA or FASTQ files, lists or tables, each as soon as it has arrived. "-" is standard input.

    Args:
        column: The name or 1-based number of a table's sequences; None takes the one with an obvious name.
        id_column: Likewise for its ids.

    Raises:
        InputError: At once for a file that cannot be opened; while iterating for bad content.
    """
    paths = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    check_readable(paths)
    inlet = Inlet(paths)
    return QueryStream(_read_files(paths, inlet, molecule, column, id_column), molecule, inlet.idle)


def _read_files(
    paths: Sequence[FilePath], inlet: Inlet, molecule: Molecule, column: str | int | None, id_column: str | int | None
) -> Iterator[Query | QueryBlock | None]:
    empty = Tally("skipped {count} empty query record{s}")
    duplicates = Tally("kept {count} duplicate query id{s}")
    seen = SeenIds.none()
    count = 0
    for path in paths:
        file = source_name(path)
        count_before = count
        watch_for_dna = molecule == "protein"
        for entry in _read_entries(read_blocks(path, inlet=inlet), file, molecule, column, id_column):
            if entry is None:
                yield None
                continue
            if isinstance(entry, Plain):
                count += len(entry.queries)
                if known := seen.add_all(entry.queries):
                    line, name = int(entry.lines[seen.first_known]), entry.queries[seen.first_known].id
                    duplicates.add(Place(file, line, name), known)
                yield entry.queries
                continue
            line, header, text, text_line = entry
            count += 1
            if header is not None:
                header = clean_header(header, Place(file, line)) or unnamed(count)
            name = id_of(header or "")
            sequence = clean_query(text, molecule, Place(file, text_line, name))
            if not sequence:
                empty.add(Place(file, line, name))
                continue
            name = name or sequence
            if watch_for_dna and looks_like_dna(sequence):
                watch_for_dna = False
                Place(file, line, name).warn(LOOKS_LIKE_DNA)
            if seen.add(name):
                duplicates.add(Place(file, line, name))
            yield Query(header or sequence, sequence)
        if count == count_before:
            Place(file).warn("there are no queries in it")
    empty.report()
    duplicates.report()


def _read_entries(
    blocks: Iterator[Block], file: str, molecule: Molecule, column: str | int | None, id_column: str | int | None
) -> Iterator[Entry | Plain | None]:
    kind, start, blocks = _detect_format(blocks, file, column is not None or id_column is not None)
    if kind == "fasta":
        return _read_fasta(blocks, file, molecule)
    if kind == "listing":
        return read_listing(_refuse_long_lines(blocks, file), file, molecule)
    lines = split_lines(_refuse_long_lines(blocks, file), file)
    if kind == "fastq":
        return read_fastq((line for line in lines if line[0] >= start), file)
    from indexer.reading.table import read_table  # It imports `csv`, which most searches can do without.

    return read_table(lines, file, column, id_column)


def _detect_format(blocks: Iterator[Block], file: str, wants_table: bool) -> tuple[_Format, int, Iterator[Block]]:
    """The format, the line of the first FASTA or FASTQ header, and the blocks again.

    Looks through the opening lines that have arrived, and waits for more only while they could all be titles.
    """
    seen: list[Block] = []
    opening: list[str] = []
    for block in blocks:
        seen.append(block)
        for number, match in enumerate(re.finditer(rb"([^\n]*)(?:\n|\Z)", block.text), block.line):
            line = decode(match[1]).strip()
            refuse_other_format(line, Place(file, number))
            if line.startswith((">", "@")) and not (_is_row(line) and _holds_rows(opening)):
                return "fasta" if line[0] == ">" else "fastq", number, chain(seen, blocks)
            if line.strip(PADDING) and not _is_comment(line):
                opening.append(line)
            if len(opening) > MAX_TITLE_LINES:
                break
        if len(opening) > MAX_TITLE_LINES or not block.text.endswith(b"\n") or any(map(_is_data, opening)):
            break
    is_table = wants_table or any(_is_row(line) for line in opening[:2] if not is_prose(line)) or _holds_rows(opening)
    return "table" if is_table else "listing", 0, chain(seen, blocks)


def _is_comment(line: str) -> bool:
    """A row of names may start with '#', or with ';' after an empty cell."""
    return line.startswith(COMMENT_MARKS) and (line[1:2].isspace() or not _holds_rows([line]))


def _is_row(line: str) -> bool:
    return bool(_DELIMITER.search(line.strip(PADDING)))


def _holds_rows(opening: list[str]) -> bool:
    """Whether the lines so far show a table, by an obvious column name or by two rows."""
    rows = [line for line in opening if _is_row(line)]
    return len(rows) > 1 or any(names_sequences(cell) for row in rows for cell in _DELIMITER.split(row))


def _is_data(line: str) -> bool:
    """Whether a line is a sequence or a row of a table, and hardly a title."""
    if _is_row(line):
        return ", " not in line or _holds_rows([line])
    return bool(_SEQUENCE.fullmatch(line)) and not is_heading(line)


def _refuse_long_lines(blocks: Iterator[Block], file: str) -> Iterator[Block]:
    """Where a line is too long because its sequence is, says so."""
    for block in blocks:
        if not block.text.endswith(b"\n"):
            check_length(_count_letters(block.text), Place(file, block.line))
        yield block


def _count_letters(text: bytes) -> int:
    return len(text.translate(None, _NOT_LETTERS))


def _stretches(blocks: Iterator[Block], file: str, molecule: Molecule) -> Iterator[Stretch | Plain | None]:
    """The records of each block, and None after it. Those that lie whole within it may be plain."""
    for block in fasta_blocks(blocks, file):
        start, end = 0 if block.text.startswith(b">") else block.text.find(b"\n>") + 1, block.text.rfind(b"\n>") + 1
        if plain := read_plain(block.part(start, end), molecule, True):
            yield from (split_block(block.part(0, start), file), plain, split_block(block.part(end), file))
        else:
            yield split_block(block, file)
        yield None


def _read_fasta(blocks: Iterator[Block], file: str, molecule: Molecule) -> Iterator[Entry | Plain | None]:
    # The last record of a stretch is known to be whole only at the next header.
    header, line, body, letters = b"", 0, bytearray(), 0
    for stretch in _stretches(blocks, file, molecule):
        if not isinstance(stretch, Stretch):
            if stretch and line:
                yield Entry(line, header.decode(), decode(bytes(body)), line + 1)
                line = 0
            yield stretch
            continue
        body += stretch.continuation
        letters += _count_letters(stretch.continuation)
        for following in zip(stretch.headers, stretch.lines, stretch.bodies, strict=True):
            if line:
                yield Entry(line, header.decode(), decode(bytes(body)), line + 1)
            header, line, body = following[0], following[1], bytearray(following[2])
        if stretch.headers:
            letters = _count_letters(stretch.bodies[-1])
        if letters > MAX_QUERY or len(body) > _MAX_TEXT:
            # Refuse a chromosome now, rather than when all of it is in memory.
            place = Place(file, line + 1, id_of(header.decode()))
            letters = len(clean_query(decode(bytes(body)), "protein", place))
            if len(body) > _MAX_TEXT:
                raise place.error(f"the query has over {_MAX_TEXT:,} bytes of text; remove its gaps and comments")
    if line:
        yield Entry(line, header.decode(), decode(bytes(body)), line + 1)
