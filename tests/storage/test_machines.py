"""Machines and file systems that are unlike a developer's. Each message names the true cause and its cure."""

import errno
import fcntl
import mmap
import os
import sys

import pytest

import indexer
import oasis
from oasis.cli import main
from oasis.storage.pool import DESCRIPTOR
from tests.cli.conftest import PEPTIDES
from tests.samples import QUERIES, finish, start_python


def failing(number):
    def fail(*_, **__):
        raise OSError(number, os.strerror(number))

    return fail


def test_a_failed_read_is_not_taken_for_damage(original, tmp_path):
    with oasis.open_index(original, buffer_pool=1) as index:
        folder = os.open(tmp_path, os.O_RDONLY)
        for descriptor in filter(None, index._database.pool.files[:, DESCRIPTOR]):
            os.dup2(folder, descriptor)
        os.close(folder)
        with pytest.raises(oasis.StorageError, match=r"cannot read .*: Is a directory; check the disk"):
            list(index.search(QUERIES[0]))


def test_a_file_system_without_locks(tmp_path, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", failing(errno.ENOSYS))
    with pytest.raises(oasis.StorageError, match=r"cannot lock .* local disk .* `flock`"):
        indexer.build(PEPTIDES, tmp_path / "index")
    assert not any((tmp_path / "index").iterdir())


def test_an_index_that_cannot_be_mapped(original, monkeypatch):
    monkeypatch.setattr(mmap, "mmap", failing(errno.ENOMEM))
    with pytest.raises(oasis.StorageError, match="raise `ulimit -v`"):
        oasis.open_index(original)


def test_too_few_addresses_to_start(original):
    launcher = ["sh", "-c", 'ulimit -v 50000 && exec "$@"', "sh"]
    process = start_python("-m", "oasis", "search", original, "-s", QUERIES[0], launcher=launcher)
    errors = process.communicate()[1]
    assert process.returncode == 1 and "`ulimit -v` is 48 MB" in errors and "Traceback" not in errors


def test_a_path_that_is_not_utf_8(tmp_path, capfdbinary):
    index = os.fsdecode(os.fsencode(tmp_path) + b"/caf\xe9")
    name = PEPTIDES.read_text().split()[0][1:]
    commands = ["build-index", str(PEPTIDES), "-o", index], ["add", index, str(PEPTIDES)], ["compact", index]
    commands += ["get", index, name], ["info", index], ["info", index, "--json"], ["verify", index]
    commands += tuple(["search", index, "-q", str(PEPTIDES), "--outfmt", outfmt] for outfmt in ("7", "pairwise"))
    assert [main(command) for command in commands] == [0] * len(commands)
    assert f">{name}".encode() in capfdbinary.readouterr().out


def test_windows_is_told_to_use_wsl(monkeypatch):
    script = "import signal, sys, oasis.cli; del signal.SIGHUP; sys.platform = 'win32'; oasis.cli.run()"
    process = start_python("-c", script, "--help")
    assert "under WSL" in process.communicate()[1] and process.returncode == 1
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(oasis.OasisError, match="WSL"):
        oasis.open_index  # noqa: B018


def test_a_prepared_cache_has_every_module_that_declares_a_kernel():
    finish(start_python("-m", "oasis", "prepare"))
    script = (
        "import pkgutil, indexer, oasis; from indexer.jit import cache, fingerprints as f\n"
        "for p in (indexer, oasis):\n"
        " for m in pkgutil.walk_packages(p.__path__, p.__name__ + '.'):\n"
        "  m.name.endswith(('__main__', '.compiler')) or __import__(m.name)\n"
        "print(len(f.declared_modules()), [m for m in f.declared_modules() if not cache.read(f.unit_of(m).name)])"
    )
    count, missing = finish(start_python("-c", script))[0].split(maxsplit=1)
    assert int(count) > 20 and missing.strip() == "[]"
