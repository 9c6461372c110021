"""Exact Smith-Waterman search of protein and DNA databases. `open_index` is the way in; `indexer` builds an index."""

import importlib
from typing import TYPE_CHECKING, Any

from indexer.core.errors import InputError, OasisError, OasisWarning, StorageError, UsageError, check_platform
from indexer.core.version import VERSION

if TYPE_CHECKING:
    from oasis.api.hits import Hits
    from oasis.api.index import Index, open_index
    from oasis.output.hit import DetailedHit, Hit
    from oasis.reading.motif_files import read_motifs
    from oasis.reading.primer_files import read_pairs
    from oasis.reading.queries import read_queries
    from oasis.storage.records import Record

__version__ = VERSION

__all__ = [
    "DetailedHit",
    "Hit",
    "Hits",
    "Index",
    "InputError",
    "OasisError",
    "OasisWarning",
    "Record",
    "StorageError",
    "UsageError",
    "open_index",
    "read_motifs",
    "read_pairs",
    "read_queries",
]

_HOMES = {
    "DetailedHit": "oasis.output.hit",
    "Hit": "oasis.output.hit",
    "Hits": "oasis.api.hits",
    "Index": "oasis.api.index",
    "Record": "oasis.storage.records",
    "open_index": "oasis.api.index",
    "read_motifs": "oasis.reading.motif_files",
    "read_pairs": "oasis.reading.primer_files",
    "read_queries": "oasis.reading.queries",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `oasis --help` does not wait for numpy.
    if name in _HOMES:
        check_platform()
        return getattr(importlib.import_module(_HOMES[name]), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
