"""The second pass of a build: a shard's suffix tree, one lexical range at a time, on threads."""

import contextlib
import os
import queue
import secrets
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from indexer.building.budget import Budget
from indexer.building.planes import FLANK_CODES, pack_flanks, pack_lookahead
from indexer.building.prefix_table import write_prefix_table
from indexer.building.prefixes import Collector, collect, count_suffixes, plan_top
from indexer.building.shard_reader import read_whole
from indexer.building.subtree import SuffixSorter, build_subtree
from indexer.core.arrays import Bytes, Int64s, UInt32s, UInt32Table
from indexer.core.errors import UsageError
from indexer.format import layout
from indexer.format.blocks import BlockFile, seal
from indexer.format.layout import (
    CHILD_SYMBOLS,
    DEPTH,
    FILES,
    FIRST_CHILD,
    FIRST_LEAF,
    GROUP,
    LEAF_COUNT,
    LEAVES,
    NODES,
    PREFIXES,
    TEXT,
)
from indexer.format.manifest import Shape, Shard

BUCKETS_PER_TEXT = 256
"""No bucket holds more than this share of a large text, so that sorting one mostly stays in the CPU's cache."""
LEAST_BUCKET_LIMIT = 3 << 17
"""Buckets of this size keep the tables of prefixes under two bytes a symbol, however repetitive the text is."""
RANGE_LIMIT = 1 << 25
RANGES_PER_TEXT = 16
"""Whatever the memory, a range grows beyond RANGE_LIMIT suffixes only to keep the passes down to this many."""
SUFFIX_BYTES = 13
"""A key and a position, and a margin."""
SORTING_COST = 5
"""Sorting a suffix takes as much memory as holding this many: a copy of it, its look-ahead and up to two nodes."""
MAX_NODES = 2**31 - 1
"""An entry of the table of prefixes needs the last bit."""


def build_tree(
    index: Path, shard: Shard, shape: Shape, budget: Budget, progress: Callable[[int], object] = int
) -> Shard:
    """Give a spooled shard the files of its tree. `progress` hears of each count of finished leaves."""
    folder = index / shard.name
    # A cluster may run this twice at once, so each attempt has files of its own until they are whole.
    drafts = {file: folder / f"{FILES[file]}.{secrets.token_hex(4)}.draft" for file in shape.tree_files}
    text = read_whole(BlockFile(folder / FILES[TEXT], shard.sizes[FILES[TEXT]], shape.block_size))
    complete_depth = shape.prefix_length_for(count_suffixes(text, shape.step))
    with contextlib.ExitStack() as stack:
        files = [stack.enter_context(drafts[file].open("wb")).fileno() for file in (NODES, LEAVES, shape.planes_file)]
        _TreeBuilder(text, shape, complete_depth, budget, files, drafts[NODES]).run(progress)
    del text  # The budget has no room for it beside the nodes.
    if shape.has_flanks:
        write_prefix_table(drafts[NODES], complete_depth, drafts[PREFIXES])
    sizes = {FILES[file]: seal(folder / FILES[file], shape.block_size, draft) for file, draft in drafts.items()}
    return shard._replace(sizes=shard.sizes | sizes)


class _Workspace(NamedTuple):
    """One thread's memory: the suffixes of a range, and what sorting and writing one bucket needs."""

    keys: Int64s
    positions: UInt32s
    sorter: SuffixSorter
    planes: Bytes


