"""Aligning whole queries to their sites."""

import numpy as np

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Bytes, Int64s, Int64Table
from indexer.jit import Struct, helper, inline, kernel
from oasis.results import batch
from oasis.results.batch import SAME
from oasis.results.builder import BatchBuilder, add_hit
from oasis.results.cigar import PAIR, QUERY_GAP, TARGET_GAP
from oasis.results.hsps import END, LOW, STRAND
from oasis.storage.reader import read_text

_FAR = 255


class Queries(Struct):
    """Consecutive queries. Query n has the symbols from `starts[n]` up to `starts[n + 1]`."""

    symbols: Bytes
    starts: Int64s


class Aligner(Struct):
    """Queries, and room to align the longest with up to `edits` edits. With 0 there are no gaps."""

    queries: Queries
    edits: int
    band: Bytes
    steps: Bytes
    scratch: Bytes

    @classmethod
    def of(cls, queries: Queries, longest: int, edits: int) -> "Aligner":
        """`edits` must be below 255."""
        band = np.empty((longest + 1) * (2 * edits + 3) if edits else 0, np.uint8)
        return cls(queries, edits, band, np.empty(longest + edits, np.uint8), np.empty(longest + edits, np.uint8))


@inline
def query_of(queries: Queries, number: int) -> Bytes:
    """The symbols of one query."""
    return queries.symbols[queries.starts[number] : queries.starts[number + 1]]


@kernel
def align(aligner: Aligner, hsps: Int64Table, owners: Int64s, builder: BatchBuilder) -> None:
    """Add HSPs to a sheet until it is full. `owners` has the number of each one's query."""
    for number in range(min(len(hsps), len(builder.table))):
        hsp, query = hsps[number], query_of(aligner.queries, owners[number])
        steps = aligner.steps[: len(query)]
        if aligner.edits:
            steps = _edit_steps(aligner, builder, query, hsp)
        else:
            steps[:] = PAIR
        if not add_hit(builder, query, hsp, steps, 0):
            return
        hit = builder.table[number]
        hit[batch.QUERY], hit[batch.SCORE] = owners[number], len(query) - hit[batch.LENGTH] + hit[batch.IDENTITIES]


@helper
def _edit_steps(aligner: Aligner, builder: BatchBuilder, query: Bytes, hsp: Int64s) -> Bytes:
    """The steps of a site along the text, from the cells within `edits` of the main diagonal."""
    text = read_text(builder.reader, hsp[LOW], hsp[END] - hsp[LOW], aligner.scratch)
    band, reach, minus = aligner.band, aligner.edits, hsp[STRAND] < 0
    # In the band the cell of (row, column) is at `row * stride + column + reach + 1`, with a far cell at either side.
    stride = 2 * reach + 2
    band[: (len(query) + 1) * (stride + 1)] = _FAR
    for row in range(len(query) + 1):
        for column in range(max(row - reach, 0), min(row + reach, len(text)) + 1):
            cell, edits = row * stride + column + reach + 1, row + column
            if row and column:
                paired = band[cell - stride - 1] + _differ(builder, query[row - 1], text, column - 1, minus)
                edits = min(paired, min(band[cell - stride], band[cell - 1]) + 1)
            band[cell] = min(edits, _FAR)
    row, column, count, steps = len(query), len(text), 0, aligner.steps
    while row:
        cell, step = row * stride + column + reach + 1, QUERY_GAP
        if column and band[cell] == band[cell - stride - 1] + _differ(builder, query[row - 1], text, column - 1, minus):
            step = PAIR
        elif band[cell] == band[cell - stride] + 1:
            step = TARGET_GAP
        steps[count if minus else len(steps) - 1 - count] = step
        row, column, count = row - (step != QUERY_GAP), column - (step != TARGET_GAP), count + 1
    return steps[:count] if minus else steps[len(steps) - count :]


@inline
def _differ(builder: BatchBuilder, letter: int, text: Bytes, column: int, minus: bool) -> bool:
    symbol = builder.complement[text[len(text) - 1 - column]] if minus else text[column]
    return builder.marks[letter * SYMBOLS + symbol] != SAME
