"""The tree search: the paths of the suffix tree along which an alignment can still reach the cutoff.

This is A* with the queue left out: within one pass the order of expansion does not matter, so the walk
is depth-first. A node's children, or a run's leaves, are scored across the lanes of a vector. A cell holds its
score less the floor, and 0 if it is dropped. docs/how-it-works.md proves that nothing is lost.
"""

import numpy as np

from indexer.core.alphabet import LETTERS, SEPARATOR, SYMBOLS
from indexer.core.arrays import Bytes, Int8s, Int64s, Int64Table, UInt32s
from indexer.format.layout import (
    CHILD_SYMBOLS,
    DEPTH,
    FIRST_LEAF,
    GROUP,
    LEAF_COUNT,
    LOOKAHEAD_SYMBOLS,
    NODE_WORDS,
    TEXT,
)
from indexer.jit import Mutable, Struct, helper, inline
from indexer.jit.machine import address_of, bytes_at, count_bits, low_bits, lowest_bit, words_at
from indexer.jit.vectors import LANES, MOST_LANES, Vector, load, maximum, splat8
from oasis.scan.query_profile import QueryProfile, slack
from oasis.storage.nodes import (
    ROOT,
    SCRATCH_BYTES,
    child_at,
    copy_node,
    in_text_only,
    leaves_within,
    prefetch_below,
    read_children,
    read_group,
    read_node,
    read_position,
    symbols_ahead,
)
from oasis.storage.pool import read
from oasis.storage.reader import POSITION_BITS, Reader
from oasis.tree.candidates import Candidates, add_range
from oasis.tree.lanes import Lanes, advance, advance_three, extract, reached_cutoff, spread

# A branch is a node, how much of its path is scored, and the rows of that column that are alive.
BRANCH_FIELDS = NODE_WORDS + 3
SCORED, LOW, HIGH = range(NODE_WORDS, BRANCH_FIELDS)

BRANCHES = 512
"""The most branches that wait. Beyond that, a subtree's leaves all become candidates."""
IN_FLIGHT = 8
"""The branches whose reads are under way while another is scored."""

_VISITS_PER_CALL = 1 << 16
_PLANES_FETCHED = 4
"""Few runs live long enough to need the others."""
_SYMBOLS_IN_USE = len(LETTERS) + 1
_EVERY_SYMBOL = np.arange(MOST_LANES, dtype=np.int8) % SYMBOLS


class Walker(Struct):
    """A walk of a slab that can be resumed. Branches live in numbered slots."""

    reader: Reader
    lanes: Lanes
    candidates: Candidates
    every_symbol: Int8s
    branches: Int64Table
    columns: Bytes
    slots: Int64s  # A stack of the waiting slots from the front, and one of the free slots from the back.
    flight: Int64s
    scratch: Bytes
    slab: Int64s
    free: Mutable = 0
    ended: Mutable = False
    waiting: Mutable = 0
    launched: Mutable = 0
    landed: Mutable = 0
    visits: Mutable = 0
    path_columns: Mutable = 0

    @classmethod
    def of(cls, reader: Reader, profile: QueryProfile, slab: tuple[int, int]) -> "Walker":
        """A walker that has yet to be given a floor, and to `begin_walk`."""
        lanes = Lanes.of(profile)
        return cls(
            reader,
            lanes,
            Candidates.empty(reader, lanes),
            _EVERY_SYMBOL,
            np.empty((BRANCHES, BRANCH_FIELDS), np.int64),
            np.empty(BRANCHES * 2 * len(profile.symbols), np.uint8),
            np.arange(BRANCHES),
            np.empty(IN_FLIGHT, np.int64),
            np.empty(SCRATCH_BYTES, np.uint8),
            np.array(slab),
        )


