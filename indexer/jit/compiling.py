"""Compiling modules of kernels side by side, in child processes that run `compiler`."""

import contextlib
import functools
import importlib.metadata
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from multiprocessing import connection

from indexer.core.errors import OasisError
from indexer.core.resources import available_memory, thread_count
from indexer.jit.fingerprints import Unit
from indexer.jit.target import COMPILING_FOR, Target

_MEMORY_PER_CHILD = 500 << 20
_MOST_CHILDREN = 8
_NOTICE = "oasis: compiling for this CPU (first use only; see `oasis prepare`)"


class _Child:
    """It answers on a connection of its own, since anything that it imports may print."""

    def __init__(self, target: Target, stack: contextlib.ExitStack) -> None:
        self.link, far_end = connection.Pipe()
        stack.enter_context(self.link)
        self._log = stack.enter_context(tempfile.TemporaryFile()) if _has_temporary_folder() else None
        path = os.pathsep.join(entry for entry in sys.path if isinstance(entry, str))  # Imports ignore the others.
        with far_end:
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", "indexer.jit.compiler", str(far_end.fileno())],
                env=os.environ | {"PYTHONPATH": path, COMPILING_FOR: target.name, "OPENBLAS_NUM_THREADS": "1"},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=self._log or subprocess.DEVNULL,
                pass_fds=[far_end.fileno()],
            )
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
            log = os.pread(self._log.fileno(), 1 << 16, 0).decode(errors="replace") if self._log else ""
            answer = _failure(log or "the compiler was killed, perhaps for lack of memory")
        if isinstance(answer, str):
            raise OasisError(f"cannot compile {self.unit.module}: {answer}")
        return answer


def compile_units(units: list[Unit], target: Target) -> Iterator[tuple[Unit, bytes]]:
    """The object code of each unit, as it is finished."""
    waiting = sorted(units, key=lambda unit: unit.size)
    count = min(len(units), thread_count(0), max(available_memory() // _MEMORY_PER_CHILD, 1), _MOST_CHILDREN)
    with contextlib.ExitStack() as stack:
        bar = None
        if units and sys.stderr and sys.stderr.isatty():
            from tqdm import tqdm

            total, look = sum(unit.size for unit in units), "{desc} {percentage:3.0f}%|{bar}|"
            bar = stack.enter_context(tqdm(desc=_NOTICE, total=total, bar_format=look, leave=False))
        elif units:
            _give_notice()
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
def _give_notice() -> None:
    if sys.stderr:
        print(_NOTICE, file=sys.stderr, flush=True)


def _has_temporary_folder() -> bool:
    with contextlib.suppress(OSError):
        return bool(tempfile.gettempdir())
    return False


def _failure(log: str) -> str:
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
    last_line = log.strip().rpartition("\n")[2] if not os.environ.get("OASIS_DEBUG") else log
    return f"{last_line}\nThis is {' with '.join(versions)}; install {' and '.join(bounds) or 'oasis again'}"
