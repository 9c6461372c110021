"""What the readers of weight matrices share: their checks, their names, and their backgrounds."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePath

from indexer.core.alphabet import Molecule
from indexer.reading.headers import clean_header, id_of
from indexer.reading.messages import Location
from oasis.reading.query_types import ALPHABETS, WeightMatrix

WIDEST_MATRIX = 100
USUAL_SITES = 20
"""The sites that a matrix of probabilities is taken to be made from, if its file does not say. MEME assumes as many."""
NUMBER = r"[-+]?(?>\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?+"

Counts = Sequence[Sequence[float]]
"""For each position, a number for each letter."""


def checked_matrix(
    counts: Counts, background: Sequence[float] | None, molecule: Molecule, header: str, location: Location
) -> WeightMatrix:
    """A matrix from the counts at each position, and from the letters' frequencies in any unit, or else equal."""
    background = background or [1.0] * len(ALPHABETS[molecule])
    if any(len(row) != len(ALPHABETS[molecule]) for row in [*counts, background]):
        raise _other_letters(molecule, location)
    if not 1 <= len(counts) <= WIDEST_MATRIX:
        raise location.error(f"the matrix has {len(counts)} positions; give it 1 to {WIDEST_MATRIX}")
    if not all(0 <= count < math.inf for row in counts for count in row) or not all(map(sum, counts)):
        raise location.error("the matrix has a negative number, or a position of zeros; give counts, not scores")
    header = clean_header(header, location)
    return WeightMatrix(header, id_of(header), molecule, tuple(map(tuple, counts)), as_shares(background, location))


def as_shares(background: Sequence[float], location: Location) -> tuple[float, ...]:
    """The frequencies of a background, scaled so that they sum to 1."""
    if not all(0 < share < math.inf for share in background):
        raise location.error("the background lacks a letter; give each a frequency above 0")
    return tuple(share / sum(background) for share in background)


def in_alphabet_order(numbers: Iterable[tuple[str, float]], molecule: Molecule, location: Location) -> list[float]:
    """The numbers of letters that may come in any order and case. Each letter of the alphabet must come once."""
    pairs = sorted((letter.upper().replace("U", "T"), number) for letter, number in numbers)
    if [letter for letter, _ in pairs] != list(ALPHABETS[molecule]):
        raise _other_letters(molecule, location)
    return [number for _, number in pairs]


def by_position(rows: Mapping[str, Sequence[float]], molecule: Molecule, location: Location) -> Counts:
    """The counts at each position, from the counts of each letter."""
    if len(set(map(len, rows.values()))) != 1:
        raise location.error(
            f"a matrix for this index needs rows of equal length for {ALPHABETS[molecule]}; correct it"
        )
    columns = zip(*rows.values(), strict=True)
    return [in_alphabet_order(zip(rows, map(float, one), strict=True), molecule, location) for one in columns]


def as_counts(probabilities: Counts, sites: float) -> Counts:
    """The counts of so many sites, from numbers in proportion to each position's probabilities."""
    return [[sites * share / (sum(row) or 1) for share in row] for row in probabilities]


def letter_frequencies(text: str) -> list[tuple[str, float]]:
    """The letters and numbers of a text such as "A 0.3 C 0.2" or "A=0.3,C=0.2"; none if it holds anything else."""
    pair = rf"([A-Za-z])[\s=:]+({NUMBER})[\s,;]*"
    if not re.fullmatch(rf"\s*(?:{pair})+", text):
        return []
    return [(letter, float(number)) for letter, number in re.findall(pair, text)]


def name_from_file(file: str) -> str:
    """The id of a motif that has no name of its own: its file's name, without endings such as .pcm.gz."""
    if file == "standard input":
        return "motif"
    return "_".join(re.sub(r"(?<=.)(?:\.[A-Za-z]{2,8})?(?:\.(?:gz|bz2|xz|zst))?$", "", PurePath(file).name).split())


def _other_letters(molecule: Molecule, location: Location) -> Exception:
    return location.error(f"it needs one number for each of {ALPHABETS[molecule]}, as the index is {molecule}")
