"""Trying a strand at every start in some spans of the text, with a start in each byte lane."""

import numpy as np

from indexer.core.arrays import Bytes, Int64s, Int64Table
from indexer.jit import Mutable, Struct, helper, inline
from indexer.jit.machine import low_bits, lowest_bit
from indexer.jit.vectors import LANES, load, splat8
from oasis.storage.reader import POSITION_BITS, POSITION_MASK, read_text
from oasis.ungapped.sites import SITES_PER_STEP, Sites, budget_now, check_place, has_room, lanes_within
from oasis.ungapped.strands import BUDGET, LENGTH, Strands, fits, last_strand, with_cost_added

_STARTS_AT_ONCE = SITES_PER_STEP // 2
_IN_LANES = 256
"""The positions of a strand that are tried in lanes. The text's padding must cover them."""


class TextScan(Struct):
    """A scan for the last of the sites' strands, which can be resumed."""

    sites: Sites
    spans: Int64Table
    order: Int64s  # The positions to try, the dearest first. Those that cost nothing are left out.
    scratch: Bytes
    ordered: Mutable = 0  # The count of positions in `order`.
    span: Mutable = 0
    place: Mutable = 0  # The next start to try.
    columns: Mutable = 0  # The starts that were tried, for all strands.

    @classmethod
    def of(cls, sites: Sites, spans: Int64Table) -> "TextScan":
        """A scan of some spans. `begin_scan` starts it, once the sites' `strands` has its strand."""
        scratch = np.empty(_STARTS_AT_ONCE + _IN_LANES + LANES, np.uint8)
        return cls(sites, spans, np.empty(_IN_LANES, np.int64), scratch)


@helper
def begin_scan(scan: TextScan) -> None:
    """Stand at the first span, and order the strand's positions so that most starts are soon over budget."""
    strands, order = scan.sites.strands, scan.order
    scan.span, scan.place, scan.ordered = 0, scan.spans[0, 0], 0
    for position in range(min(last_strand(strands)[LENGTH], _IN_LANES)):
        if _mean_cost(strands, position):
            rank = scan.ordered
            while rank and _mean_cost(strands, order[rank - 1]) < _mean_cost(strands, position):
                order[rank], rank = order[rank - 1], rank - 1
            order[rank] = position
            scan.ordered += 1


@helper
def scan_on(scan: TextScan) -> bool:
    """Go on while the sites have room, and say whether the scan has ended."""
    while has_room(scan.sites):
        end = min(scan.place + _STARTS_AT_ONCE, scan.spans[scan.span, 1])
        _try_starts(scan, scan.place, end)
        scan.place = end
        if end == scan.spans[scan.span, 1]:
            scan.span += 1
            if scan.span == len(scan.spans):
                return True
            scan.place = scan.spans[scan.span, 0]
    return False


@inline
def _mean_cost(strands: Strands, position: int) -> float:
    return strands.costs.means[strands.shapes[position]]


@helper
def _try_starts(scan: TextScan, first: int, end: int) -> None:
    """Add the sites that start at the places from `first` up to `end`."""
    sites, strands, order = scan.sites, scan.sites.strands, scan.order[: scan.ordered]
    strand = last_strand(strands)
    text = read_text(sites.reader, first, end - first + min(strand[LENGTH], _IN_LANES) + LANES, scan.scratch)
    budget, between_checks = budget_now(sites, strand), min(4 + 2 * strand[BUDGET], 8)
    for start in range(0, end - first, LANES):
        costs, chosen, tried = splat8(0), low_bits(min(end - first - start, LANES)), 0
        while chosen and tried < len(order):
            for rank in range(tried, min(tried + between_checks, len(order))):
                costs = with_cost_added(strands, strand, order[rank], costs, load(text, start + order[rank]))
            chosen &= lanes_within(budget, costs)
            tried += between_checks
        while chosen:
            place = first + start + lowest_bit(chosen)
            if fits(sites.reader, place >> POSITION_BITS, place & POSITION_MASK, strand[LENGTH]):
                check_place(sites, strand, place)
            chosen &= chosen - 1
    sites.work += (end - first) // LANES
    scan.columns += end - first
