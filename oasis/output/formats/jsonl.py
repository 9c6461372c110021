"""JSON Lines: an object for each hit, with the fields' names as its keys."""

import json
from collections.abc import Iterable, Iterator

import numpy as np

from oasis.output.alignment_columns import query_lengths
from oasis.output.columns import Choices
from oasis.output.fields import Field
from oasis.output.hit_table import HitTable
from oasis.output.outfmt import Outfmt
from oasis.output.row_kernel import FOR_JSON
from oasis.output.rows import RowPrinter
from oasis.output.sections import QueryRows
from oasis.results.batch import Batch

_BRACKETS = {"number": ("", ""), "list": ("[", "]"), "text": ('"', '"'), "name": ('"', '"')}
_as_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


def text(batches: Iterable[Batch], outfmt: Outfmt) -> Iterator[bytes]:
    """The whole output, in chunks."""
    fields = dict(outfmt.named_fields)
    if outfmt.shows_statistics:
        fields["estimated"] = Field("", "number", _estimated)

    def miss(missed: QueryRows) -> bytes:
        members = {name: field.of_miss(missed) for name, field in fields.items()}
        return f"{_as_json(members)}\n".encode()

    return _printer(fields).all_text(outfmt.sections(batches), miss if outfmt.report_misses else None)


def _printer(fields: dict[str, Field]) -> RowPrinter:
    punctuation, before_key = [], "{"
    for name, field in fields.items():
        opening, closing = _BRACKETS[field.type]
        punctuation.append(f"{before_key}{_as_json(name)}:{opening}")
        before_key = f"{closing},"
    return RowPrinter(list(fields.values()), [*punctuation, before_key[:-1] + "}\n"], FOR_JSON)


def _estimated(table: HitTable) -> Choices:
    lengths, chosen = np.unique(query_lengths(table).values, return_inverse=True)
    return Choices([_as_json(table.search.has_estimates(length)) for length in lengths.tolist()], chosen)