@helper
def begin_walk(walker: Walker) -> None:
    """Stand at the root of the slab's first shard, and forget any walk that was given up."""
    candidates = walker.candidates
    if not walker.ended:
        for slot in range(len(walker.slots)):
            walker.slots[slot] = slot
    walker.free, walker.waiting, walker.landed, walker.ended = len(walker.slots), 0, walker.launched, False
    candidates.count = candidates.taken = candidates.filled = 0
    candidates.shard = walker.slab[0] >> POSITION_BITS
    _start_at_root(walker)


@helper
def walk_on(walker: Walker) -> None:
    """Walk on until the candidates fill up, a shard ends, enough is done for one call, or the walk has `ended`."""
    for _ in range(_VISITS_PER_CALL):
        if walker.candidates.count + SYMBOLS > len(walker.candidates.ranges):
            break
        while walker.waiting and walker.launched - walker.landed < IN_FLIGHT:
            _launch(walker)
        if walker.landed < walker.launched:
            walker.landed += 1
            _visit(walker, walker.flight[(walker.landed - 1) % IN_FLIGHT])
        elif walker.candidates.shard == walker.slab[1] - 1 >> POSITION_BITS:
            walker.ended = True
            break
        elif walker.candidates.count:
            break
        else:
            walker.candidates.shard += 1
            _start_at_root(walker)


@inline
def _column(walker: Walker, slot: int) -> Bytes:
    size = 2 * walker.lanes.profile.length
    return walker.columns[slot * size : (slot + 1) * size]


@inline
def _push(walker: Walker, node: UInt32s, scored: int) -> int:
    """Make a node wait in a free slot, and return the slot."""
    slot = walker.slots[len(walker.slots) - walker.free]
    walker.slots[walker.waiting] = slot
    walker.waiting, walker.free = walker.waiting + 1, walker.free - 1
    copy_node(walker.branches[slot], node)
    walker.branches[slot, SCORED] = scored
    return slot


@helper
def _start_at_root(walker: Walker) -> None:
    slot = _push(walker, read_node(walker.reader, walker.candidates.shard, ROOT, walker.scratch), 0)
    walker.branches[slot, LOW], walker.branches[slot, HIGH] = 0, walker.lanes.profile.length
    _column(walker, slot)[:] = walker.lanes.root


@inline
def _launch(walker: Walker) -> None:
    """Take the last waiting branch, and start to fetch what its visit will read."""
    walker.waiting -= 1
    slot = walker.flight[walker.launched % IN_FLIGHT] = walker.slots[walker.waiting]
    walker.launched += 1
    prefetch_below(walker.reader, walker.candidates.shard, walker.branches[slot], _PLANES_FETCHED)


@inline
def _visit(walker: Walker, slot: int) -> None:
    branch, column = walker.branches[slot], _column(walker, slot)
    walker.visits += 1
    if branch[SCORED] < branch[DEPTH] or branch[CHILD_SYMBOLS]:
        _expand(walker, branch, column)
    else:
        _score_group(walker, branch, column)
        if branch[LEAF_COUNT] > GROUP:
            branch[FIRST_LEAF], branch[LEAF_COUNT] = branch[FIRST_LEAF] + GROUP, branch[LEAF_COUNT] - GROUP
            walker.slots[walker.waiting] = slot
            walker.waiting += 1
            return
    walker.free += 1
    walker.slots[len(walker.slots) - walker.free] = slot


@inline
def _expand(walker: Walker, branch: Int64s, column: Bytes) -> None:
    """Score the next symbol of every path from a branch. Those that stay alive wait, or are candidates."""
    children, symbols = children_of(walker, branch)
    walker.path_columns += count_bits(symbols)
    for first in range(0, _SYMBOLS_IN_USE, LANES):
        spread(walker.lanes, column, branch[LOW], branch[HIGH], _SYMBOLS_IN_USE - first)
        alive, scores = advance(walker.lanes, load(walker.every_symbol, first), not branch[SCORED])
        reached = reached_cutoff(scores)
        chosen = (alive | reached) & (symbols & ~(1 << SEPARATOR)) >> first
        while chosen:
            lane = lowest_bit(chosen)
            chosen &= chosen - 1
            child = child_at(children, symbols, first + lane)
            low, high = leaves_within(walker.slab, walker.candidates.shard, child[FIRST_LEAF], child[LEAF_COUNT])
            if low >= high:
                continue
            if reached >> lane & 1 or not walker.free:
                reach = _reach(walker.lanes, branch, column)
                add_range(walker.candidates, low, high - low, (-1, 0), reach)
            else:
                slot = _push(walker, child, branch[SCORED] + 1)
                own_rows = extract(walker.lanes, lane, _column(walker, slot))
                walker.branches[slot, LOW], walker.branches[slot, HIGH] = own_rows


