"""One grammar for PROSITE's patterns and for bounded regular expressions, whose signs never clash.

A pattern becomes its *alternatives*: plain series of elements, without groups or choices.
"""

import itertools
import re
from typing import NamedTuple

from indexer.core.alphabet import AMBIGUOUS_RESIDUES, BASES, LETTERS, Molecule
from indexer.reading.messages import Location, quote

LONGEST_MATCH = 2000
MOST_SLACK = 500
MOST_ALTERNATIVES = 1000
MOST_ELEMENTS = 500
MOST_CHARACTERS = 5000
_DEEPEST = 20
_RANGE = re.compile("([A-Z])-([A-Z])")

ANY = frozenset(LETTERS) - {"*"}
"""The letters of a wildcard. No match runs through a stop."""

_PROSITE_SIGN = re.compile(r"[-<>x]|\(\d|\{[A-Za-z]")
_REPEAT = re.compile(r"\((\d{1,9})(?:,(\d{1,9}))?\)|\{(\d{0,9})(?:,(\d{1,9}))?\}")
_UNBOUNDED = re.compile(r"[*+]|[({]\d*,[)}]")
_CLASS = re.compile(r"\[(\^?)([^]]*)\]|\{([^}]*)\}")


class Element(NamedTuple):
    """So many letters in a row, each one of a set."""

    letters: frozenset[str]
    least: int = 1
    most: int = 1


class Alternative(NamedTuple):
    """One way to match a pattern, perhaps only at the start or the end of a record."""

    elements: tuple[Element, ...] = ()
    at_start: bool = False
    at_end: bool = False


def parse_pattern(text: str, molecule: Molecule, location: Location) -> list[Alternative]:
    """The alternatives of a pattern. Raises InputError if it is malformed, unbounded, or would match everywhere."""
    return _Parser(text, molecule, location).pattern()


