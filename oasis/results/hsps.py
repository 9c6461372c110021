"""HSPs (high-scoring segment pairs): hits that are scored but not yet aligned, as rows of a table."""

import numpy as np

from indexer.core.arrays import Int64s, Int64Table
from indexer.jit import inline
from oasis.storage.reader import Reader

FIELDS = 8
(
    SCORE,
    RECORD,
    RECORD_LENGTH,
    STRAND,  # 1, or −1 if it is the query's reverse complement that aligns to the text.
    LOW,  # A place in the record at or before the alignment's start. If a record may have several HSPs, that start.
    END,  # The place after the alignment's last pair. No alignment from LOW that scores as much ends earlier.
    QUERY_LOW,  # The alignment lies within these positions of the query as it was given.
    QUERY_HIGH,
) = range(FIELDS)


def empty_hsps(count: int = 0) -> Int64Table:
    """Room for HSPs."""
    return np.empty((count, FIELDS), np.int64)


@inline
def set_hsp(hsp: Int64s, reader: Reader, score: int, strand: int, low: int, end: int, query_length: int) -> None:
    """Fill in an HSP in the reader's record that may use all of the query."""
    hsp[SCORE], hsp[STRAND], hsp[LOW], hsp[END] = score, strand, low, end
    hsp[RECORD], hsp[RECORD_LENGTH] = reader.record, reader.end - reader.start
    hsp[QUERY_LOW], hsp[QUERY_HIGH] = 0, query_length
