"""The tree search: the paths of the suffix tree along which an alignment can still reach the cutoff.

This is A* with the queue left out: within one pass the order of expansion does not matter, so the walk
is depth-first. A node's children are scored across the lanes of a vector, and those that are runs go on to `runs`.
docs/how-it-works.md proves that nothing is lost.
"""

import numpy as np

from indexer.core.alphabet import LETTERS, SEPARATOR, SYMBOL_BITS, SYMBOLS
from indexer.core.arrays import Bytes, Int8s, Int64s, Int64Table, UInt32s
from indexer.format.layout import CHILD_SYMBOLS, DEPTH, FIRST_LEAF, LEAF_COUNT, NODE_WORDS, TEXT
from indexer.jit import Mutable, Struct, helper, inline
from indexer.jit.machine import address_of, bytes_at, count_bits, lowest_bit, words_at
from indexer.jit.vectors import LANES, MOST_LANES, load
from oasis.scan.query_profile import QueryProfile, slack, span
from oasis.storage.nodes import (
    ROOT,
    SCRATCH_BYTES,
    child_at,
    copy_node,
    leaves_within,
    prefetch_below,
    read_children,
    read_node,
    read_position,
)
from oasis.storage.pool import read
from oasis.storage.reader import POSITION_BITS, Reader
from oasis.tree.behind import can_check, prepare_behind
from oasis.tree.branches import BRANCH_FIELDS, HIGH, LOW, PATH, REACHED, SCORED, copy_progress
from oasis.tree.candidates import Candidates, add_range
from oasis.tree.lanes import Lanes, advance, drop_all, extract, reached_cutoff, spread
from oasis.tree.runs import HAS_REACHED, Runs, add_run, close_family, forget_runs, has_open_family, has_room, score_runs

BRANCHES = 512
"""The most branches that wait. Beyond that, a subtree's leaves all become candidates."""
IN_FLIGHT = 16
"""The most branches whose reads are under way while another is scored. They are launched half of these at a time."""

_VISITS_PER_CALL = 1 << 16
_SYMBOLS_IN_USE = len(LETTERS) + 1
_EVERY_SYMBOL = np.arange(MOST_LANES, dtype=np.int8) % SYMBOLS


