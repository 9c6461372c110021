"""The forms of FASTA that databases and queries share."""

import bz2
import gzip
import io
import lzma
import os
import sys
import tarfile
import threading

import pytest
import xopen
from Bio import bgzf

from indexer.core.errors import InputError, OasisWarning
from indexer.reading import MAX_HEADER
from indexer.reading.database import read_database
from indexer.reading.text import read_lines
from oasis.reading.queries import read_queries

CLEAN = ">sp|P1|A café\nMKVLAAGIVG\nLLEEPQ\n>b\nSIINFEKL\n"
DATA = CLEAN.encode()
RECORDS = [("sp|P1|A café", "MKVLAAGIVGLLEEPQ"), ("b", "SIINFEKL")]


def zstd(data):
    buffer = io.BytesIO()
    with xopen.xopen(buffer, "wb", format="zst", threads=0) as file:
        file.write(data)
    return buffer.getvalue()


def bgzip(data):
    buffer = io.BytesIO()
    buffer.close = lambda: None
    with bgzf.BgzfWriter(fileobj=buffer) as file:
        file.write(data)
    return buffer.getvalue()


def tar(data):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        member = tarfile.TarInfo("a.fasta")
        member.size = len(data)
        archive.addfile(member, io.BytesIO(data))
    return buffer.getvalue()


COMPRESSORS = {"gzip": gzip.compress, "bgzip": bgzip, "bzip2": bz2.compress, "xz": lzma.compress, "zstd": zstd}

FORMS = {
    "clean": CLEAN,
    "compressed twice": gzip.compress(gzip.compress(DATA)),
    "pzstd": b"\x50\x2a\x4d\x18\x04\0\0\0\0\0\0\0" + zstd(DATA),
    "padded xz": lzma.compress(DATA) + bytes(4),
    **{name: CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16le", "utf-16be", "utf-32", "latin-1"]},
    "marks from cat": CLEAN.replace(">", "\ufeff>"),
    "compressed UTF-16": gzip.compress(CLEAN.encode("utf-16")),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no final newline": CLEAN.rstrip(),
    "DOS end mark": CLEAN + "\x1a",
    "blank lines": "\n \n" + CLEAN.replace("\n", "\n\n"),
    "comments": "; one\n# two > three\n" * 20 + CLEAN.replace("LLEE", "; about > this\n#that\nLLEE"),
    "title": "My proteins, exported 2024-01-02\n\n" + CLEAN,
    "title like a row": "Sequences, batch 1\n" + CLEAN,
    "one-word title": "Proteins\n" + CLEAN,
    "space after mark": CLEAN.replace(">", "> "),
    "indented": "  " + CLEAN.replace("\n", " \n\t"),
    "lower case": CLEAN.replace("SIINFEKL", "siinFEkl"),
    "spaces": CLEAN.replace("SIINFEKL", "SII NF\tEK\xa0L"),
    "leading numbers": CLEAN.replace("MKVLAAGIVG\nLL", "   1 MKVLA AGIVG\n  11 LL"),
    "trailing numbers": CLEAN.replace("IVG\n", "IVG     10\n").replace("EPQ", "EPQ   16"),
    "ruler": CLEAN.replace("MKVL", "    5    10\nMKVL"),
    "gaps": CLEAN.replace("SIINFEKL", "--SII..NF-EKL-"),
    "final stop": CLEAN.replace("EPQ", "EPQ*").replace("EKL", "EKL\n*--"),
}


@pytest.mark.parametrize("form", FORMS)
def test_form_reads_as_the_clean_file(fasta, form):
    assert fasta(FORMS[form]) == RECORDS


@pytest.mark.parametrize("name", COMPRESSORS)
def test_compression_is_known_by_content(fasta, name):
    compress = COMPRESSORS[name]
    assert fasta(compress(DATA)) == RECORDS
    assert fasta(compress(DATA[:20]) + compress(DATA[20:])) == RECORDS


@pytest.mark.parametrize("name", COMPRESSORS)
def test_cut_off_compression_is_refused(fasta, name):
    data = COMPRESSORS[name](DATA)
    for size in range(16, len(data)):
        with pytest.raises(InputError, match=r"input\d+: the \w+ data is (cut off|damaged)"):
            fasta(data[:size])


@pytest.mark.parametrize("name", COMPRESSORS)
def test_damaged_second_member_is_not_taken_for_the_end(fasta, name):
    compress = COMPRESSORS[name]
    with pytest.raises(InputError, match=r"damaged|cut off"):
        fasta(compress(DATA) + b"?" + compress(b">c\nMKV\n")[1:])


def test_extension_is_ignored_and_any_path_works(write):
    path = write(CLEAN, "mes protéines 1.fasta.gz")
    assert list(read_queries([str(path)], "protein")) == RECORDS
    assert next(read_database([path])).source == str(path)


def test_several_files_need_no_final_newline(fasta):
    assert fasta(">a\nMKV", gzip.compress(b">b\nEEL")) == [("a", "MKV"), ("b", "EEL")]


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(DATA))))
    (batch,) = read_database(["-"])
    assert (batch.source, batch.lengths.tolist()) == ("standard input", [16, 8])
    with pytest.raises(InputError, match="only once"):
        read_database(["-", "-"])


