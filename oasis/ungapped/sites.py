"""Checking places in the text against a strand, with a candidate in each byte lane. Those that pass are *sites*."""

from typing import Any

import numpy as np

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Bytes, Int8s, Int64s, Int64Table
from indexer.jit import Mutable, Struct, helper, inline, kernel
from indexer.jit.machine import address_of, low_bits, lowest_bit
from indexer.jit.vectors import LANES, TILE, Vector, greater, load, splat8, store, transpose
from oasis.results.hsps import FIELDS, LOW, SCORE, set_box, set_score
from oasis.results.ranking_state import RankingState
from oasis.scan.buffers import per_thread
from oasis.storage.reader import Reader, locate, prefetch_records, prefetch_text, read_text
from oasis.ungapped.candidates import OF_MATRIX, OF_SIGN, PLACE, SEED_RANK
from oasis.ungapped.cost_matrices import FORBIDDEN, budget_of
from oasis.ungapped.seeds import SeedChooser, add_seeds
from oasis.ungapped.strands import (
    CREDIT,
    FIRST_OF_PHASE,
    LENGTH,
    MATRIX,
    NO_START,
    SIGN,
    START,
    Strands,
    add_strand,
    clear,
    costs_at,
    last_strand,
    with_cost_added,
)

COST_MATRIX, SITE_FIELDS = FIELDS, FIELDS + 1
"""A site is an HSP with one more column: the number of its cost matrix."""

SITES_PER_STEP = 4096
"""Between two calls of `has_room`, a search adds no more sites than this."""

_SITES_PER_CALL, _WORK_PER_CALL = 1 << 14, 1 << 20
_READ_AT_ONCE = 3 * TILE
"""So many letters of each candidate are read before those that are over budget are counted out."""
_FETCHED_AT_ONCE = 256


class Sites(Struct):
    """The sites that one thread has found in one call of a kernel."""

    reader: Reader
    strands: Strands
    ranking_state: RankingState
    text: Bytes
    totals: Int8s  # For each count of first positions, a vector of what those cost each candidate.
    addresses: Int64s
    scratch: Bytes
    found: Int64Table
    count: Mutable = 0
    work: Mutable = 0  # In this call, in units of about one visit to a node.

    @classmethod
    def of(cls, reader: Reader, strands: Strands, ranking_state: RankingState) -> "Sites":
        """An empty set of sites, in this thread's buffers."""
        longest = strands.matrices.longest
        text, totals = np.empty(longest, np.uint8), np.empty(LANES * (longest + 1), np.int8)
        return cls(reader, strands, ranking_state, text, totals, **_buffers())


@per_thread
def _buffers() -> dict[str, Any]:
    return {
        "addresses": np.empty(LANES, np.int64),
        "scratch": np.empty(2 * LANES * _READ_AT_ONCE, np.uint8),
        "found": np.empty((_SITES_PER_CALL + SITES_PER_STEP, SITE_FIELDS), np.int64),
    }


@inline
def has_room(sites: Sites) -> bool:
    """Whether the call may go on, rather than return to Python with its sites."""
    return sites.count < _SITES_PER_CALL and sites.work < _WORK_PER_CALL


@inline
def budget_now(sites: Sites, strand: Int64s) -> int:
    """What a site may cost. It falls below the strand's own budget as the ranking fills."""
    return budget_of(sites.strands.matrices, strand[MATRIX], sites.ranking_state.cutoff)


@inline
def lanes_within(budget: int, costs: Vector) -> int:
    """A mask of the lanes whose costs may be within a budget. A cost of FORBIDDEN stands for any greater one."""
    return greater(splat8(budget + 1), costs) if budget < FORBIDDEN else greater(costs, splat8(-1))


@kernel
def check_candidates(sites: Sites, chooser: SeedChooser, candidates: Int64Table) -> int:
    """Add the sites among the first few candidates, while there is room, and return how many those were."""
    done = fetched = 0
    while done < len(candidates) and has_room(sites):
        if fetched < done + LANES:
            for later in range(fetched, min(fetched + _FETCHED_AT_ONCE, len(candidates))):
                prefetch_text(sites.reader, candidates[later, PLACE], min(len(sites.text), _READ_AT_ONCE))
            fetched += _FETCHED_AT_ONCE
        matrix, sign, end = candidates[done, OF_MATRIX], candidates[done, OF_SIGN], done + 1
        last = min(done + LANES, len(candidates))
        while end < last and candidates[end, OF_MATRIX] == matrix and candidates[end, OF_SIGN] == sign:
            end += 1
        _hold_strand(sites, chooser, matrix, sign)
        _check_of_one_strand(sites, candidates[done:end])
        done = end
    return done


