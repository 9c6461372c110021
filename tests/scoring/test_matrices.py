import gzip
import random
import zlib
from pathlib import Path

import numpy as np
import pytest

from indexer.core.alphabet import BASES, LETTERS, SEPARATOR, code, encode
from indexer.core.errors import InputError, UsageError
from oasis.scoring.matrices import MAX_SCORE, RESIDUES, built_in_name, dna_matrix, load_matrix

NCBI_LETTERS = RESIDUES["protein"] + "BJZX*"
# CRC-32 of the 625 scores in each of NCBI's files, as signed bytes.
NCBI_CHECKSUMS = {
    "BLOSUM45": 1522277659,
    "BLOSUM50": 2889043675,
    "BLOSUM62": 645700423,
    "BLOSUM80": 212344805,
    "BLOSUM90": 843322195,
    "PAM30": 1420040260,
    "PAM70": 1305869130,
    "PAM250": 1552686469,
}
UNIT = "  A C G T\nA 1 -1 -1 -1\nC -1 1 -1 -1\nG -1 -1 1 -1\nT -1 -1 -1 1\n"


def score(matrix, pair):
    return matrix.scores[code(pair[0]), code(pair[1])]


def among(matrix, letters):
    return matrix.scores[np.ix_(encode(letters), encode(letters))]


def text_of(letters, scores):
    rows = [" ".join([letter, *map(str, row)]) for letter, row in zip(letters, scores.tolist(), strict=True)]
    return "\n".join([" ".join(letters), *rows]) + "\n"


@pytest.fixture
def load(tmp_path):
    def load(content, molecule):
        path = tmp_path / "scores.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_matrix(path, molecule)

    return load


@pytest.mark.parametrize("name", NCBI_CHECKSUMS)
def test_built_in_matrices_have_ncbis_values(name):
    matrix = load_matrix(name.lower(), "protein")
    assert matrix.name == built_in_name(matrix) == name
    assert zlib.crc32(among(matrix, NCBI_LETTERS).astype(np.int8).tobytes()) == NCBI_CHECKSUMS[name]
    assert (among(matrix, LETTERS) == among(matrix, LETTERS.replace("U", "C").replace("O", "X"))).all()
    for unused in (SEPARATOR, *range(len(LETTERS) + 1, 32)):
        assert {*matrix.scores[unused], *matrix.scores[:, unused]} == {-MAX_SCORE}


def test_shared_matrices_cannot_be_changed():
    with pytest.raises(ValueError, match="read-only"):
        load_matrix("PAM30", "protein").scores[1, 1] = 0


@pytest.mark.parametrize(
    ("pair", "expected"),
    [("AA", 2), ("AC", -3), ("AR", -1), ("RR", -1), ("RM", -1), ("RY", -3), ("AV", -1), ("AN", -2), ("NN", -2)],
)
def test_dna_codes_score_as_in_blastn(pair, expected):
    assert score(dna_matrix(2, -3), pair) == score(dna_matrix(2, -3), pair[::-1]) == expected


def test_missing_protein_codes_score_the_mean_of_their_residues(load):
    letters = RESIDUES["protein"]
    matrix = load(text_of(letters, among(load_matrix("BLOSUM62", "protein"), letters)), "protein")
    expected = {"BD": 4, "BB": 4, "ZE": 4, "JF": 0, "XW": -2, "OW": -2, "UU": 9, "*A": -4, "X*": -4, "**": 1}
    assert {pair: score(matrix, pair) for pair in expected} == expected
    assert built_in_name(matrix) == "BLOSUM62"


def test_a_files_own_scores_for_u_are_kept(load):
    matrix = load(text_of(RESIDUES["protein"] + "U", 6 * np.eye(21, dtype=int) - 1), "protein")
    assert (score(matrix, "UU"), score(matrix, "UC")) == (5, -1)


def test_an_rna_matrix_serves_dna(load):
    assert (load(UNIT.replace("T", "U"), "dna").scores == load(UNIT, "dna").scores).all()


