"""Hits as Python objects."""

import dataclasses
import itertools
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np

from oasis.output.derived import differing_columns, flanks
from oasis.output.search_info import SearchInfo
from oasis.results import batch as columns
from oasis.results.aligned_order import picked
from oasis.results.batch import PRIMERS, Batch, Product

_ROWS_AT_ONCE = 256
_COLUMNS = {
    name: getattr(columns, name.upper())
    for name in (
        *("score", "query_start", "query_end", "target_start", "target_end", "target_length", "length"),
        *("identities", "positives", "gaps", "gap_opens", "query_frame", "target_frame"),
    )
}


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


@dataclasses.dataclass(frozen=True, slots=True)
class DetailedHit(Hit):
    """What `motif` and `amplify` give, and any search with translation or with `flank`."""

    before: str
    """The target's letters before the alignment, in the query's direction; likewise `after`. At an end they are few."""
    after: str
    query_frame: int
    """0 unless that sequence was translated. Its positions and its length then count bases."""
    target_frame: int
    pvalue: float
    """That of a weight matrix's site, whose log-odds score is its `bit_score`. Otherwise NaN."""
    primers: str | None
    """Of a product: "forward/reverse", "forward/forward" or "reverse/reverse"."""
    forward_differences: int | None
    """Those of the first of these primers, and of the second."""
    reverse_differences: int | None
    probe_binds: bool | None
    """None unless the pair has a probe."""


def is_detailed(run: SearchInfo) -> bool:
    """Whether its hits are."""
    return not run.has_sequences or run.frames > 1 or run.translates_queries or run.options.flank is not None


def numbers_of(batch: Batch, run: SearchInfo) -> dict[str, Any]:
    """The attributes of a batch's hits that are numbers, each as an array."""
    table = batch.table
    numbers = {name: table[:, column] for name, column in _COLUMNS.items()}
    numbers["differences"] = numbers["length"] - numbers["identities"]
    numbers["mismatches"] = numbers["differences"] - numbers["gaps"]
    numbers["query_length"] = batch.queries.lengths[table[:, columns.QUERY]] if run.has_sequences else numbers["length"]
    chances = {"evalue": batch.evalues, "pvalue": np.full(len(table), np.nan)}
    if run.kind == "motif":
        chances = dict(zip(chances, reversed(chances.values()), strict=True))
    return numbers | chances | {"bit_score": batch.bit_scores}


def product_of(packed: int, run: SearchInfo) -> tuple[str | None, int | None, int | None, bool | None]:
    """The last attributes of a `DetailedHit`."""
    if run.kind != "amplify":
        return None, None, None, None
    primers, forward, reverse, probe = Product.unpacked(packed)
    return PRIMERS[primers], forward, reverse, (None, False, True)[probe]


def hits_of(batch: Batch, start: int, stop: int, run: SearchInfo) -> Iterator[Hit]:
    """The hits in a range of a batch's rows, made a few at a time as they are asked for."""
    kind, text, count = DetailedHit if is_detailed(run) else Hit, batch.text.data, 1
    while start < stop:
        part = picked(batch, slice(start, min(start + count, stop)))
        values, table = {name: own.tolist() for name, own in numbers_of(part, run).items()}, part.table.tolist()
        ids = {query: batch.queries[query].id for query in {row[columns.QUERY] for row in table}}
        values["query_id"] = [ids[row[columns.QUERY]] for row in table]
        values["target_title"] = [
            str(text[row[columns.HEADER] :][: row[columns.HEADER_LENGTH]], "utf-8") for row in table
        ]
        values["target_id"] = [title.partition(" ")[0] for title in values["target_title"]]
        values["strand"] = ["+" if row[columns.STRAND] > 0 else "-" for row in table]
        rows = [str(text[row[columns.ROWS] :][: 3 * row[columns.LENGTH]], "ascii") for row in table]
        values["aligned_query"] = [three[: len(three) // 3] for three in rows]
        values["aligned_target"] = [three[len(three) // 3 * 2 :] for three in rows]
        values["difference_positions"] = list(map(differing_columns, table, rows))
        if kind is DetailedHit:
            values["before"], values["after"] = flanks(part, 0), flanks(part, 1)
            products = (product_of(row[columns.PRODUCT], run) for row in table)
            values |= zip(kind.__match_args__[-4:], zip(*products, strict=True), strict=True)
        yield from map(kind, *map(values.__getitem__, kind.__match_args__))
        start, count = start + count, min(16 * count, _ROWS_AT_ONCE)
