"""Finished hits in columns: what every mode hands to the writers."""

from typing import Any, NamedTuple

import numpy as np

from indexer.core.arrays import Bytes, Floats, Int64Table
from oasis.reading.block import QueryBlock

COLUMNS = 31
(
    QUERY,  # The place of the hit's query in `Batch.queries`.
    SCORE,  # The raw score. In `match`, the query's length less the differences.
    TARGET,  # The record's number in the whole database.
    TARGET_LENGTH,
    STRAND,  # 1, or −1 if the query aligns to the target's reverse complement.
    QUERY_START,  # All four are 0-based and half-open, on the sequences as given, whatever the strand.
    QUERY_END,
    TARGET_START,
    TARGET_END,  # Across the origin of a circle it is past TARGET_LENGTH.
    LENGTH,  # Columns of the alignment.
    IDENTITIES,  # Pairs of the same letter. In `match`, pairs that match, such as I with L or N with a base.
    POSITIVES,  # Identities, and other pairs that score above 0.
    GAPS,  # Columns with a gap in either row.
    GAP_OPENS,
    VARIANTS,  # In `match`, pairs of letters that differ but are taken for equal.
    ROWS,  # Where in `Batch.text` the query row, the middle row and the target row follow each other.
    BEFORE,  # So many letters of the target before the alignment follow the rows, and then so many after it.
    AFTER,
    HEADER,  # Where in `Batch.text` the target's header starts.
    HEADER_LENGTH,
    QUERY_FRAME,  # 0 unless that sequence is translated. Its positions and its length then count bases.
    TARGET_FRAME,
    PRIMERS,  # An index of PRIMER_ROLES. This column and those after it are for `amplify`.
    FORWARD_DIFFERENCES,  # The differences of the primer at the product's start, whichever PRIMERS says that is,
    REVERSE_DIFFERENCES,  # and of the one at its end.
    PROBE,  # NO_PROBE, PROBE_FAILS or PROBE_BINDS.
    PROBE_DIFFERENCES,  # If it binds, those of its best site within the product.
    FORWARD_END,  # The alignment's columns before this one are the first primer's,
    PROBE_START,  # these are the probe's, as far as it lies between the primers,
    PROBE_END,
    REVERSE_START,  # and those from this one on are the second primer's.
) = range(COLUMNS)

GAP = ord("-")
SAME, SIMILAR, DIFFERENT = b"|+ "
"""The marks of the middle row: an identity, another positive, and anything else."""

FORWARD_AND_REVERSE, BOTH_FORWARD, BOTH_REVERSE = range(3)
PRIMER_ROLES = ("forward/reverse", "forward/forward", "reverse/reverse")
"""The primers at a product's start and at its end, in the order of the three constants above."""
NO_PROBE, PROBE_FAILS, PROBE_BINDS = range(3)
"""The primer set has no probe; or it has one, which does not bind within the product, or does."""


class Batch(NamedTuple):
    """The next hits of a search, in output order.

    `queries` are consecutive, and those without hits are among them. If the previous batch was not `finished`,
    the first query here is its last one, continued. A batch may have no hits.

    Each of an alignment's three rows is LENGTH bytes of ASCII and reads in the query's direction, so on the minus
    strand the target row is reverse-complemented. Headers are UTF-8 without tabs or control characters, and an id
    ends at the first space. E-values and bit scores are NaN where there are no statistics. For a weight matrix they
    are the p-value and the log-odds score.
    """

    queries: QueryBlock
    finished: bool
    """Whether the last of `queries` ends here. If not, the next batch has more of its hits."""
    table: Int64Table
    text: Bytes
    evalues: Floats
    bit_scores: Floats
    stats: list[dict[str, Any]]
    """If asked for, the work done for each query that ends in this batch."""

    @property
    def ended(self) -> int:
        """The count of the queries that end in this batch: all of them, or all but the last."""
        return len(self.queries) - (not self.finished)


def empty_batch(queries: QueryBlock) -> Batch:
    """The end of queries that have no more hits."""
    return Batch(queries, True, np.empty((0, COLUMNS), np.int64), np.empty(0, np.uint8), np.empty(0), np.empty(0), [])
