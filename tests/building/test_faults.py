"""Writers that are killed, interrupted, short of disk or not alone never lose an index."""

import errno
import itertools
import multiprocessing
import os
import resource
import shutil
import signal
import sys
from collections.abc import Callable
from typing import NamedTuple

import pytest

import indexer
from indexer import StorageError
from indexer.building import commands, tree
from indexer.format.layout import CATALOG
from indexer.format.manifest import LOCK, NAME, read_manifest
from tests.building.reference import index_records, stored_shards
from tests.building.samples import PROTEIN_FILES, proteins, snapshot

# Forked children have the kernels loaded already, which makes it cheap to start one for each moment of a build.
FORK = multiprocessing.get_context("fork")
pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")

CHANGES = {"os.mkdir", "os.rename", "os.remove", "os.rmdir"}


class Change(NamedTuple):
    """A command on `index`, with the records and the count of shards before (None: no index) and after."""

    run: Callable[[], None]
    before: tuple[list, int] | None
    after: tuple[list, int]


@pytest.fixture(params=["build", "replace", "add", "compact"])
def change(request, index, fasta, records):
    more = proteins(200, prefix="q")
    source = fasta(more)
    if request.param == "build":
        shutil.rmtree(index)
    return {
        "build": Change(lambda: indexer.build(source, index), None, (more, 1)),
        "replace": Change(lambda: indexer.build(source, index, force=True), (records, 2), (more, 1)),
        "add": Change(lambda: indexer.add(index, source), (records, 2), (records + more, 3)),
        "compact": Change(lambda: indexer.compact(index), (records, 2), (records, 1)),
    }[request.param]


def state(index):
    if not (index / NAME).exists():
        with pytest.raises(StorageError, match="build"):
            indexer.verify(index)
        return None
    indexer.verify(index)
    return index_records(index), len(read_manifest(index).shards)


def assert_tidy(index):
    shards = [shard.name for shard in read_manifest(index).shards]
    expected = {NAME, LOCK, *shards, *(f"{shard}/{name}" for shard in shards for name in (*PROTEIN_FILES, CATALOG))}
    assert {str(path.relative_to(index)) for path in index.rglob("*")} == expected


def restore(index, files):
    shutil.rmtree(index, ignore_errors=True)
    for path, content in files.items():
        if content is not False:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)


def exit_code(function, *arguments):
    child = FORK.Process(target=function, args=arguments)
    child.start()
    child.join()
    return child.exitcode


def run_until_step(run, last):
    steps = itertools.count()

    def count(event, arguments):
        if (event in CHANGES or (event == "open" and arguments[2] & os.O_ACCMODE)) and next(steps) == last:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(count)
    run()


def test_a_kill_before_any_change_to_the_disk(index, change, monkeypatch):
    monkeypatch.setattr(os, "fsync", int)  # A kill loses nothing that the system already has.
    start, states = snapshot(index), []
    for step in itertools.count():
        restore(index, start)
        code = exit_code(run_until_step, change.run, step)
        states.append(state(index))
        if not code:
            break
        assert code == -signal.SIGKILL
        if states[-1] == change.before:
            change.run()
        else:
            indexer.compact(index, shard_size=1)
        assert state(index) == change.after
        assert_tidy(index)
    assert step > 30
    assert [found for found, _ in itertools.groupby(states)] == [change.before, change.after]


@pytest.mark.parametrize("limit", [0, 1000, 5000, 8192, 12_000])
def test_a_limit_on_file_size(index, change, limit):
    def run():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
        with pytest.raises(StorageError, match=r"cannot write the index .*index: .*unchanged.*free"):
            change.run()

    before = snapshot(index)
    assert exit_code(run) == 0
    assert snapshot(index) == before


@pytest.mark.parametrize("call", ["pwrite", "fsync"])
@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()], ids=repr)
def test_a_full_disk_or_ctrl_c_at_a_write(index, change, monkeypatch, call, failure):
    before, real = snapshot(index), getattr(os, call)
    for successes in [0, 1, 7, 11]:
        calls = itertools.count()

        def fail(*arguments, calls=calls, successes=successes):
            if next(calls) >= successes:
                raise failure
            return real(*arguments)

        monkeypatch.setattr(os, call, fail)
        with pytest.raises(StorageError if isinstance(failure, OSError) else KeyboardInterrupt):
            change.run()
        assert snapshot(index) == before


def test_short_writes_are_continued(tmp_path, fasta, records, monkeypatch):
    indexer.build(fasta(records), tmp_path / "usual")
    write = os.pwrite
    monkeypatch.setattr(os, "pwrite", lambda descriptor, content, offset: write(descriptor, content[:99], offset))
    indexer.build(fasta(records), tmp_path / "short")
    assert stored_shards(tmp_path / "short") == stored_shards(tmp_path / "usual")


def test_an_interrupted_tree_leaves_its_other_ranges_undone(tmp_path, fasta, monkeypatch):
    monkeypatch.setattr(tree, "RANGE_LIMIT", 1)
    passes = []

    def interrupt(collector):
        passes.append(collector.low_key)
        if len(passes) == 1:
            raise KeyboardInterrupt
        builders[0].abandoned.wait()

    builders, run = [], tree._TreeBuilder.run
    monkeypatch.setattr(tree._TreeBuilder, "run", lambda self, progress: builders.append(self) or run(self, progress))
    monkeypatch.setattr(tree, "collect", interrupt)
    with pytest.raises(KeyboardInterrupt):
        indexer.build(fasta(proteins(200)), tmp_path / "new", threads=1)
    assert len(passes) <= 2 < len(list(builders[0]._ranges()))


def test_writers_exclude_each_other(index, change, fasta, records, monkeypatch):
    source, build_tree, codes = fasta(records), commands.build_tree, []

    def intrude():
        with pytest.raises(StorageError, match="index is being written by another process: wait"):
            indexer.build(source, index, force=True)
        for command in [lambda: indexer.add(index, source), lambda: indexer.compact(index)]:
            with pytest.raises(StorageError, match="wait"):
                command()

    def build_tree_with_intruder(*arguments):
        codes.append(exit_code(intrude))
        assert state(index) == change.before
        return build_tree(*arguments)

    monkeypatch.setattr(commands, "build_tree", build_tree_with_intruder)
    change.run()
    assert codes == [0]
    assert state(index) == change.after
