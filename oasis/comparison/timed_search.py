"""Our own searches, one query at a time and timed."""

import threading
import time
from collections.abc import Iterator
from typing import NamedTuple

from indexer.core.resources import thread_count
from indexer.jit import loader
from indexer.reading import Query
from oasis.comparison.pairing import FoundHit
from oasis.execution.local_search import Search
from oasis.execution.runner import Runner
from oasis.output.attributes import hits_of
from oasis.output.drawing import DRAWN_FIELDS
from oasis.output.fields import values_of
from oasis.output.hit_table import HitTable
from oasis.output.search_info import SearchInfo
from oasis.queries.options import SearchOptions
from oasis.reading.stream import QueryStream
from oasis.results.batch import TARGET, Batch
from oasis.storage.database import Database

REPORTED_FIELDS = (
    *("qseqid", "sseqid", "stitle", "score", "evalue", "bitscore"),
    *("qstart", "qend", "sstart", "send", "qseq", "sseq"),
)
"""The fields that the JSON report gives of a missed hit."""


class Timing(NamedTuple):
    """Seconds from the start of one search."""

    first_hit: float | None
    total: float


class TimedSearch:
    """One mode with its options, which are checked on construction."""

    def __init__(self, database: Database, options: SearchOptions) -> None:
        self._database, self._search = database, Search(database, options)
        self.info = SearchInfo("search", database.manifest.molecule, "", frames=database.manifest.frames)
        self._threads = thread_count(options.threads)
        self.all_hits, self.soft_masking = self._search.all_hits, self._search.soft_masking

    def scheme(self, query: Query) -> str:
        """How a query is scored, in words."""
        statistics = self._search.statistics(len(query.sequence))
        return f"{statistics.scheme}{' (estimated statistics)' * statistics.estimated}"

    def warm_up(self, query: Query) -> None:
        """Search for nothing but the side effects: the kernels and blocks that the query needs are then loaded."""
        for _ in self._batches(query):
            pass

    def run(self, query: Query) -> tuple[list[FoundHit], Timing]:
        """A query's hits, and the time taken to find and align them. A search that had to load kernels is repeated."""
        loaded = loader.loaded_modules()
        batches, first_hit = [], None
        started = time.perf_counter()
        for batch in self._batches(query):
            if first_hit is None and len(batch.table):
                first_hit = time.perf_counter() - started
            batches.append(batch)
        timing = Timing(first_hit, time.perf_counter() - started)
        if loader.loaded_modules() > loaded:
            return self.run(query)
        return [hit for batch in batches for hit in self._found(HitTable(batch, self.info))], timing

    def _found(self, table: HitTable) -> Iterator[FoundHit]:
        # Each frame of a translated target is a record. Where a target has only one hit, that may lie in any of them.
        records = table[TARGET] // (1 if self.all_hits else self.info.frames)
        return map(FoundHit, records.tolist(), hits_of(table), values_of(table, (*REPORTED_FIELDS, *DRAWN_FIELDS)))

    def _batches(self, query: Query) -> Iterator[Batch]:
        runner = Runner(self._database, self._search, self._threads, False, threading.Event())
        return runner.batches(QueryStream([query], self._database.manifest.molecule))
