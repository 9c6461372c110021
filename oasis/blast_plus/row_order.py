"""BLAST's order of rows, and its limits on the subjects of a query and on the alignments with a subject."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from indexer.core.arrays import Int64s
from oasis.results.aligned_order import picked
from oasis.results.batch import (
    QUERY,
    QUERY_END,
    QUERY_FRAME,
    QUERY_START,
    SCORE,
    STRAND,
    TARGET,
    TARGET_END,
    TARGET_FRAME,
    TARGET_LENGTH,
    TARGET_START,
    Batch,
)

_LEAST_EVALUE = 1e-180
"""BLAST takes a smaller E-value for 0."""


def in_blast_order(batch: Batch, frames: int, most_subjects: int, most_alignments: int | None) -> Batch:
    """The hits of whole queries, with each subject's together. A subject is `frames` records of the index.

    Subjects go by their best E-value, then by their best score, and then the later in the database comes first. The
    alignments with a subject go by E-value, score and position.
    """
    table, evalues = batch.table, np.where(batch.evalues < _LEAST_EVALUE, 0, batch.evalues)
    if not len(table):
        return batch
    queries, subjects, scores = table[:, QUERY], table[:, TARGET] // frames, table[:, SCORE]
    # The frames of a subject may differ in length by a residue. That changes our E-values a little, but not tblastn's.
    evalue_keys = [evalues] if frames == 1 else []
    rows = np.lexsort((*_position_keys(batch), -scores, *evalue_keys, subjects, queries))
    # A group is the rows of one query and one subject.
    begins_group = (np.diff(queries[rows], prepend=-1) != 0) | (np.diff(subjects[rows], prepend=-1) != 0)
    group_of_rows, best_rows = begins_group.cumsum() - 1, rows[begins_group]
    best_scores = np.maximum.reduceat(scores[rows], np.flatnonzero(begins_group))
    groups = np.lexsort((-subjects[best_rows], -best_scores, evalues[best_rows], queries[best_rows]))
    places_of_groups = groups.argsort()
    kept = _ranks_among_equals(queries[best_rows][groups])[places_of_groups][group_of_rows] < most_subjects
    kept &= _ranks_among_equals(group_of_rows) < (most_alignments or len(rows))
    return picked(batch, rows[kept][places_of_groups[group_of_rows[kept]].argsort(kind="stable")])


def in_input_order(kinds: Sequence[bool], searches: Mapping[bool, Iterator[Batch]]) -> Iterator[Batch]:
    """The batches of two searches as one stream. Query n is the next query of `searches[kinds[n]]`.

    Every batch must be finished.
    """
    latest: dict[bool, tuple[Batch, int]] = {}  # Each search's latest batch, and how many of its queries have gone.
    for kind, run in itertools.groupby(kinds):
        wanted = len(list(run))
        while wanted:
            batch, first = latest.pop(kind) if kind in latest else (next(searches[kind]), 0)
            end = min(first + wanted, len(batch.queries))
            yield _of_queries(batch, first, end)
            wanted -= end - first
            if end < len(batch.queries):
                latest[kind] = batch, end


def _position_keys(batch: Batch) -> tuple[Int64s, Int64s, Int64s]:
    """The keys by which BLAST orders alignments of equal score, the weakest first.

    BLAST counts positions in the letters that it aligned. Those are the residues of a frame if a sequence is
    translated, and for a hit of `blastn` on the minus strand they are the reverse complement of the query.
    """
    table = batch.table
    query_frames, target_frames = table[:, QUERY_FRAME], table[:, TARGET_FRAME]
    is_reversed = (query_frames < 0) | ((table[:, STRAND] < 0) & (target_frames == 0))
    query_lengths = batch.queries.lengths[table[:, QUERY]]
    query_starts = np.where(is_reversed, query_lengths - table[:, QUERY_END], table[:, QUERY_START])
    target_starts = np.where(target_frames < 0, table[:, TARGET_LENGTH] - table[:, TARGET_END], table[:, TARGET_START])
    target_spans = table[:, TARGET_END] - table[:, TARGET_START]
    return query_starts // np.where(query_frames, 3, 1), -target_spans, target_starts // np.where(target_frames, 3, 1)


def _of_queries(batch: Batch, first: int, end: int) -> Batch:
    part = picked(batch, np.arange(*batch.table[:, QUERY].searchsorted([first, end])))
    part.table[:, QUERY] -= first
    return part._replace(queries=batch.queries.part(first, end))


def _ranks_among_equals(ascending: Int64s) -> Int64s:
    """For each value, how many before it are equal to it."""
    return np.arange(len(ascending)) - ascending.searchsorted(ascending)
