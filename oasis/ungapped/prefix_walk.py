"""Taking seeds through the top of a tree with flanks without reading it, by arithmetic on its table of prefixes.

Nearly all of that top is the complete four-way tree of the bases. The few paths that leave it, with an N or another
code, are handed to the ordinary descent at the node where they leave.
"""

from typing import Any

import numpy as np

from indexer.core.alphabet import encode
from indexer.core.arrays import Bools, Bytes, Int64s, Int64Table
from indexer.format.layout import BASE_ORDER, FIRST_LEAF, HAS_OTHER_LETTERS, LEAF_COUNT, LONGEST_PREFIX
from indexer.jit import Mutable, Struct, inline, kernel
from oasis.scan.buffers import per_thread
from oasis.storage.nodes import ROOT, SCRATCH_BYTES, leaves_within, prefetch_prefix, read_node, read_prefix
from oasis.storage.reader import POSITION_BITS, Reader
from oasis.storage.slabs import Slab
from oasis.ungapped.cost_matrices import AS_FIRST, FORBIDDEN, OTHER_LETTER, SOLE_BASE
from oasis.ungapped.strands import CREDIT, LENGTH, NO_START, START, Strands, ceiling_at, positions_from, strand_of

ARRIVAL_FIELDS = 4
NODE, SEED, COST, SYMBOLS_TO_FOLLOW = range(ARRIVAL_FIELDS)
"""An arrival: the number of a node that a seed has reached, the cost so far, and a bit for each symbol with which it
is to go on. While it is only listed, NODE has the entry in the table of prefixes."""
EVERY_SYMBOL = -1
_OTHER_LETTERS = ~sum(1 << symbol for symbol in encode(BASE_ORDER).tolist())

_PREFIX_FIELDS = 4
_ENTRY, _DEPTH, _COST, _HAS_OTHERS = range(_PREFIX_FIELDS)
"""A waiting prefix. _HAS_OTHERS is 0 once it is known that no path goes on from it with a letter that is no base."""

MOST_ARRIVALS = 256
"""`next_arrivals` gives no more than this."""
_ARRIVALS_PER_PREFIX = 5
_SLAB_DEPTH = 4
"""So many first bases of a prefix tell nearly always whether it leads into a slab."""


class PrefixWalk(Struct):
    """A walk for all seeds of some strands, one seed after another, which can be resumed."""

    reader: Reader
    strands: Strands
    arrivals: Int64Table  # Where `next_arrivals` writes, from the first row on.
    in_slab: Bools  # For the first entries of the table, whether each has leaves in the slab. Empty if all may have.
    stack: Int64Table  # The prefixes that the seed at hand has yet to extend.
    tails: Int64s  # See `_begin_seed`.
    shard: Mutable = 0
    seed: Mutable = 0
    waiting: Mutable = 0
    length: Mutable = 0  # The length of the prefixes at which the seed at hand arrives.
    last_ceiling: Mutable = 0  # The seed's ceiling there.
    tails_from: Mutable = 0

    @classmethod
    def of(cls, reader: Reader, strands: Strands, arrivals: Int64Table, slab: Slab) -> "PrefixWalk":
        """A walk for `begin_walk` to start. If the slab lies in one shard, most arrivals outside it are left out."""
        shard, in_slab = slab.low >> POSITION_BITS, np.empty(0, bool)
        if reader.has_flanks and slab.high >> POSITION_BITS == shard:
            in_slab = np.empty(_first_entry(min(reader.prefix_lengths[shard], _SLAB_DEPTH) + 1), bool)
            _mark_slab(reader, np.array(slab), in_slab, np.empty(SCRATCH_BYTES, np.uint8))
        return cls(reader, strands, arrivals, in_slab, **_buffers())


@per_thread
def _buffers() -> dict[str, Any]:
    return {
        "stack": np.empty((3 * LONGEST_PREFIX + 2, _PREFIX_FIELDS), np.int64),
        "tails": np.empty(LONGEST_PREFIX + 1, np.int64),
    }


@inline
def _first_entry(depth: int) -> int:
    """The first entry in the table of prefixes whose prefix has `depth` bases."""
    return ((1 << 2 * depth) - 1) // 3


@kernel
def _mark_slab(reader: Reader, slab: Int64s, in_slab: Bools, scratch: Bytes) -> None:
    shard = slab[0] >> POSITION_BITS
    for entry in range(len(in_slab)):
        node = read_node(reader, shard, read_prefix(reader, shard, entry) & ~HAS_OTHER_LETTERS, scratch)
        low, high = leaves_within(slab, shard, node[FIRST_LEAF], node[LEAF_COUNT])
        in_slab[entry] = low < high


@inline
def begin_walk(walk: PrefixWalk, shard: int) -> None:
    """Stand before the first seed."""
    walk.shard, walk.seed, walk.waiting = shard, -1, 0


@inline
def has_ended(walk: PrefixWalk) -> bool:
    """Whether every seed has arrived wherever it can."""
    return not walk.waiting and walk.seed + 1 >= walk.strands.seed_rows


@kernel
def next_arrivals(walk: PrefixWalk) -> int:
    """Write some more arrivals, or perhaps none, and return their count.

    In a tree without a table of prefixes, each seed arrives at the root.
    """
    count = 0
    for _ in range(MOST_ARRIVALS):
        if count > MOST_ARRIVALS - 4 * _ARRIVALS_PER_PREFIX or has_ended(walk):
            break
        first = count
        if walk.waiting:
            count = _extend_waiting(walk, count)
        else:
            walk.seed += 1
            if walk.strands.seeds[walk.seed, START] != NO_START:
                count = _begin_seed(walk, count)
        if len(walk.in_slab):
            count = _drop_outside_slab(walk, first, count)
    return _find_nodes(walk, count)


