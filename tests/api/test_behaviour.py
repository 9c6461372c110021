"""What the API promises beyond exactness: the paper's example, defaults, streaming, and refusals."""

import random
import warnings
from pathlib import Path

import pandas
import pytest
from Bio import Align
from Bio.Align import substitution_matrices

import indexer
import oasis
from indexer.core.alphabet import encode
from oasis.align.reference import smith_waterman
from oasis.scoring.matrices import RESIDUES
from oasis.tree import filter
from tests.engines.cases import mutated, rescored, scheme_of

DATA = Path(__file__).parents[2] / "data"
P_LOOP = "LGAPGAGKGTQAKKV"


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = tmp_path_factory.mktemp("behaviour") / "proteins.oasis"
    indexer.build(DATA / "proteins.fasta", folder)
    return oasis.open_index(folder)


def index_of(folder, molecule, *records, **options):
    (folder / "in.fa").write_text("".join(f">{number}\n{record}\n" for number, record in enumerate(records)))
    indexer.build(folder / "in.fa", folder / "index", molecule=molecule, **options)
    return oasis.open_index(folder / "index")


def account(index, query, **options):
    accounts = []
    list(index.search(query, stats=accounts.append, **options))
    return accounts[0]


@pytest.mark.parametrize("engine", ["tree", "scan"])
def test_the_papers_example(tmp_path, engine):
    index = index_of(tmp_path, "dna", "AGTACGCCTAG", run_size=1)
    unit = {"reward": 1, "penalty": -1, "gap_open": 0, "gap_extend": 1}
    (hit,) = index.search("TACG", top=1, strand="plus", engine=engine, **unit)
    assert (hit.score, hit.target_start, hit.aligned_target) == (4, 2, "TACG")


@pytest.mark.parametrize("seed", range(40))
def test_the_reference_agrees_with_biopython(seed):
    rng, letters = random.Random(seed), RESIDUES["protein"]
    scoring = {
        "matrix": rng.choice(["BLOSUM62", "PAM30"]),
        "gap_open": rng.randint(0, 12),
        "gap_extend": rng.randint(1, 4),
    }
    query = "".join(rng.choices(letters, k=rng.randint(5, 50)))
    target = "".join(rng.choices(letters, k=20)) + mutated(rng, query, letters, 0.3)
    aligner = Align.PairwiseAligner(
        mode="local",
        substitution_matrix=substitution_matrices.load(scoring["matrix"]),
        open_gap_score=-scoring["gap_open"] - scoring["gap_extend"],
        extend_gap_score=-scoring["gap_extend"],
    )
    found = smith_waterman(encode(query).tolist(), encode(target).tolist(), scheme_of(scoring, "protein", query))
    assert found.score == aligner.score(target, query)


