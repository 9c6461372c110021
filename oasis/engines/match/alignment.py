"""Aligning whole queries to their sites."""

from collections.abc import Callable

import numpy as np

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Bytes, Int64s, Int64Table
from indexer.jit import Struct, helper, inline, kernel
from oasis.align.builder import BatchBuilder, add_hit, anticipate_hit
from oasis.align.cigar import PAIR, QUERY_GAP, TARGET_GAP
from oasis.queries.wave import Wave, symbols_of
from oasis.results.batch import SAME
from oasis.results.hsps import END, LOW, QUERY, STRAND, VARIANTS
from oasis.storage.reader import Reader, read_text

_FAR = 255


class SiteAligner(Struct):
    """Room to align any query of a wave with up to `edits` edits. With 0 there are no gaps."""

    reader: Reader
    wave: Wave
    edits: int
    band: Bytes
    steps: Bytes
    scratch: Bytes

    @classmethod
    def of(cls, reader: Reader, wave: Wave, edits: int) -> "SiteAligner":
        """`edits` must be below 255."""
        band = np.empty((wave.longest + 1) * (2 * edits + 3) if edits else 0, np.uint8)
        steps, scratch = np.full((2, wave.longest + edits), PAIR, np.uint8)
        return cls(reader, wave, edits, band, steps, scratch)

    def align(self, hsps: Int64Table, check: Callable[[], None]) -> BatchBuilder:
        """Align the first of some HSPs, and as many more as is convenient."""
        _align(self, hsps, builder := BatchBuilder.blank(self.reader, self.wave, len(hsps)))
        if not builder.count:
            _align(self, hsps[:1], builder := BatchBuilder.for_one(self.reader, self.wave, len(self.steps)))
        return builder


@kernel
def _align(aligner: SiteAligner, hsps: Int64Table, builder: BatchBuilder) -> None:
    for number in range(len(hsps)):
        anticipate_hit(builder, hsps, number)
        hsp, query = hsps[number], symbols_of(aligner.wave, hsps[number, QUERY])
        steps = _edit_steps(aligner, query, hsp) if aligner.edits else aligner.steps[: len(query)]
        if not add_hit(builder, hsp, steps, 0):
            return


@kernel
def count_variants(aligner: SiteAligner, hsps: Int64Table) -> None:
    """Fill in the VARIANTS of the sites of peptides."""
    for number in range(len(hsps)):
        hsp, query = hsps[number], symbols_of(aligner.wave, hsps[number, QUERY])
        steps = _edit_steps(aligner, query, hsp) if aligner.edits else aligner.steps[: len(query)]
        text, row, column = read_text(aligner.reader, hsp[LOW], hsp[END] - hsp[LOW], aligner.scratch), 0, 0
        for step in range(len(steps)):
            if steps[step] == PAIR and query[row] != text[column]:
                hsp[VARIANTS] += not _differ(aligner, query[row], text, column, False)
            row, column = row + (steps[step] != QUERY_GAP), column + (steps[step] != TARGET_GAP)


@helper
def _edit_steps(aligner: SiteAligner, query: Bytes, hsp: Int64s) -> Bytes:
    """The steps of a site along the text, from the cells within `edits` of the main diagonal."""
    text = read_text(aligner.reader, hsp[LOW], hsp[END] - hsp[LOW], aligner.scratch)
    band, reach, minus = aligner.band, aligner.edits, hsp[STRAND] < 0
    # In the band the cell of (row, column) is at `row * stride + column + reach + 1`, with a far cell at either side.
    stride = 2 * reach + 2
    band[: (len(query) + 1) * (stride + 1)] = _FAR
    for row in range(len(query) + 1):
        for column in range(max(row - reach, 0), min(row + reach, len(text)) + 1):
            cell, edits = row * stride + column + reach + 1, row + column
            if row and column:
                paired = band[cell - stride - 1] + _differ(aligner, query[row - 1], text, column - 1, minus)
                edits = min(paired, min(band[cell - stride], band[cell - 1]) + 1)
            band[cell] = min(edits, _FAR)
    row, column, count, steps = len(query), len(text), 0, aligner.steps
    while row:
        cell, step = row * stride + column + reach + 1, QUERY_GAP
        if column and band[cell] == band[cell - stride - 1] + _differ(aligner, query[row - 1], text, column - 1, minus):
            step = PAIR
        elif band[cell] == band[cell - stride] + 1:
            step = TARGET_GAP
        steps[count if minus else len(steps) - 1 - count] = step
        row, column, count = row - (step != QUERY_GAP), column - (step != TARGET_GAP), count + 1
    return steps[:count] if minus else steps[len(steps) - count :]


@inline
def _differ(aligner: SiteAligner, letter: int, text: Bytes, column: int, minus: bool) -> bool:
    scoring = aligner.wave.scoring
    symbol = scoring.complement[text[len(text) - 1 - column]] if minus else text[column]
    return scoring.marks[letter * SYMBOLS + symbol] != SAME
