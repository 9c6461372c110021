"""Hits for Python programs: as `Hit` objects, or as an array for each attribute."""

import dataclasses
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from indexer.core.errors import UsageError
from oasis.output import alignment_columns as alignment
from oasis.output import product_columns as product
from oasis.output.alignment_columns import stored
from oasis.output.columns import Array, Choices, Column, Reals
from oasis.output.fields import FIELDS, Field, check_requirement, needs_coverage
from oasis.output.hit import DetailedHit, Hit
from oasis.output.hit_table import HitTable
from oasis.output.kept_fields import kept_fields
from oasis.output.search_info import SearchInfo
from oasis.output.sections import sections_of
from oasis.reading.block import QueryBlock
from oasis.results import batch
from oasis.results.batch import Batch, empty_batch

_MOST_OBJECTS_AHEAD = 1024

_FIELD_OF_ATTRIBUTE = {
    "query_id": "qseqid",
    "target_id": "sseqid",
    "target_title": "stitle",
    "evalue": "evalue",
    "bit_score": "bitscore",
    "query_length": "qlen",
    "target_length": "slen",
    "length": "length",
    "identities": "nident",
    "positives": "positive",
    "mismatches": "mismatch",
    "gaps": "gaps",
    "gap_opens": "gapopen",
    "differences": "differences",
    "aligned_query": "qseq",
    "aligned_target": "sseq",
    "cigar": "cigar",
    "pvalue": "pvalue",
}
_OF_PRODUCTS: dict[str, Callable[[HitTable], Column]] = {
    "primers": product.primer_roles,
    "forward_differences": product.forward_differences,
    "reverse_differences": product.reverse_differences,
    "probe_binds": lambda table: product.probe_outcomes(table, None, False, True),
    "probe_differences": product.probe_differences,
}
_ATTRIBUTES: dict[str, Callable[[HitTable], Column]] = {
    **{attribute: FIELDS[name].column for attribute, name in _FIELD_OF_ATTRIBUTE.items()},
    # These differ from the fields, as Python counts from 0 and needs no word for what is absent.
    "score": stored(batch.SCORE),
    "query_start": stored(batch.QUERY_START),
    "query_end": stored(batch.QUERY_END),
    "target_start": stored(batch.TARGET_START),
    "target_end": stored(batch.TARGET_END),
    "strand": lambda table: alignment.by_strand(table, "+", "-"),
    "difference_positions": partial(alignment.difference_positions, origin=0),
    "identity": lambda table: Reals(table[batch.IDENTITIES] / table[batch.LENGTH], str),
    "before": partial(alignment.flanks, side=alignment.BEFORE),
    "after": partial(alignment.flanks, side=alignment.AFTER),
    "query_frame": stored(batch.QUERY_FRAME),
    "target_frame": stored(batch.TARGET_FRAME),
    **_OF_PRODUCTS,
}


def hits_of(table: HitTable) -> Iterator[Hit]:
    """An object for each hit."""
    kind = _class_of_hits(table.search)
    return map(kind, *(_column(name, table).tolist() for name in kind.__match_args__))


def each_hit(batches: Iterable[Batch], search: SearchInfo) -> Iterator[Hit]:
    """All hits. The first objects are made a few at a time, as a program may want no more."""
    count = 16
    for table in map(HitTable, batches, itertools.repeat(search)):
        start = 0
        while start < len(table):
            yield from hits_of(table.part(slice(start, start + count)))
            start, count = start + count, min(8 * count, _MOST_OBJECTS_AHEAD)


def hits_by_query(batches: Iterable[Batch], search: SearchInfo) -> Iterator[tuple[str, list[Hit]]]:
    """Each query's id and all its hits."""
    hits: list[Hit] = []
    for section in sections_of(batches, search):
        made = hits_of(section.table) if len(section.table) else iter(())
        for rows in section.by_query():
            hits += itertools.islice(made, rows.stop - rows.start)
            if rows.last:
                yield rows.query.id, hits
                hits = []


def chosen_names(names: Sequence[str], search: SearchInfo) -> list[str]:
    """The attributes and fields that `Hits.columns` is asked for, checked; or else its default attributes."""
    attributes = [field.name for field in dataclasses.fields(_class_of_hits(search))]
    left_out = ["difference_positions", *([] if search.kind == "amplify" else _OF_PRODUCTS)]
    attributes = [name for name in attributes if name not in left_out]
    attributes += _kept(search)
    for name in names:
        if name in (*attributes, "identity"):
            continue
        if name not in FIELDS:
            raise UsageError(
                f"there is no column {name!r}: choose from {', '.join(attributes)}, identity and cigar, "
                "or name a field of --outfmt"
            )
        check_requirement(name, search, "columns()")
    return list(names) or [name for name in attributes if name not in ("aligned_query", "aligned_target")]


def arrays_of(batches: Iterable[Batch], names: list[str], search: SearchInfo) -> dict[str, Array]:
    """Some attributes or fields of all hits. Text comes as arrays of `str` objects."""
    tables = (section.table for section in sections_of(batches, search, needs_coverage(names, search)))
    nothing = HitTable(empty_batch(QueryBlock.of([])), search, np.empty(0, np.int64))  # It gives each array its type.
    parts = [[_column(name, table).array() for name in names] for table in itertools.chain([nothing], tables)]
    return dict(zip(names, map(np.concatenate, zip(*parts, strict=True)), strict=True))


def _class_of_hits(search: SearchInfo) -> type[Hit]:
    plain = search.has_sequences and not search.translated and search.options.flank is None
    return Hit if plain else DetailedHit


def _kept(search: SearchInfo) -> dict[str, Field]:
    return kept_fields(search, taken=[*FIELDS, *_ATTRIBUTES])


def _column(name: str, table: HitTable) -> Column:
    if name in _OF_PRODUCTS and table.search.kind != "amplify":
        return Choices([None], np.zeros(len(table), np.int64))
    if name in _ATTRIBUTES:
        return _ATTRIBUTES[name](table)
    return (FIELDS.get(name) or _kept(table.search)[name]).column(table)