@pytest.mark.kernels
@pytest.mark.parametrize("score", [126, 127, 128, 255, 256, 32_767, 32_768, 65_536])
def test_scores_at_each_overflow(tmp_path, score):
    reward = next(reward for reward in range(1000, 0, -1) if score % reward == 0 and score // reward > 3)
    query = "".join(random.Random(score).choices("ACGT", k=score // reward))
    index = index_of(tmp_path, "dna", query[1:], "NN" + query + "NN")
    for engine in ("tree", "scan"):
        options = {"reward": reward, "penalty": -1000, "ungapped": True, "engine": engine, "strand": "plus"}
        assert [hit.score for hit in index.search(query, min_score=score - reward, **options)] == [
            score,
            score - reward,
        ]
        assert [hit.target_id for hit in index.search(query, min_score=score, **options)] == ["1"]


@pytest.mark.kernels
def test_a_long_alignment_is_traced_in_blocks(tmp_path):
    rng = random.Random(1)
    query = "".join(rng.choices(RESIDUES["protein"], k=4500))
    target = mutated(rng, query, RESIDUES["protein"], 0.1)
    aligner = Align.PairwiseAligner(scoring="blastp", mode="local")
    (hit,) = index_of(tmp_path, "protein", target).search(query)
    assert hit.score == rescored(hit, scheme_of({}, "protein", query)) == aligner.score(target, query)


def test_perfect_matches_pass_the_default_cutoff(index):
    hits = list(index.search("GAG"))
    assert {hit.aligned_target for hit in hits} == {"GAG"}
    assert min(hit.evalue for hit in hits) > 10
    assert len(hits) == len({hit.target_id for hit in index.match("GAG")})


def test_a_cutoff_beyond_a_perfect_match_is_warned_of_once(index):
    with pytest.warns(oasis.OasisWarning, match="query_1: even a perfect match scores only 18") as caught:
        assert not list(index.search_many(["GAG", "AGA"], evalue=1, threads=1))
    assert len(caught) == 1


def test_top_without_a_cutoff_gives_hits_however_weak(index):
    hits = list(index.search("WWCWWCHH", top=300))
    assert len(hits) == 300
    assert hits[-1].evalue > 10


def test_the_first_hit_comes_before_the_rest_is_searched_for(index, monkeypatch):
    passes, next_pass = [], filter.Filter.next_pass
    monkeypatch.setattr(filter.Filter, "next_pass", lambda *given: passes.append(next_pass(*given)))
    for order in ("score", "evalue"):
        passes.clear()
        hits = index.search(P_LOOP, evalue=1000, order=order, engine="tree", top=10**6)
        assert next(hits).aligned_target == P_LOOP
        for_the_first = len(passes)
        assert list(hits)
        assert for_the_first < len(passes)


def test_the_floor_spares_most_of_the_tree(tmp_path, monkeypatch):
    def zero_floor(own, queries, may_walk, plan_passes=filter.plan_passes):
        count = plan_passes(own, queries, may_walk)
        own.plan.floors[:] = (
            own.plan.level[0] - 1 - own.tuner.model.profile.perfect + own.tuner.model.profile.gains
        ).clip(0)
        return count

    indexer.build(DATA / "proteins.fasta", tmp_path / "index", run_size=2)
    index, query = oasis.open_index(tmp_path / "index"), "AAFPSQRTSWEFLQS"
    with_floor = account(index, query, min_score=38, engine="tree")
    monkeypatch.setattr(filter, "plan_passes", zero_floor)
    without = account(index, query, min_score=38, engine="tree")
    assert with_floor["hits"] == without["hits"] > 0
    assert 2 * with_floor["tree_columns"] < without["tree_columns"]


def test_the_planner_walks_for_a_selective_query_and_scans_for_others(index):
    assert account(index, P_LOOP, min_score=70)["engine"] == "tree"
    assert account(index, P_LOOP, min_score=20)["engine"] == "scan"


def test_masked_letters_score_as_x_and_are_printed_as_typed(index):
    masked = list(index.search("LGAPGagKGTQAKKV", mask_lower_case=True, min_score=50))
    assert [hit.score for hit in masked] == [hit.score for hit in index.search("LGAPGXXKGTQAKKV", min_score=50)]
    assert (masked[0].aligned_query, masked[0].identities) == (P_LOOP, 15)


def test_order_by_target_keeps_each_targets_hits_together(index):
    by_score = list(index.search("LSGGQKQRV", all_hits=True, min_score=35))
    ranks = {target: rank for rank, target in enumerate(dict.fromkeys(hit.target_id for hit in by_score))}
    grouped = list(index.search("LSGGQKQRV", all_hits=True, min_score=35, order="target"))
    assert grouped == sorted(by_score, key=lambda hit: ranks[hit.target_id]) != by_score


def test_many_queries_go_into_a_data_frame_whatever_the_threads(index):
    queries = list(oasis.read_queries(DATA / "peptides.fasta", "protein")) * 12
    table = pandas.DataFrame(index.search_many(queries, threads=3))
    assert table.equals(pandas.DataFrame(index.search_many(queries, threads=1)))
    assert list(table.query_id.unique()) == [query.id for query in queries[:6]]


def test_a_file_of_dna_against_proteins_is_warned_of_once(index, tmp_path):
    (tmp_path / "primers.txt").write_text("ACGGTCATTGCAAGCTTGACCA\nTTGGTCATTGCAAGCTTGACCA\n")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        list(index.match_many(oasis.read_queries(tmp_path / "primers.txt", "protein")))
    assert ["looks like DNA" in str(warning.message) for warning in caught] == [True]


@pytest.mark.parametrize("threads", [1, 2])
def test_a_bad_query_fails_after_the_hits_before_it(index, threads):
    hits = index.match_many([P_LOOP, P_LOOP, "PEPM16K", P_LOOP], threads=threads).counts()
    assert [next(hits)[0], next(hits)[0]] == ["query_1", "query_2"]
    with pytest.raises(oasis.InputError, match="query_3"):
        next(hits)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("search", {"top": 0}, "--top is 0"),
        ("search", {"top": 1.5}, "whole number"),
        ("search", {"keep_ties": True}, "give --top too"),
        ("search", {"evalue": float("nan")}, "--evalue is nan"),
        ("search", {"evalue": 1, "min_score": 9}, "exclude each other"),
        ("search", {"min_score": 10**12}, "give 1 to 1,000,000,000"),
        ("search", {"engine": "fast"}, "auto or tree or scan"),
        ("search", {"strand": "minus"}, "proteins has no strands"),
        ("search", {"threads": None}, "whole number"),
        ("match", {"mismatches": 1, "edits": 1}, "exclude each other"),
        ("match", {"edits": 101}, "give 0 to 100"),
    ],
)
def test_bad_options_are_refused_at_once(index, method, options, message):
    with pytest.raises(oasis.UsageError, match=message):
        getattr(index, method)(P_LOOP, **options)


def test_a_peptide_is_refused_by_a_dna_index(tmp_path):
    with pytest.raises(oasis.InputError, match="protein index"):
        index_of(tmp_path, "dna", "ACGTACGT").search(P_LOOP)


def test_a_closed_index_says_so(tmp_path):
    with index_of(tmp_path, "dna", "ACGTACGT") as index:
        assert [record.sequence for record in index.get("0", 2, 100)] == ["GTACGT"]
    with pytest.raises(oasis.UsageError, match="is closed"):
        index.get("0")
