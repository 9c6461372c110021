"""The map file from which Linux's `perf` learns the names of code that no library on disk holds."""

import os
import re
import struct
from collections.abc import Callable

from llvmlite import binding

_ELF_SYMBOL = struct.Struct("<IBxHQQ")
"""Where its name starts in the table of strings; its binding and type; its section; its offset there; its size."""
_LOCAL_FUNCTION, _GLOBAL_FUNCTION = 0x02, 0x12


def add_to_perf_map(code: bytes, address_of: Callable[[str], int]) -> None:
    """Name each function of an object file that has been loaded, given a way to find those that it exports."""
    sections = {section.name(): section.data() for section in binding.ObjectFileRef.from_data(code).sections()}
    functions = [
        (sections[b".strtab"][name_start:].partition(b"\0")[0].decode(), kind, offset, size)
        for name_start, kind, _, offset, size in _ELF_SYMBOL.iter_unpack(sections.get(b".symtab", b""))
        if kind in (_LOCAL_FUNCTION, _GLOBAL_FUNCTION)
    ]
    if not functions:  # Other systems than Linux have other object files, and no `perf`.
        return
    # Helpers are not exported, but they lie in one section with the kernels, which are.
    start = next(address_of(name) - offset for name, kind, offset, _ in functions if kind == _GLOBAL_FUNCTION)
    flags = os.O_WRONLY | os.O_CREAT | os.O_APPEND | os.O_NOFOLLOW
    with os.fdopen(os.open(f"/tmp/perf-{os.getpid()}.map", flags, 0o600), "w") as file:
        file.writelines(f"{start + offset:x} {size:x} {_plain_name(name)}\n" for name, _, offset, size in functions)


def _plain_name(name: str) -> str:
    """`oasis.tree.walk.walk_on` for numba's `_ZN5oasis4tree4walk7walk_onB2v9…`. Other names stay as they are."""
    parts, rest = [], name.removeprefix("_ZN")
    while length := re.match(r"\d+", rest):
        end = length.end() + int(length[0])
        parts.append(rest[length.end() : end])
        rest = rest[end:]
    return ".".join(parts) or name
