"""Reading a DNA index: damage to its own files, the default pool, a pool that is too small, and a cold disk."""

import random
import shutil
import threading

import numpy as np
import pytest

import indexer
import oasis
from indexer.format.layout import FILES, FLANKS, TEXT
from indexer.format.manifest import read_manifest
from oasis.engines.match.engine import Match
from oasis.storage import database, slabs
from oasis.storage import pool as pools
from tests.building.samples import write_fasta

BASES = "".join(random.Random(0).choices("ACGT", k=1_000_000))
STARTS = range(17, len(BASES) - 20, 499)
QUERIES = [BASES[start : start + 20] for start in STARTS]


@pytest.fixture(scope="module")
def genome(tmp_path_factory):
    folder = tmp_path_factory.mktemp("genome")
    indexer.build(write_fasta(folder / "in.fa", [("chromosome", BASES)]), folder / "index", block_size=256)
    return folder / "index"


def perfect_starts(index, mismatches):
    hits = index.match_many(QUERIES, mismatches=mismatches, threads=1, engine="tree")
    return [hit.target_start for hit in hits if not hit.differences]


@pytest.mark.parametrize("pool", [None, 0])
@pytest.mark.parametrize("name", ["flanks", "prefixes"])
def test_damage_is_named(genome, name, pool, tmp_path):
    folder = shutil.copytree(genome, tmp_path / "index")
    [path] = folder.glob(f"*/{name}")
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    with pytest.raises(oasis.StorageError, match=str(path)):
        perfect_starts(oasis.open_index(folder, buffer_pool=pool), 2)
    with pytest.raises(oasis.StorageError, match=str(path)):
        indexer.verify(folder)


@pytest.mark.parametrize(("room", "mapped"), [(1.5, True), (1.1, False)])
def test_an_index_that_the_system_can_cache_is_mapped(genome, room, mapped, monkeypatch):
    monkeypatch.setattr(database, "available_memory", lambda: int(room * read_manifest(genome).size_on_disk))
    assert bool(database.Database.open(genome).pool.mapped) == mapped


def test_a_wave_reads_the_leaves_once_through_a_small_pool(genome, monkeypatch):
    misses, perform = np.zeros(len(FILES), int), Match.batches

    def counting(engine, block, work):
        yield from perform(engine, block, work)
        misses[:] += work.reader.traffic.misses

    monkeypatch.setattr(Match, "batches", counting)
    monkeypatch.setattr(slabs, "LEAST_SLAB", 1 << 16)
    manifest = read_manifest(genome)
    with oasis.open_index(genome, buffer_pool=manifest.size_on_disk // 8) as index:
        assert perfect_starts(index, 3) == list(STARTS)
    files = manifest.files(manifest.shards[0])
    assert 0.9 < misses[FLANKS] / files[FLANKS].blocks < 1.3
    assert 0 < misses[TEXT] / files[TEXT].blocks < 8


@pytest.mark.parametrize("pool", [None, 1 << 20])
def test_prefetches_go_to_the_system_after_a_wait_and_then_stop(genome, pool):
    with oasis.open_index(genome, buffer_pool=pool) as index:
        hints = index._database.pool.hints
        hints.left = 100_000
        assert perfect_starts(index, 2) == list(STARTS)
        assert hints.left <= 1024


@pytest.mark.parametrize(("share_done", "is_read"), [(0.01, True), (0.9, False)])
def test_a_cold_index_is_read_in_order_if_much_work_is_in_sight(genome, share_done, is_read, monkeypatch):
    touched, touch = [], pools._touch
    monkeypatch.setattr(pools, "_touch", lambda content: touched.append(len(content)) or touch(content))
    with oasis.open_index(genome) as index:
        pool = index._database.pool
        pool.hints.slow = pool.hints.most_slow // 2
        pools.read_in_order_if_cold(pool, share_done, threading.Event())
        assert (sum(touched) > 0.9 * read_manifest(genome).size_on_disk) == is_read
        assert perfect_starts(index, 0) == list(STARTS)
    assert sum(touched) <= read_manifest(genome).size_on_disk
