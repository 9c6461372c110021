"""How a build spends its memory."""

from typing import NamedTuple

from indexer.core.errors import UsageError
from indexer.core.resources import format_size, parse_size, thread_count
from indexer.format.layout import MAX_SYMBOLS

RESERVE = 144 << 20
"""For the interpreter, the libraries, file buffers and the table of prefixes."""
LEAST = RESERVE + (16 << 20)
RECORD_COST = 24
"""A record's bookkeeping needs as much memory as this many symbols."""


class Budget(NamedTuple):
    """Memory in bytes, the threads that share it, and the user's own cap on a shard's symbols."""

    memory: int
    threads: int
    shard_cap: int

    @classmethod
    def parse(cls, memory: int | str, threads: int, shard_size: int | str | None) -> "Budget":
        """A budget from the options of a build."""
        size = parse_size(memory, "--memory")
        if size < LEAST:
            raise UsageError(f"--memory is {memory}: a build needs at least {format_size(LEAST)}")
        cap = MAX_SYMBOLS if shard_size is None else min(parse_size(shard_size, "--shard-size"), MAX_SYMBOLS)
        return cls(size, thread_count(threads), cap)

    @property
    def shard_symbols(self) -> int:
        """The text of a shard gets a third, since a pass over it sorts only as many suffixes as the rest holds."""
        return min((self.memory - RESERVE) // 3, self.shard_cap)

    @property
    def longest_record(self) -> int:
        """A record is never split, so one alone in its shard may take more, at the price of more passes."""
        return (self.memory - RESERVE) * 3 // 5

    def sorting_memory(self, symbols: int) -> int:
        """What is left for sorting once a text is loaded."""
        return self.memory - RESERVE - symbols
