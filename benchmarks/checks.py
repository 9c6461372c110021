"""Judging one tool's hits by another's, or by a classification."""

import collections
import statistics
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

Pair = tuple[str, str]
"""The ids of a query and of a target."""

_FALSE_HITS = 50
_AREA = 4096


class Site(NamedTuple):
    """A place in a target, 1-based and inclusive, with `start` above `end` on the minus strand."""

    query: str
    target: str
    start: int
    end: int
    score: int
    """Higher is better."""


def differing(ours: Iterable[Hashable], theirs: Iterable[Hashable]) -> int:
    """How many rows only one side has, counting repeats."""
    balance = collections.Counter(ours)
    balance.subtract(theirs)
    return sum(map(abs, balance.values()))


def best_scores(hits: Iterable[tuple[str, str, int]]) -> dict[Pair, int]:
    """The highest score of each query and target."""
    return {(query, target): score for query, target, score in sorted(hits)}


def not_reached(theirs: Mapping[Pair, int], ours: Mapping[Pair, int]) -> int:
    """How many of their pairs we lack, or have with a lower score."""
    return sum(pair not in ours or ours[pair] < score for pair, score in theirs.items())


def uncovered(sites: Iterable[Site], others: Iterable[Site]) -> int:
    """How many sites overlap none of the others that is on the same strand and at least as good."""
    near = collections.defaultdict(list)
    for other in others:
        for area in _areas(other):
            near[area].append(other)
    return sum(not any(_covers(other, site) for area in _areas(site) for other in near[area]) for site in sites)


def _areas(site: Site) -> list[tuple[str, str, bool, int]]:
    """Sites that overlap share one."""
    low, high = sorted((site.start // _AREA, site.end // _AREA))
    return [(site.query, site.target, site.start > site.end, area) for area in range(low, high + 1)]


def _covers(other: Site, site: Site) -> bool:
    (low, high), (other_low, other_high) = sorted((site.start, site.end)), sorted((other.start, other.end))
    return other.score >= site.score and other_low <= high and low <= other_high


def roc50(truths: Iterable[bool], relatives: int) -> float:
    """The mean share of a query's relatives that rank above each of its first 50 false hits.

    Where a list ends sooner, the remaining false hits are taken to follow it.
    """
    found, above = 0, []
    for true in truths:
        found += true
        if not true:
            above.append(found)
    return sum((above + [found] * _FALSE_HITS)[:_FALSE_HITS]) / (_FALSE_HITS * relatives)


def mean_roc50(hits: Iterable[Pair], queries: Sequence[str], groups: Mapping[str, str]) -> float:
    """Over queries that each have a relative in their group. Hits are in rank order; self hits are left out."""
    sizes = collections.Counter(groups.values())
    truths: dict[str, list[bool]] = {query: [] for query in queries}
    for query, target in dict.fromkeys(hits):
        if query != target:
            truths[query].append(groups[query] == groups[target])
    return statistics.fmean(roc50(truths[query], sizes[groups[query]] - 1) for query in queries)
