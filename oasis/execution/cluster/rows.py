"""The hits of a chunk of queries, in a form that can be cut, joined and reordered."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from indexer.core.arrays import Bools, Bytes, Floats, Int64s, Int64Table
from oasis.results.batch import COLUMNS, HEADER, HEADER_LENGTH, LENGTH, QUERY, ROWS, TARGET

Key = tuple[float, ...]


class KeyedHits(NamedTuple):
    """The columns of a `Batch`, with QUERY counted from the start of the chunk."""

    table: Int64Table
    text: Bytes
    evalues: Floats
    bit_scores: Floats
    sort_keys: Floats
    """After the query, the first key of output order, on which `top` decides ties. Less is better."""
    demerits: Floats
    """The second key. The third is the target, and a target's hits all come from one part, already in order."""

    @property
    def size(self) -> int:
        """The bytes that the hits take."""
        return sum(column.nbytes for column in self)

    def key(self, row: int) -> Key:
        """A hit's place in output order."""
        return self.table[row, QUERY], self.sort_keys[row], self.demerits[row], self.table[row, TARGET]

    def in_order(self) -> "KeyedHits":
        """The hits by their keys. Those with equal keys keep their order."""
        return self.pick(np.lexsort((self.table[:, TARGET], self.demerits, self.sort_keys, self.table[:, QUERY])))

    def pick(self, which: slice | Int64s | Bools) -> "KeyedHits":
        """Some of the hits, with all of the text."""
        columns = self.evalues, self.bit_scores, self.sort_keys, self.demerits
        return KeyedHits(self.table[which], self.text, *(column[which] for column in columns))


NO_HITS = KeyedHits(np.empty((0, COLUMNS), np.int64), np.empty(0, np.uint8), *np.empty((4, 0)))


def joined(pieces: Sequence[KeyedHits]) -> KeyedHits:
    """A copy of the pieces one after another, each with only the stretch of text that its hits use."""
    trimmed, size = [NO_HITS], 0
    for piece in pieces:
        if len(table := piece.table.copy()):
            start = table[:, [ROWS, HEADER]].min()
            end = max((table[:, ROWS] + 3 * table[:, LENGTH]).max(), (table[:, HEADER] + table[:, HEADER_LENGTH]).max())
            table[:, [ROWS, HEADER]] += size - start
            trimmed.append(piece._replace(table=table, text=piece.text[start:end]))
            size += end - start
    return KeyedHits._make(map(np.concatenate, zip(*trimmed, strict=True)))
