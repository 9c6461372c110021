"""JSON Lines: an object for each hit, with the fields' names as its keys."""

import json
import math
from collections.abc import Iterable, Iterator

from indexer.reading import Query
from oasis.output.fields import QUERY_ID, QUERY_LENGTH
from oasis.output.layout import Layout
from oasis.output.parts import Part
from oasis.output.rows import Rows
from oasis.results.batch import Batch

_VALUES = {"number": "%s", "text": '"%s"', "list": "[%s]"}


def text(batches: Iterable[Batch], layout: Layout) -> Iterator[bytes]:
    """The whole output, in chunks."""
    rows = Rows(layout)
    members = [f'"{name}":{_VALUES[field.type]}' for name, field in zip(layout.names, layout.fields, strict=True)]
    for part in rows.parts(batches):
        if part.stop > part.start:
            estimated = [f'"estimated":{json.dumps(layout.shows_estimates(len(part.query.sequence)))}']
            template = "{" + ",".join(members + estimated * layout.shows_statistics) + "}\n"
            yield from _objects(rows, part, layout, template)
        if layout.report_misses and part.missed:
            yield _miss(part.query, layout)


def _objects(rows: Rows, part: Part, layout: Layout, template: str) -> Iterator[bytes]:
    chance = "pvalue" if layout.run.kind == "motif" else "evalue"
    statistics = {chance: part.batch.evalues, "bitscore": part.batch.bit_scores}
    start = part.start
    for chunk in rows.text(part):
        # Headers hold no control characters, so these are all that JSON needs escaped.
        escaped = chunk[:-1].decode().replace("\\", "\\\\").replace('"', '\\"')
        lines = [line.split("\t") for line in escaped.split("\n")]
        for place, name in enumerate(layout.names):
            if name in statistics:
                for cells, value in zip(lines, statistics[name][start : start + len(lines)].tolist(), strict=True):
                    cells[place] = repr(value) if math.isfinite(value) else "null"
            elif name == "evalue":
                for cells in lines:
                    cells[place] = "null"
            elif name == "diffpos":
                for cells in lines:
                    cells[place] = cells[place].removeprefix("-")
        start += len(lines)
        yield "".join([template % tuple(cells) for cells in lines]).encode()


def _miss(query: Query, layout: Layout) -> bytes:
    known = {QUERY_ID: query.id, QUERY_LENGTH: len(query.sequence)}
    members = {name: known.get(field.step) for name, field in zip(layout.names, layout.fields, strict=True)}
    if layout.shows_statistics:
        members["estimated"] = None
    return (json.dumps(members, ensure_ascii=False, separators=(",", ":")) + "\n").encode()
