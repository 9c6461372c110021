"""Best-first search: the A* of the OASIS paper, Algorithms 1 to 3, on the columns of `lanes`.

An *entry* is a node of the tree. A *viable* one has a column, and its priority f is the most that an alignment
through that column could come to. An *accepted* one has none: its path holds an alignment that scores f. Entries
leave the queue by falling f, so once those down to some f have gone, no alignment that scores as much is unseen.

Scores here count from just below the cutoff, so there is a bucket for each of 1 to SATURATED. Under a floor they are
upper bounds. The scan therefore verifies the leaves of an accepted node, which also finds where its alignments end.
"""

import numpy as np

from indexer.core.alphabet import LETTERS, SEPARATOR
from indexer.core.arrays import Bytes, Int8s, Int64Table, UInt32s
from indexer.format.layout import CHILD_SYMBOLS, DEPTH, FIRST_LEAF, GROUP, LEAF_COUNT
from indexer.jit import Mutable, Struct, helper, inline, kernel
from indexer.jit.machine import count_bits, low_bits, lowest_bit
from indexer.jit.vectors import LANES, Vector, greater, load, maximum, splat8, store
from oasis.scan.query_profile import SATURATED, span
from oasis.scan.scan import Scanner, begin_step, is_full, scan_on
from oasis.storage.nodes import ROOT, child_at, copy_node, in_text_only, read_group, read_node
from oasis.tree.branches import BRANCH_FIELDS, HIGH, LOW, SCORED
from oasis.tree.candidates import add_range, take_windows
from oasis.tree.lanes import Lanes, advance, extract, hopes, spread, upper_bounds
from oasis.tree.runs import score_letters_ahead
from oasis.tree.walk import Walker, children_of

ENTRY_FIELDS = BRANCH_FIELDS + 3
BEST, TAKEN, NEXT = range(BRANCH_FIELDS, ENTRY_FIELDS)
"""An entry is a branch, whose LOW is its HIGH if it is accepted. It has the best score along its path; if it is a run,
the score from which its leaves are verified already; and the entry after it in its bucket."""

_NONE = -1
_EARLY = 6
"""A run's leaves are verified so much before their turn, to spare scoring the run again for each bucket."""
_VISITS_PER_CALL = 1 << 14
_ROOM = 2 * (len(LETTERS) + 1)
"""The entries, and the ranges of candidates, that one visit may add."""


