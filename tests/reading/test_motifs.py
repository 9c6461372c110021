"""Files of patterns, matrices and primer pairs, as they are published and as people type them."""

import pytest

from indexer.core.errors import InputError, OasisWarning
from indexer.reading.messages import Location
from oasis.reading.motif_files import read_motifs
from oasis.reading.patterns import parse_pattern

PROSITE = """CC   A comment before the entries.
//
ID   FIRST; PATTERN.
AC   PS00001;
PA   N-{P}-
PA   [ST]-{P}.
//
ID   A_PROFILE; MATRIX.
AC   PS50001;
MA   /GENERAL_SPEC: ALPHABET='ACD';
//
"""
ELM = """#ELM_Classes_Download_Version: 1.4
"Accession"\t"ELMIdentifier"\t"FunctionalSiteName"\t"Regex"\t"Probability"
"ELME000001"\t"LIG_ONE"\t"A site, made up"\t"(.RK)|(RR[^KR])"\t"0.007"
"ELME000002"\t"LIG_TWO"\t"Another"\t"^M{0,1}G.{2,3}[ST]$"\t"0.001"
"""
COUNTS = [[8, 0, 1, 1], [0, 10, 0, 0], [2, 2, 2, 4]]
MEME = "MEME version 4\n\nALPHABET= ACGT\n\nMOTIF MA1.1 One\nletter-probability matrix: alength= 4 w= 3 nsites= 10\n"


def motifs(path, molecule="protein"):
    return [(motif.id, motif.text) for motif in read_motifs(path, molecule)]


def test_prosite_dat(write):
    with pytest.warns(OasisWarning, match="skipped 1 profile"):
        assert motifs(write(PROSITE)) == [("PS00001", "N-{P}-[ST]-{P}")]


def test_elm(write):
    assert motifs(write(ELM)) == [("LIG_ONE", "(.RK)|(RR[^KR])"), ("LIG_TWO", "^M{0,1}G.{2,3}[ST]$")]
    with pytest.warns(OasisWarning, match="line 3: skipped, as .* without a bound"):
        assert len(motifs(write(ELM.replace("(.RK)", "(.RK+)")))) == 1


@pytest.mark.parametrize(
    "text",
    [
        "zinc C-x(2,4)-C\n",
        "\ufeff# mine\r\n\r\nzinc\tC-x(2,4)-C \r\n",
        ">zinc finger\nC-x(2,4)\n-C\n",
        'name,pattern\nzinc,"C-x(2,4)-C"\n',
        "Pattern;ID\nC-x(2,4)-C;zinc\n",
        'sep=,\nMy motifs,\nNAME,PATTERN\nzinc,"C-x(2,4)-C"\n',
        "zinc C-x(2,4)-C\n".encode("utf-16"),
    ],
)
def test_lists_and_tables_of_patterns(write, text):
    assert motifs(write(text)) == [("zinc", "C-x(2,4)-C")]


@pytest.mark.parametrize(
    "text",
    [
        ">MA1.1\tOne\nA  [ 8 0 2 ]\nC  [ 0 10 2 ]\nG  [ 1 0 2 ]\nT  [ 1 0 4 ]\n",
        ">MA1.1\r\n8.0 0 2\r\n0 10 2\r\n1 0 2\r\n1 0 4\r\n",
        ">MA1.1\nT: 1,0,4\nG: 1,0,2\nC: 0,10,2\nA: 8,0,2",
        f"{MEME}0.8 0 0.1 0.1\n0 1 0 0\n.2 .2 .2 .4\nURL none\n",
    ],
)
def test_matrices(write, text):
    (motif,) = read_motifs(write(text), "dna")
    assert (motif.id, motif.background) == ("MA1.1", (0.25,) * 4)
    assert list(motif.counts) == [pytest.approx(row) for row in COUNTS]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (">M\n1 2\n3 4\n5 6\n", "line 1.*a row or a column of numbers for each of ACGT"),
        (">M\n1 2\n3 4\n5 6\n7\n", "equal length"),
        (">M\n1 0\n3 0\n5 0\n7 0\n", "position of zeros"),
        (f"{MEME}1 0 0 0\n", "line 6.*some rows"),
        ("name,pattern\nz,C-x(2,4)-C\n", "line 2.*quote a pattern"),
        ("a ACGT\nb AC[GT\n", "line 2.*not closed"),
        ("a ACLT\n", "the index is DNA"),
    ],
)
def test_bad_files_are_refused_with_their_place(write, text, problem):
    with pytest.raises(InputError, match=problem):
        motifs(write(text), "dna")


@pytest.mark.parametrize(
    ("pattern", "problem"),
    [
        ("C.*C", "without a bound"),
        ("C-x(2,)-C", "without a bound"),
        ("x(3)", "everywhere"),
        ("A?", "everywhere"),
        ("(AB|CD|EF){20}", "1,000 alternatives"),
        ("((A{100}){100}){100}", "2,000 letters"),
        ("C-x(0,900)-C", "limit of 500"),
        ("(?=A)C", "look-around"),
        ("(" * 999, "20 groups"),
        ("A$C", "can match nothing"),
    ],
)
def test_unbounded_and_explosive_patterns_are_refused(pattern, problem):
    with pytest.raises(InputError, match=problem):
        parse_pattern(pattern, "protein", Location("query"))


def test_a_background_is_read_whatever_its_spaces(write):
    text = MEME.replace("MOTIF", "Background\u00a0letter frequencies\nA 0.4 C\u00a00.1 G 0.1 T 0.4\nMOTIF")
    (motif,) = read_motifs(write(text + "1 0 0 0\n" * 3), "dna")
    assert motif.background == (0.4, 0.1, 0.1, 0.4)


def test_a_name_in_a_table_is_whole(write):
    assert motifs(write("name,pattern\nzinc finger,CxxC\n")) == [("zinc finger", "CxxC")]


@pytest.mark.parametrize("heading", ["", "pattern\n"])
def test_a_csv_of_one_column_may_quote_its_patterns(write, heading):
    assert [text for _, text in motifs(write(heading + '"D-x(1,3)-G"\nCxxC\n'))] == ["D-x(1,3)-G", "CxxC"]
