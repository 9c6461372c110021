"""Splits FASTA text into headers and sequence text, a block at a time."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from indexer.core.errors import InputError
from indexer.reading.decoding import decode
from indexer.reading.headers import clean_headers, too_long
from indexer.reading.messages import Location, quote
from indexer.reading.other_formats import refuse_other_format
from indexer.reading.text import TextBlock, split_lines

MAX_TITLE_LINES = 10
"""The most lines, other than blank ones and comments, above the first record."""

COMMENT_MARKS = (";", "#")

_HEADER_START = re.compile(rb"^[ \t]*>", re.MULTILINE)
# What BioMart writes in place of a sequence.
_NO_SEQUENCE = re.compile(rb"^(?:Sequence unavailable|No \S+ is annotated for this \w+)[ \t]*$", re.MULTILINE)
_COMMENT_START = re.compile(rb"[ \t]*[;#]")
_SEQUENCE = re.compile(r"[A-Z*.-]{20,}|[a-z*.-]{20,}|[A-Za-z*.-]{40,}|[ACGTUNacgtun]{8,}|(\d+ +)?([A-Za-z]{10} ){2}.*")
_PEPTIDE = re.compile(r"[A-Z][A-Z *-]*|[a-z][a-z*-]*")


class FastaChunk(NamedTuple):
    """The records in one block. The last of them may go on in later chunks."""

    line: int  # where `continuation` starts
    continuation: bytes  # sequence text of the record that an earlier chunk began
    headers: list[bytes]  # clean UTF-8, perhaps empty
    bodies: list[bytes]  # sequence text, unchecked, starting on the line below its header
    lines: list[int]  # of the headers


def split_fasta(blocks: Iterator[TextBlock], file: str) -> Iterator[FastaChunk]:
    """The chunks of a FASTA file, from its first header on."""
    return (split_block(block, file) for block in fasta_blocks(blocks, file))


def fasta_blocks(blocks: Iterator[TextBlock], file: str) -> Iterator[TextBlock]:
    """The blocks of a FASTA file, from its first header on."""
    for block in _skip_titles(blocks, file):
        if not block.text.endswith(b"\n"):
            if _HEADER_START.match(block.text):
                raise Location(file, block.line).error(too_long())
            if _COMMENT_START.match(block.text):
                raise Location(file, block.line).error("the comment is longer than a megabyte; remove it")
        yield block


def split_block(block: TextBlock, file: str) -> FastaChunk:
    """Split a block of FASTA text, from `fasta_blocks`, into its headers and their sequence text."""
    first_line, text = block
    if b"unavailable" in text or b"is annotated" in text:
        text = _NO_SEQUENCE.sub(b"", text)
    if b">" not in text:
        return FastaChunk(first_line, text, [], [], [])
    characters = np.frombuffer(text, np.uint8)
    line_ends = np.flatnonzero(characters == ord("\n"))
    marks = np.flatnonzero(characters == ord(">"))
    rows, firsts = np.unique(np.searchsorted(line_ends, marks), return_index=True)
    marks = marks[firsts]
    line_starts = np.concatenate(([0], line_ends + 1))[rows]
    is_header = marks == line_starts
    for index in np.flatnonzero(~is_header):
        is_header[index] = text[line_starts[index] : marks[index]].isspace()
    rows = rows[is_header]
    starts = [*line_starts[is_header].tolist(), len(text)]
    ends = line_ends[rows].tolist()
    lines = (rows + first_line).tolist()
    headers = [text[start:end] for start, end in zip((marks[is_header] + 1).tolist(), ends, strict=True)]
    bodies = [text[end + 1 : start] for end, start in zip(ends, starts[1:], strict=True)]
    return FastaChunk(first_line, text[: starts[0]], clean_headers(headers, lines, file), bodies, lines)


def _skip_titles(blocks: Iterator[TextBlock], file: str) -> Iterator[TextBlock]:
    titles: list[tuple[Location, str]] = []
    for line, text in blocks:
        match = _HEADER_START.search(text)
        start = match.start() if match else len(text)
        if start:
            above = text[:start] if text.endswith(b"\n") else text[:100] + b"\n"
            for number, title in split_lines([TextBlock(line, above)], file):
                _note_title(title.strip(), Location(file, number), titles)
        if match:
            line += text.count(b"\n", 0, start)
            refuse_other_format(decode(text[start : start + 200].partition(b"\n")[0]), Location(file, line))
            for location, title in titles:
                if _PEPTIDE.fullmatch(title):
                    location.warn(f"skipped {quote(title)} as a title; if it is a sequence, put a '>' header above it")
            return chain([TextBlock(line, text[start:])], blocks)
    if titles:
        raise _not_fasta(*titles[0])
    return iter([])


def _note_title(title: str, location: Location, titles: list[tuple[Location, str]]) -> None:
    """Add a line above the first header to `titles`, unless skipping it could lose data."""
    refuse_other_format(title, location)
    if not title or title.startswith(COMMENT_MARKS):
        return
    if "\0" in title:
        raise location.error("this looks like a binary file; give a text file")
    if title.startswith("@"):
        raise location.error("this looks like FASTQ format below a title; remove the lines above it")
    if _SEQUENCE.fullmatch(title) and title.strip("*.-"):
        raise location.error(f"the sequence {quote(title)} has no header; put a line such as '>name' above it")
    titles.append((location, title))
    if len(titles) > MAX_TITLE_LINES:
        raise _not_fasta(*titles[0])


def _not_fasta(location: Location, line: str) -> InputError:
    return location.error(
        f"this is not FASTA: it starts with {quote(line)}; start each record with a line like '>name'"
    )
