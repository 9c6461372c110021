"""Scoring schemes: a matrix with its gap costs, and the defaults that choose one for each query."""

import os
from dataclasses import dataclass, field
from numbers import Integral
from typing import NamedTuple

from indexer.core.alphabet import Molecule
from indexer.core.arrays import Int64s
from indexer.core.errors import UsageError
from oasis.scoring.matrices import MAX_SCORE, Matrix, built_in_name, dna_matrix, load_matrix, usual_gap_costs

NO_GAPS = 500_000_000
"""The opening cost of ungapped scoring: no alignment can pay it, and a few of them still fit 32 bits."""

SHORT_QUERY: dict[Molecule, int] = {"protein": 30, "dna": 50}
"""Queries shorter than this get the stricter default scores."""

_FALLBACK_GAP_COSTS: dict[Molecule, tuple[int, int]] = {"protein": (11, 1), "dna": (5, 2)}


@dataclass(frozen=True)
class Scheme:
    """A gap of k residues costs `gap_open + k * gap_extend`. Schemes compare and hash by value."""

    matrix: Matrix = field(compare=False)
    gap_open: int
    gap_extend: int
    molecule: Molecule
    _matrix_key: bytes = field(init=False, repr=False)

    def __post_init__(self) -> None:
        # Arrays cannot be hashed, and bytes remember their hash.
        object.__setattr__(self, "_matrix_key", self.matrix.scores.tobytes() + os.fsencode(self.matrix.name))

    @property
    def gapped(self) -> bool:
        """Whether alignments may have gaps."""
        return self.gap_open != NO_GAPS

    def __str__(self) -> str:
        gaps = f"with gap costs {self.gap_open}/{self.gap_extend}" if self.gapped else "without gaps"
        return f"{self.matrix.name} {gaps}"


class ScoringOptions(NamedTuple):
    """What the user asked for. None leaves the choice to the defaults."""

    matrix: str | os.PathLike[str] | None = None
    gap_open: int | None = None
    gap_extend: int | None = None
    reward: int | None = None
    penalty: int | None = None
    ungapped: bool = False


class Schemes:
    """The schemes of one search. Bad options and bad matrix files are refused on construction."""

    def __init__(self, options: ScoringOptions, molecule: Molecule) -> None:
        _check_ranges(options)
        _check_combination(options, molecule)
        self._short_query = SHORT_QUERY[molecule]
        self.both = tuple(_with_gaps(matrix, options, molecule) for matrix in _matrices(options, molecule))
        """The scheme for short queries, and the scheme for all others."""

    def for_length(self, query_length: int) -> Scheme:
        """The scheme for a query of this length."""
        return self.both[int(query_length >= self._short_query)]

    def numbers(self, query_lengths: Int64s) -> Int64s:
        """Which of `both` is for a query of each length."""
        return (query_lengths >= self._short_query).astype(query_lengths.dtype)


def _check_ranges(options: ScoringOptions) -> None:
    for flag, value, least, most in (
        ("--gap-open", options.gap_open, 0, MAX_SCORE),
        ("--gap-extend", options.gap_extend, 1, MAX_SCORE),
        ("--reward", options.reward, 1, MAX_SCORE),
        ("--penalty", options.penalty, -MAX_SCORE, -1),
    ):
        if value is not None and not (isinstance(value, Integral) and least <= value <= most):
            raise UsageError(f"{flag} must be a whole number from {least} to {most}, not {value!r}")


def _check_combination(options: ScoringOptions, molecule: Molecule) -> None:
    for flag, value in (("--reward", options.reward), ("--penalty", options.penalty)):
        if value is not None and molecule == "protein":
            raise UsageError(f"{flag} is for DNA, but this is a protein search; use --matrix")
        if value is not None and options.matrix is not None:
            raise UsageError(f"{flag} and --matrix both set the scores; give one of them")
    for flag, value in (("--gap-open", options.gap_open), ("--gap-extend", options.gap_extend)):
        if value is not None and options.ungapped:
            raise UsageError(f"{flag} has no meaning with --ungapped; give one of them")


def _matrices(options: ScoringOptions, molecule: Molecule) -> tuple[Matrix, Matrix]:
    """The matrices for short queries and for the rest."""
    if options.matrix is not None:
        matrix = load_matrix(options.matrix, molecule)
        return matrix, matrix
    if molecule == "protein":
        return load_matrix("PAM30", molecule), load_matrix("BLOSUM62", molecule)
    penalty = int(options.penalty or -3)
    return dna_matrix(int(options.reward or 1), penalty), dna_matrix(int(options.reward or 2), penalty)


def _with_gaps(matrix: Matrix, options: ScoringOptions, molecule: Molecule) -> Scheme:
    if options.ungapped:
        return Scheme(matrix, NO_GAPS, 1, molecule)
    name = built_in_name(matrix) if molecule == "protein" else None
    gap_open, gap_extend = usual_gap_costs(name) if name else _FALLBACK_GAP_COSTS[molecule]
    if options.gap_open is not None:
        gap_open = int(options.gap_open)
    if options.gap_extend is not None:
        gap_extend = int(options.gap_extend)
    return Scheme(matrix, gap_open, gap_extend, molecule)
