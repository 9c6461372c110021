"""BLAST mode through the API and the command line."""

import json
import random
import subprocess
import sys

import numpy as np
import pytest

import oasis
from indexer.core.alphabet import encode
from indexer.core.errors import UsageError
from oasis.align.reference import all_alignments
from oasis.engines.blast import segments
from oasis.engines.blast.settings import settings_for
from oasis.queries.options import SearchOptions
from oasis.results import ranking
from oasis.scoring.matrices import RESIDUES
from oasis.scoring.statistics import statistics_for
from oasis.scoring.sum_statistics import Hsps, sum_evalues
from tests.engines.blast import reference
from tests.engines.cases import (
    build,
    check_letters,
    mutated,
    other_strand,
    random_case,
    random_scoring,
    rescored,
    row_of,
    scheme_of,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*(even a perfect match|has no effect)")


def noise(rng, molecule, length):
    return "".join(rng.choices(RESIDUES[molecule], k=length))


def random_switches(rng, molecule):
    return {
        "word_size": rng.choice([None, 4, 9] if molecule == "dna" else [None, 2, 3]),
        "window_size": rng.choice([None, 0, 30]),
        **{name: rng.choice([None, False, True]) for name in ("doublets", "semi_gapped", "restricted_insertion")},
    }


def blast(index, query, **options):
    return list(index.search(query, mode="blast", **{"threads": 1} | options))


@pytest.fixture
def indexed(tmp_path):
    return lambda records, molecule: oasis.open_index(build(random.Random(0), tmp_path, records, molecule))


@pytest.mark.kernels
@pytest.mark.parametrize("seed", range(24))
def test_the_hits_of_a_protein_equal_reference(seed, tmp_path):
    rng, molecule, query, records = random_case(seed, lengths=(14, 35, 60), molecule="protein", residues=350)
    scoring, switches = rng.choice([{}, {}, {}, {"ungapped": True}]), random_switches(rng, molecule)
    scheme, cutoff = scheme_of(scoring, molecule, query), rng.choice([12, len(query), 2 * len(query)])
    settings = settings_for(SearchOptions(mode="blast", **switches), statistics_for(scheme, 1, 1), len(query))
    expected, symbols = [], encode(query).tolist()
    for number, target in enumerate(encode(record).tolist() for record in records):
        for _, low, end, first, last in reference.boxes(symbols, target, scheme, settings, cutoff):
            found = all_alignments(symbols[first:last], target[low:end], scheme, cutoff)
            expected += [(number, "+", a.score, low + a.target_start, low + a.target_end) for a in found]
    with oasis.open_index(build(rng, tmp_path, records, molecule)) as index:
        hits = blast(index, query, min_score=cutoff, all_hits=True, **scoring, **switches)
    rows = [(int(hit.target_id), hit.strand, hit.score, hit.target_start, hit.target_end) for hit in hits]
    assert sorted(rows) == sorted(expected)


@pytest.mark.kernels
@pytest.mark.parametrize("seed", range(24))
def test_no_score_exceeds_the_exact_one(seed, tmp_path):
    rng, molecule, query, records = random_case(seed, lengths=(1, 4, 20, 70, 200), residues=1500)
    scoring = random_scoring(rng, molecule, tmp_path)
    options = scoring | {"min_score": rng.choice([1, 20, 50]), "all_hits": rng.random() < 0.5}
    with oasis.open_index(build(rng, tmp_path, records, molecule)) as index:
        exact = {hit.target_id: hit.score for hit in index.search(query, **options | {"all_hits": False})}
        hits = blast(index, query, **options, **random_switches(rng, molecule))
    assert [hit.score for hit in hits] == sorted((hit.score for hit in hits), reverse=True)
    assert options["all_hits"] or len({hit.target_id for hit in hits}) == len(hits)
    for hit in hits:
        assert options["min_score"] <= hit.score == rescored(hit, scheme_of(scoring, molecule, query))
        assert hit.score <= exact[hit.target_id]
        check_letters(hit, records, query)


@pytest.mark.kernels
@pytest.mark.parametrize("seed", range(12))
def test_output_depends_on_nothing_but_the_search(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(segments, "PIECE", [37, 128, 500][seed % 3])
    rng, molecule, query, records = random_case(seed, lengths=(25, 90), residues=3000)
    records.insert(len(records) // 2, "".join(records) + query)
    options = {"min_score": 25, "all_hits": rng.random() < 0.7, "sum_stats": seed % 4 == 0}
    outcomes = []
    for threads, pool, capacity in [(1, None, 1000), (3, 1, 1000), (2, None, 7)]:
        monkeypatch.setattr(ranking, "CAPACITY", capacity)
        with oasis.open_index(build(rng, tmp_path, records, molecule), buffer_pool=pool) as index:
            outcomes.append([(row_of(hit), hit.evalue) for hit in blast(index, query, threads=threads, **options)])
            assert [row_of(hit) for hit in blast(index, query, top=3, **options)] == [r for r, _ in outcomes[0][:3]]
    assert outcomes[0] == outcomes[1] == outcomes[2] != []


@pytest.mark.parametrize("engine", ["tree", "scan"])
def test_every_copy_in_a_chromosome_is_found_wherever_it_is_cut(engine, indexed, monkeypatch):
    monkeypatch.setattr("oasis.engines.blast.dna_words._DIAGONALS_AT_ONCE", 256)
    rng = random.Random(1)
    query, chromosome, expected = noise(rng, "dna", 80), "", []
    for copy in range(150):
        expected.append((len(chromosome), "+-"[copy % 2], 160))
        chromosome += (other_strand(query) if copy % 2 else query) + "N" * rng.randint(0, 90)
    hits = blast(indexed(["ACGT", chromosome, "N"], "dna"), query, evalue=1e-9, engine=engine)
    assert [(hit.target_start, hit.strand, hit.score) for hit in hits] == expected


def test_a_long_query_is_aligned_from_end_to_end(indexed):
    rng = random.Random(2)
    query = noise(rng, "protein", 9000)
    index = indexed([mutated(rng, query, RESIDUES["protein"], 0.03), query[8000:8100]], "protein")
    hits = blast(index, query, evalue=1e-9)
    assert [row_of(hit) for hit in hits] == [row_of(hit) for hit in index.search(query, evalue=1e-9)]
    assert hits[0].score > 2**15


@pytest.mark.parametrize("molecule", ["protein", "dna"])
def test_soft_masks_stop_seeds_and_hard_masks_scores_too(molecule, indexed):
    rng = random.Random(3)
    head, middle, tail = (noise(rng, molecule, length) for length in (60, 24, 60))
    index, query = indexed([head + middle + tail, middle], molecule), head + middle.lower() + tail
    whole, part = blast(index, query, min_score=40)
    (soft,), (hard,) = (
        blast(index, query, min_score=40, mask_lower_case=True, soft_masking=soft, all_hits=False)
        for soft in (True, False)
    )
    assert part.target_id == "1"
    assert hard.score < soft.score == whole.score
    default = blast(index, query, min_score=40, mask_lower_case=True)[0]
    assert default.score == (soft if molecule == "dna" else hard).score


@pytest.mark.parametrize("strand", ["+", "-"])
def test_consistent_hits_share_an_evalue(strand, indexed):
    rng = random.Random(4)
    query = noise(rng, "dna", 400)
    parts = query[20:38], query[100:118], query[300:318]
    records = [("N" * 70).join(parts), ("N" * 70).join(parts[::-1]), noise(rng, "dna", 3000)]
    index = indexed([record if strand == "+" else other_strand(record) for record in records], "dna")
    alone = blast(index, query, ungapped=True, min_score=36)[0].evalue
    hits = blast(index, query, ungapped=True, sum_stats=True, order="evalue", evalue=1e-2)
    statistics = statistics_for(scheme_of({"ungapped": True}, "dna", query), index.residues, 3)
    query_starts, target_starts = np.array([20, 100, 300]), np.array([0, 88, 176])
    hsps = Hsps(np.full(3, 36), query_starts, query_starts + 18, target_starts, target_starts + 18)
    joint = sum_evalues(hsps, 400, 194, statistics)[0]
    assert [(hit.target_id, hit.evalue) for hit in hits] == [("0", joint)] * 3 + [("1", 2 * alone)] * 3
    assert [hit.target_id for hit in blast(index, query, ungapped=True, sum_stats=True, evalue=alone / 99)] == ["0"] * 3


@pytest.mark.parametrize(
    ("molecule", "options", "message"),
    [
        ("protein", {"mode": "exact", "window_size": 0}, "--window-size is for BLAST mode"),
        ("protein", {"mode": "exact", "soft_masking": True}, "--soft-masking is for BLAST mode"),
        ("protein", {"word_size": 11}, "for proteins give 2 to 4"),
        ("dna", {"word_size": 3}, "for DNA give 4 to 64"),
        ("dna", {"threshold": 11}, "--threshold is for proteins"),
        ("protein", {"threshold": 0}, "--threshold is 0"),
        ("protein", {"window_size": 2}, "more than the word size"),
        ("protein", {"xdrop_gap": float("nan")}, "--xdrop-gap is nan"),
        ("protein", {"xdrop_ungap": 0}, "--xdrop-ungap is 0"),
        ("dna", {"reward": 9, "penalty": -1, "min_score": 9, "sum_stats": True}, "leave out --sum-stats"),
    ],
)
def test_bad_options_are_refused(molecule, options, message, indexed):
    with pytest.raises(UsageError, match=message):
        list(indexed([RESIDUES[molecule]], molecule).search(RESIDUES[molecule], **{"mode": "blast"} | options))


def test_command_line_switches_stages_and_reports_them(tmp_path):
    rng = random.Random(5)
    query = noise(rng, "protein", 120)
    index = build(rng, tmp_path, [query[:20] + "W" * 9 + query[20:40] + "W" * 9 + query[40:60]], "protein")

    def account(*flags):
        command = [sys.executable, "-m", "oasis", "search", index, "-s", query, "--mode", "blast", "--min-score", "220"]
        subprocess.run([*command, "--stats", tmp_path / "stats", *flags], check=True, capture_output=True)
        return json.loads((tmp_path / "stats").read_text())

    usual, plain = account(), account("--no-semi-gapped", "--no-restricted-insertion", "--doublets", "--window-size=0")
    assert (usual["engine"], usual["hits"], plain["hits"]) == ("blast", 1, 1)
    assert usual["word_hits"] >= usual["ungapped_extensions"] >= usual["semi_gapped_extensions"] > 0
    assert (plain["semi_gapped_extensions"], plain["gapped_extensions"], plain["final_extensions"]) == (0, 1, 1)
    assert list(usual["stage_seconds"]) == ["words", "seeding", "ungapped", "semi_gapped", "gapped", "final"]
