"""Queries listed one on a line."""

import re
from collections.abc import Iterator

from indexer.core.alphabet import Molecule
from indexer.reading.fasta import COMMENT_MARKS
from indexer.reading.messages import Place, quote
from indexer.reading.names import names_sequences
from indexer.reading.plain import Plain, read_plain
from indexer.reading.query import Entry, only_bases
from indexer.reading.text import Block, split_lines

PADDING = ' \t\xa0,;"\x1a'
"""What a spreadsheet may put around the cells of a single column."""

_WORD = re.compile(r"[A-Z]?[a-z]+[:,.]?")
_OPENING = 200
"""So many bytes of each block are read with care before the rest is tried as plain."""
_GROUP_SIZES = (3, 5, 10)
_WRAP_WIDTHS = (60, 70, 80)


def read_listing(blocks: Iterator[Block], file: str, molecule: Molecule) -> Iterator[Entry | Plain | None]:
    """The sequences of a list, with None after each block. A title or a column's name is skipped with a warning."""
    listing = _Listing(file)
    for block in blocks:
        opening = block.text.find(b"\n", _OPENING) + 1 or len(block.text)
        yield from listing.entries(block.part(0, opening))
        rest = block.part(opening)
        if listing.is_settled and (plain := read_plain(rest, molecule, False)):
            yield plain
        elif rest.text:
            yield from listing.entries(rest)
        yield None
    listing.end()


class _Listing:
    def __init__(self, file: str) -> None:
        self._file = file
        self._first = self._width = self._last_width = 0
        self._wrapped = True

    @property
    def is_settled(self) -> bool:
        """Whether later lines can be neither a heading nor the rest of one wrapped sequence."""
        return bool(self._first) and not (self._wrapped and self._width in _WRAP_WIDTHS)

    def entries(self, block: Block) -> Iterator[Entry]:
        for number, line in split_lines([block], self._file):
            text, place = line.strip(PADDING), Place(self._file, number)
            if not text or line.lstrip().startswith(COMMENT_MARKS):
                continue
            if not self._first and is_heading(text):
                place.warn(f"skipped {quote(text)} as a heading; to search it, give it in FASTA or with -s")
                continue
            if not text.isalpha() and ("\t" in text or is_prose(text)):
                cure = "put one on each line, or use FASTA or a table with --column"
                raise place.error(f"{quote(text)} is not one sequence; {cure}")
            if not self._first:
                self._first, self._width = number, len(text)
            elif self._last_width != self._width:
                self._wrapped = False
            self._last_width = len(text)
            yield Entry(number, None, text, number)

    def end(self) -> None:
        if self._wrapped and self._width in _WRAP_WIDTHS and self._last_width < self._width:
            problem = "each line was taken as a query; if they are one sequence, put a '>' header above it"
            Place(self._file, self._first).warn(problem)


def is_heading(text: str) -> bool:
    """Whether a first line is a title or a column's name, although it may be spelled with sequence letters."""
    is_word = len(text) > 3 and text.isalpha() and text.istitle() and not only_bases(text)
    return is_word or names_sequences(text) or is_prose(text)


def is_prose(text: str) -> bool:
    """Whether a line is words, such as a title, rather than a sequence with spaces in it."""
    parts = text.split()
    if len(parts) < 2 or only_bases(text) or not any(map(_WORD.fullmatch, parts)):
        return False
    if any(map(names_sequences, parts)):
        return True
    groups = [part for part in parts if not part.isdigit()]
    size = len(groups[0])
    regular = size in _GROUP_SIZES and len(groups[-1]) <= size and all(len(group) == size for group in groups[:-1])
    return not text.islower() and (groups[0].istitle() or not regular)
