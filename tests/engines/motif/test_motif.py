"""Patterns match where Python's `re` and brute force say, and matrices score as their definition does."""

import functools
import itertools
import math
import os
import random
import re

import pytest

import oasis
from indexer.reading.messages import Location
from oasis.engines.motif import patterns
from oasis.reading.patterns import parse_pattern
from oasis.results import ranking
from tests.engines.cases import build, other_strand, random_step

pytestmark = [pytest.mark.kernels, pytest.mark.filterwarnings("ignore::indexer.core.errors.OasisWarning")]
SEEDS = range(int(os.environ.get("OASIS_TEST_SEEDS", 50)))


def random_expression(rng, letters, depth=0):
    def atom():
        some = "".join(rng.sample(letters, 2))
        group = [f"({random_expression(rng, letters, 1)}|{random_expression(rng, letters, 1)})"] if not depth else []
        return rng.choice([some[0], some[0], f"[{some}]", f"[^{some}]", ".", *group])

    repeats = ["", "", "", "{2}", "{0,2}", "{1,3}", "?"] if depth else ["", "", "", "", "", "?", "{1,2}"]
    parts = [atom() + rng.choice(repeats) for _ in range(rng.randint(1, 2 if depth else 3))]
    if not depth:
        parts += [*rng.choices(letters, k=3), rng.choice(["", ".{0,4}", ".{2,3}"])]
        rng.shuffle(parts)
    return rng.choice(["^", *[""] * 9]) + "".join(parts) + rng.choice(["$", *[""] * 9])


def least_mismatches(alternatives, text, start):
    """For each end."""
    ends = {}
    for elements, at_start, at_end in alternatives:
        costs = {} if at_start and start else {start: 0}
        for letters, least, most in elements:
            earlier, costs = costs, {}
            for (place, cost), count in itertools.product(earlier.items(), range(least, most + 1)):
                if (end := place + count) <= len(text):
                    costs[end] = min(costs.get(end, 99), cost + sum(one not in letters for one in text[place:end]))
        for end, cost in costs.items():
            if end == len(text) or not at_end:
                ends[end] = min(ends.get(end, 99), cost)
    return ends


def rows_of(records, molecule, spans):
    """`spans` gives the sort_key, start and end of each site in a text."""
    rows = []
    for number, record in enumerate(records):
        rows += [(sort_key, number, start, "+", end) for sort_key, start, end in spans(record)]
        for sort_key, start, end in spans(other_strand(record)) if molecule == "dna" else []:
            rows.append((sort_key, number, len(record) - end, "-", len(record) - start))
    return sorted(rows)


def by_expression(expression, text):
    for start, end in itertools.combinations(range(len(text) + 1), 2):
        if re.compile(rf"(?:{expression})(?=.{{{len(text) - end}}}$)").match(text, start):
            yield 0, start, end


def by_brute_force(alternatives, limit, text):
    for start in range(len(text)):
        yield from (
            (cost, start, end) for end, cost in least_mismatches(alternatives, text, start).items() if cost <= limit
        )


