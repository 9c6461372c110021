"""Merging the parts' hits for one chunk into those that a search of the whole index gives."""

import bisect
import functools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from oasis.execution.cluster.rows import ChunkHits, joined
from oasis.execution.cluster.workers import Stream
from oasis.reading.block import QueryBlock
from oasis.results.aligned_order import Top
from oasis.results.batch import QUERY, TARGET, Batch
from oasis.results.output_order import sort_keys_of


class Merged(NamedTuple):
    """The next hits of a chunk."""

    rows: ChunkHits
    done: int
    """How many of the chunk's queries have no more hits after these."""


def merged(streams: Sequence[Stream], queries: int, by_evalue: bool) -> Iterator[Merged]:
    """All hits of the streams in output order. Only a page of each is held at a time."""
    done = 0
    while done < queries:
        min(streams, key=lambda stream: stream.bound).advance()
        bound, pieces = min(stream.bound for stream in streams), []
        for stream in streams:
            key = functools.partial(stream.rows.key, by_evalue)
            if count := bisect.bisect_right(range(len(stream.rows.table)), bound, key=key):
                pieces.append(stream.rows.pick(slice(count)))
                stream.rows = stream.rows.pick(slice(count, None))
        if pieces or bound[0] > done:
            done = int(bound[0])
            yield Merged(joined(pieces).in_order(by_evalue), done)


def first_of_each_target(merges: Iterable[Merged], frames: int) -> Iterator[Merged]:
    """One hit for each query and translated target, whose frames may lie in two parts."""
    seen = set[tuple[int, int]]()
    for rows, done in merges:
        is_first = np.zeros(len(rows.table), bool)
        for row, (query, record) in enumerate(rows.table[:, [QUERY, TARGET]].tolist()):
            is_first[row] = (query, record // frames) not in seen
            seen.add((query, record // frames))
        yield Merged(rows.pick(is_first), done)


def topmost(merges: Iterable[Merged], top: int, keep_ties: bool, by_evalue: bool) -> Iterator[Merged]:
    """The first `top` hits of each query, and perhaps those that tie with the last of them."""
    limit = Top(top, keep_ties)
    for rows, done in merges:
        sort_keys = sort_keys_of(rows.table, rows.evalues, by_evalue)
        yield Merged(rows.pick(limit.admits(rows.table[:, QUERY], sort_keys)), done)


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