class _TreeBuilder:
    def __init__(
        self, text: Bytes, shape: Shape, complete_depth: int, budget: Budget, files: list[int], draft: Path
    ) -> None:
        self.text, self.shape, self.draft = text, shape, draft
        self.nodes_file, self.leaves_file, self.planes_file = files
        self.abandoned = threading.Event()
        leaves = len(text) // shape.step
        bucket_limit = max(leaves // BUCKETS_PER_TEXT, shape.run_size, LEAST_BUCKET_LIMIT)
        self.top = plan_top(text, bucket_limit, shape, complete_depth)
        self.first_leaves, self.sizes = (
            self.top.nodes[[bucket.node for bucket in self.top.buckets], field].astype(np.int64)
            for field in (FIRST_LEAF, LEAF_COUNT)
        )
        # A run that is larger than a bucket is written in pieces, which must not cut its groups.
        self.piece = _whole_groups(min(bucket_limit, int(self.sizes.max())))
        suffixes = (budget.sorting_memory(len(text)) - self.top.slots.nbytes) // SUFFIX_BYTES
        overhead = SORTING_COST * self.piece
        self.threads = max(1, min(budget.threads, suffixes // (overhead + self.piece)))
        useful = min(leaves // self.threads, max(RANGE_LIMIT, leaves // RANGES_PER_TEXT))
        self.capacity = _whole_groups(max(min(suffixes // self.threads - overhead, useful), self.piece))
        self.workspaces: queue.SimpleQueue[_Workspace] = queue.SimpleQueue()
        for _ in range(self.threads):
            keys, positions = np.empty(self.capacity, np.int64), np.empty(self.capacity, np.uint32)
            sorter = SuffixSorter.allocate(text, shape, complete_depth, self.piece)
            self.workspaces.put(_Workspace(keys, positions, sorter, np.empty(shape.planes * self.piece, np.uint8)))

    def run(self, progress: Callable[[int], object]) -> None:
        """Write the content of the three files."""
        nodes, ranges = self.top.nodes, list(self._ranges())
        written, node_size = len(nodes), nodes[0].nbytes
        with ThreadPoolExecutor(self.threads) as threads, contextlib.ExitStack() as stack:
            stack.callback(self.abandoned.set)
            for numbers, node_counts in zip(ranges, threads.map(self._build_range, ranges), strict=True):
                for number, subtree in _take_subtrees(self._subtrees_path(numbers), node_counts):
                    if written + len(subtree) - 1 > MAX_NODES:
                        raise UsageError(f"a shard needs over {MAX_NODES:,} nodes: give --shard-size 512M")
                    subtree[:, FIRST_LEAF] += np.uint32(self.first_leaves[number])
                    subtree[subtree[:, CHILD_SYMBOLS] != 0, FIRST_CHILD] += np.uint32(written - 1)
                    nodes[self.top.buckets[number].node] = subtree[0]
                    _write_at(self.nodes_file, subtree[1:], written * node_size)
                    written += len(subtree) - 1
                progress(int(self.sizes[numbers].sum()))
        _write_at(self.nodes_file, nodes, 0)

    def _ranges(self) -> Iterator[range]:
        """Consecutive buckets that fit in memory together, or one that does not."""
        first, total = 0, 0
        for number, size in enumerate(self.sizes.tolist()):
            if total and total + size > self.capacity:
                yield range(first, number)
                first, total = number, 0
            total += size
        yield range(first, len(self.sizes))

    def _subtrees_path(self, numbers: range) -> Path:
        """Where a range's nodes wait until those before them are counted. No budget could foresee their size."""
        return self.draft.with_name(f"{numbers[0]}.{self.draft.name}")

    def _build_range(self, numbers: range) -> dict[int, int]:
        """Write a range's leaves and subtrees. Returns the count of nodes in each bucket that has a subtree."""
        space, node_counts = self.workspaces.get(), {}
        with contextlib.ExitStack() as stack:
            stack.callback(self.workspaces.put, space)
            subtrees = stack.enter_context(self._subtrees_path(numbers).open("wb"))
            for number, first_leaf, keys, positions in self._pieces(numbers, space):
                if self.abandoned.is_set():
                    break
                bucket = self.top.buckets[number]
                depth = int(self.top.nodes[bucket.node, DEPTH])
                nodes = space.sorter.nodes[: build_subtree(space.sorter, keys, positions, depth, bucket.splittable)]
                if self.shape.has_flanks:
                    pack_flanks(self.text, nodes, FLANK_CODES, positions, space.planes)
                else:
                    pack_lookahead(self.text, nodes, keys, positions, space.planes)
                _write_at(self.leaves_file, positions, positions.itemsize * first_leaf)
                _write_at(
                    self.planes_file, space.planes[: self.shape.planes * len(keys)], self.shape.planes * first_leaf
                )
                if bucket.splittable:
                    subtrees.write(nodes.data)
                    node_counts[number] = len(nodes)
        return node_counts

    def _pieces(self, numbers: range, space: _Workspace) -> Iterator[tuple[int, int, Int64s, UInt32s]]:
        """One pass over the text. Yields a bucket's number, a piece's first leaf, and the piece's suffixes."""
        buckets, first_leaf = self.top.buckets, int(self.first_leaves[numbers[0]])
        end_leaf = first_leaf + int(self.sizes[numbers].sum())
        starts = self.first_leaves - first_leaf
        cursors = np.empty_like(starts)
        keys = buckets[numbers[0]].low_key, buckets[numbers[-1]].high_key
        collector = Collector(self.text, self.shape.step, self.top.slots, *keys, cursors, space.keys, space.positions)
        for leaf in range(first_leaf, end_leaf, self.capacity):  # Only a lone, huge run takes more than one turn.
            collector.wanted = min(self.capacity, end_leaf - leaf)
            cursors[:] = starts
            while collector.wanted:
                if self.abandoned.is_set():
                    return
                collect(collector)
            for number in numbers:
                for start in range(starts[number], cursors[number], self.piece):
                    piece = slice(start, min(start + self.piece, cursors[number]))
                    yield number, leaf + start, space.keys[piece], space.positions[piece]


def _take_subtrees(path: Path, node_counts: dict[int, int]) -> Iterator[tuple[int, UInt32Table]]:
    with path.open("rb") as stream:
        for number, count in node_counts.items():
            yield number, np.fromfile(stream, np.uint32, count * layout.NODE_WORDS).reshape(count, layout.NODE_WORDS)
    path.unlink()


def _whole_groups(leaves: int) -> int:
    return -(-leaves // GROUP) * GROUP


def _write_at(descriptor: int, content: np.ndarray[Any, Any], offset: int) -> None:
    rest = content.reshape(-1).view(np.uint8)
    while len(rest):
        written = os.pwrite(descriptor, rest.data, offset)
        rest, offset = rest[written:], offset + written
