"""Shards built on a cluster are those of a local build."""

import errno
import os
import signal
from pathlib import Path

import pytest

import indexer
from indexer import StorageError
from indexer.building import commands, tree
from indexer.format.manifest import read_manifest
from tests.building.reference import stored_shards
from tests.building.samples import PROTEIN_FILES, proteins, write_fasta


@pytest.fixture
def fasta(tmp_path, monkeypatch):
    """A FASTA file by its relative path, beside the index "local" of it."""
    monkeypatch.chdir(tmp_path)
    indexer.build(write_fasta(Path("in.fasta"), proteins(100)), "local", shard_size=2000)
    return "in.fasta"


def replace_seal(client, replacement):
    """Have workers call `replacement(seal, *arguments)` for each file of a tree, until it is replaced by None."""

    def patch():
        from indexer.format.blocks import seal

        tree.seal = (lambda *arguments: replacement(seal, *arguments)) if replacement else seal

    client.run(patch)


@pytest.fixture
def on_seal(client):
    yield lambda replacement: replace_seal(client, replacement)
    client.wait_for_workers(2, timeout=60)
    replace_seal(client, None)


def assert_equal_to_local(name):
    indexer.verify(name)
    assert stored_shards(Path(name)) == stored_shards(Path("local"))
    assert len(list(Path(name).glob("*/*"))) == (len(PROTEIN_FILES) + 1) * len(read_manifest(Path(name)).shards)


def test_build_add_and_compact_by_relative_paths(client, fasta, monkeypatch):
    more = write_fasta(Path("more.fasta"), proteins(40, prefix="q"))

    def remotely(command, *arguments, **options):
        with monkeypatch.context() as patch:
            patch.setattr(commands, "build_tree", lambda *_: pytest.fail("a tree was built by the client"))
            command(*arguments, **options, client=client)
        assert_equal_to_local("remote")

    remotely(indexer.build, fasta, "remote", shard_size=2000)
    indexer.add("local", more, shard_size=2000)
    remotely(indexer.add, "remote", more, shard_size=2000)
    for _ in range(2):  # The second time there is nothing to merge.
        indexer.compact("local", shard_size=4000)
        remotely(indexer.compact, "remote", shard_size=4000)
    assert len(read_manifest(Path("remote")).shards) == 3


def test_a_worker_killed_half_way_through_a_shard(client, on_seal, fasta, tmp_path):
    def die_once(seal, path, *arguments):
        if path.name == "leaves":
            try:
                (tmp_path / "died").touch(exist_ok=False)
                os.kill(os.getpid(), signal.SIGKILL)
            except FileExistsError:
                pass
        return seal(path, *arguments)

    on_seal(die_once)
    indexer.build(fasta, "remote", shard_size=2000, client=client)
    assert (tmp_path / "died").exists()
    assert_equal_to_local("remote")


def test_a_shard_that_kills_every_worker(client, on_seal, fasta):
    on_seal(lambda *_: os.kill(os.getpid(), signal.SIGKILL))
    with pytest.raises(StorageError, match=r"remote/shard-\w+: every worker that tried died.* 2G .*--memory"):
        indexer.build(fasta, "remote", client=client)
    assert not Path("remote").exists()


def test_a_full_disk_on_a_worker(client, on_seal, fasta):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    on_seal(fail)
    before = stored_shards(Path("local"))
    with pytest.raises(StorageError, match="cannot write the index local: No space left"):
        indexer.build(fasta, "local", force=True, client=client)
    assert stored_shards(Path("local")) == before


def test_workers_that_do_not_share_the_folder(client, fasta, monkeypatch):
    monkeypatch.setattr(Path, "resolve", lambda path: Path.cwd() / "not-shared" / path)
    with pytest.raises(StorageError, match=r"cannot see .*remote: put the index on a file system that all workers"):
        indexer.build(fasta, "remote", client=client)


def test_tasks_that_the_cluster_drops(client, fasta, monkeypatch):
    submit = client.submit

    def submit_and_cancel(*arguments, **options):
        task = submit(*arguments, **options, workers=["nobody"])
        task.cancel()
        return task

    monkeypatch.setattr(client, "submit", submit_and_cancel)
    with pytest.raises(StorageError, match=r"remote: the cluster dropped its tasks.*scheduler"):
        indexer.build(fasta, "remote", client=client)
    assert not Path("remote").exists()
