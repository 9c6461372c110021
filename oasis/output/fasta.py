"""The matched ranges of the targets as FASTA, each in its query's direction."""

from collections.abc import Iterable, Iterator

from oasis.output.layout import Layout
from oasis.output.rows import Rows
from oasis.output.search_info import SearchInfo
from oasis.results.batch import Batch

_LINE = 60
_CHUNK = 10_000 * _LINE


def text(batches: Iterable[Batch], layout: Layout) -> Iterator[bytes]:
    """The whole output, in chunks."""
    rows = Rows(layout)
    for part in rows.parts(batches):
        for cells in rows.cells(part):
            yield "".join(chunk for row in cells for chunk in _range(row, part.query.id, layout.run)).encode()


def record(header: str, sequence: str) -> Iterator[str]:
    """One record, in chunks."""
    yield f">{header}\n"
    for start in range(0, len(sequence), _CHUNK):
        lines = range(start, min(start + _CHUNK, len(sequence)), _LINE)
        yield "\n".join([sequence[line : line + _LINE] for line in lines]) + "\n"


def _range(cells: list[str], query_id: str, run: SearchInfo) -> Iterator[str]:
    target, length, start, end, frame, *parts = cells
    before, letters, after = (part.replace("-", "") for part in (parts if run.options.flank else ("", parts[1], "")))
    stride = (3 if run.frames > 1 else 1) * (-1 if frame.startswith("-") else 1)
    ends = int(start) - stride * len(before), int(end) + stride * len(after)
    first, last = ((position - 1) % int(length) + 1 for position in ends)
    return record(f"{target}:{first}-{last} {query_id}", before + letters + after)
