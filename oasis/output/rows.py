"""Hits as tab-separated rows of chosen fields, from which every format is made."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from indexer.core.arrays import Int64s
from indexer.reading import Query
from oasis.output.derived import derived
from oasis.output.fields import DERIVED, QUERY_ID, QUERY_LENGTH, TARGET_COVERAGE
from oasis.output.layout import Layout
from oasis.output.numerals import POWERS
from oasis.output.parts import Part, parts_of
from oasis.output.row_kernel import FORMULA_STARTS, MARK, Queries, RowBuffer, write_rows
from oasis.results.aligned_order import picked
from oasis.results.batch import Batch

MISSING = "NA"
"""Stands for a hit's fields in the row of a query without hits. R and pandas read it as a missing value."""

_BUFFER_SIZE = 1 << 19
_NO_COVERAGE = np.empty(0, np.int64)


def guarded(text: str) -> str:
    """Text that a spreadsheet takes for no formula, and a CSV reader for one cell. The kernel does the same."""
    text = "'" * text.startswith(tuple(FORMULA_STARTS.decode())) + text
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


class Rows:
    """Formats the rows of one layout. Text comes in chunks of whole lines, so memory is bounded."""

    def __init__(self, layout: Layout) -> None:
        self._fields, self._run = layout.fields, layout.run
        self._derived = [name for name, field in zip(layout.names, self._fields, strict=True) if field.step == DERIVED]
        self.needs_whole_queries = any(field.step == TARGET_COVERAGE for field in self._fields)
        steps = np.array([(field.step, field.first, field.second) for field in self._fields], np.int64)
        self._buffer = RowBuffer(steps, layout.format in ("tsv", "10"), POWERS, np.empty(_BUFFER_SIZE, np.uint8))

    def parts(self, batches: Iterable[Batch]) -> Iterator[Part]:
        """The parts of the batches, with all that `text` and `cells` need."""
        if not self.needs_whole_queries:
            return parts_of(batches)
        from oasis.output.coverage import with_coverage  # It imports `tempfile`, which is slow.

        return with_coverage(parts_of(batches), self._run.frames)

    def text(self, part: Part) -> Iterator[bytes]:
        """The rows of a part."""
        return self._chunks(part.batch, part.start, part.stop, part.covered)

    def batch_text(self, batch: Batch) -> Iterator[bytes]:
        """The rows of a whole batch, unless the layout `needs_whole_queries`."""
        return self._chunks(batch, 0, len(batch.table), _NO_COVERAGE)

    def cells(self, part: Part) -> Iterator[list[list[str]]]:
        """The rows of a part, each split into its fields, some rows at a time."""
        for chunk in self.text(part):
            yield [line.split("\t") for line in chunk[:-1].decode().split("\n")]

    def miss(self, query: Query) -> list[str]:
        """The fields of a query without hits."""
        known = {
            QUERY_ID: guarded(query.id) if self._buffer.guarded else query.id,
            QUERY_LENGTH: str(len(query.sequence)),
        }
        return [known.get(field.step, MISSING) for field in self._fields]

    def _completed(self, chunk: bytes, batch: Batch) -> bytes:
        """The rows of a batch, with the derived fields in place of their marks."""
        columns = {name: derived(name, batch, self._run) for name in self._derived}
        if self._buffer.guarded and "sscinames" in columns:
            columns["sscinames"] = list(map(guarded, columns["sscinames"]))
        template = chunk.decode().replace("%", "%%").replace(chr(MARK), "%s")
        return (template % tuple(itertools.chain.from_iterable(zip(*columns.values(), strict=True)))).encode()

    def _chunks(self, batch: Batch, start: int, stop: int, covered: Int64s) -> Iterator[bytes]:
        queries = Queries(
            batch.queries.starts, batch.queries.headers, batch.queries.header_starts, batch.queries.id_sizes
        )
        while start < stop:
            table = batch.table[start:stop]
            buffer, evalues, bit_scores = self._buffer, batch.evalues[start:stop], batch.bit_scores[start:stop]
            if count := write_rows(buffer, table, batch.text, evalues, bit_scores, covered, queries):
                chunk = buffer.out[: buffer.used].tobytes()
                yield self._completed(chunk, picked(batch, slice(start, start + count))) if self._derived else chunk
                start, covered = start + count, covered[count:]
            else:
                self._buffer = RowBuffer(buffer.steps, buffer.guarded, POWERS, np.empty(4 * len(buffer.out), np.uint8))
