"""Seeded databases, queries and schemes, and what plain Smith-Waterman makes of them."""

import itertools
import random
from typing import NamedTuple
from unittest import mock

import numpy as np

import indexer
from indexer.core.alphabet import decode, encode, reverse_complement
from indexer.format import manifest
from oasis.align.reference import PAIR, QUERY_GAP, TARGET_GAP, all_alignments, smith_waterman
from oasis.scoring.matrices import RESIDUES
from oasis.scoring.scheme import Schemes, ScoringOptions
from oasis.scoring.statistics import statistics_for


class Row(NamedTuple):
    target: int
    score: int
    strand: str
    query_start: int
    query_end: int
    target_start: int
    target_end: int
    steps: str


def other_strand(sequence):
    return decode(reverse_complement(encode(sequence)))


def mutated(rng, sequence, letters, rate):
    parts = []
    for letter in sequence:
        roll = rng.random() / rate if rate else 1
        gap = "".join(rng.choices(letters, k=rng.choice([1, 1, 2, 9])))
        parts.append(rng.choice(letters) if roll < 0.6 else "" if roll < 0.8 else letter + gap if roll < 1 else letter)
    return "".join(parts) or sequence


def random_letters(rng, molecule):
    if molecule == "dna":
        return rng.choice(["ACGT", "ACGT", "AT", "ACGT" * 4 + "NRY"])
    return rng.choice([RESIDUES["protein"], RESIDUES["protein"] + "XUBZJO", "ALW", "ILKRDE"])


def random_records(rng, molecule, letters, query, residues=700):
    """Noise, relatives and parts of the query, repeats, duplicates and single letters."""
    records = []
    while sum(map(len, records)) < residues:
        noise = ["".join(rng.choices(letters, k=rng.choice([0, 1, 5, 40, 150]))) for _ in range(3)]
        relative = mutated(rng, query, letters, rng.choice([0, 0.05, 0.15, 0.4]))
        if molecule == "dna" and rng.random() < 0.4:
            relative = other_strand(relative)
        cut = rng.randrange(len(relative))
        records += rng.choice(
            [
                [noise[0]],
                [noise[0] + relative + noise[1]],
                [relative + noise[0] + relative[cut:] + noise[1] + relative],
                [noise[0] + relative[:cut], relative[cut:] + noise[1]],
                [relative[: rng.randint(1, 4)] * rng.randint(2, 80)],
                [rng.choice(letters)],
                records[-2:],
            ]
        )
        records = [record for record in records if record]
    return records


def random_step(rng):
    return rng.choice([1, 1, 2, 2, 4, rng.randint(3, 8)])


