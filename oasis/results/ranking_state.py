"""How far the queries of a wave have come, and the kernels that put their HSPs in output order."""

from indexer.core.arrays import Int64s, Int64Table
from indexer.jit import Mutable, Struct, helper, inline, kernel
from indexer.reading import MAX_QUERY
from oasis.results.cutoffs import Cutoffs, needed
from oasis.results.hsps import END, LOW, QUERY, QUERY_LOW, RECORD, RECORD_LENGTH, SCORE, SORT_KEY, STRAND, VARIANTS
from oasis.results.radix_sort import Sorter, sort

NO_LIMIT = (1 << 63) - 1


class RankingState(Struct):
    """The arrays have an element for each query. A query is finished once its ceiling is down to its lowest.

    Engines read `cutoff` and `end` as they work, since both may change within a pass.
    """

    cutoffs: Cutoffs
    lowest: Int64s  # No lower score is wanted.
    ceiling: Int64s  # The next pass must have a lower cutoff than this.
    pass_cutoff: Int64s
    cutoff: Int64s  # The least score that is of use in this pass. It rises as the ranking fills.
    worst: Int64s  # Once no worse HSP is of use, the sort_key of the last one kept.
    unseen: Int64s  # The best sort_key that an HSP below the pass's cutoff can have.
    top: int
    keep_ties: bool
    most: int
    by_evalue: bool
    last: Int64s  # The first query's HSPs up to this one, `skipped` of them, are released and are dropped on sight.
    end: Mutable  # Queries from here on are left to another wave, for lack of room or time.
    first: Mutable = 0  # The first query that is not wholly released.
    given: Mutable = 0  # Its released HSPs.
    skipped: Mutable = 0
    overflowed: Mutable = False  # Whether it had more HSPs in this pass than there is room for.


@kernel
def rank(state: RankingState, hsps: Int64Table, one_per_record: bool, room: int, sorter: Sorter) -> int:
    """Leave the numbers of the HSPs that may be wanted at the start of `sorter.order`, and return their count.

    They are in output order. Beyond `room` of them later queries are put off, or the first is cut short.
    """
    for number in range(len(hsps)):
        sorter.keys[number], sorter.order[number] = hsps[number, QUERY], number
    sort(sorter, 0, len(hsps))
    count = first = 0
    while first < len(hsps) and sorter.keys[first] < state.end:
        query, end = sorter.keys[first], first
        while end < len(hsps) and sorter.keys[end] == query:
            end += 1
        ranked = sorter.order[first : _order(state, hsps, one_per_record, sorter, (first, end))]
        skipped = state.skipped if query == state.first and not one_per_record else 0
        wanted, full = _count_wanted(state, hsps, ranked, skipped)
        if query == state.first and not one_per_record:
            state.overflowed = wanted > room or (state.overflowed and wanted == room)
            wanted, full = min(wanted, room), full or state.overflowed != 0
        elif query > state.first and count + wanted > room:
            state.end = query
            break
        if full and wanted:
            state.worst[query] = hsps[ranked[wanted - 1], SORT_KEY]
            if not state.by_evalue:
                state.cutoff[query] = max(state.cutoff[query], hsps[ranked[wanted - 1], SCORE])
        sorter.order[count : count + wanted] = ranked
        count, first = count + wanted, end
    return count


@kernel
def gather(hsps: Int64Table, order: Int64s, ranked: Int64Table) -> None:
    """Copy the HSPs with some numbers."""
    for number in range(len(ranked)):
        ranked[number][:] = hsps[order[number]]


@kernel
def end_pass(state: RankingState, ranked: Int64Table, released: Int64s) -> int:
    """Lower the ceilings, and give the range of rows that come next in `released`.

    The rows after those are narrowed down to the ones of finished queries. Return where they then end.
    """
    released[0], released[1] = state.given - state.skipped, 0
    first = kept = 0
    for query in range(state.first, state.end):
        end = first
        while end < len(ranked) and ranked[end, QUERY] == query:
            end += 1
        known = _lower_ceiling(state, query, ranked[first:end])
        finished = state.ceiling[query] <= state.lowest[query]
        if query == state.first:
            released[1] = kept = first + known
            state.given = state.skipped + known
            if finished:
                state.first, state.given, state.skipped = query + 1, 0, 0
            elif state.overflowed and known == end - first:
                state.last[:], state.skipped = ranked[end - 1], state.given
            state.overflowed = False
        elif finished:
            for row in range(first, end):
                ranked[kept + row - first][:] = ranked[row]
            kept += end - first
        first = end
    return kept


