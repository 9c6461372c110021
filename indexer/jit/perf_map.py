"""The map file from which Linux's `perf` learns the names of code that no library on disk holds."""

import os
import re
from collections.abc import Callable

from indexer.jit.linkers import ElfFile


def add_to_perf_map(code: bytes, address_of: Callable[[str], int]) -> None:
    """Name each function of an object file that has been loaded, given a way to find those that it exports."""
    if not code.startswith(b"\x7fELF"):  # Other systems than Linux have other object files, and no `perf`.
        return
    functions = [symbol for symbol in ElfFile(code).symbols() if symbol.is_function]
    # Helpers are not exported, but they lie in one section with the kernels, which are.
    base = next(address_of(one.name) - (one.offset or 0) for one in functions if one.is_exported)
    flags = os.O_WRONLY | os.O_CREAT | os.O_APPEND | os.O_NOFOLLOW
    with os.fdopen(os.open(f"/tmp/perf-{os.getpid()}.map", flags, 0o600), "w") as file:
        file.writelines(f"{base + (one.offset or 0):x} {one.size:x} {_plain_name(one.name)}\n" for one in functions)


def _plain_name(name: str) -> str:
    """`oasis.tree.walk.walk_on` for numba's `_ZN5oasis4tree4walk7walk_onB2v9…`. Other names stay as they are."""
    parts, rest = [], name.removeprefix("_ZN")
    while length := re.match(r"\d+", rest):
        end = length.end() + int(length[0])
        parts.append(rest[length.end() : end])
        rest = rest[end:]
    return ".".join(parts) or name
