"""Bringing the machine code of kernels into this process."""

import contextlib
import functools
import os
import threading

from indexer.jit import cache, target
from indexer.jit.fingerprints import declared_modules, symbol, unit_of
from indexer.jit.linkers import new_linker

_linker = functools.cache(new_linker)
_loaded: set[str] = set()
_loading = threading.Lock()
os.register_at_fork(before=_loading.acquire, after_in_parent=_loading.release, after_in_child=_loading.release)


def address(module: str, function: str) -> int:
    """The entry point of a kernel. Its module is compiled first if need be."""
    with _loading:
        if module not in _loaded:
            _load(module)
        return _linker().address(symbol(module, function, entry=True))


def loaded_modules() -> int:
    """How many modules of kernels this process has loaded."""
    return len(_loaded)


def _load(module: str) -> None:
    unit = unit_of(module)
    for needed in unit.needs:
        if needed not in _loaded:
            _load(needed)
    code = _compiled.pop(unit.name, None) or cache.read(unit.name) or _compile_missing(unit.name)
    _linker().link(code)
    _loaded.add(module)
    if os.environ.get("OASIS_PERF_MAP", "0") not in ("", "0"):
        from indexer.jit.perf_map import add_to_perf_map

        add_to_perf_map(code, _linker().address)


_compiled: dict[str, bytes] = {}
"""Code that waits to be loaded. There may be no cache to keep it in."""


def _compile_missing(wanted: str) -> bytes:
    """Compile every imported module that the cache lacks, side by side, since the others will be wanted next."""
    from indexer.jit.compiler_processes import FIRST_USE, compile_units

    folder = cache.writable_folder()
    with cache.exclusive(folder):  # Another process may have compiled them while this one waited.
        units = [unit_of(module) for module in declared_modules() if module not in _loaded]
        _compiled.update({unit.name: code for unit in units if (code := cache.read(unit.name))})
        missing = [unit for unit in units if unit.name not in _compiled]
        for unit, code in compile_units(missing, target.TARGET, FIRST_USE):
            _compiled[unit.name] = code
            if folder:
                with contextlib.suppress(OSError):
                    cache.write(folder, unit.name, code)
    return _compiled.pop(wanted)
