"""Guides and their PAMs. A PAM is added to each guide as letters that must match."""

import dataclasses

import numpy as np

from indexer.core.alphabet import BASES, SYMBOLS, code, encode
from indexer.core.errors import UsageError
from indexer.reading import MAX_QUERY
from oasis.queries.options import MatchOptions
from oasis.reading.block import QueryBlock

_USUAL_GUIDE = 20
"""The bases of a guide for Cas9. One in sixteen ends in NGG by chance, so only a longer one is suspect."""


def with_pam(block: QueryBlock, options: MatchOptions) -> QueryBlock:
    """Guides, each with the PAM at its side. For several PAMs that is the IUPAC codes that cover them all."""
    pam = np.frombuffer(_covering(options.pams).encode(), np.uint8)
    if block.lengths.max() + len(pam) > MAX_QUERY:
        raise UsageError(f"with --pam a query is longer than the limit of {MAX_QUERY:,} bases: give guides")
    places = block.starts[:-1] if options.pam_side == 5 else block.starts[1:]
    letters = np.insert(block.letters, places.repeat(len(pam)), np.tile(pam, len(block)))
    starts = block.starts + len(pam) * np.arange(len(block) + 1)
    return dataclasses.replace(block, letters=letters, starts=starts)


def _covering(pams: tuple[str, ...]) -> str:
    codes = {frozenset(bases): letter for letter, bases in BASES.items()}
    return "".join(codes[frozenset("".join(map(BASES.__getitem__, column)))] for column in zip(*pams, strict=True))


def first_that_includes_pam(block: QueryBlock, options: MatchOptions) -> int | None:
    """The number of the first guide that seems to have been given with its PAM, or with N's in the place of that."""
    width, bases = len(options.pams[0]), np.zeros(SYMBOLS, np.uint8)
    for letter, own in BASES.items():
        bases[code(letter)] = sum(1 << "ACGT".index(base) for base in own)
    guides = np.flatnonzero(block.lengths > width)
    firsts = block.starts[guides] if options.pam_side == 5 else block.starts[guides + 1] - width
    ends = block.letters[firsts[:, None] + np.arange(width)] % SYMBOLS  # These bits of a letter are its symbol.
    fits = np.any([(bases[ends] & bases[encode(pam)]).all(axis=1) for pam in options.pams], axis=0)
    is_suspect = (block.lengths[guides] >= _USUAL_GUIDE + width) | (ends == code("N")).any(axis=1)
    return next(iter(guides[fits & is_suspect].tolist()), None)
