"""Each query's number of hits."""

from collections.abc import Iterable, Iterator

from oasis.output.outfmt import Outfmt
from oasis.output.rows import line_of
from oasis.output.search_info import SearchInfo
from oasis.output.sections import sections_of
from oasis.results.batch import Batch


def text(batches: Iterable[Batch], outfmt: Outfmt) -> Iterator[bytes]:
    """The whole output, in chunks."""
    for section in outfmt.sections(batches):
        ended = (rows for rows in section.by_query() if rows.last)
        yield b"".join(line_of([rows.query.id, str(rows.total), *rows.kept]) for rows in ended)


def counts(batches: Iterable[Batch], search: SearchInfo) -> Iterator[tuple[str, int]]:
    """Each query's id and the number of its hits."""
    for section in sections_of(batches, search):
        yield from ((rows.query.id, rows.total) for rows in section.by_query() if rows.last)
