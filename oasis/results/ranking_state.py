"""How far each query of a wave has come. Only the functions here change that, and only a `Ranking` calls them.

A query is in one of four states, and moves through them only forwards:

    pending    `first` ≤ query < `end`, and its ceiling is above its lowest cutoff: it takes part in the next pass
    finished   its ceiling is down to its lowest cutoff: the ranking holds all its HSPs, until its turn comes
    released   query < `first`: all its HSPs have been handed on
    put off    query ≥ `end`: there was no room or time for it, so it is left to another wave

A query's cutoffs keep the order lowest ≤ pass_cutoff ≤ cutoff, and each pass has a pass_cutoff below the ceiling.
"""

from indexer.core.arrays import Int64s, Int64Table
from indexer.jit import Mutable, Struct, helper, inline, kernel
from oasis.results.cutoffs import Cutoffs, needed
from oasis.results.hsps import QUERY, RECORD_LENGTH, SCORE, SORT_KEY
from oasis.results.output_order import end_of_query, sort_by_query, sort_one_query
from oasis.results.radix_sort import Sorter

NO_LIMIT = (1 << 63) - 1


class RankingState(Struct):
    """The arrays have an element for each query. Engines read `cutoff` and `end`, which may change within a pass."""

    cutoffs: Cutoffs  # What is reported, by the length of the record.
    lowest: Int64s  # The least of those: the cutoff of the last pass.
    ceiling: Int64s  # All HSPs that score this or more have been found.
    pass_cutoff: Int64s  # The pass at hand finds all HSPs that score this or more, unless `cutoff` rules them out.
    cutoff: Int64s  # The least score that is still of use in this pass. It rises as `top` fills.
    worst_key: Int64s  # Once this pass has filled `top`, the sort key of the last HSP in it. Until then, NO_LIMIT.
    unseen_key: Int64s  # The best sort key that an HSP below `pass_cutoff` can have, if that may precede any other.
    top: int  # So many HSPs of a query are wanted, and those that tie with the last of them,
    most: int  # up to so many in all.
    by_evalue: bool
    end: Mutable
    first: Mutable = 0
    first_released: Mutable = 0  # The HSPs of query `first` that have been handed on. Each pass finds them again.


def begin_pass(state: RankingState, queries: Int64s | int, cutoffs: Int64s) -> None:
    """Give some pending queries their cutoffs for this pass."""
    state.cutoff[queries] = state.pass_cutoff[queries] = cutoffs
    state.worst_key[queries] = NO_LIMIT


def set_ceilings(state: RankingState, ceilings: Int64s) -> None:
    """Take it that all HSPs have been found that score so much."""
    state.ceiling[:] = ceilings


def set_unseen_key(state: RankingState, query: int, sort_key: int) -> None:
    """Note the best sort key that a later pass of a query can find."""
    state.unseen_key[query] = sort_key


@kernel
def raise_cutoff(state: RankingState, query: int, score: int) -> None:
    """Note that no lower score of a query is of use in this pass."""
    state.cutoff[query] = max(state.cutoff[query], score)


@kernel
def put_off(state: RankingState, query: int) -> None:
    """Leave a query and all later ones to another wave. The first query is never put off, so a wave always advances."""
    state.end = min(state.end, max(query, state.first + 1))


@kernel
def rank(state: RankingState, hsps: Int64Table, records_per_target: int, room: int, sorter: Sorter) -> int:
    """Leave at the start of `sorter.order` the row numbers of the HSPs that may be wanted, and return their count.

    They are in output order. Unless `records_per_target` is 0, a target has only its best. The first query whose HSPs
    would make more than `room` is put off, but all those of query `first` are kept.
    """
    sort_by_query(hsps, sorter)
    count = start = 0
    while start < len(hsps) and sorter.keys[start] < state.end:
        query, end = sorter.keys[start], end_of_query(sorter, start)
        passing = start + _keep_passing(state, hsps, sorter.order[start:end])
        rows = sorter.order[start : sort_one_query(hsps, sorter, start, passing, records_per_target)]
        wanted = _cut_at_top(state, query, hsps, rows)
        if count + wanted > room and query > state.first:
            put_off(state, query)
            break
        sorter.order[count : count + wanted] = rows
        count, start = count + wanted, end
    return count


@helper
def _keep_passing(state: RankingState, hsps: Int64Table, rows: Int64s) -> int:
    """Move to the front the row numbers of the HSPs that reach their records' cutoffs, and return their count."""
    count = 0
    for number in range(len(rows)):
        hsp = hsps[rows[number]]
        if not state.by_evalue:
            hsp[SORT_KEY] = -hsp[SCORE]
        if hsp[SCORE] >= needed(state.cutoffs, hsp[QUERY], hsp[RECORD_LENGTH]):
            rows[count], count = rows[number], count + 1
    return count


@helper
def _cut_at_top(state: RankingState, query: int, hsps: Int64Table, rows: Int64s) -> int:
    """Return how many of a query's rows, which are in output order, are wanted. If they fill `top`, note that."""
    if len(rows) < state.top:
        return len(rows)
    last, wanted = hsps[rows[state.top - 1]], state.top
    state.worst_key[query] = last[SORT_KEY]
    if not state.by_evalue:  # Under E-values the ranking works out the score, since that takes the statistics.
        raise_cutoff(state, query, last[SCORE])
    while wanted < min(len(rows), state.most) and hsps[rows[wanted], SORT_KEY] == last[SORT_KEY]:
        wanted += 1
    return min(wanted, state.most)


@kernel
def end_pass(state: RankingState, ranked: Int64Table, bounds: Int64s) -> None:
    """End the pass of every query, given all HSPs that `rank` has kept, and leave three row numbers in `bounds`.

    The rows from the first of these up to the second are to be released now. Those from there up to the third are of
    finished queries that must wait their turn; they have been moved together. Pending queries will find theirs again.
    """
    bounds[0] = state.first_released
    start = kept = 0
    for query in range(state.first, state.end):
        end = start
        while end < len(ranked) and ranked[end, QUERY] == query:
            end += 1
        has_turn, settled = query == state.first, _count_settled(state, query, ranked[start:end])
        end_query_pass(state, query, settled)
        if has_turn:
            bounds[1] = kept = start + settled
        elif _is_finished(state, query):
            for row in range(start, end):
                ranked[kept + row - start][:] = ranked[row]
            kept += end - start
        start = end
    bounds[2] = kept


@inline
def _count_settled(state: RankingState, query: int, ranked: Int64Table) -> int:
    """How many of a query's ranked HSPs are *settled*: no HSP that a later pass finds can precede them."""
    count = len(ranked)
    while count and ranked[count - 1, SORT_KEY] >= state.unseen_key[query]:
        count -= 1
    return max(count, state.first_released) if query == state.first else count


@kernel
def end_query_pass(state: RankingState, query: int, settled: int) -> None:
    """End the pass of a query that has so many settled HSPs. If it is the first, they count as released."""
    if settled >= state.top:
        state.ceiling[query] = state.lowest[query]
    else:
        state.ceiling[query] = min(state.ceiling[query], state.pass_cutoff[query])
    state.unseen_key[query] = NO_LIMIT
    if query == state.first:
        state.first_released = settled
        if _is_finished(state, query):
            state.first, state.first_released = query + 1, 0


@inline
def _is_finished(state: RankingState, query: int) -> bool:
    return state.ceiling[query] <= state.lowest[query]
