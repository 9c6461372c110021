"""The tree, the scan and plain Smith-Waterman give the same hits in the same order."""

import collections
import dataclasses
import functools
import os
import random

import numpy as np
import pytest

import oasis
from oasis.align import batches, traceback
from oasis.execution import runner
from oasis.queries import work
from oasis.results import ranking
from oasis.scan import costs, screen
from oasis.scan.query_profile import SATURATED
from oasis.storage import slabs
from oasis.tree import best_first, filter, planner
from oasis.tree import walk as tree
from tests.engines.cases import (
    Case,
    build,
    check_letters,
    evalues_of,
    head,
    mutated,
    random_case,
    random_scoring,
    random_step,
    reference_rows,
    rescored,
    row_of,
    scheme_of,
)

pytestmark = [pytest.mark.kernels, pytest.mark.filterwarnings("ignore::indexer.core.errors.OasisWarning")]
SEEDS = range(int(os.environ.get("OASIS_TEST_SEEDS", 40)))
ENGINES = ("tree", "scan", "astar", "auto")


def opened(case, folder):
    index = build(case.rng, folder, case.records, case.molecule, random_step(case.rng))
    return oasis.open_index(index, buffer_pool=case.rng.choice([None, 0, 4096]))


def check_scores(case, folder, engines=ENGINES, stats=None):
    rng, molecule, query, records = case
    scoring, all_hits = random_scoring(rng, molecule, folder), rng.random() < 0.4
    scheme = scheme_of(scoring, molecule, query)
    rows = reference_rows(records, query, scheme, False)
    least = rng.choice([1, *(row.score for row in rows[-3:])]) if len(query) < 30 else rows[0].score // 4 + 1
    rows = reference_rows(records, query, scheme, all_hits, least)
    index = opened(case, folder)
    for cutoff in {least, *(row.score + rng.randint(0, 1) for row in rng.sample(rows, min(len(rows), 3)))}:
        top = rng.choice([None, None, 1, 2, 7])
        options = {"min_score": cutoff, "top": top, "keep_ties": bool(top) and rng.random() < 0.5, "all_hits": all_hits}
        passing = [row for row in rows if row.score >= cutoff]
        expected = head(passing, [row.score for row in passing], top, options["keep_ties"])
        for engine in engines:
            hits = list(
                index.search(query, engine=engine, threads=rng.choice([1, 3]), stats=stats, **options, **scoring)
            )
            assert [row_of(hit) for hit in hits] == expected, (engine, options, scoring)
        for hit in hits:
            assert rescored(hit, scheme) == hit.score
            check_letters(hit, records, query)


@pytest.fixture(autouse=True)
def no_simulation(monkeypatch):
    """Estimating E-values for every random scheme would take most of the time."""
    from oasis.scoring import parameters, statistics

    monkeypatch.setattr(statistics, "_parameters", parameters.published_parameters)
    yield
    statistics.statistics_for.cache_clear()


@pytest.mark.parametrize("seed", SEEDS)
def test_short_queries(seed, tmp_path):
    check_scores(random_case(seed), tmp_path)


@pytest.mark.parametrize("length", [3, 4, 7, 8, 31, 32, 33, 47, 48, 63, 64, 65, 126, 127, 128, 129])
def test_lengths_around_lane_counts_and_overflow(length, tmp_path):
    check_scores(random_case(length, [length], residues=500), tmp_path)


