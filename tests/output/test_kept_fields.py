"""The other columns of a table of queries, in the rows."""

import io
import json

import pandas as pd
import pytest

import oasis
from oasis.output import sections

TABLE = 'name,peptide,allele,length,"a, ""b"""\nhit,MKTAYIAK,=A*02:01,8,x\nmiss,FFFFFFFF,B*07:02,,"y, ""z"""\n'
KEPT = ["allele", "query_length", 'a, "b"']


@pytest.fixture
def match(tmp_path, monkeypatch):
    monkeypatch.setattr(sections, "MOST_ROWS", 1)
    (tmp_path / "proteins.fasta").write_text(">p1\nMKTAYIAKGG\n>p2\nGGMKTAYIAK\n")
    (tmp_path / "peptides.csv").write_text(TABLE)
    with oasis.open_index(tmp_path / "proteins.fasta") as index:
        yield lambda: index.match_many(oasis.read_queries(tmp_path / "peptides.csv", "protein", keep_columns=True))


def text(hits, outfmt):
    hits.write(stream := io.StringIO(), outfmt, report_misses=True)
    return stream.getvalue()


@pytest.mark.parametrize(("outfmt", "separator"), [("tsv", "\t"), ("csv", ",")])
def test_spreadsheets(match, outfmt, separator):
    frame = pd.read_csv(
        io.StringIO(text(match(), f"{outfmt} sseqid length")), sep=separator, dtype=str, na_filter=False
    )
    assert list(frame) == ["sseqid", "length", *KEPT]
    assert frame.to_numpy().tolist() == [
        ["p1", "8", "'=A*02:01", "8", "x"],
        ["p2", "8", "'=A*02:01", "8", "x"],
        ["NA", "NA", "B*07:02", "", 'y, "z"'],
    ]


def test_the_other_formats(match):
    rows = list(map(json.loads, text(match(), "jsonl qseqid").splitlines()))
    assert [[row[name] for name in KEPT] for row in rows[1:]] == [["=A*02:01", "8", "x"], ["B*07:02", "", 'y, "z"']]
    assert text(match(), "6 qseqid").splitlines()[0] == "hit\t=A*02:01\t8\tx"
    assert text(match(), "counts").splitlines()[0] == "hit\t2\t=A*02:01\t8\tx"
    assert "B*07:02" in text(match(), "table") and "B*07:02" in text(match(), "7")
    assert [row["allele"] for row in match().files()] == ["=A*02:01", "B*07:02"]
    with pytest.raises(oasis.UsageError, match="bed has no room for --keep-columns"):
        text(match(), "bed")


def test_columns(match):
    columns = match().columns()
    assert [columns[name].tolist() for name in ("query_length", "query_query_length")] == [[8, 8], ["8", "8"]]
    assert match().columns("allele")["allele"].tolist() == ["=A*02:01"] * 2
