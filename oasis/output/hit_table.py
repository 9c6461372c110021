"""Hits with all that their fields are worked out from."""

from collections.abc import Callable
from typing import Any

import numpy as np

from indexer.core.arrays import Int64s, Int64Table
from indexer.core.lazy import lazy
from oasis.output.columns import Choices, Slices, distinct
from oasis.output.search_info import SearchInfo
from oasis.output.text_kernels import transpose
from oasis.results.aligned_order import picked
from oasis.results.batch import HEADER, HEADER_LENGTH, TARGET, Batch


class HitTable:
    """Some hits of a batch, and the search that found them. `table[SCORE]` is a column of the batch's table."""

    def __init__(self, batch: Batch, search: SearchInfo, covered: Int64s | None = None) -> None:
        """If a field needs it, `covered` has for each hit the query positions in any hit on the same target."""
        self.batch, self.search, self.covered = batch, search, covered

    def __len__(self) -> int:
        return len(self.batch.table)

    def __getitem__(self, column: int) -> Int64s:
        return self._columns[column, : len(self)]

    def part(self, rows: slice | Int64s) -> "HitTable":
        """Only some of the hits."""
        return HitTable(picked(self.batch, rows), self.search, None if self.covered is None else self.covered[rows])

    def text(self, starts: Int64s, sizes: Int64s) -> Slices:
        """A piece of the batch's text for each hit."""
        return Slices(self.batch.text, starts, starts + sizes)

    def titles(self) -> Slices:
        """The whole header of each hit's target."""
        return self.text(self[HEADER], self[HEADER_LENGTH])._replace(owners=self[TARGET])

    def per_target(self, values: Callable[["HitTable"], list[Any]]) -> Choices:
        """A column of what depends on the target alone. `values` is given one hit of each target."""
        targets, chosen = self._targets
        return Choices(values(targets), chosen)

    @lazy
    def _columns(self) -> Int64Table:
        """The batch's table, turned so that a column is contiguous. Numpy is then several times as fast on it."""
        # Lines whose length is a power of two would all compete for the same few places in the CPU's cache.
        columns = np.empty((self.batch.table.shape[1], len(self) | 8), np.int64)
        transpose(self.batch.table, columns)
        return columns

    @lazy
    def _targets(self) -> tuple["HitTable", Int64s]:
        firsts, chosen = distinct(self[TARGET])
        return self.part(firsts), chosen
