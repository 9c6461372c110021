"""How far the queries of a wave have come, and the kernels that put their HSPs in output order."""

from indexer.core.arrays import Int64s, Int64Table
from indexer.jit import Counter, Struct, helper, inline, kernel
from indexer.reading import MAX_QUERY
from oasis.results.cutoffs import Cutoffs, needed
from oasis.results.hsps import END, LOW, MERIT, QUERY, QUERY_LOW, RECORD, RECORD_LENGTH, SCORE, STRAND, VARIANTS
from oasis.results.sorting import Sorter, sort

NO_LIMIT = (1 << 63) - 1


class Standings(Struct):
    """The arrays have an element for each query. A query is finished once its ceiling is down to its lowest.

    Engines read `cutoff` and `end` as they work, since both may change within a pass.
    """

    cutoffs: Cutoffs
    lowest: Int64s  # No lower score is wanted.
    ceiling: Int64s  # The next pass must have a lower cutoff than this.
    pass_cutoff: Int64s
    cutoff: Int64s  # The least score that is of use in this pass. It rises as the ranking fills.
    worst: Int64s  # Once no worse HSP is of use, the merit of the last one kept.
    unseen: Int64s  # The best merit that an HSP below the pass's cutoff can have.
    top: int
    keep_ties: bool
    most: int
    by_evalue: bool
    last: Int64s  # The first query's HSPs up to this one, `skipped` of them, are released and are dropped on sight.
    end: Counter  # Queries from here on are left to another wave, for lack of room or time.
    first: Counter = 0  # The first query that is not wholly released.
    given: Counter = 0  # Its released HSPs.
    skipped: Counter = 0
    overflowed: Counter = False  # Whether it had more HSPs in this pass than there is room for.


@kernel
def rank(standings: Standings, hsps: Int64Table, one_per_record: bool, room: int, sorter: Sorter) -> int:
    """Leave the numbers of the HSPs that may be wanted at the start of `sorter.order`, and return their count.

    They are in output order. Beyond `room` of them later queries are put off, or the first is cut short.
    """
    for number in range(len(hsps)):
        sorter.keys[number], sorter.order[number] = hsps[number, QUERY], number
    sort(sorter, 0, len(hsps))
    count = first = 0
    while first < len(hsps) and sorter.keys[first] < standings.end:
        query, end = sorter.keys[first], first
        while end < len(hsps) and sorter.keys[end] == query:
            end += 1
        ranked = sorter.order[first : _order(standings, hsps, one_per_record, sorter, (first, end))]
        skipped = standings.skipped if query == standings.first and not one_per_record else 0
        wanted, full = _count_wanted(standings, hsps, ranked, skipped)
        if query == standings.first and not one_per_record:
            standings.overflowed = wanted > room or (standings.overflowed and wanted == room)
            wanted, full = min(wanted, room), full or standings.overflowed != 0
        elif query > standings.first and count + wanted > room:
            standings.end = query
            break
        if full and wanted:
            standings.worst[query] = hsps[ranked[wanted - 1], MERIT]
            if not standings.by_evalue:
                standings.cutoff[query] = max(standings.cutoff[query], hsps[ranked[wanted - 1], SCORE])
        sorter.order[count : count + wanted] = ranked
        count, first = count + wanted, end
    return count


@kernel
def gather(hsps: Int64Table, order: Int64s, ranked: Int64Table) -> None:
    """Copy the HSPs with some numbers."""
    for number in range(len(ranked)):
        ranked[number][:] = hsps[order[number]]


