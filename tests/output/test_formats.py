import io
import json
import math
import random

import pandas
import pytest
from Bio import SearchIO

from indexer.core.errors import UsageError
from indexer.reading import Query
from oasis import __version__
from oasis.output import sections, spool
from oasis.output.fields import FIELDS
from oasis.output.formats import pairwise
from oasis.output.outfmt import FORMATS
from tests.output import reference
from tests.output.samples import Sample, cut_at_random, make_batch, random_results, written

PEPTIDE = Query("p1 a peptide", "MKVLAAGIVG")
GAPPED = Sample("KVLA-AGIV", "||+| || |", "KVIAWAG-V", query_start=1)
WEAK = Sample("MKV", "|||", "MKV", header="t2", target_start=0, score=9, evalue=12.4, bits=8.84, target=1)
PROTEINS = [make_batch([(PEPTIDE, [GAPPED, WEAK]), (Query("p2", "WWW"), [])])]

PRIMER = Query("primer", "ACGTNACG")
REVERSED = Sample("ACGTNACG", "|| |||||", "ACTTGACG", "chr1", strand=-1, score=7, evalue=math.nan, bits=math.nan)
MATCHES = [make_batch([(Query("none", "TTTT"), []), (PRIMER, [REVERSED])])]
MATCH = {"kind": "match", "molecule": "dna"}


def test_format_6():
    assert written(PROTEINS, "6") == (
        "p1\tt1\t66.667\t9\t1\t2\t2\t9\t101\t108\t2.50e-06\t20.2\np1\tt2\t100.000\t3\t0\t0\t1\t3\t1\t3\t12\t 8.8\n"
    )
    assert written(PROTEINS, "6 std qlen evalue") == written(PROTEINS, "6").replace("\n", "\t10\n")


def test_a_row_equals_that_of_blastn():
    # What blastn 2.12 printed for this alignment.
    query_row = "GCTAATCGCGATATCCCGATCGAT-CTAGCTAGCTATCGGCATGCTACGT"
    target_row = "GCTAATCGCGATATCCCGATCGATCCTAGCTAGCTATCGGCATGCAACGT"
    middle = "".join("|" if above == below else " " for above, below in zip(query_row, target_row, strict=True))
    hit = Sample(query_row, middle, target_row, target_start=0, strand=-1, evalue=3.52e-21, bits=78.83)
    batches = [make_batch([(Query("q1", query_row.replace("-", "")), [hit])])]
    row = written(batches, "6 std ppos frames btop sstrand qcovs", molecule="dna")
    assert " ".join(row.split()) == "q1 t1 96.000 50 1 1 1 49 50 1 3.52e-21 78.8 96.00 1/-1 24-C20TA4 minus 100"


def test_format_7():
    head = f"# BLASTP oasis-{__version__}\n# Query: %s\n# Database: db.oasis\n"
    assert written(PROTEINS, "7 sseqid score") == (
        f"{head % 'p1 a peptide'}# Fields: subject id, score\n# 2 hits found\nt1\t42\nt2\t9\n"
        f"{head % 'p2'}# 0 hits found\n# BLAST processed 2 queries\n"
    )


@pytest.mark.parametrize("outfmt", ["6", "7", "7 qseqid sseqid qstart qend sstart send evalue btop qseq sseq stitle"])
def test_biopython_reads_the_tables(outfmt):
    text = written(PROTEINS, outfmt, estimated=lambda length: True)
    first, *others = SearchIO.parse(io.StringIO(text), "blast-tab", comments=outfmt != "6")
    assert [first.id, *(hit.id for hit in first)] == ["p1", "t1", "t2"]
    assert (first[0][0].query_range, first[0][0].hit_range, first[0][0].evalue) == ((1, 9), (100, 108), 2.5e-6)
    assert [(other.id, len(other)) for other in others] == ([] if outfmt == "6" else [("p2", 0)])


def test_match_shows_the_place_and_the_differences():
    assert written(MATCHES, "tsv", **MATCH) == (
        "qseqid\tsseqid\tsstart\tsend\tsstrand\tdifferences\tdiffpos\tsseq\n"
        "primer\tchr1\t108\t101\tminus\t1\t3\tACTTGACG\n"
    )
    assert written(MATCHES, "6 evalue bitscore", **MATCH) == "nan\tnan\n"


def test_bed_is_half_open_on_the_forward_strand():
    assert written(MATCHES, "bed", True, **MATCH) == "# no hits: none\nchr1\t100\t108\tprimer\t7\t-\n"
    assert written([make_batch([(PEPTIDE, [WEAK._replace(score=5000)])])], "bed") == "t2\t0\t3\tp1\t1000\t.\n"


def test_counts():
    assert written(PROTEINS, "counts") == "p1\t2\np2\t0\n"


def test_misses_are_missing_values():
    frame = pandas.read_csv(io.StringIO(written(PROTEINS, "tsv qseqid qlen sseqid score", True)), sep="\t")
    assert frame.dropna().to_numpy().tolist() == [["p1", 10, "t1", 42], ["p1", 10, "t2", 9]]
    assert frame.iloc[2].dropna().to_dict() == {"qseqid": "p2", "qlen": 3}
    assert "# 0 hits found\np2\tNA\n" in written(PROTEINS, "7 qseqid score", True)
    assert written(PROTEINS, "table qseqid score", True).endswith("\np2         NA\n")
    miss = json.loads(written(PROTEINS, "jsonl qseqid qlen evalue", True).splitlines()[-1])
    assert miss == {"qseqid": "p2", "qlen": 3, "evalue": None, "estimated": None}


