"""Merging the parts' hits for one chunk into those that a search of the whole index gives."""

import bisect
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from indexer.reading.block import QueryBlock
from oasis.execution.cluster.rows import KeyedHits, joined
from oasis.execution.cluster.workers import Stream
from oasis.results.batch import QUERY, TARGET, Batch
from oasis.results.ranking import grouped

_NO_LIMIT = 1 << 62


class Merged(NamedTuple):
    """The next hits of a chunk."""

    rows: KeyedHits
    done: int
    """How many of the chunk's queries have no more hits after these."""


def merged(streams: Sequence[Stream], queries: int) -> Iterator[Merged]:
    """All hits of the streams in output order. Only a page of each is held at a time."""
    done = 0
    while done < queries:
        min(streams, key=lambda stream: stream.bound).advance()
        bound, pieces = min(stream.bound for stream in streams), []
        for stream in streams:
            if count := bisect.bisect_right(range(len(stream.rows.table)), bound, key=stream.rows.key):
                pieces.append(stream.rows.pick(slice(count)))
                stream.rows = stream.rows.pick(slice(count, None))
        if pieces or bound[0] > done:
            done = int(bound[0])
            yield Merged(joined(pieces).in_order(), done)


def topmost(merges: Iterable[Merged], top: int, keep_ties: bool) -> Iterator[Merged]:
    """The first `top` hits of each query, and perhaps those that tie with the last of them."""
    top, query, seen, last_merit = min(top, _NO_LIMIT), -1, 0, math.nan
    for rows, done in merges:
        if count := len(queries := rows.table[:, QUERY]):
            # For each hit, the row of its query's last wanted hit, which is negative if an earlier stretch had it.
            lasts = queries.searchsorted(queries) + top - 1 - seen * (queries == query)
            last_merits = np.where(lasts < 0, last_merit, rows.merits[lasts.clip(0, count - 1)])
            query, seen, last_merit = queries[-1], count + top - 1 - lasts[-1], last_merits[-1]
            rows = rows.pick((np.arange(count) <= lasts) | (keep_ties & (rows.merits == last_merits)))
        yield Merged(rows, done)


def by_target(merges: Iterable[Merged]) -> Iterator[Merged]:
    """Each query's hits with those of a target together, at the place of its first. They wait for the query's end."""
    waiting: list[KeyedHits] = []
    given = 0
    for rows, done in merges:
        complete = rows.table[:, QUERY] < done
        if done > given:
            ready, waiting, given = joined([*waiting, rows.pick(complete)]), [], done
            yield Merged(ready.pick(grouped(ready.table[:, QUERY], ready.table[:, TARGET])), done)
        if not complete.all():
            waiting.append(rows.pick(~complete))


def batches_of(merges: Iterable[Merged], queries: QueryBlock, streams: Sequence[Stream]) -> Iterator[Batch]:
    """The batches of a chunk, with one account for each query if the streams have any."""
    first, counts = 0, np.zeros(len(queries), np.int64)
    for rows, done in merges:
        table = rows.table.copy()
        counts += np.bincount(table[:, QUERY], minlength=len(queries))
        finished = not len(table) or bool(table[-1, QUERY] < done)
        if own := queries.part(first, done + (not finished)):
            table[:, QUERY] -= first
            accounts = zip(*(stream.stats[first:done] for stream in streams), strict=True)
            stats = [_account(parts, int(counts[query])) for query, parts in enumerate(accounts, first)]
            yield Batch(own, finished, table, rows.text, rows.evalues, rows.bit_scores, stats)
        first = done


def _account(parts: Sequence[dict[str, Any]], hits: int) -> dict[str, Any]:
    """Work adds up, but the parts spend their time side by side."""
    total = _sum(parts)
    engines = dict.fromkeys(name for part in parts for name in part["engine"].split("+") if name != "none")
    with_hits = [part for part in parts if part["hits"]]
    return total | {
        "engine": "+".join(engines) or "none",
        "hits": hits,
        "first_hit_seconds": min((part["first_hit_seconds"] for part in with_hits), default=None),
        "last_hit_seconds": max((part["last_hit_seconds"] for part in with_hits), default=None),
        "seconds": max(part["seconds"] for part in parts),
        "parts": len(parts),
        "hits_moved": total["hits"],
    }


def _sum(values: Sequence[Any]) -> Any:
    """Numbers are added, and dictionaries name by name. Of anything else the first is kept."""
    if isinstance(values[0], dict):
        names = dict.fromkeys(name for value in values for name in value)
        return {name: _sum([value[name] for value in values if name in value]) for name in names}
    return sum(values) if all(isinstance(value, int | float) for value in values) else values[0]
