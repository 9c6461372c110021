"""Whole-query matches are those of brute force."""

import itertools
import os

import pytest

import oasis
from indexer.core.alphabet import BASES, LETTERS, encode
from oasis.align import batches
from oasis.engines.match import edits
from oasis.engines.match.reference import sites_by_edits, sites_by_mismatches
from oasis.execution import runner
from oasis.queries import work
from oasis.results import ranking
from oasis.scan import buffers, costs
from oasis.storage import slabs
from oasis.ungapped import descent
from tests.engines.cases import (
    Case,
    Row,
    build,
    check_letters,
    head,
    mutated,
    other_strand,
    random_case,
    random_step,
    row_of,
)

pytestmark = [pytest.mark.kernels, pytest.mark.filterwarnings("ignore::indexer.core.errors.OasisWarning")]
SEEDS = range(int(os.environ.get("OASIS_TEST_SEEDS", 30)))


def reference_rows(case, query, options):
    def matches(letter, other):
        letter, other = LETTERS[letter - 1], LETTERS[other - 1]
        meanings = BASES if case.molecule == "dna" else {"B": "DN", "Z": "EQ", "J": "IL"}
        if case.molecule == "dna" and other == "N":
            return False
        if options.get("target_codes"):
            pairs = itertools.product(meanings.get(letter, letter), meanings.get(other, other))
        else:
            pairs = itertools.product(letter + BASES[letter] if case.molecule == "dna" else letter, other)
        return any(one == two or (options.get("equate_il") and {one, two} == {"I", "L"}) for one, two in pairs)

    def variants(row):
        if not options.get("equate_il"):
            return 0
        letters, others = iter(query), iter(case.records[row.target][row.target_start :])
        pairs = [(step != "D" and next(letters), step != "I" and next(others)) for step in row.steps]
        return sum(one != two and matches(*encode(one + two)) for one, two in pairs if one and two)

    limit = options.get("edits", options.get("mismatches", len(query) if options.get("best") else 0))
    sites = sites_by_edits if "edits" in options else sites_by_mismatches
    strands = (
        {"both": "+-", "plus": "+", "minus": "-"}[options.get("strand", "both")] if case.molecule == "dna" else "+"
    )
    rows = []
    for number, record in enumerate(case.records):
        for strand in strands:
            target = encode(record if strand == "+" else other_strand(record)).tolist()
            for differences, start, end, steps in sites(
                encode(query).tolist(), target, matches, min(limit, len(query) - 1)
            ):
                place = (start, end) if strand == "+" else (len(record) - end, len(record) - start)
                rows.append(Row(number, len(query) - differences, strand, 0, len(query), *place, steps.decode()))
    rows.sort(key=lambda row: (-row.score, variants(row), row.target, row.target_start, row.strand, row.target_end))
    if options.get("best"):
        rows = [row for row in rows if row.score == rows[0].score]
    return head(rows, [row.score for row in rows], options.get("top"), options.get("keep_ties", False))


def degenerate(rng, query):
    codes = {base: [code for code, bases in BASES.items() if base in bases] for base in "ACGT"}
    return "".join(rng.choice(codes.get(letter, letter)) if rng.random() < 0.2 else letter for letter in query)


def random_options(rng, molecule):
    limit = rng.choice([0, 1, 1, 2, 3, 5, 12])
    options = rng.choice([{"mismatches": limit}, {"edits": limit}, {"edits": limit}, {"best": True}])
    options |= rng.choice([{}, {}, {}, {"best": True}, {"top": 3}, {"top": 2, "keep_ties": True}])
    options["target_codes"] = rng.random() < 0.3
    return options | (
        {"strand": rng.choice(["both", "both", "plus", "minus"])}
        if molecule == "dna"
        else {"equate_il": rng.random() < 0.5}
    )


def check(case, folder):
    rng, molecule, query, records = case
    index = oasis.open_index(build(rng, folder, records, molecule, random_step(rng)), buffer_pool=rng.choice([None, 0]))
    for _ in range(3):
        probe, options = degenerate(rng, query) if molecule == "dna" else query, random_options(rng, molecule)
        expected = reference_rows(case, probe, options)
        for way in ("tree", "scan", "auto"):
            hits = list(index.match(probe, engine=way, **options))
            assert [row_of(hit) for hit in hits] == expected, (way, options, probe)
        for hit in hits:
            assert hit.differences == len(probe) - hit.score
            check_letters(hit, records, probe)


@pytest.mark.parametrize("seed", SEEDS)
def test_sites(seed, tmp_path):
    check(random_case(f"sites {seed}", (1, 3, 8, 15, 23), residues=500), tmp_path)


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_queries_longer_than_the_pattern_with_little_room(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(edits, "LONGEST_FILTERED", 6)
    monkeypatch.setattr(ranking, "CAPACITY", 20)
    check(random_case(f"pattern {seed}", (7, 12, 30), residues=300), tmp_path)


@pytest.mark.parametrize("length", [119, 121, 300])
def test_long_queries_in_long_records(length, tmp_path):
    rng, molecule, query, records = random_case(length, [length], residues=100)
    check(Case(rng, molecule, query, [records[0][:300] + mutated(rng, query, query, 0.02) + query[5:]]), tmp_path)


@pytest.mark.parametrize("seed", SEEDS)
def test_many_queries_in_waves_with_little_room(seed, tmp_path, monkeypatch):
    rng, molecule, _, records = case = random_case(f"many {seed}", residues=600)
    monkeypatch.setattr(ranking, "CAPACITY", rng.choice([10, 10_000]))
    monkeypatch.setattr(batches, "LARGEST_BATCH", rng.choice([3, 1000]))
    monkeypatch.setattr(slabs, "LEAST_SLAB", rng.choice([100, 3000]))
    monkeypatch.setattr(work, "_PATIENCE", rng.choice([0, 1e12]))
    monkeypatch.setattr(runner, "_WAVE_SECONDS", 1e9)
    monkeypatch.setattr(costs, "THREAD_TASK", 1)
    monkeypatch.setattr(descent, "MOST_WAITING", rng.choice([1, 4, 1000]))
    monkeypatch.setattr(descent, "_buffers", buffers.per_thread(descent._buffers.__wrapped__))
    text, options = "".join(records), random_options(rng, molecule)
    queries = [text[rng.randrange(len(text)) :][: rng.choice([1, 3, 6, 9, 30])] for _ in range(12)]
    queries = [degenerate(rng, query) if molecule == "dna" else query for query in queries]
    with oasis.open_index(
        build(rng, tmp_path, records, molecule, random_step(rng)), buffer_pool=rng.choice([None, 0])
    ) as index:
        results = index.match_many(
            queries, threads=rng.choice([1, 2]), engine=rng.choice(["tree", "auto"]), **options
        ).by_query()
        found = [[row_of(hit) for hit in hits] for _, hits in results]
    assert found == [reference_rows(case, query, options) for query in queries]


def test_a_site_is_one_row_however_it_can_be_shifted(tmp_path):
    guide = "GACGCATAAAGATGAGACGC"
    (tmp_path / "genome.fa").write_text(f">0\nTTTTTTTT{guide}TGGTTTTTTT{guide[:9]}{guide[10:]}AGGTTTT{'N' * 40}\n")
    with oasis.open_index(tmp_path / "genome.fa") as index:
        hits = [(hit.differences, hit.target_start, hit.target_end) for hit in index.match(guide + "NGG", edits=3)]
    assert hits == [(0, 8, 31), (1, 38, 60)]
