"""BLAST's command lines give what BLAST gives.

`corpus/answers.txt` has each command line after a `$`, and then what BLAST+ 2.12.0 printed for it. The proteins are
UniProt's, from `data/`, and the DNA is made up. All hits are strong enough for BLAST to find their best alignments.
"""

import io
import re
import shlex
import shutil
from pathlib import Path

import pytest
from Bio import SearchIO

from oasis.blast_plus import search
from oasis.cli import main
from tests.cli.conftest import oasis

__all__ = ["oasis"]

CORPUS = Path(__file__).with_name("corpus")
ANSWERS = dict(entry.split("\n", 1) for entry in re.split(r"(?m)^\$ ", (CORPUS / "answers.txt").read_text())[1:])
SEARCHES = [line for line in ANSWERS if not line.startswith("makeblastdb")]
BLASTP = "blastp -query queries.fasta -db parsed -outfmt 6 -comp_based_stats 0"
BLASTN = "blastn -query genes.fasta -db genomes -outfmt 6"
TBLASTN = "tblastn -query queries.fasta -comp_based_stats 0 -evalue 1e-6 -outfmt '6 sseqid'"


@pytest.fixture(scope="module")
def databases(tmp_path_factory):
    folder = shutil.copytree(CORPUS, tmp_path_factory.mktemp("blast") / "files")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert [main(shlex.split(line)) for line in ANSWERS if line not in SEARCHES] == [0] * 4
    return folder


@pytest.fixture
def run(oasis, databases, monkeypatch):
    monkeypatch.chdir(databases)
    return lambda line: oasis(*shlex.split(line))


@pytest.mark.parametrize("line", SEARCHES)
def test_the_answers_of_blast(run, line, monkeypatch):
    assert run(line)[:2] == (0, ANSWERS[line])
    monkeypatch.setattr(search, "_QUERIES_AT_ONCE", 2)
    assert run(line).out == ANSWERS[line]


def test_the_defaults_are_a_report_and_a_correction_with_one_note(run):
    status, out, err = run("blastp -query queries.fasta -db parsed")
    assert (status, out.count("\nQuery= "), err.count("\n")) == (0, 4, 1)
    assert "scores and E-values will differ" in err
    assert run(BLASTP).err == ""
    assert run(BLASTP).out != run(BLASTP.replace("stats 0", "stats 2")).out


def test_biopython_reads_the_formats_with_every_query_in_order(run):
    for outfmt, parser, options in (("5", "blast-xml", {}), ("7", "blast-tab", {"comments": True})):
        text = run(f"blastp -query queries.fasta -db parsed -evalue 1e-4 -outfmt {outfmt}").out
        results = SearchIO.parse(io.BytesIO(text.encode()) if outfmt == "5" else io.StringIO(text), parser, **options)
        assert [(one.id, bool(one)) for one in results][1:] == [("kinase", True), ("nothing", False), ("other", True)]


def test_a_short_query_is_searched_exactly_unless_it_is_masked(run, tmp_path):
    (tmp_path / "subject.fasta").write_text(f">s\nGATTACAGGCATCCGTAGCTTGACCA{'A' * 60}\n")
    (tmp_path / "query.fasta").write_text(f">oligo\nGATTACAGGCATGCGTAGCTTGACCA\n>tail\n{'A' * 40}\n")
    line = f"blastn -query {tmp_path}/query.fasta -subject {tmp_path}/subject.fasta -evalue 1e-5 -outfmt '6 qseqid'"
    assert run(line).out.split() == ["oligo"]  # It is shorter than a word of megablast's.
    assert set(run(f"{line} -dust no").out.split()) == {"oligo", "tail"}


