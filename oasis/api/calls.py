"""What every searching method does around its engine: the subset, the threads or the cluster, and the `Hits`."""

import threading
from collections.abc import Callable, Generator
from typing import TYPE_CHECKING

from indexer.core.resources import thread_count
from oasis.api.hits import Hits
from oasis.execution.runner import Engine, Runner
from oasis.output.search_info import Kind, SearchInfo
from oasis.queries.options import Options, SearchOptions
from oasis.reading.stream import QueryStream
from oasis.results.batch import Batch
from oasis.storage.database import Database

if TYPE_CHECKING:
    from oasis.execution.cluster.dispatcher import Cluster
    from oasis.scoring.statistics import Statistics

Batches = Generator[Batch, None, None]


class Call:
    """One call of a method. Its `database` has only the records that the options leave."""

    def __init__(self, database: Database, name: str, cluster: "Cluster | None", options: Options) -> None:
        subset = None
        if options.has_subset:
            from oasis.queries.subsets import subset_for

            subset = subset_for(database, options)
        if options.taxonomy is not None:
            from oasis.storage.taxonomy import open_taxonomy

            open_taxonomy(options.taxonomy)  # A bad folder is refused before any hit is written.
        self.database, self._cluster = database.within(subset), cluster and cluster._replace(subset=subset)
        self._name, self._options, self._stop = name, options, threading.Event()

    def batches(self, engine: Engine, on_workers: Callable[..., Engine], queries: QueryStream) -> Batches:
        """A cluster's workers each make an engine of their own, from their database and the options."""
        options = self._options
        if self._cluster:
            return self._cluster.batches(on_workers, queries, options, engine.check, self._stop)
        runner = Runner(self.database, engine, thread_count(options.threads), options.stats is not None, self._stop)
        return runner.batches(queries, isinstance(options, SearchOptions) and options.mode == "exact")

    def hits(self, batches: Batches, kind: Kind, statistics: Callable[[int], "Statistics"] | None = None) -> Hits:
        """The call's result."""
        manifest = self.database.manifest
        search = SearchInfo(
            kind, manifest.molecule, self._name, statistics, self._options, manifest.frames, self.database
        )
        return Hits(batches, search, self._options.stats, self._stop)
