from pathlib import Path

from Bio.Seq import reverse_complement

import oasis
from oasis.comparison.comparison import Comparison
from oasis.comparison.timed_search import TimedSearch
from oasis.reading.queries import read_queries
from oasis.reading.sequence import parse_query
from tests.cli.conftest import PEPTIDES, PRIMER

LOOP = "LGAPGAGKGTQAKKV"


def test_counts_equal_those_of_two_searches(proteins):
    queries = list(read_queries([PEPTIDES], "protein"))
    blast = {"word_size": 3, "threshold": 20, "xdrop_gap": 2, "xdrop_gap_final": 2}
    with oasis.open_index(proteins) as index, Comparison(index, queries, evalue=100, **blast) as comparison:
        for query, outcome in zip(queries, comparison, strict=True):
            exact = {hit.target_id: hit.score for hit in index.search(query.sequence, evalue=100)}
            hits = index.search(query.sequence, mode="blast", evalue=100, **blast)
            rival = {hit.target_id: hit.score for hit in hits}
            assert (outcome.counts.exact, outcome.counts.found, outcome.extra) == (len(exact), len(rival), 0)
            assert outcome.counts.lower == sum(score < exact[target] for target, score in rival.items())
            missed = [target for target in exact if target not in rival]
            assert [outcome.best_missed.hit.target_id] == missed[:1] if missed else outcome.best_missed is None
        assert comparison.totals.counts.missed > 0
        assert comparison.totals.counts.lower > 0


def test_both_modes_are_warmed_up_before_either_is_timed(proteins, monkeypatch):
    calls = []

    def record(name):
        method = getattr(TimedSearch, name)
        monkeypatch.setattr(TimedSearch, name, lambda self, query: calls.append((name, self)) or method(self, query))

    record("warm_up")
    record("run")
    with oasis.open_index(proteins) as index, Comparison(index, [parse_query(LOOP, "protein")] * 2) as comparison:
        list(comparison)
    names, searches = zip(*calls, strict=True)
    assert names == ("warm_up", "warm_up", "run", "run") * 2
    assert searches[0] is not searches[1]
    assert searches == searches[:2] * 4


def test_soft_masking_leaves_exact_search_unmasked(compare, proteins):
    arguments = (proteins, "-s", LOOP[:9] + LOOP[9:].lower(), "--min-score", 45)
    plain, soft, hard = (
        compare(*arguments, *flags)["total"]["exact"]
        for flags in ((), ("--lcase-masking", "--soft-masking"), ("--lcase-masking",))
    )
    assert plain == soft > hard


def test_dna(compare, genome):
    # The hit on the minus strand has no 19 matching bases in a row.
    result = compare(genome, "-s", PRIMER, "--min-score", 15, "--word-size", 19)
    assert (result["total"]["both"], result["total"]["missed"]) == (1, 1)
    assert (result["best_missed"][0]["sstart"], result["best_missed"][0]["send"]) == (118, 101)


def test_positions_on_a_translated_index_count_bases(oasis):
    codons = "ATGAAATGGGTTACCTTTATTAGCCTGCTGTTTCTGTTTAGCAGCGCGTATAGCCGTGGC"  # MKWVTFISLLFLFSSAYSRG
    Path("genes.fasta").write_text(f">plus\nCC{codons}A\n>minus\nT{reverse_complement(codons)}GG\n")
    assert oasis("build-index", "genes.fasta", "-o", "frames", "--translate").status == 0
    # No word of a query without four right residues in a row reaches this threshold, so both hits are missed and drawn.
    report = oasis("compare", "frames", "-s", "MKWATFIALLFAFSSGYSRG", "--word-size", 4, "--threshold", 99).out
    drawn = [line.split()[1::2] for line in report.splitlines() if line.startswith("  Sbjct")]
    assert drawn[:2] == [["3", "62"], ["61", "2"]]
