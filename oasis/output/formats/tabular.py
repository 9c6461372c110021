"""The formats that are nothing but rows of fields: 6, tsv (with a heading) and 10 (CSV)."""

from collections.abc import Iterable, Iterator

from indexer.reading import Query
from oasis.output.outfmt import Outfmt
from oasis.output.row_kernel import FOR_CSV, FOR_TSV, VERBATIM
from oasis.output.rows import RowPrinter, cells_of_miss, line_of
from oasis.results.batch import Batch

_ESCAPES = {"6": VERBATIM, "tsv": FOR_TSV, "10": FOR_CSV}


def text(batches: Iterable[Batch], outfmt: Outfmt) -> Iterator[bytes]:
    """The whole output, in chunks."""
    fields, escape = outfmt.fields, _ESCAPES[outfmt.format]

    def miss(query: Query) -> bytes:
        return line_of(cells_of_miss(query, fields, escape), escape)

    if outfmt.format == "tsv":
        yield line_of(outfmt.names)
    printer = RowPrinter.delimited(fields, escape)
    yield from printer.all_text(outfmt.sections(batches), miss if outfmt.report_misses else None)
