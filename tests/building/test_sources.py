"""Folders as input, and the file that an index remembers for each record."""

import gzip
from pathlib import Path

import numpy as np
import pytest

import indexer
from oasis import InputError, OasisWarning
from oasis.storage.database import Database
from oasis.storage.source_files import SourceFiles

DNA = ">{}\nACGTTGCAACGTAGCTAGCTAGGATC\n"


@pytest.fixture(autouse=True)
def _in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(*paths, records=1):
    for path in map(Path, paths):
        path.parent.mkdir(parents=True, exist_ok=True)
        text = "".join(DNA.format(f"{path}_{number}") for number in range(records)).encode()
        path.write_bytes(gzip.compress(text) if path.suffix == ".gz" else text)


def files_of_records():
    files = SourceFiles(database := Database.open(Path("index")))
    return [files.names[number] for number in files.numbers_of(np.arange(database.sequences))]


def test_a_folder_gives_its_sequence_files_in_order():
    write("genomes/b.FNA.gz", "genomes/a/genome.fa", records=2)
    write("genomes/._b.fna", "genomes/md5sum.txt", "elsewhere/c.fasta")
    Path("genomes/linked").symlink_to("../elsewhere")
    Path("genomes/loop").symlink_to(".")
    with pytest.warns(OasisWarning, match="skipped 1 file with other endings; the first is at genomes/md5sum.txt"):
        indexer.build("genomes", "index")
    assert files_of_records() == ["a/genome.fa"] * 2 + ["b.FNA.gz"] * 2 + ["linked/c.fasta"]


def test_files_outlast_add_and_compact_and_are_told_apart():
    write("x/genome.fna", "y/genome.fna", "y/other.fna", "z/other.fna", records=2)
    indexer.build(["x/genome.fna", "y"], "index", shard_size=100)
    indexer.add("index", "z")
    indexer.compact("index")
    names = ["x/genome.fna", "y/genome.fna", "other.fna", "z/other.fna"]
    assert files_of_records() == np.repeat(names, 2).tolist()
    database = Database.open(Path("index"))
    files = SourceFiles(database.within(database.subset(np.isin(np.arange(8), [3, 6]))))
    assert (files.names, files.numbers_of(np.array([6, 3])).tolist()) == ([names[1], names[3]], [1, 0])


@pytest.mark.filterwarnings("ignore:left out", "ignore:found no records")
def test_frames_belong_to_their_file():
    write("a.fna", "d.fna")
    Path("b.fna").write_text(">short\nACG\n")
    Path("c.fna").touch()
    indexer.build(".", "index", translate=True)
    assert files_of_records() == ["a.fna"] * 6 + ["d.fna"] * 6


def test_folders_that_leave_a_doubt():
    write("mixed/a.fna", "mixed/a.faa", "none/a.txt")
    with pytest.raises(InputError, match="files of DNA and files of proteins; choose with --type"):
        indexer.build("mixed", "index")
    with pytest.raises(InputError, match=r"none: no file in this folder ends in \.fa, "):
        indexer.build("none", "index")
    with pytest.warns(OasisWarning, match="skipped 1 file"):
        indexer.build("mixed", "index", molecule="dna")
    assert files_of_records() == ["a.fna"]


def test_an_index_of_an_earlier_format_knows_no_files():
    released = Path(__file__).parents[1] / "release" / "format-1"
    files = SourceFiles(Database.open(min(released.rglob("manifest.json")).parent))
    assert (files.names, files.numbers_of(np.array([0, 1])).tolist()) == ([], [-1, -1])