@helper
def _lower_ceiling(state: RankingState, query: int, ranked: Int64Table) -> int:
    """Return how many of a query's HSPs no unseen one can precede."""
    is_first, known = query == state.first, len(ranked)
    while known and ranked[known - 1, SORT_KEY] >= state.unseen[query]:
        known -= 1
    if is_first:
        known = max(known, state.given - state.skipped)
    if is_first and state.overflowed and known == len(ranked):
        if not state.by_evalue:
            state.ceiling[query] = ranked[known - 1, SCORE] + 1
    elif known + is_first * state.skipped >= state.top:
        state.ceiling[query] = state.lowest[query]
    else:
        state.ceiling[query] = min(state.ceiling[query], state.pass_cutoff[query])
    return known


@helper
def _order(state: RankingState, hsps: Int64Table, one_per_record: bool, sorter: Sorter, part: tuple[int, int]) -> int:
    """Put one query's part of the sorter in output order, without the HSPs that are not wanted. Return its new end."""
    (first, end), keys, order = part, sorter.keys, sorter.order
    for number in range(first, end):
        keys[number] = hsps[order[number], LOW]
    sort(sorter, first, end)
    kept, variants = first, 0
    for number in range(first, first + _settle_ties(hsps, order[first:end], one_per_record)):
        hsp = hsps[order[number]]
        if not state.by_evalue:
            hsp[SORT_KEY] = -hsp[SCORE]
        if state.skipped and hsp[QUERY] == state.first and not _follows(hsp, state.last):
            continue
        if hsp[SCORE] >= needed(state.cutoffs, hsp[QUERY], hsp[RECORD_LENGTH]):
            keys[kept], order[kept] = _score_key(hsp), order[number]
            kept, variants = kept + 1, variants | hsp[VARIANTS]
    if not variants:  # Keys that lie close together take fewer passes to sort.
        for number in range(first, kept):
            keys[number] = -hsps[order[number], SCORE]
    sort(sorter, first, kept)
    if state.by_evalue:
        for number in range(first, kept):
            keys[number] = hsps[order[number], SORT_KEY]
        sort(sorter, first, kept)
    return kept


@helper
def _settle_ties(hsps: Int64Table, order: Int64s, one_per_record: bool) -> int:
    """HSPs are in the order of LOW: put those that share it in order, or keep each record's best. Return the count."""
    count = 0
    for number in range(len(order)):
        row, place = order[number], count
        if one_per_record and count and hsps[order[count - 1], RECORD] == hsps[row, RECORD]:
            if _precedes(hsps[row], hsps[order[count - 1]]):
                order[count - 1] = row
            continue
        while place and hsps[row, LOW] == hsps[order[place - 1], LOW] and _precedes(hsps[row], hsps[order[place - 1]]):
            order[place] = order[place - 1]
            place -= 1
        order[place] = row
        count += 1
    return count


@helper
def _count_wanted(state: RankingState, hsps: Int64Table, ranked: Int64s, skipped: int) -> tuple[int, bool]:
    """How many of a query's HSPs `top` lets through, and whether they fill it."""
    wanted = max(state.top - skipped, 0)
    if len(ranked) < wanted:
        return len(ranked), False
    last = hsps[ranked[wanted - 1], SORT_KEY] if wanted else state.last[SORT_KEY]
    while state.keep_ties and wanted < len(ranked) and hsps[ranked[wanted], SORT_KEY] == last:
        wanted += 1
    return min(wanted, state.most - skipped), True


@helper
def _precedes(one: Int64s, other: Int64s) -> bool:
    """The order of HSPs of equal sort_key: by falling score, then variants, then place, with the plus strand first."""
    return _key(one) < _key(other)


@inline
def _follows(one: Int64s, other: Int64s) -> bool:
    return one[SORT_KEY] > other[SORT_KEY] or (one[SORT_KEY] == other[SORT_KEY] and _precedes(other, one))


@inline
def _key(hsp: Int64s) -> tuple[int, int, int, int, int]:
    return _score_key(hsp), hsp[LOW], -hsp[STRAND], hsp[END], hsp[QUERY_LOW]


@inline
def _score_key(hsp: Int64s) -> int:
    return hsp[VARIANTS] - hsp[SCORE] * (MAX_QUERY + 1)
