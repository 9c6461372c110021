"""For each query and each file of the index, the number of hits and the fewest differences."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from oasis.output.alignment_columns import differences
from oasis.output.overview import Overview
from oasis.output.search_info import SearchInfo
from oasis.output.sections import QueryRows, sections_of
from oasis.output.target_columns import files_of
from oasis.results.batch import PROBE, PROBE_FAILS, TARGET, Batch

_NO_HIT = np.iinfo(np.int64).max


def overview(batches: Iterable[Batch], search: SearchInfo) -> Overview:
    """A row for every pair of a query and a file, with or without hits.

    An assay does not detect a product in which its probe fails to bind. So in `amplify` such a product is no hit, and
    is counted as `undetected`.
    """
    names = ["sfile", "hits", "differences", *["undetected"] * (search.kind == "amplify")]
    return Overview.of(search, names, ((owner, values[: len(names)]) for owner, values in _rows(batches, search)))


def _rows(batches: Iterable[Batch], search: SearchInfo) -> Iterator[tuple[QueryRows, tuple[Any, ...]]]:
    files = files_of(search)
    hits, undetected = np.zeros((2, len(files.names)), np.int64)
    fewest = np.full(len(files.names), _NO_HIT)
    for section in sections_of(batches, search):
        file_of_rows, distances = files.numbers_of(section.table[TARGET]), differences(section.table).values
        probe_fails = section.table[PROBE] == PROBE_FAILS
        for rows in section.by_query():
            own = np.arange(rows.start, rows.stop)
            detected = own[~probe_fails[own]]
            np.add.at(undetected, file_of_rows[own], probe_fails[own])
            np.add.at(hits, file_of_rows[detected], 1)
            np.minimum.at(fewest, file_of_rows[detected], distances[detected])
            if rows.last:
                shown = (None if least == _NO_HIT else least for least in fewest.tolist())
                for values in zip(files.names, hits.tolist(), shown, undetected.tolist(), strict=True):
                    yield rows, values
                hits[:], undetected[:], fewest[:] = 0, 0, _NO_HIT