@inline
def _begin_seed(walk: PrefixWalk, count: int) -> int:
    """Start the seed at hand from the empty prefix, given the count of arrivals. Return their new count.

    Most prefixes have nothing left to spend, and from depth `tails_from` on they can then go on in only one way. An
    entry at such a depth leads to the entry `(entry << 2 * (length - depth)) + tails[depth]`.
    """
    strands, start, credit = walk.strands, walk.strands.seeds[walk.seed, START], walk.strands.seeds[walk.seed, CREDIT]
    strand = strand_of(strands, walk.seed)
    length = depth = min(walk.reader.prefix_lengths[walk.shard], strand[LENGTH] - start)
    positions = positions_from(strands, strand, start)
    tail = walk.tails[length] = 0
    while depth and strands.costs.rows[positions[depth - 1] + SOLE_BASE] >= 0:
        tail += 1 + strands.costs.rows[positions[depth - 1] + SOLE_BASE] << 2 * (length - depth)
        depth -= 1
        walk.tails[depth] = tail
    walk.length, walk.tails_from = length, depth
    walk.last_ceiling = ceiling_at(strands, walk.seed, start + length - 1)
    if not length or (credit == walk.last_ceiling and not depth):
        set_arrival(walk.arrivals[count], tail, walk.seed, credit, EVERY_SYMBOL)
        return count + 1
    _set_prefix(walk.stack[0], 0, 0, credit, True)
    walk.waiting = 1
    return count


@inline
def _extend_waiting(walk: PrefixWalk, count: int) -> int:
    """Take waiting prefixes on with each base that they can afford, while there is room. Return the arrivals' count.

    A prefix arrives if only one way is left to it, and otherwise it waits. Which of these will be is hard to guess.
    So it is written to both places, and counted only in one: that spares the CPU a branch.
    """
    strands, seed, waiting, length = walk.strands, walk.seed, walk.waiting, walk.length
    start, last_ceiling, tails_from = strands.seeds[seed, START], walk.last_ceiling, walk.tails_from
    positions = positions_from(strands, strand_of(strands, seed), start)
    while waiting and count <= MOST_ARRIVALS - _ARRIVALS_PER_PREFIX:
        waiting -= 1
        prefix = walk.stack[waiting]
        entry, depth, cost, may_have_others = prefix[_ENTRY], prefix[_DEPTH], prefix[_COST], prefix[_HAS_OTHERS] != 0
        costs, ceiling = strands.costs.rows[positions[depth] :], ceiling_at(strands, seed, start + depth)
        if may_have_others and cost + costs[OTHER_LETTER] <= ceiling:
            may_have_others = read_prefix(walk.reader, walk.shard, entry) & HAS_OTHER_LETTERS != 0
            set_arrival(walk.arrivals[count], entry, seed, cost, _OTHER_LETTERS)
            count += may_have_others
        depth += 1
        one_way_from = 0 if depth == length else last_ceiling if depth >= tails_from else FORBIDDEN
        shift, tail = 2 * (length - depth), walk.tails[depth]
        for base in range(4):
            child, total = 4 * entry + 1 + base, cost + costs[AS_FIRST + base]
            set_arrival(walk.arrivals[count], (child << shift) + tail, seed, total, EVERY_SYMBOL)
            _set_prefix(walk.stack[waiting], child, depth, total, may_have_others)
            count += (total <= ceiling) & (total >= one_way_from)
            waiting += (total <= ceiling) & (total < one_way_from)
    walk.waiting = waiting
    return count


@inline
def _set_prefix(prefix: Int64s, entry: int, depth: int, cost: int, may_have_others: bool) -> None:
    prefix[_ENTRY], prefix[_DEPTH], prefix[_COST], prefix[_HAS_OTHERS] = entry, depth, cost, may_have_others


@inline
def set_arrival(arrival: Int64s, node: int, seed: int, cost: int, symbols: int) -> None:
    """Fill in the row of an arrival."""
    arrival[NODE], arrival[SEED], arrival[COST], arrival[SYMBOLS_TO_FOLLOW] = node, seed, cost, symbols


@inline
def _drop_outside_slab(walk: PrefixWalk, first: int, end: int) -> int:
    """Drop those of some listed arrivals of the seed at hand that are not `in_slab`. Return the arrivals' count."""
    levels_up = max(walk.length - _SLAB_DEPTH, 0)
    first_full, first_above, count = _first_entry(walk.length), _first_entry(walk.length - levels_up), first
    for number in range(first, end):
        arrival = walk.arrivals[number]
        entry, symbols = arrival[NODE], arrival[SYMBOLS_TO_FOLLOW]
        set_arrival(walk.arrivals[count], entry, arrival[SEED], arrival[COST], symbols)
        # The few arrivals that go on with other letters have shorter prefixes, and are all kept.
        count += symbols != EVERY_SYMBOL or walk.in_slab[first_above + (entry - first_full >> 2 * levels_up)] != 0
    return count


@inline
def _find_nodes(walk: PrefixWalk, listed: int) -> int:
    """Put nodes in the place of the listed entries, drop the prefixes that no leaf has, and count the rest."""
    reader, shard, arrivals, count = walk.reader, walk.shard, walk.arrivals, 0
    if not reader.has_flanks:
        return listed
    for number in range(listed):
        prefetch_prefix(reader, shard, arrivals[number, NODE])
    for number in range(listed):
        arrival = arrivals[number]
        entry, node = arrival[NODE], read_prefix(reader, shard, arrival[NODE]) & ~HAS_OTHER_LETTERS
        set_arrival(arrivals[count], node, arrival[SEED], arrival[COST], arrival[SYMBOLS_TO_FOLLOW])
        count += (node != ROOT) | (entry == 0)
    return count
