"""`correct_bias` in every mode, against plain Smith-Waterman on rows that are corrected from the definition."""

import math
import os
import random
from types import SimpleNamespace

import numpy as np
import pytest

import indexer
import oasis
from indexer.core.alphabet import encode
from indexer.core.errors import UsageError
from oasis.align.reference import all_alignments, smith_waterman
from oasis.scoring.matrices import RESIDUES
from oasis.scoring.ungapped import BACKGROUND
from tests.cli.conftest import PROTEINS
from tests.engines.cases import Row, build, random_case, random_scoring, row_of, scheme_of

pytestmark = [pytest.mark.kernels, pytest.mark.filterwarnings("ignore::indexer.core.errors.OasisWarning")]
SEEDS = range(int(os.environ.get("OASIS_TEST_SEEDS", 20)))
AMINO_ACIDS = encode(RESIDUES["protein"]).tolist()


def corrections_of(query, scores, unit):
    symbols, corrections, owed = encode(query).tolist(), [], 0.0
    for position, symbol in enumerate(symbols):
        around = symbols[max(position - 20, 0) : position] + symbols[position + 1 : position + 21]
        around = [scores[symbol, other] for other in around if other in AMINO_ACIDS]
        if symbol in AMINO_ACIDS:
            background = np.average(scores[symbol, AMINO_ACIDS], weights=BACKGROUND["protein"])
            owed += background - np.mean(around + [background] * (40 - len(around)))
        corrections.append(unit * math.floor(owed / unit + 0.5) if symbol in AMINO_ACIDS else 0)
        owed -= corrections[-1]
    return corrections


def corrected_scheme(query, scheme):
    """One in which query position n is the symbol n."""
    scores, unit = scheme.matrix.scores, 1
    while len(set(zip(query, corrections := corrections_of(query, scores, unit), strict=True))) > 256:
        unit *= 2
    rows = (scores[encode(query)] + np.array(corrections)[:, None]).clip(-1000, 1000)
    return SimpleNamespace(matrix=SimpleNamespace(scores=rows), gap_open=scheme.gap_open, gap_extend=scheme.gap_extend)


def expected_rows(records, query, scheme, all_hits, cutoff):
    scheme, positions, rows = corrected_scheme(query, scheme), range(len(query)), []
    for number, target in enumerate(encode(record).tolist() for record in records):
        found = (
            all_alignments(positions, target, scheme, cutoff)
            if all_hits
            else [smith_waterman(positions, target, scheme)]
        )
        rows += [Row(number, one.score, "+", *one[1:5], one.steps.decode()) for one in found if one]
    return sorted((row for row in rows if row.score >= cutoff), key=lambda row: (-row.score, row.target, row[5]))