@inline
def _hold_strand(sites: Sites, chooser: SeedChooser, matrix: int, sign: int) -> None:
    """Make a strand the only one that the sites hold, with the same seeds as it had in the descent."""
    strands = sites.strands
    if not strands.count or last_strand(strands)[MATRIX] != matrix or last_strand(strands)[SIGN] != sign:
        clear(strands)
        add_strand(strands, matrix, sign, sites.ranking_state.pass_cutoff)
        add_seeds(chooser, strands)


@inline
def _check_of_one_strand(sites: Sites, candidates: Int64Table) -> None:
    """Add the sites among up to LANES candidates of the strand that is held, each only if its own seed owns it."""
    strand = last_strand(sites.strands)
    chosen = _add_up_in_lanes(sites, strand, candidates)
    while chosen:
        lane = lowest_bit(chosen)
        chosen &= chosen - 1
        if _owner(sites, candidates[lane, SEED_RANK], lane) == candidates[lane, SEED_RANK]:
            _add_site(sites, strand, candidates[lane, PLACE], sites.totals[LANES * strand[LENGTH] + lane])
    sites.work += len(candidates) // 4


@inline
def _add_up_in_lanes(sites: Sites, strand: Int64s, candidates: Int64Table) -> int:
    """Return a mask of the candidates that are within the budget. For those, `totals` is then filled in."""
    columns, budget = sites.scratch[LANES * _READ_AT_ONCE :], budget_now(sites, strand)
    costs, chosen, first = splat8(0), low_bits(len(candidates)), 0
    sites.addresses[:] = address_of(sites.scratch)
    store(sites.totals, 0, costs)
    while chosen and first < strand[LENGTH]:
        count = min(strand[LENGTH] - first, _READ_AT_ONCE)
        for lane in range(len(candidates)):
            place, scratch = candidates[lane, PLACE] + first, sites.scratch[lane * _READ_AT_ONCE :]
            sites.addresses[lane] = address_of(read_text(sites.reader, place, count, scratch))
        for tile in range(0, count, TILE):
            transpose(sites.addresses, tile, columns[tile * LANES :])
        for offset in range(count):
            # Unused lanes hold anything, which the look-up must not be given.
            symbols = load(columns, offset * LANES) & splat8(SYMBOLS - 1)
            costs = with_cost_added(sites.strands, strand, first + offset, costs, symbols)
            store(sites.totals, LANES * (first + offset + 1), costs)
        chosen, first = chosen & lanes_within(budget, costs), first + count
        sites.work += 1
    return chosen


@inline
def _owner(sites: Sites, seed: int, lane: int) -> int:
    """The seed, of the same phase as a given one, that owns the site in a lane. `strands` explains the rule."""
    seeds, greatest_excess = sites.strands.seeds, 0
    owner = following = seeds[seed, FIRST_OF_PHASE]
    while seeds[following, START] != NO_START:
        excess = sites.totals[LANES * seeds[following, START] + lane] - seeds[following, CREDIT]
        owner, greatest_excess = following if excess >= greatest_excess else owner, max(excess, greatest_excess)
        following += 1
    return owner


@helper
def check_place(sites: Sites, strand: Int64s, place: int) -> None:
    """Add the site at a place if there is one, without regard to seeds. It must fit in its shard.

    This works in whole numbers, so the budget may be of any size.
    """
    text, budget = read_text(sites.reader, place, strand[LENGTH], sites.text), budget_now(sites, strand)
    position = cost = 0
    while position < len(text) and cost <= budget:
        added = costs_at(sites.strands, strand, position)[text[position]]
        cost, position = cost + (added if added < FORBIDDEN else budget + 1), position + 1
    sites.work += 1 + position // 16
    if cost <= budget:
        _add_site(sites, strand, place, cost)


@inline
def _add_site(sites: Sites, strand: Int64s, place: int, cost: int) -> None:
    site, matrices, matrix = sites.found[sites.count], sites.strands.matrices, strand[MATRIX]
    set_box(site, matrices.owners[matrix], strand[SIGN], place, place + strand[LENGTH], strand[LENGTH])
    site[SCORE], site[COST_MATRIX] = matrices.perfects[matrix] - (cost << matrices.shifts[matrix]), matrix
    sites.count += 1


@kernel
def find_records(sites: Sites) -> None:
    """Make HSPs of the sites that have been found, which so far lack their records."""
    found = sites.found[: sites.count]
    prefetch_records(sites.reader, found, LOW)
    for number in range(len(found)):
        locate(sites.reader, found[number, LOW])
        set_score(found[number], sites.reader, found[number, SCORE])
