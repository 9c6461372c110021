"""The records of input files as an index stores them, with errors in the terms of the command that reads them."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from indexer.building.budget import Budget
from indexer.building.frames import SHORTEST_TRANSLATED, frames_of
from indexer.building.shard_writer import Records
from indexer.core.alphabet import LETTERS, SYMBOLS, Molecule
from indexer.core.errors import InputError
from indexer.core.resources import format_size
from indexer.format.layout import trailer
from indexer.format.manifest import Manifest
from indexer.reading.database import MAX_RECORD, RecordBatch, RecordTooLong, read_database
from indexer.reading.messages import CountedWarning
from indexer.reading.molecule_detection import is_plainly_dna
from indexer.reading.source import FilePath

_SAMPLE = 1 << 16
_COPIES_TO_TRANSLATE = 4
"""A record, its frames and their concatenation take so many times the memory that reading it does."""
_CHOOSE_TYPE = "give --type protein to `oasis build-index`"


class Intake(Iterator[Records]):
    """Batches of records. Unlike a generator it holds none while it reads the next, which may be a chromosome."""

    def __init__(
        self,
        paths: Sequence[FilePath],
        molecule: Molecule | None,
        index: Manifest,
        budget: Budget,
        progress: Callable[[int], object],
    ) -> None:
        """`molecule` is that of the files, if it is known. They go into `index`, which may have no shards yet."""

        def report(size: int) -> None:
            progress(size)

        self.counts = [0] * len(paths)
        """The records that each file has given so far."""
        self._index, self._budget, self._adding, self._source = index, budget, bool(index.shards), ""
        self._first: RecordBatch | None = None
        self._too_short = CountedWarning(
            f"left out {{count}} record{{s}} of under {SHORTEST_TRANSLATED} bases, too short to translate"
        )
        translating = bool(index.genetic_code)
        self._cure = "the index holds DNA, so index it apart" if self._adding else "leave out --translate" * translating
        longest = min(budget.longest_record // (_COPIES_TO_TRANSLATE if translating else 1), MAX_RECORD)
        self._batches = read_database(paths, molecule, longest=longest, progress=report)

    def molecule(self) -> Molecule:
        """The molecule of the input, which may take reading its first batch. Call this before iterating."""
        self._first = self._read()
        return self._first.molecule

    def __next__(self) -> Records:
        while True:
            batch, self._first = self._first or self._read(), None
            if (records := self._as_stored(batch)).headers:
                self.counts[batch.file_number] += len(records.headers)
                return records

    def finish(self) -> None:
        """Give the error or the warning for records that were too short to translate."""
        if not any(self.counts):
            raise InputError(
                f"no record has {SHORTEST_TRANSLATED} bases, so there is nothing to translate: leave out --translate"
            )
        self._too_short.report()

    def _as_stored(self, batch: RecordBatch) -> Records:
        records = Records(batch.headers, batch.symbols, batch.lengths)
        if self._index.genetic_code:
            return frames_of(records, self._index.genetic_code, self._too_short)
        if self._index.trailer:
            return records._replace(headers=[header + trailer(0, 0, 0) for header in records.headers])
        return records

    def _read(self) -> RecordBatch:
        try:
            batch = next(self._batches)
        except RecordTooLong as error:
            if error.longest == MAX_RECORD:
                raise
            raise InputError(
                f"{error.location}: the record is longer than the {error.longest:,} residues that fit in "
                f"--memory {format_size(self._budget.memory)}; give more memory"
            ) from None
        except InputError as error:
            if self._cure and _CHOOSE_TYPE in str(error):
                raise InputError(str(error).replace(_CHOOSE_TYPE, self._cure)) from None
            raise
        # Every base is also an amino acid, so the reader cannot refuse this; and what is added cannot be taken out.
        if self._adding and batch.molecule == "protein" and batch.source != self._source and _looks_like_dna(batch):
            raise InputError(
                f"{batch.source}, line {batch.lines[0]}: this looks like DNA, and the index holds protein; "
                "index it apart, or build one index of all files with --type protein"
            )
        self._source = batch.source
        return batch


def _looks_like_dna(batch: RecordBatch) -> bool:
    counts = np.bincount(batch.symbols[:_SAMPLE], minlength=SYMBOLS)
    return is_plainly_dna(dict(zip(LETTERS, counts[1:].tolist(), strict=False)))
