"""Compiling all kernels ahead of their use. For another back end than its own, a process runs this module."""

import importlib
import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from indexer.core.errors import OasisError
from indexer.jit import cache, target
from indexer.jit.compiler_processes import compile_units, environment_for
from indexer.jit.fingerprints import unit_of


def prepare(packages: Sequence[str], folder: Path | None, portable: bool) -> Path:
    """Fill a folder, or else the cache, for this CPU or for all of its architecture. Return the folder."""
    if folder:
        folder.mkdir(0o755, parents=True, exist_ok=True)
    if not (folder := folder or cache.writable_folder()):
        raise OasisError("no cache folder is writable: give a folder")
    if not cache.is_trusted(folder, folder.stat()):
        raise OasisError(f"{folder} would not be used: give a folder that only you or root can write to")
    _fill(packages, folder)
    for other in target.family() if portable else []:
        if other != target.TARGET:
            command = [sys.executable, "-P", "-m", __name__, os.fspath(folder), *packages]
            if subprocess.run(command, env=environment_for(other), stdin=subprocess.DEVNULL, check=False).returncode:
                raise OasisError(f"cannot compile for {other.name}: see above, or leave out --portable")
    return folder


def _fill(packages: Sequence[str], folder: Path) -> None:
    units = [unit_of(importlib.import_module(module).__name__) for module in _modules_with_kernels(packages)]
    missing = [unit for unit in units if not cache.read_from(folder, unit.name)]
    for unit, code in compile_units(missing, target.TARGET, f"oasis: compiling for {target.TARGET.name}"):
        cache.write(folder, unit.name, code)


def _modules_with_kernels(packages: Sequence[str]) -> Iterator[str]:
    """The modules that declare kernels, found by their text: others may need packages that are not installed."""
    for package in packages:
        root = Path(importlib.import_module(package).__path__[0])
        for path in sorted(root.rglob("*.py")):
            if "@kernel" in path.read_text("utf-8").splitlines():
                yield ".".join(path.relative_to(root.parent).with_suffix("").parts)


if __name__ == "__main__":
    try:
        _fill(sys.argv[2:], Path(sys.argv[1]))
    except (OasisError, OSError) as error:
        sys.exit(f"oasis: error: {error}")
