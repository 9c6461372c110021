"""Hits as Python objects."""

import dataclasses
import itertools
from collections.abc import Iterator
from typing import Literal

from oasis.results import batch as columns
from oasis.results.batch import Batch

_ROWS_AT_ONCE = 16
_SAME = chr(columns.SAME)


@dataclasses.dataclass(frozen=True, slots=True)
class Hit:
    """One alignment of a query with a target, which is a record of the database.

    Positions are 0-based and half-open, on the sequences as given, whatever the strand.
    """

    query_id: str
    target_id: str
    target_title: str
    """The whole header, id included."""
    score: int
    """The raw score. In `match`, the query's length less the differences."""
    evalue: float
    """NaN where there are no statistics, as in `match`; likewise `bit_score`."""
    bit_score: float
    query_start: int
    query_end: int
    target_start: int
    target_end: int
    strand: Literal["+", "-"]
    query_length: int
    target_length: int
    length: int
    """The columns of the alignment: identities + mismatches + gaps."""
    identities: int
    positives: int
    mismatches: int
    gaps: int
    gap_opens: int
    differences: int
    """Mismatches + gaps."""
    difference_positions: tuple[int, ...]
    """The query position of each difference. An extra letter in the target has that of the query letter before it."""
    aligned_query: str
    aligned_target: str
    """It reads in the query's direction, so on the minus strand it is reverse-complemented."""

    @property
    def identity(self) -> float:
        """The share of the columns that are identities, from 0 to 1."""
        return self.identities / self.length

    @property
    def cigar(self) -> str:
        """Runs of pairs (M), extra query letters (I) and extra target letters (D), in the query's direction."""
        pairs = zip(self.aligned_query, self.aligned_target, strict=True)
        steps = ("D" if query == "-" else "I" if target == "-" else "M" for query, target in pairs)
        return "".join(f"{len(list(run))}{step}" for step, run in itertools.groupby(steps))


def hits_of(batch: Batch, start: int, stop: int) -> Iterator[Hit]:
    """The hits in a range of a batch's rows, each made only when it is asked for."""
    text = batch.text.data
    for first in range(start, stop, _ROWS_AT_ONCE):
        part = slice(first, min(first + _ROWS_AT_ONCE, stop))
        numbers = batch.table[part].tolist(), batch.evalues[part].tolist(), batch.bit_scores[part].tolist()
        for row, evalue, bit_score in zip(*numbers, strict=True):
            query = batch.queries[row[columns.QUERY]]
            length, identities = row[columns.LENGTH], row[columns.IDENTITIES]
            rows = str(text[row[columns.ROWS] : row[columns.ROWS] + 3 * length], "ascii")
            header = str(text[row[columns.HEADER] : row[columns.HEADER] + row[columns.HEADER_LENGTH]], "utf-8")
            yield Hit(
                query_id=query.id,
                target_id=header.partition(" ")[0],
                target_title=header,
                score=row[columns.SCORE],
                evalue=evalue,
                bit_score=bit_score,
                query_start=row[columns.QUERY_START],
                query_end=row[columns.QUERY_END],
                target_start=row[columns.TARGET_START],
                target_end=row[columns.TARGET_END],
                strand="+" if row[columns.STRAND] > 0 else "-",
                query_length=len(query.sequence),
                target_length=row[columns.TARGET_LENGTH],
                length=length,
                identities=identities,
                positives=row[columns.POSITIVES],
                mismatches=length - identities - row[columns.GAPS],
                gaps=row[columns.GAPS],
                gap_opens=row[columns.GAP_OPENS],
                differences=length - identities,
                difference_positions=_differing(rows, length, row[columns.QUERY_START]) if identities < length else (),
                aligned_query=rows[:length],
                aligned_target=rows[2 * length :],
            )


def _differing(rows: str, length: int, query_start: int) -> tuple[int, ...]:
    positions = []
    position = query_start - 1
    for letter, mark in zip(rows[:length], rows[length : 2 * length], strict=True):
        position += letter != "-"
        if mark != _SAME:
            positions.append(max(position, query_start))
    return tuple(positions)