@pytest.mark.parametrize("seed", SEEDS)
def test_any_floor_in_any_passes(seed, tmp_path, monkeypatch):
    case = random_case(f"floor {seed}")

    def plan_at_random(own, queries, may_walk):
        if not may_walk:
            return planner.plan_passes(own, queries, False)
        plan, lowest = own.plan, own.cutoffs.lowest[0]
        cutoff = case.rng.choice([lowest, case.rng.randrange(lowest, own.ranking_state.ceiling[0])])
        heights = range(case.rng.choice([1, cutoff, cutoff // 2 + 1]))
        for floor in plan.floors.reshape(-1, len(case.query) + 1):
            floor[:] = np.sort(case.rng.choices(heights, k=len(floor)))
        plan.cutoff[0], plan.level[0], plan.apart[0], plan.walks[0] = cutoff, cutoff, 0, True
        plan.allowance[0] = case.rng.choice([np.inf] * 5 + [2000])
        return 1

    monkeypatch.setattr(filter, "plan_passes", plan_at_random)
    check_scores(case, tmp_path, ["tree"] * 3)


@pytest.fixture
def dear_scan(monkeypatch):
    """The planner would scan any index as small as these, so it is told of one that is larger."""
    of = costs.DatabaseModel.of

    def enlarge(factor):
        def model(summary):
            return of(
                dataclasses.replace(summary, residues=factor * summary.residues, scanned=factor * summary.scanned)
            )

        monkeypatch.setattr(costs.DatabaseModel, "of", model)

    return enlarge


def test_best_first_search_under_floors_and_past_its_memory(tmp_path, dear_scan, monkeypatch):
    seen = collections.Counter()
    for seed in range(max(len(SEEDS), 24)):
        case = random_case(f"astar {seed}", (9, 15, 17, 24, 40), residues=500)
        dear_scan(case.rng.choice([1, 10**4, 10**6]))
        monkeypatch.setattr(best_first, "QUEUE_BYTES", case.rng.choice([0, 20_000, 1 << 20, 1 << 20]))
        monkeypatch.setattr(best_first, "MOST_ENDS", case.rng.choice([5, 1 << 18, 1 << 18]))
        monkeypatch.setattr(ranking, "CAPACITY", case.rng.choice([3, 1 << 19]))
        check_scores(case, tmp_path, ["astar"], lambda account: seen.update([account["engine"]]))
    assert seen["astar"] and seen["astar+tree"] and seen["astar+scan"], seen


def test_the_planner_reaches_the_tree_the_scan_and_the_hand_over(tmp_path, dear_scan):
    seen = collections.Counter()
    for seed in range(max(len(SEEDS), 24)):
        case = random_case(f"auto {seed}", (9, 15, 17, 24), residues=400)
        dear_scan(case.rng.choice([10**4, 10**6]))
        check_scores(case, tmp_path, ["auto"], lambda account: seen.update([account["engine"]]))
    assert seen["tree"] and seen["scan"] and seen["tree+scan"], seen


@pytest.mark.parametrize("seed", SEEDS)
def test_a_wave_gives_the_hits_of_its_queries_one_by_one(seed, tmp_path, monkeypatch, dear_scan):
    rng, _, query, _ = case = random_case(f"wave {seed}", (9, 15, 40, 60), residues=1500)
    queries = [mutated(rng, query[rng.randrange(4) :][: rng.choice([3, 8, 20, 99])], query, 0.1) for _ in range(12)]
    options = rng.choice([{}, {"evalue": 1e3}, {"min_score": 12}, {"top": 3}, {"top": 2, "keep_ties": True}])
    options |= {"order": rng.choice(["score", "evalue", "target"]), "all_hits": rng.random() < 0.5}
    index = opened(case, tmp_path)
    expected = [[row_of(hit) for hit in index.search(one, engine="scan", **options)] for one in queries]
    monkeypatch.setattr(ranking, "CAPACITY", rng.choice([3, 30, 10_000]))
    monkeypatch.setattr(batches, "LARGEST_BATCH", rng.choice([2, 1000]))
    monkeypatch.setattr(slabs, "LEAST_SLAB", rng.choice([100, 3000]))
    monkeypatch.setattr(work, "_PATIENCE", rng.choice([0, 1e5, 1e12]))
    monkeypatch.setattr(runner, "_WAVE_SECONDS", 1e9)
    monkeypatch.setattr(costs, "THREAD_TASK", 1)
    dear_scan(rng.choice([1, 10**5]))
    for engine in ENGINES:
        results = index.search_many(queries, engine=engine, threads=rng.choice([1, 3]), **options).by_query()
        assert [[row_of(hit) for hit in hits] for _, hits in results] == expected, (engine, options)


@pytest.mark.parametrize("seed", SEEDS)
def test_through_the_screen(seed, tmp_path, monkeypatch):
    """On a tiny database the screen never pays, so here its suspects are taken whatever they cost."""

    def narrow(self, work, scanner, windows, cutoff):
        usable = min(cutoff, SATURATED) > self._too_low
        return self._suspects(work, scanner, windows, cutoff, np.inf) if usable else windows

    monkeypatch.setattr(costs, "PASS", 0)
    monkeypatch.setattr(screen.Screen, "narrow", narrow)
    check_scores(random_case(f"screen {seed}", (9, 15, 24, 50, 70), residues=500), tmp_path, ["scan"] * 2)


@pytest.mark.parametrize(("cutoff", "pays"), [(60, True), (22, False)])
def test_the_screen_is_kept_only_while_it_pays(cutoff, pays, tmp_path, monkeypatch):
    rng, kept, narrow = random.Random(cutoff), [], screen.Screen.narrow
    records = ["".join(rng.choices("ACDEFGHIKLMNPQRSTVWY", k=400)) for _ in range(2000)]
    index = oasis.open_index(build(rng, tmp_path, records, "protein"))

    def noted(self, work, scanner, windows, cutoff):
        left = narrow(self, work, scanner, windows, cutoff)
        kept.append(left is not windows and self._too_low < cutoff)
        return left

    def rows(least_cost):
        monkeypatch.setattr(costs, "PASS", least_cost)
        return [row_of(hit) for hit in index.search(records[7][:50], min_score=cutoff, engine="scan")]

    expected = rows(np.inf)
    monkeypatch.setattr(screen.Screen, "narrow", noted)
    assert rows(0) == expected
    assert kept[-1] == pays


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_with_little_room(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(ranking, "CAPACITY", 5)
    monkeypatch.setattr(ranking, "_LEAST_TO_PRUNE", 0)
    monkeypatch.setattr(traceback, "BLOCK_BYTES", 0)
    monkeypatch.setattr(tree, "BRANCHES", 3)
    check_scores(random_case(f"room {seed}", (5, 17, 40), residues=400), tmp_path)


@pytest.mark.parametrize("seed", SEEDS)
def test_evalue_cutoffs_and_order(seed, tmp_path, monkeypatch):
    rng, molecule, query, records = case = random_case(f"evalue {seed}", (6, 12, 20, 35))
    monkeypatch.setattr(ranking, "CAPACITY", rng.choice([4, 1000]))
    monkeypatch.setattr(costs, "PASS", rng.choice([1, 100, 1e5]))
    apart = {"share_apart": rng.choice([0, 1e9]), "most_apart": 1}
    monkeypatch.setattr(filter, "Policy", functools.partial(planner.Policy, **apart))
    scheme, all_hits = scheme_of({}, molecule, query), rng.random() < 0.3
    rows = reference_rows(records, query, scheme, all_hits)
    ranked = list(zip(evalues_of(rows, records, query, scheme), rows, strict=True))
    index = opened(case, tmp_path)
    for evalue, _ in rng.sample(ranked, min(3, len(ranked))):
        order, top, keep_ties = rng.choice(["score", "evalue"]), rng.choice([None, 1, 6]), rng.random() < 0.5
        passing = [(own if order == "evalue" else -row.score, row) for own, row in ranked if own <= evalue]
        passing.sort(key=lambda pair: pair[0])
        expected = head([row for _, row in passing], [sort_key for sort_key, _ in passing], top, keep_ties)
        options = {"evalue": evalue, "order": order, "top": top, "keep_ties": keep_ties and bool(top)}
        for engine in ENGINES:
            assert [row_of(hit) for hit in index.search(query, engine=engine, all_hits=all_hits, **options)] == expected


@pytest.mark.parametrize("seed", SEEDS[::6])
def test_records_longer_than_a_segment(seed, tmp_path):
    rng, molecule, query, records = random_case(f"long {seed}", (8, 20), residues=3000)
    check_scores(Case(rng, molecule, query, ["".join(records[::2]), "".join(records[1::2])]), tmp_path)


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_threads_share_the_tree_and_the_short_records_of_a_lone_query(seed, tmp_path, monkeypatch):
    case = random_case(f"lone {seed}")
    index = opened(case, tmp_path)
    expected = list(map(row_of, index.search(case.query, evalue=50, engine="scan", threads=1)))
    monkeypatch.setattr(costs, "THREAD_TASK", 1e-6)
    assert list(map(row_of, index.search(case.query, evalue=50, engine="tree", threads=3))) == expected