def test_named_pipe(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    threading.Thread(target=pipe.write_bytes, args=[zstd(DATA)], daemon=True).start()
    assert list(read_queries([pipe], "protein")) == RECORDS


@pytest.mark.parametrize("read", [read_database, read_queries])
def test_unusable_paths_are_reported_before_reading(write, tmp_path, read):
    with pytest.raises(InputError, match="absent: No such file"):
        read([write("%PDF-1.4"), tmp_path / "absent"], "protein")
    with pytest.raises(InputError, match="is a folder"):
        read([tmp_path], "protein")


def test_rare_letters_and_inner_stops_are_kept(fasta):
    assert fasta(">a\nUOJ*BZX*\n>b\nM*\nK\n") == [("a", "UOJ*BZX"), ("b", "M*K")]


def test_dna_has_t_for_u_and_keeps_iupac_codes(fasta):
    records = fasta(">a\nACGUu*\n>b\nRYSWKMBDHVN*\n", molecule="dna")
    assert records == [("a", "ACGTT"), ("b", "RYSWKMBDHVN")]


@pytest.mark.parametrize("sequence", ["ACGTE", "ACXGT", "AC*GT"])
def test_protein_letter_in_dna(fasta, sequence):
    with pytest.raises(InputError, match=r"line 3, record 'a': .* looks like protein"):
        fasta(f">a\nACGT\n{sequence}\n", molecule="dna")


def test_headers_cannot_break_a_table(fasta):
    assert fasta(">a\tb\x00c\x0bd\x1be\x85f\u2028g 5'->3'\x7f\nMK\n") == [("a b c d e f g 5'->3'", "MK")]


def test_empty_headers_get_ids(fasta):
    assert fasta(">\nMK\n>b\nEL\n", "> \t\nQP\n") == [("unnamed_1", "MK"), ("b", "EL"), ("unnamed_3", "QP")]


def test_header_limit(fasta):
    longest = "x|" * (MAX_HEADER // 2)
    assert fasta(f">{longest}\nMK\n") == [(longest, "MK")]
    for header in longest + "x", longest * 3:
        with pytest.raises(InputError, match=r"line 3: the header is longer than the limit of 1,000,000"):
            fasta(f">a\nMK\n>{header}\nMK\n")


def test_empty_records_get_one_warning(fasta):
    with pytest.warns(OasisWarning, match=r"skipped 3 empty.*line 3, record 'b'") as seen:
        assert fasta(">a\nMK\n>b\n>c\n--*\n>d\nEL\n>e") == [("a", "MK"), ("d", "EL")]
    assert len(seen) == 1


@pytest.mark.parametrize(
    "sequence", ["PEPM[+16]K", "PEPM+16K", "PEPM(ox)K", "PEPT1DE", "PEPM15.99", "PEPM 15.99 K", "PEPM16", "PEPQ -17 K"]
)
@pytest.mark.parametrize("after", ["", ">c\nMK\n"])
def test_modifications_are_refused(fasta, sequence, after):
    with pytest.raises(InputError, match=r"input1, line 5, record 'b': .* modification.*; remove it"):
        fasta(f">a\nMK\n>b\n1 MK\n{sequence}\n{after}")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("LOCUS       AB000001  20 bp\nORIGIN\n  1 acgt\n//\n", "line 1: .*GenBank"),
        ("\nMy file\nLOCUS       AB000001  20 bp\n>a\nMK\n", "line 3: .*GenBank"),
        ("ID   X56734; SV 1; linear\nSQ   Sequence\n", "line 1: .*EMBL"),
        ("CLUSTAL W (1.83) multiple sequence alignment\n\na MK\n", "Clustal"),
        ("# STOCKHOLM 1.0\na MK\n", "Stockholm"),
        ("BLASTP 2.16.0+\n\n>a\nLength\n", "BLAST"),
        (">P1;CRAB\nalpha crystallin\nMDIT*\n", "PIR"),
        (b"PK\x03\x04\x14\0\x06\0", "Word"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "Word"),
        ("%PDF-1.7\n>a\nMK\n", "PDF"),
        ("{\\rtf1\\ansi\n>a\nMK\n", "RTF"),
        ("<!DOCTYPE html>\n>a\nMK\n", "HTML"),
        (gzip.compress(tar(DATA)), "tar archive"),
        (b"\x7fELF\x02\x01\x01\0\n>a\nMK\n", "line 1: .*binary"),
        (bytes(100), "binary"),
        (">a\nMK\0EL\n>b\nMK\n", "line 2.*binary"),
        (">a\nMK>b\nEL\n", "line 2.*not at the start of a line"),
        (">a\nMKſ\n", "line 2.*not a sequence letter"),
        ("MKVLAAGIVGLLEEPQMKVLAAGIVG\n>b\nMK\n", "line 1: .*has no header"),
        (CLEAN.encode("utf-16")[:-1], "line 5: the UTF-16 text is damaged"),
    ],
    ids=lambda value: ascii(value)[:30] if isinstance(value, str) else None,
)
def test_refusal_names_the_cause(fasta, content, message):
    with pytest.raises(InputError, match=f"input1.*{message}"):
        fasta(content)


def test_title_that_could_be_a_peptide_is_not_skipped_silently(fasta):
    with pytest.warns(OasisWarning, match="line 1: skipped 'PROTEINS'"):
        assert fasta("PROTEINS\n" + CLEAN) == RECORDS


def test_read_lines(write):
    path = write(gzip.compress("# é\r\n\r\n A\tB\x0c \r\nend".encode("utf-16")))
    assert list(read_lines(path)) == ["# é", "", " A\tB\x0c ", "end"]
    with pytest.raises(InputError, match="line 2: the line is longer"):
        list(read_lines(write("a\n" + "b" * 3_000_000)))
