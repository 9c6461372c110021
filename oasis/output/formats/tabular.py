"""The formats that are nothing but rows of fields: 6 and 10, and the same under a heading, tsv and csv."""

from collections.abc import Iterable, Iterator

from oasis.output.outfmt import Outfmt
from oasis.output.row_kernel import FOR_CSV, FOR_TSV, VERBATIM
from oasis.output.rows import RowPrinter, cells_of_miss, escaped, line_of
from oasis.output.sections import QueryRows
from oasis.results.batch import Batch

_ESCAPES = {"6": VERBATIM, "tsv": FOR_TSV, "10": FOR_CSV, "csv": FOR_CSV}


def text(batches: Iterable[Batch], outfmt: Outfmt) -> Iterator[bytes]:
    """The whole output, in chunks."""
    fields, escape = outfmt.fields, _ESCAPES[outfmt.format]

    def miss(missed: QueryRows) -> bytes:
        return line_of(cells_of_miss(missed, fields, escape), escape)

    if outfmt.format in ("tsv", "csv"):
        yield line_of([escaped(name, escape) for name in outfmt.names], escape)
    printer = RowPrinter.delimited(fields, escape)
    yield from printer.all_text(outfmt.sections(batches), miss if outfmt.report_misses else None)
