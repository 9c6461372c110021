import gzip

import pytest

from indexer.core.errors import InputError, UsageError
from oasis.comparison.rewritten_ids import RewrittenIds
from oasis.comparison.tool_columns import parse_fields
from oasis.comparison.tool_rows import read_rows

ROW = "q\ts\t93.333\t15\t1\t0\t1\t15\t109\t123\t1.74e-07\t46.9\n"
HEADING = "qseqid sseqid pident length mismatch gapopen qstart qend sstart send evalue bitscore\n".replace(" ", "\t")


@pytest.fixture
def read(tmp_path):
    def run(content, fields=None, needs_places=False):
        path = tmp_path / "hits.tsv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return list(read_rows(path, fields and parse_fields(fields), needs_places=needs_places))

    return run


@pytest.mark.parametrize(
    "content",
    [
        ROW,
        ROW.replace("\n", "\t300\ta title\n"),
        ROW.replace("\t", ","),
        ROW.replace("\t", "  "),
        '"' + ROW.strip().replace("\t", '";"') + '"',
        HEADING + "\n" + ROW + "\t\t\n",
        ROW + "other\t*\t-1\t-1\t-1\t-1\t-1\t-1\t-1\t-1\t-1\t-1\n" + "other" + "\tNA" * 11,
        ROW.replace("\n", "\r\n").encode("utf-16"),
        gzip.compress(ROW.encode()),
    ],
)
def test_forms_of_one_row(read, content):
    ((_, query, target, rival_hit),) = read(content)
    assert (query, target, *rival_hit[1:9]) == ("q", "s", "+", 0, 15, 108, 123, 15, 1.74e-07, None)
    assert rival_hit.least_bits < 46.9 < rival_hit.most_bits


@pytest.mark.parametrize(
    ("content", "fields"),
    [
        ("s\t80\tq\tx\n", "6 sseqid score qseqid full_sseq"),
        ("s\t80\tq\n", "target,raw,query"),
        ("s and its title\t80\tq\n", "stitle score qacc"),
        ("# BLASTP 2.12.0+\n# Fields: subject id, score, query acc.ver\n# 1 hits found\ns\t80\tq\n", None),
        ("target\traw\tquery\ns\t80\tq\n", None),
    ],
)
def test_other_columns(read, content, fields):
    ((_, query, target, rival_hit),) = read(content, fields)
    assert (query, target, rival_hit.score, rival_hit.most_bits) == ("q", "s", 80, None)


def test_a_query_id_may_start_like_a_comment(read):
    assert [row.query for row in read("# Query: #1\n#1" + ROW[1:])] == ["#1"]


@pytest.mark.parametrize("ends", ["1\t15\t123\t109", "15\t1\t109\t123"])
def test_either_pair_of_ends_marks_the_minus_strand(read, ends):
    (row,) = read(f"q\ts\t{ends}\n", "qseqid sseqid qstart qend sstart send")
    assert row.rival_hit[1:6] == ("-", 0, 15, 108, 123)


@pytest.mark.parametrize(
    ("text", "inside", "outside"),
    [
        (" 8.8", 8.849, 8.86),
        ("45.0", 44.951, 45.2),
        ("499", 499.92, 500.1),
        ("499.0", 499.92, 500.1),
        ("46", 45.6, 45.4),
        ("1.108e+05", 110_849, 110_900),
    ],
)
def test_the_range_behind_a_printed_bit_score(read, text, inside, outside):
    (row,) = read(f"q\ts\t{text}\n", "qseqid sseqid bitscore")
    assert row.rival_hit.least_bits <= inside <= row.rival_hit.most_bits
    assert not row.rival_hit.least_bits <= outside <= row.rival_hit.most_bits


@pytest.mark.parametrize(
    ("content", "fields", "message"),
    [
        ("q\ts\t46.9\n", None, "line 1: the row has 3 columns instead of 12; name the columns"),
        (ROW, "qseqid sseqid bitscore", "line 1: the row has 12 columns instead of 3"),
        (ROW + ROW[:13], None, "line 2: the row has 4 columns and those above have 12; if the file is cut off"),
        (ROW + ROW.replace("46.9", "high"), None, "line 2: bitscore is 'high', which is not a number; correct it"),
        (ROW.replace("46.9", "46,9"), None, "write numbers with a decimal point"),
        (ROW.replace("109", "0"), None, "sstart is '0', which is not a whole number from 1"),
        (ROW.replace("109", "1e99"), None, "sstart is '1e99'"),
        (ROW.replace("1.74e-07", "-1"), None, "evalue is '-1'"),
        (ROW[1:], None, "id is empty"),
        ("BLASTP 2.12.0+\n", None, "not a table of hits; run the tool with -outfmt 6"),
        (">q\nMKV\n", None, "not a table of hits"),
        ("# Fields: evalue, score\n", None, "lack the query's or the subject's id"),
    ],
)
def test_bad_files(read, content, fields, message):
    with pytest.raises(InputError, match=message) as error:
        read(content, fields)
    assert "hits.tsv, line " in str(error.value)


def test_several_hits_a_subject_need_positions(read):
    with pytest.raises(InputError, match="only sstart and send can tell them apart"):
        read("q\ts\n", "qseqid sseqid", needs_places=True)


def test_fields_need_both_ids():
    with pytest.raises(UsageError, match="qseqid and sseqid"):
        parse_fields("6 qseqid score")


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("sp|P12345|NAME", "P12345"),
        ("NP_000002.1", "ref|NP_000002.1|"),
        ("NP_000002.1", "NP_000002"),
        ("Q99999", "sp|Q99999|"),
        ("pdb|1ABC|A", "1ABC_A"),
        ("gnl|db|x", "db:x"),
        ("lcl|foo", "foo"),
        ("gi|129295|sp|P01013.1|OVAX_CHICK", "P01013.1"),
        ("UniRef90_P12345", "P12345"),
    ],
)
def test_rewritten_ids(ours, theirs):
    assert RewrittenIds({theirs, "sp", "NAME", "P1234", "sp|P1234|"}).rewritings(ours) == [theirs]
