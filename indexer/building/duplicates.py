"""Counting the ids that repeat, in bounded memory."""

import warnings

import numpy as np

from indexer.building.shard_reader import read_records
from indexer.building.shard_writer import ID_HASHES
from indexer.core.arrays import UInt64s
from indexer.core.errors import OasisWarning
from indexer.format.catalog import Catalog, record_id
from indexer.format.manifest import Manifest, Shard
from indexer.reading.messages import quote

_HASHES_AT_ONCE = 200_000


def warn_of_duplicates(manifest: Manifest, new: list[Shard]) -> None:
    """Give one warning for the records of `new` shards, the last of the index, whose id an earlier record has."""
    old = [Catalog(manifest.folder, shard) for shard in manifest.shards[: -len(new)]]
    parts = -(-sum(shard.sequences for shard in new) // _HASHES_AT_ONCE)
    count, firsts, offsets = 0, [], np.cumsum([0, *(shard.sequences for shard in new)])
    for part in range(parts):
        low, high = 2**64 * part // parts, 2**64 * (part + 1) // parts - 1
        hashes, places = np.concatenate([_hashes(manifest, new, number, low, high) for number in range(len(new))], 1)
        # The frames of a sequence share its id, so only the first of them counts.
        numbers = offsets[places >> np.uint64(32)] + (places & np.uint64(2**32 - 1)).astype(np.int64)
        hashes, places = (column[numbers % manifest.frames == 0] for column in (hashes, places))
        repeated = np.ones(len(hashes), bool)
        repeated[np.unique(hashes, return_index=True)[1]] = False
        for catalog in old:
            # Each id is looked up once, or one that all records share would take quadratic time.
            repeated[~repeated] = np.fromiter(map(bool, catalog.find(hashes[~repeated])), bool)
        if repeated.any():
            count += int(repeated.sum())
            firsts.append(int(places[repeated].min()))
    if count:
        number, record = divmod(min(firsts), 2**32)
        name = record_id(_header(manifest, new[number], record)).decode()
        subject = "1 record repeats" if count == 1 else f"{count:,} records repeat"
        message = f"{subject} an earlier id, the first being {quote(name)}; all are kept"
        warnings.warn(message, OasisWarning, stacklevel=4)


def _hashes(manifest: Manifest, shards: list[Shard], number: int, low: int, high: int) -> tuple[UInt64s, UInt64s]:
    """A shard's hashes from `low` to `high`, and the place in database order of each."""
    hashes, records = np.memmap(manifest.folder / shards[number].name / ID_HASHES, np.uint64, "r").reshape(2, -1)
    part = slice(np.searchsorted(hashes, np.uint64(low)), np.searchsorted(hashes, np.uint64(high), "right"))
    return np.array(hashes[part]), np.array(records[part]) + np.uint64(number << 32)


def _header(manifest: Manifest, shard: Shard, record: int) -> bytes:
    for records in read_records(manifest.files(shard)):
        if record < len(records.headers):
            break
        record -= len(records.headers)
    return records.headers[record]
