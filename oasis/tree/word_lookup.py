"""Where words of DNA occur: thousands of them go down the tree side by side, so that their reads overlap.

The answer is a superset. Letters within an arc, and those beyond what a leaf holds, are left to the caller to compare.
"""

import numpy as np

from indexer.core.alphabet import SYMBOLS, encode
from indexer.core.arrays import Bytes, Int64s, Int64Table
from indexer.format.layout import (
    BASE_ORDER,
    CHILD_SYMBOLS,
    DEPTH,
    FIRST_CHILD,
    FIRST_LEAF,
    GROUP,
    HAS_OTHER_LETTERS,
    LEAF_COUNT,
    LOOKAHEAD_PLANES,
    NODE_WORDS,
)
from indexer.jit import Mutable, Struct, helper, inline, kernel
from indexer.jit.machine import low_bits, lowest_bit
from indexer.jit.vectors import LANES, greater, splat8
from oasis.queries.work import Work
from oasis.storage.nodes import (
    ROOT,
    SCRATCH_BYTES,
    copy_node,
    in_text_only,
    letters_ahead,
    prefetch_group,
    prefetch_node,
    prefetch_positions,
    prefetch_prefix,
    rank_of,
    read_group,
    read_node,
    read_position,
    read_prefix,
    symbols_ahead,
)
from oasis.storage.reader import Reader

START_BITS = 29
"""An *occurrence* is one number: its diagonal, above so many bits of its word's start among the symbols."""

_WORDS_AT_ONCE = 64
_LEAVES_PER_CALL = 1 << 24
_SORTED_LETTERS = 12

# A descent is the node that a word has come to, with the word's start and the number of the node that it reads next.
_DESCENT_FIELDS = NODE_WORDS + 2
_START, _NEXT = range(NODE_WORDS, _DESCENT_FIELDS)
_ARRIVED = -1

_BASE_NUMBERS = np.zeros(SYMBOLS, np.uint8)
_BASE_NUMBERS[encode(BASE_ORDER)] = range(4)


@inline
def occurrence(position: int, start: int) -> int:
    """A position in a shard's text and a word's start, as a number that sorts by diagonal and then along it."""
    return position - start << START_BITS | start


@inline
def unpacked(occurrence: int) -> tuple[int, int]:
    """The position in the text and the word's start."""
    start = occurrence & (1 << START_BITS) - 1
    return (occurrence >> START_BITS) + start, start


class _Lookup(Struct):
    reader: Reader
    shard: int
    symbols: Bytes
    starts: Int64s
    size: int
    base_numbers: Bytes
    descents: Int64Table
    scratch: Bytes
    found: Int64s  # Until a batch of words ends, its occurrences have a leaf in place of a position.
    done: Mutable = 0
    count: Mutable = 0  # It may be more than `found` holds, and then nothing else counts.
    leaves: Mutable = 0


def look_up(work: Work, shard: int, symbols: Bytes, starts: Int64s, size: int, room: Int64s) -> Int64s | None:
    """The occurrences, in no order, of the words of a size at some starts, which must hold only A, C, G and T.

    Only those at the leaves of the tree are found, which in a sparse index are not all. They are written to `room`,
    and if they are too many for that, None is returned.
    """
    # In the order of the tree, no block has to be read twice.
    _add_sort_keys(symbols, keys := starts.copy(), min(size, _SORTED_LETTERS))
    keys.sort()
    descents, scratch = np.empty((_WORDS_AT_ONCE, _DESCENT_FIELDS), np.int64), np.empty(SCRATCH_BYTES, np.uint8)
    starts = keys & (1 << START_BITS) - 1
    lookup = _Lookup(work.reader, shard, symbols, starts, size, _BASE_NUMBERS, descents, scratch, room)
    while lookup.done < len(starts) and lookup.count <= len(room):
        _look_up_more(lookup)
        work.check()
    return room[: lookup.count] if lookup.count <= len(room) else None


@kernel
def _add_sort_keys(symbols: Bytes, starts: Int64s, letters: int) -> None:
    for number in range(len(starts)):
        key = 0
        for offset in range(letters):
            code = symbols[starts[number] + offset] >> 1 & 3  # 0, 1, 3 and 2 for A, C, G and T.
            key = key << 2 | code ^ code >> 1
        starts[number] |= key << START_BITS


