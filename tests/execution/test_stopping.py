"""Work that nobody wants is not done, and what is closed holds nothing."""

import gc
import itertools
import os
import threading
from pathlib import Path

import pytest

import indexer
import oasis
from oasis.execution.local_search import Search
from tests.cli.conftest import PROTEINS
from tests.samples import PATIENCE, POOLS, QUERIES, RECORDS, answers


@pytest.fixture(autouse=True)
def without_the_collector():
    """What only a garbage collection frees may stay for any length of time."""
    gc.collect()
    gc.disable()
    yield
    gc.enable()


@pytest.fixture
def works(monkeypatch):
    """The Work of each query that is begun."""
    begun, batches = [], Search.batches
    monkeypatch.setattr(Search, "batches", lambda self, job, work: begun.append(work) or batches(self, job, work))
    return begun


def all_end(threads):
    for thread in threads:
        thread.join(PATIENCE)
    return not any(thread.is_alive() for thread in threads)


def descriptors():
    """Those of shards' files. Other tests' sockets and indexes come and go, but none is opened meanwhile."""
    return {link for link in Path("/dev/fd").iterdir() if "/shard-" in os.path.realpath(link)}


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("how", ["closed", "dropped", "dropped by query"])
def test_an_endless_search_ends_with_its_hits(original, works, threads, how):
    before = set(threading.enumerate())
    with oasis.open_index(original) as index:
        hits = index.search_many(itertools.cycle(QUERIES), threads=threads)
        hits = hits.by_query() if how == "dropped by query" else hits
        next(hits)
        crew = set(threading.enumerate()) - before
        hits = hits.close() or hits if how == "closed" else None
        assert len(crew) == (threads if threads > 1 else 0)
        assert all_end(crew)
        assert 1 <= len(works) <= (1 if threads == 1 else 100)


def test_closing_interrupts_a_query_on_another_thread(original, monkeypatch):
    before, batches, busy = set(threading.enumerate()), Search.batches, threading.Event()
    open_before = descriptors()

    def endless(self, job, work):
        while job[0].id != "query_1":
            busy.set()
            list(batches(self, job, work))
        return batches(self, job, work)

    monkeypatch.setattr(Search, "batches", endless)
    with oasis.open_index(original) as index, index.search_many(QUERIES, threads=2) as hits:
        next(hits)
        assert busy.wait(PATIENCE)
    assert all_end(set(threading.enumerate()) - before)
    assert descriptors() <= open_before


def test_top_and_an_early_close_spare_the_work_of_weak_hits(tmp_path, works):
    indexer.build(PROTEINS, tmp_path / "index")

    def blocks_read(count=None, **options):
        with oasis.open_index(tmp_path / "index") as index:
            hits = index.search(QUERIES[0], min_score=15, engine="tree", threads=1, **options)
            first, *_ = itertools.islice(hits, count)
        return first, int(works[-1].reader.traffic.requests.sum())

    best, whole = blocks_read()
    for first, part in (blocks_read(top=1), blocks_read(count=1)):
        assert first == best
        assert 0 < part < whole / 4


@pytest.mark.parametrize("pool", POOLS)
def test_a_closed_index_holds_no_descriptors(original, expected, pool):
    before, threads = descriptors(), set(threading.enumerate())
    with oasis.open_index(original, buffer_pool=pool) as index:
        assert answers(index) == expected
        kept = [call(QUERIES, threads=count) for call in (index.search_many, index.match_many) for count in (1, 2, 4)]
        kept.append(index.search(RECORDS[0][1], mode="blast"))
        for hits in kept:
            with hits:
                next(hits)
        assert list(exhausted := index.search(QUERIES[0]))
        assert descriptors() > before
    assert all_end(set(threading.enumerate()) - threads)
    assert descriptors() <= before
    assert not list(exhausted)


@pytest.mark.parametrize("threads", [1, 2, 4])
@pytest.mark.parametrize("fault", ["lost", "damaged", "bad query"])
def test_a_failure_leaves_no_descriptors(folder, fault, threads):
    for path in folder.glob("*/text"):
        if fault == "damaged":
            path.write_bytes(path.read_bytes()[:600] + bytes(path.stat().st_size - 600))
    if fault == "lost":
        max(folder.glob("*/catalog.mdb")).unlink()
    before, running = descriptors(), set(threading.enumerate())
    with pytest.raises(oasis.OasisError), oasis.open_index(folder) as index:
        list(index.search_many([*QUERIES[:2], "M16K"], engine="scan", threads=threads))
    assert all_end(set(threading.enumerate()) - running)
    gc.collect()  # The error and the frames of its traceback refer to each other.
    assert descriptors() <= before


@pytest.mark.parametrize("by_query", [False, True])
def test_reading_while_another_thread_closes_ends_quietly(original, by_query):
    """The closing thread is held inside the generator of batches, where a second thread could not enter."""
    inside, may_leave = threading.Event(), threading.Event()

    def slow_to_close(batches):
        try:
            yield from batches
        finally:
            inside.set()
            may_leave.wait()

    hits = oasis.open_index(original).search_many(itertools.cycle(QUERIES), threads=1)
    hits._source = slow_to_close(hits._source)
    items = hits.by_query() if by_query else hits
    next(items)
    threading.Thread(target=hits.close).start()
    inside.wait()
    threading.Timer(0.1, may_leave.set).start()
    assert len(list(items)) <= 1
