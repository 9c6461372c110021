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
    may_span: Callable[[int, int], bool] | None = None,
) -> list[Site]:
    """The sites within `limit` edits, which must be less than the query's length, by their starts.

    Only alignments count that have at most `max_gaps`, no edit at an `intact` position, and a start and an end that
    `may_span` allows. Each end in the target has one with the fewest edits. That is a shifted variant, and dropped, if
    an end beside it needs fewer. Of the rest that share a start, the site is the one with the fewest edits, then the
    fewest gaps, then the first end.
    """
    gaps, borders = max_gaps if max_gaps < limit else math.inf, range(len(target) + 1)
    table_for = functools.cache(functools.partial(_Table, query, target, matches, intact, gaps))
    tables = [table_for(may_span and frozenset(start for start in borders if may_span(start, end))) for end in borders]
    edits = [table.fewest((gaps, len(query), end)) for end, table in enumerate(tables)]
    ends = [end for end in borders[1:] if edits[end] <= min(limit, *edits[end - 1 : end + 2])]
    sites = sorted((tables[end].site((gaps, len(query), end)) for end in ends), key=lambda site: site.start)
    return [
        min(variants, key=lambda site: (site.differences, len(site.steps) - site.steps.count(PAIR), site.end))
        for _, variants in itertools.groupby(sites, lambda site: site.start)
    ]


_Cell = tuple[float, int, int]
"""The most gaps that an alignment may have, the letters of the query in it, and its end in the target."""


class _Table:
    """The fewest edits of the alignments that begin at one of some `starts`, or anywhere if that is None."""

    def __init__(
        self,
        query: Sequence[int],
        target: Sequence[int],
        matches: Matches,
        intact: Container[int],
        gaps: float,
        starts: Container[int] | None,
    ) -> None:
        self._query, self._target, self._matches, self._intact, self._starts = query, target, matches, intact, starts
        self.fewest = functools.cache(self._fewest)
        for column, row in itertools.product(range(len(target) + 1), range(len(query) + 1)):
            self.fewest((gaps, row, column))  # In this order the recursion stays shallow.

    def site(self, last: _Cell) -> Site:
        """The alignment that ends in a cell."""
        cell, steps = last, bytearray()
        while not self._is_start(cell):
            _, step, cell = min(self._ways_into(cell), key=lambda way: way[0])
            steps.append(step)
        return Site(int(self.fewest(last)), cell[2], last[2], bytes(steps[::-1]))

    def _is_start(self, cell: _Cell) -> bool:
        return cell[1] == 0 and (self._starts is None or cell[2] in self._starts)

    def _fewest(self, cell: _Cell) -> float:
        return math.inf if min(cell) < 0 else 0 if self._is_start(cell) else min(self._ways_into(cell))[0]

    def _ways_into(self, cell: _Cell) -> list[tuple[float, int, _Cell]]:
        """The steps into a cell, in the order of preference, each with its edits and the cell before it."""
        gaps, row, column = cell
        edit = math.inf if max(row - 1, 0) in self._intact else 1
        is_same = row and column and self._matches(self._query[row - 1], self._target[column - 1])
        ways = [
            (0 if is_same else edit, PAIR, (gaps, row - 1, column - 1)),
            (edit, TARGET_GAP, (gaps - 1, row - 1, column)),
            (edit, QUERY_GAP, (gaps - 1, row, column - 1)),
        ]
        return [(cost + self.fewest(before), step, before) for cost, step, before in ways]
