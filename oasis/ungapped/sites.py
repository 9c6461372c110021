"""Checking places in the text against a probe: first many at once in byte lanes, then the few that pass in full."""

from typing import Any

import numpy as np

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Bytes, Int64s, Int64Table
from indexer.jit import Mutable, Struct, helper, inline
from indexer.jit.machine import address_of, low_bits, lowest_bit
from indexer.jit.vectors import LANES, TILE, Vector, greater, load, splat8, transpose
from oasis.results.hsps import FIELDS, set_box, set_score
from oasis.results.ranking_state import RankingState
from oasis.scan.buffers import per_thread
from oasis.storage.reader import POSITION_BITS, POSITION_MASK, Reader, locate, read_text
from oasis.ungapped.seeded_strand import FORBIDDEN, SeededStrand, budget_under, charged, costs_at, mean_cost

COST_MATRIX, SITE_FIELDS = FIELDS, FIELDS + 1
"""A site is an HSP with one more column: the number of its cost matrix."""
STRETCH = 2048
"""The starts that a scan tries at once."""
ROOM = 2 * STRETCH
"""No step of a search adds more sites."""

_SITES_PER_CALL = 1 << 14
_IN_LANES = 2 * TILE
"""The positions of a candidate that are checked in lanes."""
_SCANNED = 256
"""Likewise in a scan. The text's padding must cover them."""
_LEAST_FOR_LANES = 4


class Sites(Struct):
    """The sites that one thread has found in a step of work."""

    reader: Reader
    probe: SeededStrand
    ranking_state: RankingState
    text: Bytes
    addresses: Int64s
    scratch: Bytes
    order: Int64s  # The first `telling` of these are the positions that a scan tries, the dearest first.
    found: Int64Table
    telling: Mutable = 0
    count: Mutable = 0
    steps: Mutable = 0  # In this step of work: visits, vectors, and positions that were checked one by one.
    checked: Mutable = 0

    @classmethod
    def of(cls, reader: Reader, probe: SeededStrand, ranking_state: RankingState) -> "Sites":
        """None are found yet."""
        return cls(reader, probe, ranking_state, np.empty(probe.templates.longest, np.uint8), **_buffers())


@per_thread
def _buffers() -> dict[str, Any]:
    scratch = np.empty(max(2 * LANES * _IN_LANES, STRETCH + _SCANNED + LANES), np.uint8)
    addresses, order = np.empty(LANES, np.int64), np.empty(_SCANNED, np.int64)
    found = np.empty((_SITES_PER_CALL + ROOM, SITE_FIELDS), np.int64)
    return {"addresses": addresses, "scratch": scratch, "order": order, "found": found}


@inline
def has_room(sites: Sites) -> bool:
    """Whether the step of work may go on."""
    return sites.count < _SITES_PER_CALL and sites.steps < 1 << 20


@inline
def fits(sites: Sites, shard: int, start: int, length: int) -> bool:
    """Whether a site that starts at a position would lie within its shard."""
    return 0 <= start < sites.reader.text_sizes[shard] - length


@helper
def check_candidates(sites: Sites, places: Int64s, seeds: Int64s) -> None:
    """Add the sites among the first LANES of some places, each only if the seed beside it owns it."""
    count, probe, chosen = min(len(places), LANES), sites.probe, -1
    if count >= _LEAST_FOR_LANES:
        rows, columns = min(probe.length, _IN_LANES), sites.scratch[LANES * _IN_LANES :]
        sites.addresses[:] = address_of(sites.scratch)
        for lane in range(count):
            text = read_text(sites.reader, places[lane], rows, sites.scratch[lane * _IN_LANES :])
            sites.addresses[lane] = address_of(text)
        for tile in range(0, rows, TILE):
            transpose(sites.addresses, tile, columns[tile * LANES :])
        costs = splat8(0)
        for position in range(rows):
            # Unused lanes hold anything, which the look-up must not be given.
            costs = charged(probe, probe.base + position, costs, load(columns, position * LANES) & splat8(SYMBOLS - 1))
        chosen = _within(_budget(sites), costs)
    chosen &= low_bits(count)
    while chosen:
        _confirm(sites, places[lowest_bit(chosen)], seeds[lowest_bit(chosen)])
        chosen &= chosen - 1
    sites.checked += count
    sites.steps += count // 4


@helper
def begin_scan(sites: Sites) -> None:
    """Order the positions of the probe that was loaded last, so that most starts are soon over budget."""
    probe, order, sites.telling = sites.probe, sites.order, 0
    for position in range(min(probe.length, _SCANNED)):
        if mean_cost(probe, position):
            place = sites.telling
            while place and mean_cost(probe, order[place - 1]) < mean_cost(probe, position):
                order[place], place = order[place - 1], place - 1
            order[place], sites.telling = position, sites.telling + 1


@helper
def scan_stretch(sites: Sites, first: int, end: int) -> None:
    """Add the sites that start at up to STRETCH places, without regard to seeds."""
    probe, shard, order = sites.probe, first >> POSITION_BITS, sites.order[: sites.telling]
    text = read_text(sites.reader, first, end - first + min(probe.length, _SCANNED) + LANES, sites.scratch)
    budget, stride = _budget(sites), min(4 + 2 * probe.budget, 8)
    for start in range(0, end - first, LANES):
        costs, chosen, position = splat8(0), low_bits(min(end - first - start, LANES)), 0
        while chosen and position < len(order):
            for row in range(position, min(position + stride, len(order))):
                costs = charged(probe, probe.base + order[row], costs, load(text, start + order[row]))
            chosen &= _within(budget, costs)
            position += stride
        while chosen:
            place = first + start + lowest_bit(chosen)
            if fits(sites, shard, place & POSITION_MASK, probe.length):
                _confirm(sites, place, 0)
            chosen &= chosen - 1
    sites.steps += (end - first) // LANES


@inline
def _budget(sites: Sites) -> int:
    """What a site may cost now that the ranking is so full."""
    return budget_under(sites.probe, sites.ranking_state.cutoff)


@inline
def _within(budget: int, costs: Vector) -> int:
    """A mask of the lanes that may be."""
    return greater(splat8(budget + 1), costs) if budget < FORBIDDEN else greater(costs, splat8(-1))


@helper
def _confirm(sites: Sites, place: int, seed: int) -> None:
    probe, reader, length, budget = sites.probe, sites.reader, sites.probe.length, _budget(sites)
    text, base = read_text(reader, place, length, sites.text), probe.base
    cost = greatest = owner = position = most = 0
    for following in range(probe.seeds + 1):
        end = probe.starts[following] if following < probe.seeds else length
        while position < end and cost <= budget:
            added = costs_at(probe, base + position)[text[position]]
            cost, most, position = cost + added, max(most, added), position + 1
        if following < probe.seeds and cost - probe.credits[following] >= greatest:
            greatest, owner = cost - probe.credits[following], following
    sites.steps += 1 + position // 16
    if cost <= budget and most < FORBIDDEN and owner == seed:
        locate(reader, place)
        site, templates = sites.found[sites.count], probe.templates
        set_box(site, probe.query, probe.strand, place, place + length, length)
        set_score(site, reader, templates.perfects[probe.template] - (cost << templates.shifts[probe.template]))
        site[COST_MATRIX], sites.count = probe.template, sites.count + 1
