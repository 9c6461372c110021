"""The search of a wave of DNA: its seeds against the plain reference, and its hits against exact search."""

import os
import random
import threading

import numpy as np
import pytest

import oasis
from indexer.core.alphabet import encode
from indexer.reading import Query
from oasis.engines.blast import dna_search, dna_words
from oasis.engines.blast.dna_search import DnaSearch
from oasis.engines.blast.gapped_extension import ExtensionRules
from oasis.engines.blast.settings import settings_for
from oasis.queries.options import SearchOptions
from oasis.queries.wave import Scoring, Wave
from oasis.queries.work import Work
from oasis.reading.block import QueryBlock
from oasis.results.cutoffs import Cutoffs
from oasis.results.ranking import Ranking, Wanted
from oasis.scoring.statistics import statistics_for
from oasis.storage.reader import locate
from tests.engines.blast import reference
from tests.engines.cases import build, mutated, other_strand, random_case, random_step, row_of, scheme_of

pytestmark = [pytest.mark.kernels, pytest.mark.filterwarnings("ignore::indexer.core.errors.OasisWarning")]
SEEDS = range(int(os.environ.get("OASIS_TEST_SEEDS", 24)))


def bases(rng, length):
    return "".join(rng.choices("ACGT", k=length))


def seeds_of(index, queries, masked, scheme, settings, least, engine):
    """The query, strand, record, target start, query start, length and score of each seed."""
    block, database = QueryBlock.of([Query("query", query) for query in queries]), index._database
    wave = Wave.of(Scoring.local((scheme,), (1, -1)), block, np.zeros(len(queries), np.int64))
    cutoffs, found = Cutoffs.at(np.full(len(queries), least)), []
    rules = ExtensionRules.of(settings._replace(trigger=least), scheme, wave.longest, cutoffs)
    search = DnaSearch(wave, masked, settings, rules, engine, Ranking(Wanted(cutoffs), wave.perfects))
    with database.reading() as reader:
        work = Work(database, reader, threading.Event(), 1)
        for shard in range(len(database.shards)):
            for query, strand, low, end, position, score in search.seeds(work, shard, np.arange(len(queries))).tolist():
                locate(reader, low)
                found.append((query, strand, reader.record, low - reader.start, position, end - low, score))
    return sorted(found)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_tree_and_the_scan_give_the_seeds_of_the_reference(seed, tmp_path):
    rng, _, query, records = random_case(f"seeds {seed}", (3, 12, 40, 70), "dna", 400)
    queries, scheme = [query, mutated(rng, query, query, 0.1)], scheme_of({}, "dna", query)
    size, least = rng.choice([4, 7, 9, 11, 28]), rng.choice([1, 12, 30])
    switches = {"word_size": size, "window_size": rng.choice([0, size + 3, 40]), "doublets": rng.random() < 0.3}
    options = SearchOptions(mode="blast", xdrop_ungap=rng.choice([1, 20, 300]), **switches)
    settings = settings_for(options, statistics_for(scheme, 10**6, 10**3), len(query))
    masks, expected = [[rng.random() < 0.02 for _ in query] for query in queries], []
    for number, (query, mask) in enumerate(zip(queries, masks, strict=True)):
        for strand, read in ((1, query), (-1, other_strand(query))):
            for record, target in enumerate(records):
                symbols = encode(read).tolist(), mask[::strand], encode(target).tolist()
                expected += [
                    (number, strand, record, *one) for one in reference.seeds(*symbols, scheme, settings, least)
                ]
    index = oasis.open_index(build(rng, tmp_path, records, "dna", random_step(rng)), buffer_pool=rng.choice([None, 1]))
    for engine in ("tree", "scan"):
        assert seeds_of(index, queries, np.concatenate(masks), scheme, settings, least, engine) == sorted(expected)