@pytest.mark.parametrize("seed", SEEDS)
def test_patterns(seed, tmp_path, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(patterns, "_WEAK", rng.choice([1e-6, 1e-2, 1000]))
    monkeypatch.setattr(ranking, "CAPACITY", rng.choice([7, 1 << 19]))
    molecule, letters = rng.choice([("dna", "ACGT"), ("protein", "ACD"), ("protein", "KLMNP")])
    records = ["".join(rng.choices(letters, k=rng.choice([1, 4, 7, 9, 40]))) for _ in range(14)]
    index = oasis.open_index(
        build(rng, tmp_path, records, molecule, random_step(rng)), buffer_pool=rng.choice([None, 0])
    )
    parsed, limit = {}, rng.choice([0, 0, 1, 2])
    while len(parsed) < 4:
        try:
            parsed[expression] = parse_pattern(expression := random_expression(rng, letters), molecule, Location(""))
        except oasis.InputError as error:
            assert "can match nothing" in str(error) or "alternatives" in str(error)
    expected = [rows_of(records, molecule, functools.partial(by_brute_force, one, limit)) for one in parsed.values()]
    for expression, rows in zip(parsed, expected, strict=True):
        exact = rows_of(records, molecule, functools.partial(by_expression, expression))
        assert [row for row in rows if not row[0]] == exact, expression
    for engine, top in itertools.product(("tree", "scan"), (None, 3)):
        hits = index.motif_many(list(parsed), mismatches=limit, engine=engine, top=top, threads=rng.choice([1, 3]))
        for expression, rows, (_, own) in zip(parsed, expected, hits.by_query(), strict=True):
            found = [(hit.differences, int(hit.target_id), hit.target_start, hit.strand, hit.target_end) for hit in own]
            assert found == rows[:top], expression
            assert all(re.fullmatch(expression, hit.aligned_query) for hit in own)


@pytest.mark.parametrize("seed", SEEDS)
def test_matrices(seed, tmp_path):
    rng = random.Random(seed)
    molecule, letters = rng.choice([("dna", "ACGT"), ("dna", "ACGT"), ("protein", "ACDEFGHIKLMNPQRSTVWY")])
    width = rng.choice([1, 3, 6, 12, 40] if molecule == "dna" else [2, 5])
    counts = {letter: [rng.choice([0, 0, 1, 3, 50]) + (letter == "A") for _ in range(width)] for letter in letters}
    columns = [{letter: row[at] + 0.1 / len(letters) for letter, row in counts.items()} for at in range(width)]
    bits = [{one: math.log2(len(letters) * own[one] / sum(own.values())) for one in letters} for own in columns]
    least = math.floor(min(min(column.values()) for column in bits))
    scale = math.floor(1000 / (max(max(column.values()) for column in bits) - least))
    weights = [{one: math.floor((value - least) * scale + 0.5) for one, value in own.items()} for own in bits]
    likely = ("".join(rng.choices(letters, list(own.values()))[0] for own in columns) for _ in range(20))
    records = [site + "".join(rng.choices(letters * 9 + "N", k=rng.choice([0, 30]))) for site in likely]

    def spans(text):
        for start in range(len(text) - width + 1):
            if set(site := text[start : start + width]) <= set(letters):
                yield -sum(map(dict.get, weights, site)), start, start + width

    rows = rows_of(records, molecule, spans)
    threshold = -rng.choice(rows[:60])[0] / scale + width * least
    expected = [row for row in rows if -row[0] / scale + width * least >= threshold]
    index = oasis.open_index(
        build(rng, tmp_path, records, molecule, random_step(rng)), buffer_pool=rng.choice([None, 0])
    )
    for engine, top in itertools.product(("tree", "scan"), (3, None)):
        hits = list(index.motif(counts, min_score=threshold, engine=engine, top=top))
        found = [(1 - hit.score, int(hit.target_id), hit.target_start, hit.strand, hit.target_end) for hit in hits]
        assert found == expected[:top]
    assert hits[-1].bit_score == pytest.approx(threshold)
    assert len(list(index.motif(counts, pvalue=hits[-1].pvalue))) == len(hits)
    if len(letters) ** width < 5000:
        totals = [sum(map(dict.get, weights, site)) for site in itertools.product(letters, repeat=width)]
        assert hits[-1].pvalue == pytest.approx(sum(total >= hits[-1].score - 1 for total in totals) / len(totals))


@pytest.mark.parametrize(
    ("pattern", "firsts"),
    [("B-A-S", "BDN"), ("Z-A-S", "EQZ"), ("J-A-S", "IJL"), ("{BZJ}-A-S", "C"), ("[A-C]AS", "BC"), ("N-A-S", "N")],
)
def test_a_code_in_a_protein_pattern_stands_for_its_residues(pattern, firsts, tmp_path):
    records = [f"{first}AS" for first in "BCDEIJLNQZ"]
    index = oasis.open_index(build(random.Random(0), tmp_path, records, "protein"))
    assert "".join(hit.aligned_target[0] for hit in index.motif(pattern)) == firsts


def test_more_hits_than_the_ranking_holds_take_no_second_scan(tmp_path, monkeypatch):
    monkeypatch.setattr(ranking, "CAPACITY", 7)
    index, accounts = oasis.open_index(build(random.Random(0), tmp_path, ["AC" * 500], "protein")), []
    assert len(list(index.motif("A-C", engine="scan", stats=accounts.append))) == 500
    assert accounts[0]["scan_columns"] < 2 * 1000
