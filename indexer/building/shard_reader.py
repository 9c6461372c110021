"""Reading the records of a shard back, in order."""

import itertools
from collections.abc import Iterator

import numpy as np

from indexer.building.shard_writer import Records
from indexer.core.arrays import Bytes, Int64s, Int64Table
from indexer.format import layout
from indexer.format.blocks import CHUNK, BlockFile


def read_records(files: dict[int, BlockFile]) -> Iterator[Records]:
    """All records of a shard, from its block files."""
    starts, header_starts = read_record_table(files).T
    text, headers = _Stream(files[layout.TEXT]), _Stream(files[layout.HEADERS])
    text.take(starts[0])
    for first, last in _chunks(starts + header_starts):
        edges = (header_starts[first : last + 1] - header_starts[first]).tolist()
        joined = headers.take(edges[-1]).tobytes()
        yield Records(
            [joined[edges[record] : edges[record + 1]] for record in range(last - first)],
            text.take(starts[last] - starts[first]),
            np.diff(starts[first : last + 1]) - 1,
        )


def read_headers(files: dict[int, BlockFile]) -> Iterator[tuple[Bytes, Int64s]]:
    """The headers of a shard, some at a time: their text, and where each starts in it. One more start marks the end."""
    starts, headers = read_record_table(files)[:, layout.HEADER_START], _Stream(files[layout.HEADERS])
    for first, last in _chunks(starts):
        yield headers.take(starts[last] - starts[first]), starts[first : last + 1] - starts[first]


def read_record_table(files: dict[int, BlockFile]) -> Int64Table:
    """Where each record of a shard starts in the text and in the headers. One more row marks the ends."""
    words = np.concatenate(list(files[layout.RECORDS].read())).view(np.uint32)
    return words.reshape(-1, layout.RECORD_WORDS).astype(np.int64)


def _chunks(starts: Int64s) -> Iterator[tuple[int, int]]:
    """Ranges of records that each have about CHUNK bytes, given the bytes before each record and after the last."""
    return itertools.pairwise([*np.flatnonzero(np.diff(starts[:-1] // CHUNK, prepend=-1)).tolist(), len(starts) - 1])


def read_whole(file: BlockFile) -> Bytes:
    """A file's content and padding in one array."""
    whole = np.zeros(file.size + layout.PADDING, np.uint8)
    _Stream(file).fill(whole[: file.size])
    return whole


class _Stream:
    def __init__(self, file: BlockFile) -> None:
        self._chunks = file.read()
        self._rest = np.empty(0, np.uint8)

    def take(self, count: int) -> Bytes:
        taken = np.empty(count, np.uint8)
        self.fill(taken)
        return taken

    def fill(self, destination: Bytes) -> None:
        while len(destination):
            if not len(self._rest):
                self._rest = next(self._chunks)
            count = min(len(destination), len(self._rest))
            destination[:count] = self._rest[:count]
            destination, self._rest = destination[count:], self._rest[count:]
