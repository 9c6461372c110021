"""Matches without differences, for many queries in one call: straight down the tree, then checked in the text."""

import numpy as np

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Bytes, Int8s, Int64s, Int64Table
from indexer.format.layout import (
    CHILD_SYMBOLS,
    DEPTH,
    FIRST_CHILD,
    FIRST_LEAF,
    GROUP,
    LEAF_COUNT,
    LEAVES,
    LOOKAHEAD_SYMBOLS,
)
from indexer.jit import Counter, Struct, helper, inline, kernel
from indexer.jit.machine import count_bits, lowest_bit
from indexer.jit.vectors import LANES, greater, lookup, splat8
from oasis.engines.match.alignment import Queries, query_of
from oasis.results.hsps import empty_hsps, set_hsp
from oasis.storage.nodes import SCRATCH_BYTES, read_group, read_nodes, symbols_ahead
from oasis.storage.reader import POSITION_BITS, Reader, locate, read_text, read_word

CAPACITY = 1 << 14
_STACK = 256
_STEPS_PER_QUERY = 1 << 17
_STEPS_PER_CALL = 1 << 21


class Lookup(Struct):
    """Queries to look up, and the HSPs of those that are done, by query but otherwise in no order."""

    reader: Reader
    queries: Queries
    strands: Int64s
    matrices: Int8s  # For each of the strands, 1 where a query symbol matches a symbol of the text.
    stack: Int64s
    group: Bytes
    scratch: Bytes
    found: Int64Table
    owners: Int64s
    count: Counter = 0
    steps: Counter = 0  # What is left for the query at hand.

    @classmethod
    def of(cls, reader: Reader, queries: Queries, longest: int, strands: Int64s, matrices: Int8s) -> "Lookup":
        """Room for CAPACITY finds."""
        scratch = np.empty(SCRATCH_BYTES, np.uint8), np.empty(longest, np.uint8)
        found = empty_hsps(CAPACITY), np.empty(CAPACITY, np.int64)
        return cls(reader, queries, strands, matrices, np.empty(_STACK, np.int64), *scratch, *found)


class Sought(Struct):
    """One strand of one query in one shard."""

    number: Counter
    side: Counter
    shard: Counter


@kernel
def look_up(task: Lookup, sought: Sought, first: int) -> int:
    """Look up queries from `first` on, and return the first that is not done.

    That is `first` itself if it has too many matches, or is so degenerate that too many paths match.
    """
    task.count = spent = 0
    for number in range(first, len(task.queries.starts) - 1):
        count, task.steps, sought.number = task.count, _STEPS_PER_QUERY, number
        for side in range(len(task.strands)):
            for shard in range(len(task.reader.text_sizes)):
                sought.side, sought.shard = side, shard
                _descend(task, sought)
        spent += _STEPS_PER_QUERY - task.steps
        if task.steps < 0 or spent > _STEPS_PER_CALL:
            task.count = count
            return number
    return len(task.queries.starts) - 1


@inline
def _matches(task: Lookup, sought: Sought, depth: int) -> Int8s:
    """For each symbol, whether it matches so far into an occurrence."""
    query = query_of(task.queries, sought.number)
    letter = query[depth if task.strands[sought.side] > 0 else len(query) - 1 - depth]
    return task.matrices[(sought.side * SYMBOLS + letter) * SYMBOLS :]


@helper
def _descend(task: Lookup, sought: Sought) -> None:
    """Follow the children that match. The symbols inside an arc are left to the check in the text."""
    length, stack = len(query_of(task.queries, sought.number)), task.stack
    stack[0], waiting = 0, 1
    while waiting and task.steps >= 0:
        waiting, task.steps = waiting - 1, task.steps - 1
        node = read_nodes(task.reader, sought.shard, stack[waiting], 1, task.group)
        symbols, depth, first, end = (
            node[CHILD_SYMBOLS],
            node[DEPTH],
            node[FIRST_LEAF],
            node[FIRST_LEAF] + node[LEAF_COUNT],
        )
        if depth >= length:
            for leaf in range(first, min(end, first + task.steps + 1)):
                _check(task, sought, leaf)
        elif not symbols:
            for leaf in range(first, min(end, first + GROUP * (task.steps + 1)), GROUP):
                _filter_group(task, sought, leaf, min(end - leaf, GROUP), depth)
        elif waiting + count_bits(symbols) > len(stack):
            task.steps = -1
        else:
            matches = _matches(task, sought, depth)
            for child in range(node[FIRST_CHILD], node[FIRST_CHILD] + count_bits(symbols)):
                stack[waiting] = child
                waiting += matches[lowest_bit(symbols)] > 0
                symbols &= symbols - 1


@helper
def _filter_group(task: Lookup, sought: Sought, first_leaf: int, count: int, depth: int) -> None:
    planes = read_group(task.reader, sought.shard, first_leaf, count, task.group)
    length = len(query_of(task.queries, sought.number))
    task.steps -= 1
    for first in range(0, count, LANES):
        chosen = -1 if count - first >= 64 else (1 << count - first) - 1
        for ahead in range(min(LOOKAHEAD_SYMBOLS, length - depth)):
            symbols = symbols_ahead(planes[first:], count, ahead // 3)[ahead % 3]
            chosen &= greater(lookup(_matches(task, sought, depth + ahead), 0, symbols), splat8(0))
        while chosen and task.steps >= 0:
            _check(task, sought, first_leaf + first + lowest_bit(chosen))
            chosen &= chosen - 1


@helper
def _check(task: Lookup, sought: Sought, leaf: int) -> None:
    reader, length = task.reader, len(query_of(task.queries, sought.number))
    position = read_word(reader, sought.shard, LEAVES, leaf)
    task.steps = -1 if task.count == len(task.found) else task.steps - 1 - length // 64
    if task.steps < 0 or position + length >= reader.text_sizes[sought.shard]:
        return
    place = sought.shard << POSITION_BITS | position
    text = read_text(reader, place, length, task.scratch)
    for depth in range(length):
        if _matches(task, sought, depth)[text[depth]] <= 0:
            return
    locate(reader, place)
    set_hsp(task.found[task.count], reader, length, task.strands[sought.side], place, place + length, length)
    task.owners[task.count] = sought.number
    task.count += 1