class Walker(Struct):
    """A walk of a slab that can be resumed. Branches live in numbered slots."""

    reader: Reader
    lanes: Lanes
    candidates: Candidates
    runs: Runs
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
        candidates = Candidates.empty(reader, lanes)
        return cls(
            reader,
            lanes,
            candidates,
            Runs.of(reader, lanes, candidates),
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
    forget_runs(walker.runs)
    prepare_behind(walker.runs.behind, walker.lanes, walker.reader.has_flanks)
    _start_at_root(walker)


@helper
def walk_on(walker: Walker) -> None:
    """Walk on until the candidates fill up, a shard ends, enough is done for one call, or the walk has `ended`."""
    most_vectors = walker.runs.vectors + _VISITS_PER_CALL
    for _ in range(_VISITS_PER_CALL):
        if walker.candidates.count + MOST_LANES > len(walker.candidates.ranges):
            break
        if walker.launched - walker.landed <= IN_FLIGHT // 2:
            while walker.waiting and walker.launched - walker.landed < IN_FLIGHT:
                _launch(walker)
        if walker.landed < walker.launched and has_room(walker.runs):
            walker.landed += 1
            _visit(walker, walker.flight[(walker.landed - 1) % IN_FLIGHT])
        elif walker.runs.count:
            score_runs(walker.runs)
            if walker.runs.vectors > most_vectors:
                break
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
def _push(walker: Walker, node: UInt32s) -> int:
    """Make a node wait in a free slot, and return the slot."""
    slot = walker.slots[len(walker.slots) - walker.free]
    walker.slots[walker.waiting] = slot
    walker.waiting, walker.free = walker.waiting + 1, walker.free - 1
    copy_node(walker.branches[slot], node)
    walker.branches[slot, REACHED] = False
    return slot


@helper
def _start_at_root(walker: Walker) -> None:
    """Make the root wait. If the whole tree is one run, its leaves are followed in the text instead."""
    root, lanes = read_node(walker.reader, walker.candidates.shard, ROOT, walker.scratch), walker.lanes
    if root[CHILD_SYMBOLS] or root[DEPTH]:
        slot = _push(walker, root)
        branch = walker.branches[slot]
        branch[SCORED], branch[PATH], branch[LOW], branch[HIGH] = 0, 0, 0, lanes.profile.length
        _column(walker, slot)[:] = lanes.root
    elif _is_in_slab(walker, root):
        reach = span(lanes.profile, lanes.cutoff)
        add_range(walker.candidates, root[FIRST_LEAF], root[LEAF_COUNT], (0, -1), (reach, reach))


@inline
def _launch(walker: Walker) -> None:
    """Take the last waiting branch, and start to fetch what its visit will read."""
    walker.waiting -= 1
    slot = walker.flight[walker.launched % IN_FLIGHT] = walker.slots[walker.waiting]
    walker.launched += 1
    prefetch_below(walker.reader, walker.candidates.shard, walker.branches[slot], 1)


@inline
def _visit(walker: Walker, slot: int) -> None:
    branch, column = walker.branches[slot], _column(walker, slot)
    if branch[REACHED]:
        _flag_children(walker, branch, column)
    else:
        _expand(walker, branch, column)
    walker.visits, walker.free = walker.visits + 1, walker.free + 1
    walker.slots[len(walker.slots) - walker.free] = slot


@inline
def _expand(walker: Walker, branch: Int64s, column: Bytes) -> None:
    """Score the next symbol of every path from a branch. Each child that stays alive waits, or is flagged."""
    children, symbols = children_of(walker, branch)
    walker.path_columns += count_bits(symbols)
    for first in range(0, _SYMBOLS_IN_USE, LANES):
        spread(walker.lanes, column, branch[LOW], branch[HIGH], _SYMBOLS_IN_USE - first)
        alive, scores = advance(walker.lanes, load(walker.every_symbol, first), branch[SCORED])
        reached = reached_cutoff(scores)
        chosen = (alive | reached) & (symbols & ~(1 << SEPARATOR)) >> first
        while chosen:
            lane = lowest_bit(chosen)
            chosen &= chosen - 1
            child = child_at(children, symbols, first + lane)
            if not _is_in_slab(walker, child):
                continue
            if reached >> lane & 1 or not walker.free:
                _flag(walker, child, branch, column)
            elif not child[CHILD_SYMBOLS] and child[DEPTH] == branch[SCORED] + 1:
                add_run(walker.runs, child, lane)
            else:
                slot = _push(walker, child)
                own = walker.branches[slot]
                own[SCORED], own[PATH] = branch[SCORED] + 1, branch[PATH] << SYMBOL_BITS | first + lane
                own[LOW], own[HIGH] = extract(walker.lanes, lane, _column(walker, slot))
        if has_open_family(walker.runs):
            close_family(walker.runs, branch, _reach(walker.lanes, branch, column))


@helper
def _flag(walker: Walker, node: UInt32s, branch: Int64s, column: Bytes) -> None:
    """Flag all leaves of a node below a branch. If their flanks can rule some out, that takes a visit to each run."""
    if not can_check(walker.runs.behind, branch) or not walker.free:
        low, high = leaves_within(walker.slab, walker.candidates.shard, node[FIRST_LEAF], node[LEAF_COUNT])
        add_range(walker.candidates, low, high - low, (-1, 0), _reach(walker.lanes, branch, column))
    elif not node[CHILD_SYMBOLS]:
        add_run(walker.runs, node, HAS_REACHED)
    else:
        slot = _push(walker, node)
        copy_progress(walker.branches[slot], branch)
        walker.branches[slot, REACHED] = True
        _column(walker, slot)[:] = column


@helper
def _flag_children(walker: Walker, branch: Int64s, column: Bytes) -> None:
    """Go on down from a branch that has REACHED the cutoff."""
    children = read_children(walker.reader, walker.candidates.shard, branch, walker.scratch)
    for start in range(0, len(children), NODE_WORDS):
        if _is_in_slab(walker, children[start:]):
            _flag(walker, children[start:], branch, column)
    if has_open_family(walker.runs):
        drop_all(walker.lanes)
        close_family(walker.runs, branch, _reach(walker.lanes, branch, column))


@inline
def _is_in_slab(walker: Walker, node: UInt32s) -> bool:
    low, high = leaves_within(walker.slab, walker.candidates.shard, node[FIRST_LEAF], node[LEAF_COUNT])
    return low < high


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
