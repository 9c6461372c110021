"""Word hits of proteins from the tree: all positions of many queries go down together, without gaps.

A path goes on while it can still score `threshold` within a word. A leaf is a hit once its path and look-ahead reach
`goal`. The tree is read in its own order, and a node is read once for all the paths that come to it, so the more
queries there are, the less each of them waits for memory.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from indexer.core.alphabet import SEPARATOR, SYMBOLS
from indexer.core.arrays import Bytes, Int8s, Int32s, Int32Table, Int64s, Int64Table, UInt32s
from indexer.format.layout import (
    CHILD_SYMBOLS,
    DEPTH,
    FIRST_LEAF,
    GROUP,
    LEAF_COUNT,
    LOOKAHEAD_PLANES,
    NODE_WORDS,
)
from indexer.jit import Mutable, Struct, helper, inline, kernel
from indexer.jit.machine import low_bits, lowest_bit
from indexer.jit.vectors import LANES, MOST_LANES, Vector, add_saturated, greater, load, lookup, maximum, splat8
from oasis.queries.work import Work
from oasis.scan.buffers import per_thread
from oasis.storage.nodes import (
    ROOT,
    SCRATCH_BYTES,
    child_at,
    copy_node,
    leaves_within,
    prefetch_below,
    prefetch_positions,
    read_children,
    read_group,
    read_node,
    read_position,
    symbols_ahead,
)
from oasis.storage.reader import Reader
from oasis.storage.slabs import Slab

WALL = -60
"""The score of a separator, and of anything beyond a query."""
WALL_ROWS = 32
"""So many positions of a table stand before and after each query. It is more than any path or extension takes."""
MOST_SCORE = 20
MOST_POSITIONS = 1 << 15
"""The most positions in a `WordTable`, walls included."""

HIT_FIELDS = 2
TEXT_POSITION, START = range(HIT_FIELDS)
"""A hit: where it starts in its shard's text, and in the table."""

# A branch is a node with its range of `paths`. A path is a position of the query, above its score plus _BIAS.
_BRANCH_FIELDS = NODE_WORDS + 2
_FIRST_PATH, _PATHS = range(NODE_WORDS, _BRANCH_FIELDS)
_SCORE_BITS, _BIAS = 10, 512

_PATHS_AT_ONCE = 256
_DEEPEST = 20
"""Below this every leaf is a hit."""
_HITS_PER_CALL, _STEPS_PER_CALL = 1 << 14, 1 << 20
_HITS_AHEAD = 32
MOST_HITS = _HITS_PER_CALL + GROUP * _PATHS_AT_ONCE
"""The most hits in one of the tables that `word_hits` yields."""


class Thresholds(NamedTuple):
    """Scores are those of a `WordTable`."""

    size: int
    threshold: int
    goal: int
    hope: int
    """What each letter that a run's path lacks of a word is expected to add."""


