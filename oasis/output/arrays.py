"""Hits as an array for each attribute, for data frames."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from indexer.core.errors import UsageError
from oasis.output.derived import flanks
from oasis.output.layout import Layout
from oasis.output.records import DetailedHit, Hit, is_detailed, numbers_of, product_of
from oasis.output.rows import Rows
from oasis.output.search_info import SearchInfo
from oasis.reading.block import QueryBlock
from oasis.results.aligned_order import picked
from oasis.results.batch import PRODUCT, QUERY, STRAND, TARGET, Batch, empty_batch

Array = np.ndarray[Any, Any]

_AS_FIELDS = {
    "target_id": "sseqid",
    "target_title": "stitle",
    "aligned_query": "qseq",
    "aligned_target": "sseq",
    "cigar": "cigar",
}
_OF_PRODUCTS = DetailedHit.__match_args__[-4:]
_SIGNS = np.array(["-", "", "+"], object)


def chosen_names(names: Sequence[str], run: SearchInfo) -> list[str]:
    """Those that are asked for, checked; or else the default."""
    own = [field.name for field in dataclasses.fields(DetailedHit if is_detailed(run) else Hit)]
    own = [
        name for name in own if name != "difference_positions" and (run.kind == "amplify" or name not in _OF_PRODUCTS)
    ]
    for name in set(names) - {*own, "identity", "cigar"}:
        raise UsageError(f"there is no column {name!r}: choose from {', '.join(own)}, identity and cigar")
    return list(names) or [name for name in own if not name.startswith("aligned")]


def arrays_of(batches: Iterable[Batch], names: list[str], run: SearchInfo) -> dict[str, Array]:
    """Text comes as arrays of `str` objects."""
    rows = {name: Rows(Layout(run, "6", [_AS_FIELDS[name]], False)) for name in names if name in _AS_FIELDS}
    parts = [_arrays(batch, names, rows, run) for batch in batches]
    parts = parts or [_arrays(empty_batch(QueryBlock.of([])), names, rows, run)]
    return {name: np.concatenate([part[name] for part in parts]) for name in names}


def _arrays(batch: Batch, names: list[str], rows: dict[str, Rows], run: SearchInfo) -> dict[str, Array]:
    table, arrays = batch.table, numbers_of(batch, run)
    arrays["identity"], arrays["strand"] = arrays["identities"] / arrays["length"], _SIGNS[table[:, STRAND] + 1]
    for name in names:
        if name in rows:
            # What is true of a target is written once for it.
            firsts, numbers = _distinct(table[:, TARGET]) if name.startswith("target") else (slice(None), slice(None))
            text = b"".join(rows[name].batch_text(picked(batch, firsts))).decode()
            arrays[name] = _objects(text.split("\n")[:-1])[numbers]
        elif name == "query_id":
            arrays[name] = _objects([query.id for query in batch.queries])[table[:, QUERY]]
        elif name in ("before", "after"):
            arrays[name] = _objects(flanks(batch, name == "after"))
        elif name in _OF_PRODUCTS:
            values = [product_of(packed, run)[_OF_PRODUCTS.index(name)] for packed in table[:, PRODUCT].tolist()]
            arrays[name] = np.array(values, int) if name.endswith("differences") else _objects(values)
    return {name: np.ascontiguousarray(arrays[name]) for name in names}


def _distinct(values: Array) -> tuple[Any, Any]:
    """The first place of each value, and which of those each place has."""
    return np.unique(values, return_index=True, return_inverse=True)[1:]


def _objects(values: list[Any]) -> Array:
    return np.fromiter(values, object, len(values))