@pytest.mark.parametrize("step", range(1, 9))
def test_a_lone_word_is_found_at_any_offset_in_a_tree_of_any_step(step, tmp_path):
    rng = random.Random(step)
    query = bases(rng, 120)
    scheme = scheme_of({}, "dna", query)
    for size in (8, 11, 26, 64):
        records = [query[start : start + size] + "N" * rng.randrange(8) for start in range(121 - size)]
        settings = settings_for(SearchOptions(mode="blast", word_size=size), statistics_for(scheme, 1, 1), 120)
        index = oasis.open_index(build(rng, tmp_path, records, "dna", step))
        found = seeds_of(index, [query], None, scheme, settings, 1, "tree")
        assert set(found) >= {(0, 1, number, 0, number, size, 2 * size) for number in range(len(records))}


@pytest.mark.parametrize("seed", SEEDS[:8])
def test_hits_depend_on_neither_the_wave_nor_the_index_nor_the_memory(seed, tmp_path, monkeypatch):
    rng, _, query, records = random_case(f"waves {seed}", (60, 120), "dna", 3000)
    queries = [query, query[:30], mutated(rng, query, "ACGT", 0.1), other_strand(query)[5:50], query[10:]]
    options = {"mode": rng.choice(["fast", "blast"]), "min_score": 18}

    def rows(hits):
        return [row_of(hit) for hit in hits]

    plain = oasis.open_index(build(rng, tmp_path, records, "dna", 1))
    expected = [row for query in queries for row in rows(plain.search(query, engine="scan", threads=1, **options))]
    monkeypatch.setattr(dna_words, "MOST_OCCURRENCES", 1000)
    monkeypatch.setattr(dna_search, "_SYMBOLS_PER_THREAD_TASK", 100)
    monkeypatch.setattr(dna_search, "_SEEDS_PER_THREAD_TASK", 1)
    monkeypatch.setattr("oasis.align.band_hits._LETTERS_PER_THREAD_TASK", 1)
    monkeypatch.setattr("oasis.execution.runner._WAVE_SECONDS", 1e9)
    index = oasis.open_index(build(rng, tmp_path, records, "dna", random_step(rng)), buffer_pool=1)
    assert rows(index.search_many(queries, engine="tree", threads=3, **options)) == expected != []


@pytest.mark.parametrize("mode", ["fast", "blast"])
def test_genes_with_long_gaps_are_aligned_as_by_exact_search(mode, tmp_path):
    rng = random.Random(1)
    gene = bases(rng, 3000)
    records = [mutated(rng, gene, "ACGT", 0.04) for _ in range(3)]
    records += [other_strand(gene[:900] + bases(rng, 40) + gene[900:2000] + gene[2045:])]
    index = oasis.open_index(build(rng, tmp_path, [bases(rng, 99) + record for record in records], "dna"))
    heuristic, exact = ([row_of(hit) for hit in index.search(gene, mode=one, evalue=1e-9)] for one in (mode, "exact"))
    assert heuristic == exact
    assert len(exact) == len(records)


@pytest.mark.parametrize("unit", ["A", "CA", "GATTACA"])
def test_a_tandem_repeat_is_covered_by_whole_copies_of_the_query(unit, tmp_path):
    query = (unit * 280)[:280]
    index = oasis.open_index(build(random.Random(3), tmp_path, [query * 10], "dna"))
    hits = list(index.search(query, mode="fast", min_score=40))
    assert sum(hit.length > 270 for hit in hits) >= 9
    assert len(hits) <= 11


def test_the_tree_spares_the_text_where_it_is_cheaper(tmp_path):
    rng, accounts = random.Random(2), []
    index = oasis.open_index(build(rng, tmp_path, [genome := bases(rng, 300_000)], "dna", 2))
    for engine in ("auto", "scan"):
        assert (
            len(list(index.search(genome[500:800], mode="blast", evalue=1e-9, engine=engine, stats=accounts.append)))
            == 1
        )
    assert [account["scan_columns"] > 0 for account in accounts] == [False, True]
    assert accounts[0]["word_hits"] == accounts[1]["word_hits"] > 0
