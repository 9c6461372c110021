"""The overview of a batch: for each query, the number of its hits and the best of them."""

import functools
import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from indexer.core.errors import UsageError
from oasis.api.hits import Hits
from oasis.output.outfmt import parse_outfmt
from oasis.output.search_info import SearchInfo
from oasis.results.batch import Batch


def overview_lines(hits: Hits, outfmt: str) -> Iterator[bytes]:
    """Chunks of JSON lines, with a line for each query. `outfmt` chooses the fields of the best hit."""
    return hits._read_with(functools.partial(_chunks, outfmt=outfmt))


def _chunks(batches: Iterator[Batch], search: SearchInfo, outfmt: str) -> Iterator[bytes]:
    layout, best = parse_outfmt(outfmt, search, report_misses=False), None
    if layout.format != "jsonl":
        raise UsageError(f"outfmt is {outfmt!r}, but an overview is JSON: give jsonl, with any fields")
    for section in layout.sections(batches):
        queries, lines = list(section.by_query()), []
        first_rows = np.array([rows.start for rows in queries if rows.total and not rows.earlier], np.int64)
        table = section.table.part(first_rows)
        first_hits = zip(*(field.column(table).tolist() for field in layout.fields), strict=True)
        for rows in queries:
            if rows.total and not rows.earlier:
                best = dict(zip(layout.names, map(_for_json, next(first_hits)), strict=True))
            if rows.last:
                lines.append(json.dumps({"qseqid": rows.query.id, "hits": rows.total, "best": best}) + "\n")
                best = None
        yield "".join(lines).encode()


def _for_json(value: Any) -> Any:
    return None if isinstance(value, float) and math.isnan(value) else value
