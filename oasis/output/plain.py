"""The formats that are nothing but rows: 6, tsv, bed and counts."""

from collections.abc import Iterable, Iterator

from oasis.output.layout import Layout
from oasis.output.parts import parts_of
from oasis.output.rows import Rows
from oasis.results.batch import Batch


def text(batches: Iterable[Batch], layout: Layout) -> Iterator[bytes]:
    """The whole output, in chunks."""
    if layout.format == "counts":
        return (line([part.query.id, str(part.total)]) for part in parts_of(batches) if part.last)
    return _rows(batches, layout)


def line(cells: list[str]) -> bytes:
    """One row."""
    return ("\t".join(cells) + "\n").encode()


def _rows(batches: Iterable[Batch], layout: Layout) -> Iterator[bytes]:
    rows = Rows(layout)
    if layout.format == "tsv":
        yield line(layout.names)
    if not (layout.report_misses or rows.needs_whole_queries):
        for batch in batches:
            yield from rows.batch_text(batch)
        return
    for part in rows.parts(batches):
        yield from rows.text(part)
        if layout.report_misses and part.missed:
            # A row of BED is a place, so only a comment can say that there is none.
            yield line([f"# no hits: {part.query.id}"] if layout.format == "bed" else rows.miss(part.query))
