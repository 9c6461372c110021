"""Fast mode's stages against plain references, and its hits against exact search."""

import os
import random
import threading

import numpy as np
import pytest

import indexer
import oasis
from indexer.core.alphabet import SYMBOLS, encode
from oasis.engines.fast import levels, ungapped_extension
from oasis.execution import local_search
from oasis.queries.work import Work
from oasis.results.boxes import empty_boxes
from oasis.results.hsps import END, LOW
from oasis.scoring.matrices import RESIDUES, load_matrix
from oasis.storage import slabs
from oasis.tree.words import WALL, Thresholds, WordTable, word_hits
from tests.cli.conftest import PROTEINS
from tests.engines.cases import build, check_letters, mutated, random_case, random_scoring, rescored, row_of, scheme_of

pytestmark = [pytest.mark.kernels, pytest.mark.filterwarnings("ignore::indexer.core.errors.OasisWarning")]
SEEDS = range(int(os.environ.get("OASIS_TEST_SEEDS", 30)))
BLOSUM62 = load_matrix("BLOSUM62", "protein").scores


def opened(case, folder):
    return oasis.open_index(
        build(case.rng, folder, case.records, case.molecule, sparse=1), buffer_pool=case.rng.choice([None, 0])
    )


def hits_and_texts(index, table):
    """The word hits as rows, and each shard's text."""
    database = index._database
    texts = [np.concatenate(list(database.manifest.files(shard)[0].read())) for shard in database.shards]
    with database.reading() as reader:
        found = word_hits(
            Work(database, reader, threading.Event(), 1), table, np.arange(table.length), (0, len(texts) << 32)
        )
        return np.concatenate([hits.copy() for hits in found]), texts


@pytest.mark.parametrize("seed", SEEDS)
def test_every_occurrence_of_a_word_is_a_hit(seed, tmp_path):
    case = random_case(f"words {seed}", (20, 40), "dna")
    size, query = case.rng.choice([4, 11, 16]), encode(case.query)
    table = WordTable.of(np.where(query[:, None] == np.arange(SYMBOLS), 1, WALL), Thresholds(size, size, size, 1))
    hits, texts = hits_and_texts(opened(case, tmp_path), table)
    words = [query[start : start + size].tobytes() for start in range(len(query) - size + 1)]
    assert set(map(tuple, hits.tolist())) >= {
        (shard << 32 | place, start)
        for shard, text in enumerate(texts)
        for place in range(len(text))
        for start, word in enumerate(words)
        if text[place : place + size].tobytes() == word
    }


@pytest.mark.parametrize("seed", SEEDS)
def test_hits_and_triggers_are_those_of_the_definition(seed, tmp_path):
    """In runs that start at depth 1, a hit is a first pair with some hope, and ten pairs that reach the goal."""
    rng, _, query, records = random_case(f"neighbours {seed}", (12, 50), "protein", 500)
    (tmp_path / "in.fa").write_text("".join(f">{number}\n{record}\n" for number, record in enumerate(records)))
    oasis_index = tmp_path / "index"
    indexer.build(tmp_path / "in.fa", oasis_index, molecule="protein", max_depth=1)
    index, scores = oasis.open_index(oasis_index), BLOSUM62[encode(query)].clip(WALL)
    table = WordTable.of(scores, Thresholds(2, 5, goal := rng.randint(10, 25), 4))
    hits, (text,) = hits_and_texts(index, table)
    text, scores[:, 0] = np.pad(text, (0, 64)), WALL

    def best(place, start, count, step=1):
        pairs = [(start + step * n, place + step * n) for n in range(count)]
        return max(
            [
                0,
                *np.cumsum(
                    [scores[row, text[column]] for row, column in pairs if 0 <= row < len(query) and column >= 0]
                ),
            ]
        )

    def has_hope(place, start):
        return (
            text[place]
            and scores[start, text[place]] + min(4, table.gains[min(start + 2, len(query))] - table.gains[start + 1])
            >= 5
        )

    pairs = [(place, start) for place in range(len(text) - 64) for start in range(len(query))]
    assert sorted(map(tuple, hits.tolist())) == [one for one in pairs if has_hope(*one) and best(*one, 10) >= goal]
    with index._database.reading() as reader:
        for place, start in rng.sample(hits.tolist(), min(len(hits), 30)):
            score = best(place, start, ungapped_extension.REACH) + best(
                place - 1, start - 1, ungapped_extension.REACH, -1
            )
            for least in (score, score + 1):
                stage, boxes = ungapped_extension.Trigger.of(reader, table, 0, int(least)), empty_boxes(1)
                assert ungapped_extension.trigger(stage, np.array([[place, start]]), boxes) == (least == score)
                assert least > score or boxes[0, LOW] <= place < boxes[0, END]


@pytest.mark.parametrize("seed", SEEDS)
def test_every_score_is_that_of_an_alignment_and_close_relatives_are_found(seed, tmp_path, monkeypatch):
    rng, molecule, query, records = case = random_case(f"fast {seed}", (30, 60, 150), residues=1500)
    monkeypatch.setattr(local_search, "LONGEST_FOR_FAST", rng.choice([40, 4000]))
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


def test_recall_rises_with_the_level_and_waves_threads_and_pools_change_nothing(tmp_path, monkeypatch):
    rng, index = random.Random(0), oasis.open_index(PROTEINS)
    proteins = [query.sequence[:200] for query in oasis.read_queries(PROTEINS, "protein")]
    queries = [mutated(rng, protein, RESIDUES["protein"], 0.5) for protein in rng.sample(proteins, 12)]

    def rows(index, **options):
        return [(hit.query_id, hit.target_id, hit.score) for hit in index.search_many(queries, evalue=0.1, **options)]

    exact = set(rows(index))
    found = [rows(index, mode="fast", sensitivity=level, threads=1) for level in levels.LEVELS]
    recalls = [len(exact.intersection(some)) / len(exact) for some in found]
    assert recalls == sorted(recalls) and recalls[1] > 0.9
    monkeypatch.setattr(slabs, "LEAST_SLAB", 1 << 18)
    assert rows(oasis.open_index(PROTEINS, buffer_pool=4096), mode="fast", threads=3) == found[1]


@pytest.mark.parametrize("seed", SEEDS)
def test_leads_from_the_tree_never_change_blast_modes_hits(seed, tmp_path, monkeypatch):
    rng, molecule, query, _ = case = random_case(f"leads {seed}", (12, 25, 45, 90), residues=4000)
    monkeypatch.setattr("oasis.engines.blast.leads.SHARE_FOR_WORDS", 1000)
    monkeypatch.setattr("oasis.engines.blast.segments.PIECE", rng.choice([64, 1 << 19]))
    options = {"mode": "blast", "doublets": rng.random() < 0.3, "ungapped": rng.random() < 0.2, "all_hits": True}
    options |= (
        {"word_size": rng.choice([None, 7, 20, 40])} if molecule == "dna" else {"window_size": rng.choice([None, 0])}
    )
    index = opened(case, tmp_path)
    led, plain = ([row_of(hit) for hit in index.search(query, engine=engine, **options)] for engine in ("auto", "scan"))
    assert led == plain
