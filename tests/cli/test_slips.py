"""No flag is lost because it is repeated, or misread because it has one dash."""

from pathlib import Path

import pytest

from oasis.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    Path("in.fasta").write_text("".join(f">{name}\nMKWVTFISLL\n" for name in "abc"))
    Path("dna.fasta").write_text(">s\nTTTTTGATATTTTT\n")
    for name in "ab":
        Path(name).write_text(name)
    return lambda line: (main(line.split()), *capfd.readouterr())


def targets(output):
    return "".join(row.split("\t")[1] for row in output.splitlines())


def test_lists_of_ids_add_up(run):
    assert targets(run("match in.fasta -s MKWVTF --include-ids a --include-ids b")[1]) == "ab"
    assert targets(run("match in.fasta -s MKWVTF --exclude-ids a --exclude-ids b")[1]) == "c"
    assert "also an input" in run("match in.fasta -s MKWVTF --exclude-ids a --exclude-ids b -o a")[2]
    assert "also an input" in run("compare in.fasta -s MKWVTF --exclude-ids a -o a")[2]
    assert "standard input can be read only once" in run("match in.fasta -q - --exclude-ids -")[2]


@pytest.mark.parametrize(
    "line",
    [
        "match in.fasta -q a --id-column 1 --id-column=2",
        "match in.fasta -s MKWVTF --enzyme trypsin --enzyme lys-c",
        "match in.fasta -s MKWVTF --intact 1-2 --intact=-2-",
        "amplify dna.fasta --forward ACGT --reverse ACGT --forward TTTT",
        "build-index in.fasta -o index --taxid-map a --taxid-map b",
    ],
)
def test_a_repeat_that_reads_as_and_is_refused(run, line):
    status, output, messages = run(line)
    assert (status, output) == (2, "") and "is given twice" in messages


def test_a_later_number_or_setting_overrides(run):
    status, output, messages = run("match in.fasta -sMKWVTF --top 1 --top 2 --buffer-pool 1M --buffer-pool 2M")
    assert (status, targets(output), messages) == (0, "ab", "")
    status, output, messages = run("match in.fasta -s MKWVTF --outfmt 10 --outfmt 6 --enzyme cnbr --enzyme cnbr")
    assert (status, messages) == (0, "oasis: warning: --outfmt is given twice: '6' replaces '10'\n")


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        ("-subject x", "give its value by itself"),
        ("-outfmt=6", "give --outfmt"),
        ("-evalue 1", "give --evalue"),
        ("-out x", "give -o"),
        ("-query x", "give --query"),
        ("-seg yes", "give --seg"),
        ("-seqidlist a", "give --include-ids"),
        ("-num_threads 2", "give --threads"),
        ("-max_target_seqs 2", "give --top"),
        ("-stats", "give --stats"),
        ("-searchsp 5", "oasis blastp"),
    ],
)
def test_a_word_after_one_dash_is_refused_with_our_flag(run, words, cure):
    status, output, messages = run(f"search in.fasta -s MKWVTF {words}")
    assert (status, output) == (2, "") and cure in messages
    assert not list(Path().glob("ut*"))


def test_a_value_may_look_like_a_flag(run):
    assert run("match in.fasta -s MKWVTF -o -out")[0] == 0 and targets(Path("-out").read_text()) == "abc"


def test_a_background_from_a_file(run):
    Path("gata.pfm").write_text("A 0 9 0 9\nC 0 0 0 0\nG 9 0 0 0\nT 0 0 9 0\n")
    Path("model").write_text("# order 0\nA 4e-1\nC 0.1\nG 0.1\nT 0.4\n# order 1\nAA 0.16\n")
    typed, filed, uniform = (
        run(f"motif dna.fasta -q gata.pfm --min-score 3 --background {given}")[1]
        for given in ("A=4,C=1,G=1,T=4", "model", "uniform")
    )
    assert typed == filed != uniform and typed.startswith("gata\ts\t6\t9\t")
