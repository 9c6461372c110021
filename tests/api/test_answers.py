"""Answers that are easy to get silently wrong."""

import csv
import io
import random
import threading
import time

import pandas
import pytest
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

import indexer
import oasis
from tests.cli.conftest import PROTEINS
from tests.reading.conftest import CASES


def places(hits):
    return [(hit.target_id, hit.target_start + 1, hit.target_end) for hit in hits]


@pytest.fixture(scope="module")
def protein():
    return oasis.open_index(CASES / "protein.fasta")


def test_masking_does_not_lower_the_default_cutoff():
    hits = list(oasis.open_index(PROTEINS).search("DKDGDGCITTKEL" + "Q" * 60, mask_low_complexity=True))
    assert 0 < len(hits) < 40 and max(hit.evalue for hit in hits) <= 10


def test_nor_do_unknown_bases(tmp_path):
    genome = "".join(random.Random(0).choices("ACGT", k=200_000))
    (tmp_path / "genome.fa").write_text(f">g\n{genome}\n")
    hits = list(oasis.open_index(tmp_path / "genome.fa").search("N" * 8 + genome[500:512]))
    assert ("g", 501, 512) in places(hits) and max(hit.evalue for hit in hits) <= 10


def test_codes_in_the_database():
    index = oasis.open_index(CASES / "dna.fasta")
    assert places(index.match("ACGATCCRTAGGCT")) == [("d2", 7, 20)]
    assert places(index.match("ACGATCCATAGGCT")) == places(index.match("ACGATCCCTAGGCT", target_codes=True)) == []
    assert places(index.match("ACGATCCATAGGCT", target_codes=True)) == [("d2", 7, 20)]


@pytest.mark.parametrize("options", [{}, {"mismatches": 1}, {"edits": 1}])
def test_the_literal_occurrence_comes_first(protein, options):
    assert places(protein.match("GDSIDWVEAILK", equate_il=True, top=1, **options)) == [("p2", 17, 28)]


@pytest.mark.parametrize(
    ("queries", "name"),
    [
        ({"a": "WAGSPTK"}, "a"),
        ([SeqRecord(Seq("WAGSPTK"), id="a", description="a title")], "a"),
        ({"a": SeqRecord(Seq("WAGSPTK"))}, "a"),
        ([Seq("WAGSPTK")], "query_1"),
        (pandas.Series({"a": "WAGSPTK"}), "a"),
        (pandas.Series(["WAGSPTK"]), "query_1"),
    ],
)
def test_queries_as_programs_have_them(protein, queries, name):
    assert dict(protein.match_many(queries=queries).counts()) == {name: 1}


def test_the_sequence_by_keyword_and_no_table_for_a_list(protein):
    assert places(protein.search(sequence="WAGSPTK", top=1)) == [("p1", 3, 9)]
    with pytest.raises(TypeError, match="one column"):
        protein.match_many(pandas.DataFrame({"peptide": ["WAGSPTK"]}))


@pytest.mark.parametrize("threads", [1, 2])
def test_closing_from_another_thread_stops_the_work(protein, threads):
    begun = threading.Event()

    def endless():
        while True:
            begun.set()
            yield "WWWWWWW"

    hits, found = protein.match_many(endless(), threads=threads), []
    reader = threading.Thread(target=lambda: found.append(list(hits)), daemon=True)
    reader.start()
    begun.wait()
    time.sleep(0.1)
    hits.close()
    reader.join(300)
    assert found == [[]]


def test_text_stays_text_in_a_spreadsheet():
    def rows(outfmt):
        hits = oasis.open_index(CASES / "formulas.fasta").match_many({"@a": "WAGSPTK", '-"b': "WWW"})
        hits.write(stream := io.StringIO(), f"{outfmt} qseqid sseqid stitle", report_misses=True)
        return stream.getvalue()

    assert list(csv.reader(io.StringIO(rows("tsv")), delimiter="\t"))[1:] == [
        ["'@a", "'=1+1", "'=1+1 a title"],
        ["'@a", '"open', '"open quote'],
        ["'-\"b", "NA", "NA"],
    ]
    assert rows("6").startswith('@a\t=1+1\t=1+1 a title\n@a\t"open\t')


def test_databases_as_they_are_downloaded(tmp_path):
    with pytest.warns(oasis.OasisWarning, match=r"skipped 1 empty record.*g2"):
        assert oasis.open_index(CASES / "unavailable.fasta").sequences == 1
    assert [record.id for record in oasis.open_index(CASES / "joined-headers.fasta").get("b2")] == ["a1"]
    assert oasis.open_index(CASES / "reads.fastq").get("r1", 0, 4)[0].sequence == "TTGA"
    (tmp_path / "primers.fa").write_text(">a\nGGNWSNRAYGARYTNGG\n")
    with pytest.warns(oasis.OasisWarning, match=r"read as --type dna.*build-index"):
        assert oasis.open_index(tmp_path / "primers.fa").molecule == "dna"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.2bit", b"\x43\x27\x41\x1a\0\0", ".2bit file.*twoBitToFa"),
        ("nr.00.psq", b"\0\x0c\x0a", "database's name, .*nr, "),
    ],
)
def test_other_databases_are_named_with_their_cure(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(oasis.InputError, match=message):
        indexer.build(tmp_path / name, tmp_path / "index")