def score_of(row, query, record, scheme):
    scheme, position, column, score, previous = (
        corrected_scheme(query, scheme),
        row.query_start,
        row.target_start,
        0,
        "",
    )
    for step in row.steps:
        if step == "M":
            score += scheme.matrix.scores[position, encode(record[column])[0]]
        else:
            score -= scheme.gap_extend + scheme.gap_open * (step != previous)
        position, column, previous = position + (step != "D"), column + (step != "I"), step
    return score


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.usefixtures("always_seeded")
def test_every_mode_scores_by_the_corrected_rows(seed, tmp_path, monkeypatch):
    monkeypatch.setattr("oasis.scoring.estimation.estimate_parameters", lambda *_: None)
    rng, _, query, records = random_case(f"bias {seed}", (1, 2, 9, 17, 45, 70), "protein", 400)
    scoring, all_hits = random_scoring(rng, "protein", tmp_path), rng.random() < 0.4
    scheme = scheme_of(scoring, "protein", query)
    cutoff = max(int(corrected_scheme(query, scheme).matrix.scores[:, AMINO_ACIDS].max(axis=1).sum()) // 3, 1)
    expected = expected_rows(records, query, scheme, all_hits, cutoff)
    options = scoring | {"correct_bias": True, "min_score": cutoff, "all_hits": all_hits}
    with oasis.open_index(build(rng, tmp_path, records, "protein")) as index:
        for engine in ("tree", "scan", "astar"):
            assert [row_of(hit) for hit in index.search(query, engine=engine, **options)] == expected
        wave = {"first": query[::-1], "second": query[1:] + "W", "third": query[::-1], "own": query}
        assert [row_of(hit) for hit in index.search_many(wave, **options) if hit.query_id == "own"] == expected
        for mode in ({"mode": "fast"}, {"mode": "blast"}, {"mode": "blast", "doublets": True}):
            for row in map(row_of, index.search(query, **mode, **options)):
                assert row.score == score_of(row, query, records[row.target], scheme)


def test_a_query_with_too_many_distinct_rows_gets_coarser_corrections(tmp_path):
    rng, letters = random.Random(0), RESIDUES["protein"]
    lines = [
        " ".join([row, *(str(rng.randint(-900, 100) if row != other else 700) for other in letters)]) for row in letters
    ]
    (tmp_path / "matrix").write_text("\n".join([" ".join(letters), *lines]))
    query, scoring = "".join(rng.choices(letters, k=400)), {"matrix": tmp_path / "matrix", "ungapped": True}
    scheme, records = scheme_of(scoring, "protein", query), [query[100:160], query[380:]]
    assert len(set(zip(query, corrections_of(query, scheme.matrix.scores, 1), strict=True))) > 256
    with oasis.open_index(build(rng, tmp_path, records, "protein")) as index:
        hits = index.search(query, correct_bias=True, min_score=1, **scoring)
        assert [row_of(hit) for hit in hits] == expected_rows(records, query, scheme, False, 1)


@pytest.mark.parametrize("mode", ["exact", "fast", "blast"])
@pytest.mark.usefixtures("always_seeded")
def test_a_shared_bias_is_no_hit_and_a_relative_still_is(mode, tmp_path):
    rng, protein = random.Random(1), next(iter(oasis.read_queries(PROTEINS, "protein"))).sequence[:80]
    biased = ["".join(rng.choices("QQQEEKP", k=150)) for _ in range(2)]
    with oasis.open_index(build(rng, tmp_path, [protein, biased[0]], "protein")) as index:
        for correct_bias, targets in ((False, {"0", "1"}), (True, {"0"})):
            hits = index.search(protein + biased[1], mode=mode, correct_bias=correct_bias, evalue=1e-6)
            assert {hit.target_id for hit in hits} == targets


def test_peptides_get_no_more_chance_hits_than_their_evalue_allows(tmp_path):
    rng, letters = random.Random(4), RESIDUES["protein"]
    records = ["".join(rng.choices(letters, BACKGROUND["protein"], k=400)) for _ in range(100)]
    peptides = {f"p{number}": "".join(rng.choices(letters, BACKGROUND["protein"], k=9)) for number in range(500)}
    with oasis.open_index(build(rng, tmp_path, records, "protein")) as index:
        assert 0 < len(list(index.search_many(peptides, evalue=1, correct_bias=True))) < 1.5 * len(peptides)


def test_each_frame_of_a_translated_search_is_corrected(tmp_path):
    codons = {"Q": "CAA", "E": "GAA", "K": "AAA", "W": "TGG", "C": "TGT", "H": "CAT", "L": "CTG"}
    protein = "".join(random.Random(2).choices(list(codons), k=60))
    gene, options = "".join(map(codons.get, protein)), {"correct_bias": True, "top": 1}
    (expected,) = expected_rows([protein], protein, scheme_of({}, "protein", protein), False, 1)
    with oasis.open_index(build(random.Random(2), tmp_path, [protein], "protein")) as index:
        assert [hit.score for hit in index.search(gene, translate=True, **options)] == [expected.score]
    (tmp_path / "gene.fasta").write_text(f">gene\n{gene}\n")
    indexer.build(tmp_path / "gene.fasta", tmp_path / "frames", translate=True)
    with oasis.open_index(tmp_path / "frames") as index:
        assert [hit.score for hit in index.search(protein, **options)] == [expected.score]


def test_dna_is_refused(tmp_path):
    with pytest.raises(UsageError, match="--correct-bias is for proteins"):
        oasis.open_index(build(random.Random(3), tmp_path, ["ACGT" * 9], "dna")).search("ACGT", correct_bias=True)
