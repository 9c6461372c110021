"""The taxa that a shard stores, as *pairs*: rows of a record's number and one of its taxa, in database order."""

from collections.abc import Sequence

import numpy as np

from indexer.core.arrays import Int64Table
from indexer.format.blocks import BlockFile, HeldFile

NO_PAIRS: Int64Table = np.empty((0, 2), np.int64)


def read_pairs(files: Sequence[BlockFile | HeldFile | None], records: Sequence[int]) -> Int64Table:
    """The pairs of consecutive shards, given their files and their counts of records, numbered from the first."""
    parts, first = [NO_PAIRS], 0
    for file, count in zip(files, records, strict=True):
        parts += [chunk.view(np.uint32).reshape(-1, 2) + np.array([first, 0]) for chunk in file.read()] if file else []
        first += count
    return np.concatenate(parts)


def joined_pairs(preferred: Int64Table, others: Int64Table) -> Int64Table:
    """The `preferred` pairs, and those of the `others` whose records have none of these."""
    if not (len(preferred) and len(others)):
        return preferred if len(preferred) else others
    pairs = np.concatenate([preferred, others[~np.isin(others[:, 0], preferred[:, 0])]])
    return pairs[pairs[:, 0].argsort(kind="stable")]
