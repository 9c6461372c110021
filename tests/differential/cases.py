"""A case from a seed: its kind, its queries, and records full of what is awkward for them."""

import random

from Bio.Data.CodonTable import standard_dna_table
from Bio.Seq import reverse_complement

from tests.differential.options import draw_options, draw_subset
from tests.differential.oracle.match import pams_of
from tests.differential.oracle.motif import Element, Pattern
from tests.differential.oracle.targets import BASES, RESIDUES, Case, Record

KINDS = ("search", "translated query", "translated index", "mismatches", "edits", "pattern", "matrix", "amplify")
METHODS = {"mismatches": "match", "edits": "match", "pattern": "motif", "matrix": "motif", "amplify": "amplify"}
ALPHABETS = {"dna": ["ACGT", "ACGT", "AT", "AGG"], "protein": [RESIDUES, RESIDUES, "ALW", "ILKRDEPM"]}
CODES = {"dna": "NNRYSB", "protein": "XBZJU"}
CODONS = {residue: codon for codon, residue in standard_dna_table.forward_table.items()}
CODONS |= {"B": "RAY", "Z": "SAR", "J": "MTT", "X": "NCN", "U": "TGA"}


class Letters:
    """Random sequences from one alphabet, perhaps with codes."""

    def __init__(self, rng, molecule):
        self.rng, self.molecule, self.plain = rng, molecule, rng.choice(ALPHABETS[molecule])
        self.share_of_codes = rng.choice([0, 0, 0.06])

    def noise(self, *lengths):
        rng = self.rng
        choices = (
            CODES[self.molecule] if rng.random() < self.share_of_codes else self.plain
            for _ in range(rng.choice(lengths))
        )
        return "".join(map(rng.choice, choices))

    def relative(self, sequence):
        """With some substitutions, deletions and insertions, and perhaps on the other strand."""
        rng, rate = self.rng, self.rng.choice([0, 0, 0.06, 0.15])
        changes = (
            rng.choice([self.noise(1), self.noise(1), "", one + self.noise(1, 3)]) if rng.random() < rate else one
            for one in sequence
        )
        changed = "".join(changes) or sequence
        return reverse_complement(changed) if self.molecule == "dna" and rng.random() < 0.4 else changed

    def query(self, *lengths):
        """It may be a palindrome, or repeat itself."""
        query, shape = self.noise(*lengths), self.rng.random()
        half = query[: len(query) // 2 + 1]
        if shape < 0.15 and self.molecule == "dna":
            return half + reverse_complement(half)
        return half * 2 if shape < 0.3 else query


def draw_case(seed, forced=frozenset()):
    """The case, and the generator, from which its setups are drawn next. `forced` names options that it must get."""
    rng, kind = random.Random(seed), KINDS[seed % len(KINDS)]
    molecule = "dna" if kind == "amplify" else "protein" if "translated" in kind else rng.choice(["dna", "protein"])
    case, letters = Case(METHODS.get(kind, "search"), molecule), Letters(rng, molecule)
    if kind == "translated index" or (molecule == "protein" and rng.random() < 0.15):
        case.index_code = rng.choice([1, 1, 2, 11])
    if kind == "translated query":
        case.options["translate"] = True
    if kind == "edits":
        case.options["edits"] = rng.choice([0, 1, 1, 2, 2, 3, 4])
    drawn = [QUERIES[kind](letters) for _ in range(rng.choice([1, 1, 2, 3]))]
    case.queries = [query for query, _ in drawn]
    draw_options(rng, case, forced)
    settle_cutoff(case)
    examples = [in_context(letters, case, example) for _, example in drawn]
    case.records = draw_records(letters, case, examples)
    draw_subset(rng, case)
    return case, rng


def settle_cutoff(case):
    """The docs leave open what the default cutoff makes of a query with unknown letters, so that gets another."""
    options = case.options
    if case.method == "search" and not options.keys() & {"evalue", "min_score", "top"}:
        plain = set("ACGT" if case.molecule == "dna" else RESIDUES)
        if "translate" in options or not set("".join(case.queries)) <= plain:
            options["evalue"] = 10


# Each of these gives a query, and letters of a record in which it is found.


def sequence_query(letters):
    query = letters.query(*(letters.rng.choice([[1, 3, 8, 12, 16, 17, 24]] * 6 + [[31, 52]])))
    return partly_lower(letters.rng, query), query


def coding_query(letters):
    peptide = letters.query(1, 6, 10, 16)
    return partly_lower(letters.rng, coding(letters.rng, peptide)), peptide


def whole_query(letters):
    query = letters.query(5, 6, 8, 12, 17)
    return query, query


def pattern_query(letters):
    rng = letters.rng

    def element():
        listed, shape = (
            "".join(sorted(set(letters.noise(1, 1, 2)) - set("XNU" if letters.molecule == "protein" else "N"))),
            rng.random(),
        )
        least, most = rng.choice([(1, 1)] * 5 + [(2, 2), (0, 1), (1, 3), (0, 5)])
        if shape < 0.15:
            return Element(rng.choice(letters.plain), True, least, most)
        return Element(listed if shape > 0.4 else "", False, least, most)

    parts = [[[Element(rng.choice(letters.plain))]] for _ in range(3)]
    parts += [[[element()]] for _ in range(rng.randint(0, 3))]
    parts += [[[element()], [element(), element()]] for _ in range(rng.random() < 0.3)]
    rng.shuffle(parts)
    example = "".join(
        (rng.choice(one.letters) if one.letters and not one.negated else letters.noise(1))
        * rng.randint(one.least, one.most)
        for part in parts
        for one in rng.choice(part)
    )
    return Pattern(parts, rng.random() < 0.1, rng.random() < 0.1), example


def matrix_query(letters):
    rng = letters.rng
    alphabet = "ACGT" if letters.molecule == "dna" else RESIDUES
    consensus = "".join(rng.choices(letters.plain, k=rng.choice([1, 3, 4, 7, 10] if len(alphabet) == 4 else [2, 4])))
    counts = {letter: [rng.choice([0, 0, 0, 1, 4]) + 9 * (letter == own) for own in consensus] for letter in alphabet}
    return counts, consensus


def primers_query(letters):
    rng = letters.rng
    forward, reverse, probe = (letters.query(5, 7, 10) for _ in range(3))
    reverse = rng.choice([reverse] * 8 + [forward, reverse_complement(forward)])
    product = (
        forward + letters.noise(0, 3) + rng.choice(["", probe, letters.relative(probe)]) + reverse_complement(reverse)
    )
    return rng.choice([(forward, reverse), (forward, reverse, probe)]), product


QUERIES = {
    "search": sequence_query,
    "translated query": coding_query,
    "translated index": sequence_query,
    "mismatches": whole_query,
    "edits": whole_query,
    "pattern": pattern_query,
    "matrix": matrix_query,
    "amplify": primers_query,
}


def partly_lower(rng, query):
    start = rng.randrange(len(query))
    end = start + rng.choice([0, 0, 2, 7])
    return query[:start] + query[start:end].lower() + query[end:]


def coding(rng, peptide):
    """DNA that has a peptide in one of its frames."""
    bases = "AC"[: rng.randrange(3)] + "".join(CODONS[residue] for residue in peptide) + "GT"[: rng.randrange(3)]
    return rng.choice([bases, reverse_complement(bases)])


def in_context(letters, case, example):
    """With its PAM, or between letters at which enzymes cut; and mostly with a base in place of each code."""
    rng, pams = letters.rng, pams_of(case.options) if case.molecule == "dna" else []
    pam = rng.choice(pams or [""])
    example = pam + example if case.options.get("pam_side") == 5 else example + pam
    if "enzyme" in case.options and case.molecule == "protein":
        example = rng.choice("KREFM") + example + rng.choice(["", "K", "D", "P"])
    if case.molecule == "dna" and rng.random() < 0.8:
        example = "".join(rng.choice(sorted(BASES[code])) for code in example)
    return example


def draw_records(letters, case, examples):
    """Relatives of the examples, copies of them, their parts across two records or an origin, and tiny records."""
    rng, sequences = letters.rng, [letters.noise(6, 12)]
    while sum(map(len, sequences)) < (80 if case.index_code or "translate" in case.options else 220):
        one, other = (letters.relative(rng.choice(examples)) for _ in range(2))
        cut, left, right = rng.randrange(len(one)), letters.noise(0, 1, 5, 25), letters.noise(0, 1, 5, 25)
        sequences += rng.choice(
            [
                [left + one + right],
                [one + left + other + right + one],
                [one + (reverse_complement(one) if case.molecule == "dna" else one)],
                [left + one[:cut], one[cut:] + right],
                [one[cut:] + left + one[:cut]],
                [one[: rng.randint(1, 3)] * rng.randint(2, 14)],
                [letters.noise(1), letters.noise(2, 3)],
                sequences[-1:],
            ]
        )
    sequences = [sequence for sequence in sequences if sequence]
    if case.index_code:
        sequences = [coding(rng, one) + (coding(rng, one) if rng.random() < 0.2 else "") for one in sequences]
    taxa = [(11,), (12,), (21,), (11,), (12,), (21,), (11, 21), (21, 12)]
    return [Record(f"r{number}", sequence, rng.choice(taxa)) for number, sequence in enumerate(sequences)]


def written(pattern, as_prosite):
    """A pattern in one of the two notations."""

    def element(letters, negated, least, most):
        if as_prosite:
            once = f"{{{letters}}}" if negated else f"[{letters}]" if letters[1:] else letters or "x"
            return once if least == most == 1 else f"{once}({least},{most})"
        once = f"[^{letters}]" if negated else f"[{letters}]" if letters[1:] else letters or "."
        return once if least == most == 1 else f"{once}{{{least},{most}}}"

    joint, (start, end) = ("-", "<>") if as_prosite else ("", "^$")
    choices = [[joint.join(element(*one) for one in series) for series in part] for part in pattern.parts]
    body = joint.join(f"({'|'.join(choice)})" if choice[1:] else choice[0] for choice in choices)
    return start * pattern.at_start + body + end * pattern.at_end
