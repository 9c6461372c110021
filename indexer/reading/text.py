"""Bytes to lines, whatever the encoding and the line ends."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from indexer.reading.decoding import decode
from indexer.reading.messages import Location
from indexer.reading.other_formats import refuse_other_database, refuse_unless_text
from indexer.reading.source import FilePath, PipeWatcher, check_readable, peek, read_chunks, source_name

LONG_LINE = 1 << 20
"""A line of more bytes may come in parts. It is above the limits on headers and queries."""

_WIDE_ENCODINGS = [
    (rb"\xff\xfe\0\0|\0\0\xfe\xff", "UTF-32"),
    (rb"\xff\xfe|\xfe\xff", "UTF-16"),
    (rb"[\s -~]\0([^\0]\0|[^\0]?\Z)", "UTF-16LE"),
    (rb"\0[\s -~](\0[^\0]|\0?\Z)", "UTF-16BE"),
]
# Cut here, a line splits no number or character, and its rest cannot pass for a header or a comment.
_LAST_SAFE_CUT = re.compile(rb".*[A-Za-z.* \t-](?=[A-Za-z.*-])", re.DOTALL)


class TextBlock(NamedTuple):
    """Whole lines, each ended by a line feed; or, with no line feed at all, a part of one very long line."""

    line: int
    text: bytes

    def part(self, start: int, end: int | None = None) -> "TextBlock":
        """The lines from one byte offset of the text up to another, or to its end."""
        return TextBlock(self.line + _count_lines(self.text[:start]), self.text[start:end])


Line = tuple[int, str]
"""A 1-based number and the text without its line end."""


def read_lines(path: FilePath) -> Iterator[str]:
    """The lines of any text file, decompressed and decoded, without their line ends. "-" is standard input."""
    check_readable([path])
    return (line for _, line in split_lines(read_blocks(path), source_name(path)))


def read_blocks(
    path: FilePath,
    progress: Callable[[int], None] | None = None,
    watcher: PipeWatcher | None = None,
    unpack: Callable[[Iterator[bytes]], Iterator[bytes]] | None = None,
    allows_xml: bool = False,
) -> Iterator[TextBlock]:
    """The text of a file as it arrives, in an encoding that extends ASCII, without byte-order marks.

    `unpack` turns the bytes of a zip file into text.
    """
    file = source_name(path)
    chunks = read_chunks(path, watcher)
    if progress:
        chunks = _report(chunks, progress)
    head, chunks = peek(chunks)
    if unpack and head.startswith(b"PK\x03\x04"):
        chunks = unpack(chunks)
    refuse_other_database(head, file)
    head, chunks = peek(_narrow(chunks, file))
    head = head.removeprefix(codecs.BOM_UTF8)
    if not (allows_xml and head.lstrip().startswith(b"<?xml")):
        refuse_unless_text(head, file)
    line = 1
    for text in _end_at_lines(_unify_line_ends(chunks)):
        # Files joined by `cat` have byte-order marks in the middle too.
        yield TextBlock(line, text.replace(codecs.BOM_UTF8, b"") if b"\xef" in text else text)
        line += _count_lines(text)


def _count_lines(text: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))


def split_lines(blocks: Iterable[TextBlock], file: str) -> Iterator[Line]:
    """The decoded lines of blocks, which must not be very long."""
    for block in blocks:
        check_whole_lines(block, file)
        yield from enumerate(map(decode, block.text.splitlines()), block.line)


def check_whole_lines(block: TextBlock, file: str) -> None:
    """Raise InputError if a block is a part of a very long line."""
    if not block.text.endswith(b"\n"):
        raise Location(file, block.line).error(f"the line is longer than the limit of {LONG_LINE:,} bytes; split it")


def _report(chunks: Iterator[bytes], progress: Callable[[int], None]) -> Iterator[bytes]:
    for chunk in chunks:
        progress(len(chunk))
        yield chunk


def _narrow(chunks: Iterator[bytes], file: str) -> Iterator[bytes]:
    """UTF-16 and UTF-32 become UTF-8; anything else passes."""
    head, chunks = peek(chunks)
    encoding = next((name for pattern, name in _WIDE_ENCODINGS if re.match(pattern, head)), None)
    if not encoding:
        yield from chunks
        return
    line = 1
    try:
        for text in codecs.iterdecode(chunks, encoding):
            line += text.count("\n")
            yield text.encode()
    except UnicodeDecodeError as error:
        line += error.object[: error.start].count(b"\n")
        raise Location(file, line).error(
            f"the {encoding} text is damaged or cut off; save it again as UTF-8"
        ) from error


def _unify_line_ends(chunks: Iterator[bytes]) -> Iterator[bytes]:
    after_return = False
    for chunk in chunks:
        text = chunk.removeprefix(b"\n") if after_return else chunk
        after_return = chunk.endswith(b"\r")
        yield text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text


def _end_at_lines(chunks: Iterator[bytes]) -> Iterator[bytes]:
    held = bytearray()
    unfinished = False
    for chunk in chunks:
        if end := chunk.rfind(b"\n") + 1:
            yield b"".join((held, memoryview(chunk)[:end]))
            held.clear()
            unfinished = False
        held += chunk[end:]
        if len(held) > LONG_LINE:
            match = _LAST_SAFE_CUT.match(held)
            cut = match.end() if match else len(held)
            yield bytes(held[:cut])
            del held[:cut]
            unfinished = True
    if held or unfinished:
        yield bytes(held) + b"\n"
