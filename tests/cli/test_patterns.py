"""Motifs, guides, primer pairs and peptides in context, on the command line."""

from pathlib import Path

import pytest

from tests.cli.conftest import GENOME, PRIMER

SITE = "CTGACCTGACAGTCAGAGAA"


def test_every_start_and_end_of_a_pattern_is_a_row(oasis):
    Path("db.fa").write_text(">p\nMCAACCHKLWEP\n")
    assert oasis("motif", "db.fa", "-s", "C-x(2,3)-[CH]", "--outfmt", "6 sstart send sseq").rows == [
        ["2", "5", "CAAC"],
        ["2", "6", "CAACC"],
    ]
    assert oasis("motif", "db.fa", "-s", "^MD", "-s", "WEA>", "--mismatches", 1, "--count").rows == [
        ["query_1", "1"],
        ["query_2", "1"],
    ]


def test_a_matrix_has_sites_on_both_strands_with_scores_and_pvalues(oasis, genome):
    rows = (" ".join("9" if letter == base else "0" for letter in PRIMER[:8]) for base in "ACGT")
    Path("m.jaspar").write_text(">MA1\n" + "\n".join(rows))
    best, second = oasis("motif", genome, "-q", "m.jaspar", "--pvalue", 1e-3).rows
    assert best[:6] + best[7:] == ["MA1", "chr1", "31", "38", "plus", "0", f"{4**-8:.3g}", PRIMER[:8]]
    assert (second[2:6], second[7]) == (["122", "115", "minus", "1"], f"{25 * 4**-8:.3g}")
    assert float(best[6]) == pytest.approx(8 * 1.988, abs=0.04)


def test_a_guide_keeps_its_pam_and_is_summed_up(oasis):
    Path("db.fa").write_text(f">g\nTTT{SITE}TGGTTTTT{SITE}TGATTTTT{SITE[:-1]}CAGGTT\n")
    command = ["match", "db.fa", "-s", SITE, "--pam", "NGG", "--mismatches", 2]
    assert [(row[2], row[5], row[-1]) for row in oasis(*command).rows] == [("4", "0", "TGG"), ("60", "1", "AGG")]
    assert len(oasis(*command, "--intact=-5-").rows) == 1
    assert oasis(*command, "--outfmt", "summary").rows[-1] == ["query", "1", "1", "0"]


def test_a_primer_makes_a_product_with_itself(oasis, genome):
    Path("pairs.tsv").write_text(f"name\tforward\treverse\tprobe\nown\t{PRIMER}\t{'AC' * 10}\t{'A' * 20}\n")
    command = ["amplify", genome, "-q", "pairs.tsv", "--mismatches", 1]
    assert oasis(*command).rows == [["own", "chr1", "31", "122", "92", "0", "1", "yes", "forward/forward", "plus"]]
    assert oasis(*command, "--max-product", 91).rows == oasis(*command, "--intact-end", 19).rows == []
    title, *lines = oasis(*command, "--outfmt", "fasta").out.splitlines()
    assert (title, "".join(lines)) == (">chr1:31-122 own", GENOME.splitlines()[1][30:122])


def test_peptides_show_their_flanks_and_need_cleaved_ends(oasis):
    Path("db.fa").write_text(">a\nMLKWAGSPTKLE\n>b\nMLLWAGSPTKLE\n>c\nWAGSPTKPE\n")
    command = ["match", "db.fa", "-s", "WAGSPTK", "--flank", 2, "--outfmt", "6 sseqid sbefore safter"]
    assert oasis(*command).rows == [["a", "LK", "LE"], ["b", "LL", "LE"], ["c", "-", "PE"]]
    assert oasis(*command, "--enzyme", "trypsin").rows == [["a", "LK", "LE"]]
    assert len(oasis(*command, "--enzyme", "trypsin", "--cleaved-ends", 1).rows) == 3


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        (["motif", "-s", "AC+G"], "without a bound"),
        (["motif", "-s", "ACG", "--pvalue", 0.1], "is a pattern"),
        (["amplify", "--forward", PRIMER], "both --forward and --reverse"),
        (["match", "-s", PRIMER, "--intact", "30"], "--intact"),
        (["match", "-s", PRIMER, "--enzyme", "trypsin"], "--enzyme"),
    ],
)
def test_refusals(oasis, genome, arguments, problem):
    status, out, err = oasis(arguments[0], genome, *arguments[1:])
    assert (status > 0, out, problem in err) == (True, "", True)
