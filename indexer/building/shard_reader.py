"""Reading the records of a shard back, in order."""

from collections.abc import Iterator

import numpy as np

from indexer.building.shard_writer import Records
from indexer.core.arrays import Bytes
from indexer.format import layout
from indexer.format.blocks import CHUNK, BlockFile


def read_records(files: dict[int, BlockFile]) -> Iterator[Records]:
    """All records of a shard, from its block files."""
    table = np.concatenate(list(files[layout.RECORDS].read())).view(np.uint32).reshape(-1, layout.RECORD_WORDS)
    starts, header_starts = table.T.astype(np.int64)
    text, headers = _Stream(files[layout.TEXT]), _Stream(files[layout.HEADERS])
    text.take(starts[0])
    cuts = np.flatnonzero(np.diff((starts + header_starts)[:-1] // CHUNK, prepend=-1)).tolist()
    for first, last in zip(cuts, [*cuts[1:], len(table) - 1], strict=True):
        edges = (header_starts[first : last + 1] - header_starts[first]).tolist()
        joined = headers.take(edges[-1]).tobytes()
        yield Records(
            [joined[edges[record] : edges[record + 1]] for record in range(last - first)],
            text.take(starts[last] - starts[first]),
            np.diff(starts[first : last + 1]) - 1,
        )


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
