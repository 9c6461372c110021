"""FASTA in, index folder out. This package owns the alphabets, the reader and the on-disk format."""

import importlib
from typing import TYPE_CHECKING, Any

from indexer.core.errors import InputError, OasisError, OasisWarning, StorageError, UsageError, check_platform

if TYPE_CHECKING:
    from indexer.building import add, build, compact
    from indexer.format.verification import verify

__all__ = [
    "InputError",
    "OasisError",
    "OasisWarning",
    "StorageError",
    "UsageError",
    "add",
    "build",
    "compact",
    "verify",
]

_HOMES = {"add": "building", "build": "building", "compact": "building", "verify": "format.verification"}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that a search does not pay for importing the builder.
    if name in _HOMES:
        check_platform()
        return getattr(importlib.import_module(f"indexer.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
