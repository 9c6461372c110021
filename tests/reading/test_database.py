import gzip
import tracemalloc

import pytest

from indexer.core.errors import InputError, OasisWarning
from indexer.reading import source
from indexer.reading.database import RecordTooLong, read_database


def test_batch_gives_lines_and_keeps_duplicates(write):
    (batch,) = read_database([write("title line\n>a\nMK\nV\n\n>a x\nEL\n")])
    assert (batch.headers, batch.lines.tolist(), batch.lengths.tolist()) == ([b"a", b"a x"], [2, 6], [3, 2])


@pytest.mark.parametrize(
    ("sequences", "molecule"),
    [
        (["ACGT"], "dna"),
        (["acguacgu"], "dna"),
        (["N" * 2_000_000 + "ACGT"], "dna"),
        (["ACGTRACGTYACGTACGTACGT"], "dna"),
        (["; a long remark\nACGT"], "dna"),
        (["MKV"], "protein"),
        (["GATTACA", "AAAAGGGG", "SIINFEKL"], "protein"),
        (["GAGAGAGAGAGAGAGAGAGAL"], "protein"),
        (["KYMDRSHWV", "ACDGHKMNR"], "protein"),
    ],
)
def test_detection(write, sequences, molecule):
    path = write("".join(f">peptide\n{sequence}\n" for sequence in sequences))
    assert {batch.molecule for batch in read_database([path])} == {molecule}


def test_close_call_is_announced(write):
    with pytest.warns(OasisWarning, match="could be DNA or protein.*--type dna"):
        assert next(read_database([write(">a\nGTGYCAGCMGCCGCGGTAA\n>b\nGGACTACNVGGGTWTCTAAT\n>c\nRYK\n")]))


@pytest.mark.parametrize("repeats", [100, 500_000])
def test_letter_against_detected_dna_names_the_option(database, repeats):
    with pytest.raises(InputError, match=r"line 4, record 'b': 'L'.*taken for DNA.*--type protein"):
        database(f">a\n{'ACGT' * repeats}\n>b\nMKL\n", molecule=None)


def test_dna_file_after_protein_file(database):
    with pytest.warns(OasisWarning, match="input2: this looks like DNA"):
        assert len(database(">a\nMKL\n", f">b\n{'ACGT' * 50}\n", molecule=None)) == 2


def test_empty_first_file_does_not_decide_the_molecule(database):
    with pytest.warns(OasisWarning, match="no records in 1 file"):
        assert database("", ">a\nACGU\n", molecule=None) == [("a", "ACGT")]


def test_stop_inside_dna_at_the_end_of_a_block(database, monkeypatch):
    monkeypatch.setattr(source, "CHUNK", 1)
    with pytest.raises(InputError, match=r"'\*' is not a DNA letter"):
        database(">a\nAC*\nGT\n", molecule="dna")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no sequences"),
        ("# remark\n>a\n>b\n", "no sequences"),
        ("SIINFEKL\nGILGFVFTL\n", "line 1: this is not FASTA"),
        ("some words\n" * 11 + ">a\nMK\n", "line 1: this is not FASTA"),
        ("@r\nACGT\n+\n>II\n", "line 1: .*FASTQ"),
        ("ACGT" * 1_000_000, "line 1: .*has no header"),
    ],
    ids=range(6),
)
def test_not_a_database(database, content, message):
    with pytest.raises(InputError, match=f"input1.*{message}"):
        database(content)


@pytest.mark.parametrize("after", ["", ">c\nMK\n"])
def test_longest(database, after):
    assert database(f">b\nMKVL*\n{after}", longest=4)[0] == ("b", "MKVL")
    with pytest.raises(RecordTooLong, match="limit of 4 residues") as caught:
        database(f">a\nMK\n>b title\nMKVLE\n{after}", longest=4)
    assert caught.value.location[1:] == (3, "b")


def test_too_long_a_record_is_refused_before_its_end(database):
    counts = []
    with pytest.raises(RecordTooLong):
        database(">a\n" + "A" * 10_000_000, longest=1000, progress=counts.append)
    assert sum(counts) < 4_000_000


def test_progress_counts_decompressed_bytes(database):
    data = b">a\r\nMKVL\r\n" * 1000
    counts = []
    database(gzip.compress(data), progress=counts.append)
    assert sum(counts) == len(data)


def test_long_record_has_a_batch_to_itself(write):
    path = write(f">a\nAC\n>b\n{'ACGT' * 800_000}\n>c\nGT\n")
    assert [batch.lengths.tolist() for batch in read_database([path])] == [[2], [3_200_000], [2]]


@pytest.mark.parametrize(("records", "length", "most"), [(1, 60_000_000, 80_000_000), (60_000, 500, 16_000_000)])
def test_memory(write, records, length, most):
    path = write((b">a\n" + b"ACGT" * (length // 4) + b"\n") * records)
    tracemalloc.start()
    try:
        residues = sum(batch.lengths.sum() for batch in read_database([path]))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert residues == records * length
    assert peak < most


def test_a_no_break_space_ends_an_id(tmp_path):
    (tmp_path / "word.fa").write_text(">P1\xa0a title\nMKV\n", encoding="utf-8")
    assert next(read_database([tmp_path / "word.fa"], "protein", longest=100)).headers == [b"P1 a title"]
