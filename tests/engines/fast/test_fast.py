"""Fast mode's stages against plain references, and its hits against exact search."""

import os
import random
import threading
from types import SimpleNamespace

import numpy as np
import pytest

import indexer
import oasis
from indexer.core.alphabet import SYMBOLS, code, encode
from oasis.align.reference import best_in_band
from oasis.engines.fast import engine, levels
from oasis.engines.fast.gapped_filter import HALF_WIDTH, filtered
from oasis.engines.fast.ungapped_extension import REACH, Trigger
from oasis.queries.work import Work
from oasis.scoring.matrices import RESIDUES, load_matrix
from oasis.scoring.statistics import statistics_for
from oasis.storage import slabs
from oasis.tree.word_lookup import occurrence, unpacked
from oasis.tree.words import WALL, Thresholds, WordTable, word_hits
from tests.cli.conftest import PROTEINS
from tests.engines.cases import build, check_letters, mutated, random_case, random_scoring, rescored, row_of, scheme_of

pytestmark = [
    pytest.mark.kernels,
    pytest.mark.usefixtures("always_seeded"),
    pytest.mark.filterwarnings("ignore::indexer.core.errors.OasisWarning"),
]
SEEDS = range(int(os.environ.get("OASIS_TEST_SEEDS", 30)))
BLOSUM62 = load_matrix("BLOSUM62", "protein").scores


def opened(case, folder):
    path = build(case.rng, folder, case.records, case.molecule, case.rng.choice([None, None, 2]))
    return oasis.open_index(path, buffer_pool=case.rng.choice([None, 0]))


@pytest.mark.parametrize("seed", SEEDS)
def test_hits_and_triggers_are_those_of_the_definition(seed, tmp_path):
    """In runs that start at depth 1, a hit is a first pair with some hope, and ten pairs that reach the goal."""
    rng, _, query, records = random_case(f"neighbours {seed}", (12, 50), "protein", 500)
    (tmp_path / "in.fa").write_text("".join(f">{number}\n{record}\n" for number, record in enumerate(records)))
    step = rng.choice([1, 1, 2, 3])
    indexer.build(tmp_path / "in.fa", tmp_path / "index", molecule="protein", max_depth=1, sparse=step)
    database = oasis.open_index(tmp_path / "index", buffer_pool=rng.choice([None, 1]))._database
    goal, least = rng.randint(10, 25), rng.randint(20, 45)
    table = WordTable.of([BLOSUM62[encode(query)], BLOSUM62[encode(query[::-2])]], Thresholds(2, 5, goal, 4))
    scores = table.scores.reshape(-1, SYMBOLS).tolist()
    starts = [start for start, row in enumerate(scores) if max(row) > WALL]
    text = [0, *encode("".join(record + "*" for record in records)).tolist()]
    text = [0 if symbol == code("*") else symbol for symbol in text]

    def best(position, start, count, direction=1):
        score = top = 0
        for walked in range(0, direction * count, direction):
            symbol = text[position + walked] if 0 <= position + walked < len(text) else 0
            score = min(max(score + scores[start + walked][symbol], -128), 127)
            top = max(top, score)
        return top

    def is_hit(position, start):
        has_hope = scores[start][text[position]] + min(4, max(0, *scores[start + 1])) >= 5
        return text[position] and has_hope and best(position, start, 10) >= goal

    def passes(position, start):
        return best(position, start, REACH) + best(position - 1, start - 1, REACH, -1) >= least

    expected = [
        (position, start) for position in range(1, len(text), step) for start in starts if is_hit(position, start)
    ]
    with database.reading() as reader:
        work, stage, hits, passed = (
            Work(database, reader, threading.Event(), 1),
            Trigger.of(reader, 0, table, least),
            [],
            [],
        )
        for some in word_hits(work, table, np.array(starts), 0, slabs.Slab(0, 1 << 32)):
            hits += map(tuple, some.tolist())
            passed += stage.add(some).tolist()
        assert sorted(hits) == expected
        assert sorted(map(unpacked, passed + stage.finish().tolist())) == [hit for hit in expected if passes(*hit)]


