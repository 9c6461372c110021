"""What may stand in a sequence, what is dropped from it and what is refused."""

import re

from indexer.core.alphabet import BASES, LETTERS, Molecule
from indexer.core.lazy import lazy_pattern
from indexer.reading.messages import Location, quote

STOP = "*"
ALLOWED: dict[Molecule, str] = {"protein": LETTERS, "dna": "".join(BASES) + "U"}
"""Upper-case letters. DNA may also end in a stop, which is dropped as it is from protein."""
IGNORED = " \t\n\r\v\f-."
"""White space and alignment gaps."""

_DROP_IGNORED = str.maketrans("", "", IGNORED)
_COMMENT = lazy_pattern(r"^[ \t]*[;#].*", re.MULTILINE)
# Web pages and word processors leave these behind; the last is the end-of-file mark of DOS.
_ODD_SPACE = lazy_pattern("[\xa0\xad\u2000-\u200d\u2028\u2029\u202f\u2060\u3000\ufeff\x1a]")
# Only a number that stands alone is a position: in M16, M-18 or M 15.99 it is a mass.
_POSITION = lazy_pattern(r"[0-9](?<!\S.)[0-9]*(?!\S)")
_REFUSED = {
    molecule: lazy_pattern(f"[^{re.escape(letters + letters.lower() + IGNORED)}]")
    for molecule, letters in ALLOWED.items()
}
_FINAL_STOP = lazy_pattern(rf"\*[{re.escape(IGNORED)}]*\Z")


def clean_letters(text: str, molecule: Molecule, location: Location, cure: str) -> str:
    """The letters of sequence text that starts at `location`, in their own case and with any final stop.

    `cure` ends the message about a protein letter in DNA.
    """
    refused = _REFUSED[molecule]
    if refused.search(text):
        # Line feeds stay, so that a message can count them.
        text = _POSITION.sub("", _COMMENT.sub("", _ODD_SPACE.sub(" ", text)))
        if (match := refused.search(text)) and not _FINAL_STOP.match(text, match.start()):
            at = match.start()
            raise location.below(text.count("\n", 0, at)).error(_explain(text, at, cure))
    return text.translate(_DROP_IGNORED)


def not_dna(letter: str, cure: str) -> str:
    """What to say of a protein letter in DNA."""
    mask = "; masked bases are written N" if letter in "Xx" else ""
    return f"{letter!r} is not a DNA letter, so this looks like protein{mask}; {cure}"


def _explain(text: str, at: int, cure: str) -> str:
    character = text[at]
    if character.isascii() and character.upper() in LETTERS:
        return not_dna(character, cure)
    start = max(text.rfind("\n", 0, at) + 1, at - 20)
    context = text[start : at + 20].partition("\n")[0].strip()
    found = f"{character!r} in {quote(context)}"
    if character == ">":
        return f"{found} is not at the start of a line; put each header on a line of its own in a FASTA file"
    if character in "()[]{}+":
        return f"{found} looks like a modification; remove it and give the plain sequence"
    if character in "0123456789":
        return f"{found} looks like a modification or a slip; remove it (a position number needs spaces around it)"
    if character < " ":
        return f"{found} is a control character, so the file may be binary or damaged; give plain text"
    return f"{found} is not a sequence letter; remove or replace it"
