"""Weight matrices as the databases publish them. Biopython reads the same text for an oracle."""

import io
import math
import random
from pathlib import Path

import pytest
from Bio import motifs as oracle

import oasis
from oasis import InputError, OasisWarning, UsageError

SITES = ">s\nTTTTTGATATTTTTCAAGTTTTTCACGTGTTTTTATCTTTT\n"
GATA = [[1, 1, 17, 1], [17, 1, 1, 1], [1, 1, 1, 17], [17, 1, 1, 1]]
MEME = (
    "MEME version 4\n\nALPHABET= ACGT\n\nstrands: +\n\nBackground letter frequencies\nA 0.4 t 0.4\nc 0.1 G 0.1\n\n"
    "MOTIF gata\nletter-probability matrix: alength= 4 w= 4 nsites= 20 E= 0\n"
    "0.05 0.05 0.85 0.05\n0.85 0.05 0.05 0.05\n0.05 0.05 0.05 0.85\n0.85 0.05 0.05 0.05\n"
)


@pytest.fixture(autouse=True)
def _in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sites.fasta").write_text(SITES)


def read(text, name="M0001_1.02.txt", molecule="dna"):
    Path(name).write_text(text)
    return list(oasis.read_motifs(name, molecule))


def found(text, **options):
    hits = oasis.open_index("sites.fasta").motif_many(read(text), **options)
    return [(hit.aligned_target, hit.strand) for hit in hits]


def counts_of_20(seed, width):
    rng = random.Random(seed)
    columns = [rng.choices("ACGT", [rng.random() ** 3 for _ in "ACGT"], k=20) for _ in range(width)]
    return [[column.count(base) for base in "ACGT"] for column in columns]


def table(rows, separator="\t", numbered=False, scale=1, end=""):
    cells = ([f"{at:02}"] * numbered + [f"{count / scale:g}" for count in row] for at, row in enumerate(rows, 1))
    return "".join(separator.join(row) + f"{end}\n" for row in cells)


def transfac(counts, name="Gata1", accession="M00075"):
    rows = table(counts, "  ", numbered=True, end="  N")
    return f"AC  {accession}\nXX\nID  {name}\nXX\nP0  A  C  G  T\n{rows}XX\nCC  1 2 or more\n//\n"


def cis_bp(counts, accession="M1_2.00"):
    labels = f"TF\tT1_2.00\nTF Name\tGata1\nGene\tENSG1\nMotif\t{accession}\nFamily\tGATA\nSpecies\tHomo_sapiens\n"
    return f"{labels}Pos\tA\tC\tG\tT\n{table(counts, numbered=True, scale=20)}\n\n"


def sites(counts):
    columns = ["".join(base * count for base, count in zip("ACGT", row, strict=True)) for row in counts]
    words = map("".join, zip(*columns, strict=True))
    return "".join(f">MA1\tGata1\t{at}\n{'ac'[: at % 3]}{word}tt\n" for at, word in enumerate(words, 1))


def meme_xml(counts):
    def array(row):
        values = "".join(f'<value letter_id="{base}">{n / 20}</value>' for base, n in zip("ACGT", row, strict=True))
        return f"<alphabet_array>{values}</alphabet_array>\n"

    letters = "".join(f'<letter id="{base}" symbol="{base}"/>' for base in "ACGT")
    instances = "".join(
        '<contributing_site sequence_id="s" position="0" strand="plus" pvalue="1"><site>'
        + "".join(f'<letter_ref letter_id="{base}"/>' for base in word)
        + "</site></contributing_site>\n"
        for word in (line.strip("act") for line in sites(counts).splitlines()[1::2])
    )
    return (
        "<?xml version='1.0'?>\n<!DOCTYPE MEME[\n<!ELEMENT MEME (model)>\n]>\n<MEME version='5.0.1'>\n"
        f'<training_set primary_sequences="f"><alphabet>{letters}</alphabet><sequence id="s" name="s"/>'
        f"<letter_frequencies>{array([5, 5, 5, 5])}</letter_frequencies></training_set>"
        "<model><command_line>meme</command_line><strands>forward</strands>"
        f"<background_frequencies>{array([8, 2, 2, 8])}</background_frequencies></model>\n<motifs>"
        f'<motif id="motif_1" name="WGATAR" alt="MEME-1" width="{len(counts)}" sites="20" e_value="1">'
        f"<probabilities><alphabet_matrix>{''.join(map(array, counts))}</alphabet_matrix></probabilities>"
        f"<contributing_sites>{instances}</contributing_sites></motif></motifs></MEME>\n"
    )