@inline
def children_of(walker: Walker, branch: Int64s) -> tuple[UInt32s, int]:
    """The nodes that lie ahead of a branch, and a bit for the next symbol of each. Inside an arc that is itself."""
    reader, shard = walker.reader, walker.candidates.shard
    if branch[SCORED] == branch[DEPTH]:
        return read_children(reader, shard, branch, walker.scratch), branch[CHILD_SYMBOLS]
    position = read_position(reader, shard, branch[FIRST_LEAF]) + branch[SCORED]
    symbol = bytes_at(read(reader.traffic, shard, TEXT, position, 1, reader.scratch), 1)[0]
    itself = words_at(address_of(walker.scratch), NODE_WORDS)
    for word in range(NODE_WORDS):
        itself[word] = branch[word]
    return itself, 1 << symbol


@inline
def _score_group(walker: Walker, branch: Int64s, column: Bytes) -> None:
    """Score the first group of a run's leaves. A leaf that reaches the cutoff or outlives its letters is flagged."""
    count = min(branch[LEAF_COUNT], GROUP)
    planes = read_group(walker.reader, walker.candidates.shard, branch[FIRST_LEAF], count, walker.scratch)
    for first in range(0, count, LANES):
        leaves = min(count - first, LANES)
        spread(walker.lanes, column, branch[LOW], branch[HIGH], leaves)
        alive, scores = score_letters_ahead(walker, planes[first:], count, leaves, not branch[SCORED])
        unknown = in_text_only(walker.reader, planes[first:], count) & low_bits(leaves)
        reached, alive = reached_cutoff(scores) & ~unknown, alive | unknown
        if reached | alive:
            reach = _reach(walker.lanes, branch, column)
            add_range(walker.candidates, branch[FIRST_LEAF] + first, leaves, (reached, alive), reach)


@inline
def score_letters_ahead(walker: Walker, planes: Bytes, count: int, leaves: int, at_root: bool) -> tuple[int, Vector]:
    """Advance the lanes by the letters that some `leaves` of a group of `count` hold, as `advance` does by one."""
    alive, best = 0, splat8(0)
    for triple in range(LOOKAHEAD_SYMBOLS // 3):
        text = symbols_ahead(walker.reader, planes, count, triple)
        alive, scores = advance_three(walker.lanes, text, at_root and not triple)
        best = maximum(best, scores)
        walker.path_columns += 3 * leaves
        if not alive:
            break
    return alive, best


@helper
def _reach(lanes: Lanes, branch: Int64s, column: Bytes) -> tuple[int, int]:
    """How far before and after a leaf's position an alignment through a branch's column can start and end.

    Its gaps cost no more than it can lose and still reach the cutoff. Those behind it also cost less than the
    letters behind it can score, or it would be better without them.
    """
    profile = lanes.profile
    to_spend = 0
    for row in range(branch[LOW], branch[HIGH]):
        opening = column[2 * row] + lanes.spare[row] - profile.gap_open
        to_spend = max(to_spend, opening, column[2 * row + 1] + lanes.spare[row + 1])
    unpaired = slack(profile, lanes.cutoff)
    behind = min(max(profile.gains[branch[HIGH]] - profile.gap_open, 0) // profile.text_letter, unpaired)
    ahead = min(to_spend // profile.text_letter, unpaired)
    return max(branch[HIGH] + behind - branch[SCORED], 0), branch[SCORED] + profile.length - branch[LOW] + ahead
