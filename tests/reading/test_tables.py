"""Tables and lists as people really save them."""

import csv
import warnings
import zipfile

import openpyxl
import pytest

from indexer.core.errors import InputError, OasisWarning
from oasis.reading.queries import read_queries
from tests.reading.conftest import CASES

NINE_MERS = ["WAGSPTKLC", "HLRRCCWAE"]
RIGHT = [
    ("epitope-names.csv", {}, NINE_MERS),
    ("quotes.csv", {}, ["WAGSPTK", "CAACHLR", "CCWAEDL", "TVAAPSV"]),
    ("placeholders.csv", {}, ["WAGSPTK", "CAACHLR"]),
    ("ragged.tsv", {}, ["WAGSPTK", "LCAACHLR"]),
    ("r-row-names.tsv", {}, ["WAGSPTK", "CAACHLR"]),
    ("two-header-rows.csv", {"column": "Name"}, NINE_MERS),
    ("two-header-rows.csv", {}, NINE_MERS),
    ("name-then-sequence.txt", {}, NINE_MERS),
]
NETMHCPAN = """# NetMHCpan version 4.1b

HLA-A02:01 : Distance to training data  0.000 (using nearest neighbor HLA-A02:01)

# Rank Threshold for Strong binding peptides   0.500
---------------------------------------------------------------
 Pos         MHC     Peptide      Core Of   Identity  Score_EL BindLevel
---------------------------------------------------------------
   1 HLA-A*02:01   WAGSPTKLC WAGSPTKLC  0    PEPLIST 0.8345710 <= SB
   1 HLA-A*02:01   HLRRCCWAE HLRRCCWAE  0    PEPLIST 0.0001570
---------------------------------------------------------------

Protein PEPLIST. Allele HLA-A*02:01. Number of high binders 1. Number of weak binders 0. Number of peptides 2
"""
MZTAB = (
    "MTD\tmzTab-version\t1.0.0\n"
    + "MTD\tdescription\tsome, text\n" * 20
    + "\nPRH\taccession\tdescription\nPRT\tP1\tALBUMIN\n\nPSH\tsequence\tPSM_ID\tmodifications\n"
    + "".join(f"PSM\t{peptide}\t1\tnull\n" for peptide in NINE_MERS)
)


def read(path, molecule="protein", **options):
    with warnings.catch_warnings(action="ignore"):
        return list(read_queries(path, molecule, **options))


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(("name", "options", "sequences"), RIGHT)
def test_as_text_and_as_a_workbook(tmp_path, name, options, sequences):
    lines = (CASES / name).read_text().splitlines()
    rows = [
        [cell.strip('"') for cell in row]
        for row in csv.reader(lines, delimiter="\t" if "\t" in lines[0] else ",", quoting=csv.QUOTE_NONE)
    ]
    for path in CASES / name, workbook(tmp_path / "book.xlsx", Table=rows):
        assert [query.sequence for query in read(path, **options)] == sequences


@pytest.mark.parametrize("content", [NETMHCPAN, MZTAB], ids=["NetMHCpan", "mzTab"])
def test_the_tables_of_other_programs(queries, content):
    assert [query.sequence for query in queries(content)] == NINE_MERS


def test_several_columns_of_sequences_must_be_chosen():
    with pytest.raises(InputError, match="3 columns hold sequences: 2 'Forward primer', 3 'Reverse primer', 4 'Probe'"):
        read(CASES / "assays.csv", "dna")
    queries = read(CASES / "assays.csv", "dna", column=[2, 3], id_column=1)
    assert [query.id for query in queries] == [
        f"assay {assay}:{side} primer" for assay in ("one", "two") for side in ("Forward", "Reverse")
    ]


def test_one_sequence_with_and_without_its_modifications_is_no_choice(queries):
    assert queries("Modified sequence\tSequence\n_WAGS(ph)PTK_\tWAGSPTK\n") == [("WAGSPTK", "WAGSPTK")]


def test_a_column_that_is_passed_over_and_placeholders_are_said():
    with pytest.warns(OasisWarning, match=r"took column 2 .* not 1 'Epitope'"):
        list(read_queries(CASES / "epitope-names.csv", "protein"))
    with pytest.warns(OasisWarning, match="skipped 2 empty"):
        list(read_queries(CASES / "placeholders.csv", "protein"))


