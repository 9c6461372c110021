"""Attributes that are worked out on first use."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, TypeVar

Value = TypeVar("Value")


def lazy(method: Callable[[Any], Value]) -> "functools.cached_property[Value]":
    """`cached_property` without the lock that Python 3.11 gives it. Two threads may both work the value out.

    That lock is one for all instances, so threads queue for it, and a process forked while it is held hangs.
    """
    attribute = functools.cached_property(method)
    vars(attribute)["lock"] = contextlib.nullcontext()
    return attribute
