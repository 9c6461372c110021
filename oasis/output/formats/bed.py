"""BED: the place of each hit on its target, 0-based and half-open."""

from collections.abc import Iterable, Iterator

from oasis.output.fields import ALL_FIELDS
from oasis.output.outfmt import Outfmt
from oasis.output.rows import RowPrinter
from oasis.output.sections import QueryRows
from oasis.results.batch import Batch

_FIELDS = ("sseqid", "bed_start", "bed_end", "qseqid", "bed_score", "bed_strand")


def text(batches: Iterable[Batch], outfmt: Outfmt) -> Iterator[bytes]:
    """The whole output, in chunks."""
    printer = RowPrinter.delimited([ALL_FIELDS[name] for name in _FIELDS])
    return printer.all_text(outfmt.sections(batches), _miss if outfmt.report_misses else None)


def _miss(missed: QueryRows) -> bytes:
    """The line of a query without hits. A row of BED is a place, so only a comment can say that there is none."""
    return f"# no hits: {missed.query.id}\n".encode()
