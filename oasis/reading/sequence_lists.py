"""Queries listed one on a line."""

import re
from collections.abc import Iterator

from indexer.core.alphabet import Molecule
from indexer.reading.fasta import COMMENT_MARKS
from indexer.reading.letters import ALLOWED
from indexer.reading.messages import Location, quote
from indexer.reading.query import RawQuery
from indexer.reading.text import TextBlock, split_lines
from oasis.reading.bulk import BulkQueries, read_in_bulk
from oasis.reading.column_names import is_missing, names_sequences
from oasis.reading.notation import ReadAs
from oasis.reading.sequence import only_bases
from oasis.reading.tables import PADDING

_WORD = re.compile(r"[A-Z]?[a-z]+[:,.]?")
_NAME = re.compile(r"\w[\w.|:-]*")
_MODIFIED = re.compile(r"[A-Z_][(\[][A-Z][a-z]+ |^[A-Z]{5,} \+ ")
_DNA = ALLOWED["dna"]
_ONE_A_LINE = "put one on each line, or use FASTA or a table with --column"
_LEAST_NAMED, _LEAST_WHOLE = 5, 7
_OPENING = 200
"""So many bytes of each block are read with care before the rest is tried as plain."""
_GROUP_SIZES = (3, 5, 10)
_WRAP_WIDTHS = (60, 70, 80)


def read_list(
    blocks: Iterator[TextBlock], file: str, molecule: Molecule, read_as: ReadAs
) -> Iterator[RawQuery | BulkQueries | None]:
    """The sequences of a list, with None after each block. A title or a column's name is skipped with a warning."""
    listing = _SequenceList(file, molecule, read_as)
    for block in blocks:
        opening = block.text.find(b"\n", _OPENING) + 1 or len(block.text)
        yield from listing.entries(block.part(0, opening))
        rest = block.part(opening)
        if listing.is_settled and (plain := read_in_bulk(rest, molecule, False)):
            yield plain
        elif rest.text:
            yield from listing.entries(rest)
        yield None
    listing.end()


class _SequenceList:
    def __init__(self, file: str, molecule: Molecule, read_as: ReadAs) -> None:
        self._file, self._molecule, self._read_as = file, molecule, read_as
        self._first = self._width = self._last_width = 0
        self._wrapped = True

    @property
    def is_settled(self) -> bool:
        """Whether later lines can be neither a heading nor the rest of one wrapped sequence."""
        return bool(self._first) and not (self._wrapped and self._width in _WRAP_WIDTHS)

    def entries(self, block: TextBlock) -> Iterator[RawQuery]:
        for number, line in split_lines([block], self._file):
            text, location = line.strip(PADDING), Location(self._file, number)
            if not text or line.lstrip().startswith(COMMENT_MARKS):
                continue
            name = None
            if " " in text and self._read_as != "letters":
                name, text = self._name_and_sequence(text, location)
            if not (self._first or name) and is_heading(text):
                location.warn(f"skipped {quote(text)} as a heading; to search it, give it in FASTA or with -s")
                continue
            if not text.isalpha() and ("\t" in text or is_prose(text)) and not is_missing(text):
                raise location.error(f"{quote(text)} is not one sequence; {_ONE_A_LINE}")
            if not self._first:
                self._first, self._width = number, len(text)
            elif self._last_width != self._width:
                self._wrapped = False
            self._last_width = len(text)
            yield RawQuery(number, name, "" if is_missing(text) else text, number)

    def _name_and_sequence(self, text: str, location: Location) -> tuple[str | None, str]:
        """A line may have a name before its sequence, but not two sequences."""
        words = text.split()
        long = [word for word in words if len(word) >= _LEAST_WHOLE and _is_sequence(word, self._molecule)]
        if len(long) > 1 and not _is_in_groups([word for word in words if not word.isdigit()]):
            cure = f"{_ONE_A_LINE}; if they are one, remove the spaces or give --read-as letters"
            raise location.error(f"{quote(text)} looks like {len(long)} sequences; {cure}")
        name = words[0]
        if len(words) == 2 and len(words[1]) >= _LEAST_NAMED and _is_sequence(words[1], self._molecule):
            could_be_letters = name.isdigit() or _is_sequence(name, self._molecule) or not _NAME.fullmatch(name)
            if len(name) <= 4 and name.islower() and could_be_letters and not name.isdigit() and words[1].isupper():
                cure = "if the first word is a name, use FASTA; if not, remove the space or give --read-as letters"
                raise location.error(f"{quote(text)} could be {quote(words[1])} or {quote(name + words[1])}; {cure}")
            if not could_be_letters and not names_sequences(words[1]):
                return name, words[1]
        return None, text

    def end(self) -> None:
        if self._wrapped and self._width in _WRAP_WIDTHS and self._last_width < self._width:
            problem = "each line was taken as a query; if they are one sequence, put a '>' header above it"
            Location(self._file, self._first).warn(problem)


def _is_sequence(word: str, molecule: Molecule) -> bool:
    return word.isalpha() and (word.isupper() if molecule == "protein" else only_bases(word) or not word.strip(_DNA))


def _is_in_groups(groups: list[str]) -> bool:
    size = len(groups[0])
    return size in _GROUP_SIZES and len(groups[-1]) <= size and all(len(group) == size for group in groups[:-1])


def is_heading(text: str) -> bool:
    """Whether a first line is a title or a column's name, although it may be spelled with sequence letters."""
    is_word = len(text) > 3 and text.isalpha() and text.istitle() and not only_bases(text)
    return (is_word and not re.fullmatch("(?:[A-Z][a-z]{2}){2,}", text)) or names_sequences(text) or is_prose(text)


def is_prose(text: str) -> bool:
    """Whether a line is words, such as a title, rather than a sequence with spaces in it."""
    parts = text.split()
    if len(parts) < 2 or only_bases(text) or _MODIFIED.search(text) or not any(map(_WORD.fullmatch, parts)):
        return False
    if any(map(names_sequences, parts)):
        return True
    groups = [part for part in parts if not part.isdigit()]
    if all(len(group) == 3 and group.istitle() for group in groups) and len(groups) > 2:
        return False  # Three-letter code
    return not text.islower() and (groups[0].istitle() or not _is_in_groups(groups))
