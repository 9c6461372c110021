"""Sequences as search engines and suppliers write them: read as meant, or refused, and never as another."""

import os
import random
import warnings

import pytest

from indexer.core.errors import InputError, OasisWarning
from oasis.reading.queries import read_queries
from oasis.reading.sequence import parse_query
from tests.reading.conftest import CASES

PEPTIDE, OLIGO = "WAGSPTK", "GACCGATAGCTTAGGCATCG"
SEEDS = range(int(os.environ.get("OASIS_TEST_SEEDS", 40)))


def read(text, molecule, read_as="auto"):
    with warnings.catch_warnings(action="ignore"):
        return parse_query(text, molecule, read_as=read_as).sequence


def test_a_list_of_peptides_keeps_its_ids_as_typed_and_has_one_note():
    with pytest.warns(OasisWarning, match=r"off 19 sequences.*line 1: 'K.WAGSPTK.L' is read as 'WAGSPTK'") as seen:
        queries = list(read_queries(CASES / "peptides.txt", "protein"))
    typed = (CASES / "peptides.txt").read_text().splitlines()
    assert ([(query.id, query.sequence) for query in queries], len(seen)) == ([(one, PEPTIDE) for one in typed], 1)


def test_a_list_of_oligos():
    with pytest.warns(OasisWarning, match="off 13 sequences"):
        sequences = [query.sequence for query in read_queries(CASES / "oligos.txt", "dna")]
    assert sequences == [OLIGO] * 11 + [OLIGO[:10] + code + OLIGO[11:] for code in "NY"]


@pytest.mark.parametrize(
    "text",
    [
        *("[Acetyl]-WAGS[Phospho]PTK-[Amidated]/3", "<13C>WAGSPTK", "[Phospho]?WAGSPTK", "WA(GSP)[+80]TK"),
        *("R.WAGS*PT#K.-", "(K)WAGSPTK(L)", ".(Acetyl)WAGSPTK.", "_(ac)WAGSPTK_.2", "WAGSPTK++", "WAGS(0.9)PT(0.1)K"),
        *(
            "WAG[pS]PTK",
            "TrpAlaGlySerProThrLys",
            "H-Trp-D-Ala-Gly-pSer-Pro-Thr-Lys(Biotin)-OH",
            "TRP ALA GLY SER PRO THR LYS",
        ),
        *("FITC-Ahx-WAGSPTK", "5-FAM-WAGSPTK", "H2N-WAGSPTK-COOH", "H-W-A-G-S-P-T-K-OH", "Ac–WAGSPTK–NH₂"),
        *("WAGSPTK + Phospho (ST)", "WAGSPTK[Formula:[13C2]H2]", "K.WAGS+79.966PTK.L", "WAGSPTacK"),
        *("WAGS[HexNAc]PT[Hex]K[TMTpro]", "WAGS[O-GlcNAc]PTK", "<[Gln->pyro-Glu]@N-term:Q>WAGSPTK"),
        *("WAGSPTK/[Na:z+1]", "WAGSPTK/[Na:z+1^2,H:z+1]", "WAGSPT[D-Lys]", "WAGSPT[Lys(Ac)]"),
    ],
)
def test_relatives_of_peptides(text):
    assert read(text, "protein") == PEPTIDE


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"5'-6-FAM-{OLIGO}-BHQ-1-3'",
            f"[6FAM]{OLIGO}[BHQ1]",
            f"3'-{OLIGO[::-1]}-5'",
            f"d({OLIGO})",
            f"VIC {OLIGO} MGB-NFQ",
        ),
        *(
            f"/5Phos/{OLIGO[:-1]}/3InvdG/",
            f"GACCGA/iBiodT/{OLIGO[7:]}",
            f"Cy5.5-{OLIGO}",
            f"ATTO647N-{OLIGO}",
            f"5’{OLIGO}3’",
        ),
        *(f"G[+A]C[mC]{OLIGO[4:]}", f"FAM-{OLIGO[:9]}-ZEN-{OLIGO[9:]}-IBFQ", f"mG*mA*{OLIGO[2:]}"),
        *(f"5-{OLIGO}-3", f"3-{OLIGO[::-1]}-5", f"5-{OLIGO}-3'", f"5-FAM-{OLIGO}-BHQ-3", f"{OLIGO}-Cy-5"),
    ],
)
def test_relatives_of_oligos(text):
    assert read(text, "dna") == OLIGO


@pytest.mark.parametrize(
    ("text", "molecule", "as_notation", "as_letters"),
    [
        ("H-WAGSPTK", "protein", PEPTIDE, "HWAGSPTK"),
        ("WAG[ST]PTK", "protein", "WAGPTK", "WAGSTPTK"),
        ("MKLAA.WAGSPTK.LCAAC", "protein", PEPTIDE, "MKLAAWAGSPTKLCAAC"),
        ("GACCGATrAGCTT", "dna", "GACCGATAGCTT", "GACCGATrAGCTT"),
        (f"{OLIGO}-DBD", "dna", OLIGO, f"{OLIGO}DBD"),
    ],
)
def test_two_readings_are_shown_and_a_flag_picks_one(text, molecule, as_notation, as_letters):
    with pytest.raises(InputError, match=f"'{as_notation}'.*'{as_letters}'.*--read-as"):
        read(text, molecule)
    assert (read(text, molecule, "notation"), read(text, molecule, "letters")) == (as_notation, as_letters)


