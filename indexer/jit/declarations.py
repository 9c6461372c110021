"""Declaring kernels, and passing Python values to their machine code.

Every argument, and every field of a `Struct`, is one 64-bit word: a number, the address of a numpy array object,
or the address of another struct's words. Annotations say which, and values are checked against them here
because the machine code checks nothing.
"""

import array
import ctypes
import functools
import pickle
import struct
import time
import typing
from collections.abc import Callable, Sequence
from typing import Annotated, Any, ClassVar, ParamSpec, TypeVar, dataclass_transform

import numpy as np

from indexer.jit import loader
from indexer.jit.fingerprints import DECLARED, Declaration

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])

Mutable = Annotated[int, "kernels may assign it"]
"""The one kind of `Struct` field that can change. Python sees what a kernel stored, and the reverse."""


@functools.cache
def array_form(annotation: Any) -> tuple[int, np.dtype[Any]] | None:
    """The dimensions and element type that an annotation of `indexer.core.arrays` stands for."""
    if typing.get_origin(annotation) is not np.ndarray:
        return None
    shape, dtype = typing.get_args(annotation)
    return len(typing.get_args(shape)), np.dtype(typing.get_args(dtype)[0])


class WordLayout:
    """Named values as consecutive words."""

    def __init__(self, annotations: dict[str, Any]) -> None:
        self.annotations = annotations
        kinds = list(annotations.values())
        self._format = struct.Struct("".join("d" if kind is float else "q" for kind in kinds))
        self._arrays = [(place, *form) for place, kind in enumerate(kinds) if (form := array_form(kind))]
        self._structs = [(place, kind) for place, kind in enumerate(kinds) if isinstance(kind, StructType)]

    def pack(self, values: Sequence[Any]) -> bytes:
        """The words of `values`, which the caller keeps alive while the words are in use."""
        words = list(values)
        for place, rank, dtype in self._arrays:
            value = values[place]
            if not ((value.dtype is dtype or value.dtype == dtype) and value.ndim == rank and value.flags.c_contiguous):
                raise self._mismatch(place)
            words[place] = id(value)
        for place, kind in self._structs:
            if type(values[place]) is not kind:
                raise self._mismatch(place)
            words[place] = values[place]._address
        return self._format.pack(*words)

    def _mismatch(self, place: int) -> TypeError:
        name, kind = list(self.annotations.items())[place]
        return TypeError(f"{name} must be a (contiguous) {kind}")


class StructType(type):
    """Reads the layout of a `Struct` from its annotations."""

    def __init__(cls, *arguments: Any) -> None:
        super().__init__(*arguments)
        fields = {name: kind for name, kind in cls.__annotations__.items() if not name.startswith("_")}
        cls._layout = WordLayout(fields)
        cls._defaults = {name: getattr(cls, name) for name in fields if hasattr(cls, name)}
        for place, (name, kind) in enumerate(fields.items()):
            if kind is Mutable:
                setattr(cls, name, _word_property(place))


def _word_property(place: int) -> property:
    return property(lambda self: self._words[place], lambda self, value: self._words.__setitem__(place, value))


@dataclass_transform()
class Struct(metaclass=StructType):
    """A named group of kernel arguments: declared like a named tuple, packed once and passed by address.

    Only `Mutable` fields may be assigned after construction. The contents of array fields may change freely.
    """

    _layout: ClassVar[WordLayout]
    _defaults: ClassVar[dict[str, Any]]

    def __init__(self, *values: Any, **named: Any) -> None:
        names = self._layout.annotations
        fields = self.__dict__ = self._defaults.copy()
        fields.update(zip(names, values, strict=False), **named)
        self._words = array.array("q", self._layout.pack([*map(fields.__getitem__, names)]))
        self._address = self._words.buffer_info()[0]


def helper(function: Function) -> Function:
    """Declare a function that only kernels call."""
    DECLARED[function] = Declaration(function)
    return function


def inline(function: Function) -> Function:
    """Declare a small function that only kernels call, and that is always inlined."""
    DECLARED[function] = Declaration(function, inline=True)
    return function


class _Raised(ctypes.Structure):
    """The start of numba's description of an exception."""

    _fields_ = (("pickle", ctypes.c_void_p), ("size", ctypes.c_int32))


class _Outcome(ctypes.Union):
    _fields_ = (("integer", ctypes.c_int64), ("real", ctypes.c_double), ("raised", ctypes.POINTER(_Raised)))


_SIGNATURE = ctypes.c_int32, ctypes.POINTER(_Outcome), ctypes.POINTER(_Outcome), ctypes.c_char_p
_KEEPING_GIL, _RELEASING_GIL = ctypes.PYFUNCTYPE(*_SIGNATURE), ctypes.CFUNCTYPE(*_SIGNATURE)
_BRIEF = 100e-6
"""Getting the GIL back from another thread can take this long, so a kernel whose recent calls were shorter keeps it."""
_RETURNED = (0, -2)  # numba's statuses for a value and for None


def argument_layout(function: Callable[..., Any]) -> WordLayout:
    """The words in which a kernel's arguments arrive."""
    return WordLayout({name: kind for name, kind in function.__annotations__.items() if name != "return"})


def kernel(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Declare a function that Python or other kernels call, with positional arguments.

    It returns an int, a float, a bool or None, and cannot allocate. Unless it is brief it runs without the GIL.
    """
    layout = argument_layout(function)
    returns, recent = function.__annotations__["return"], 2 * _BRIEF

    @functools.cache
    def entries() -> tuple[Any, Any]:
        address = loader.address(function.__module__, function.__name__)
        return _KEEPING_GIL(address), _RELEASING_GIL(address)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal recent
        outcome, entry, words = _Outcome(), entries()[recent > _BRIEF], layout.pack(arguments)
        started = time.perf_counter()
        status = entry(outcome, outcome, words)
        recent = max(time.perf_counter() - started, 0.8 * recent)
        if status not in _RETURNED:
            raised = outcome.raised.contents
            kind, details, _ = pickle.loads(ctypes.string_at(raised.pickle, raised.size))
            raise kind(*details or ())
        if returns is None:
            return None
        return outcome.real if returns is float else returns(outcome.integer)

    DECLARED[call] = Declaration(function, kernel=True)
    return typing.cast(Callable[Parameters, Result], call)
