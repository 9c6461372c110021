"""HSPs (high-scoring segment pairs): hits that are scored but not yet aligned, as rows of a table."""

import numpy as np

from indexer.core.arrays import Int64s, Int64Table
from indexer.jit import inline
from oasis.storage.reader import Reader, is_included

FIELDS = 11
(
    QUERY,  # The query's number in the wave.
    STRAND,  # 1, or −1 if it is the query's reverse complement that aligns to the text.
    LOW,  # A place in the record at or before the alignment's start. If a record may have several HSPs, that start.
    END,  # The place after the alignment's last pair. No alignment from LOW that scores as much ends earlier.
    QUERY_LOW,  # The alignment lies within these positions of the query as it was given.
    QUERY_HIGH,
    SCORE,  # The raw score. No ranking keeps a score of 0, so a kernel can drop an HSP by giving it that.
    RECORD,  # The record's number in the whole database.
    RECORD_LENGTH,
    VARIANTS,  # In `match`, pairs of letters that differ but are taken for equal. Among equal scores fewer come first.
    SORT_KEY,  # The first key of output order, which the ranking fills in. Less is better.
) = range(FIELDS)

BOX_FIELDS = SCORE
"""A box is where alignments may lie, within one record. It has the fields before this one."""

BAND_FIELDS = FIELDS + 2
LOW_DIAGONAL, END_DIAGONAL = range(FIELDS, BAND_FIELDS)
"""A band is a box, or an HSP, with a half-open range of *diagonals*: places less positions on the query's strand."""


def empty_bands(count: int = 0) -> Int64Table:
    """Room for bands."""
    return np.empty((count, BAND_FIELDS), np.int64)


def empty_hsps(count: int = 0) -> Int64Table:
    """Room for HSPs."""
    return np.empty((count, FIELDS), np.int64)


@inline
def set_box(box: Int64s, query: int, strand: int, low: int, end: int, query_length: int) -> None:
    """Fill in a box that may use all of the query."""
    box[QUERY], box[STRAND], box[LOW], box[END] = query, strand, low, end
    box[QUERY_LOW], box[QUERY_HIGH] = 0, query_length


@inline
def set_score(hsp: Int64s, reader: Reader, score: int) -> None:
    """Make a box in the reader's record an HSP. Outside the searched subset it scores 0, which no ranking keeps."""
    hsp[SCORE], hsp[RECORD], hsp[RECORD_LENGTH] = score * is_included(reader), reader.record, reader.end - reader.start
    hsp[VARIANTS] = 0
