"""The contract between a kind of search and the code that runs it, on threads or on a cluster."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Protocol

from indexer.format.manifest import Manifest
from oasis.queries.options import Options
from oasis.queries.work import Work
from oasis.reading.block import QueryBlock
from oasis.results.batch import Batch
from oasis.results.cutoffs import Cutoffs
from oasis.results.ranking import Wanted

if TYPE_CHECKING:
    from oasis.scoring.statistics import Statistics


class Engine(Protocol):
    """One kind of search, set up for one call of a method of `Index`.

    An engine is made from a database and options, and raises UsageError then if those do not suit each other. Each
    block of queries goes through `amended`, and then through `batches`, which several threads may call at once, each
    for a wave. On a cluster the calling process calls `warn_of` in place of `batches`, and each worker calls `batches`
    of an engine of its own, from `for_workers`.

    Only `batches` has to be written for a new kind of search.
    """

    statistics: Callable[[int], "Statistics"] | None = None
    """If hits have E-values: gives the statistics for a query's length. Hits keep it, so it must not hold the index."""
    wave_scale: float = 1
    """Waves may take so many times as long as usual. It delays their first hits, and pays if queries share work."""

    def batches(self, block: QueryBlock, work: Work) -> Iterator[Batch]:
        """The hits of a *leading part* of a wave's queries, in output order.

        The part has at least the first query. The engine may leave out any number of the last queries, because their
        hits would not fit in memory, or would take too long, or need another method. The wave is then *unfinished*.
        The caller counts the queries that the batches have finished, and gives the others again in a later wave.

        - Every query of the part is in a batch, even if it has no hits, and the last batch is `finished`.
        - No batch has a hit of a query that is left out.
        - A query's hits do not depend on the wave that it is in, nor on the threads or the memory of `work`.
        - The work is done as the batches are asked for, and `work.check` is called between bounded steps of it.
        """

    def amended(self, block: QueryBlock) -> QueryBlock:
        """The queries as they are searched and reported, such as guides with their PAM. It sees each query once."""
        return block

    def warn_of(self, block: QueryBlock) -> None:
        """Give the warnings that `batches` would give, for queries that a cluster's workers will search."""
        return

    def for_workers(self) -> Callable[..., "Engine"]:
        """A function that can be pickled, and that makes a worker's engine, which gives no warnings."""
        return type(self)


def wanted_by(options: Options, manifest: Manifest, cutoffs: Cutoffs) -> Wanted:
    """All HSPs that reach some cutoffs, as far as the options of every search let them through."""
    frame_sign = {"both": 0, "plus": 1, "minus": -1}[options.strand] if manifest.frames > 1 else 0
    return Wanted(cutoffs, options.top, options.keep_ties, frames=manifest.frames, frame_sign=frame_sign)