def test_a_line_has_one_sequence(queries):
    with pytest.raises(InputError, match=r"line 1: .* looks like 2 sequences"):
        read(CASES / "two-a-line.txt", "dna")
    assert [len(query.sequence) for query in queries("GAC CGA TAG\nGACCGATAGC TTAGGCATCG TA\n", molecule="dna")] == [
        9,
        22,
    ]
    assert [query.id for query in read(CASES / "name-then-sequence.txt")] == ["gag", "nef"]


def test_sheets(tmp_path):
    path = workbook(tmp_path / "book.xlsx", First=[["WAGSPTK"]], Second=[["name", "peptide"], [7, "CAACHLR"]])
    with pytest.raises(InputError, match=r"several sheets; give --sheet .* 2 'First', 3 'Second'"):
        read(path)
    assert (read(path, sheet="second"), read(path, sheet=2)) == ([("7", "CAACHLR")], [("WAGSPTK", "WAGSPTK")])
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(InputError, match="damaged"):
        read(path)


@pytest.mark.parametrize("molecule", ["protein", "dna"])
@pytest.mark.parametrize("layout", [">q{0} a title\n{1}\n", ">q{0}\n{1}\n{1}\n\n", "{1}\n"])
def test_plain_text_reads_as_it_does_with_care(write, monkeypatch, molecule, layout):
    words = ["".join("ACGT"[number >> 2 * place & 3] for place in range(8)) for number in range(3000)]
    path = write("".join(layout.format(number % 2900, word) for number, word in enumerate(words + words[:5])))

    def outcome():
        with warnings.catch_warnings(record=True, action="always") as caught:
            return list(read_queries(path, molecule)), [str(warning.message) for warning in caught]

    monkeypatch.setattr("indexer.reading.source.CHUNK", 5000)
    quickly = outcome()
    monkeypatch.setattr("oasis.reading.bulk.LEAST_TEXT", 10**9)
    assert quickly == outcome()
    assert len(quickly[0]) == 3005 and "duplicate" in quickly[1][0]


def test_short_headings_of_primers_are_no_queries(queries):
    table = "Gene;Fw (5'-3');Rv (5'-3')\nmy gene;AACGCGGTGCAAATTTAGAT;GGGCTTACGGCCTCAGCTCTCT\n"
    found = queries(table, molecule="dna", column=[2, 3])
    assert [query.sequence for query in found] == ["AACGCGGTGCAAATTTAGAT", "GGGCTTACGGCCTCAGCTCTCT"]


@pytest.mark.parametrize(
    "rows",
    [
        [["name", "peptide", "note"], ["#1", "WAGSPTK"], ["# a comment"], ["#b", "CAACHLR"]],
        [["name", "peptide", None, "from Ann"], ["a", "WAGSPTK"], ["b", "CAACHLR"]],
        [["name", "peptide"], ["a", "WAGSPTK"], ["b", "CAACHLR", None, "check this"]],
        [["peptide"], ["WAGSPTK"], ["CAACHLR", None, "check this"]],
        [["Peptides"], ["name", "peptide"], ["a", "WAGSPTK"], ["b", "CAACHLR"]],
        [["name", "Peptide\nsequence"], ["one\nof two", "WAGS\nPTK"], ["b", "CAACHLR\n"]],
    ],
)
def test_workbooks_with_short_rows_notes_and_line_breaks(tmp_path, rows):
    assert [query.sequence for query in read(workbook(tmp_path / "a.xlsx", Table=rows))] == ["WAGSPTK", "CAACHLR"]


def test_a_workbook_says_that_its_formulas_were_never_computed(tmp_path):
    book = workbook(tmp_path / "a.xlsx", Table=[["name", "peptide"], ["a", "WAGSPTK"], ["b", "=LEFT(B2,5)"]])
    with pytest.warns(OasisWarning) as seen:
        assert len(list(read_queries(book, "protein"))) == 1
    assert "formulas that were never computed" in str(seen[0].message)


def test_a_strict_workbook_is_refused_as_such(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", '<workbook xmlns="http://purl.oclc.org/ooxml/spreadsheetml/main"/>')
    with pytest.raises(InputError, match="saved as Strict Open XML; save it as an Excel Workbook"):
        list(read_queries(tmp_path / "a.xlsx", "protein"))