@kernel
def _look_up_more(lookup: _Lookup) -> None:
    reader, found = lookup.reader, lookup.found
    lookup.leaves = 0
    while lookup.done < len(lookup.starts) and lookup.leaves < _LEAVES_PER_CALL:
        descents, first = lookup.descents[: min(_WORDS_AT_ONCE, len(lookup.starts) - lookup.done)], lookup.count
        _begin(lookup, descents)
        while _descend(lookup, descents):
            pass
        for number in range(len(descents)):
            _list_leaves(lookup, descents[number])
        if lookup.count > len(found):
            return
        for number in range(first, lookup.count):
            leaf, start = unpacked(found[number])
            found[number] = occurrence(read_position(reader, lookup.shard, leaf), start)
        lookup.done += len(descents)


@helper
def _begin(lookup: _Lookup, descents: Int64Table) -> None:
    """Start the next words at the nodes that the table of prefixes has for them, or at the root if there is none."""
    reader, shard = lookup.reader, lookup.shard
    length = min(reader.prefix_lengths[shard], lookup.size)
    for number in range(len(descents)):
        start, entry = lookup.starts[lookup.done + number], 0
        for offset in range(length):
            entry = 4 * entry + 1 + lookup.base_numbers[lookup.symbols[start + offset]]
        descents[number, _START], descents[number, _NEXT] = start, entry if length else ROOT
        if length:
            prefetch_prefix(reader, shard, entry)
    for number in range(len(descents) if length else 0):
        node = read_prefix(reader, shard, descents[number, _NEXT]) & ~HAS_OTHER_LETTERS
        descents[number, _NEXT], descents[number, LEAF_COUNT] = node or _ARRIVED, 0
        prefetch_node(reader, shard, node)


@helper
def _descend(lookup: _Lookup, descents: Int64Table) -> bool:
    """Take each word down one node, and say whether any has further to go. One that does not occur has no leaves."""
    reader, shard, further = lookup.reader, lookup.shard, False
    for number in range(len(descents)):
        descent = descents[number]
        if descent[_NEXT] == _ARRIVED:
            continue
        copy_node(descent, read_node(reader, shard, descent[_NEXT], lookup.scratch))
        descent[_NEXT] = _ARRIVED
        if descent[DEPTH] >= lookup.size:
            prefetch_positions(reader, shard, descent[FIRST_LEAF], min(descent[LEAF_COUNT], GROUP))
        elif not descent[CHILD_SYMBOLS]:
            prefetch_group(reader, shard, descent[FIRST_LEAF], min(descent[LEAF_COUNT], GROUP), LOOKAHEAD_PLANES)
        else:
            symbol = lookup.symbols[descent[_START] + descent[DEPTH]]
            if descent[CHILD_SYMBOLS] >> symbol & 1:
                descent[_NEXT], further = descent[FIRST_CHILD] + rank_of(descent[CHILD_SYMBOLS], symbol), True
                prefetch_node(reader, shard, descent[_NEXT])
            else:
                descent[LEAF_COUNT] = 0
    return further


@helper
def _list_leaves(lookup: _Lookup, descent: Int64s) -> None:
    """List those leaves of a word's last node that may go on with the rest of it."""
    reader, start, end = lookup.reader, descent[_START], descent[FIRST_LEAF] + descent[LEAF_COUNT]
    lookup.leaves += GROUP + descent[LEAF_COUNT]
    for group in range(descent[FIRST_LEAF], end, GROUP):
        if lookup.count > len(lookup.found):
            return
        count, known = min(end - group, GROUP), min(descent[DEPTH], lookup.size)
        rest = lookup.symbols[start + known : start + min(lookup.size, known + letters_ahead(reader))]
        planes = read_group(reader, lookup.shard, group, count, lookup.scratch) if len(rest) else lookup.scratch
        for first in range(0, count, LANES):
            chosen = _going_on_with(reader, planes[first:], count, rest) if len(rest) else -1
            chosen &= low_bits(min(count - first, LANES))
            while chosen:
                leaf, chosen = group + first + lowest_bit(chosen), chosen & chosen - 1
                if lookup.count < len(lookup.found):
                    lookup.found[lookup.count] = occurrence(leaf, start)
                    prefetch_positions(reader, lookup.shard, leaf, 1)
                lookup.count += 1


@inline
def _going_on_with(reader: Reader, planes: Bytes, count: int, rest: Bytes) -> int:
    """A mask of the leaves whose planes do not rule out that some symbols follow their run's path."""
    zero = differences = splat8(0)
    for triple in range((len(rest) + 2) // 3):
        for offset, symbols in enumerate(symbols_ahead(reader, planes, count, triple)):
            if 3 * triple + offset < len(rest):
                differences = differences | symbols - splat8(rest[3 * triple + offset])
    return ~(greater(differences, zero) | greater(zero, differences)) | in_text_only(reader, planes, count)
