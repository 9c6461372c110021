"""Taking seeds through the top of a tree with flanks without reading it, by arithmetic on its table of prefixes.

Nearly all of that top is the complete four-way tree of the bases. The few paths that leave it, with an N or another
code, are handed to the ordinary descent at the node where they leave.
"""

from typing import Any

import numpy as np

from indexer.core.alphabet import encode
from indexer.core.arrays import Int64s, Int64Table
from indexer.format.layout import BASE_ORDER, HAS_OTHER_LETTERS, LONGEST_PREFIX
from indexer.jit import Mutable, Struct, helper, inline
from oasis.scan.buffers import per_thread
from oasis.storage.nodes import prefetch_prefix, read_prefix
from oasis.storage.reader import Reader
from oasis.ungapped.cost_matrices import AS_FIRST, OTHER_LETTER, SOLE_BASE
from oasis.ungapped.strands import CREDIT, LENGTH, NO_START, START, Strands, ceiling_at, costs_at, strand_of

ARRIVAL_FIELDS = 4
NODE, SEED, COST, SYMBOLS_TO_FOLLOW = range(ARRIVAL_FIELDS)
"""An arrival: the number of a node that a seed has reached, the cost so far, and a bit for each symbol with which it
is to go on. While it is only listed, NODE has the entry in the table of prefixes."""
EVERY_SYMBOL = -1
_OTHER_LETTERS = ~sum(1 << symbol for symbol in encode(BASE_ORDER).tolist())

_PREFIX_FIELDS = 4
_ENTRY, _DEPTH, _COST, _MAY_HAVE_OTHERS = range(_PREFIX_FIELDS)

ARRIVALS_AT_ONCE = 64
MOST_ARRIVALS = ARRIVALS_AT_ONCE + 5


class PrefixWalk(Struct):
    """A walk for all seeds of some strands, one seed after another, which can be resumed."""

    reader: Reader
    strands: Strands
    stack: Int64Table  # The prefixes that the seed at hand has yet to extend.
    tails: Int64s  # See `_begin_seed`.
    arrivals: Int64Table
    shard: Mutable = 0
    seed: Mutable = 0
    waiting: Mutable = 0
    length: Mutable = 0  # That of the prefixes at which the seed at hand arrives.
    last_ceiling: Mutable = 0  # The seed's ceiling there.
    tails_from: Mutable = 0
    count: Mutable = 0  # Of arrivals.

    @classmethod
    def of(cls, reader: Reader, strands: Strands) -> "PrefixWalk":
        """It has yet to `begin_walk`."""
        return cls(reader, strands, **_buffers())


@per_thread
def _buffers() -> dict[str, Any]:
    return {
        "stack": np.empty((3 * LONGEST_PREFIX + 2, _PREFIX_FIELDS), np.int64),
        "tails": np.empty(LONGEST_PREFIX + 1, np.int64),
        "arrivals": np.empty((MOST_ARRIVALS, ARRIVAL_FIELDS), np.int64),
    }


@inline
def begin_walk(walk: PrefixWalk, shard: int) -> None:
    """Stand before the first seed."""
    walk.shard, walk.seed, walk.waiting = shard, -1, 0


@inline
def has_ended(walk: PrefixWalk) -> bool:
    """Whether every seed has arrived wherever it can."""
    return not walk.waiting and walk.seed + 1 >= walk.strands.seed_rows


@helper
def next_arrivals(walk: PrefixWalk) -> Int64Table:
    """Some more arrivals, or perhaps none. In a tree without a table of prefixes, each seed arrives at the root."""
    walk.count = 0
    while walk.count < ARRIVALS_AT_ONCE and not has_ended(walk):
        if walk.waiting:
            _extend(walk)
        else:
            walk.seed += 1
            if walk.strands.seeds[walk.seed, START] != NO_START:
                _begin_seed(walk)
    return walk.arrivals[: _find_nodes(walk)]


