"""What all tests share."""

import shutil

import pytest

import indexer
import oasis
from tests.building.samples import write_fasta
from tests.samples import RECORDS, answers


def pytest_make_parametrize_id(val, argname):
    """Name bytes by their argument. Compressed ones hold the time, and workers must agree on every test's name."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def original(tmp_path_factory):
    """An index of a few shards with small blocks and deep trees. No test changes it."""
    folder = tmp_path_factory.mktemp("original")
    fasta = write_fasta(folder / "in.fasta", RECORDS)
    indexer.build(fasta, folder / "index", shard_size=5000, block_size=256, run_size=16)
    return folder / "index"


@pytest.fixture(scope="session")
def expected(original):
    """What that index answers to the questions of `samples.py`."""
    with oasis.open_index(original) as index:
        found = answers(index)
    assert all(found["get"])
    assert all(answer.count(b"\n") > 10 for name, answer in found.items() if name != "get")
    return found


@pytest.fixture
def folder(original, tmp_path):
    """A copy of that index, which a test may change."""
    return shutil.copytree(original, tmp_path / "index")


@pytest.fixture
def always_seeded(monkeypatch):
    """Fast mode would otherwise leave the tests' small databases to exact search."""
    monkeypatch.setattr("oasis.engines.fast.levels.GREATEST_SHARE", float("inf"))