@pytest.mark.parametrize(
    ("text", "molecule"),
    [
        *(
            (text, "protein")
            for text in ("WAG[Aib]PTK", "PEPT(I/L)DE", "WA(3)K", "Trp-Ala-Nle-Ser", "cyclo(RGDfK)", "AK+GK")
        ),
        *(
            (text, "dna")
            for text in (f"{OLIGO}[T/-]A", f"{OLIGO}(N)8", f"GACCGAT/iNew/{OLIGO}", f"5'-{OLIGO}-5'", "SIINFEKL")
        ),
    ],
)
def test_what_is_not_one_sequence_is_refused(text, molecule):
    with pytest.raises(InputError):
        read(text, molecule)


@pytest.mark.parametrize(
    ("text", "molecule"),
    [("MK--LV..AG-W", "protein"), ("FAM-KL--VAG", "protein"), ("mkpSTlv", "protein"), ("acgtACGT--ryN", "dna")],
)
def test_gaps_and_lower_case_keep_their_meaning(text, molecule):
    assert parse_query(text, molecule).sequence == text.replace("-", "").replace(".", "")


def decorated_peptide(rng, plain):
    marks = [
        "[+15.995]",
        "(ox)",
        "(UniMod:35)",
        "[Oxidation]",
        "+15.995",
        "(Oxidation (M))",
        "[-17.03]",
        "{Glycan:Hex}",
    ]
    text = "".join(letter + rng.choice(marks) * (rng.random() < 0.15) for letter in plain)
    ends = [
        ("", ""),
        ("Ac-", "-NH2"),
        ("FITC-", ""),
        ("", "-AMC"),
        ("n[43]", ""),
        ("[Acetyl]-", ""),
        ("H-", "-OH"),
        ("H-", ""),
    ]
    text = text.join(rng.choice(ends))
    return text.join(rng.choice([("", ""), ("K.", ".L"), ("-.", ".-"), ("_", "_"), ("[R].", ".[A]"), ("", "/2")]))


def decorated_oligo(rng, plain):
    forms = ["{}"] * 8 + rng.sample(["r{}", "m{}", "+{}", "[m{}]", "/i2F{}/", "{} ", "/ZEN/{}"], 2)
    text = rng.choice(["", "", "*"]).join(
        rng.choice(forms).format(letter).strip(" " * rng.randrange(2)) for letter in plain
    )
    ends = [("", ""), ("FAM-", "-BHQ1"), ("", "-MGB"), ("/56-FAM/", "/3IABkFQ/"), ("[HEX]", ""), ("Cy5-", "-TAMRA")]
    return text.strip().join(rng.choice(ends)).join(rng.choice([("", ""), ("5'-", "-3'"), ("5′ ", " 3′")]))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("molecule", "letters", "decorated"),
    [("protein", "ACDEFGHIKLMNPQRSTVWY", decorated_peptide), ("dna", "ACGT", decorated_oligo)],
)
def test_a_decorated_sequence_is_read_as_itself_or_refused(seed, molecule, letters, decorated):
    rng, refused = random.Random(seed), 0
    for _ in range(100):
        plain = "".join(rng.choices(letters, k=rng.randint(6 if molecule == "protein" else 12, 30)))
        text = decorated(rng, plain)
        try:
            assert read(text, molecule) == plain, text
        except InputError:
            refused += 1
    assert refused < 40


@pytest.mark.parametrize("text", ["C..C", "R.G.D.S", "C-x(2)-C", "N[^P][ST]", "C.{2}C", "[ST]-x-[RK]"])
def test_a_pattern_is_sent_to_motif(text):
    with pytest.raises(InputError, match="`oasis motif`"):
        read(text, "protein")


def test_dots_and_x_may_still_be_letters():
    assert read("C..C", "protein", "letters") == "CC"
    assert read(f"{PEPTIDE}..{PEPTIDE * 2}", "protein") == PEPTIDE * 3
    with pytest.warns(OasisWarning, match="`oasis motif`"):
        assert parse_query("CxxC", "protein").sequence == "CxxC"


def test_an_oligo_in_lower_case_between_bare_ends():
    assert read("5-gac cga tag ctt agg cat cg-3", "dna") == OLIGO.lower()


def test_the_name_of_a_residue_in_brackets_may_be_a_modification():
    with pytest.raises(InputError, match=r"has \[Lys\], which could be a modification or one more residue; write K"):
        read("EMEVK[Lys]PEK", "protein")
    assert read("EMEVK[Lys]PEK", "protein", "notation") == "EMEVKPEK"
    assert read("EMEV[Sec]PEK", "protein") == "EMEVUPEK"


def test_wildcards_in_a_file_are_warned_of_once(queries):
    with pytest.warns(OasisWarning, match="line 2.*x is searched as an unknown residue") as seen:
        assert len(queries("WAGSPTK\nGxxGxGKT\nCxxC\n")) == 3
    assert len(seen) == 1