def test_lines_without_a_header_are_one_query(run, tmp_path):
    (tmp_path / "raw.txt").write_text("LGAPGAGKG\r\nTQAQFIME\r\n")
    found = run(f"blastp -query {tmp_path}/raw.txt -db proteins.fasta -outfmt 6 -comp_based_stats 0 -evalue 1e-4").out
    expected = [line for line in ANSWERS[SEARCHES[0]].splitlines() if line.startswith("loop")]
    assert found.replace("Query_1", "loop").splitlines() == expected


def test_ids_are_parsed_if_those_of_blasts_own_database_are(run, tmp_path):
    assert run(f"build-index genomes.fasta -o {tmp_path}/db.oasis").status == 0
    line = f"blastn -query genes.fasta -db {tmp_path}/db -outfmt '6 sacc stitle'"
    assert run(line).rows[0] == ["NC_000001.1", "NC_000001.1 two copies"]
    (tmp_path / "db.nos").touch()
    assert run(line).rows[0] == ["NC_000001", "two copies"]


def test_the_six_frames_are_indexed_once_and_follow_the_dna(run, tmp_path):
    make = f"makeblastdb -in genomes.fasta -dbtype nucl -out {tmp_path}/db"
    assert "added 4 sequences" in run(make).out
    first, second = (run(f"{TBLASTN} -db {tmp_path}/db") for _ in range(2))
    assert "indexed once" in first.err and second == (0, first.out, "")
    assert run(f"add {tmp_path}/db.oasis genes.fasta").status == 0
    assert "gene" in run(f"{TBLASTN} -db {tmp_path}/db").out.split()
    assert len(list(tmp_path.glob("db.oasis/translated-*"))) == 1
    assert run(f"{TBLASTN} -subject genomes.fasta").out == first.out


def test_a_database_is_looked_for_in_blastdb(run, databases, tmp_path, monkeypatch):
    expected = run(BLASTP).out
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("BLASTDB", f"{tmp_path}/nowhere:{databases}")
    assert run(BLASTP.replace("-query ", f"-out hits.tsv -query {databases}/")) == (0, "", "")
    assert Path("hits.tsv").read_text() == expected != ""


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        (f"{BLASTP} -culling_limit 1", "-culling_limit cannot be honoured"),
        (f"{BLASTP} -remote", "-remote cannot be honoured"),
        (f"{BLASTP} -seg '10 1.8 2.1'", "-seg '10 1.8 2.1' cannot be honoured"),
        (f"{BLASTP} -reward 2", "blastp has no flag -reward"),
        (f"{BLASTP} -evalue 1 -evalue=2", "-evalue is given twice"),
        (f"{BLASTP} -task megablast", "give blastp, blastp-fast or blastp-short"),
        (f"{BLASTP} -max_target_seqs 0", "-max_target_seqs is 0"),
        (f"{BLASTP} -gapopen -1", "-gapopen must be"),
        (f"{BLASTP} -subject proteins.fasta", "either -db NAME or -subject FILE"),
        (f"{BLASTP} -out queries.fasta", "-out is queries.fasta, which is also an input"),
        (f"{BLASTN} -taxids 562 -taxidlist ids.txt", "-taxids and -taxidlist exclude each other"),
        (f"{BLASTN} -perc_identity 101", "-perc_identity is 101"),
        ("blastp -query queries.fasta -db parsed -outfmt 11", "-outfmt is '11'"),
        ("blastp -query queries.fasta -db genomes", "an index of DNA, which blastp does not search"),
        ("blastp -query queries.fasta -db absent", "no index absent or absent.oasis"),
        ("blastp -query queries.fasta -db genes.fasta", "oasis build-index genes.fasta -o genes.fasta.oasis"),
        ("blastx -query genes.fasta -db parsed -sum_stats true", "-sum_stats true cannot be honoured"),
        ("makeblastdb -in genes.fasta", "give -dbtype prot or -dbtype nucl"),
        ("makeblastdb -dbtype nucl", "give -out NAME"),
    ],
)
def test_refusals_name_blasts_flags(run, line, problem):
    status, out, err = run(line)
    assert status and not out and problem in err
