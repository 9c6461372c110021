"""Brute force: the definition of whole-query matches. Tests hold the kernels equal to it."""

import itertools
from collections.abc import Callable, Sequence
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


def sites_by_mismatches(query: Sequence[int], target: Sequence[int], matches: Matches, limit: int) -> list[Site]:
    """Every place where the query lies on the target with at most `limit` mismatches."""
    sites = []
    for start in range(len(target) - len(query) + 1):
        differences = sum(not matches(*pair) for pair in zip(query, target[start:], strict=False))
        if differences <= limit:
            sites.append(Site(differences, start, start + len(query), bytes([PAIR]) * len(query)))
    return sites


def sites_by_edits(query: Sequence[int], target: Sequence[int], matches: Matches, limit: int) -> list[Site]:
    """The sites within `limit` edits, which must be less than the query's length.

    Each end in the target has an alignment with the fewest edits. It is a shifted variant, and dropped, if an end
    beside it needs fewer. Of the rest that share a start, the site is the one with the fewest edits, then the fewest
    gaps, then the first end.
    """
    table = [list(range(len(query) + 1))]
    for symbol in target:
        column = [0]
        for row, letter in enumerate(query):
            column.append(min(table[-1][row] + (not matches(letter, symbol)), table[-1][row + 1] + 1, column[row] + 1))
        table.append(column)

    def site_at(end: int) -> Site:
        column, row, steps = end, len(query), bytearray()
        while row:
            if column and table[column][row] == table[column - 1][row - 1] + (
                not matches(query[row - 1], target[column - 1])
            ):
                step = PAIR
            else:
                step = TARGET_GAP if table[column][row] == table[column][row - 1] + 1 else QUERY_GAP
            steps.append(step)
            column, row = column - (step != TARGET_GAP), row - (step != QUERY_GAP)
        return Site(table[end][-1], column, end, bytes(steps[::-1]))

    edits = [column[-1] for column in table]
    ends = [end for end in range(1, len(table)) if edits[end] <= min(limit, *edits[end - 1 : end + 2])]
    return [
        min(variants, key=lambda site: (site.differences, len(site.steps) - site.steps.count(PAIR)))
        for _, variants in itertools.groupby(map(site_at, ends), lambda site: site.start)
    ]
