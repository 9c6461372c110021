"""Each query's numbers of hits with no difference, with one, and so on."""

from collections.abc import Iterable, Iterator

import numpy as np

from indexer.core.errors import UsageError
from oasis.output.alignment_columns import differences
from oasis.output.overview import Overview
from oasis.output.search_info import SearchInfo
from oasis.output.sections import QueryRows, sections_of
from oasis.results.batch import Batch


def overview(batches: Iterable[Batch], search: SearchInfo) -> Overview:
    """A row for each query, and a column for each number of differences."""
    rows: Iterable[tuple[QueryRows, list[int]]] = _counts(batches, search)
    width = _usual_width(search)
    # A probe's differences, or a pattern's own mismatches, may call for more columns, and the heading must have them.
    if not search.has_sequences:
        rows = list(rows)
        width = max((len(counts) for _, counts in rows), default=width)
    padded = ((owner, counts + [0] * (width - len(counts))) for owner, counts in rows)
    return Overview.of(search, list(map(str, range(width))), padded)


def summaries(batches: Iterable[Batch], search: SearchInfo) -> Iterator[tuple[str, list[int]]]:
    """Each query's id, and the number of its hits with no difference, with one, and so on."""
    return ((owner.query.id, counts) for owner, counts in _counts(batches, search))


def _usual_width(search: SearchInfo) -> int:
    if search.most_differences is None:
        raise UsageError("a summary counts hits by their differences: use it with --mismatches or --edits")
    return search.most_differences + 1


def _counts(batches: Iterable[Batch], search: SearchInfo) -> Iterator[tuple[QueryRows, list[int]]]:
    counts = nothing = np.zeros(_usual_width(search), np.int64)
    for section in sections_of(batches, search):
        distances, has_pvalue = differences(section.table).values, ~np.isnan(section.table.batch.evalues)
        for rows in section.by_query():
            if has_pvalue[rows.start : rows.stop].any():
                raise UsageError(f"{rows.query.id} is a weight matrix, which has no differences to sum up: use --count")
            earlier, counts = counts, np.bincount(distances[rows.start : rows.stop], minlength=len(counts))
            counts[: len(earlier)] += earlier
            if rows.last:
                yield rows, counts.tolist()
                counts = nothing
