"""What we write for the next tool, read by that tool."""

import csv
import io
import shutil
import subprocess

import pandas as pd
import pytest
from Bio import Blast, SearchIO, SeqIO
from Bio.Blast import NCBIXML
from Bio.Seq import reverse_complement

import oasis

PRIMER = "ACGGTCATTGCAAGCTTGACCAGGATC"
ODD_TITLE = 'a & b <c> "d", e\x01f'
CHROMOSOME = (
    f"CCCCGGGGT{PRIMER}{'T' * 40}{reverse_complement(PRIMER[:12] + 'A' + PRIMER[12:20] + 'G' + PRIMER[21:])}AAGG"
)
PROTEIN = "MKWVTFISLLFLFSSAYSRGVFRRDTHKSEIAHRFKDLGEEHFKGLVLIAFSQYLQQCPF"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    (folder / "dna.fa").write_text(f">chr1 {ODD_TITLE}\n{CHROMOSOME}\n>chr2\n{'GT' * 20}{PRIMER[3:]}\n")
    (folder / "protein.fa").write_text(f">p1 {ODD_TITLE}\n{PROTEIN}\n>p2\n{PROTEIN[:20]}GG{PROTEIN[20:]}\n")
    return folder


def search(folder, molecule):
    query = f"CC{PRIMER}" if molecule == "dna" else PROTEIN[5:50]
    queries = [("q&1 <first>", query), ("none", "ATATATATATATATAT")]
    return oasis.open_index(folder / f"{molecule}.fa").search_many(queries, evalue=0.01)


def written(hits, outfmt, **options):
    hits.write(stream := io.BytesIO(), outfmt, **options)
    return stream.getvalue()


@pytest.mark.parametrize("molecule", ["protein", "dna"])
def test_all_of_biopythons_parsers_read_the_xml(folder, molecule):
    text = written(search(folder, molecule), "5")
    expected = sorted((hit.target_id, hit.score, hit.target_start, hit.target_end) for hit in search(folder, molecule))
    found, missed = SearchIO.parse(io.BytesIO(text), "blast-xml")
    assert sorted((hsp.hit_id, hsp.bitscore_raw, *hsp.hit_range) for hsp in found.hsps) == expected != []
    assert (found.id, missed.id, len(missed)) == ("q&1", "none", 0)
    assert any(hit.description.startswith('a & b <c> "d", e') for hit in found)
    (old, _), (new, _) = NCBIXML.parse(io.BytesIO(text)), list(Blast.parse(io.BytesIO(text)))
    scores = sorted(score for _, score, *_ in expected)
    assert sorted(hsp.score for hit in old.alignments for hsp in hit.hsps) == scores
    assert sorted(hsp.score for hit in new for hsp in hit) == scores


def test_csv_has_the_cells_of_format_6_and_0_is_pairwise(folder):
    commas, tabs = (written(search(folder, "dna"), f"{name} std stitle diffpos").decode() for name in ("10", "6"))
    assert list(csv.reader(commas.splitlines())) == [line.split("\t") for line in tabs.splitlines()]
    assert written(search(folder, "dna"), "0") == written(search(folder, "dna"), "pairwise")


def test_sam_shows_the_minus_strand_as_the_reference_has_it(folder):
    with oasis.open_index(folder / "dna.fa") as index:
        lines = written(index.match_many([PRIMER, "AT" * 10], edits=2), "sam", report_misses=True).decode().splitlines()
    assert lines[1:3] == [f"@SQ\tSN:chr1\tLN:{len(CHROMOSOME)}", "@SQ\tSN:chr2\tLN:64"]
    rows = [line.split("\t") for line in lines[4:]]
    assert [(*row[:4], row[5], row[9], *row[11:12]) for row in rows if row[2] != "chr2"] == [
        ("query_1", "0", "chr1", "10", "27M", PRIMER, "NM:i:0"),
        ("query_1", "272", "chr1", "77", "16M1D11M", reverse_complement(PRIMER), "NM:i:2"),
        ("query_2", "4", "*", "0", "*", "AT" * 10),
    ]


