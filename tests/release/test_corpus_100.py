"""Commands in every mode and format give the output that 1.0.0 gave, and its pickles load.

In `corpus-1.0.0`, `commands.txt` has a name and a command on each line, and `NAME.txt` its output. No output is ever
written anew. Where 1.0.0 was wrong, the correction is made here.
"""

import pickle
import re
import shlex
from pathlib import Path

import pytest

import indexer
import oasis
from oasis.cli import main

CORPUS, DATA = Path(__file__).with_name("corpus-1.0.0"), Path(__file__).parents[2] / "data"
COMMANDS = dict(line.split(" ", 1) for line in (CORPUS / "commands.txt").read_text().splitlines())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("corpus")
    indexer.build(DATA / "proteins.fasta", folder / "proteins")
    indexer.build(CORPUS / "genome.fasta", folder / "genome")
    (folder / "peptides.fasta").symlink_to(DATA / "peptides.fasta")
    (folder / "primers.fasta").symlink_to(CORPUS / "primers.fasta")
    return folder


def timeless(text):
    """Without versions, and without the times of `compare`."""
    return re.sub(r"oasis-[\d.]+| +[\d,.]+ m?s\b|\"(first_hit|total|median\w*)\": [\d.e-]+", "", text)


def as_blast_reports(text):
    """`pairwise` had a space after the mark of a subject, no line breaks in its title, and three digits for one."""
    text = re.sub(r"(?ms)^> ?(.*?)\nLength=", lambda found: ">" + found[1].replace("\n", "") + "\nLength=", text)
    return re.sub(r"(?<=Expect = )\S+e\S+", lambda found: f"{float(found[0]):.0e}", text)


@pytest.mark.parametrize("name", COMMANDS)
def test_output(name, folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    assert main(shlex.split(COMMANDS[name])) == 0
    found, expected = timeless(capsys.readouterr().out), timeless((CORPUS / f"{name}.txt").read_text())
    if name == "compare":  # The widths of its columns follow the times.
        found, expected = (re.sub(" +", " ", text) for text in (found, expected))
    if "pairwise" in name:
        found, expected = as_blast_reports(found), as_blast_reports(expected)
    assert found == expected


def test_pickles(folder):
    hit, record, query = pickle.loads((CORPUS / "objects.pickle").read_bytes())
    with oasis.open_index(folder / "proteins") as index:
        assert hit == next(index.search("DKDGDGCITTKEL", top=1))
        assert [record] == index.get(hit.target_id, 0, 10)
    assert query == next(oasis.read_queries(DATA / "peptides.fasta", "protein"))
