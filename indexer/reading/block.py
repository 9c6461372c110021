"""Queries in arrays, as they go from the reader through the kernels to the writers."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from indexer.core.arrays import Bytes, Int64s
from indexer.reading.query import Query


class QueryBlock:
    """Consecutive checked queries. Query n has the ASCII `letters` from `starts[n]` up to `starts[n + 1]`.

    Its UTF-8 header lies in `headers` likewise. Both kinds of starts begin with 0.
    """

    def __init__(self, letters: Bytes, starts: Int64s, headers: Bytes, header_starts: Int64s) -> None:
        self.letters, self.starts, self.headers, self.header_starts = letters, starts, headers, header_starts

    @classmethod
    def of(cls, queries: Sequence[Query]) -> "QueryBlock":
        """The block of some queries."""
        letters = _packed([query.sequence.encode() for query in queries])
        return cls(*letters, *_packed([query.header.encode() for query in queries]))

    @classmethod
    def joined(cls, blocks: Sequence["QueryBlock"]) -> "QueryBlock":
        """One or more blocks as one."""
        if len(blocks) == 1:
            return blocks[0]
        letters, headers = np.concatenate([b.letters for b in blocks]), np.concatenate([b.headers for b in blocks])
        return cls(letters, _chained(b.starts for b in blocks), headers, _chained(b.header_starts for b in blocks))

    def part(self, first: int, end: int) -> "QueryBlock":
        """The queries from `first` up to `end`, or to the last."""
        if first == 0 and end >= len(self):
            return self
        starts, header_starts = self.starts[first : end + 1], self.header_starts[first : end + 1]
        letters, headers = self.letters[starts[0] : starts[-1]], self.headers[header_starts[0] : header_starts[-1]]
        return QueryBlock(letters, starts - starts[0], headers, header_starts - header_starts[0])

    @property
    def lengths(self) -> Int64s:
        """The letters of each query."""
        return self.starts[1:] - self.starts[:-1]

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, number: int) -> Query:
        header = self.headers.data[self.header_starts[number] : self.header_starts[number + 1]]
        return Query(
            str(header, "utf-8"), str(self.letters.data[self.starts[number] : self.starts[number + 1]], "ascii")
        )

    def __iter__(self) -> Iterator[Query]:
        return map(Query, _unpacked(self.headers, self.header_starts), _unpacked(self.letters, self.starts))


def _packed(texts: list[bytes]) -> tuple[Bytes, Int64s]:
    starts = np.fromiter(itertools.accumulate(map(len, texts), initial=0), np.int64, len(texts) + 1)
    return np.frombuffer(b"".join(texts), np.uint8), starts


def _unpacked(text: Bytes, starts: Int64s) -> Iterator[str]:
    content = text.tobytes()
    return (content[start:end].decode() for start, end in itertools.pairwise(starts.tolist()))


def _chained(starts: Iterable[Int64s]) -> Int64s:
    return np.concatenate([[0], *map(np.diff, starts)]).cumsum()