@pytest.mark.skipif(not shutil.which("samtools"), reason="samtools is not installed")
def test_samtools_agrees_on_the_edit_distances(folder):
    search(folder, "dna").write(folder / "hits.sam", "sam", report_misses=True)
    done = subprocess.run(["samtools", "calmd", "hits.sam", "dna.fa"], cwd=folder, capture_output=True, text=True)
    assert (done.returncode, done.stderr, done.stdout.count("MD:Z:")) == (0, "", 3)


@pytest.mark.parametrize("flank", [None, 6])
def test_fasta_has_the_ranges_that_it_names(folder, flank):
    with oasis.open_index(folder / "dna.fa") as index:
        text = written(index.match(PRIMER, edits=2, flank=flank, include_ids=["chr1"]), "fasta").decode()
    plus, minus = SeqIO.parse(io.StringIO(text), "fasta")
    assert (plus.id, minus.id) == (("chr1:4-42", "chr1:108-71") if flank else ("chr1:10-36", "chr1:104-77"))
    assert plus.seq == (CHROMOSOME[3:42] if flank else PRIMER)
    assert minus.seq == reverse_complement(CHROMOSOME[70:] if flank else CHROMOSOME[76:104])


def test_columns_make_a_frame_with_the_values_of_the_hits(folder):
    with oasis.open_index(folder / "dna.fa") as index:
        for find in (
            lambda: search(folder, "dna"),
            lambda: search(folder, "protein"),
            lambda: index.match(PRIMER, edits=2, flank=3),
            lambda: index.amplify((PRIMER[:10], PRIMER[:10])),
        ):
            frame, hits = pd.DataFrame(find().columns()), list(find())
            frame = frame.assign(**find().columns("aligned_query", "aligned_target", "identity", "cigar"))
            assert len(frame) == len(hits) > 0
            for name in frame:
                assert frame[name].equals(pd.Series([getattr(hit, name) for hit in hits], dtype=frame[name].dtype))
        assert pd.DataFrame(index.match("AT" * 15).columns("query_id", "cigar")).shape == (0, 2)
        with pytest.raises(oasis.UsageError, match="no column 'start'"):
            index.match(PRIMER).columns("start")


@pytest.mark.filterwarnings("ignore:1 record repeats")
@pytest.mark.parametrize("name", ["twice", "a,b", "chr(1)", "*star", "=x", "é"])
def test_sam_refuses_an_id_that_it_cannot_name(tmp_path, name):
    others = f">twice\n{'GT' * 30}\n" * (name == "twice")
    (tmp_path / "dna.fa").write_text(f">good*=|:\n{CHROMOSOME}\n{others}>{name}\n{PRIMER}\n", encoding="utf-8")
    with oasis.open_index(tmp_path / "dna.fa") as index:
        with pytest.raises(oasis.UsageError) as refusal:
            index.match(PRIMER).write(stream := io.BytesIO(), "sam")
        assert name in str(refusal.value) and not stream.getvalue()
        lines = written(index.match(PRIMER, exclude_ids=[name]), "sam").decode().splitlines()
    assert [line.split("\t")[1] for line in lines if line.startswith("@SQ")] == ["SN:good*=|:"]


def test_csv_is_tsv_with_commas(folder):
    commas, tabs = (io.BytesIO(written(search(folder, "dna"), name, report_misses=True)) for name in ("csv", "tsv"))
    assert pd.read_csv(commas).equals(frame := pd.read_csv(tabs, sep="\t")) and len(frame) == 4


def test_the_row_of_a_miss_has_its_sequence(folder):
    lines = written(search(folder, "dna"), "6 qseqid qseq sseq", report_misses=True).splitlines()
    assert lines[-1] == b"none\tATATATATATATATAT\tNA"
