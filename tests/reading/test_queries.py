import os
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from indexer.core.errors import InputError, OasisWarning
from indexer.reading import MAX_QUERY, Query
from oasis.reading.queries import read_queries
from oasis.reading.sequence import parse_query

NAMED = [("p1", "SIINFEKL"), ("p2", "GILGFVFTL")]
UNNAMED = [("SIINFEKL", "SIINFEKL"), ("GILGFVFTL", "GILGFVFTL")]


@pytest.mark.parametrize(
    "content",
    [
        "@p1\nSIINFEKL\n+\n@IIIIIII\n@p2\nGILGFVFTL\n+p2\n>IIIIIII+",
        "My reads\n@p1\nSIIN\nFEKL\n+\nIIII\n+III\n\n@p2\nGILGFVFTL\n+\n#IIIIIII;\n",
        "name,peptide\np1,SIINFEKL\np2,GILGFVFTL\n",
        "ID\tnote, long\tPeptide Sequence\np1\ta, b\tSIINFEKL\n\t\t\np2\t\tGILGFVFTL\n",
        "sep=;\r\n;id;seq;score\r\n;p1;SIINFEKL;1,5\r\n;p2;GILGFVFTL;2,5\r\n",
        'Table 1, revised\n\n"name", "note", "epitope"\np1, "two\nlines", SIINFEKL\n# remark\np2, , "GILGFVFTL"\n',
        "#name\tseq\np1\tSIINFEKL\np2\tGILGFVFTL\n",
        "name,seq\np1,SIINFEKL\nname,seq\np2,GILGFVFTL\n",
        "id,seq\np1,SIINFEKL\np2,GILGFVFTL\n".encode("utf-16"),
    ],
)
def test_formats_with_ids(queries, content):
    assert queries(content) == NAMED


@pytest.mark.parametrize(
    "content",
    [
        "SIINFEKL\nGILGFVFTL",
        "# remark, long\n\n SIIN FEKL* \r\n; remark\r\n2 GILG-FVFTL\r\n",
        '"SIINFEKL",,\n"GILGFVFTL",,\n',
        "allele,peptide\nA2,SIINFEKL\nA2,GILGFVFTL\n",
    ],
)
def test_formats_where_sequences_name_themselves(queries, content):
    assert queries(content) == UNNAMED


def test_primer_table(queries):
    content = "name\tpool\tseq\tlength\t%gc\ttm (use 65)\n1_LEFT\tpool_1\tACCAACuu\t8\t41.67\t60.69\n"
    assert queries(content, molecule="dna") == [("1_LEFT", "ACCAACtt")]


@pytest.mark.parametrize(
    "heading", ["peptide", "PEPTIDE", "Sequences", "My peptides", "my peptides", "Table 1", "Mutant"]
)
def test_heading_of_a_list_is_skipped_with_a_warning(queries, heading):
    with pytest.warns(OasisWarning, match=f"line 1: skipped '{heading}'"):
        assert queries(f"{heading}\nSIINFEKL\nGILGFVFTL\n") == UNNAMED


def test_list_keeps_case_and_a_later_peptide_that_is_a_word(queries):
    assert [query.sequence for query in queries("sii nfekl\nPEPTIDE\n")] == ["siinfekl", "PEPTIDE"]


def test_wrapped_sequence_without_header(queries):
    with pytest.warns(OasisWarning, match="each line was taken as a query"):
        assert len(queries(f"{'MKL' * 20}\n{'EKL' * 20}\nMK\n")) == 3


@pytest.mark.parametrize(("column", "id_column"), [("mutant", "Gene"), (3, 1), ("3", "gene")])
def test_chosen_columns(queries, column, id_column):
    content = "gene,seq,Mutant\np1,MK,SIINFEKL\np2,EL,GILGFVFTL\n"
    assert queries(content, column=column, id_column=id_column) == NAMED


def test_column_by_number_in_a_table_without_names(queries):
    assert queries("p1,SIINFEKL\np2,GILGFVFTL\n", column=2, id_column=1) == NAMED
    assert queries("My table\nSIINFEKL,p1\nGILGFVFTL,p2\n", column=1, id_column=2) == NAMED
    assert len(queries("p1,siinfekl\np2,gilgfvftl\n", column=2)) == 2
    with pytest.warns(OasisWarning, match="skipped 'mutant' as the name"):
        assert queries("gene,mutant\np1,SIINFEKL\np2,GILGFVFTL\n", column=2) == UNNAMED


def test_single_column_by_name(queries):
    assert queries("mutant\nSIINFEKL\nGILGFVFTL\n", column="mutant") == UNNAMED


