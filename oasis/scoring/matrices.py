"""Substitution matrices: the eight of BLAST+, match and mismatch scores for DNA, and matrix files."""

import functools
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

from indexer.core.alphabet import BASES, SYMBOLS, Molecule, code, encode
from indexer.core.arrays import Int32Table, Int64Table
from indexer.core.errors import InputError, UsageError

MAX_SCORE = 1000
"""The limit on the magnitude of any score or gap cost."""

RESIDUES: dict[Molecule, str] = {"protein": "ARNDCQEGHILKMFPSTWYV", "dna": "ACGT"}
"""The unambiguous letters, which every matrix must score."""

_BUILT_IN_LETTERS = RESIDUES["protein"] + "BJZX*"
_STANDS_FOR = {"protein": {"B": "DN", "J": "IL", "Z": "EQ", "X": RESIDUES["protein"]}, "dna": BASES}
_SCORED_AS = {"U": "C", "O": "X"}


class Matrix(NamedTuple):
    """`scores[query symbol, target symbol]`, read-only. The separator and unused codes score −MAX_SCORE."""

    name: str
    scores: Int32Table


def built_in_names() -> list[str]:
    """The names of the built-in matrices, which `load_matrix` never takes for the names of files."""
    return list(_built_in_numbers())


def load_matrix(name_or_path: str | os.PathLike[str], molecule: Molecule) -> Matrix:
    """A built-in matrix, named in either case, or else the matrix in an NCBI-format file."""
    name = os.fspath(name_or_path)
    if isinstance(name_or_path, str) and name.upper() in _built_in_numbers():
        if molecule == "dna":
            raise UsageError(f"--matrix {name} is for proteins; for DNA give --reward and --penalty, or a matrix file")
        return _built_in(name.upper())
    if name != "-" and not os.path.lexists(name):
        raise InputError(f"--matrix {name}: no such matrix or file; the names are {', '.join(_built_in_numbers())}")
    # Few searches use a matrix file, and the reader takes longer to import than all of scoring.
    from oasis.scoring.matrix_file import read_matrix

    return Matrix(name, _complete(*read_matrix(name, molecule, RESIDUES[molecule], MAX_SCORE), molecule))


@functools.lru_cache(maxsize=64)
def dna_matrix(reward: int, penalty: int) -> Matrix:
    """blastn's scores: codes that share a base score as one match among as many pairs as the vaguer has bases."""
    scores = np.full((SYMBOLS, SYMBOLS), -MAX_SCORE, np.int32)
    symbols = encode("".join(BASES))
    holds = np.array([[base in bases for base in RESIDUES["dna"]] for bases in BASES.values()])
    choices = np.maximum.outer(holds.sum(axis=1), holds.sum(axis=1))
    shared = _rounded_quotient(reward + (choices - 1) * penalty, choices)
    scores[np.ix_(symbols, symbols)] = np.where(holds @ holds.T, shared, penalty)
    scores.flags.writeable = False
    return Matrix(f"{reward:+}/{penalty:+}", scores)


def residue_scores(matrix: Matrix, molecule: Molecule) -> Int32Table:
    """The scores of the unambiguous letters, in the order of `RESIDUES`."""
    symbols = encode(RESIDUES[molecule])
    return matrix.scores[np.ix_(symbols, symbols)]


def built_in_name(matrix: Matrix) -> str | None:
    """The built-in matrix that scores the 20 amino acids as this one does. A file's name is no evidence."""
    if matrix.name in _built_in_numbers() and matrix is _built_in(matrix.name):
        return matrix.name
    scores = residue_scores(matrix, "protein")
    alike = (name for name in _built_in_numbers() if (residue_scores(_built_in(name), "protein") == scores).all())
    return next(alike, None)


def usual_gap_costs(name: str) -> tuple[int, int]:
    """The costs of opening and of extending a gap that BLAST+ uses with a built-in matrix."""
    gap_open, gap_extend, _ = _built_in_numbers()[name].split(maxsplit=2)
    return int(gap_open), int(gap_extend)


@functools.cache
def _built_in_numbers() -> dict[str, str]:
    _, *sections = (Path(__file__).parent / "tables" / "matrices.txt").read_text().split(">")
    return dict(section.split(maxsplit=1) for section in sections)


@functools.cache
def _built_in(name: str) -> Matrix:
    lower = np.tri(len(_BUILT_IN_LETTERS), dtype=np.bool_)
    given = np.zeros(lower.shape, np.int64)
    given[lower] = given.T[lower] = [int(number) for number in _built_in_numbers()[name].split()[2:]]
    return Matrix(name, _complete(_BUILT_IN_LETTERS, given, "protein"))


def _complete(letters: str, given: Int64Table, molecule: Molecule) -> Int32Table:
    """Scores for the whole alphabet. A code that is not given scores the mean of the residues that it stands for."""
    members = _STANDS_FOR[molecule] | {letter: letter for letter in letters}
    if molecule == "protein":
        members = {letter: members[other] for letter, other in _SCORED_AS.items()} | members
    weights = np.array([[letter in group for letter in letters] for group in members.values()], np.int64)
    sizes = weights.sum(axis=1)
    symbols = encode("".join(members))
    scores = np.full((SYMBOLS, SYMBOLS), -MAX_SCORE, np.int32)
    scores[np.ix_(symbols, symbols)] = _rounded_quotient(weights @ given @ weights.T, np.outer(sizes, sizes))
    if molecule == "protein" and "*" not in letters:
        stop = code("*")
        scores[stop, symbols] = scores[symbols, stop] = given.min()
        scores[stop, stop] = 1
    scores.flags.writeable = False
    return scores


def _rounded_quotient(totals: Int64Table, counts: Int64Table) -> Int64Table:
    """Halves go away from zero, as in blastn."""
    return np.sign(totals) * ((2 * np.abs(totals) + counts) // (2 * counts))