class _Parser:
    def __init__(self, text: str, molecule: Molecule, location: Location) -> None:
        self._text, self._molecule, self._location, self._at = "".join(text.split()), molecule, location, 0
        if _PROSITE_SIGN.search(re.sub(r"\[[^]>]*\]", "", self._text)):
            self._text = self._text.removesuffix(".")  # There it is a full stop, and no wildcard.

    def pattern(self) -> list[Alternative]:
        if len(self._text) > MOST_CHARACTERS:
            raise self._refusal(f"is longer than the limit of {MOST_CHARACTERS:,} characters; split it")
        alternatives = self._choice(0)
        if self._at < len(self._text):
            raise self._error("closes no group; remove it")
        if not alternatives:
            raise self._refusal("can match nothing; put < or ^ first, and > or $ last")
        if any(sum(one.most - one.least for one in elements) > MOST_SLACK for elements, *_ in alternatives):
            raise self._refusal(
                f"has matches whose lengths differ by over the limit of {MOST_SLACK}; narrow its repeats"
            )
        if not all(any(one.least and one.letters != ANY for one in elements) for elements, *_ in alternatives):
            raise self._refusal("would match everywhere; give it a letter that every match must have")
        return alternatives

    def _choice(self, depth: int) -> list[Alternative]:
        alternatives = self._series(depth)
        while self._take("|"):
            alternatives = self._bounded(alternatives + self._series(depth))
        return alternatives

    def _series(self, depth: int) -> list[Alternative]:
        alternatives = [Alternative()]
        while self._at < len(self._text) and self._text[self._at] not in "|)":
            if not self._take("-"):
                alternatives = self._followed(alternatives, self._repeated(self._atom(depth)))
        return alternatives

    def _atom(self, depth: int) -> list[Alternative]:
        sign = self._text[self._at]
        if _REPEAT.match(self._text, self._at) or sign in "?*+":
            raise self._error("repeats nothing; put a letter or a class before it")
        if sign == "(":
            return self._group(depth)
        if sign in "[{":
            return self._class()
        letters = None if sign in "<^>$" else ANY if sign in ".xX" else self._meaning(sign)
        self._at += 1
        return [Alternative((Element(letters),)) if letters else Alternative((), sign in "<^", sign in ">$")]

    def _group(self, depth: int) -> list[Alternative]:
        if depth == _DEEPEST:
            raise self._error(f"lies within more than the limit of {_DEEPEST} groups; simplify the pattern")
        if not self._take("(?:") and self._take("(") and self._text.startswith("?", self._at):
            raise self._error("starts a look-around or a flag, which are not offered; write the letters out")
        alternatives = self._choice(depth + 1)
        if not self._take(")"):
            raise self._refusal("leaves a group open; close it with )")
        return alternatives

    def _class(self) -> list[Alternative]:
        if not (found := _CLASS.match(self._text, self._at)):
            raise self._error("opens a class that is not closed; close it")
        listed, negated = found[2] or found[3] or "", bool(found[1] or found[3])
        ends = [] if negated else [Alternative((), sign == "<", sign == ">") for sign in "<>" if sign in listed]
        listed = listed.strip("<>") if ends else listed
        letters = frozenset[str]().union(*map(self._meaning, _RANGE.sub("", listed)))
        for spanned in "".join(_between(*span) for span in _RANGE.findall(listed)):
            # A range of residues, such as A-C, may pass over a code without meaning all that the code stands for.
            letters |= {spanned} if self._molecule == "protein" and spanned in ANY else self._meaning(spanned)
        if negated and letters:
            letters = (frozenset("ACGT") if self._molecule == "dna" else ANY) - letters
        if not letters:
            raise self._error("opens a class without letters; list those that may stand there")
        self._at = found.end()
        return [Alternative((Element(letters),)), *ends]

    def _meaning(self, letter: str) -> frozenset[str]:
        if self._molecule == "dna" and (bases := BASES.get(letter.upper().replace("U", "T"))):
            return frozenset(bases)
        if self._molecule == "protein" and letter.upper() in ANY:
            return frozenset(letter.upper() + AMBIGUOUS_RESIDUES.get(letter.upper(), ""))
        kind = "a base, and the index is DNA" if self._molecule == "dna" else "a residue"
        raise self._refusal(f"has {letter!r}, which is neither a sign of patterns nor {kind}; correct it")

    def _repeated(self, once: list[Alternative]) -> list[Alternative]:
        if _UNBOUNDED.match(self._text, self._at):
            raise self._error("repeats without a bound; give the most, as in x(0,50) or .{0,50}")
        if self._take("?"):
            least, most = 0, 1
        elif found := _REPEAT.match(self._text, self._at):
            least = int(found[1] or found[3] or 0)
            if not least <= (most := int(found[2] or found[4] or least)) <= LONGEST_MATCH or found[0] == "{}":
                raise self._error(f"starts a bad repeat; give the least and then the most, up to {LONGEST_MATCH:,}")
            self._at = found.end()
        else:
            return once
        if len(once) == 1 and [element[1:] for element in once[0].elements] == [(1, 1)] and not any(once[0][1:]):
            return [Alternative((Element(once[0].elements[0].letters, least, most),) * (most > 0))]
        power = [Alternative()]
        alternatives = power * (least == 0)
        for count in range(1, most + 1):
            power = self._followed(power, once)
            alternatives = self._bounded(alternatives + power * (count >= least))
        return alternatives

    def _followed(self, firsts: list[Alternative], seconds: list[Alternative]) -> list[Alternative]:
        self._check_count(len(firsts) * len(seconds))
        return self._bounded(list(filter(None, itertools.starmap(_joined, itertools.product(firsts, seconds)))))

    def _bounded(self, alternatives: list[Alternative]) -> list[Alternative]:
        self._check_count(len(alternatives := list(dict.fromkeys(alternatives))))
        for elements, *_ in alternatives:
            if len(elements) > MOST_ELEMENTS or sum(element.most for element in elements) > LONGEST_MATCH:
                limits = f"{MOST_ELEMENTS} elements, or {LONGEST_MATCH:,} letters in a match"
                raise self._refusal(f"is past the limit of {limits}; shorten it")
        return alternatives

    def _check_count(self, alternatives: int) -> None:
        if alternatives > MOST_ALTERNATIVES:
            raise self._refusal(
                f"has more than the limit of {MOST_ALTERNATIVES:,} alternatives; write [AB] for (A|B), or split it"
            )

    def _take(self, sign: str) -> bool:
        self._at += len(sign) * (there := self._text.startswith(sign, self._at))
        return there

    def _error(self, problem: str) -> Exception:
        return self._refusal(f"has {self._text[self._at]!r} at character {self._at + 1}, which {problem}")

    def _refusal(self, problem: str) -> Exception:
        return self._location.error(f"the pattern {quote(self._text)} {problem}")


def _between(first: str, last: str) -> str:
    """A range in a class. One that runs backwards is left as it is, to be refused."""
    return LETTERS[LETTERS.index(first) : LETTERS.index(last) + 1] or "-"


def _joined(first: Alternative, second: Alternative) -> Alternative | None:
    """One alternative followed by another; None if letters would stand before a record's start or after its end."""
    before, after = first.elements, second.elements
    if any(element.least for element in before * second.at_start + after * first.at_end):
        return None
    before, after = () if second.at_start else before, () if first.at_end else after
    if before and after and before[-1].letters == after[0].letters:
        letters, least, most = after[0]
        before, after = before[:-1], (Element(letters, least + before[-1].least, most + before[-1].most), *after[1:])
    return Alternative(before + after, first.at_start or second.at_start, first.at_end or second.at_end)
