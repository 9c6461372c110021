"""Hits with all that their fields are worked out from."""

from collections.abc import Callable
from typing import Any

from indexer.core.arrays import Int64s
from indexer.core.lazy import lazy
from oasis.output.columns import Choices, Slices, distinct
from oasis.output.search_info import SearchInfo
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
        return self.batch.table[:, column]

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
    def _targets(self) -> tuple["HitTable", Int64s]:
        firsts, chosen = distinct(self[TARGET])
        return self.part(firsts), chosen
