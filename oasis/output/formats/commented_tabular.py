"""Format 7: each query's rows under comments, which count them."""

import contextlib
from collections.abc import Iterable, Iterator

from indexer.core.version import VERSION
from oasis.output.outfmt import ESTIMATES, Outfmt
from oasis.output.rows import RowPrinter, cells_of_miss, line_of
from oasis.output.spool import Spool
from oasis.results.batch import Batch


def text(batches: Iterable[Batch], outfmt: Outfmt) -> Iterator[bytes]:
    """The whole output, in chunks."""
    fields = outfmt.fields
    printer = RowPrinter.delimited(fields)
    # Parsers of this format look for the word BLAST in the first line and the last.
    program = f"# {outfmt.search.program.upper()} oasis-{VERSION}\n"
    database = f"# Database: {outfmt.search.printable_name}\n"
    labels = f"# Fields: {', '.join(field.label for field in fields)}\n"
    queries = 0
    with contextlib.closing(Spool[bytes]()) as waiting:
        for section in outfmt.sections(batches):
            cells = printer.cells(section.table)
            for rows in section.by_query():
                if not rows.last:
                    for chunk in printer.text(cells, rows.start, rows.stop):
                        waiting.add(chunk)
                    continue
                queries += 1
                comments = f"{program}# Query: {rows.query.header}\n{database}"
                if rows.total and outfmt.shows_estimates(len(rows.query.sequence)):
                    comments += f"# {ESTIMATES}\n"
                if rows.total or outfmt.report_misses:
                    comments += labels
                yield f"{comments}# {rows.total} hits found\n".encode()
                yield from waiting.drain()
                yield from printer.text(cells, rows.start, rows.stop)
                if outfmt.report_misses and rows.missed:
                    yield line_of(cells_of_miss(rows, fields))
    yield f"# BLAST processed {queries} queries\n".encode()
