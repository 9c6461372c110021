"""Scores and E-values, as docs/scoring.md defines them. The tables are NCBI's, read here as data."""

import functools
import math
from pathlib import Path
from typing import NamedTuple

from tests.differential.oracle.targets import BASES, searched_records

TABLES = Path(__file__).parents[3] / "oasis" / "scoring" / "tables"
USUAL_GAP_COSTS = {"PAM30": (9, 1), "PAM250": (14, 2), "BLOSUM62": (11, 1), "BLOSUM80": (10, 1)}
BACKGROUND = {
    "A": 78.05, "C": 19.25, "D": 53.64, "E": 62.95, "F": 38.56, "G": 73.77, "H": 21.99, "I": 51.42, "K": 57.44,
    "L": 90.19, "M": 22.43, "N": 44.87, "P": 52.03, "Q": 42.64, "R": 51.29, "S": 71.20, "T": 58.41, "V": 64.41,
    "W": 13.30, "Y": 32.16,
}  # fmt: skip
"""BLAST's frequencies of amino acids, per thousand."""


class Scheme(NamedTuple):
    name: str  # That of a matrix, or a reward and a penalty, such as "2/-3".
    gap_open: float  # Infinite if there are to be no gaps.
    gap_extend: int

    @property
    def scores(self):
        """By the query's letter and then the target's."""
        return dna_scores(*map(int, self.name.split("/"))) if "/" in self.name else protein_scores(self.name)

    def gap_cost(self, length):
        return self.gap_open + length * self.gap_extend


def scheme_for(case, query_length):
    options = case.options
    if case.molecule == "dna":
        name = f"{options.get('reward', 1 if query_length < 50 else 2)}/{options.get('penalty', -3)}"
    else:
        name = options.get("matrix", "PAM30" if query_length < 30 and not options.get("translate") else "BLOSUM62")
    gap_open, gap_extend = USUAL_GAP_COSTS.get(name, (5, 2))
    gap_open = math.inf if options.get("ungapped") else options.get("gap_open", gap_open)
    return Scheme(name, gap_open, options.get("gap_extend", gap_extend))


@functools.cache
def protein_scores(name):
    order = "ARNDCQEGHILKMFPSTWYVBJZX*"
    lines = (TABLES / "matrices.txt").read_text().split(f">{name} ")[1].splitlines()[1:]
    triangle = [list(map(int, line.split())) for line in lines[: len(order)]]
    numbers = {letter: order.index({"U": "C", "O": "X"}.get(letter, letter)) for letter in order + "UO"}
    return {
        letter: {other: triangle[max(row, column)][min(row, column)] for other, column in numbers.items()}
        for letter, row in numbers.items()
    }


@functools.cache
def dna_scores(reward, penalty):
    def score(first, second):
        vaguest = max(len(first), len(second))
        mean = (reward + (vaguest - 1) * penalty) / vaguest if first & second else penalty
        return int(math.copysign(math.floor(abs(mean) + 0.5), mean))

    return {letter: {other: score(BASES[letter], BASES[other]) for other in BASES} for letter in BASES}


@functools.cache
def parameters_of(scheme):
    """λ, K, α, β, the variance's α, σ, and the step of scores; or None if BLAST has no table for the scheme."""
    lines = (TABLES / "parameters.tsv").read_text().splitlines()
    for _, kind, *cells in (line.split("\t") for line in lines if line.startswith(f"{scheme.name}\t")):
        gap_open, gap_extend, *parameters = map(float, cells)
        fits = {
            "ungapped": scheme.gap_open == math.inf,
            "affine": (scheme.gap_open, scheme.gap_extend) == (gap_open, gap_extend),
            "at_least": scheme.gap_open >= gap_open and scheme.gap_extend >= gap_extend,
        }
        if fits[kind]:
            return parameters
    return None


def has_tables(case):
    """Whether BLAST has tables for the schemes of both short and long queries."""
    return all(parameters_of(scheme_for(case, length)) for length in (10, 100))


def corrected(letters, scores):
    """For each position of a protein, its scores with the correction for the composition around it."""
    profile, remainder = [], 0
    for position, letter in enumerate(letters):
        own, correction = scores[letter], 0
        around = letters[max(position - 20, 0) : position] + letters[position + 1 : position + 21]
        if letter in BACKGROUND:
            expected = sum(own[other] * share for other, share in BACKGROUND.items()) / sum(BACKGROUND.values())
            remainder += sum(expected - own[other] for other in around if other in BACKGROUND) / 40
            correction = math.floor(remainder + 0.5)
            remainder -= correction
        profile.append({other: score + correction for other, score in own.items()})
    return profile


def database_size(case):
    """The residues and the sequences that E-values are for."""
    records = searched_records(case)
    residues = case.options.get("dbsize", sum(len(record.letters) for record in records))
    if case.index_code:
        residues //= 3
    if case.index_code or case.options.get("translate"):
        residues = round(residues / 0.9)
    return residues, len(records)


def bit_score(scheme, score):
    lambda_, k, *_ = parameters_of(scheme)
    return (lambda_ * score - math.log(k)) / math.log(2)


def evalue(scheme, score, query_length, target_length, residues, sequences):
    if "/" in scheme.name or scheme.gap_open == math.inf:
        return blastn_evalue(scheme, score, query_length, residues, sequences)
    return blastp_evalue(scheme, score, query_length, target_length, residues)


def blastn_evalue(scheme, score, query_length, residues, sequences):
    """The search space leaves out the length of a chance alignment, from the query and from every record."""
    lambda_, k, alpha, beta, _, _, step = parameters_of(scheme)
    spaces = [(query_length - length) * (residues - sequences * length) for length in range(query_length)]
    allowed = [
        space
        for length, space in enumerate(spaces)
        if k * space >= max(query_length, residues) and length <= alpha / lambda_ * math.log(k * space) + beta
    ]
    return k * (allowed or spaces[:1])[-1] * math.exp(-lambda_ * (score - score % step))


def blastp_evalue(scheme, score, query_length, target_length, residues):
    """An alignment's length is taken to be normally distributed, and it must fit in both sequences."""
    lambda_, k, alpha, _, alpha_v, sigma, _ = parameters_of(scheme)
    _, _, ungapped_alpha, _, ungapped_alpha_v, _, _ = parameters_of(scheme._replace(gap_open=math.inf))
    two_gaps = 2 * scheme.gap_cost(1)
    mean = alpha * score + two_gaps * (ungapped_alpha - alpha)
    deviation = math.sqrt(max(2 * alpha_v / lambda_, alpha_v * score + two_gaps * (ungapped_alpha_v - alpha_v)))
    covariance = max(2 * sigma / lambda_, sigma * score + two_gaps * (ungapped_alpha_v - sigma))
    rooms, chances = [], []
    for length in (query_length, target_length):
        z = (length - mean) / deviation
        chances.append(math.erfc(-z / math.sqrt(2)) / 2)
        rooms.append((length - mean) * chances[-1] + deviation * math.exp(-z * z / 2) / math.sqrt(2 * math.pi))
    space = (math.prod(rooms) + covariance * math.prod(chances)) * residues / target_length
    return k * space * math.exp(-lambda_ * score)
