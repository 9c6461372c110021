"""Each query's numbers of hits with no difference, with one, and so on."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from indexer.core.errors import UsageError
from oasis.output.alignment_columns import differences
from oasis.output.outfmt import Outfmt
from oasis.output.row_kernel import FOR_TSV
from oasis.output.rows import escaped, line_of
from oasis.output.search_info import SearchInfo
from oasis.output.sections import sections_of
from oasis.results.batch import Batch


def text(batches: Iterable[Batch], outfmt: Outfmt) -> Iterator[bytes]:
    """The whole output, in chunks."""
    rows = (line_of([escaped(name, FOR_TSV), *map(str, counts)]) for name, counts in summaries(batches, outfmt.search))
    first = list(itertools.islice(rows, 1))  # A refusal comes before the heading.
    heading = line_of(["qseqid", *map(str, range((outfmt.search.most_differences or 0) + 1))])
    return itertools.chain([heading], first, rows)


def summaries(batches: Iterable[Batch], search: SearchInfo) -> Iterator[tuple[str, list[int]]]:
    """Each query's id, and the number of its hits with no difference, with one, and so on."""
    if (most := search.most_differences) is None:
        raise UsageError("a summary counts hits by their differences: use it with --mismatches or --edits")
    counts = np.zeros(most + 1, np.int64)
    for section in sections_of(batches, search):
        distances, has_pvalue = differences(section.table).values.clip(max=most), ~np.isnan(section.table.batch.evalues)
        for rows in section.by_query():
            if has_pvalue[rows.start : rows.stop].any():
                raise UsageError(f"{rows.query.id} is a weight matrix, which has no differences to sum up: use --count")
            counts += np.bincount(distances[rows.start : rows.stop], minlength=len(counts))
            if rows.last:
                yield rows.query.id, counts.tolist()
                counts[:] = 0
