"""The files that an index was built from, and which of them each record came from."""

import numpy as np

from indexer.core.arrays import Int64s
from oasis.storage.database import Database


class SourceFiles:
    """The files that have a searched record in a database. An index of format 1 or 2 knows of none."""

    def __init__(self, database: Database) -> None:
        included = database.included
        files = [
            file for file in database.manifest.sources if not len(included) or included[file.start : file.end].any()
        ]
        self.names = list(dict.fromkeys(file.name for file in files))
        """The names of the files, in the order of the index."""
        numbers = {name: number for number, name in enumerate(self.names)}
        # Each array opens with an entry for the records that lie before the first file.
        self._numbers = np.array([-1, *(numbers[file.name] for file in files)])
        self._starts = np.array([-1, *(file.start for file in files)])
        self._ends = np.array([-1, *(file.end for file in files)])

    def numbers_of(self, records: Int64s) -> Int64s:
        """For each of some records, the index of its file in `names`, or −1 if that is not known."""
        files = self._starts.searchsorted(records, "right") - 1
        return np.where(records < self._ends[files], self._numbers[files], -1)
