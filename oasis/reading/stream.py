"""Queries as they arrive, to be taken in blocks."""

import collections
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Self

from indexer.core.alphabet import Molecule
from indexer.reading.query import Query
from oasis.reading.block import QueryBlock
from oasis.reading.kept_columns import headings_of, kept_cells
from oasis.reading.structured_query import StructuredQuery

_SLOW_SECONDS = 0.02

AnyQuery = Query | StructuredQuery


class QueryStream(Iterator[Any]):
    """Checked queries, which are read only as they are needed: one by one by iterating, or in blocks."""

    def __init__(
        self, items: Iterable[AnyQuery | QueryBlock | None], molecule: Molecule, idle: Callable[[], bool] | None = None
    ) -> None:
        """`idle` says whether the next item may have to be waited for. Without it, a slow item counts as a sign.

        An item of None only gives the stream the chance to ask again.
        """
        self.molecule = molecule
        self.progress: Callable[[int], object] | None = None
        """Called with the count of the queries that are taken."""
        self.amend: Callable[[QueryBlock], QueryBlock] = lambda block: block
        """What is done to each block that is taken."""
        self.kept_headings: tuple[str, ...] = ()
        """The headings of the columns that `keep_columns` has kept."""
        self._items, self._idle = iter(items), idle
        self._held = collections.deque[AnyQuery | QueryBlock]()
        self._failure: Exception | None = None
        self._slow = False

    def preceded_by(self, queries: Iterable[AnyQuery]) -> Self:
        """This stream, with some queries before its own."""
        self._held.extendleft(reversed(list(queries)))
        return self

    def keeping(self, headings: tuple[str, ...] | None = None) -> Self:
        """This stream, with the headings of its kept columns. By default its first query is read for them."""
        if headings is None:
            headings = headings_of([self._held[0]] if self._fetch(True) else [])
        self.kept_headings = headings
        return self

    @property
    def backlog(self) -> int:
        """The letters that have been read but not yet taken."""
        return sum(map(_size, self._held))

    def take_several(self, count: int, letters: int, wait: bool) -> list[QueryBlock]:
        """Up to `count` blocks of the queries that have arrived. A block ends once it has so many letters.

        If it may `wait` for a query, there are none only at the end. If not, a bad query is left for a later call.
        """
        blocks: list[QueryBlock] = []
        while len(blocks) < count and (block := self._take(letters, wait and not blocks)):
            blocks.append(block)
        return blocks

    def _take(self, letters: int, wait: bool) -> QueryBlock | None:
        blocks, single = list[QueryBlock](), list[AnyQuery]()
        letters = max(letters, 1)
        while letters > 0 and (self._held or self._fetch(wait and not (blocks or single))):
            if not isinstance(item := self._held.popleft(), QueryBlock):
                single.append(item)
                letters -= _size(item)
                continue
            count = int(item.starts.searchsorted(letters))
            if count < len(item):
                self._held.appendleft(item.part(count, len(item)))
            blocks += [self._block_of(single), item.part(0, count)] if single else [item.part(0, count)]
            single, letters = [], letters - len(blocks[-1].letters)
        if single:
            blocks.append(self._block_of(single))
        if not blocks:
            return None
        if self.progress:
            self.progress(sum(map(len, blocks)))
        return self.amend(QueryBlock.joined(blocks))

    def _block_of(self, queries: list[AnyQuery]) -> QueryBlock:
        block, headings = QueryBlock.of(queries), self.kept_headings
        if headings:  # A query that was typed has empty cells.
            block.kept = tuple(tuple(cells.get(name, "") for name in headings) for cells in map(kept_cells, queries))
        return block

    def __next__(self) -> Any:
        if not (self._held or self._fetch(True)):
            raise StopIteration
        if isinstance(self._held[0], QueryBlock):
            self._held.extendleft(reversed(list(self._held.popleft())))  # type: ignore[arg-type]
        return self._held.popleft()

    def close(self) -> None:
        """Let go of the file. There are no more queries after this."""
        self._items, self._failure = iter(()), None
        self._held.clear()

    def _fetch(self, wait: bool) -> bool:
        """Hold the next item, if there is one to be had."""
        while not (self._held or self._failure) and (wait or not (self._idle() if self._idle else self._slow)):
            started = time.monotonic()
            try:
                self._held.extend(filter(None, [next(self._items)]))
            except StopIteration:
                break
            except Exception as error:
                self._failure = error
            self._slow = time.monotonic() - started > _SLOW_SECONDS
        if self._failure and wait:
            self._items = iter(())
            try:
                raise self._failure
            finally:
                self._failure = None
        return bool(self._held)


def _size(item: AnyQuery | QueryBlock) -> int:
    return len(item.sequence) if isinstance(item, Query) else item.size
