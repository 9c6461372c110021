"""For each CRISPR guide: its sites at each distance, and its specificity."""

import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from indexer.core.errors import OasisWarning
from oasis.output.alignment_columns import differences
from oasis.output.guide_columns import cfd_scores
from oasis.output.overview import Overview
from oasis.output.search_info import SearchInfo
from oasis.output.sections import QueryRows, sections_of
from oasis.results.batch import Batch

_WITHOUT_PAM = (
    "without --pam a change at the N of NGG counts as a mismatch, so a guide can seem more specific than it is: "
    "give its 20 bases and --pam NGG"
)


def overview(batches: Iterable[Batch], search: SearchInfo) -> Overview:
    """A row for each guide. `unscored` counts the sites that have no CFD score, and so no part in the specificity."""
    if not search.pam:
        warnings.warn(_WITHOUT_PAM, OasisWarning, stacklevel=1)
    distances = (search.most_differences or 0) + 1
    names = [*map(str, range(distances)), "specificity", "unscored"]
    return Overview.of(search, names, _rows(batches, search, distances))


def _rows(batches: Iterable[Batch], search: SearchInfo, distances: int) -> Iterator[tuple[QueryRows, list[Any]]]:
    counts, cfd_sum, unscored = np.zeros(distances, np.int64), 0.0, 0
    for section in sections_of(batches, search):
        distance_of_hits, cfd_of_hits = differences(section.table).values, cfd_scores(section.table).values
        for rows in section.by_query():
            counts += np.bincount(distance_of_hits[rows.start : rows.stop], minlength=distances)
            cfd = cfd_of_hits[rows.start : rows.stop]
            cfd_sum, unscored = cfd_sum + float(np.nansum(cfd)), unscored + int(np.isnan(cfd).sum())
            if rows.last:
                # Specificity is the intended site's share of all cutting, so a guide without such a site has none.
                specificity = 1 / cfd_sum if counts[0] and cfd_sum else None
                yield rows, [*counts.tolist(), specificity, unscored]
                counts[:], cfd_sum, unscored = 0, 0.0, 0