@pytest.mark.parametrize("seed", SEEDS)
def test_every_score_is_that_of_an_alignment_and_close_relatives_are_found(seed, tmp_path, monkeypatch):
    rng, molecule, query, records = case = random_case(f"fast {seed}", (30, 60, 150), residues=1500)
    monkeypatch.setattr(engine, "LONGEST_QUERY", rng.choice([40, 4000]))
    index, scoring = opened(case, tmp_path), random_scoring(rng, molecule, tmp_path)
    monkeypatch.setattr("oasis.scoring.estimation.estimate_parameters", lambda *_: None)
    scheme = scheme_of(scoring, molecule, query)
    options = scoring | {
        "min_score": max(int(scheme.matrix.scores.diagonal()[encode(query)].sum()) // 3, 1),
        "all_hits": False,
    }
    exact = {hit.target_id: hit.score for hit in index.search(query, **options)}
    hits = list(index.search(query, mode="fast", sensitivity=rng.choice(list(levels.LEVELS)), **options))
    for hit in hits:
        assert rescored(hit, scheme) == hit.score <= exact[hit.target_id]
        check_letters(hit, records, query)
    assert [hit.score for hit in hits] == sorted((hit.score for hit in hits), reverse=True)
    if not set(query) - set(RESIDUES[molecule]):
        assert {str(number) for number, record in enumerate(records) if query in record} <= {
            hit.target_id for hit in hits
        }


@pytest.mark.parametrize(("molecule", "rate", "cutoff"), [("protein", 0.8, 72), ("dna", 0.2, 60)])
def test_recall_rises_with_the_level(molecule, rate, cutoff, tmp_path):
    rng, letters = random.Random(0), RESIDUES[molecule]
    query = "".join(rng.choices(letters, k=150))
    records = ["".join(rng.choice(letters) if rng.random() < rate else letter for letter in query) for _ in range(300)]
    (tmp_path / "in.fa").write_text("".join(f">{number}\n{record}\n" for number, record in enumerate(records)))
    index = oasis.open_index(tmp_path / "in.fa")

    def targets(**options):
        return {hit.target_id for hit in index.search(query, min_score=cutoff, **options)}

    low, medium, high = (targets(mode="fast", sensitivity=level) for level in ("low", "medium", "high"))
    assert set() < low < medium < high <= targets()
    assert targets(mode="fast") == medium
    assert len(high) > 0.8 * len(targets())


def test_waves_threads_and_pools_change_nothing(monkeypatch):
    rng = random.Random(0)
    proteins = [query.sequence[:200] for query in oasis.read_queries(PROTEINS, "protein")]
    queries = [mutated(rng, protein, RESIDUES["protein"], 0.5) for protein in rng.sample(proteins, 12)]

    def rows(buffer_pool=None, **options):
        hits = oasis.open_index(PROTEINS, buffer_pool=buffer_pool).search_many(
            queries, mode="fast", evalue=0.1, **options
        )
        return [(hit.query_id, hit.target_id, hit.score) for hit in hits]

    one_by_one = rows(threads=1, stats=lambda _: None)
    monkeypatch.setattr(slabs, "LEAST_SLAB", 1 << 18)
    monkeypatch.setattr(engine, "_PASSED_AT_ONCE", 10)
    assert rows(threads=1) == rows(4096, threads=3) == one_by_one != []


def test_exact_search_stands_in_where_it_is_quicker(monkeypatch):
    index = oasis.open_index(PROTEINS)
    protein = next(query.sequence for query in oasis.read_queries(PROTEINS, "protein") if len(query.sequence) > 99)

    def seeded(queries):
        accounts = []
        list(index.search_many(queries, mode="fast", stats=accounts.append))
        return [account["word_hits"] > 0 for account in accounts]

    assert seeded([protein, protein[:29], protein[:30]]) == [True, False, True]
    monkeypatch.undo()
    assert seeded([protein]) == [False]
    assert list(index.search(protein, mode="fast")) == list(index.search(protein))
    statistics = statistics_for(scheme_of({}, "protein", protein), 10**6, 10**3)
    choices = [levels.exact_is_quicker("medium", statistics, *case) for case in [(50, 2e6), (80, 2e6), (50, 2e8)]]
    assert choices == [True, False, False]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_gapped_filter_keeps_the_hits_whose_bands_reach_its_threshold(seed, tmp_path):
    rng, _, query, records = random_case(f"filter {seed}", (30, 70), "protein", 300)
    queries = [encode(query), encode(query[::2])]
    text = [0, *(symbol for record in records for symbol in [*encode(record).tolist(), 0])]
    (tmp_path / "in.fa").write_text("".join(f">{number}\n{record}\n" for number, record in enumerate(records)))
    indexer.build(tmp_path / "in.fa", tmp_path / "index", molecule="protein")
    seeding = levels.Seeding(1, Thresholds(5, 1, 1, 1), 1, rng.randint(15, 70), 11, 1)
    table, hits, expected = WordTable.of([BLOSUM62[symbols] for symbols in queries], seeding.thresholds), [], []
    walled = SimpleNamespace(
        matrix=SimpleNamespace(scores=np.where(np.arange(SYMBOLS), BLOSUM62, WALL)), gap_open=11, gap_extend=1
    )
    for position in rng.sample(range(1, len(text)), 12):
        for first, symbols in zip(table.firsts.tolist(), queries, strict=False):
            hits.append(occurrence(position, first + (start := rng.randrange(len(symbols)))))
            diagonals = range(position - start - HALF_WIDTH, position - start + HALF_WIDTH + 1)
            expected += hits[-1:] * (best_in_band(symbols.tolist(), text, walled, diagonals) >= seeding.gapped)
    with oasis.open_index(tmp_path / "index", buffer_pool=rng.choice([None, 1]))._database.reading() as reader:
        assert sorted(filtered(reader, 0, table, seeding, np.array(hits * 2), lambda: None)) == sorted(expected * 2)


@pytest.mark.parametrize("seed", SEEDS)
def test_leads_from_the_tree_never_change_blast_modes_hits(seed, tmp_path, monkeypatch):
    rng, _, query, _ = case = random_case(f"leads {seed}", (12, 25, 45), "protein", 4000)
    monkeypatch.setattr("oasis.engines.blast.segments.PIECE", rng.choice([64, 1 << 19]))
    options = {"mode": "blast", "doublets": rng.random() < 0.3, "ungapped": rng.random() < 0.2, "all_hits": True}
    options["window_size"] = rng.choice([None, 0])
    index = opened(case, tmp_path)
    led, plain = ([row_of(hit) for hit in index.search(query, engine=engine, **options)] for engine in ("auto", "scan"))
    assert led == plain
