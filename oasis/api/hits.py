"""The result of a search: a lazy stream of hits."""

import contextlib
import os
import threading
from collections.abc import Callable, Generator, Iterator
from typing import IO, TYPE_CHECKING, Any, Self, TypeVar

import numpy as np

from indexer.core.errors import UsageError
from oasis.output.search_info import SearchInfo
from oasis.queries.options import Stats
from oasis.queries.work import Stopped
from oasis.results.batch import Batch

if TYPE_CHECKING:
    from oasis.output.hit import Hit

__all__ = ["Hits", "SearchInfo"]

Item = TypeVar("Item")


class Hits:
    """The hits of one query or of many, in output order. They are searched for as they are read.

    Read them once, in one way: by iterating, or with one of the methods that give or write them.
    Closing the object, from any thread, leaving its `with` block or dropping it stops the work.
    """

    def __init__(
        self,
        batches: Generator[Batch, None, None],
        search: SearchInfo,
        stats: Stats | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        self._source, self._stop = batches, stop or threading.Event()
        self._search = search
        self._stats = stats
        self._hits: Generator[Hit, None, None] | None = None
        self._taken = False
        self._lock = threading.RLock()
        """Held by the thread that runs or closes the generators, since a second one at that moment would fail."""

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> "Hit":
        if self._hits is None:
            self._hits = _each_hit(self._take(), self._search)
        with self._lock:
            if self._stop.is_set():
                self.close()
            return next(self._hits)

    def by_query(self) -> Iterator[tuple[str, list["Hit"]]]:
        """Each query's id and its hits, in input order. A query without hits has an empty list."""
        from oasis.output.attributes import hits_by_query

        return self._read_with(hits_by_query)

    def counts(self) -> Iterator[tuple[str, int]]:
        """Each query's id and the number of its hits, in input order, zeros included."""
        from oasis.output.formats.counts import counts

        return self._read_with(counts)

    def summary(self) -> Iterator[tuple[str, list[int]]]:
        """Each query's id, and the number of its hits with no difference, with one, and so on up to the limit."""
        from oasis.output.formats.summary import summaries

        return self._read_with(summaries)

    def lca(self) -> Iterator[dict[str, Any]]:
        """For each query, the lowest common ancestor of its hits: a row of `--outfmt lca`. It needs `taxonomy`."""
        return self._overview("lca")

    def files(self) -> Iterator[dict[str, Any]]:
        """For each query and each file of the index, the hits and the fewest differences: a row of `--outfmt files`."""
        return self._overview("files")

    def guides(self) -> Iterator[dict[str, Any]]:
        """For each guide, its sites at each distance and its specificity: a row of `--outfmt guides`."""
        return self._overview("guides")

    def columns(self, *names: str) -> dict[str, np.ndarray[Any, Any]]:
        """Attributes of all hits, each as an array, for `pandas.DataFrame` or `polars.DataFrame`.

        By default they are all but `aligned_query`, `aligned_target`, `identity` and `cigar`, which may be named.
        So may any field of `--outfmt`, such as `qcovs`, which then has the values that `jsonl` gives it.
        """
        from oasis.output.attributes import arrays_of, chosen_names

        self._refuse_second_reading()
        chosen = chosen_names(names, self._search)
        search, batches = self._search, self._take()
        with self._lock, self:
            return arrays_of(_failing_if_closed(batches, self._stop), chosen, search)

    def write(
        self, destination: str | os.PathLike[str] | IO[Any], outfmt: str = "6", *, report_misses: bool = False
    ) -> None:
        """Write the hits as the command line does.

        Args:
            destination: A path, where a file appears only once it is complete; or a stream, text or binary.
            outfmt: As for `--outfmt`: "6", "tsv qseqid sseqid score", "pairwise" and so on.
            report_misses: Give a row to each query without hits.
        """
        from oasis.output.outfmt import parse_outfmt
        from oasis.output.writer import write

        self._refuse_second_reading()
        parsed = parse_outfmt(outfmt, self._search, report_misses)
        batches = self._take()
        with self._lock, self:
            write(_failing_if_closed(batches, self._stop), parsed, destination)

    def close(self) -> None:
        """Stop the work. There are no more hits after this."""
        self._stop.set()
        self._search = self._search._replace(source=None)
        if not self._lock.acquire(blocking=False):  # Another thread is reading them, and will see the event.
            return
        try:
            with contextlib.suppress(ValueError):  # This thread is reading them, and closes them from a callback.
                if self._hits is not None:
                    self._hits.close()
                self._source.close()
        finally:
            self._lock.release()

    __del__ = close

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _overview(self, format: str) -> Iterator[dict[str, Any]]:
        """The rows of a format that sums up each query's hits, with their values by their headings."""
        from oasis.output.outfmt import parse_outfmt
        from oasis.output.writer import overview_of

        self._refuse_second_reading()
        outfmt = parse_outfmt(format, self._search, report_misses=False)
        return self._read_with(lambda batches, _: overview_of(batches, outfmt).dicts())

    def _read_with(self, reader: Callable[[Iterator[Batch], SearchInfo], Iterator[Item]]) -> Iterator[Item]:
        """What a function makes of the batches. It ends quietly if the hits are closed."""
        search, batches = self._search, self._take()
        with self, contextlib.suppress(Stopped):
            items = reader(batches, search)
            while True:
                with self._lock:
                    item = next(items, None)
                if item is None:
                    return
                yield item

    def _refuse_second_reading(self) -> None:
        if self._taken:
            raise UsageError("these hits have been read already: search again, or keep them with list(hits)")

    def _take(self) -> Generator[Batch, None, None]:
        """Hand the batches to their one reader."""
        self._refuse_second_reading()
        self._taken, self._search = True, self._search._replace(source=None)
        return self._source if self._stats is None else _reporting(self._source, self._stats)


# These are not methods, as a cycle with their Hits would keep the work going after it is dropped.
def _each_hit(batches: Generator[Batch, None, None], search: SearchInfo) -> Generator["Hit", None, None]:
    from oasis.output.attributes import each_hit

    with contextlib.suppress(Stopped):
        yield from each_hit(batches, search)


def _failing_if_closed(batches: Iterator[Batch], stop: threading.Event) -> Iterator[Batch]:
    """The batches, and then Stopped if another thread closed them: a file cut short must not pass for complete."""
    yield from batches
    if stop.is_set():
        raise Stopped


def _reporting(batches: Generator[Batch, None, None], stats: Stats) -> Generator[Batch, None, None]:
    """The batches, with the account of each query given to `stats` as that query ends."""
    with contextlib.closing(batches):
        for batch in batches:
            for account in batch.stats:
                stats(account)
            yield batch
