"""The fields that `--keep-columns` makes of the other columns in a table of queries."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from oasis.output.columns import Choices
from oasis.output.fields import Field
from oasis.output.hit_table import HitTable
from oasis.output.search_info import SearchInfo
from oasis.output.sections import QueryRows
from oasis.results.batch import QUERY


def kept_fields(search: SearchInfo, taken: Iterable[str]) -> dict[str, Field]:
    """A field for each kept column, under a name that is not among those `taken`."""
    return {
        name: Field(name, "name", partial(_cells, place), partial(_cell_of_miss, place))
        for place, name in enumerate(search.kept_names(taken))
    }


def _cells(place: int, table: HitTable) -> Choices:
    queries, chosen = np.unique(table[QUERY], return_inverse=True)
    return Choices([table.batch.queries.kept[query][place] for query in queries.tolist()], chosen)


def _cell_of_miss(place: int, missed: QueryRows) -> str:
    return missed.kept[place]
