"""Aligning whole queries to their sites.

Without edits, a site is all pairs. With them, a table of edit distances is filled for the site's letters alone, and
traced back. It has a row for each letter of the query, a column for each of the site, and the layers of `SiteRules`.
"""

import functools
from collections.abc import Callable

import numpy as np

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Bytes, Int64s, Int64Table
from indexer.jit import Struct, helper, inline, kernel
from oasis.align.builder import BatchBuilder, RowStyle, add_alignment, prefetch_hit
from oasis.align.cigar import PAIR, QUERY_GAP, TARGET_GAP
from oasis.engines.match.rules import SiteRules, before_gap, intact_of
from oasis.queries.wave import symbols_of
from oasis.results.batch import SAME
from oasis.results.hsps import END, LOW, QUERY, STRAND, VARIANTS
from oasis.storage.reader import Reader, locate, read_around

_FAR = 255
"""The edits of a cell that no allowed alignment reaches."""


class SiteAligner(Struct):
    """Room to align any query of a wave within its rules."""

    reader: Reader
    rules: SiteRules
    layers: int
    band: Bytes  # The cells of the table that are near its main diagonal: see `_cell`.
    steps: Bytes
    scratch: Bytes

    @classmethod
    def of(cls, reader: Reader, rules: SiteRules) -> "SiteAligner":
        """The edits must be fewer than 255."""
        longest = rules.wave.longest
        band = np.empty(rules.layers * (longest + 1) * (2 * rules.gaps + 3) if rules.edits else 0, np.uint8)
        steps, scratch = np.full((2, longest + rules.gaps), PAIR, np.uint8)
        return cls(reader, rules, rules.layers, band, steps, scratch)

    def align(self, hsps: Int64Table, check: Callable[[], None]) -> BatchBuilder:
        """See `Aligner.align`."""
        style = RowStyle.of(self.rules.wave)
        return BatchBuilder.filled(self.reader, style, hsps, len(self.steps), functools.partial(_align, self))


@kernel
def _align(aligner: SiteAligner, hsps: Int64Table, builder: BatchBuilder) -> None:
    """Add sites to a batch until one does not fit."""
    for number in range(len(hsps)):
        prefetch_hit(builder, hsps, number)
        hsp = hsps[number]
        locate(aligner.reader, hsp[LOW])
        if not add_alignment(builder, hsp, symbols_of(aligner.rules.wave, hsp[QUERY]), steps_of(aligner, hsp), 0):
            return


@kernel
def count_variants(aligner: SiteAligner, hsps: Int64Table) -> None:
    """Fill in the VARIANTS of the sites of peptides."""
    for number in range(len(hsps)):
        hsp, query = hsps[number], symbols_of(aligner.rules.wave, hsps[number, QUERY])
        locate(aligner.reader, hsp[LOW])
        steps, text, row, column = steps_of(aligner, hsp), _text_of(aligner, hsp), 0, 0
        for step in range(len(steps)):
            if steps[step] == PAIR and query[row] != text[column]:
                hsp[VARIANTS] += not _differ(aligner, query[row], text, column, False)
            row, column = row + (steps[step] != QUERY_GAP), column + (steps[step] != TARGET_GAP)


@inline
def _text_of(aligner: SiteAligner, hsp: Int64s) -> Bytes:
    return read_around(aligner.reader, hsp[LOW], hsp[END] - hsp[LOW], aligner.scratch)


@inline
def steps_of(aligner: SiteAligner, hsp: Int64s) -> Bytes:
    """The steps of a site in the reader's record, along the text. They last until the next call."""
    if not aligner.rules.edits:
        return aligner.steps[: hsp[END] - hsp[LOW]]
    text = _text_of(aligner, hsp)
    _fill_band(aligner, hsp, text)
    return _trace(aligner, hsp, text)


@inline
def _cell(aligner: SiteAligner, layer: int, row: int, column: int) -> int:
    """Where in `band` a cell is. Each row has its cells within `gaps` of the main diagonal, between far cells."""
    reach = aligner.rules.gaps
    return (row * (2 * reach + 2) + column + reach + 1) * aligner.layers + layer


@inline
def _ways_into(aligner: SiteAligner, hsp: Int64s, text: Bytes, cell: tuple[int, int, int]) -> tuple[int, int, int]:
    """The edits of a cell if it is reached by a PAIR, by a TARGET_GAP and by a QUERY_GAP."""
    (layer, row, column), rules, band = cell, aligner.rules, aligner.band
    edit, source = _FAR if intact_of(rules, hsp[QUERY])[max(row - 1, 0)] else 1, before_gap(rules, layer)
    paired = down = across = _FAR
    if row and column:
        differs = _differ(aligner, symbols_of(rules.wave, hsp[QUERY])[row - 1], text, column - 1, hsp[STRAND] < 0)
        paired = band[_cell(aligner, layer, row - 1, column - 1)] + edit * differs
    if source >= 0 and row:
        down = band[_cell(aligner, source, row - 1, column)] + edit
    if source >= 0:
        across = band[_cell(aligner, source, row, column - 1)] + edit
    return paired, down, across


@helper
def _fill_band(aligner: SiteAligner, hsp: Int64s, text: Bytes) -> None:
    """Fill the band with the edit distances of a site's query against its text."""
    rows, reach = aligner.rules.wave.lengths[hsp[QUERY]], aligner.rules.gaps
    aligner.band[: aligner.layers * (rows + 1) * (2 * reach + 3)] = _FAR
    for layer in range(aligner.layers):
        aligner.band[_cell(aligner, layer, 0, 0)] = 0
        for row in range(rows + 1):
            for column in range(max(row - reach, 0) if row else 1, min(row + reach, len(text)) + 1):
                paired, down, across = _ways_into(aligner, hsp, text, (layer, row, column))
                aligner.band[_cell(aligner, layer, row, column)] = min(min(paired, down), min(across, _FAR))


@helper
def _trace(aligner: SiteAligner, hsp: Int64s, text: Bytes) -> Bytes:
    """Walk back from the band's last cell, and return the steps in the order of the plus strand.

    Of equally good steps a pair goes first, and then a query letter alone.
    """
    layer, row, column = aligner.layers - 1, aligner.rules.wave.lengths[hsp[QUERY]], len(text)
    count, steps, minus = 0, aligner.steps, hsp[STRAND] < 0
    while row or column:
        edits = aligner.band[_cell(aligner, layer, row, column)]
        paired, down, _ = _ways_into(aligner, hsp, text, (layer, row, column))
        step = PAIR if edits == paired else TARGET_GAP if edits == down else QUERY_GAP
        steps[count if minus else len(steps) - 1 - count] = step
        layer = layer if step == PAIR else before_gap(aligner.rules, layer)
        row, column, count = row - (step != QUERY_GAP), column - (step != TARGET_GAP), count + 1
    return steps[:count] if minus else steps[len(steps) - count :]


@inline
def _differ(aligner: SiteAligner, letter: int, text: Bytes, column: int, minus: bool) -> bool:
    """Whether a query's letter fails to match a column of a site's text, counted in the query's direction."""
    scoring = aligner.rules.wave.scoring
    symbol = scoring.complement[text[len(text) - 1 - column]] if minus else text[column]
    return scoring.marks[letter * SYMBOLS + symbol] != SAME
