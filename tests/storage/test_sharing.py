"""One index shared by threads, by forked processes, and with a user who may write nothing."""

import concurrent.futures
import multiprocessing
import os
import shutil
import threading

import pytest

import oasis
from indexer.jit import cache
from oasis.storage.database import Database
from oasis.storage.pool import LOADING
from tests.samples import PATIENCE, POOLS, answers, finish, read_only, start_python

pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork.*:DeprecationWarning")


def in_a_fork(function):
    """What a function returns in a forked process."""
    with multiprocessing.get_context("fork").Pool(1, _adopt, [function]) as child:
        return child.apply_async(_call_adopted).get(PATIENCE / 10)


def _adopt(function):
    _adopt.function = function


def _call_adopted():
    return _adopt.function()


@pytest.mark.parametrize("pool", [*POOLS, "4K"])
def test_threads_on_one_index(original, expected, pool):
    with oasis.open_index(original, buffer_pool=pool) as index, concurrent.futures.ThreadPoolExecutor(6) as threads:
        assert list(threads.map(answers, [index] * 12)) == [expected] * 12


def test_an_index_that_is_open_twice(original, expected):
    with oasis.open_index(original) as first, concurrent.futures.ThreadPoolExecutor(2) as threads:
        with oasis.open_index(original, buffer_pool=1) as second:
            assert list(threads.map(answers, [first, second] * 2)) == [expected] * 4
        assert answers(first) == expected


@pytest.mark.parametrize("pool", POOLS)
def test_forks_while_other_threads_search(original, expected, pool):
    stop = threading.Event()

    def keep_searching():
        while answers(index) == expected:
            if stop.is_set():
                return True
        return False

    with oasis.open_index(original, buffer_pool=pool) as index, concurrent.futures.ThreadPoolExecutor(3) as threads:
        assert in_a_fork(lambda: answers(index)) == expected
        searchers = [threads.submit(keep_searching) for _ in range(3)]
        try:
            assert [in_a_fork(lambda: answers(index)) for _ in range(4)] == [expected] * 4
        finally:
            stop.set()
        assert all(searcher.result() for searcher in searchers)


def test_a_fork_while_every_frame_is_being_loaded(original, expected):
    with oasis.open_index(original, buffer_pool=1) as index:
        index._database.pool.tags[:] = LOADING
        assert in_a_fork(lambda: answers(index)) == expected


def test_a_fork_while_a_thread_works_out_a_lazy_attribute(original, expected, monkeypatch):
    entered, leave, parent, words = threading.Event(), threading.Event(), os.getpid(), Database.words

    def linger(*arguments):
        if os.getpid() == parent:
            entered.set()
            leave.wait()
        return words(*arguments)

    monkeypatch.setattr(Database, "words", linger)
    with oasis.open_index(original) as index, concurrent.futures.ThreadPoolExecutor(1) as threads:
        summary = threads.submit(lambda: index._database.summary)
        try:
            assert entered.wait(PATIENCE)
            assert in_a_fork(lambda: answers(index)) == expected
        finally:
            leave.set()
        assert summary.result().residues == index.residues


def test_a_read_only_index_and_home(folder, expected, tmp_path):
    # Kernels come from a cache that was filled before, as compiling them all takes too long here.
    (kernels := tmp_path / ".cache" / "oasis").mkdir(parents=True)
    for entry in cache.writable_folder().iterdir():
        shutil.copy(entry, kernels)
    script = "import oasis; from tests.samples import answers; print(answers(oasis.open_index('index')))"
    environment = {"HOME": tmp_path, "TMPDIR": tmp_path, "XDG_CACHE_HOME": "", "OASIS_CACHE_DIR": ""}
    with read_only(tmp_path) as launcher:
        process = start_python("-c", script, environment=environment, launcher=launcher, cwd=tmp_path)
        assert finish(process) == (f"{expected}\n", "")