def test_a_file_is_not_taken_for_the_matrix_that_it_is_named_after(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("BLOSUM80").write_text(text_of(NCBI_LETTERS, 2 * among(load_matrix("BLOSUM80", "protein"), NCBI_LETTERS)))
    assert built_in_name(load_matrix("./BLOSUM80", "protein")) is None
    assert built_in_name(load_matrix(Path("BLOSUM80"), "protein")) is None
    assert built_in_name(load_matrix("BLOSUM80", "protein")) == "BLOSUM80"


def test_bad_names():
    with pytest.raises(InputError, match=r"BLOSUM63: no such matrix or file; the names are BLOSUM45, .*PAM250"):
        load_matrix("BLOSUM63", "protein")
    with pytest.raises(UsageError, match="--matrix PAM30 is for proteins"):
        load_matrix("PAM30", "dna")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# nothing\n", ": there is no matrix"),
        (">id\nACGT\n", "line 1: '>id' is not a letter"),
        (UNIT.replace("G T", "G T -"), "line 1: '-' is not a letter; remove"),
        (UNIT.replace("G T", "G T g"), "line 1: there are two columns for G"),
        (UNIT.replace("G T", "G"), "line 1: there is no column for T"),
        (UNIT.replace("G T", "G T E"), "line 1: E is not a DNA letter"),
        (UNIT.replace("\nC ", "\nCG "), "line 3: the row starts with 'CG'"),
        (UNIT.replace("\nC ", "\nA "), "line 3: this is a second row for A"),
        (UNIT.replace("A 1", "A"), "line 2: row A has 3 scores for 4 columns"),
        (UNIT.replace("A 1", "A 1,5"), "line 2: row A has 5 scores for 4 columns"),
        (UNIT.replace("A 1", "A 1.5"), "line 2: '1.5' is not a whole number"),
        (UNIT.replace("A 1", "A nan"), "line 2: 'nan' is not a whole number"),
        (UNIT.replace("A 1", "A 1001"), "line 2: the score '1001' is outside the limits"),
        (UNIT.replace("A 1", "A " + "9" * 5000), "line 2: the score '999.*' is outside the limits"),
        (UNIT.rpartition("T")[0], "line 4: the matrix ends with no row for T"),
        (UNIT.replace(" 1", " 0"), ": no score is above 0"),
    ],
)
def test_bad_files_name_the_file_line_and_cause(load, content, message):
    with pytest.raises(InputError, match=rf"scores\.txt(, )?{message}"):
        load(content, "dna")


def test_a_dna_matrix_is_refused_for_proteins(load):
    with pytest.raises(InputError, match="no column for R, N, D"):
        load(UNIT, "protein")


def random_matrix(generator):
    molecule = generator.choice(["protein", "dna"])
    optional = sorted(set(LETTERS if molecule == "protein" else BASES) - set(RESIDUES[molecule]))
    letters = [*RESIDUES[molecule], *generator.sample(optional, generator.randint(0, len(optional)))]
    generator.shuffle(letters)
    limit = generator.choice([5, MAX_SCORE])
    scores = np.array([[generator.randint(-limit, limit) for _ in letters] for _ in letters])
    scores[0, 0] = limit
    return molecule, "".join(letters), scores


@pytest.mark.parametrize("seed", range(60))
def test_any_spelling_of_an_asymmetric_matrix_reads_back(load, seed):
    generator = random.Random(seed)
    molecule, letters, scores = random_matrix(generator)
    separator = generator.choice([" ", "   ", "\t", ",", ";", ", "])
    number = generator.choice(["{}", "{:+}", "{:.1f}", "{:.18e}", '"{}"'])
    rows = [separator.join([letter, *map(number.format, row)]) for letter, row in zip(letters, scores, strict=True)]
    generator.shuffle(rows)
    lines = [separator + separator.join(letters), *rows]
    for extra in ("", " \t", "# A 1 2 café"):
        lines.insert(generator.randint(0, len(lines)), extra)
    text = generator.choice(["\n", "\r\n", "\r", " # note\n"]).join(lines)
    content = generator.choice([str, str.lower])(text).encode(generator.choice(["utf-8-sig", "utf-16", "latin-1"]))
    matrix = load(generator.choice([bytes, gzip.compress])(content), molecule)
    assert (among(matrix, letters) == scores).all()
    assert among(matrix, LETTERS if molecule == "protein" else "".join(BASES)).min() >= scores.min()


@pytest.mark.parametrize("seed", range(200))
def test_one_damaged_byte_is_refused_or_changes_at_most_one_score(load, seed):
    generator = random.Random(seed)
    molecule, letters, scores = random_matrix(generator)
    content = bytearray(text_of(letters, scores).encode())
    place = generator.randrange(len(content))
    content[place : place + generator.randint(0, 1)] = generator.choice(
        [b"", generator.randbytes(1), b"\n", b"#", b"7"]
    )
    try:
        matrix = load(bytes(content), molecule)
    except InputError as error:
        assert "scores.txt" in str(error)
    else:
        assert np.count_nonzero(among(matrix, letters) != scores) <= 1
