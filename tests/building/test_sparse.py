"""Sparse indexes: their size, growing them, and rewriting any index with `compact`."""

import random
import re
import shutil

import pytest

import indexer
import oasis
from indexer.building import commands
from indexer.format.manifest import read_manifest
from oasis.cli import main
from tests.building.samples import snapshot, write_fasta
from tests.release.test_format import FORMAT_1, FORMAT_2
from tests.samples import written

RECORDS = [(f"r{number}", "".join(random.Random(number).choices("ACGT", k=3 + 97 * number))) for number in range(9)]
WORD = "GAT"


def places_of_word(folder):
    with oasis.open_index(folder) as index:
        return sorted((hit.target_id, hit.target_start) for hit in index.match(WORD, strand="plus", engine="tree"))


def expected_places(records):
    return sorted((name, found.start()) for name, letters in records for found in re.finditer(WORD, letters))


def everything_in(folder):
    with oasis.open_index(folder) as index:
        return written(index.match_many(["A", "W"], engine="tree"))


@pytest.mark.parametrize(("molecule", "step"), [("dna", 2), ("protein", 1)])
def test_the_default_step(molecule, step, tmp_path):
    indexer.build(write_fasta(tmp_path / "in.fa", RECORDS), tmp_path / "index", molecule=molecule)
    assert read_manifest(tmp_path / "index").shape.step == step


@pytest.mark.parametrize(("sparse", "most"), [(None, 5.5), (4, 3.2)])
def test_the_bytes_of_a_base(sparse, most, tmp_path):
    bases = "".join(random.Random(0).choices("ACGT", k=2_000_000))
    indexer.build(write_fasta(tmp_path / "in.fa", [("chromosome", bases)]), tmp_path / "index", sparse=sparse)
    assert read_manifest(tmp_path / "index").size_on_disk <= most * len(bases)


def test_add_keeps_the_step_and_compact_changes_it(tmp_path):
    folder = tmp_path / "index"
    indexer.build(write_fasta(tmp_path / "old.fa", RECORDS[:5]), folder, sparse=5)
    indexer.add(folder, write_fasta(tmp_path / "new.fa", RECORDS[5:]))
    assert (read_manifest(folder).shape.step, places_of_word(folder)) == (5, expected_places(RECORDS))
    for sparse, step in (None, 5), (1, 1), (3, 3):
        indexer.compact(folder, sparse=sparse)
        manifest = read_manifest(folder)
        assert (manifest.shape.step, len(manifest.shards)) == (step, 1)
        assert abs(manifest.shards[0].leaves - manifest.residues / step) <= len(RECORDS)
        assert places_of_word(folder) == expected_places(RECORDS)


@pytest.mark.parametrize("old", [FORMAT_1 / "dna", FORMAT_1 / "protein", FORMAT_2 / "frames", FORMAT_2 / "taxa"])
def test_compact_brings_an_earlier_format_up_to_date(old, tmp_path):
    folder = shutil.copytree(old, tmp_path / "index")
    assert main(["compact", str(folder), "--sparse", "2"]) == 0
    manifest = read_manifest(folder)
    assert (manifest.version, manifest.shape.step, manifest.shape.has_flanks) == (3, 2, old.name == "dna")
    indexer.verify(folder)
    assert everything_in(folder) == everything_in(old) != b""


def test_taxa_of_format_2_outlast_compact(tmp_path):
    folder = shutil.copytree(FORMAT_2 / "taxa", tmp_path / "index")
    indexer.compact(folder, sparse=4)
    assert [hit.target_title for hit in oasis.open_index(folder).search("KWVTFISLL", taxon=562)] == ["two"]


def test_add_leaves_dna_of_format_1_in_that_format(tmp_path):
    folder = shutil.copytree(FORMAT_1 / "dna", tmp_path / "index")
    indexer.add(folder, write_fasta(tmp_path / "new.fa", RECORDS))
    manifest = read_manifest(folder)
    assert (manifest.version, manifest.shape.step, manifest.shape.has_flanks) == (1, 1, False)
    assert places_of_word(folder) == sorted(places_of_word(FORMAT_1 / "dna") + expected_places(RECORDS))


def test_a_rewrite_that_fails_leaves_the_index_as_it_was(tmp_path, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    folder = shutil.copytree(FORMAT_1 / "dna", tmp_path / "index")
    (folder / "oasis.lock").touch()
    before = snapshot(folder)
    monkeypatch.setattr(commands, "build_tree", interrupted)
    with pytest.raises(KeyboardInterrupt):
        indexer.compact(folder, sparse=4)
    assert snapshot(folder) == before


@pytest.mark.parametrize("sparse", [0, 9, 2.5])
def test_a_step_out_of_range_is_refused(sparse, tmp_path):
    with pytest.raises(oasis.UsageError, match=r"--sparse is .*from 1 to 8"):
        indexer.build(write_fasta(tmp_path / "in.fa", RECORDS), tmp_path / "index", sparse=sparse)
