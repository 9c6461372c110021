"""Damage to any file of an index is found, and named."""

import errno
import json
import os
import random
import re

import numpy as np
import pytest

import indexer
from indexer import StorageError
from indexer.format import blocks
from indexer.format.layout import CATALOG
from indexer.format.manifest import NAME, read_manifest
from tests.building.samples import PROTEIN_FILES

every_file = pytest.mark.parametrize("name", [*PROTEIN_FILES, CATALOG, NAME])


def path_of(index, name):
    return index / NAME if name == NAME else index / read_manifest(index).shards[-1].name / name


def assert_found(index, path):
    with pytest.raises(StorageError, match=re.escape(str(path)) + ".*build"):
        indexer.verify(index)


def flipped(content, place, mask):
    return content[:place] + bytes([content[place] ^ mask]) + content[place + 1 :]


def test_a_whole_index_passes_and_shows_progress_only_on_request(index, capsys):
    assert len(read_manifest(index).shards) == 2
    indexer.verify(str(index))
    assert "verifying" not in capsys.readouterr().err
    indexer.verify(index, progress=True)
    assert "verifying" in capsys.readouterr().err


@every_file
def test_a_flipped_byte(index, name):
    path, draw = path_of(index, name), random.Random(name)
    content = path.read_bytes()
    for place in [0, len(content) - 1, *draw.sample(range(len(content)), 30)]:
        path.write_bytes(flipped(content, place, draw.randint(1, 255)))
        assert_found(index, path)


@every_file
def test_truncation_growth_and_loss(index, name):
    path = path_of(index, name)
    content = path.read_bytes()
    for changed in [b"", content[:-1], content[: len(content) // 2], content + b"\n", bytes(len(content))]:
        path.write_bytes(changed)
        assert_found(index, path)
    path.unlink()
    assert_found(index, path)
    path.mkdir()
    with pytest.raises(StorageError, match=re.escape(str(path))):
        indexer.verify(index)


def test_a_file_of_another_shard_is_not_taken_for_its_own(index):
    first, last = (index / shard.name / "owners" for shard in read_manifest(index).shards)
    assert first.stat().st_size == last.stat().st_size
    last.write_bytes(first.read_bytes())
    assert_found(index, last)


def test_the_message_names_the_block(index, monkeypatch):
    monkeypatch.setattr(blocks, "CHUNK", 512)
    path = path_of(index, "leaves")
    path.write_bytes(flipped(path.read_bytes(), 800, 1))
    with pytest.raises(StorageError, match=r"block 3 \(from byte 768\)"):
        indexer.verify(index)


def test_every_byte_of_the_manifest_matters_and_none_gives_a_traceback(index):
    path, draw = index / NAME, random.Random(0)
    content = path.read_bytes()
    for place, byte in enumerate(content):
        for mask in [draw.randint(1, 255), byte ^ ord("\t") if byte in b" \n" else 1]:
            path.write_bytes(flipped(content, place, mask))
            assert_found(index, path)


@pytest.mark.parametrize("text", ["[]", "3", "null", '"format"', '{"format": "oasis-index"}', "[" * 100_000], ids=len)
def test_other_json_in_place_of_the_manifest(index, text):
    (index / NAME).write_text(text)
    assert_found(index, index / NAME)


def test_an_unknown_version_names_both_and_the_cure(index):
    (index / NAME).write_text(json.dumps(json.loads((index / NAME).read_text()) | {"version": 7}))
    with pytest.raises(StorageError, match=r"manifest\.json has format version 7.*up to version 3: upgrade oasis"):
        indexer.verify(index)


@pytest.mark.parametrize(
    ("call", "code", "cure"),
    [("open", errno.EACCES, "permission"), ("open", errno.EMFILE, "ulimit"), ("preadv", errno.EIO, "the disk")],
)
def test_errors_of_the_system_name_the_file(index, monkeypatch, call, code, cure):
    indexer.verify(index)

    def fail(*_):
        raise OSError(code, os.strerror(code))

    with monkeypatch.context() as patch:
        patch.setattr(os, call, fail)
        with pytest.raises(StorageError, match=f"cannot read .*/text: .*; .*{cure}"):
            indexer.verify(index)


def test_what_is_not_an_index(tmp_path):
    with pytest.raises(StorageError, match="absent does not exist"):
        indexer.verify(tmp_path / "absent")
    with pytest.raises(StorageError, match="is not an oasis index"):
        indexer.verify(tmp_path)


@pytest.mark.kernels
def test_a_block_file_is_laid_out_as_documented(tmp_path):
    path, content = tmp_path / "text", random.Random(0).randbytes(1000)
    path.write_bytes(content)
    salt = blocks.BlockFile(path, blocks.seal(path, 256), 256).salt
    padded = content.ljust(1536, b"\0")
    checksums = [
        (salt + block + sum(word * ((1 + 0x9E3779B2 * place) % 2**32) for place, word in enumerate(words, 1))) % 2**64
        for block, words in enumerate(np.frombuffer(padded, "<u4").reshape(-1, 64).tolist())
    ]
    assert path.read_bytes() == padded + np.array(checksums, "<u8").tobytes()
