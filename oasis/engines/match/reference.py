"""Brute force: the definition of whole-query matches. Tests hold the kernels equal to it."""

import functools
import itertools
import math
from collections.abc import Callable, Container, Sequence
from typing import NamedTuple

from oasis.align.cigar import PAIR, QUERY_GAP, TARGET_GAP

Matches = Callable[[int, int], bool]
"""Whether a query symbol matches a target symbol."""


class Site(NamedTuple):
    """Where a query occurs: a 0-based, half-open range of the target, and the steps of the alignment."""

    differences: int
    start: int
    end: int
    steps: bytes


def sites_by_mismatches(
    query: Sequence[int], target: Sequence[int], matches: Matches, limit: int, intact: Container[int] = ()
) -> list[Site]:
    """Every place where the query lies on the target with at most `limit` mismatches, none at an `intact` position."""
    sites = []
    for start in range(len(target) - len(query) + 1):
        differing = [row for row, letter in enumerate(query) if not matches(letter, target[start + row])]
        if len(differing) <= limit and not any(row in intact for row in differing):
            sites.append(Site(len(differing), start, start + len(query), bytes([PAIR]) * len(query)))
    return sites


def sites_by_edits(
    query: Sequence[int],
    target: Sequence[int],
    matches: Matches,
    limit: int,
    intact: Container[int] = (),
    max_gaps: float = math.inf,
) -> list[Site]:
    """The sites within `limit` edits, which must be less than the query's length.

    Each end in the target has an alignment with the fewest edits. It is a shifted variant, and dropped, if an end
    beside it needs fewer. Of the rest that share a start, the site is the one with the fewest edits, then the fewest
    gaps, then the first end. Only alignments count that have at most `max_gaps`, and no edit at an `intact` position.
    """

    def ways(gaps: float, row: int, column: int) -> list[tuple[float, int, tuple[float, int, int]]]:
        """The steps into a cell, in the order of preference, each with its edits and the cell before it."""
        edit = math.inf if row - 1 in intact else 1
        paired = 0 if column and matches(query[row - 1], target[column - 1]) else edit
        steps = (paired, PAIR, (gaps, row - 1, column - 1)), (edit, TARGET_GAP, (gaps - 1, row - 1, column))
        return [
            (cost + fewest(*cell), step, cell)
            for cost, step, cell in (*steps, (edit, QUERY_GAP, (gaps - 1, row, column - 1)))
        ]

    @functools.cache
    def fewest(gaps: float, row: int, column: int) -> float:
        return math.inf if min(gaps, column) < 0 else min(way[0] for way in ways(gaps, row, column)) if row else 0

    def site_at(end: int) -> Site:
        cell, steps = (gaps, len(query), end), bytearray()
        while cell[1]:
            _, step, cell = min(ways(*cell), key=lambda way: way[0])
            steps.append(step)
        return Site(int(edits[end]), cell[2], end, bytes(steps[::-1]))

    gaps = max_gaps if max_gaps < limit else math.inf
    # Row by row, so that the recursion stays shallow.
    edits = [[fewest(gaps, row, end) for row in range(len(query) + 1)][-1] for end in range(len(target) + 1)]
    ends = [end for end in range(1, len(edits)) if edits[end] <= min(limit, *edits[end - 1 : end + 2])]
    return [
        min(variants, key=lambda site: (site.differences, len(site.steps) - site.steps.count(PAIR)))
        for _, variants in itertools.groupby(map(site_at, ends), lambda site: site.start)
    ]
