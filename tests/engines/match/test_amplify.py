"""The products of primer sets are those of brute force."""

import itertools
import os
import random
import tracemalloc

import pytest

import oasis
from oasis.engines.match import pairing
from oasis.results import ranking
from tests.engines.cases import head, mutated, other_strand
from tests.engines.match.test_rules import opened, pairs_up, sites_of

pytestmark = pytest.mark.kernels
SEEDS = range(int(os.environ.get("OASIS_TEST_SEEDS", 30)))
FORWARD, REVERSE, PROBE = "AACGCGGTGCAAATTTAGAT", "GGGCTTACGGCCTCAGCTCT", "TGAAAAGAAGACAGATGGGCTTTA"


def products_of(oligos, number, record, options):
    limit, circular = options.get("edits", options.get("mismatches")), options["circular"]
    oligos = [oligo[-options.get("anneal", 0) :] for oligo in oligos[:2]] + list(oligos[2:])

    def sites(role, intact_end):
        intact = range(len(oligos[role]) - intact_end, len(oligos[role]))
        found = list(sites_of(oligos[role], record, limit, intact, options.get("edits", 0), circular))
        turns = (0, len(record)) if circular else (0,)
        return [
            (role, wrong, start + turn, strand, end + turn) for wrong, start, strand, end in found for turn in turns
        ]

    primers = sites(0, options["intact_end"]) + sites(1, options["intact_end"]) * (oligos[0] != oligos[1])
    probes = sites(2, 0) if oligos[2:] else []
    for left, right in itertools.product(primers, repeat=2):
        (start, inner), (facing, end) = left[2::2], right[2::2]
        fits = options["min_product"] <= end - start <= min(options["max_product"], len(record))
        if (left[3], right[3]) == ("+", "-") and start < min(facing, len(record)) and inner < end and fits:
            first, last = (right, left) if left[0] > right[0] else (left, right)
            binds = any(start <= low and high <= end for _, _, low, _, high in probes) if oligos[2:] else None
            primers_used = "/".join(("forward", "reverse")[role] for role in (first[0], last[0]))
            yield left[1] + right[1], number, start, first[3], end, primers_used, first[1], last[1], binds


