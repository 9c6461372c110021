"""Checking places in the text against a strand: first many at once in byte lanes, then the few that pass in full."""

from typing import Any

import numpy as np

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Bytes, Int64s, Int64Table
from indexer.jit import Mutable, Struct, helper, inline, kernel
from indexer.jit.machine import address_of, low_bits, lowest_bit
from indexer.jit.vectors import LANES, TILE, Vector, greater, load, splat8, transpose
from oasis.results.hsps import FIELDS, set_box, set_score
from oasis.results.ranking_state import RankingState
from oasis.scan.buffers import per_thread
from oasis.storage.reader import Reader, locate, prefetch_text, read_text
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
    charged,
    clear,
    costs_at,
    last_strand,
    strand_of,
)

COST_MATRIX, SITE_FIELDS = FIELDS, FIELDS + 1
"""A site is an HSP with one more column: the number of its cost matrix."""

SITES_PER_STEP = 4096
"""Between two calls of `has_room`, a search adds no more sites than this."""

_SITES_PER_CALL, _WORK_PER_CALL = 1 << 14, 1 << 20
_IN_LANES = 2 * TILE
"""The positions of a candidate that are checked in lanes."""
_LEAST_FOR_LANES = 4
_FETCHED_AT_ONCE = 256
_OVER_ANY_BUDGET = 1 << 40


class Sites(Struct):
    """The sites that one thread has found in one call of a kernel."""

    reader: Reader
    strands: Strands
    ranking_state: RankingState
    text: Bytes
    addresses: Int64s
    scratch: Bytes
    found: Int64Table
    count: Mutable = 0
    work: Mutable = 0  # In this call, in units of about one visit to a node.

    @classmethod
    def of(cls, reader: Reader, strands: Strands, ranking_state: RankingState) -> "Sites":
        """None are found yet."""
        return cls(reader, strands, ranking_state, np.empty(strands.matrices.longest, np.uint8), **_buffers())


@per_thread
def _buffers() -> dict[str, Any]:
    return {
        "addresses": np.empty(LANES, np.int64),
        "scratch": np.empty(2 * LANES * _IN_LANES, np.uint8),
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
                prefetch_text(sites.reader, candidates[later, PLACE], min(len(sites.text), _IN_LANES))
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
    strand, chosen = last_strand(sites.strands), low_bits(len(candidates))
    if len(candidates) >= _LEAST_FOR_LANES:
        chosen &= _check_in_lanes(sites, strand, candidates)
    while chosen:
        candidate = candidates[lowest_bit(chosen)]
        chosen &= chosen - 1
        text = read_text(sites.reader, candidate[PLACE], strand[LENGTH], sites.text)
        cost = _cost_if_owned(sites, candidate[SEED_RANK], text)
        if cost <= budget_now(sites, strand):
            _add_site(sites, strand, candidate[PLACE], cost)
    sites.work += 1 + len(candidates) // 4


@helper
def check_place(sites: Sites, strand: Int64s, place: int) -> None:
    """Add the site at a place if there is one, without regard to seeds. It must fit in its shard."""
    text, budget = read_text(sites.reader, place, strand[LENGTH], sites.text), budget_now(sites, strand)
    cost = _cost_between(sites, strand, text, (0, len(text)), budget)
    if cost <= budget:
        _add_site(sites, strand, place, cost)


@inline
def _check_in_lanes(sites: Sites, strand: Int64s, candidates: Int64Table) -> int:
    """A mask of the candidates whose first positions are within the budget."""
    positions, columns = min(strand[LENGTH], _IN_LANES), sites.scratch[LANES * _IN_LANES :]
    sites.addresses[:] = address_of(sites.scratch)
    for lane in range(len(candidates)):
        text = read_text(sites.reader, candidates[lane, PLACE], positions, sites.scratch[lane * _IN_LANES :])
        sites.addresses[lane] = address_of(text)
    for tile in range(0, positions, TILE):
        transpose(sites.addresses, tile, columns[tile * LANES :])
    costs = splat8(0)
    for position in range(positions):
        # Unused lanes hold anything, which the look-up must not be given.
        costs = charged(sites.strands, strand, position, costs, load(columns, position * LANES) & splat8(SYMBOLS - 1))
    return lanes_within(budget_now(sites, strand), costs)


@inline
def _cost_if_owned(sites: Sites, seed: int, text: Bytes) -> int:
    """The cost of the site with this text, if a seed owns it and it is within the budget. Otherwise, a greater one."""
    seeds, strand = sites.strands.seeds, strand_of(sites.strands, seed)
    owner = following = seeds[seed, FIRST_OF_PHASE]
    budget, cost, position, greatest_excess = budget_now(sites, strand), 0, 0, 0
    while seeds[following, START] != NO_START:
        cost += _cost_between(sites, strand, text, (position, seeds[following, START]), budget - cost)
        if cost - seeds[following, CREDIT] >= greatest_excess:
            greatest_excess, owner = cost - seeds[following, CREDIT], following
        position, following = seeds[following, START], following + 1
    if owner != seed:
        return _OVER_ANY_BUDGET
    return cost + _cost_between(sites, strand, text, (position, len(text)), budget - cost)


@inline
def _cost_between(sites: Sites, strand: Int64s, text: Bytes, positions: tuple[int, int], budget: int) -> int:
    """The cost of a site's positions from a first up to an end; or, once that is over a budget, some such cost."""
    (position, end), cost = positions, 0
    while position < end and cost <= budget:
        added = costs_at(sites.strands, strand, position)[text[position]]
        cost, position = cost + (added if added < FORBIDDEN else _OVER_ANY_BUDGET), position + 1
    sites.work += 1 + (position - positions[0]) // 16
    return cost


@inline
def _add_site(sites: Sites, strand: Int64s, place: int, cost: int) -> None:
    site, matrices, matrix = sites.found[sites.count], sites.strands.matrices, strand[MATRIX]
    locate(sites.reader, place)
    set_box(site, matrices.owners[matrix], strand[SIGN], place, place + strand[LENGTH], strand[LENGTH])
    set_score(site, sites.reader, matrices.perfects[matrix] - (cost << matrices.shifts[matrix]))
    site[COST_MATRIX] = matrix
    sites.count += 1
