"""Tells DNA from protein by the start of a file."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from indexer.core.alphabet import LETTERS, Molecule
from indexer.reading.fasta import FastaChunk
from indexer.reading.letters import ALLOWED, STOP
from indexer.reading.messages import Location

_SAMPLE = 1 << 20
_PROTEIN_ONLY = "".join(set(LETTERS) - set(ALLOWED["dna"]) - {STOP})
# So many letters that are nearly all bases are DNA with a stray letter, not a few peptides rich in A and G.
_CONVINCING = 100
_SHORTEST_PRIMER, _TOO_LONG_FOR_CHANCE = 15, 60
"""One in 10¹¹ stretches of protein of the latter length has only letters that are codes for DNA."""


def sample_letters(chunks: Iterator[FastaChunk]) -> tuple[dict[str, int], Iterator[FastaChunk]]:
    """How often each letter occurs in about the first megabyte, and all the chunks again."""
    seen = []
    size = 0
    counts = np.zeros(256, np.int64)
    for chunk in chunks:
        seen.append(chunk)
        text = b"\n".join([chunk.continuation, *chunk.bodies])
        if b";" in text or b"#" in text:
            text = b"".join(line for line in text.splitlines() if not line.lstrip().startswith((b";", b"#")))
        for start in range(0, len(text), 1 << 16):  # `bincount` widens its input eightfold.
            counts += np.bincount(np.frombuffer(text[start : start + (1 << 16)].upper(), np.uint8), minlength=256)
        size += len(text) + sum(map(len, chunk.headers))
        if size >= _SAMPLE:
            break
    letters = {letter: int(counts[ord(letter)]) for letter in LETTERS if letter != STOP}
    return letters, chain(seen, chunks)


def is_plainly_dna(counts: dict[str, int]) -> bool:
    """Whether no protein could be expected to have these letters."""
    return sum(counts.values()) - counts["X"] >= _CONVINCING and _share_of_bases(counts) >= 0.9


def detect_molecule(counts: dict[str, int], file: str) -> Molecule:
    """The likelier molecule, with a warning if it is a close call."""
    if is_plainly_dna(counts):
        return "dna"
    if any(counts[letter] for letter in _PROTEIN_ONLY):
        return "protein"
    # Degenerate primers and a handful of peptides can be spelled with the same letters.
    share = _share_of_bases(counts)
    letters = sum(counts.values())
    is_dna = share >= 0.75 or letters >= _TOO_LONG_FOR_CHANCE or (share >= 0.4 and letters >= _SHORTEST_PRIMER)
    molecule: Molecule = "dna" if is_dna else "protein"
    if share < 0.9 and (is_dna or share >= 0.6):
        cure = "to choose, make an index with `oasis build-index --type`"
        Location(file).warn(f"the letters could be DNA or protein and are read as --type {molecule}; {cure}")
    return molecule


def _share_of_bases(counts: dict[str, int]) -> float:
    """X is left out, as some programs mask DNA with it."""
    return sum(counts[base] for base in "ACGTUN") / max(sum(counts.values()) - counts["X"], 1)