@pytest.mark.parametrize("seed", SEEDS)
def test_primer_sets(seed, tmp_path, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(pairing, "_BINDINGS_AT_ONCE", rng.choice([1, 3, 1000]))
    monkeypatch.setattr(ranking, "CAPACITY", rng.choice([5, 1 << 19]))
    oligos = ["".join(rng.choices("ACGT" * 4 + "R", k=rng.choice([5, 7]))) for _ in range(3)]
    sets = [tuple(oligos), tuple(oligos[:2]), (oligos[2], oligos[2]), (oligos[1], oligos[2], oligos[0])]
    parts = [*oligos, *map(other_strand, oligos), "ACGTNGCA", "T"]
    records = ["".join(rng.choices(parts, k=rng.choice([2, 12]))).replace("R", "A") for _ in range(3)]
    records = [mutated(rng, record, "ACGT", 0.05) for record in records]
    options = rng.choice([{"mismatches": 0}, {"mismatches": 1}, {"edits": 1}]) | rng.choice([{}, {}, {"anneal": 5}])
    options |= {"intact_end": rng.choice([0, 2]), "circular": rng.random() < 0.5}
    options |= {"min_product": rng.choice([1, 15]), "max_product": rng.choice([30, 4000])}
    index, top = opened(rng, tmp_path, records), rng.choice([None, None, 2])
    hits = index.amplify_many(sets * 3, engine=rng.choice(["tree", "scan"]), top=top, keep_ties=bool(top), **options)
    expected = [
        sorted(row for number, record in enumerate(records) for row in products_of(own, number, record, options))
        for own in sets
    ]
    for rows, (_, own) in zip(expected * 3, hits.by_query(), strict=True):
        found = [
            (
                *(hit.forward_differences + hit.reverse_differences, int(hit.target_id), hit.target_start, hit.strand),
                *(hit.target_end, hit.primers, hit.forward_differences, hit.reverse_differences, hit.probe_binds),
            )
            for hit in own
        ]
        assert [row[:5] for row in found] == sorted(row[:5] for row in found)
        assert sorted(found) == head(rows, [row[0] for row in rows], top, True)
        for hit in own:
            part = (records[int(hit.target_id)] * 2)[hit.target_start : hit.target_end]
            assert hit.aligned_target.replace("-", "") == (part if hit.strand == "+" else other_strand(part))
            columns = zip(hit.aligned_query, hit.aligned_target, strict=True)
            wrong = sum("-" in pair or not (pairs_up(*pair) or pair == ("N", "N")) for pair in columns)
            assert hit.length - hit.identities == wrong


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("probe", [PROBE, other_strand(PROBE)])
def test_the_alignment_shows_every_oligo_and_nothing_else_differs(probe, turned, tmp_path):
    slipped = PROBE[:5] + "C" + PROBE[6:]
    product = f"{FORWARD[:9]}{FORWARD[10:]}CANC{slipped}CCA{other_strand(REVERSE)}"
    index = opened(random.Random(0), tmp_path, [f"TT{other_strand(product) if turned else product}TT"])
    [hit] = index.amplify((FORWARD, REVERSE, probe), edits=1)
    assert hit.aligned_query == f"{FORWARD}CANC{PROBE}CCA{other_strand(REVERSE)}"
    assert hit.aligned_target == f"{product[:9]}-{product[9:]}"
    assert (hit.difference_positions, hit.forward_differences, hit.probe_binds) == ((9, 29), 1, True)
    assert index.amplify((FORWARD, REVERSE), edits=1).columns("size")["size"].tolist() == [len(product)]


def test_only_the_end_of_a_tailed_primer_anneals(tmp_path):
    index = opened(random.Random(0), tmp_path, [f"CC{FORWARD}ACACAC{other_strand(REVERSE)}CC"])
    tailed = "TCGTCGGCAGCGTCAGATGTGTATAAGAGACAG" + FORWARD, "GTCTCGTGGGCTCGGAGATGTGTATAAGAGACAG" + REVERSE
    assert [(hit.target_start, hit.target_end) for hit in index.amplify(tailed, anneal=20)] == [(2, 48)]
    with pytest.warns(oasis.OasisWarning, match="54 bases, so it seems to have a tail; --anneal"):
        assert not list(index.amplify(tailed))


def test_a_code_in_the_target_binds_with_target_codes(tmp_path):
    index = opened(random.Random(0), tmp_path, [f"R{FORWARD[1:]}ACACAC{other_strand(REVERSE)}"])
    assert [len(list(index.amplify((FORWARD, REVERSE), target_codes=codes))) for codes in (False, True)] == [0, 1]


def test_products_that_tie_are_all_counted_when_the_ranking_is_full(tmp_path, monkeypatch):
    monkeypatch.setattr(ranking, "CAPACITY", 100)
    index = opened(random.Random(0), tmp_path, ["A" * 40 + "T" * 40])
    assert list(index.amplify(("A" * 20, "A" * 19 + "R")).counts()) == [("query", (2 * 21) ** 2)]


def test_memory_does_not_grow_with_the_sites(tmp_path, monkeypatch):
    monkeypatch.setattr(ranking, "CAPACITY", 10_000)
    (tmp_path / "a.fa").write_text(f">a\n{'A' * 400_000}\n")
    index, oligos = oasis.open_index(tmp_path / "a.fa"), ("A" * 20, "A" * 21, "A" * 22)
    list(index.amplify(("C" * 20, "C" * 21), circular=True))  # It loads the kernels.
    tracemalloc.start()
    try:
        assert not list(index.amplify(oligos, circular=True, top=1))
        assert tracemalloc.get_traced_memory()[1] < 80 << 20  # The sites alone take 100 MB.
    finally:
        tracemalloc.stop()