FORMATS = {
    "TRANSFAC": (transfac, "transfac", "Gata1"),
    "HOMER": (
        lambda rows: f">WGATAR\tGata1(Zf)/K562\t6.1\t-1e3\t0\n{table(rows, scale=20)}",
        "pfm-four-columns",
        "Gata1(Zf)/K562",
    ),
    "HOCOMOCO": (lambda rows: f">GATA1_HUMAN.H11MO.0.A\n{table(rows)}", "pfm-four-columns", "GATA1_HUMAN.H11MO.0.A"),
    "CIS-BP": (cis_bp, "pfm-four-columns", "Gata1"),
    "CIS-BP, one": (lambda rows: "Pos" + cis_bp(rows).partition("Pos")[2], "pfm-four-columns", "M0001_1.02"),
    "other order": (lambda rows: "T G C A\n" + table(row[::-1] for row in rows), "pfm-four-columns", "M0001_1.02"),
    "JASPAR's pfm": (lambda rows: table(zip(*rows, strict=True), " "), "pfm", "M0001_1.02"),
    "JASPAR's sites": (sites, "sites", "MA1"),
    "MEME's XML": (meme_xml, "meme", "WGATAR"),
}


@pytest.mark.parametrize("width", [4, 5, 11])
@pytest.mark.parametrize("name", FORMATS)
def test_formats_read_as_in_biopython(name, width):
    write, oracle_name, expected_id = FORMATS[name]
    text = write(counts := counts_of_20(width, width))
    (ours,), (theirs,) = read(text), oracle.parse(io.StringIO(text), oracle_name)
    shares = theirs.counts.normalize()
    assert [[count / 20 for count in row] for row in ours.counts] == [
        pytest.approx([shares[base][position] for base in "ACGT"]) for position in range(width)
    ]
    assert (ours.id, list(ours.counts)) == (expected_id, list(map(pytest.approx, counts)))


@pytest.mark.parametrize(
    "text",
    [
        "My matrix;;;\nA;C;G;T\n" + table(GATA, ";", scale=20).replace(".", ","),
        '"","A","C","G","T"\n' + "".join(f'"{at}",{table([row], ",")}' for at, row in enumerate(GATA, 1)),
        ",1,2,3,4\n" + "".join(f"{base},{table([row], ',')}" for base, *row in zip("ACGU", *GATA, strict=True)),
        "PO\t1\t2\t3\t4\n" + "".join(f"{base}:\t{table([row])}" for base, *row in zip("acgt", *GATA, strict=True)),
        ">GATA\n" + table(GATA, scale=20),
        table(GATA, numbered=True),
        '<?xml version="1.0"?><STREME><motifs><motif id="1-GATA" nsites="20">'
        + "".join('<pos A="{}" C="{}" G="{}" T="{}"/>'.format(*row) for row in GATA)
        + "</motif></motifs></STREME>",
    ],
)
def test_matrices_as_spreadsheets_and_scripts_save_them(text):
    (matrix,) = read(text)
    assert list(matrix.counts) == list(map(pytest.approx, GATA))


@pytest.mark.parametrize("base", [2, math.e])
def test_log_odds_keep_their_scores(base):
    scores = [[math.log(count / 5, base) for count in row] for row in GATA]
    hits = oasis.open_index("sites.fasta").motif_many(read(f">pwm\n{table(scores)}"), top=1, pvalue=1)
    assert [(hit.aligned_target, hit.bit_score) for hit in hits] == [
        ("GATA", pytest.approx(4 * math.log2(3.4), abs=0.02))
    ]


def test_points_that_may_mark_thousands_get_a_warning():
    with pytest.warns(OasisWarning, match="if they mark thousands"):
        read("A;1.200;600\nC;0;600\nG;0;0\nT;0;0\n")


def test_matrices_of_one_factor_are_told_apart():
    text = transfac(GATA) + transfac(GATA, accession="M00126") + transfac(GATA, "Other", "M1")
    assert [one.header for one in read(f"VV  made up\n//\n{text}")] == ["Gata1_M00075", "Gata1_M00126", "Other M1"]
    with pytest.warns(OasisWarning, match="skipped 1 motif without a matrix; the first is at .*'Gata1_M2'"):
        matrices = read(cis_bp(GATA, "M1") + cis_bp([], "M2") + cis_bp(GATA, "M3"))
    assert [one.id for one in matrices] == ["Gata1_M1", "Gata1_M3"]


def test_a_matrix_of_four_by_four():
    assert found(">GATA\tmade-up\t3.0\n" + table(GATA, scale=20), min_score=3) == [("GATA", "+"), ("GATA", "-")]
    unsettled = [[0, 9, 0, 0], [0, 0, 9, 0], [9, 0, 0, 0], [0, 0, 0, 9]]
    with pytest.warns(OasisWarning, match="which gives GACT; as positions they would give CGAT"):
        assert [list(row) for row in read(table(unsettled))[0].counts] == [
            list(row) for row in zip(*unsettled, strict=True)
        ]
    settled = read(f">a\n{table(unsettled)}>b\n{table(counts_of_20(0, 6))}")[0]
    assert [list(row) for row in settled.counts] == unsettled


