"""Damage to any file gives the right answer or an error that names the file."""

import collections
import random

import pytest

import oasis
from indexer.format.layout import CATALOG
from indexer.format.manifest import NAME, read_manifest
from oasis.cli import main
from tests.building.samples import PROTEIN_FILES
from tests.samples import IDS, POOLS, QUERIES, QUESTIONS

FLIPS = 12


def outcomes(folder, path, pool, expected):
    """The questions that meet the damage in a file. All others must be answered rightly."""
    try:
        index = oasis.open_index(folder, buffer_pool=pool)
    except oasis.StorageError as error:
        assert str(path) in str(error)
        return set(QUESTIONS)
    failed = set()
    # One index takes all questions, since a failure must not spoil its pool for the next.
    for name, question in QUESTIONS.items():
        try:
            assert question(index) == expected[name]
        except oasis.StorageError as error:
            assert str(path) in str(error)
            failed.add(name)
    return failed


def some_file(rng, folder, name):
    """A file of a random shard, and how many of its bytes are content rather than padding and checksums."""
    if name == NAME:
        return folder / NAME, (folder / NAME).stat().st_size
    shard = rng.choice(read_manifest(folder).shards)
    return folder / shard.name / name, shard.sizes[name]


SEARCHES = {"tree", "scan", "match", "edits"}
READERS = {
    NAME: set(QUESTIONS),
    CATALOG: {"get"},
    **dict.fromkeys(["text", "headers", "records", "owners"], SEARCHES),
    "census": {"tree", "scan", "edits"},
    "nodes": {"tree", "match"},
    "leaves": {"tree"},
    "lookahead": {"tree"},
    "lengths": set(),
}
"""The questions that are sure to meet some of the flipped bytes in each file."""


@pytest.mark.parametrize("pool", POOLS)
@pytest.mark.parametrize("name", [*PROTEIN_FILES, CATALOG, NAME])
def test_a_flipped_byte(folder, expected, name, pool):
    rng, met = random.Random(f"{name} {pool}"), collections.Counter()
    for flip in range(FLIPS):
        path, content_size = some_file(rng, folder, name)
        sound = path.read_bytes()
        damaged = bytearray(sound)
        # Some flips fall in the padding and the checksums, and one in the first block, which most searches read.
        damaged[rng.randrange([len(sound), content_size, content_size][flip % 3] if flip else 20)] ^= rng.randint(
            1, 255
        )
        path.write_bytes(damaged)
        met.update(outcomes(folder, path, pool, expected))
        path.write_bytes(sound)
    assert met.keys() >= READERS[name]
    assert met.total() >= FLIPS / 4 * len(READERS[name])


@pytest.mark.parametrize("pool", POOLS)
@pytest.mark.parametrize("name", [*PROTEIN_FILES, CATALOG, NAME])
def test_truncation_and_loss(folder, expected, name, pool):
    rng = random.Random(name)
    path, _ = some_file(rng, folder, name)
    sound = path.read_bytes()
    for size in (len(sound) - 2, rng.randrange(len(sound) - 2), 0):
        path.write_bytes(sound[:size])
        assert outcomes(folder, path, pool, expected) == set(QUESTIONS)
    path.unlink()
    assert outcomes(folder, path, pool, expected) == set(QUESTIONS)


@pytest.mark.parametrize("pool", POOLS)
def test_damage_to_the_list_of_records_by_length(folder, pool, monkeypatch):
    monkeypatch.setattr("oasis.engines.match.edits.LONGEST_FILTERED", 5)
    path = next(folder.glob("*/lengths"))
    path.write_bytes(b"\xff" + path.read_bytes()[1:])
    # If the filter's part of a query matches nowhere, the nearest match can only be sought in every record.
    with oasis.open_index(folder, buffer_pool=pool) as index, pytest.raises(oasis.StorageError, match=str(path)):
        list(index.match("O" * 5 + "A" * 125, edits=100, best=True))


@pytest.mark.parametrize(
    "command", [["search", "-s", QUERIES[0]], ["match", "-s", QUERIES[0], "--buffer-pool", "1K"], ["get", *IDS]]
)
def test_the_command_line_exits_with_1_and_leaves_no_file(folder, tmp_path, capsys, command):
    path = folder / read_manifest(folder).shards[-1].name / "headers"
    path.write_bytes(bytes(path.stat().st_size))
    assert main([command[0], str(folder), *command[1:], "-o", str(tmp_path / "out")]) == 1
    assert capsys.readouterr().err.splitlines()[-1].startswith(f"oasis: error: {path} is damaged in block")
    assert list(tmp_path.iterdir()) == [folder]
