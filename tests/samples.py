"""A small database with families in it, and everything that can be asked of an index."""

import contextlib
import io
import os
import random
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.building.samples import AMINO_ACIDS, proteins
from tests.engines.cases import mutated

ROOT = Path(__file__).parents[1]
PATIENCE = 300
"""Seconds after which something is taken to hang. They must allow for compiling kernels."""

QUERIES = ["DKDGDGCITTKEL", "LSGGQKQRV", "WHYCPMFNQ"]
POOLS = [None, 1]
"""A mapped pool, and one of the fewest frames."""


def _records():
    rng = random.Random(0)
    return [
        (header, letters[:15] + mutated(rng, rng.choice(QUERIES), AMINO_ACIDS, rng.choice([0, 0.2])) + letters[15:])
        for header, letters in proteins(120)
    ]


RECORDS = _records()
IDS = ["p0", "p59", "p119"]


def written(hits):
    stream = io.BytesIO()
    hits.write(stream, "jsonl")
    return stream.getvalue()


QUESTIONS = {
    "tree": lambda index: written(index.search_many(QUERIES, engine="tree", threads=1)),
    "scan": lambda index: written(index.search_many(QUERIES, engine="scan", threads=2)),
    "match": lambda index: written(index.match_many(QUERIES, threads=1)),
    "edits": lambda index: written(index.match(QUERIES[0], edits=1, threads=2)),
    "get": lambda index: [index.get(name) for name in IDS],
}


def answers(index):
    return {name: question(index) for name, question in QUESTIONS.items()}


def start_python(*arguments, environment=(), launcher=(), **options):
    """A Python process that can import this project, with text pipes."""
    environment = (
        os.environ | {"PYTHONPATH": str(ROOT)} | {name: str(value) for name, value in dict(environment).items()}
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*launcher, sys.executable, *map(str, arguments)], env=environment, **pipes, **options)


@contextlib.contextmanager
def read_only(folder):
    """Make a folder read-only. Gives the launcher of a process that has to respect that, as root's usually need not."""
    launcher = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] if os.getuid() == 0 else []
    modes = {path: path.stat().st_mode for path in [folder, *folder.rglob("*")]}
    try:
        for path, mode in modes.items():
            path.chmod(mode & ~0o222)
        probe = [*launcher, "test", "-r", folder, "-a", "!", "-w", folder]
        if not shutil.which(probe[0]) or subprocess.run(probe, check=False).returncode:
            pytest.skip("no process can be started here that respects permissions")
        yield launcher
    finally:
        for path, mode in modes.items():
            path.chmod(mode)


def finish(process):
    """The standard output and error of a process, which must succeed."""
    with process:
        try:
            out, err = process.communicate(timeout=PATIENCE)
        finally:
            process.kill()
    assert process.returncode == 0, err
    return out, err