@kernel
def end_pass(standings: Standings, ranked: Int64Table, released: Int64s) -> int:
    """Lower the ceilings, and give the range of rows that come next in `released`.

    The rows after those are narrowed down to the ones of finished queries. Return where they then end.
    """
    released[0], released[1] = standings.given - standings.skipped, 0
    first = kept = 0
    for query in range(standings.first, standings.end):
        end = first
        while end < len(ranked) and ranked[end, QUERY] == query:
            end += 1
        known = _lower_ceiling(standings, query, ranked[first:end])
        finished = standings.ceiling[query] <= standings.lowest[query]
        if query == standings.first:
            released[1] = kept = first + known
            standings.given = standings.skipped + known
            if finished:
                standings.first, standings.given, standings.skipped = query + 1, 0, 0
            elif standings.overflowed and known == end - first:
                standings.last[:], standings.skipped = ranked[end - 1], standings.given
            standings.overflowed = False
        elif finished:
            for row in range(first, end):
                ranked[kept + row - first][:] = ranked[row]
            kept += end - first
        first = end
    return kept


@helper
def _lower_ceiling(standings: Standings, query: int, ranked: Int64Table) -> int:
    """Return how many of a query's HSPs no unseen one can precede."""
    is_first, known = query == standings.first, len(ranked)
    while known and ranked[known - 1, MERIT] >= standings.unseen[query]:
        known -= 1
    if is_first:
        known = max(known, standings.given - standings.skipped)
    if is_first and standings.overflowed and known == len(ranked):
        if not standings.by_evalue:
            standings.ceiling[query] = ranked[known - 1, SCORE] + 1
    elif known + is_first * standings.skipped >= standings.top:
        standings.ceiling[query] = standings.lowest[query]
    else:
        standings.ceiling[query] = min(standings.ceiling[query], standings.pass_cutoff[query])
    return known


@helper
def _order(standings: Standings, hsps: Int64Table, one_per_record: bool, sorter: Sorter, part: tuple[int, int]) -> int:
    """Put one query's part of the sorter in output order, without the HSPs that are not wanted. Return its new end."""
    (first, end), keys, order = part, sorter.keys, sorter.order
    for number in range(first, end):
        keys[number] = hsps[order[number], LOW]
    sort(sorter, first, end)
    kept, variants = first, 0
    for number in range(first, first + _settle_ties(hsps, order[first:end], one_per_record)):
        hsp = hsps[order[number]]
        if not standings.by_evalue:
            hsp[MERIT] = -hsp[SCORE]
        if standings.skipped and hsp[QUERY] == standings.first and not _follows(hsp, standings.last):
            continue
        if hsp[SCORE] >= needed(standings.cutoffs, hsp[QUERY], hsp[RECORD_LENGTH]):
            keys[kept], order[kept] = _demerit(hsp), order[number]
            kept, variants = kept + 1, variants | hsp[VARIANTS]
    if not variants:  # Keys that lie close together take fewer passes to sort.
        for number in range(first, kept):
            keys[number] = -hsps[order[number], SCORE]
    sort(sorter, first, kept)
    if standings.by_evalue:
        for number in range(first, kept):
            keys[number] = hsps[order[number], MERIT]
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
def _count_wanted(standings: Standings, hsps: Int64Table, ranked: Int64s, skipped: int) -> tuple[int, bool]:
    """How many of a query's HSPs `top` lets through, and whether they fill it."""
    wanted = max(standings.top - skipped, 0)
    if len(ranked) < wanted:
        return len(ranked), False
    last = hsps[ranked[wanted - 1], MERIT] if wanted else standings.last[MERIT]
    while standings.keep_ties and wanted < len(ranked) and hsps[ranked[wanted], MERIT] == last:
        wanted += 1
    return min(wanted, standings.most - skipped), True


@helper
def _precedes(one: Int64s, other: Int64s) -> bool:
    """The order of HSPs of equal merit: by falling score, then variants, then place, with the plus strand first."""
    return _key(one) < _key(other)


@inline
def _follows(one: Int64s, other: Int64s) -> bool:
    return one[MERIT] > other[MERIT] or (one[MERIT] == other[MERIT] and _precedes(other, one))


@inline
def _key(hsp: Int64s) -> tuple[int, int, int, int, int]:
    return _demerit(hsp), hsp[LOW], -hsp[STRAND], hsp[END], hsp[QUERY_LOW]


@inline
def _demerit(hsp: Int64s) -> int:
    return hsp[VARIANTS] - hsp[SCORE] * (MAX_QUERY + 1)