def build(rng, folder, records, molecule, sparse=None):
    """An index of a random shape, in which record n has the id n."""
    fasta, index = folder / "records.fasta", folder / f"{rng.random()}.oasis"
    fasta.write_text("".join(f">{number} title\n{record}\n" for number, record in enumerate(records)))
    # So small an index would otherwise have next to no table of prefixes.
    with mock.patch.object(manifest, "LEAVES_PER_PREFIX", rng.choice([1, 4, 64])):
        indexer.build(
            fasta,
            index,
            molecule=molecule,
            sparse=sparse,
            threads=1,
            block_size=rng.choice([256, 256, 2048]),
            run_size=rng.choice([1, 3, 20, 256, 5000]),
            max_depth=rng.choice([1, 3, 24, 10**6]),
            shard_size=rng.choice([None, None, 300 + sum(map(len, records)) // 2]),
        )
    return index


def random_scoring(rng, molecule, folder):
    gaps = rng.choice([{}, {}, {"ungapped": True}, {"gap_open": 0, "gap_extend": rng.choice([1, 3, 8])}])
    gaps = gaps or rng.choice([{}, {"gap_open": rng.choice([1, 4, 120, 200]), "gap_extend": rng.choice([1, 2, 130])}])
    if molecule == "dna":
        return gaps | rng.choice([{}, {"reward": rng.choice([1, 5, 64, 1000]), "penalty": rng.choice([-1, -4, -200])}])
    if rng.random() < 0.6:
        return gaps | {"matrix": rng.choice([None, "BLOSUM62", "PAM30", "PAM250"])}
    letters, scale = RESIDUES["protein"], rng.choice([1, 1, 14, 100])
    lines = [" ".join(letters)]
    for row in letters:
        scores = (rng.randint(1, 9) if row == column else rng.randint(-9, 2) for column in letters)
        lines.append(" ".join([row, *(str(scale * score) for score in scores)]))
    (folder / "matrix").write_text("\n".join(lines))
    return gaps | {"matrix": folder / "matrix"}


def scheme_of(scoring, molecule, query):
    return Schemes(ScoringOptions(**scoring), molecule).for_length(len(query))


def reference_rows(records, query, scheme, all_hits, cutoff=1):
    """Every hit, in output order."""
    rows = []
    for number, record in enumerate(records):
        found, target = [], encode(record).tolist()
        for strand in "+-" if scheme.molecule == "dna" else "+":
            symbols = encode(query if strand == "+" else other_strand(query)).tolist()
            best = (
                all_alignments(symbols, target, scheme, cutoff)
                if all_hits
                else [smith_waterman(symbols, target, scheme)]
            )
            for score, start, end, target_start, target_end, steps in filter(None, best):
                if strand == "-":
                    start, end, steps = len(query) - end, len(query) - start, steps[::-1]
                found.append(Row(number, score, strand, start, end, target_start, target_end, steps.decode()))
        rows += found if all_hits else sorted(found, key=lambda row: -row.score)[:1]
    return sorted(
        (row for row in rows if row.score >= cutoff), key=lambda row: (-row.score, row.target, row.target_start)
    )


def head(rows, sort_keys, top, keep_ties):
    if top is None or len(rows) <= top:
        return rows
    return rows[: top + keep_ties * sort_keys[top:].count(sort_keys[top - 1])]


def evalues_of(rows, records, query, scheme):
    statistics = statistics_for(scheme, sum(map(len, records)), len(records))
    scores, lengths = [row.score for row in rows], [len(records[row.target]) for row in rows]
    return statistics.evalues(np.array(scores, np.int64), len(query), np.array(lengths, np.int64)).tolist()


def row_of(hit):
    pairs = zip(hit.aligned_query, hit.aligned_target, strict=True)
    steps = bytes(QUERY_GAP if letter == "-" else TARGET_GAP if other == "-" else PAIR for letter, other in pairs)
    ranges = hit.query_start, hit.query_end, hit.target_start, hit.target_end
    return Row(int(hit.target_id), hit.score, hit.strand, *ranges, steps.decode())


def rescored(hit, scheme):
    score, pairs = 0, zip(hit.aligned_query, hit.aligned_target, strict=True)
    for gaps, run in itertools.groupby(pairs, lambda pair: (pair[0] == "-", pair[1] == "-")):
        if any(gaps):
            score -= scheme.gap_open + scheme.gap_extend * len(list(run))
        else:
            score += sum(int(scheme.matrix.scores[encode(letter)[0], encode(other)[0]]) for letter, other in run)
    return score


def check_letters(hit, records, query):
    """The rows spell out the ranges, and the counts are those of the rows."""
    target = records[int(hit.target_id)]
    part = target[hit.target_start : hit.target_end]
    assert hit.aligned_target.replace("-", "") == (part if hit.strand == "+" else other_strand(part))
    assert hit.aligned_query.replace("-", "") == query[hit.query_start : hit.query_end]
    assert (hit.target_length, hit.length) == (len(target), len(hit.aligned_query))
    assert hit.gaps == (hit.aligned_query + hit.aligned_target).count("-")
    assert hit.gap_opens == sum(step != "M" for step, _ in itertools.groupby(row_of(hit).steps))


class Case(NamedTuple):
    rng: random.Random
    molecule: str
    query: str
    records: list[str]


def random_case(seed, lengths=(1, 2, 5, 9, 15, 16, 17, 24), molecule=None, residues=700):
    rng = random.Random(seed)
    molecule = molecule or rng.choice(["protein", "protein", "dna"])
    letters = random_letters(rng, molecule)
    query = "".join(rng.choices(letters, k=rng.choice(lengths)))
    return Case(rng, molecule, query, random_records(rng, molecule, letters, query, residues))
