"""Attributes and regular expressions that are worked out on first use."""

import contextlib
import functools
import re
from collections.abc import Callable
from typing import Any, TypeVar, cast

Value = TypeVar("Value")


def lazy(method: Callable[[Any], Value]) -> "functools.cached_property[Value]":
    """`cached_property` without the lock that Python 3.11 gives it. Two threads may both work the value out.

    That lock is one for all instances, so threads queue for it, and a process forked while it is held hangs.
    """
    attribute = functools.cached_property(method)
    vars(attribute)["lock"] = contextlib.nullcontext()
    return attribute


def lazy_pattern(pattern: str, flags: int = 0) -> re.Pattern[str]:
    """`re.compile` for a module that every search imports. Compiling a pattern takes about 0.1 ms."""
    return cast(re.Pattern[str], _LazyPattern(pattern, flags))


class _LazyPattern:
    def __init__(self, pattern: str, flags: int) -> None:
        self._source = pattern, flags

    def __getattr__(self, name: str) -> Any:
        """Called only at the first use of each method, which is then kept."""
        vars(self)[name] = getattr(re.compile(*self._source), name)
        return vars(self)[name]
