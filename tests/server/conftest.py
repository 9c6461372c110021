import contextlib
import functools
import http.client
import json
import os
import subprocess
import sys
import time
from typing import NamedTuple

import pytest

import indexer
from tests.cli.conftest import GENOME, PROTEINS, ROOT

HOSTILE = '<img src=x onerror="document.title=1">&amp;'
PEPTIDE = "LGAPGAGKGTQAKKV"
ENDLESS = {"index": "proteins", "queries": ["ACDEFGHIKLMNPQRSTVWY" * 500] * 300, "min_score": 500}
"""Minutes of work, without a hit."""
FLOOD = {"index": "proteins", "sequence": "x(3)-[ALGSV]-x(20)", "flank": 500}
"""For motif: few letters, but far more output than the buffers of a connection hold."""

FORWARD, REVERSE, PROBE = "ACGGTCATTGCAAGCTTGAC", "CGCATAAAGATGAGACGCTG", "TTAGGCATCCGATTACAGGC"
GUIDE = "GTCACCTCCAATGACTAGGG"
STRAINS = {
    "a": f"{FORWARD}AT{PROBE}TTCAGCGTCTCATCTTTATGCGTTTC{GUIDE}TGG",
    "b": f"{FORWARD}ATTTAGGCATGCGATTACAGGCTTCAGCGTCTCATCTTTATGCGAA{GUIDE[:-1]}ATGG",
    "c": "TTGACAATTAATCATCGGCTCGTATAATGTGTGGA",
}
"""In b, the probe's site and the guide's site each have one mismatch. c has only a promoter."""


class Reply(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    text: str

    @property
    def lines(self):
        return [json.loads(line) for line in self.text.splitlines()]


class Server(NamedTuple):
    port: int
    process: subprocess.Popen | None = None

    def begin(self, path, body=None, headers=()):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        text = body if body is None or isinstance(body, bytes) else json.dumps(body)
        connection.request("POST" if text else "GET", path, text, {"Content-Type": "application/json"} | dict(headers))
        return connection

    def ask(self, path, body=None, headers=()):
        with contextlib.closing(self.begin(path, body, headers)) as connection:
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read().decode())


def eventually(condition):
    """Whether a condition comes true, given ample time."""
    deadline = time.monotonic() + 30
    while not (is_true := condition()) and time.monotonic() < deadline:
        time.sleep(0.05)
    return is_true


@contextlib.contextmanager
def serve_in(folder, *arguments, log=None):
    command = [sys.executable, "-m", "oasis", "serve", "--port", "0", *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    pipes = {"stdout": subprocess.PIPE, "stderr": log, "text": True}
    with subprocess.Popen(command, cwd=folder, env=environment, **pipes) as process:
        try:
            yield Server(int(process.stdout.readline().rpartition(":")[2].strip("/\n")), process)
        finally:
            process.kill()


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    (folder / "genome.fa").write_text(f"{GENOME}>odd {HOSTILE}\nGATTACAGATTACACCGGTTAACC\n", encoding="utf-8")
    indexer.build(folder / "genome.fa", folder / "genome", molecule="dna")
    for name, sequence in STRAINS.items():
        (folder / f"{name}.fa").write_text(f">{name}\n{sequence}\n")
    indexer.build([folder / f"{name}.fa" for name in STRAINS], folder / "strains")
    indexer.build(PROTEINS, folder / "proteins")
    return folder


@pytest.fixture(scope="session")
def serving(folder):
    return functools.partial(serve_in, folder)


@pytest.fixture(scope="module")
def server(serving, folder):
    with serving(folder / "proteins", folder / "genome", folder / "strains") as server:
        yield server
