"""The formats that are nothing but rows: 6, tsv, 10, bed, counts and summary."""

import itertools
import re
from collections.abc import Iterable, Iterator

import numpy as np

from indexer.core.errors import UsageError
from indexer.reading import Query
from oasis.output.layout import Layout
from oasis.output.parts import parts_of
from oasis.output.rows import Rows, guarded
from oasis.output.search_info import SearchInfo
from oasis.results.aligned_order import picked
from oasis.results.batch import IDENTITIES, LENGTH, QUERY, Batch


def text(batches: Iterable[Batch], layout: Layout) -> Iterator[bytes]:
    """The whole output, in chunks."""
    if layout.format == "counts":
        return (line([part.query.id, str(part.total)]) for part in parts_of(batches) if part.last)
    if layout.format == "summary":
        return _summary(batches, layout)
    return _commas(batches, layout) if layout.format == "10" else _rows(batches, layout)


def line(cells: list[str]) -> bytes:
    """One row."""
    return ("\t".join(cells) + "\n").encode()


def summaries(batches: Iterable[Batch], run: SearchInfo) -> Iterator[tuple[str, list[int]]]:
    """Each query's id, and the number of its hits with no difference, with one, and so on."""
    if (most := run.most_differences) is None:
        raise UsageError("a summary counts hits by their differences: use it with --mismatches or --edits")
    counts = np.zeros(most + 1, np.int64)
    for part in parts_of(batches):
        table = part.batch.table[part.start : part.stop]
        if not np.isnan(part.batch.evalues[part.start : part.stop]).all():
            raise UsageError(f"{part.query.id} is a weight matrix, which has no differences to sum up: use --count")
        differences = table[:, LENGTH] - table[:, IDENTITIES]
        counts += np.bincount(differences.clip(max=most), minlength=len(counts))
        if part.last:
            yield part.query.id, counts.tolist()
            counts[:] = 0


def _summary(batches: Iterable[Batch], layout: Layout) -> Iterator[bytes]:
    rows = (line([guarded(name), *map(str, counts)]) for name, counts in summaries(batches, layout.run))
    first = list(itertools.islice(rows, 1))
    return itertools.chain([line(["qseqid", *map(str, range((layout.run.most_differences or 0) + 1))])], first, rows)


def _commas(batches: Iterable[Batch], layout: Layout) -> Iterator[bytes]:
    """Ids and titles are guarded as in tsv, which has quoted some cells already."""
    for chunk in _rows(batches, layout):
        if b"," in chunk:
            chunk = re.sub(rb'(?<![^\t\n])[^"\t\n]*,[^\t\n]*', rb'"\g<0>"', chunk)
        yield chunk.replace(b"\t", b",")


def _rows(batches: Iterable[Batch], layout: Layout) -> Iterator[bytes]:
    rows = Rows(layout)
    if layout.format == "tsv":
        yield line(layout.names)
    if rows.needs_whole_queries:
        for part in rows.parts(batches):
            yield from rows.text(part)
            yield from [_miss(part.query, rows, layout)] if layout.report_misses and part.missed else []
    elif layout.report_misses:
        yield from _with_misses(batches, rows, layout)
    else:
        for batch in batches:
            yield from rows.batch_text(batch)


def _with_misses(batches: Iterable[Batch], rows: Rows, layout: Layout) -> Iterator[bytes]:
    """A batch is cut only at its queries without hits."""
    carried = 0
    for batch in batches:
        owners, ended, start = batch.table[:, QUERY].copy(), len(batch.queries) - (not batch.finished), 0
        counts = np.bincount(owners, minlength=len(batch.queries))
        counts[:1] += carried
        carried, missed = int(counts[ended:].sum()), np.flatnonzero(counts[:ended] == 0)
        for query, stop in zip(missed.tolist(), owners.searchsorted(missed).tolist(), strict=True):
            yield from rows.batch_text(picked(batch, slice(start, stop))) if start < stop else []
            yield _miss(batch.queries[query], rows, layout)
            start = stop
        yield from rows.batch_text(picked(batch, slice(start, None)))


def _miss(query: Query, rows: Rows, layout: Layout) -> bytes:
    """A row of BED is a place, so only a comment can say that there is none."""
    return line([f"# no hits: {query.id}"] if layout.format == "bed" else rows.miss(query))
