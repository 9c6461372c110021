"""Cutting batches into sections, and working out which rows are whose and which queries have none."""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from indexer.core.arrays import Int64s
from indexer.reading import Query
from oasis.output.hit_table import HitTable
from oasis.output.search_info import SearchInfo
from oasis.results.batch import QUERY, Batch

MOST_ROWS = 8192
"""In a section. Its columns then stay in the CPU's cache, and the Python objects made of them are few."""


class QueryRows(NamedTuple):
    """The rows from `start` up to `stop` of a section, which are all that it has of one query; perhaps none."""

    query: Query
    start: int
    stop: int
    total: int
    """The query's hits so far, these included."""
    first: bool
    """Whether the query begins in this section."""
    last: bool
    """Whether it ends here."""
    kept: tuple[str, ...]
    """The query's cells in the columns of `--keep-columns`."""

    @property
    def earlier(self) -> int:
        """The query's hits in earlier sections."""
        return self.total - (self.stop - self.start)

    @property
    def missed(self) -> bool:
        """Whether the query ends here without any hit."""
        return self.last and not self.total


class Section(NamedTuple):
    """The hits of consecutive queries that all end here, or some hits of one query that goes on."""

    table: HitTable
    queries: range
    """The numbers of the section's queries in the batch."""
    borders: Int64s
    """The nth of them has the rows from `borders[n]` up to `borders[n + 1]`."""
    totals: Int64s
    """The hits of each so far, those of earlier sections included."""
    continued: bool
    """Whether the first query began in an earlier section."""
    finished: bool

    def by_query(self) -> Iterator[QueryRows]:
        """The rows of each query."""
        queries, borders = self.table.batch.queries.part(self.queries.start, self.queries.stop), self.borders.tolist()
        firsts, lasts = itertools.chain([not self.continued], itertools.repeat(True)), itertools.repeat(self.finished)
        kept = queries.kept or itertools.repeat(())
        return map(QueryRows, queries, borders, borders[1:], self.totals.tolist(), firsts, lasts, kept)

    def misses(self) -> Iterator[QueryRows]:
        """The queries that end here without any hit. The `start` of each is the row before which it belongs."""
        return (rows for rows in self.by_query() if rows.missed) if not self.totals.all() else iter(())


def sections_of(batches: Iterable[Batch], search: SearchInfo, with_coverage: bool = False) -> Iterator[Section]:
    """All hits and all queries, in order. `with_coverage` holds back each query's hits until its last is known."""
    if with_coverage:
        from oasis.output.coverage import covered_tables  # It imports `tempfile`, which is slow.

        tables = covered_tables(batches, search)
    else:
        tables = (HitTable(batch, search) for batch in batches)
    earlier, continued = 0, False
    for table in tables:
        for queries, borders, finished in _cuts(table.batch):
            totals = np.diff(borders)
            totals[0] += earlier
            rows = table.part(slice(borders[0], borders[-1]))
            yield Section(rows, queries, borders - borders[0], totals, continued, finished)
            earlier, continued = 0 if finished else int(totals[0]), not finished


def _cuts(batch: Batch) -> Iterator[tuple[range, Int64s, bool]]:
    """For each section of a batch: its queries, the borders of their rows in the batch, and whether they end in it."""
    count = len(batch.queries)
    ended = batch.ended
    borders = batch.table[:, QUERY].searchsorted(np.arange(count + 1))
    query = 0
    while query < count:
        limit = borders[query] + MOST_ROWS
        if (end := min(int(borders.searchsorted(limit, "right")) - 1, ended)) > query:
            yield range(query, end), borders[query : end + 1], True
            query = end
        elif limit < borders[query + 1]:
            yield range(query, query + 1), np.array([borders[query], limit]), False
            borders[: query + 1] = limit
        else:
            yield range(query, count), borders[query:], False
            return
