"""Fingerprints: a hash of all that a kernel's machine code depends on, and of nothing else.

They are taken from the functions in memory, so they hold no path, line number, comment or docstring, and a file that
changes under a running process cannot pass for the code that was imported.
"""

import enum
import functools
import hashlib
import importlib.util
import sys
import types
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite
import numpy as np

from indexer.jit import target


class Declaration(NamedTuple):
    """A function for the compiler. Only a kernel has a symbol, and is called through another object than its body."""

    body: Any
    inline: bool = False
    kernel: bool = False


class Unit(NamedTuple):
    """The kernels of a module, with the helpers that they call."""

    module: str
    name: str
    """The name of the unit's entry in the cache, which ends in its fingerprint."""
    needs: tuple[str, ...]
    """The modules whose kernels it calls."""
    size: int
    """A measure of the time that it takes to compile."""


DECLARED: dict[Callable[..., Any], Declaration] = {}
"""Every function that kernels may call, by the object that they name."""


STALE = "oasis has changed on disk since this process imported it; start it again"
"""What the compiler says if it arrives at another fingerprint than its parent."""


def symbol(module: str, function: str, entry: bool = False) -> str:
    """What object files call a kernel, or the entry through which Python calls it."""
    return f"{module}.{function}{'.entry' * entry}"


def declared_modules() -> list[str]:
    """The imported modules that have kernels."""
    return list(dict.fromkeys(known.body.__module__ for known in list(DECLARED.values()) if known.kernel))


def digest(content: bytes) -> str:
    """A short hash."""
    return hashlib.sha256(content).hexdigest()[:24]


def kernels_of(module: str) -> list[Callable[..., Any]]:
    """The kernels that an imported module declares."""
    return [name for name, known in list(DECLARED.items()) if known.kernel and known.body.__module__ == module]


def unit_of(module: str) -> Unit:
    """The fingerprint covers the functions, constants and structs in use, the compiler and its target."""
    parts: list[Any] = kernels_of(module)
    seen, needs, texts = set(parts), [], [_COMPILER, repr((target.TARGET, target.BOUNDS_CHECKS))]
    for part in parts:
        if foreign := part in DECLARED and DECLARED[part].kernel and part.__module__ != module:
            needs.append(part.__module__)
        text, uses = _describe(part, foreign)
        texts.append(text)
        parts += [used for used in uses if used not in seen]
        seen.update(uses)
    size = sum(len(DECLARED[part].body.__code__.co_code) for part in parts if part in DECLARED)
    return Unit(module, f"{module}-{digest(' '.join(texts).encode())}", tuple(dict.fromkeys(needs)), size)


@functools.cache
def _describe(part: Any, foreign: bool) -> tuple[str, list[Any]]:
    """A declared function or a struct as text, and the others that the text names.

    Of a kernel in another module, only the signature counts.
    """
    uses: dict[Any, None] = {}
    if foreign or isinstance(part, type):
        return _joined([repr(part.__name__), *_pairs(part.__annotations__.items(), (), uses)]), list(uses)
    declaration = DECLARED[part]
    body, scope = declaration.body, declaration.body.__globals__
    # Names of attributes are among these. One that is also a global's only makes the fingerprint cover more.
    names = _names(body.__code__)
    facts = [
        _text(body.__defaults__, names, uses),
        _joined(_pairs(body.__annotations__.items(), names, uses)) if declaration.kernel else repr(declaration.inline),
        *[_text(cell.cell_contents, names, uses) for cell in body.__closure__ or ()],
        *_pairs([(name, scope[name]) for name in names if name in scope], names, uses),
    ]
    return f"{body.__name__} {_code(body.__code__, body.__doc__)} {_joined(facts)}", list(uses)


def _pairs(pairs: Iterable[tuple[str, Any]], names: tuple[str, ...], uses: dict[Any, None]) -> list[str]:
    return [f"({name!r},{_text(value, names, uses)})" for name, value in pairs]


def _joined(texts: list[str]) -> str:
    return f"({','.join(texts)})"


def _names(code: types.CodeType) -> tuple[str, ...]:
    return sum([_names(inner) for inner in code.co_consts if type(inner) is types.CodeType], code.co_names)


def _code(code: types.CodeType, docstring: str | None = None) -> str:
    constants = [
        _code(value) if type(value) is types.CodeType else None if value is docstring else value
        for value in code.co_consts
    ]
    return f"{code.co_code.hex()} {constants} {code.co_names} {code.co_varnames[: code.co_argcount]}"


def _text(value: Any, names: tuple[str, ...], uses: dict[Any, None]) -> str:
    """A value as a kernel sees it, given the attributes that it names. Functions and structs are added to `uses`."""
    # Every process describes a thousand values, so the commonest kinds come first.
    if type(value) is int:
        return repr(value)
    if type(value) is types.FunctionType:
        if value in DECLARED:
            uses[value] = None
        return f"{value.__module__}.{value.__qualname__}"
    if type(value) is types.GenericAlias:
        return _annotation_text(value)
    if value is None or isinstance(value, (int, float, str, bytes, np.generic, np.dtype, enum.Enum)):
        return repr(value)
    if isinstance(value, tuple):
        return f"{getattr(value, '_fields', '')}({','.join([_text(item, names, uses) for item in value])})"
    if isinstance(value, np.ndarray):
        return f"{value.dtype}{value.shape}{digest(value.tobytes())}"
    if isinstance(value, types.ModuleType):
        members = vars(value)
        return _text(tuple((name, members[name]) for name in names if _is_member(members, name)), names, uses)
    if isinstance(value, enum.EnumType):
        return repr(list(value))
    if isinstance(value, type) and issubclass(value, tuple):
        return f"{value.__name__}{getattr(value, '_fields', '')}{getattr(value, '_field_defaults', '')}"
    if hasattr(value, "__origin__"):
        return _annotation_text(value)
    if isinstance(value, type) and hasattr(value, "_layout"):  # A struct
        uses[value] = None
    return f"{getattr(value, '__module__', '')}.{getattr(value, '__qualname__', getattr(value, '__name__', ''))}"


_annotation_text = functools.cache(repr)


def _is_member(members: dict[str, Any], name: str) -> bool:
    # A package gains its modules as they are imported, which differs from one process to the next.
    return name in members and not isinstance(members[name], types.ModuleType)


def _compiler() -> str:
    """The compiler is never imported here, so its files are read as early as can be."""
    files = [Path(__file__).with_name(f"{name}.py") for name in ("compiler", "lowering", "memory_types")]
    if (numba := importlib.util.find_spec("numba")) and numba.origin:
        files.append(Path(numba.origin).with_name("_version.py"))
    text = b"".join(path.read_bytes() for path in files if path.exists())
    return f"{sys.implementation.cache_tag} {llvmlite.__version__} {digest(text)}"


_COMPILER = _compiler()