@inline
def _begin_seed(walk: PrefixWalk) -> None:
    """Start the seed at hand from the empty prefix.

    Most prefixes have nothing left to spend, and from depth `tails_from` on they can then go on in only one way. An
    entry at such a depth leads to the entry `(entry << 2 * (length - depth)) + tails[depth]`.
    """
    strands, seed = walk.strands, walk.strands.seeds[walk.seed]
    strand = strand_of(strands, walk.seed)
    length = depth = min(walk.reader.prefix_lengths[walk.shard], strand[LENGTH] - seed[START])
    tail = walk.tails[length] = 0
    while depth and costs_at(strands, strand, seed[START] + depth - 1)[SOLE_BASE] >= 0:
        tail += 1 + costs_at(strands, strand, seed[START] + depth - 1)[SOLE_BASE] << 2 * (length - depth)
        depth -= 1
        walk.tails[depth] = tail
    walk.length, walk.tails_from = length, depth
    walk.last_ceiling = ceiling_at(strands, walk.seed, seed[START] + length - 1)
    _reach(walk, 0, 0, seed[CREDIT], True)


@inline
def _extend(walk: PrefixWalk) -> None:
    """Take the last waiting prefix on with each base that it can afford."""
    walk.waiting -= 1
    strands, seed, prefix = walk.strands, walk.seed, walk.stack[walk.waiting]
    entry, depth, cost, may_have_others = prefix[_ENTRY], prefix[_DEPTH], prefix[_COST], prefix[_MAY_HAVE_OTHERS] != 0
    start = strands.seeds[seed, START]
    costs = costs_at(strands, strand_of(strands, seed), start + depth)
    ceiling = ceiling_at(strands, seed, start + depth)
    if may_have_others and cost + costs[OTHER_LETTER] <= ceiling:
        may_have_others = read_prefix(walk.reader, walk.shard, entry) & HAS_OTHER_LETTERS != 0
        if may_have_others:
            _arrive(walk, entry, cost, _OTHER_LETTERS)
    for base in range(4):
        if cost + costs[AS_FIRST + base] <= ceiling:
            _reach(walk, 4 * entry + 1 + base, depth + 1, cost + costs[AS_FIRST + base], may_have_others)


@inline
def _reach(walk: PrefixWalk, entry: int, depth: int, cost: int, may_have_others: bool) -> None:
    """Let a prefix arrive if only one way is left to it, and otherwise let it wait."""
    if depth == walk.length or (cost == walk.last_ceiling and depth >= walk.tails_from):
        _arrive(walk, (entry << 2 * (walk.length - depth)) + walk.tails[depth], cost, EVERY_SYMBOL)
    else:
        prefix = walk.stack[walk.waiting]
        prefix[_ENTRY], prefix[_DEPTH], prefix[_COST], prefix[_MAY_HAVE_OTHERS] = entry, depth, cost, may_have_others
        walk.waiting += 1


@inline
def _arrive(walk: PrefixWalk, entry: int, cost: int, symbols: int) -> None:
    arrival = walk.arrivals[walk.count]
    arrival[NODE], arrival[SEED], arrival[COST], arrival[SYMBOLS_TO_FOLLOW] = entry, walk.seed, cost, symbols
    walk.count += 1
    if entry:
        prefetch_prefix(walk.reader, walk.shard, entry)


@inline
def _find_nodes(walk: PrefixWalk) -> int:
    """Put nodes in the place of the listed entries, drop the prefixes that no leaf has, and count the rest."""
    count = 0
    for number in range(walk.count):
        entry = walk.arrivals[number, NODE]
        node = read_prefix(walk.reader, walk.shard, entry) & ~HAS_OTHER_LETTERS if entry else 0
        for field in range(ARRIVAL_FIELDS):
            walk.arrivals[count, field] = walk.arrivals[number, field]
        walk.arrivals[count, NODE] = node
        count += node != 0 or entry == 0
    return count
