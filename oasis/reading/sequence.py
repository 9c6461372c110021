"""One query: its cleaning and its checks."""

import re

from indexer.core.alphabet import Molecule
from indexer.core.lazy import lazy_pattern
from indexer.reading.decoding import decode
from indexer.reading.headers import clean_header, id_of
from indexer.reading.letters import ALLOWED, STOP, clean_letters
from indexer.reading.messages import CountedWarning, Location, quote
from indexer.reading.query import Query, check_length
from oasis.reading.notation import LONGEST, ReadAs, Unreadable, normalised

LOOKS_LIKE_DNA = "this looks like DNA but the index is protein; it is searched as protein, without translation"

_CURE = "search it in a protein index, or correct the letter"
_DNA = ALLOWED["dna"] + ALLOWED["dna"].lower()
SHORTEST_PRIMER = 18
_ONE_LINE = lazy_pattern(r"(?![;#])(?:\S{50,}\n)*.*")
"""Text in a notation is one line, which may be wrapped. Several lines with comments or position numbers are not."""
_FOR_PATTERNS = "for a pattern use `oasis motif`"
HAS_WILDCARDS = f"x is searched as an unknown residue, and not as any residue; {_FOR_PATTERNS}"
_PATTERN_SIGN = lazy_pattern(r"(?<![a-z])x(?![a-z])|\[\^?[A-Z]+\]|\{[A-Z]+\}|[({]\d,\d+[)}]|\.\{|^[<^]|\$$")
_DOTTED = lazy_pattern(r"(?=.{,20}$)[A-Za-z]+(?:\.+[A-Za-z]+)+")
"""In anything longer, dots are the gaps of an alignment."""


def notation_warning() -> CountedWarning:
    """The one warning that counts the queries from which a notation was taken off."""
    return CountedWarning("took modifications, labels or other notation off {count} sequence{s}")


def parse_query(
    sequence: str | bytes,
    molecule: Molecule,
    header: str = "query",
    read_as: ReadAs = "auto",
    notes: CountedWarning | None = None,
) -> Query:
    """A query from a string, cleaned and checked as one from a file is. An empty one is an InputError."""
    header = clean_header(header, Location("query")) or "query"
    location, text = Location(id_of(header)), decode(sequence) if isinstance(sequence, bytes) else sequence
    letters, had_notation = clean_query(text, molecule, location, read_as)
    if not letters:
        raise location.error("the sequence is empty; give at least one letter")
    if had_notation and notes:
        notes.add(location, detail=reading_of(text, letters))
    elif had_notation:
        location.warn(f"took modifications, labels or other notation off the sequence{reading_of(text, letters)}")
    if molecule == "protein" and looks_like_dna(letters):
        location.warn(LOOKS_LIKE_DNA)
    if has_wildcards(letters):
        location.warn(HAS_WILDCARDS)
    return Query(header, letters)


def reading_of(text: str, letters: str) -> str:
    """The end of a warning on notation, which shows how a query was read."""
    return f": {quote(text.strip())} is read as {quote(letters)}"


def clean_query(text: str, molecule: Molecule, location: Location, read_as: ReadAs = "auto") -> tuple[str, bool]:
    """The letters of a query whose text starts at `location`, perhaps none; and whether it was in a notation."""
    letters, had_notation = text.replace("\n", ""), False
    plain = letters.isascii() and letters.isalpha() and not (molecule == "dna" and letters.strip(_DNA))
    if read_as == "letters":
        text = re.sub(r"[][(){}]", "", text)
    elif len(text) <= LONGEST and not (plain and (letters.isupper() or letters.islower())):
        typed = normalised(" ".join(letters.split()))
        if _ONE_LINE.fullmatch(text.strip()) and (bare := _read_notation(typed, molecule, location, read_as)) != typed:
            text, had_notation = bare, True
    if had_notation or not plain:
        letters = clean_letters(text, molecule, location, _CURE).removesuffix(STOP)
    check_length(len(letters), location)
    return letters.replace("U", "T").replace("u", "t") if molecule == "dna" else letters, had_notation


def _read_notation(text: str, molecule: Molecule, location: Location, read_as: ReadAs) -> str:
    # Most searches can start without compiling the grammars' patterns.
    from oasis.reading.oligo_notation import read_oligo
    from oasis.reading.peptide_notation import read_peptide

    try:
        bare = (read_oligo if molecule == "dna" else read_peptide)(text, read_as == "notation")
    except Unreadable as problem:
        pointer = f"; {_FOR_PATTERNS}" if _PATTERN_SIGN.search(text) else ""
        raise location.error(f"{quote(text)} {problem}{pointer}") from None
    if _DOTTED.fullmatch(bare):
        raise location.error(f"{quote(text)} has dots; {_FOR_PATTERNS}, and if they are gaps give --read-as letters")
    return bare


def only_bases(text: str) -> bool:
    """Whether text has nothing but plain nucleotides, N and spaces."""
    return not text.strip("ACGTUNacgtun ")


def has_wildcards(letters: str) -> bool:
    """Whether a small x stands among capitals, as in GxxGxGKT, where it is meant for any residue."""
    return "x" in letters and letters.replace("x", "").isupper()


def looks_like_dna(letters: str) -> bool:
    """Whether letters are too long and too mixed a run of bases for a peptide such as poly-A or GAGAGA."""
    return len(letters) >= SHORTEST_PRIMER and only_bases(letters) and len(set(letters.upper()) - {"N"}) >= 3