def test_missing_values_are_not_peptides(queries):
    with pytest.warns(OasisWarning, match="skipped 3 empty.*line 3, record 'x'"):
        assert queries("id,seq\np1,SIINFEKL\nx,NA\ny,\nz\np2,GILGFVFTL\n") == NAMED


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("wild,mutant\nMK,EL\n", {}, "line 1: .*--column.*1 'wild', 2 'mutant'"),
        ("peptide,sequence\nMK,EL\n", {}, "1 'peptide', 2 'sequence'.*--column"),
        ("SIINFEKL,GILGFVFTL\n", {}, "--column"),
        ("alpha\tSIINFEKL\nbeta\tMK\n", {}, "--column"),
        ("a,b\nMK,EL\n", {"column": "c"}, "no column 'c'.*1 'a', 2 'b'"),
        ("a,b\nMK,EL\n", {"column": 3}, "no column 3"),
        ("a,b\nMK,EL\n", {"column": 0}, "no column 0"),
        ("a,a\nMK,EL\n", {"column": "a"}, "more than one column"),
        ("a,seq\nMK,EL\n", {"id_column": "c"}, "--id-column"),
        ("p1,PEPM[+16\n", {"column": 2}, "line 1.*modification"),
        ("id,seq\np1,MK\np2,PEPM16\n", {}, "line 3, record 'p2'.*modification"),
        ("id,seq\nspike, mild,MK\n", {}, "line 2: the row has 3 cells"),
        ("MK\nPEPM(ox\n", {}, "line 2: .*modification"),
        ("MK\nthe peptide SIINFEKL\n", {}, "line 2: .*not one sequence"),
        ("@a\nMKV\n+\nII\n", {}, "line 1: .*3 bases but 2 qualities"),
        ("@a\nMKV\n+\nIII\n@b\nMK", {}, "line 5: .*cut off"),
        ("@a\nMKV\n+\nIII\nMK\n", {}, "line 5: expected a FASTQ header"),
    ],
)
def test_refusals(queries, content, options, message):
    with pytest.raises(InputError, match=f"input1.*{message}"):
        queries(content, **options)


@pytest.mark.parametrize("layout", [">a\n{}\n", "{}\n", "id,seq\na,{}\n", "@a\n{0}\n+\n{0}\n"])
def test_query_limit(queries, layout):
    assert len(queries(layout.format("L" * MAX_QUERY))[0].sequence) == MAX_QUERY
    for length in MAX_QUERY + 1, 3_000_000:
        with pytest.raises(InputError, match="limit of 250,000 residues"):
            queries(layout.format("L" * length))


def test_duplicates_are_kept_with_one_warning(queries):
    with pytest.warns(OasisWarning, match="kept 2 duplicate.*input1, line 3, record 'a'") as seen:
        assert len(queries(">a 1\nMK\n>a 2\nEL\n>b\nMK\n", ">b\nQP\n")) == 4
    assert len(seen) == 1


@pytest.mark.parametrize("content", ["", "\n\n", "# remark\n", "id,seq\n"])
def test_file_without_queries(queries, content):
    with pytest.warns(OasisWarning, match="input1: there are no queries"):
        assert queries(content) == []


def test_dna_against_protein_warns_once_a_file(queries):
    with pytest.warns(OasisWarning, match="line 2.*looks like DNA") as seen:
        assert len(queries(f"MK\n{'ACGT' * 5}\n{'ACGT' * 6}\n")) == 3
    assert len(seen) == 1
    assert len(queries(f"{'A' * 50}\n{'GA' * 50}\nGATTACA\n")) == 3


@pytest.mark.parametrize("arrived", ["MK\n", "mk\r", ">a\nMK\n>b\n", "@a\nMK\n+\nII\n", "id,seq\na,MK\n"])
def test_query_on_a_pipe_is_not_held_back(monkeypatch, arrived):
    reading, writing = os.pipe()
    with os.fdopen(reading) as stdin, ThreadPoolExecutor(1) as pool, os.fdopen(writing, "wb", 0) as pipe:
        monkeypatch.setattr(sys, "stdin", stdin)
        pipe.write(arrived.encode())
        assert pool.submit(next, read_queries(["-"], "protein")).result(timeout=10).sequence.upper() == "MK"


def test_parse_query():
    assert parse_query("SIINFEKL", "protein") == Query("query", "SIINFEKL")
    assert parse_query(b" 1 sii-N*F\r\n 6 EKL*\n", "protein").sequence == "siiN*FEKL"
    query = parse_query("ACGUun", "dna", "guide\tone\n")
    assert (query.id, query) == ("guide", ("guide one", "ACGTtn"))
    with pytest.warns(OasisWarning, match="looks like DNA"):
        parse_query("ACGT" * 5, "protein")


@pytest.mark.parametrize(
    ("sequence", "molecule", "message"),
    [
        (" -* ", "protein", "empty"),
        ("M16K", "protein", "modification"),
        ("SIINFEKL", "dna", "looks like protein"),
    ],
)
def test_parse_query_refusals(sequence, molecule, message):
    with pytest.raises(InputError, match=f"^query: .*{message}"):
        parse_query(sequence, molecule)
