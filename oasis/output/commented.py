"""Format 7: each query's rows under comments, which count them."""

import contextlib
from collections.abc import Iterable, Iterator

from indexer.core.version import VERSION
from oasis.output.layout import ESTIMATES, Layout
from oasis.output.plain import line
from oasis.output.rows import Rows
from oasis.output.spool import Spool
from oasis.results.batch import Batch


def text(batches: Iterable[Batch], layout: Layout) -> Iterator[bytes]:
    """The whole output, in chunks."""
    rows = Rows(layout)
    # Parsers of this format look for the word BLAST in the first line and the last.
    program = f"# {layout.run.program.upper()} oasis-{VERSION}\n"
    database = f"# Database: {layout.database}\n"
    labels = f"# Fields: {', '.join(field.label for field in layout.fields)}\n"
    queries = 0
    with contextlib.closing(Spool[bytes]()) as held:
        for part in rows.parts(batches):
            if not part.last:
                for chunk in rows.text(part):
                    held.add(chunk)
                continue
            queries += 1
            comments = f"{program}# Query: {part.query.header}\n{database}"
            if part.total and layout.shows_estimates(len(part.query.sequence)):
                comments += f"# {ESTIMATES}\n"
            if part.total or layout.report_misses:
                comments += labels
            yield f"{comments}# {part.total} hits found\n".encode()
            yield from held.drain()
            yield from rows.text(part)
            if layout.report_misses and part.missed:
                yield line(rows.miss(part.query))
    yield f"# BLAST processed {queries} queries\n".encode()