class WordTable(Struct):
    """The scores of some queries in bytes, for each position and symbol, and then their `Thresholds`."""

    scores: Int8s
    gains: Int64s  # `gains[j]` is the most that the first j positions can score.
    firsts: Int64s  # The first position of each query, and then where another would start.
    owners: Int64s  # For each position, the number of its query.
    size: int
    threshold: int
    goal: int
    hope: int

    @classmethod
    def of(cls, queries: Sequence[Int32Table], thresholds: Thresholds) -> "WordTable":
        """From a row of SYMBOLS scores for each position of each query. None may exceed MOST_SCORE."""
        firsts = WALL_ROWS + np.cumsum([0, *(len(scores) + WALL_ROWS for scores in queries)])
        table = np.full((firsts[-1] + MOST_LANES // SYMBOLS, SYMBOLS), WALL, np.int8)
        for first, scores in zip(firsts.tolist(), queries, strict=False):
            table[first : first + len(scores), SEPARATOR + 1 :] = scores[:, SEPARATOR + 1 :].clip(WALL)
        gains = np.concatenate([[0], table.max(axis=1).clip(0).cumsum(dtype=np.int64)])
        owners = np.arange(-1, len(queries)).repeat(np.diff(firsts, prepend=0))
        return cls(table.ravel(), gains, firsts, owners, *thresholds)


class _Walk(Struct):
    reader: Reader
    table: WordTable
    slab: Int64s
    stack: Int64Table
    paths: Int32s
    sizes: Int64s  # For each child of the node at hand, the count of its paths.
    scratch: Bytes
    hits: Int64Table  # Until the step ends they have a leaf for their TEXT_POSITION.
    shard: Mutable = 0
    waiting: Mutable = 0
    scored: Mutable = 0  # The paths of the top branch that have met its first group of leaves.
    count: Mutable = 0


@per_thread
def _buffers() -> dict[str, Any]:
    return {
        "stack": np.empty(((_DEEPEST + 1) * SYMBOLS, _BRANCH_FIELDS), np.int64),
        "paths": np.empty((_DEEPEST + 1) * SYMBOLS * MOST_POSITIONS, np.int32),
        "sizes": np.empty(SYMBOLS, np.int64),
        "scratch": np.empty(SCRATCH_BYTES, np.uint8),
        "hits": np.empty((MOST_HITS, HIT_FIELDS), np.int64),
    }


def word_hits(work: Work, table: WordTable, starts: Int64s, shard: int, slab: Slab) -> Iterator[Int64Table]:
    """The hits of the words at some positions, in no order, among those leaves of a shard that lie in a slab.

    Each table of hits lasts until the next is asked for.
    """
    walk = _Walk(work.reader, table, np.array(slab), **_buffers())
    _begin(walk, shard, starts)
    while walk.waiting:
        _walk_on(walk)
        work.check()
        yield walk.hits[: walk.count]


@inline
def _scores_at(table: WordTable, position: int) -> Int8s:
    return table.scores[position * SYMBOLS :]


@inline
def _most(table: WordTable, first: int, end: int) -> int:
    """What some positions can score."""
    return table.gains[max(first, end)] - table.gains[first]


@inline
def _unpacked(path: int) -> tuple[int, int]:
    return path >> _SCORE_BITS, (path & (1 << _SCORE_BITS) - 1) - _BIAS


@kernel
def _begin(walk: _Walk, shard: int, starts: Int64s) -> None:
    walk.shard, walk.waiting = shard, 0
    for number in range(len(starts)):
        walk.paths[number] = starts[number] << _SCORE_BITS | _BIAS
    _push(walk, read_node(walk.reader, shard, ROOT, walk.scratch), 0, len(starts))


@kernel
def _walk_on(walk: _Walk) -> None:
    walk.count = steps = 0
    while walk.waiting and walk.count < _HITS_PER_CALL and steps < _STEPS_PER_CALL:
        branch = walk.stack[walk.waiting - 1]
        paths = walk.paths[branch[_FIRST_PATH] : branch[_FIRST_PATH] + branch[_PATHS]]
        if branch[CHILD_SYMBOLS] and branch[DEPTH] < _DEEPEST:
            walk.waiting, steps = walk.waiting - 1, steps + len(paths)
            _expand(walk, branch, paths)
            continue
        some = paths[walk.scored : min(walk.scored + _PATHS_AT_ONCE, len(paths))]
        _score_group(walk, branch, some)
        walk.scored, steps = walk.scored + len(some), steps + len(some)
        if walk.scored == len(paths):
            branch[FIRST_LEAF], branch[LEAF_COUNT] = branch[FIRST_LEAF] + GROUP, branch[LEAF_COUNT] - GROUP
            walk.waiting, walk.scored = walk.waiting - (branch[LEAF_COUNT] <= 0), 0
    hits = walk.hits
    for number in range(walk.count):
        prefetch_positions(walk.reader, walk.shard, hits[min(number + _HITS_AHEAD, walk.count - 1), TEXT_POSITION], 1)
        hits[number, TEXT_POSITION] = read_position(walk.reader, walk.shard, hits[number, TEXT_POSITION])


@inline
def _push(walk: _Walk, node: UInt32s, first_path: int, count: int) -> None:
    """Make a node wait, and start to fetch what its visit will read."""
    branch = walk.stack[walk.waiting]
    copy_node(branch, node)
    branch[_FIRST_PATH], branch[_PATHS], walk.waiting = first_path, count, walk.waiting + 1
    prefetch_below(walk.reader, walk.shard, branch, LOOKAHEAD_PLANES)


@helper
def _expand(walk: _Walk, branch: Int64s, paths: Int32s) -> None:
    """Deal a node's paths out to its children. Those that have reached the goal go to all of them, as they are."""
    table, symbols, depth, count = walk.table, branch[CHILD_SYMBOLS], branch[DEPTH], len(paths)
    children = read_children(walk.reader, walk.shard, branch, walk.scratch)
    free, reached = branch[_FIRST_PATH] + count, 0
    for number in range(count):
        start, score = _unpacked(paths[number])
        scores, chosen, done = _scores_at(table, start + depth), 0, score >= table.goal
        least = table.threshold - score - _most(table, start + depth + 1, start + table.size)
        for first in range(0, SYMBOLS, LANES):
            chosen |= greater(load(scores, first), splat8(min(max(least, WALL + 1), 127) - 1)) << first
        chosen = symbols if done else chosen & symbols
        while chosen:
            symbol = lowest_bit(chosen)
            size = walk.sizes[symbol] if reached >> symbol & 1 else 0
            walk.paths[free + symbol * count + size] = paths[number] + (0 if done else scores[symbol])
            walk.sizes[symbol], reached, chosen = size + 1, reached | 1 << symbol, chosen & chosen - 1
    while reached:
        symbol = lowest_bit(reached)
        reached &= reached - 1
        child, first_path = child_at(children, symbols, symbol), free + symbol * count
        low, high = leaves_within(walk.slab, walk.shard, child[FIRST_LEAF], child[LEAF_COUNT])
        if low < high:
            size = _enter(table, child, depth + 1, walk.paths[first_path : first_path + walk.sizes[symbol]])
            if size:
                _push(walk, child, first_path, size)


@inline
def _enter(table: WordTable, node: UInt32s, scored: int, paths: Int32s) -> int:
    """Credit paths with the best that the rest of an arc could be. Keep those that have hope in a run; count them."""
    depth, kept = node[DEPTH], 0
    if depth == scored and (node[CHILD_SYMBOLS] or depth >= table.size):
        return len(paths)
    least = -_BIAS if node[CHILD_SYMBOLS] else table.threshold - table.hope * max(table.size - depth, 0)
    for number in range(len(paths)):
        start, score = _unpacked(paths[number])
        score = min(score + _most(table, start + scored, start + min(depth, _DEEPEST)), max(score, table.goal))
        paths[kept] = start << _SCORE_BITS | score + _BIAS
        kept += score >= least
    return kept


@inline
def _score_group(walk: _Walk, branch: Int64s, paths: Int32s) -> None:
    """Add the hits among a branch's first leaves. It is a run, unless it is so deep that they all are hits."""
    table, count, is_run = walk.table, min(branch[LEAF_COUNT], GROUP), branch[DEPTH] < _DEEPEST
    planes = read_group(walk.reader, walk.shard, branch[FIRST_LEAF], count, walk.scratch) if is_run else walk.scratch
    below_goal, depth = splat8(table.goal - 1), min(branch[DEPTH], _DEEPEST)
    for first in range(0, count, LANES):
        ahead = planes[first:]
        text = (
            symbols_ahead(walk.reader, ahead, count, 0),
            symbols_ahead(walk.reader, ahead, count, 1),
            symbols_ahead(walk.reader, ahead, count, 2),
        )
        for number in range(len(paths)):
            start, score = _unpacked(paths[number])
            scores, total = _scores_at(table, start + depth), splat8(max(score, -128))
            total, best = _add_three(scores, text[0], total, total)
            total, best = _add_three(scores[3 * SYMBOLS :], text[1], total, best)
            total, best = _add_three(scores[6 * SYMBOLS :], text[2], total, best)
            chosen = (greater(best, below_goal) if is_run else -1) & low_bits(min(count - first, LANES))
            while chosen:
                hit = walk.hits[walk.count]
                hit[TEXT_POSITION], hit[START] = branch[FIRST_LEAF] + first + lowest_bit(chosen), start
                walk.count, chosen = walk.count + 1, chosen & chosen - 1


@inline
def _add_three(
    scores: Int8s, text: tuple[Vector, Vector, Vector], total: Vector, best: Vector
) -> tuple[Vector, Vector]:
    first = add_saturated(total, lookup(scores, 0, text[0]))
    second = add_saturated(first, lookup(scores, SYMBOLS, text[1]))
    third = add_saturated(second, lookup(scores, 2 * SYMBOLS, text[2]))
    return third, maximum(maximum(best, first), maximum(second, third))
