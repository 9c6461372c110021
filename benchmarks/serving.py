"""A server process on loopback, and its clients."""

import contextlib
import http.client
import json
import os
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.bench import OASIS

Body = dict[str, Any]


class Answer(NamedTuple):
    first: float
    """The seconds from the request to the first line, and to the last."""
    last: float
    text: bytes


class Client:
    """One connection, which stays open."""

    def __init__(self, port: int) -> None:
        self.connection = http.client.HTTPConnection("127.0.0.1", port)

    def send(self, body: Body, route: str = "search") -> None:
        headers = {"Content-Type": "application/json"}
        self.connection.request("POST", f"/api/{route}", json.dumps(body).encode(), headers)

    def ask(self, body: Body, route: str = "search") -> Answer:
        started = time.perf_counter()
        self.send(body, route)
        line = (response := self.connection.getresponse()).readline()
        first, text = time.perf_counter() - started, line + response.read()
        return Answer(first, time.perf_counter() - started, text)


class Server(NamedTuple):
    """What Linux tells of a running server."""

    port: int
    process_id: int

    @property
    def memory(self) -> int:
        """The resident bytes that are its own, which leaves out the mapped indexes."""
        return int(self._folder.joinpath("status").read_text().split("RssAnon:")[1].split()[0]) << 10

    @property
    def cpu_seconds(self) -> float:
        user, system = self._folder.joinpath("stat").read_text().rpartition(")")[2].split()[11:13]
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")

    @property
    def threads(self) -> int:
        return len(list(self._folder.joinpath("task").iterdir()))

    @property
    def open_files(self) -> int:
        return len(list(self._folder.joinpath("fd").iterdir()))

    @property
    def _folder(self) -> Path:
        return Path(f"/proc/{self.process_id}")


@contextlib.contextmanager
def serving(*indexes: Path) -> Iterator[Server]:
    with subprocess.Popen([*OASIS, "serve", *indexes, "--port", "0"], stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout
            yield Server(int(process.stdout.readline().rpartition(":")[2].strip("/\n")), process.pid)
        finally:
            process.kill()
