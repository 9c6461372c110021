import csv
import math
from pathlib import Path

import numpy as np
import pytest

from indexer.core.alphabet import code
from indexer.core.errors import UsageError
from oasis.scoring.matrices import Matrix
from oasis.scoring.parameters import published_parameters
from oasis.scoring.scheme import NO_GAPS, Scheme
from oasis.scoring.statistics import statistics_for
from oasis.scoring.ungapped import ungapped_parameters
from tests.scoring.named_schemes import named_scheme

# Hits of BLAST+ 2.12, with -comp_based_stats 0 for proteins.
BLAST_HITS = list(csv.DictReader(Path(__file__).with_name("blast_hits.tsv").read_text().splitlines(), delimiter="\t"))
SWISS_PROT = 178_000_000, 486_000


@pytest.mark.kernels
@pytest.mark.parametrize("hit", BLAST_HITS)
def test_evalues_and_bits_are_blasts(hit):
    scheme = named_scheme(hit["scoring"], *(int(hit[cost]) for cost in ("gap_open", "gap_extend") if hit[cost] != "NA"))
    statistics = statistics_for(scheme, int(hit["db_residues"]), int(hit["db_seqs"]))
    scores = np.array([int(hit["raw_score"])])
    (evalue,) = statistics.evalues(scores, int(hit["query_len"]), np.array([int(hit["subject_len"])]))
    tolerance = 1e-6 if scheme.molecule == "protein" else 1e-10
    assert evalue == pytest.approx(float(hit["evalue"]), rel=tolerance, abs=1e-180)
    assert statistics.bit_scores(scores)[0] == pytest.approx(float(hit["bit_score"]), rel=1e-12)
    assert statistics.defined
    assert not statistics.estimated


@pytest.mark.kernels
@pytest.mark.parametrize("query_length", [1, 9, 300, 35_000])
@pytest.mark.parametrize(
    "scheme",
    [("PAM30", 9, 1), ("BLOSUM62", 11, 1), ("PAM30", 0, 6), ("BLOSUM62",), ("2/-3", 5, 2), ("1/-3", 5, 2), ("7/-9",)],
    ids=str,
)
def test_cutoffs_are_the_least_passing_scores(scheme, query_length):
    statistics = statistics_for(named_scheme(*scheme), *SWISS_PROT)
    lengths = np.concatenate([np.arange(400), np.random.default_rng(1).integers(1, 40_000, 50), [250_000_000]])
    scores = np.arange(1, 4000)
    for evalue in (math.inf, 2e4, 10, 1e-3, 1e-200):
        cutoffs = statistics.cutoffs(evalue, query_length, lengths)
        assert (statistics.evalues(cutoffs, query_length, lengths) <= evalue).all()
        assert ((statistics.evalues(cutoffs - 1, query_length, lengths) > evalue) | (cutoffs == 1)).all()
        for length, cutoff in zip(lengths[::50], cutoffs[::50], strict=True):
            passing = statistics.evalues(scores, query_length, np.full(len(scores), length)) <= evalue
            assert (passing == (scores >= cutoff)).all()


def test_a_hit_passes_its_own_evalue_and_nothing_less():
    statistics = statistics_for(named_scheme("PAM30", 9, 1), *SWISS_PROT)
    lengths = np.array([350])
    (evalue,) = statistics.evalues(np.array([60]), 15, lengths)
    assert statistics.cutoffs(evalue, 15, lengths) == [60]
    assert statistics.cutoffs(math.nextafter(evalue, 0), 15, lengths) == [61]
    assert statistics.evalues(statistics.cutoffs(0, 15, lengths), 15, lengths) == [0]


def test_bad_arguments_never_reach_a_kernel():
    statistics = statistics_for(named_scheme("PAM30", 9, 1), *SWISS_PROT)
    for evalue in (-1, math.nan):
        with pytest.raises(UsageError, match="--evalue"):
            statistics.cutoffs(evalue, 9, np.array([100]))
    with pytest.raises(ValueError, match="2 scores but 1 subject"):
        statistics.evalues(np.array([1, 2]), 9, np.array([100]))


@pytest.mark.parametrize("scheme", [("3/-1",), ("5/-1", 5, 2), ("1000/-334",), ("BLOSUM62", 0, 3)], ids=str)
def test_schemes_without_statistics(scheme):
    statistics = statistics_for(named_scheme(*scheme), *SWISS_PROT)
    numbers = np.array([50])
    assert not statistics.defined
    assert np.isnan([*statistics.evalues(numbers, 9, numbers), *statistics.bit_scores(numbers), statistics.k]).all()
    with pytest.raises(UsageError, match="--min-score or --top"):
        statistics.cutoffs(10, 9, numbers)


def test_nothing_is_simulated_until_it_is_needed(monkeypatch):
    monkeypatch.delattr("oasis.scoring.estimation.estimate_parameters")
    statistics = statistics_for(named_scheme("PAM70", 0, 7), *SWISS_PROT)
    assert statistics.estimated
    assert (statistics.ungapped_lambda, statistics.ungapped_k) == (0.3345, 0.229)
    assert statistics is statistics_for(named_scheme("PAM70", 0, 7), *SWISS_PROT)


def test_a_multiple_of_a_dna_scheme_has_its_evalues():
    plain, tripled = (statistics_for(named_scheme(*s), *SWISS_PROT) for s in [("1/-2", 2, 1), ("3/-6", 6, 3)])
    scores = np.array([20, 31])
    assert not tripled.estimated
    assert tripled.evalues(3 * scores, 40, scores) == pytest.approx(plain.evalues(scores, 40, scores))


@pytest.mark.parametrize(
    "scoring", ["BLOSUM45", "BLOSUM62", "BLOSUM90", "PAM30", "PAM250", "1/-1", "1/-3", "2/-3", "3/-2", "5/-4", "4/-6"]
)
def test_ungapped_theory_gives_the_published_parameters(scoring):
    scheme = named_scheme(scoring)
    computed, published = ungapped_parameters(scheme.matrix, scheme.molecule), published_parameters(scheme)
    assert computed.lambda_ == pytest.approx(published.lambda_, rel=3e-4)
    assert computed.k == pytest.approx(published.k, rel=5e-3)
    if scheme.molecule == "protein":
        assert computed.alpha_v == pytest.approx(published.alpha_v, rel=1e-4)
    else:
        assert computed.alpha == pytest.approx(published.alpha, rel=1e-5)


def test_a_changed_matrix_gets_parameters_of_its_own():
    scores = named_scheme("BLOSUM62").matrix.scores.copy()
    scores[code("L"), code("A")] = 3
    statistics = statistics_for(Scheme(Matrix("BLOSUM62", scores), NO_GAPS, 1, "protein"), *SWISS_PROT)
    assert 0.25 < statistics.lambda_ == statistics.ungapped_lambda < 0.31
    assert not statistics.estimated
