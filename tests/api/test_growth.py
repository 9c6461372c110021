"""An index that has grown, or that changes during a search, answers as a fresh one does."""

import itertools
import os
import resource
from pathlib import Path

import pytest

import indexer
import oasis
from indexer.format.manifest import read_manifest
from tests.building.samples import proteins, write_fasta
from tests.samples import POOLS, QUERIES, QUESTIONS, RECORDS, answers, finish, start_python

GROW_AND_ASK = """
import sys, indexer, oasis
from tests.samples import answers
folder, fasta = sys.argv[1:]
indexer.add(folder, fasta, shard_size=1)
indexes = [oasis.open_index(folder, buffer_pool=pool) for pool in (None, 1)]
indexer.compact(folder)
print([answers(index) for index in indexes])
"""

OPEN_UNDER_LIMITS = """
import resource, sys, oasis, oasis.api.index
for hard in range(40, 8, -1):
    resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))
    try:
        oasis.open_index(sys.argv[1])
    except oasis.StorageError as error:
        print(error)
"""


def ask(folder):
    with oasis.open_index(folder) as index:
        return answers(index)


def test_add_and_compact_give_the_output_of_a_fresh_build(tmp_path, expected):
    fresh, grown = tmp_path / "fresh", tmp_path / "grown"
    indexer.build(write_fasta(tmp_path / "all.fasta", RECORDS), fresh)
    indexer.build(write_fasta(tmp_path / "part.fasta", RECORDS[:70]), grown)
    assert ask(grown) != expected
    for part in (RECORDS[70:71], RECORDS[71:]):
        indexer.add(grown, write_fasta(tmp_path / "part.fasta", part))
    assert (len(read_manifest(grown).shards), ask(grown)) == (3, expected)
    indexer.compact(grown)
    assert (len(read_manifest(grown).shards), ask(grown)) == (1, expected)
    assert ask(fresh) == expected


def test_over_a_hundred_shards_under_a_low_limit_on_open_files(tmp_path, expected):
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    if 0 <= hard < 5000:
        pytest.skip("the hard limit on open files is too low")
    indexer.build(write_fasta(tmp_path / "first.fasta", RECORDS[:15]), tmp_path / "index")
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_NOFILE, (48, {hard}))"
    rest = write_fasta(tmp_path / "rest.fasta", RECORDS[15:])
    out, _ = finish(start_python("-c", limit + GROW_AND_ASK, tmp_path / "index", rest))
    assert out == f"{[expected] * 2}\n"


def test_an_index_opens_in_a_process_that_is_near_its_limit(original, expected):
    script = """
import resource, sys, oasis
from tests.samples import answers
resource.setrlimit(resource.RLIMIT_NOFILE, (200, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
indexes = [oasis.open_index(sys.argv[1]) for _ in range(12)]
print(answers(indexes[-1]))
"""
    assert finish(start_python("-c", script, original))[0] == f"{expected}\n"


def test_a_hard_limit_that_is_too_low_names_a_file_and_the_cure(original):
    lines = finish(start_python("-c", OPEN_UNDER_LIMITS, original))[0].splitlines()
    assert len(lines) == 32
    assert all(str(original) in line and "ulimit -n" in line for line in lines)


@pytest.fixture(params=["build", "compact"])
def replace(request, folder, tmp_path):
    other = write_fasta(tmp_path / "other.fasta", proteins(9, prefix="q"))
    old = list(folder.glob("shard-*"))

    def run():
        indexer.build(other, folder, force=True) if request.param == "build" else indexer.compact(folder)
        assert not any(shard.exists() for shard in old)

    return run


@pytest.mark.parametrize("pool", POOLS)
def test_a_search_outlives_its_index(folder, replace, expected, pool):
    with oasis.open_index(folder) as index:
        whole = list(index.search_many(QUERIES, threads=1))
    with oasis.open_index(folder, buffer_pool=pool) as busy, oasis.open_index(folder, buffer_pool=pool) as idle:
        hits = busy.search_many(QUERIES, threads=1)
        first = list(itertools.islice(hits, 3))
        replace()
        assert [*first, *hits] == whole
        assert answers(idle) == expected


def test_an_index_replaced_while_it_is_being_opened(folder, replace, monkeypatch):
    from oasis.storage import database

    def read_then_replace(path):
        monkeypatch.undo()
        manifest = read_manifest(path)
        replace()
        return manifest

    monkeypatch.setattr(database, "read_manifest", read_then_replace)
    assert ask(folder) == ask(folder)


def test_a_catalog_deleted_just_as_it_is_opened(folder, expected, monkeypatch):
    import lmdb

    def delete_then_open(path, **options):
        monkeypatch.undo()
        Path(os.fsdecode(path)).unlink()
        return lmdb.open(path, **options)

    with oasis.open_index(folder) as index:
        monkeypatch.setattr(lmdb, "open", delete_then_open)
        assert QUESTIONS["get"](index) == expected["get"]
