"""For each query, the lowest common ancestor of the taxa of all its hits."""

import functools
from collections.abc import Iterable, Iterator
from typing import Any

from oasis.output.overview import Overview
from oasis.output.search_info import SearchInfo
from oasis.output.sections import QueryRows, sections_of
from oasis.output.target_columns import taxa_of_targets, taxonomy_of
from oasis.results.batch import Batch

_CACHED = 1 << 16


def overview(batches: Iterable[Batch], search: SearchInfo) -> Overview:
    """A row for each query. `unplaced` counts its hits on records that have no taxon which the taxonomy knows."""
    return Overview.of(search, ["hits", "taxid", "rank", "name", "unplaced"], _rows(batches, search))


def _rows(batches: Iterable[Batch], search: SearchInfo) -> Iterator[tuple[QueryRows, list[Any]]]:
    taxonomy = taxonomy_of(search)
    # Many records have the same taxa, and many queries the same ancestor.
    ancestor_of = functools.lru_cache(_CACHED)(taxonomy.common_ancestor)
    describe = functools.lru_cache(_CACHED)(lambda taxon: (taxon, taxonomy.rank(taxon), taxonomy.name(taxon)))
    ancestor = unplaced = 0  # As for `common_ancestor`, the taxon 0 stands for none.
    for section in sections_of(batches, search):
        taxa = section.table.per_target(lambda targets: list(map(ancestor_of, taxa_of_targets(targets)))).tolist()
        for rows in section.by_query():
            own = taxa[rows.start : rows.stop]
            ancestor, unplaced = ancestor_of(frozenset([ancestor, *own])), unplaced + own.count(0)
            if rows.last:
                yield rows, [rows.total, *(describe(ancestor) if ancestor else [None] * 3), unplaced]
                ancestor = unplaced = 0
