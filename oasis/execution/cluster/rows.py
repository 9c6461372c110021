"""The hits of a chunk of queries, in a form that can be cut, joined and reordered."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from indexer.core.arrays import Bools, Bytes, Floats, Int64s, Int64Table
from oasis.results.batch import COLUMNS, HEADER, HEADER_LENGTH, LENGTH, ROWS
from oasis.results.output_order import leading_keys, output_order

Key = tuple[float, ...]


class ChunkHits(NamedTuple):
    """The columns of a `Batch`, with QUERY counted from the start of the chunk."""

    table: Int64Table
    text: Bytes
    evalues: Floats
    bit_scores: Floats

    @property
    def size(self) -> int:
        """The bytes that the hits take."""
        return sum(column.nbytes for column in self)

    def key(self, by_evalue: bool, row: int) -> Key:
        """The `leading_keys` of one hit, which give its place in output order."""
        return tuple(key[0] for key in leading_keys(self.table[[row]], self.evalues[[row]], by_evalue))

    def in_order(self, by_evalue: bool) -> "ChunkHits":
        """The hits in output order, if those of each target are so already."""
        return self.pick(output_order(self.table, self.evalues, by_evalue))

    def pick(self, which: slice | Int64s | Bools) -> "ChunkHits":
        """Some of the hits, with all of the text."""
        return ChunkHits(self.table[which], self.text, self.evalues[which], self.bit_scores[which])


NO_HITS = ChunkHits(np.empty((0, COLUMNS), np.int64), np.empty(0, np.uint8), np.empty(0), np.empty(0))


def joined(pieces: Sequence[ChunkHits]) -> ChunkHits:
    """A copy of the pieces one after another, each with only the part of the text that its hits use."""
    trimmed, size = [NO_HITS], 0
    for piece in pieces:
        if len(table := piece.table.copy()):
            start = table[:, [ROWS, HEADER]].min()
            end = max((table[:, ROWS] + 3 * table[:, LENGTH]).max(), (table[:, HEADER] + table[:, HEADER_LENGTH]).max())
            table[:, [ROWS, HEADER]] += size - start
            trimmed.append(piece._replace(table=table, text=piece.text[start:end]))
            size += end - start
    return ChunkHits._make(map(np.concatenate, zip(*trimmed, strict=True)))
