"""`--background`: the letter frequencies against which weight matrices are scored."""

import dataclasses
import os
from collections.abc import Mapping

from indexer.core.alphabet import Molecule, encode
from indexer.core.arrays import Floats
from indexer.core.errors import InputError, UsageError
from indexer.reading.messages import Location
from indexer.reading.source import FilePath, check_readable, source_name
from oasis.reading.block import QueryBlock
from oasis.reading.query_types import ALPHABETS, WeightMatrix
from oasis.reading.weight_matrices import as_shares, in_alphabet_order, letter_frequencies
from oasis.reading.workbook import read_numbered

NAMES = ("uniform", "index", "nrdb")
_NRDB = {
    "dna": (0.281774, 0.222020, 0.228876, 0.267330),
    "protein": (
        0.073164, 0.018163, 0.051739, 0.062340, 0.040283, 0.069328, 0.022428, 0.056282, 0.058493, 0.091712,
        0.023067, 0.046077, 0.050674, 0.040755, 0.051897, 0.073802, 0.059411, 0.064362, 0.013341, 0.032682,
    ),
}  # fmt: skip
"""The frequencies in NCBI's non-redundant database that the MEME suite has built in, and that FIMO takes by default."""


def background_for(given: str | Mapping[str, float], molecule: Molecule, symbol_counts: Floats) -> tuple[float, ...]:
    """The frequencies that the option asks for. `symbol_counts` are those of the index."""
    location, alphabet = Location("--background"), ALPHABETS[molecule]
    named = {
        "uniform": [1.0] * len(alphabet),
        "index": (symbol_counts[encode(alphabet)] + 1).tolist(),  # A letter that the index lacks must still score.
        "nrdb": _NRDB[molecule],
    }
    if isinstance(given, str) and given.lower() in named:
        return as_shares(named[given.lower()], location)
    text = (
        " ".join(f"{letter} {share}" for letter, share in given.items()) if isinstance(given, Mapping) else str(given)
    )
    if not (pairs := letter_frequencies(text)):
        raise UsageError(
            f"--background is {given!r}: give {', '.join(NAMES)}, frequencies such as A=0.3,C=0.2,G=0.2,T=0.3, "
            "or on the command line a file that exists"
        )
    try:
        return as_shares(in_alphabet_order(pairs, molecule, location), location)
    except InputError as error:
        raise UsageError(str(error)) from None


def background_option(given: str) -> str | dict[str, float]:
    """What the API takes for the value of the flag, which may also be a file."""
    return _read_background(given) if given.lower() not in NAMES and os.path.lexists(given) else given


def _read_background(path: FilePath) -> dict[str, float]:
    """The frequencies of single letters in a file such as MEME's `fasta-get-markov` writes."""
    check_readable([path])
    frequencies: dict[str, float] = {}
    for number, line in read_numbered(path):
        text = line.partition("#")[0].strip()
        if not text or text[:2].isalpha():  # A heading, or a word of a model of higher order.
            continue
        pairs = letter_frequencies(text.replace('"', " ").replace(";", " ").replace(",", " ", 1))
        if not pairs or any(letter in frequencies for letter, _ in pairs):
            location = Location(source_name(path), number)
            raise location.error("this is not a new letter and its frequency; write a line such as: A 0.3")
        frequencies.update(pairs)
    if not frequencies:
        raise Location(source_name(path)).error("there are no frequencies in it; write lines such as: A 0.3")
    return frequencies


def with_background(block: QueryBlock, background: tuple[float, ...]) -> QueryBlock:
    """Weight matrices with another background. Raises UsageError for a pattern, which has no use for one."""
    matrices = []
    for motif in block.structured:
        if not isinstance(motif, WeightMatrix):
            raise UsageError(f"{motif.id} is a pattern, and has no scores: leave out --background")
        matrices.append(dataclasses.replace(motif, background=background))
    return dataclasses.replace(block, structured=tuple(matrices))
