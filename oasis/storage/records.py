"""Fetching records by id."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from indexer.core.alphabet import decode
from indexer.format.catalog import hash_ids
from indexer.format.layout import FRAME_SIGN, HEADERS, TEXT
from indexer.reading.headers import id_of, ids_of
from oasis.storage.database import Database
from oasis.storage.reader import POSITION_MASK, copy_bytes, select


@dataclasses.dataclass(frozen=True, slots=True)
class Record:
    """A record of a database: its whole header, and its sequence or the part that was asked for, in upper case."""

    header: str
    sequence: str

    @property
    def id(self) -> str:
        """The first word of the header."""
        return id_of(self.header)


def find_records(database: Database, name: str, start: int, end: int | None) -> Iterator[Record]:
    """The records with an id, cut to the positions from `start` up to `end`, neither of which is negative."""
    hashes = hash_ids([name.encode(errors="replace")])
    with database.reading() as reader:
        for shard, catalog in enumerate(database.catalogs):
            for record in catalog.find(hashes)[0]:
                select(reader, shard, record)
                header = np.empty((size := reader.header_end - reader.header_start) + reader.trailer, np.uint8)
                copy_bytes(reader, shard, HEADERS, reader.header_start, header)
                if name in ids_of(title := header[:size].tobytes().decode()):
                    if database.manifest.genetic_code:
                        title += f" frame={header[size + FRAME_SIGN :][:2].tobytes().decode()}"
                    positions = range(reader.start & POSITION_MASK, reader.end & POSITION_MASK)[start:end]
                    symbols = np.empty(len(positions), np.uint8)
                    copy_bytes(reader, shard, TEXT, positions.start, symbols)
                    yield Record(title, decode(symbols))
