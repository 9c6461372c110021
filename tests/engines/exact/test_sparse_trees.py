"""The walk and A* lose nothing on a tree that has only every Nth suffix, wherever an alignment lies between those."""

import collections
import os
import random

import numpy as np
import pytest

import indexer
import oasis
from oasis.scoring.matrices import RESIDUES
from oasis.tree import filter, planner
from tests.engines.cases import Case, build, mutated, other_strand, reference_rows, row_of, scheme_of
from tests.engines.match.test_match import reference_rows as reference_sites

pytestmark = [pytest.mark.kernels, pytest.mark.filterwarnings("ignore::indexer.core.errors.OasisWarning")]
SEEDS = range(max(int(os.environ.get("OASIS_TEST_SEEDS", 40)) // 40, 1))
STEPS = range(1, 9)


def case_in_every_phase(seed, molecule):
    """Relatives of a query at each distance from an indexed suffix, some at a record's ends or beside a code."""
    rng = random.Random(seed)
    letters, codes = ("ACGT", "NRYKB") if molecule == "dna" else (RESIDUES["protein"], "XBZ")
    query, records = "".join(rng.choices(letters, k=rng.choice([20, 24, 29]))), []
    for _ in range(24):
        relative = mutated(rng, query, rng.choice([letters, letters + codes]), rng.choice([0.04, 0.08, 0.15]))
        relative = other_strand(relative) if molecule == "dna" and rng.random() < 0.5 else relative
        before, after = ("".join(rng.choices(letters * 8 + codes, k=rng.randrange(12))) for _ in range(2))
        records += [before + relative + after, *rng.choice([[], [query[: rng.randint(1, 9)]]])]
    return Case(rng, molecule, query, records)


@pytest.fixture
def steepest_floors(monkeypatch):
    """Floors about as high as a tree's step allows, which leave an alignment the fewest suffixes to be found on."""

    def use(rng, step):
        def plan(own, queries, may_walk):
            count, profile = planner.plan_passes(own, queries, may_walk), own.tuner.model.profile
            margin = step * profile.best[profile.symbols[: profile.length]].max()
            for floor in own.plan.floors.reshape(-1, profile.length + 1) if may_walk else []:
                height = max(own.plan.level[0] - margin - rng.randrange(3), 0)
                floor[:] = np.sort(rng.choices(range(-height // 4, height + height // 2 + 1), k=len(floor)))
                floor[:] = floor.clip(0, height)
            return count

        monkeypatch.setattr(filter, "plan_passes", plan)

    return use


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("molecule", ["dna", "protein"])
@pytest.mark.parametrize("step", STEPS)
def test_alignments_that_only_just_reach_the_cutoff(step, molecule, seed, tmp_path, steepest_floors):
    rng, _, query, records = case_in_every_phase(f"search {step} {seed}", molecule)
    scoring, engines = rng.choice([{}, {"gap_open": 1, "gap_extend": 1}]), collections.Counter()
    rows = reference_rows(records, query, scheme_of(scoring, molecule, query), False)
    index = oasis.open_index(build(rng, tmp_path, records, molecule, step))
    steepest_floors(rng, step)
    for cutoff in {row.score for row in rows[:24]}:
        for engine in ("tree", "astar"):
            options = {"min_score": cutoff, "all_hits": False, "engine": engine, **scoring}
            hits = index.search(query, stats=lambda account: engines.update([account["engine"]]), **options)
            assert [row_of(hit) for hit in hits] == [row for row in rows if row.score >= cutoff], options
    assert engines["tree"] and engines["astar"], engines


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("step", STEPS)
def test_sites_within_edits(step, seed, tmp_path, steepest_floors):
    rng, _, query, records = case = case_in_every_phase(f"match {step} {seed}", "dna")
    index, engines = oasis.open_index(build(rng, tmp_path, records, "dna", step)), collections.Counter()
    probe = "".join(rng.choice("NRYSW") if rng.random() < 0.1 else letter for letter in query)
    options = {"edits": rng.randint(2, 5), "target_codes": rng.random() < 0.5}
    expected = reference_sites(case, probe, options)
    for _ in range(4):  # First under the planner's own floor.
        hits = index.match(probe, engine="tree", stats=lambda account: engines.update([account["engine"]]), **options)
        assert [row_of(hit) for hit in hits] == expected, (options, probe)
        steepest_floors(rng, step)
    assert expected and engines["tree"] >= 3, engines


@pytest.mark.parametrize("engine", ["tree", "astar"])
def test_an_alignment_that_fits_between_two_suffixes_is_left_to_the_scan(engine, tmp_path):
    accounts, records = [], ["PPWCHWPPPPP", "WW"]
    index = oasis.open_index(build(random.Random(0), tmp_path, records, "protein", 8))
    hits = index.search("WCHW", min_score=40, engine=engine, stats=accounts.append)
    assert [(hit.target_id, hit.target_start, hit.target_end) for hit in hits] == [("0", 2, 6)]
    assert accounts[0]["engine"].endswith("scan")


def test_the_flank_behind_rules_out_most_leaves_that_pass_on_credit(tmp_path, monkeypatch):
    def plan(own, queries, may_walk):
        """Under this floor, the last six bases of a strand are enough to flag a leaf."""
        count, rows = planner.plan_passes(own, queries, may_walk), np.arange(21)
        own.plan.floors.reshape(2, -1)[:] = (rows - 1 - (rows > 7) - (rows > 14)).clip(0)
        return count

    rng, accounts = random.Random(0), []
    guide, text = "".join(rng.choices("ACGT", k=20)), "".join(rng.choices("ACGT", k=400_000))
    (tmp_path / "genome.fa").write_text(f">0\n{text}{guide[:3]}{guide[4:9]}{guide[10:]}\n")
    indexer.build(tmp_path / "genome.fa", tmp_path / "dense.oasis", sparse=1, threads=1)
    monkeypatch.setattr(filter, "plan_passes", plan)
    hits = oasis.open_index(tmp_path / "dense.oasis").match(guide, edits=2, engine="tree", stats=accounts.append)
    assert [hit.target_end for hit in hits] == [len(text) + 18]
    assert accounts[0]["candidates"] < (text.count(guide[-6:]) + text.count(other_strand(guide)[-6:])) / 5


@pytest.mark.parametrize("seed", range(8 * len(SEEDS)))
def test_relatives_that_differ_only_behind_the_flagged_leaf(seed, tmp_path, steepest_floors):
    """Many relatives share the query's end, so their flanks are checked together, gaps and record starts included."""
    rng = random.Random(f"behind {seed}")
    query, step = "".join(rng.choices("ACGT", k=rng.choice([18, 23, 30]))), rng.choice([1, 2, 2, 3, 4, 8])
    records = []
    for _ in range(150):
        cut, before = rng.randrange(6, len(query) - 6), "".join(rng.choices("ACGT" * 9 + "N", k=rng.randrange(6)))
        records.append(before + mutated(rng, query[:cut], "ACGT", 2 / cut) + query[cut:] + "ACGT"[: rng.randrange(4)])
    case, index = Case(rng, "dna", query, records), oasis.open_index(build(rng, tmp_path, records, "dna", step))
    steepest_floors(rng, step)
    options = {"edits": rng.randint(1, 4), "strand": "plus"}
    sites = reference_sites(case, query, options)
    scoring = rng.choice([{}, {"gap_open": 1, "gap_extend": 1, "penalty": -2}])
    cutoff = len(query) - rng.randint(2, 7)
    rows = reference_rows(records, query, scheme_of(scoring, "dna", query), False, cutoff)
    for _ in range(6):
        assert [row_of(hit) for hit in index.match(query, engine="tree", **options)] == sites
        hits = index.search(query, engine="tree", min_score=cutoff, all_hits=False, **scoring)
        assert [row_of(hit) for hit in hits] == rows
