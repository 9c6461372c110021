"""What the grammars of `peptide_notation` and `oligo_notation` share.

A grammar turns text into the letters that it stands for. Where text could be read in two ways, it raises `Ambiguous`,
unless it is told to take the reading as notation.
"""

import re
from collections.abc import Callable
from typing import Literal

from indexer.core.lazy import lazy_pattern
from indexer.reading.messages import quote

ReadAs = Literal["auto", "letters", "notation"]

LONGEST = 2000
"""Longer text is never taken for notation."""

BRACKETS = r"\((?:[^()]|\([^()]*\))*\)|\[(?:[^][]|\[[^][]*\])*\]|\{[^{}]*\}"
"""A pair of brackets of any kind, with one more level within."""

_DASHES = str.maketrans("\u2010\u2011\u2012\u2013\u2014\u2212\u2032\u2019\u2018\u00b4`\u02b9\u2082", "------''''''2")
_FIRST = lazy_pattern(rf"((?:\d+(?:\(6\))?-)?(?:{BRACKETS}|[^-\s([{{])+(?:-\d+(?=-))?)(?:\s*-\s*|\s+)(?=\S)")
_LAST = lazy_pattern(rf"(?<=[^-\s])(?:\s*-\s*|\s+)((?:{BRACKETS}|[^-\s([{{])+(?:-\d+)?)$")


class Unreadable(Exception):
    """Text is in a notation, but does not stand for one sequence. The message goes on from a quote of the text."""


class Ambiguous(Unreadable):
    """Text could be read in two ways."""

    def __init__(self, as_notation: str, as_letters: str) -> None:
        notation, letters = (quote(re.sub("[^A-Za-z]", "", text)) for text in (as_notation, as_letters))
        super().__init__(
            f"could be {notation} with something added, or the letters {letters}; "
            "give the plain sequence, or choose with --read-as notation or --read-as letters"
        )


def normalised(text: str) -> str:
    """Text with the dashes and primes of a keyboard, for those of a word processor."""
    return text.translate(_DASHES).strip()


def label_name(group: str) -> str:
    """A label's name as tables have it: in lower case, without numbers and signs."""
    return re.sub(r"\d\.\d|[^a-z.]", "", group.lower())


def is_aligned(core: str) -> bool:
    """Whether a sequence has gaps, so that what looks like a group at its end may be letters beside one more."""
    return "." in core or ("-" in core and not re.fullmatch(r"(?:[A-Z]-)+[A-Z]|(?:[A-Z]{3}-)+[A-Z]{1,3}", core))


def split_groups(text: str, is_group: Callable[[str, bool], bool]) -> tuple[list[str], str, list[str]]:
    """The groups that hyphens or spaces join to the start of text, its core, and those joined to its end.

    `is_group` is told whether a word is at the start.
    """
    before: list[str] = []
    after: list[str] = []
    while (found := _FIRST.match(text)) and is_group(found[1], True):
        before.append(found[1])
        text = text[found.end() :]
    while (found := _LAST.search(text)) and is_group(found[1], False):
        after.append(found[1])
        text = text[: found.start()]
    return before, text, after
