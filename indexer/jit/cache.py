"""The cache of compiled modules, and loading them into this process.

An entry is a checksum, a JSON line with the hash of every source file that went into it, and an object file.
Its name holds everything else that the code depends on, so an entry is either current or not used.
"""

import contextlib
import fcntl
import functools
import hashlib
import importlib.util
import json
import os
import stat
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

import llvmlite
from llvmlite import binding

from indexer.core.errors import OasisError
from indexer.jit import target

_engines: dict[str, binding.ExecutionEngine] = {}
_loading = threading.Lock()
os.register_at_fork(before=_loading.acquire, after_in_parent=_loading.release, after_in_child=_loading.release)


def address(module: str, function: str) -> int:
    """The entry point of a kernel. Its module is compiled first if need be."""
    with _loading:
        if module not in _engines:
            code = _object_code(module)
            engine = binding.create_mcjit_compiler(binding.parse_assembly(""), target.machine())
            engine.add_object_file(binding.ObjectFileRef.from_data(code))
            engine.finalize_object()
            _engines[module] = engine
        return _engines[module].get_function_address(entry_symbol(function))


def loaded_modules() -> int:
    """How many modules of kernels this process has loaded."""
    return len(_engines)


def entry_symbol(function: str) -> str:
    """The name of a kernel in its module's object file."""
    return f"oasis_{function}"


def digest(content: bytes) -> str:
    """A short hash."""
    return hashlib.sha256(content).hexdigest()[:24]


@functools.cache
def source_digest(path: str) -> str:
    """The hash of a source file; empty if the file is gone."""
    try:
        return digest(Path(path).read_bytes())
    except OSError:
        return ""


def _object_code(module: str) -> bytes:
    folder = _folder()
    if folder is None:
        return _compile(module).split(b"\n", 2)[2]
    path = folder / f"{module}-{_environment()}"
    if code := _current_code(path):
        return code
    with _exclusive(path.with_name(path.name + ".lock")):
        if code := _current_code(path):  # Another process compiled it while this one waited.
            return code
        entry = _compile(module)
        with contextlib.suppress(OSError):  # A torn entry fails its checksum, and costs only another compile.
            path.write_bytes(entry)
    return entry.split(b"\n", 2)[2]


def _current_code(path: Path) -> bytes | None:
    try:
        checksum, _, content = path.read_bytes().partition(b"\n")
    except OSError:
        return None
    if checksum != digest(content).encode():
        return None
    sources, _, code = content.partition(b"\n")
    return code if all(source_digest(file) == known for file, known in json.loads(sources).items()) else None


@functools.cache
def _environment() -> str:
    numba = importlib.util.find_spec("numba")
    numba_version = source_digest(str(Path(numba.origin).with_name("_version.py"))) if numba and numba.origin else ""
    facts = (__file__, sys.version, numba_version, llvmlite.__version__, target.TARGET, target.BOUNDS_CHECKS)
    return digest(repr(facts).encode())


def _folder() -> Path | None:
    """The first usable place for the cache, or None if there is none."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 - never raises
    chosen = Path(os.environ.get("OASIS_CACHE_DIR") or Path(home, "oasis"))
    with contextlib.suppress(OSError):
        chosen.mkdir(parents=True, exist_ok=True)
        if os.access(chosen, os.W_OK) or any(chosen.glob(f"*-{_environment()}")):
            return chosen
    temporary = Path(os.environ.get("TMPDIR", "/tmp"), f"oasis-cache-{os.getuid()}")
    with contextlib.suppress(OSError):
        temporary.mkdir(mode=0o700, exist_ok=True)
        # The cache holds code that this process will run, so nobody else may have written it.
        status = temporary.lstat()
        if stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not status.st_mode & 0o022:
            return temporary
    return None


@contextlib.contextmanager
def _exclusive(path: Path) -> Iterator[None]:
    """Spare other processes the same compile. Where locks do not work, each compiles for itself."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            fcntl.flock(stack.enter_context(path.open("wb")), fcntl.LOCK_EX)
        yield


def _compile(module: str) -> bytes:
    import subprocess

    print(f"oasis: compiling {module} for this CPU (first use only)", file=sys.stderr, flush=True)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OASIS_SIMD": target.TARGET.name}
    command = [sys.executable, "-P", "-m", "indexer.jit.compiler", module]
    child = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    if child.returncode:
        raise OasisError(f"numba could not compile {module}:\n{child.stderr.decode(errors='replace')}")
    return child.stdout
