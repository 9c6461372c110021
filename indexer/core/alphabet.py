"""Symbols: the five-bit codes in which sequences are stored and searched.

A letter's code is its place in the Latin alphabet, for protein and DNA alike, so one layout serves both
and every letter is printed as it was typed. DNA is stored with T for U.
"""

from typing import Literal

import numpy as np

from indexer.core.arrays import Bytes

Molecule = Literal["protein", "dna"]

SYMBOL_BITS = 5
SYMBOLS = 1 << SYMBOL_BITS
SEPARATOR = 0
"""Stands between records in a text. No alignment crosses it."""

LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ*"
"""The letter of code `c` is `LETTERS[c - 1]`."""

BASES = {
    "A": "A", "C": "C", "G": "G", "T": "T",
    "R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC",
    "B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT",
}  # fmt: skip
"""The bases that each IUPAC code stands for."""

AMBIGUOUS_RESIDUES = {"B": "DN", "Z": "EQ", "J": "IL"}
"""The residues that each code of proteins stands for."""

_CODES = bytes(range(1, len(LETTERS) + 1))
_ENCODE = bytes.maketrans(LETTERS.encode(), _CODES)
_DECODE = bytes.maketrans(_CODES, LETTERS.encode())


def code(letter: str) -> int:
    """The symbol of one upper-case letter."""
    return LETTERS.index(letter) + 1


def encode(letters: str) -> Bytes:
    """The symbols of upper-case letters that are known to be valid."""
    return np.frombuffer(letters.encode().translate(_ENCODE), np.uint8)


def decode(symbols: Bytes) -> str:
    """The letters of symbols."""
    return symbols.tobytes().translate(_DECODE).decode()


COMPLEMENT = np.arange(SYMBOLS, dtype=np.uint8)
COMPLEMENT[encode("ACGTRYKMBVDH")] = encode("TGCAYRMKVBHD")


def reverse_complement(symbols: Bytes) -> Bytes:
    """The other strand of DNA symbols."""
    return COMPLEMENT[symbols[::-1]]