class Queue(Struct):
    """The entries of one strand of a query, in a linked list for each shard and priority."""

    buckets: Int64Table
    entries: Int64Table
    columns: Bytes
    scores: Int8s  # Room for two vectors.
    used: Mutable = 0
    free: Mutable = _NONE
    overflowed: Mutable = False

    @classmethod
    def of(cls, shards: int, length: int, size: int) -> "Queue":
        """An empty queue of about so many bytes, which are touched only as they are needed."""
        count = max(size // (8 * ENTRY_FIELDS + 2 * length), shards)
        entries, columns = np.empty((count, ENTRY_FIELDS), np.int64), np.empty(count * 2 * length, np.uint8)
        return cls(np.full((shards, SATURATED + 1), _NONE), entries, columns, np.empty(2 * LANES, np.int8))


@kernel
def initialize(queue: Queue, walker: Walker, priority: int) -> None:
    """Algorithm 2: queue the root of each shard, where any row may start an alignment."""
    for shard in range(len(queue.buckets)):
        walker.candidates.shard = shard
        root = _push(queue, walker, read_node(walker.reader, shard, ROOT, walker.scratch), priority)
        entry = queue.entries[root]
        entry[SCORED], entry[BEST], entry[LOW], entry[HIGH] = 0, 0, 0, walker.lanes.profile.length
        _column(queue, walker, root)[:] = walker.lanes.root


@kernel
def search(queue: Queue, walker: Walker, scanner: Scanner, priority: int) -> bool:
    """Algorithm 1, for the entries of the highest priority, in the shards from the candidates' on.

    Do a bounded step of work, which leaves its end ranges with the scanner, and say whether there is more.
    """
    candidates, limit = walker.candidates, walker.visits + _VISITS_PER_CALL
    begin_step(scanner)
    while not is_full(scanner) and walker.visits < limit and not queue.overflowed:
        waiting = queue.buckets[candidates.shard, priority] != _NONE
        if scanner.first_window < candidates.filled:
            scan_on(scanner, candidates.windows[: candidates.filled])
        elif waiting and candidates.count + _ROOM <= len(candidates.ranges):
            _visit(queue, walker, priority)
        elif candidates.count:
            take_windows(candidates)
            scanner.first_window, walker.visits = 0, walker.visits + 1
        elif candidates.shard + 1 < len(queue.buckets):
            candidates.shard += 1
        else:
            return False
    return not queue.overflowed


@inline
def _visit(queue: Queue, walker: Walker, priority: int) -> None:
    if queue.used + _ROOM > len(queue.entries):
        queue.overflowed = True
        return
    slot = queue.buckets[walker.candidates.shard, priority]
    entry, walker.visits = queue.entries[slot], walker.visits + 1
    queue.buckets[walker.candidates.shard, priority] = entry[NEXT]
    if entry[LOW] == entry[HIGH]:
        _report(walker, entry[FIRST_LEAF], entry[LEAF_COUNT], -1)
    elif entry[SCORED] < entry[DEPTH] or entry[CHILD_SYMBOLS]:
        _expand(queue, walker, slot, priority)
    elif _score_run(queue, walker, slot, priority):
        return
    entry[NEXT], queue.free = queue.free, slot


@helper
def _expand(queue: Queue, walker: Walker, slot: int, priority: int) -> None:
    """Algorithm 3: score the next symbol of every path from an entry, and queue those that are viable or accepted."""
    entry, lanes = queue.entries[slot], walker.lanes
    children, symbols = children_of(walker, entry)
    walker.path_columns += count_bits(symbols)
    for first in range(0, len(LETTERS) + 1, LANES):
        spread(lanes, _column(queue, walker, slot), entry[LOW], entry[HIGH], len(LETTERS) + 1 - first)
        scores = advance(lanes, load(walker.every_symbol, first), entry[SCORED])[1]
        chosen = _note_scores(queue, lanes, scores, entry[BEST]) & (symbols & ~(1 << SEPARATOR)) >> first
        while chosen:
            lane = lowest_bit(chosen)
            chosen &= chosen - 1
            node = child_at(children, symbols, first + lane)
            best, hope = max(queue.scores[lane], entry[BEST]), queue.scores[LANES + lane]
            if best > entry[BEST]:
                accepted = queue.entries[_push(queue, walker, node, min(best, priority))]
                accepted[LOW] = accepted[HIGH] = 0
            if hope > best:
                viable = _push(queue, walker, node, min(hope, priority))
                child = queue.entries[viable]
                child[LOW], child[HIGH] = extract(lanes, lane, _column(queue, walker, viable))
                child[SCORED], child[BEST] = entry[SCORED] + 1, best


@helper
def _score_run(queue: Queue, walker: Walker, slot: int, priority: int) -> bool:
    """Report those leaves of a run whose turn it is. If others could count later, queue it again and say so."""
    entry, least, next_priority = queue.entries[slot], max(priority - _EARLY, 1), 0
    end = entry[FIRST_LEAF] + entry[LEAF_COUNT]
    for group in range(entry[FIRST_LEAF], end, GROUP):
        count = min(end - group, GROUP)
        planes = read_group(walker.reader, walker.candidates.shard, group, count, walker.scratch)
        for first in range(0, count, LANES):
            leaves = min(count - first, LANES)
            spread(walker.lanes, _column(queue, walker, slot), entry[LOW], entry[HIGH], leaves)
            _, scores, letters = score_letters_ahead(
                walker.reader, walker.lanes, planes[first:], count, not entry[SCORED]
            )
            walker.path_columns += letters * leaves
            unknown = in_text_only(walker.reader, planes[first:], count)
            promising = (_note_scores(queue, walker.lanes, scores, entry[BEST]) | unknown) & low_bits(leaves)
            due = 0
            while promising:
                lane = lowest_bit(promising)
                promising &= promising - 1
                most = SATURATED if unknown >> lane & 1 else max(queue.scores[lane], queue.scores[LANES + lane])
                if most < least:
                    next_priority = max(next_priority, most)
                elif most < entry[TAKEN]:
                    due |= 1 << lane
            if due and walker.candidates.count == len(walker.candidates.ranges):
                queue.overflowed = True
            elif due:
                _report(walker, group + first, leaves, due)
    if next_priority:
        entry[TAKEN] = least
        _link(queue, walker, slot, next_priority)
    return next_priority > 0


@inline
def _note_scores(queue: Queue, lanes: Lanes, scores: Vector, best: int) -> int:
    """Put what each lane scores, and then what it could come to, in `queue.scores`.

    Return a mask of the lanes that could beat `best`.
    """
    scored, hoped = upper_bounds(lanes, scores), hopes(lanes)
    store(queue.scores, 0, scored)
    store(queue.scores, LANES, hoped)
    return greater(maximum(scored, hoped), splat8(best))


@inline
def _report(walker: Walker, first: int, count: int, mask: int) -> None:
    """Hand leaves to the scan, with windows that hold any alignment through their starts."""
    reach = span(walker.lanes.profile, walker.lanes.cutoff)
    add_range(walker.candidates, first, count, (mask, 0), (reach, reach))


@inline
def _push(queue: Queue, walker: Walker, node: UInt32s, priority: int) -> int:
    """Queue a node in the shard at hand, and return its slot."""
    slot = queue.used if queue.free == _NONE else queue.free
    entry = queue.entries[slot]
    queue.used, queue.free = (slot + 1, _NONE) if queue.free == _NONE else (queue.used, entry[NEXT])
    copy_node(entry, node)
    entry[TAKEN] = SATURATED + 1
    _link(queue, walker, slot, priority)
    return slot


@inline
def _link(queue: Queue, walker: Walker, slot: int, priority: int) -> None:
    bucket = queue.buckets[walker.candidates.shard]
    queue.entries[slot, NEXT], bucket[priority] = bucket[priority], slot


@inline
def _column(queue: Queue, walker: Walker, slot: int) -> Bytes:
    size = 2 * walker.lanes.profile.length
    return queue.columns[slot * size : (slot + 1) * size]
