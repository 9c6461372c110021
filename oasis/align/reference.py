"""Plain Smith-Waterman: the definition of every exact result. It is slow, and tests hold the kernels equal to it."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

from oasis.align.cigar import PAIR, QUERY_GAP, TARGET_GAP
from oasis.scoring.scheme import Scheme

_NEVER = -(2**40)


class Alignment(NamedTuple):
    """A local alignment. Ranges are 0-based and half-open."""

    score: int
    query_start: int
    query_end: int
    target_start: int
    target_end: int
    steps: bytes


def _fill(query: Sequence[int], target: Sequence[int], scheme: Scheme) -> tuple[list[list[int]], list[list[int]]]:
    """Gotoh's recurrence, by column and row from 1: each cell's best score, and its best that ends in a QUERY_GAP."""
    scores, first, extend = scheme.matrix.scores.tolist(), scheme.gap_open + scheme.gap_extend, scheme.gap_extend
    best, across = [[0] * (len(query) + 1)], [[_NEVER] * (len(query) + 1)]
    for symbol in target:
        previous, column, down = best[-1], [0], _NEVER
        across.append([max(cell - first, gap - extend) for cell, gap in zip(previous, across[-1], strict=True)])
        for row, letter in enumerate(query, 1):
            down = max(column[-1] - first, down - extend)
            column.append(max(0, previous[row - 1] + scores[letter][symbol], across[-1][row], down))
        best.append(column)
    return best, across


def column_scores(query: Sequence[int], target: Sequence[int], scheme: Scheme) -> list[int]:
    """For each target position, the best score of an alignment that ends there."""
    return [max(column) for column in _fill(query, target, scheme)[0][1:]]


def smith_waterman(query: Sequence[int], target: Sequence[int], scheme: Scheme) -> Alignment | None:
    """The best local alignment of two sequences of symbols, or None if nothing scores above 0.

    Of equally good ones it is the one that ends first in the target, then starts last in the target, then in the
    query. From there it prefers a pair to a gap, a QUERY_GAP to a TARGET_GAP, and a short gap to a long one.
    """
    ends = column_scores(query, target, scheme)
    if not (score := max(ends, default=0)):
        return None
    # Filled backwards from that end, a cell holds the best score of an alignment that starts at it.
    target_end = ends.index(score) + 1
    backward_query, backward_target = query[::-1], target[:target_end][::-1]
    best, across = _fill(backward_query, backward_target, scheme)
    column = next(number for number, cells in enumerate(best) if score in cells)
    row = best[column].index(score)
    query_start, target_start, steps = len(query) - row, target_end - column, bytearray()

    def gap_cost(length: int) -> int:
        return scheme.gap_open + length * scheme.gap_extend

    while cell := best[column][row]:
        if (
            cell
            == best[column - 1][row - 1] + scheme.matrix.scores[backward_query[row - 1], backward_target[column - 1]]
        ):
            steps.append(PAIR)
            column, row = column - 1, row - 1
        elif cell == across[column][row]:
            length = next(k for k in range(1, column) if best[column - k][row] - gap_cost(k) == cell)
            steps += bytes([QUERY_GAP]) * length
            column -= length
        else:
            length = next(k for k in range(1, row) if best[column][row - k] - gap_cost(k) == cell)
            steps += bytes([TARGET_GAP]) * length
            row -= length
    return Alignment(score, query_start, len(query) - row, target_start, target_end, bytes(steps))


def all_alignments(query: Sequence[int], target: Sequence[int], scheme: Scheme, cutoff: int) -> list[Alignment]:
    """The best alignment, then the best that shares no target position with an earlier one, down to a cutoff."""
    found, free = [], [(0, len(target))]
    while free:
        low, high = free.pop()
        best = smith_waterman(query, target[low:high], scheme)
        if best and best.score >= cutoff:
            found.append(best._replace(target_start=low + best.target_start, target_end=low + best.target_end))
            free += [(low, found[-1].target_start), (found[-1].target_end, high)]
    return sorted(found, key=lambda alignment: (-alignment.score, alignment.target_start))


def all_copies(query: Sequence[int], target: Sequence[int], scheme: Scheme, cutoff: int) -> list[Alignment]:
    """The best alignment, then the best that overlaps no earlier one in both sequences, down to a cutoff.

    Of equally good ones it is the one that `smith_waterman` prefers, and then the one that ends first in the query.
    """

    @functools.cache
    def best_within(rows: range, columns: range) -> list[Alignment]:
        def best_up_to(end: int) -> Alignment | None:
            return smith_waterman(query[rows.start : end], target[columns.start : columns.stop], scheme)

        if not (rows and columns and (best := best_up_to(rows.stop))) or best.score < cutoff:
            return []
        while (shorter := best_up_to(rows.start + best.query_end - 1)) and _preference(shorter) < _preference(best):
            best = shorter
        score, query_start, query_end, start, end, steps = best
        places = rows.start + query_start, rows.start + query_end, columns.start + start, columns.start + end
        return [Alignment(score, *places, steps)]

    @functools.cache
    def best_beside(count: int, rows: range, columns: range) -> list[Alignment]:
        """The best alignment within some ranges, if any, that overlaps none of the first `count` that were found."""
        best = best_beside(count - 1, rows, columns) if count else best_within(rows, columns)
        if not (count and best and _overlap(best[0], taken := found[count - 1])):
            return best
        parts = [
            (range(rows.start, taken.query_start), columns),
            (range(taken.query_end, rows.stop), columns),
            (rows, range(columns.start, taken.target_start)),
            (rows, range(taken.target_end, columns.stop)),
        ]
        return sorted((one for part in parts for one in best_beside(count - 1, *part)), key=_preference)[:1]

    found: list[Alignment] = []
    while best := best_beside(len(found), range(len(query)), range(len(target))):
        found += best
    return found


def _preference(one: Alignment) -> tuple[int, ...]:
    return -one.score, one.target_end, -one.target_start, -one.query_start, one.query_end


def _overlap(one: Alignment, other: Alignment) -> bool:
    in_query = one.query_start < other.query_end and other.query_start < one.query_end
    return in_query and one.target_start < other.target_end and other.target_start < one.target_end


def best_in_band(query: Sequence[int], target: Sequence[int], scheme: Scheme, diagonals: range) -> int:
    """The best score of a local alignment whose target positions less their query positions are all in a range.

    Read from its end, it never has a QUERY_GAP directly after a TARGET_GAP.
    """
    scores, first, extend = scheme.matrix.scores.tolist(), scheme.gap_open + scheme.gap_extend, scheme.gap_extend
    cells: dict[tuple[int, int], int] = {}
    leaving: dict[tuple[int, int], int] = {}
    for column in reversed(range(len(target))):
        down = _NEVER
        for row in (row for row in reversed(range(len(query))) if column - row in diagonals):
            across = leaving.get((column + 1, row), _NEVER)
            opening = max(0, cells.get((column + 1, row + 1), 0) + scores[query[row]][target[column]], across)
            cells[column, row], leaving[column, row] = max(opening, down), max(opening - first, across - extend)
            down = max(opening - first, down - extend)
    return max(cells.values(), default=0)
