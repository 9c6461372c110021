"""The order in which hits are written, stated once for HSPs in kernels and for batches in numpy.

Hits are compared by these keys in turn:

1. the query;
2. the *sort key*: the E-value under `--order evalue`, and otherwise the score, negated. Hits that share it *tie*;
3. the score, highest first, and then the variants, fewest first;
4. the place in the database, and so the target;
5. the strand, plus first; the end in the target; the start in the query; and any columns that an engine has added.

No two hits agree in all of them, so the order does not depend on that in which hits are found.
"""

import numpy as np

from indexer.core.arrays import Floats, Int64s, Int64Table
from indexer.jit import helper, inline, kernel
from indexer.reading import MAX_QUERY
from oasis.results import batch
from oasis.results.hsps import END, FIELDS, LOW, QUERY, QUERY_LOW, RECORD, SCORE, SORT_KEY, STRAND, VARIANTS
from oasis.results.radix_sort import Sorter, sort


def sort_keys_of(table: Int64Table, evalues: Floats, by_evalue: bool) -> Floats:
    """The sort key of each hit of a batch. Less is better."""
    return evalues if by_evalue else np.negative(table[:, batch.SCORE], dtype=float)


def leading_keys(table: Int64Table, evalues: Floats, by_evalue: bool) -> list[Int64s | Floats]:
    """The keys of a batch's hits as far as the target, the most significant first.

    They are enough to merge batches that are each in order, since a target's hits on one frame come from one search.
    """
    queries, scores, variants, targets = table[:, [batch.QUERY, batch.SCORE, batch.VARIANTS, batch.TARGET]].T
    return [queries, sort_keys_of(table, evalues, by_evalue), -scores, variants, targets]


def output_order(table: Int64Table, evalues: Floats, by_evalue: bool) -> Int64s:
    """The row numbers of a batch's hits by their `leading_keys`. Hits that share all of those keep their order."""
    return np.lexsort(leading_keys(table, evalues, by_evalue)[::-1])


@helper
def precedes(one: Int64s, other: Int64s) -> bool:
    """Whether one HSP is written before another."""
    if (one[QUERY], one[SORT_KEY]) != (other[QUERY], other[SORT_KEY]):
        return (one[QUERY], one[SORT_KEY]) < (other[QUERY], other[SORT_KEY])
    return _precedes_in_a_tie(one, other)


@helper
def _precedes_in_a_tie(one: Int64s, other: Int64s) -> bool:
    """`precedes` by the keys after the sort key."""
    if _tie_key(one) != _tie_key(other):
        return _tie_key(one) < _tie_key(other)
    for column in range(FIELDS, len(one)):
        if one[column] != other[column]:
            return one[column] < other[column]
    return False


@inline
def _tie_key(hsp: Int64s) -> tuple[int, int, int, int, int]:
    return _score_key(hsp), hsp[LOW], -hsp[STRAND], hsp[END], hsp[QUERY_LOW]


@inline
def _score_key(hsp: Int64s) -> int:
    """The score and the variants as one number, of which less is better. No query has more variants than letters."""
    return hsp[VARIANTS] - hsp[SCORE] * (MAX_QUERY + 1)


@helper
def sort_by_query(hsps: Int64Table, sorter: Sorter) -> None:
    """Fill a sorter with the row numbers of all HSPs, by query. Its keys are then their queries."""
    for row in range(len(hsps)):
        sorter.keys[row], sorter.order[row] = hsps[row, QUERY], row
    sort(sorter, 0, len(hsps))


@inline
def end_of_query(sorter: Sorter, first: int) -> int:
    """After `sort_by_query`, where the part of the sorter ends that starts at `first` and is of one query."""
    end = first
    while end < len(sorter.keys) and sorter.keys[end] == sorter.keys[first]:
        end += 1
    return end


@helper
def sort_one_query(hsps: Int64Table, sorter: Sorter, first: int, end: int, records_per_target: int) -> int:
    """Put a part of a sorter, which holds row numbers of one query's HSPs, in output order. Return its new end.

    Unless `records_per_target` is 0, only the best HSP of each target is kept, a target being so many records.
    """
    # The sorts are stable, so the least significant key goes first.
    keys, order = sorter.keys, sorter.order
    for number in range(first, end):
        keys[number] = hsps[order[number], LOW]
    sort(sorter, first, end)
    if records_per_target:
        end = first + _keep_best_of_each_target(hsps, order[first:end], records_per_target)
    else:
        _sort_within_places(hsps, order[first:end])
    has_variants, by_score = False, True
    for number in range(first, end):
        has_variants |= hsps[order[number], VARIANTS] != 0
        by_score &= hsps[order[number], SORT_KEY] == -hsps[order[number], SCORE]
    # Plain scores lie close together, and so take the radix sort fewer rounds.
    for number in range(first, end):
        keys[number] = _score_key(hsps[order[number]]) if has_variants else -hsps[order[number], SCORE]
    sort(sorter, first, end)
    if not by_score:
        for number in range(first, end):
            keys[number] = hsps[order[number], SORT_KEY]
        sort(sorter, first, end)
    return end


@helper
def _keep_best_of_each_target(hsps: Int64Table, order: Int64s, records_per_target: int) -> int:
    """Move the row number of each target's best HSP to the front of `order`, and return their count.

    `order` must be sorted by LOW, so that the HSPs of a target lie together.
    """
    count, target = 0, -1
    for number in range(len(order)):
        row = order[number]
        own = hsps[row, RECORD] if records_per_target == 1 else hsps[row, RECORD] // records_per_target
        if own != target:
            order[count], count, target = row, count + 1, own
        elif _precedes_in_a_tie(hsps[row], hsps[order[count - 1]]):
            order[count - 1] = row
    return count


@helper
def _sort_within_places(hsps: Int64Table, order: Int64s) -> None:
    """Finish the sort of `order`, which is sorted by LOW, among the HSPs that have the same LOW.

    It is an insertion sort, since such HSPs are few, or in order already.
    """
    for number in range(1, len(order)):
        row, slot = order[number], number
        while slot and hsps[row, LOW] == hsps[order[slot - 1], LOW]:
            if not _precedes_in_a_tie(hsps[row], hsps[order[slot - 1]]):
                break
            order[slot], slot = order[slot - 1], slot - 1
        order[slot] = row


@kernel
def gather(hsps: Int64Table, rows: Int64s, chosen: Int64Table) -> None:
    """Fill `chosen` with the HSPs that have the first of some row numbers."""
    for number in range(len(chosen)):
        chosen[number][:] = hsps[rows[number]]