def test_table():
    assert written(PROTEINS, "table").splitlines() == [
        "qseqid  score     evalue   pident  length  qstart  qend  sstart   send  stitle",
        "p1         42   2.50e-06   66.667       9       2     9     101    108  t1 first target",
        "p1          9         12  100.000       3       1     3       1      3  t2",
    ]
    assert written([make_batch([(PEPTIDE, [])])], "table") == "No hits.\n"


def test_a_table_repeats_its_heading_when_a_column_grows():
    batches = [make_batch([(Query(name, "MKV"), [WEAK])]) for name in ("a", "a_longer_name", "b")]
    assert written(batches, "table qseqid score").splitlines() == [
        "qseqid  score",
        "a           9",
        "",
        "qseqid         score",
        "a_longer_name      9",
        "b                  9",
    ]


def test_pairwise():
    assert written([make_batch([(PEPTIDE, [GAPPED]), (Query("p2", "WWW"), [])])], "pairwise").splitlines() == [
        "Database: db.oasis",
        "",
        "Query= p1 a peptide",
        "Length=10",
        "",
        ">t1 first target",
        "Length=500",
        "",
        " Score = 20.2 bits (42),  Expect = 3e-06",
        " Identities = 6/9 (67%), Positives = 7/9 (78%), Gaps = 2/9 (22%)",
        "",
        "Query  2    KVLA-AGIV  9",
        "            KV+A AG V",
        "Sbjct  101  KVIAWAG-V  108",
        "",
        "Query= p2",
        "Length=3",
        "",
        "***** No hits found *****",
    ]


def test_pairwise_wraps_a_title_as_blast_does():
    first, second = "tr|Q9SCA1|Q9SCA1_LOTJA Calcium-binding protein OS=Lotus japonicus ", "GN=cbp1 PE=2 SV=3"
    assert pairwise._wrapped(first + second).splitlines() == [first, second]


def test_pairwise_counts_down_the_minus_strand_and_over_a_line_of_gaps():
    hit = Sample("A" * 125, "|" * 60 + " " * 60 + "|" * 5, "A" * 60 + "-" * 60 + "A" * 5, strand=-1)
    lines = written([make_batch([(Query("q", "A" * 125), [hit])])], "pairwise", **MATCH).splitlines()
    assert {" Differences = 60", " Strand=Plus/Minus"} <= set(lines)
    assert [line.split()[1:] for line in lines if line.startswith("Sbjct")] == [
        ["165", "A" * 60, "106"],
        ["-" * 60],
        ["105", "AAAAA", "101"],
    ]


@pytest.mark.parametrize("seed", range(10))
def test_jsonl_is_strict_json_with_the_values_of_format_6(seed):
    results = random_results(seed)
    text = written(cut_at_random(results, random.Random(seed)), "jsonl " + " ".join(reference.NAMES), molecule="dna")
    hits = [(query, hit, hits) for query, hits in results for hit in hits]
    for line, (query, hit, siblings) in zip(text.splitlines(), hits, strict=True):
        found, expected = json.loads(line, parse_constant=pytest.fail), reference.fields(query, hit, siblings, "dna")
        exact = (None, None) if math.isnan(hit.evalue) else (hit.evalue, hit.bits)
        assert (found.pop("evalue"), found.pop("bitscore"), found.pop("estimated")) == (*exact, False)
        assert (",".join(map(str, found.pop("diffpos"))) or "-") == expected["diffpos"]
        assert found == {
            name: (str if FIELDS[name].type in ("text", "name") else float)(expected[name]) for name in found
        }


@pytest.mark.parametrize(
    ("outfmt", "mark"), [("7", "estimates"), ("pairwise", "estimates"), ("table", "~2.50e-06"), ("jsonl", ":true")]
)
def test_estimates_are_marked(outfmt, mark):
    assert mark in written(PROTEINS, outfmt, estimated=lambda length: length == 10)
    assert mark not in written(PROTEINS, outfmt, estimated=lambda length: length != 10)


@pytest.mark.parametrize("outfmt", ["6", "bed", "7 sseqid score", "table score", "jsonl score"])
def test_estimates_are_not_asked_about_unless_they_can_be_marked(outfmt):
    asked = []
    written(PROTEINS, outfmt, estimated=asked.append)
    assert asked == []


PLAIN_FORMATS = [name for name, format in FORMATS.items() if name != "table" and format.shape != "overview"]


@pytest.mark.parametrize("outfmt", [*PLAIN_FORMATS, "7 std qcovs"])
def test_text_does_not_depend_on_batches_or_on_spooling_to_disk(outfmt, monkeypatch):
    monkeypatch.setattr(spool, "MEMORY", 100)
    for seed in range(6):
        results = random_results(seed)
        run = {"molecule": "dna", "estimated": lambda length: length == 8}
        whole = written([make_batch(results)], outfmt, True, **run)
        with monkeypatch.context() as patch:
            patch.setattr(sections, "MOST_ROWS", 1 + 3 * seed)
            assert written(cut_at_random(results, random.Random(seed)), outfmt, True, **run) == whole


@pytest.mark.parametrize(
    ("outfmt", "problem"),
    [
        ("4", "start it with"),
        ("", "start it with"),
        ("6 sgi", "'sgi'"),
        ("6 pam", "with --pam"),
        ("sam", "for DNA"),
        ("bed score", "no choice of fields"),
    ],
)
def test_bad_formats_are_refused(outfmt, problem):
    with pytest.raises(UsageError, match=problem):
        written(PROTEINS, outfmt)
