"""How a build spends its memory."""

from fractions import Fraction
from typing import NamedTuple

from indexer.core.errors import UsageError
from indexer.core.resources import format_size, parse_size, thread_count
from indexer.format.layout import MAX_SYMBOLS

RESERVE = 144 << 20
"""For the interpreter, the libraries, file buffers and the table of prefixes."""
LEAST = RESERVE + (16 << 20)
RECORD_BYTES = 72
"""The memory that a record's bookkeeping needs while its shard is written."""
_GREATEST_TEXT_SHARE = Fraction(3, 5)


class Budget(NamedTuple):
    """Memory in bytes, the threads that share it, and the user's own cap on a shard's symbols."""

    memory: int
    threads: int
    shard_cap: int
    step: int = 1
    """The step of the index. The fewer suffixes there are to sort, the more text a shard may have."""

    @classmethod
    def parse(cls, memory: int | str, threads: int, shard_size: int | str | None) -> "Budget":
        """A budget from the options of a build."""
        size = parse_size(memory, "--memory")
        if size < LEAST:
            raise UsageError(f"--memory is {memory}: a build needs at least {format_size(LEAST)}")
        cap = MAX_SYMBOLS if shard_size is None else min(parse_size(shard_size, "--shard-size"), MAX_SYMBOLS)
        return cls(size, thread_count(threads), cap)

    @property
    def text_share(self) -> Fraction:
        """The part of the memory for a shard's text. A pass over it sorts only as many suffixes as the rest holds."""
        return min(Fraction(self.step, self.step + 2), _GREATEST_TEXT_SHARE)

    @property
    def shard_symbols(self) -> int:
        """The most symbols in a shard, where each record counts `record_cost` more."""
        return min(int((self.memory - RESERVE) * self.text_share), self.shard_cap)

    @property
    def record_cost(self) -> int:
        """A record's bookkeeping, in symbols."""
        return int(RECORD_BYTES * self.text_share)

    @property
    def longest_record(self) -> int:
        """A record is never split, so one alone in its shard may take more, at the price of more passes."""
        return int((self.memory - RESERVE) * _GREATEST_TEXT_SHARE)

    def sorting_memory(self, symbols: int) -> int:
        """What is left for sorting once a text is loaded."""
        return self.memory - RESERVE - symbols
