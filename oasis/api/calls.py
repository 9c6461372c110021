"""What every searching method does around its engine: the subset, the threads or the cluster, and the `Hits`."""

import threading
from typing import TYPE_CHECKING

from indexer.core.resources import thread_count
from oasis.api.hits import Hits
from oasis.api.kinds import KINDS
from oasis.execution.runner import Runner
from oasis.output.search_info import SearchInfo
from oasis.queries.options import Options, SearchOptions
from oasis.reading.stream import QueryStream
from oasis.results.aligned_order import by_target
from oasis.storage.database import Database, Subset

if TYPE_CHECKING:
    from oasis.execution.cluster.dispatcher import Cluster


def start_search(
    database: Database, name: str, cluster: "Cluster | None", queries: QueryStream, options: Options
) -> Hits:
    """Check the options, whose class tells the kind of search, and return hits that are searched for on demand."""
    subset, stop = chosen_records(database, options), threading.Event()
    database, manifest = database.within(subset), database.manifest
    kind = KINDS[type(options)]
    engine = kind.engine(database, options)
    queries.amend = engine.amended
    if cluster:
        batches = cluster._replace(subset=subset).batches(engine, queries, options, stop)
    else:
        runner = Runner(database, engine, thread_count(options.threads), options.stats is not None, stop)
        is_exact_search = isinstance(options, SearchOptions) and options.mode == "exact"
        batches = runner.batches(queries, may_index_subset=is_exact_search)
    if isinstance(options, SearchOptions) and options.order == "target":
        batches = by_target(batches, manifest.frames)
    search = SearchInfo(kind.name, manifest.molecule, name, engine.statistics, options, manifest.frames, database)
    return Hits(batches, search._replace(kept_headings=queries.kept_headings), options.stats, stop)


def chosen_records(database: Database, options: Options) -> Subset | None:
    """The subset that the options' ids and taxa leave to be searched, or None if they give neither."""
    subset = None
    if options.has_subset:
        from oasis.queries.subsets import subset_for

        subset = subset_for(database, options)
    if options.taxonomy is not None:
        from oasis.storage.taxonomy import open_taxonomy

        open_taxonomy(options.taxonomy)  # A bad folder is refused before any hit is written.
    return subset
