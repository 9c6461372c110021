"""Small files that are laid out like FASTA, but may hold patterns, matrices or labelled oligos."""

import itertools
from typing import NamedTuple

from indexer.reading.text import Line


class TitledText(NamedTuple):
    """A `>` line, and the lines below it."""

    line: int
    title: str
    body: list[Line]

    @property
    def text(self) -> str:
        """The body without its white space."""
        return "".join(word for _, text in self.body for word in text.split())


def titled_texts(lines: list[Line]) -> list[TitledText]:
    """The records of some lines. Those above the first `>` line belong to none."""
    starts = [at for at, (_, text) in enumerate(lines) if text.lstrip().startswith(">")]
    return [
        TitledText(lines[start][0], lines[start][1].strip()[1:].strip(), lines[start + 1 : end])
        for start, end in itertools.pairwise([*starts, len(lines)])
    ]
