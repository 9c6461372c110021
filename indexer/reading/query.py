"""One query: its cleaning and its checks."""

import re
from typing import NamedTuple

from indexer.core.alphabet import Molecule
from indexer.reading.headers import clean_header, id_of
from indexer.reading.letters import ALLOWED, STOP, clean_letters
from indexer.reading.messages import Place, quote
from indexer.reading.text import decode

MAX_QUERY = 250_000
"""The most residues in a query."""

LOOKS_LIKE_DNA = "this looks like DNA but the index is protein; it is searched as protein, without translation"

_CURE = "search it in a protein index, or correct the letter"
_DNA = ALLOWED["dna"] + ALLOWED["dna"].lower()
SHORTEST_PRIMER = 18
_RESIDUE = "(?:Ala|Arg|Asn|Asp|Cys|Gln|Glu|Gly|His|Ile|Leu|Lys|Met|Phe|Pro|Ser|Thr|Trp|Tyr|Val)"
# Notations made only of letters and gap signs, which would otherwise be searched as something else.
_NOTATION = re.compile(
    rf"(?P<code>{_RESIDUE}(?:[- ]?{_RESIDUE}){{2,}})"
    r"|(?P<group>(?:Ac|[Aa]cetyl|[Bb]iotin)-[A-Z]{2}.*|.*[A-Z]-(?:OH|COOH|amide))"
    r"|(?P<flanks>[A-Z-]\.[A-Z]{5,}\.[A-Z-])"
)
_NOTATION_PROBLEMS = {
    "code": "is in three-letter code; use one letter for each residue",
    "group": "has a terminal modification; remove it and give the plain sequence",
    "flanks": "looks like a peptide between its flanking residues; give the peptide alone, or remove the dots",
}


class Query(NamedTuple):
    """A checked query. Its letters keep their case, for masking; DNA has T for U."""

    header: str
    sequence: str

    @property
    def id(self) -> str:
        """The first word of the header."""
        return id_of(self.header)


class Entry(NamedTuple):
    """A query as a file has it, not yet checked."""

    line: int
    header: str | None  # None if the format has no names, so that the sequence names itself
    text: str
    text_line: int


def parse_query(sequence: str | bytes, molecule: Molecule, header: str = "query") -> Query:
    """A query from a string, cleaned and checked as one from a file is. An empty one is an InputError."""
    header = clean_header(header, Place("query")) or "query"
    place = Place(id_of(header))
    letters = clean_query(decode(sequence) if isinstance(sequence, bytes) else sequence, molecule, place)
    if not letters:
        raise place.error("the sequence is empty; give at least one letter")
    if molecule == "protein" and looks_like_dna(letters):
        place.warn(LOOKS_LIKE_DNA)
    return Query(header, letters)


def clean_query(text: str, molecule: Molecule, place: Place) -> str:
    """The letters of a query whose text starts at `place`; perhaps none."""
    letters = text.replace("\n", "")
    plain = letters.isascii() and letters.isalpha()
    if molecule == "protein" and not (plain and letters.isupper()) and (match := _NOTATION.fullmatch(text.strip())):
        raise place.error(f"{quote(match[0])} {_NOTATION_PROBLEMS[str(match.lastgroup)]}")
    if not plain or (molecule == "dna" and letters.strip(_DNA)):
        letters = clean_letters(text, molecule, place, _CURE).removesuffix(STOP)
    check_length(len(letters), place)
    return letters.replace("U", "T").replace("u", "t") if molecule == "dna" else letters


def check_length(residues: int, place: Place) -> None:
    """Raise InputError if a query has too many residues."""
    if residues > MAX_QUERY:
        raise place.error(f"the query is longer than the limit of {MAX_QUERY:,} residues; split it into parts")


def only_bases(text: str) -> bool:
    """Whether text has nothing but plain nucleotides, N and spaces."""
    return not text.strip("ACGTUNacgtun ")


def looks_like_dna(letters: str) -> bool:
    """Whether letters are too long and too mixed a run of bases for a peptide such as poly-A or GAGAGA."""
    return len(letters) >= SHORTEST_PRIMER and only_bases(letters) and len(set(letters.upper()) - {"N"}) >= 3
