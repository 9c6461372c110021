"""Finding what another tool's ids stand for. Tools parse NCBI's style of id, and print a part of it or add to it."""

import collections
import itertools
from collections.abc import Collection, Iterator

import numpy as np

from indexer.format.catalog import hash_ids, record_id
from indexer.format.layout import HEADER_START, HEADERS, RECORD_WORDS, RECORDS
from oasis.output.header_facts import names_within
from oasis.storage.database import Database
from oasis.storage.reader import copy_bytes

_RECORDS_AT_ONCE = 1 << 14


class RewrittenIds:
    """The ids in one column of a file."""

    def __init__(self, names: Collection[str]) -> None:
        self._names = names
        self._decorated = collections.defaultdict(list)
        for name in names:
            if "|" in name:
                for accession in names_within(name):
                    self._decorated[accession].append(name)

    def rewritings(self, id: str) -> list[str]:
        """The ids of the file that a tool may have made of one of ours."""
        return [name for name in names_within(id) if name in self._names] + self._decorated.get(id, [])


def records_named(database: Database, names: Collection[str]) -> dict[str, tuple[int, ...]]:
    """The numbers of the records that each name may mean. Unknown names are left out."""
    found = collections.defaultdict[str, list[int]](list)
    hashes, first = hash_ids(name.encode() for name in names), 0
    for shard, catalog in zip(database.shards, database.catalogs, strict=True):
        for name, records in zip(names, catalog.find(hashes), strict=True):
            if records:
                found[name] += [first + record for record in records]
        first += shard.sequences
    # The catalog knows only whole ids, so rewritten ones cost a pass over the headers.
    if others := {name for name in names if name not in found}:
        rewritten = RewrittenIds(others)
        for record, id in enumerate(_ids(database)):
            for name in rewritten.rewritings(id):
                found[name].append(record)
    return {name: tuple(records) for name, records in found.items()}


def _ids(database: Database) -> Iterator[str]:
    with database.reading() as reader:
        for number, shard in enumerate(database.shards):
            for first in range(0, shard.sequences, _RECORDS_AT_ONCE):
                count = min(_RECORDS_AT_ONCE, shard.sequences - first)
                records = np.empty(4 * RECORD_WORDS * (count + 1), np.uint8)
                copy_bytes(reader, number, RECORDS, 4 * RECORD_WORDS * first, records)
                starts = records.view(np.uint32)[HEADER_START::RECORD_WORDS]
                headers = np.empty(starts[-1] - starts[0], np.uint8)
                copy_bytes(reader, number, HEADERS, int(starts[0]), headers)
                text = headers.tobytes()
                for start, end in itertools.pairwise((starts - starts[0]).tolist()):
                    yield record_id(text[start:end]).decode()