def test_sites_make_one_matrix_and_other_records_stay_patterns():
    text = "".join(f">XX0001 madeup {at}\n{site}\n" for at, site in enumerate(["tttCACGTGgt", "gccCACGTGca"], 1))
    assert found(text, pvalue=1e-3) == [("CACGTG", "+"), ("CACGTG", "-")]
    assert [one.id for one in read(">hg38_chr1:5-9(+)\naCAGt\n>hg38_chr2:5-9(-)\nCACtt\n", "MA4.1.sites")] == ["MA4.1"]
    assert [one.text for one in read(">box 1\nttCACGTG\n>box 2\nCAGCTG\n")] == ["ttCACGTG", "CAGCTG"]
    assert [type(one).__name__ for one in read(f">a\nCxxC\n>b\n{table(GATA)}>c\nAC\n")] == [
        "Pattern",
        "WeightMatrix",
        "Pattern",
    ]


@pytest.mark.parametrize("text", [MEME, meme_xml(GATA)])
def test_the_strands_and_background_of_meme(text):
    assert read(text)[0].background == (0.4, 0.1, 0.1, 0.4)
    assert found(text, min_score=3) == [("GATA", "+")]
    assert found(text.replace("strands: +", "strands: + -").replace("forward", "both"), min_score=3)[1] == ("GATA", "-")


def test_a_pattern_of_emboss_has_its_own_mismatches():
    text = ">box <mismatch=1>\nCACGTC\n>plain\nCACGTC\n"
    assert found(text, strand="plus") == [("CACGTG", "+")]
    assert found(text.replace("=1", "=0"), strand="plus", mismatches=1) == [("CACGTG", "+")]
    oasis.open_index("sites.fasta").motif_many(read(text), strand="plus").write(stream := io.StringIO(), "summary")
    assert stream.getvalue().splitlines()[-2:] == ["box\t0\t1", "plain\t0\t0"]


@pytest.mark.parametrize(
    ("background", "shares"),
    [
        (None, (0.4, 0.1, 0.1, 0.4)),
        ("uniform", (0.25,) * 4),
        ("t=1, G=2, C=3, A=4", (0.4, 0.3, 0.2, 0.1)),
        ({"A": 4, "C": 3, "G": 2, "U": 1}, (0.4, 0.3, 0.2, 0.1)),
        ("NRDB", (0.281774, 0.22202, 0.228876, 0.26733)),
        ("index", [(SITES.count(base) + 1) / 45 for base in "ACGT"]),
    ],
)
def test_the_option_replaces_the_background(background, shares):
    shares = dict(zip("ACGT", shares, strict=True))
    bits = sum(math.log2((17 + 0.1 * shares[base]) / 20.1 / shares[base]) for base in "GATA")
    (hit,) = oasis.open_index("sites.fasta").motif_many(read(MEME), background=background, top=1, pvalue=1)
    assert hit.bit_score == pytest.approx(bits, abs=0.02)


def test_bad_backgrounds():
    for background, message in {
        "gc": "give uniform, index, nrdb",
        "A=1,C=1": "each of ACGT",
        "A=1,C=1,G=0,T=1": "above 0",
    }.items():
        with pytest.raises(UsageError, match=message):
            found(MEME, background=background)
    with pytest.raises(UsageError, match="is a pattern, and has no scores: leave out --background"):
        found("CACGTG\n", background="uniform")


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (transfac(GATA).replace("02  17", "02  l7"), "line 7: .* is not a row of numbers"),
        (transfac(GATA).replace("02  17  1  1  1  N\n", ""), "line 6.*numbering of the rows"),
        (">M\n" + table(counts_of_20(0, 6)) + "1 2 3\n", "line 8.*has 3 numbers"),
        (">M\nA 1,250 750\nC 0 0\nG 0 0\nT 0 500\n", "line 2: .* is not a row of numbers"),
        ("Pos,A,C,G\n1,1,2,3\n2,3,2,1\n", "one number for each of ACGT"),
        ("Pos,A,C,G,T\n1,1,2,3,\n2,3,2,1,\n", "line 2.*has 3 numbers"),
        (">M\n" + table([[3, -2, -2, -2]] * 5), "give counts, not scores"),
        (sites(GATA) + ">MA1\tGata1\t21\naaGAT\n", "line 41.*has 3 capitals"),
        (meme_xml(GATA)[:-30], "damaged or cut off"),
        ("<?xml version='1.0'?><BlastOutput/>", "XML of the kind 'BlastOutput'"),
        ("<?xml version='1.0'?><!DOCTYPE MEME[<!ENTITY a 'b'>]><MEME/>", "defines entities"),
        (MEME.replace("G 0.1", "N 0.1"), "line 7.*each of ACGT"),
        (">box <mismatch=x>\nCACGTC\n", "not a count of mismatches"),
    ],
)
def test_bad_matrices_are_refused_with_their_place(text, problem):
    with pytest.raises(InputError, match=problem):
        read(text)
