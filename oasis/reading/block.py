"""Queries in arrays, as they go from the reader through the kernels to the writers."""

import dataclasses
import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from indexer.core.arrays import Bytes, Int64s
from indexer.reading.query import Query, WhollyNamed
from oasis.reading.structured_query import StructuredQuery


@dataclasses.dataclass(eq=False, slots=True)
class QueryBlock:
    """Consecutive checked queries. Query n has the ASCII `letters` from `starts[n]` up to `starts[n + 1]`.

    Its UTF-8 header lies in `headers` likewise. Both kinds of starts begin with 0. Its id is the first
    `id_sizes[n]` bytes of that. Patterns, matrices and primer sets have no letters: query n is then `structured[n]`.
    """

    letters: Bytes
    starts: Int64s
    headers: Bytes
    header_starts: Int64s
    id_sizes: Int64s
    structured: tuple[StructuredQuery, ...] = ()
    kept: tuple[tuple[str, ...], ...] = ()
    """With `--keep-columns`, the other cells of each query's row. Without it, this is empty."""

    @classmethod
    def of(cls, queries: Sequence[Query | StructuredQuery]) -> "QueryBlock":
        """The block of some queries, of which either all are sequences or none."""
        letters = _packed([query.sequence.encode() if isinstance(query, Query) else b"" for query in queries])
        headers = _packed([query.header.encode() for query in queries])
        id_sizes = np.array([len(query.id.encode()) for query in queries], np.int64)
        structured = tuple(query for query in queries if not isinstance(query, Query))
        return cls(*letters, *headers, id_sizes, structured)

    @classmethod
    def joined(cls, blocks: Sequence["QueryBlock"]) -> "QueryBlock":
        """One or more blocks as one."""
        if len(blocks) == 1:
            return blocks[0]
        letters, headers = np.concatenate([b.letters for b in blocks]), np.concatenate([b.headers for b in blocks])
        starts, header_starts = _chained(b.starts for b in blocks), _chained(b.header_starts for b in blocks)
        id_sizes = np.concatenate([b.id_sizes for b in blocks])
        structured = tuple(query for block in blocks for query in block.structured)
        kept = tuple(cells for block in blocks for cells in block.kept)
        return cls(letters, starts, headers, header_starts, id_sizes, structured, kept)

    def part(self, first: int, end: int) -> "QueryBlock":
        """The queries from `first` up to `end`, or to the last."""
        if first == 0 and end >= len(self):
            return self
        starts, header_starts = self.starts[first : end + 1], self.header_starts[first : end + 1]
        letters, headers = self.letters[starts[0] : starts[-1]], self.headers[header_starts[0] : header_starts[-1]]
        starts, header_starts = starts - starts[0], header_starts - header_starts[0]
        own = self.id_sizes[first:end], self.structured[first:end], self.kept[first:end]
        return QueryBlock(letters, starts, headers, header_starts, *own)

    @property
    def size(self) -> int:
        """The letters of all its queries, or what counts as such. Waves are measured in these."""
        return len(self.letters) + sum(query.size for query in self.structured)

    @property
    def lengths(self) -> Int64s:
        """The letters of each query."""
        return self.starts[1:] - self.starts[:-1]

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, number: int) -> Query:
        """The name and letters of a query. For a structured one, that is only its name."""
        header = self.headers.data[self.header_starts[number] : self.header_starts[number + 1]]
        letters = self.letters.data[self.starts[number] : self.starts[number + 1]]
        return _query(str(header, "utf-8"), str(letters, "ascii"), self.id_sizes[number] == len(header))

    def __iter__(self) -> Iterator[Query]:
        whole = (self.id_sizes == np.diff(self.header_starts)).tolist()
        return map(_query, _unpacked(self.headers, self.header_starts), _unpacked(self.letters, self.starts), whole)


def _query(header: str, letters: str, whole_id: bool) -> Query:
    return (WhollyNamed if whole_id and " " in header else Query)(header, letters)


def _packed(texts: list[bytes]) -> tuple[Bytes, Int64s]:
    starts = np.fromiter(itertools.accumulate(map(len, texts), initial=0), np.int64, len(texts) + 1)
    return np.frombuffer(b"".join(texts), np.uint8), starts


def _unpacked(text: Bytes, starts: Int64s) -> Iterator[str]:
    content = text.tobytes()
    return (content[start:end].decode() for start, end in itertools.pairwise(starts.tolist()))


def _chained(starts: Iterable[Int64s]) -> Int64s:
    return np.concatenate([[0], *map(np.diff, starts)]).cumsum()
