"""`motif`: patterns and weight matrices, as docs/patterns.md says."""

import collections
import dataclasses
import math
from typing import NamedTuple

from tests.differential.oracle.targets import BASES, RESIDUE_CODES, RESIDUES, Row, location, on_strand, targets_of


class Element(NamedTuple):
    """Some letters in a row, each one of `letters`, or none of them. Without `letters` it is a wildcard."""

    letters: str
    negated: bool = False
    least: int = 1
    most: int = 1

    def admits(self, letter, molecule):
        if molecule == "dna":
            listed = set().union(*(BASES[code] for code in self.letters))
            return not self.letters or (letter in "ACGT" and (letter in listed) != self.negated)
        listed = set(self.letters).union(*(RESIDUE_CODES.get(code, ()) for code in self.letters))
        return not self.letters or (letter in listed) != self.negated


class Pattern(NamedTuple):
    """A series of parts. A part is a choice among series of elements, though mostly of just one element."""

    parts: list[list[list[Element]]]
    at_start: bool
    at_end: bool


def after_element(states, element, text, molecule, limit):
    """`states` are pairs of a position in the text and the mismatches so far."""
    reached = set() if element.least else set(states)
    for count in range(1, element.most + 1):
        states = {
            (at + 1, total)
            for at, mismatches in states
            if at < len(text) and text[at] != "*"
            if (total := mismatches + (not element.admits(text[at], molecule))) <= limit
        }
        if count >= element.least:
            reached |= states
    return reached


def matches_of(pattern, text, molecule, limit):
    """Every distinct start and end, with its fewest mismatches."""
    for start in range(1 if pattern.at_start else len(text)):
        states = {(start, 0)}
        for part in pattern.parts:
            before, states = states, set()
            for series in part:
                reached = before
                for element in series:
                    reached = after_element(reached, element, text, molecule, limit)
                states |= reached
        for end, mismatches in dict(sorted(states, reverse=True)).items():
            if end == len(text) or not pattern.at_end:
                yield start, end, mismatches


def scaled(counts, background):
    """FIMO's whole-number scores of each position, and what turns a total of them into bits."""
    columns = [dict(zip(counts, column, strict=True)) for column in zip(*counts.values(), strict=True)]
    bits = [
        {
            letter: math.log2((count + 0.1 * background[letter]) / (sum(column.values()) + 0.1) / background[letter])
            for letter, count in column.items()
        }
        for column in columns
    ]
    least = math.floor(min(min(column.values()) for column in bits))
    scale = math.floor(1000 / (max(max(column.values()) for column in bits) - least))
    weights = [{letter: math.floor((own - least) * scale + 0.5) for letter, own in column.items()} for column in bits]
    return weights, lambda total: total / scale + least * len(weights)


def chances_of_totals(weights, background):
    chances = {0: 1.0}
    for column in weights:
        earlier, chances = chances, collections.defaultdict(float)
        for total, chance in earlier.items():
            for letter, weight in column.items():
                chances[total + weight] += chance * background[letter]
    return chances


def background_of(case):
    """The share of each letter. On both strands a base is averaged with its complement."""
    given, alphabet = case.options.get("background", "uniform"), "ACGT" if case.molecule == "dna" else RESIDUES
    if given == "uniform":
        given = dict.fromkeys(alphabet, 1)
    elif given == "index":  # All of the index, and one more of each letter.
        text = "".join(target.letters for target in targets_of(dataclasses.replace(case, options={})))
        given = {letter: text.count(letter) + 1 for letter in alphabet}
    if case.query_strands == "+-":
        given = {base: given[base] + given[on_strand(base, "-")] for base in alphabet}
    return {letter: given[letter] / sum(given.values()) for letter in alphabet}


def matrix_sites(counts, case):
    """What finds the sites in a text, each as its start, end, rank and attributes."""
    options = case.options
    background = background_of(case)
    weights, in_bits = scaled(counts, background)
    chances = chances_of_totals(weights, background)
    pvalues, beyond = {}, 0
    for total in sorted(chances, reverse=True):
        pvalues[total] = beyond = beyond + chances[total]

    def sites(text):
        for start in range(len(text) - len(weights) + 1):
            if set(part := text[start : start + len(weights)]) <= counts.keys():
                total = sum(column[letter] for column, letter in zip(weights, part, strict=True))
                bits, pvalue = in_bits(total), pvalues[total]
                if bits >= options["min_score"] if "min_score" in options else pvalue <= options.get("pvalue", 1e-4):
                    yield start, start + len(weights), -total, {}, {"bit_score": bits, "pvalue": pvalue}

    return sites


def pattern_sites(pattern, case):
    """Likewise."""

    def sites(text):
        for start, end, mismatches in matches_of(pattern, text, case.molecule, case.options.get("mismatches", 0)):
            yield start, end, mismatches, {"differences": mismatches}, {}

    return sites


def rows_of(case, motif):
    sites, rows = (pattern_sites if isinstance(motif, Pattern) else matrix_sites)(motif, case), []
    for target in targets_of(case):
        for strand in case.query_strands:
            text = on_strand(target.letters, strand)
            for start, end, rank, exact, close in sites(text):
                forward = (start, end) if strand == "+" else (len(text) - end, len(text) - start)
                exact |= location(case, target, strand, *forward) | {"aligned_target": text[start:end]}
                rows.append(Row(rank, target.number, exact, close))
    return rows
