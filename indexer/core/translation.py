"""Genetic codes, and the six frames of DNA."""

import functools
import itertools

import numpy as np

from indexer.core.alphabet import AMBIGUOUS_RESIDUES, BASES, SYMBOLS, code, reverse_complement
from indexer.core.arrays import Bytes
from indexer.core.errors import UsageError

FRAMES = (1, 2, 3, -1, -2, -3)
"""As BLAST numbers them: frame n starts at base n, and frame −n at base n of the other strand."""

_CODONS = ["".join(codon) for codon in itertools.product("TCAG", repeat=3)]
_STANDARD = "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG"
_CHANGES = {
    1: "",
    2: "TGA:W ATA:M AGA:* AGG:*",
    3: "TGA:W ATA:M CTT:T CTC:T CTA:T CTG:T",
    4: "TGA:W",
    5: "TGA:W ATA:M AGA:S AGG:S",
    6: "TAA:Q TAG:Q",
    9: "TGA:W AAA:N AGA:S AGG:S",
    10: "TGA:C",
    11: "",
    12: "CTG:S",
    13: "TGA:W ATA:M AGA:G AGG:G",
    14: "TAA:Y TGA:W AAA:N AGA:S AGG:S",
    15: "TAG:Q",
    16: "TAG:L",
    21: "TGA:W ATA:M AAA:N AGA:S AGG:S",
    22: "TCA:* TAG:L",
    23: "TTA:*",
    24: "TGA:W AGA:S AGG:K",
    25: "TGA:G",
    26: "CTG:A",
    27: "TAA:Q TAG:Q TGA:W",
    28: "TAA:Q TAG:Q TGA:W",
    29: "TAA:Y TAG:Y",
    30: "TAA:E TAG:E",
    31: "TAA:E TAG:E TGA:W",
    32: "TAG:W",
    33: "TAA:Y TGA:W AGA:S AGG:K",
}
"""How each of NCBI's numbered codes differs from the standard one."""


def genetic_code_for(translate: bool, genetic_code: int | None) -> int:
    """The number of the code that two options ask for, checked; 0 for no translation."""
    if genetic_code is not None and not translate:
        raise UsageError("--genetic-code is for translation: give --translate, or leave it out")
    if genetic_code is not None and genetic_code not in _CHANGES:
        raise UsageError(f"--genetic-code is {genetic_code!r}: give one of NCBI's, {', '.join(map(str, _CHANGES))}")
    return (genetic_code or 1) * bool(translate)


def translated(bases: Bytes, frame: int, genetic_code: int) -> Bytes:
    """The symbols of one frame. A stop is `*`. A codon with several readings is B, Z or J if it can be, or else X."""
    bases = (bases if frame > 0 else reverse_complement(bases))[abs(frame) - 1 :]
    first, second, third = bases[: len(bases) // 3 * 3].reshape(-1, 3).T
    return _table(genetic_code)[first, second, third]


@functools.cache
def _table(genetic_code: int) -> np.ndarray[tuple[int, int, int], np.dtype[np.uint8]]:
    changes = (change.split(":") for change in _CHANGES[genetic_code].split())
    residues = dict(zip(_CODONS, _STANDARD, strict=True)) | dict(changes)
    codes = {frozenset(meanings): letter for letter, meanings in AMBIGUOUS_RESIDUES.items()}
    table = np.full((SYMBOLS, SYMBOLS, SYMBOLS), code("X"), np.uint8)
    for codon in itertools.product(BASES, repeat=3):
        readings = {residues["".join(plain)] for plain in itertools.product(*map(BASES.__getitem__, codon))}
        letter = readings.pop() if len(readings) == 1 else codes.get(frozenset(readings), "X")
        table[tuple(map(code, codon))] = code(letter)
    return table
