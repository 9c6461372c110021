"""Compiling modules of kernels side by side, in child processes that run `compiler`."""

import contextlib
import functools
import importlib.metadata
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from multiprocessing import connection
from typing import IO

from indexer.core.errors import OasisError
from indexer.core.resources import available_memory, thread_count
from indexer.jit.fingerprints import STALE, Unit
from indexer.jit.target import COMPILING_FOR, Target

_MEMORY_PER_CHILD = 500 << 20
_MOST_CHILDREN = 8
_SECONDS_FOR_LAST_WORDS = 5

FIRST_USE = "oasis: compiling for this CPU (first use only; see `oasis prepare`)"


def environment_for(target: Target) -> dict[str, str]:
    """The environment of a child process that imports what this one would, and compiles for a back end."""
    path = os.pathsep.join(entry for entry in sys.path if isinstance(entry, str))  # Imports ignore the others.
    return os.environ | {"PYTHONPATH": path, COMPILING_FOR: target.name, "OPENBLAS_NUM_THREADS": "1"}


class _Child:
    """A compiling process. It answers on a connection of its own, since anything that it imports may print."""

    def __init__(self, target: Target, stack: contextlib.ExitStack) -> None:
        self.link, far_end = connection.Pipe()
        stack.enter_context(self.link)
        with far_end:
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", "indexer.jit.compiler", str(far_end.fileno())],
                env=environment_for(target),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                pass_fds=[far_end.fileno()],
            )
        self._log = b""
        self._listener = threading.Thread(target=self._listen, args=[process.stderr], daemon=True)
        self._listener.start()
        stack.callback(process.wait)
        stack.callback(process.kill)

    def begin(self, unit: Unit) -> None:
        self.unit = unit
        with contextlib.suppress(OSError):  # `code` will say why it has gone.
            self.link.send(unit)

    def code(self) -> bytes:
        try:
            answer: bytes | str = self.link.recv()
        except (EOFError, OSError):
            self._listener.join(_SECONDS_FOR_LAST_WORDS)
            last_words = self._log.decode(errors="replace").strip().rpartition("\n")[2]
            answer = last_words or "the compiler was killed, perhaps for lack of memory"
        if isinstance(answer, str):
            raise OasisError(f"cannot compile {self.unit.module}: {answer}{_versions() * (answer != STALE)}")
        return answer

    def _listen(self, errors: IO[bytes]) -> None:
        with errors:
            self._log = errors.read()


def compile_units(units: list[Unit], target: Target, notice: str) -> Iterator[tuple[Unit, bytes]]:
    """The object code of each unit, as it is finished. The notice heads a progress bar, or is printed once."""
    waiting = sorted(units, key=lambda unit: unit.size)
    count = min(len(units), thread_count(0), max(available_memory() // _MEMORY_PER_CHILD, 1), _MOST_CHILDREN)
    with contextlib.ExitStack() as stack:
        bar = None
        if units and sys.stderr and sys.stderr.isatty():
            from tqdm import tqdm

            total, look = sum(unit.size for unit in units), "{desc} {percentage:3.0f}%|{bar}|"
            bar = stack.enter_context(tqdm(desc=notice, total=total, bar_format=look, leave=False))
        elif units:
            _give(notice)
        busy = {}
        for _ in range(count):
            child = _Child(target, stack)
            child.begin(waiting.pop())
            busy[child.link] = child
        while busy:
            ready = connection.wait(busy)
            for child in [child for link, child in busy.items() if link in ready]:
                yield child.unit, child.code()
                if bar:
                    bar.update(child.unit.size)
                if waiting:
                    child.begin(waiting.pop())
                else:
                    del busy[child.link]


@functools.cache
def _give(notice: str) -> None:
    if sys.stderr:
        print(notice, file=sys.stderr, flush=True)


def _versions() -> str:
    """The compiler uses private parts of numba and llvmlite, so their versions are the first suspects."""
    versions, bounds = [], []
    for name in ("numba", "llvmlite"):
        try:
            versions.append(f"{name} {importlib.metadata.version(name)}")
        except importlib.metadata.PackageNotFoundError:
            versions.append(f"no {name}")
    with contextlib.suppress(importlib.metadata.PackageNotFoundError):
        required = importlib.metadata.requires("oasis-search") or []
        bounds = [line for line in required if line.startswith(("numba", "llvmlite")) and ";" not in line]
    return f"\nThis is {' with '.join(versions)}; install {' and '.join(bounds) or 'oasis again'}"
