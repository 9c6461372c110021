"""The other columns of a table stay with their queries."""

import pickle

import pytest

import oasis
from indexer.reading import Query
from oasis import InputError

FORWARD, REVERSE = "AACGCGGTGCAAATTTAGAT", "GGGCTTACGGCCTCAGCTCTCT"


def kept(stream):
    blocks = stream.take_several(9, 1, True)
    return stream.kept_headings, [cells for block in blocks for cells in block.kept]


def test_all_but_the_sequences_and_the_ids_are_kept(write):
    table = write('allele,name,peptide,,allele\nA*02:01,a,SIINFEKL,"two\tparts",B\nB*07:02,b,,,\nC,c,GILGFVFTL\n')
    stream = oasis.read_queries(table, "protein", keep_columns=True).preceded_by([Query("s", "MK")])
    with pytest.warns(oasis.OasisWarning, match="empty query"):
        assert kept(stream) == (
            ("allele", "column_4", "allele_5"),
            [("", "", ""), ("A*02:01", "two parts", "B"), ("C", "", "")],
        )


def test_several_tables_are_matched_by_their_headings(tmp_path):
    texts = {"a": "peptide,x,y\nSIINFEKL,1,2\n", "b": "y\tx\tpeptide\n4\t3\tGILGFVFTL\n", "c": "peptide,x\nMKWVTF,5\n"}
    for name, text in (texts | {"d": ">d\nMKWVTF\n"}).items():
        (tmp_path / name).write_text(text)

    def read(names):
        return oasis.read_queries([tmp_path / name for name in names], "protein", keep_columns=True)

    assert kept(read("ab")) == (("x", "y"), [("1", "2"), ("3", "4")])
    assert [query.kept for query in pickle.loads(pickle.dumps(list(read("a"))))] == [{"x": "1", "y": "2"}]
    with pytest.raises(InputError, match=r"c: --keep-columns needs the same columns in all tables, .* 'y'"):
        list(read("ac"))
    with pytest.raises(InputError, match="d: this is not a table"):
        read("d")


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        (f"name,forward,reverse,pool,Tm\nN1,{FORWARD},{REVERSE},1,60\n", ("1", "60")),
        (f"name\tpool\tseq\tTm\nN1_LEFT\t1\t{FORWARD}\t60\nN1_RIGHT\t1\t{REVERSE}\t61\n", ("1", "60;61")),
    ],
)
def test_primer_sets_keep_their_columns(write, text, cells):
    assert kept(oasis.read_pairs(write(text), keep_columns=True)) == (("pool", "Tm"), [cells])
