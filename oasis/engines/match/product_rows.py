"""Writing a PCR product down as an alignment: its oligos against their sites, and the target's own bases between.

The alignment is laid out along the plus strand. Where oligos overlap, the product's first primer is shown whole, and
the probe only as far as it lies between the primers.
"""

import functools
from collections.abc import Callable

import numpy as np

from indexer.core.arrays import Bytes, Int64s, Int64Table
from indexer.jit import Mutable, Struct, helper, inline, kernel
from oasis.align.builder import BatchBuilder, RowStyle, add_alignment
from oasis.align.cigar import PAIR, QUERY_GAP, TARGET_GAP
from oasis.engines.match.alignment import SiteAligner, steps_of
from oasis.engines.match.oligos import FORWARD, PROBE
from oasis.engines.match.pairing import FIRST_SITE, LAST_SITE, NO_OLIGO, PROBE_SITE, SITE_DIFFERENCES
from oasis.engines.match.rules import SiteRules
from oasis.queries.wave import symbols_of
from oasis.results import batch
from oasis.results.hsps import END, LOW, QUERY, STRAND
from oasis.storage.reader import Reader, locate, read_around


class ProductAligner(Struct):
    """Room for the alignment of any product, with the steps and the query letters that have been laid so far."""

    sites: SiteAligner
    roles: Int64s  # For each oligo.
    steps: Bytes
    query: Bytes
    scratch: Bytes
    step_count: Mutable = 0
    letter_count: Mutable = 0

    @classmethod
    def of(cls, reader: Reader, rules: SiteRules, roles: Int64s, max_product: int) -> "ProductAligner":
        """`rules` are those of the oligos, each of which may have letters that the target lacks."""
        return cls(SiteAligner.of(reader, rules), roles, *np.empty((3, max_product + 3 * rules.gaps), np.uint8))

    def align(self, hsps: Int64Table, check: Callable[[], None]) -> BatchBuilder:
        """See `Aligner.align`."""
        wave, usual_size = self.sites.rules.wave, int((hsps[:, END] - hsps[:, LOW]).mean()) + 1
        style = RowStyle(wave.scoring.marks, wave.schemes, usual_size, wave.flank, bool(wave.circular))
        return BatchBuilder.filled(self.sites.reader, style, hsps, len(self.steps), functools.partial(_align, self))


@kernel
def _align(aligner: ProductAligner, products: Int64Table, builder: BatchBuilder) -> None:
    """Add products to a batch until one does not fit."""
    for number in range(len(products)):
        product = products[number]
        locate(aligner.sites.reader, product[LOW])
        borders = _lay_product(aligner, product)
        query, steps = aligner.query[: aligner.letter_count], aligner.steps[: aligner.step_count]
        if product[STRAND] < 0:
            _reverse_complement(query, builder.complement)
        if not add_alignment(builder, product, query, steps, 0):
            return
        hit = builder.table[builder.count - 1]
        for border in range(4):  # FORWARD_END, PROBE_START, PROBE_END and REVERSE_START, in the product's direction.
            hit[batch.FORWARD_END + border] = (
                borders[border] if product[STRAND] > 0 else len(steps) - borders[3 - border]
            )
        _mark_as_same(builder, hit, hit[batch.FORWARD_END], hit[batch.PROBE_START])
        _mark_as_same(builder, hit, hit[batch.PROBE_END], hit[batch.REVERSE_START])
        _describe(aligner.roles, product, hit)


@inline
def _lay_product(aligner: ProductAligner, product: Int64s) -> tuple[int, int, int, int]:
    """Lay out a whole product, and return the borders of its parts as counts of steps.

    They are the left primer's end, the probe's start, the probe's end, and the right primer's start.
    """
    plus, probe = product[STRAND] > 0, product[PROBE_SITE:]
    left, right = product[FIRST_SITE if plus else LAST_SITE :], product[LAST_SITE if plus else FIRST_SITE :]
    inner_low, inner_end = left[END], right[LOW]
    if inner_low > inner_end:
        inner_low = inner_end = inner_low if plus else inner_end
    probe_low, probe_end = max(probe[LOW], inner_low), min(probe[END], inner_end)
    if probe[QUERY] == NO_OLIGO or probe_low >= probe_end:
        probe_low = probe_end = inner_low if plus else inner_end
    aligner.step_count = aligner.letter_count = 0
    after_left = _lay_oligo(aligner, left, product[LOW], inner_low)
    before_probe = _lay_target(aligner, inner_low, probe_low)
    after_probe = _lay_oligo(aligner, probe, probe_low, probe_end) if probe_low < probe_end else before_probe
    before_right = _lay_target(aligner, probe_end, inner_end)
    _lay_oligo(aligner, right, inner_end, product[END])
    return after_left, before_probe, after_probe, before_right


@helper
def _lay_oligo(aligner: ProductAligner, site: Int64s, low: int, end: int) -> int:
    """Add the part of an oligo's alignment that lies between two places, and return the steps so far."""
    wave = aligner.sites.rules.wave
    steps, letters, place, row = steps_of(aligner.sites, site), symbols_of(wave, site[QUERY]), site[LOW], 0
    for number in range(len(steps)):
        has_base, has_letter = steps[number] != TARGET_GAP, steps[number] != QUERY_GAP
        if low <= place and place + has_base <= end:
            aligner.steps[aligner.step_count], aligner.step_count = steps[number], aligner.step_count + 1
            if has_letter:
                letter = letters[row] if site[STRAND] > 0 else wave.scoring.complement[letters[len(letters) - 1 - row]]
                aligner.query[aligner.letter_count], aligner.letter_count = letter, aligner.letter_count + 1
        place, row = place + has_base, row + has_letter
    return aligner.step_count


@helper
def _lay_target(aligner: ProductAligner, low: int, end: int) -> int:
    """Add the target's bases between two places, each paired with itself, and return the steps so far."""
    if low < end:
        text = read_around(aligner.sites.reader, low, end - low, aligner.scratch)
        aligner.query[aligner.letter_count : aligner.letter_count + len(text)] = text
        aligner.steps[aligner.step_count : aligner.step_count + len(text)] = PAIR
        aligner.step_count, aligner.letter_count = aligner.step_count + len(text), aligner.letter_count + len(text)
    return aligner.step_count


@inline
def _reverse_complement(symbols: Bytes, complement: Bytes) -> None:
    for low in range((len(symbols) + 1) // 2):
        high = len(symbols) - 1 - low
        symbols[low], symbols[high] = complement[symbols[high]], complement[symbols[low]]


@inline
def _mark_as_same(builder: BatchBuilder, hit: Int64s, first: int, end: int) -> None:
    """Mark a hit's columns between oligos as identities. An N matches no oligo, but here it is no difference."""
    marks, changed = builder.text[hit[batch.ROWS] + hit[batch.LENGTH] :], 0
    for column in range(first, end):
        changed += marks[column] != batch.SAME
        marks[column] = batch.SAME
    hit[batch.IDENTITIES], hit[batch.POSITIVES] = hit[batch.IDENTITIES] + changed, hit[batch.POSITIVES] + changed


@inline
def _describe(roles: Int64s, product: Int64s, hit: Int64s) -> None:
    """Fill in which primers made a product, and how well its oligos bind."""
    first, last, probe = product[FIRST_SITE:], product[LAST_SITE:], product[PROBE_SITE:]
    role = roles[first[QUERY]]
    if role != roles[last[QUERY]]:
        hit[batch.PRIMERS] = batch.FORWARD_AND_REVERSE
    else:
        hit[batch.PRIMERS] = batch.BOTH_FORWARD if role == FORWARD else batch.BOTH_REVERSE
    hit[batch.FORWARD_DIFFERENCES], hit[batch.REVERSE_DIFFERENCES] = first[SITE_DIFFERENCES], last[SITE_DIFFERENCES]
    own_probe = first[QUERY] - role + PROBE
    if probe[QUERY] != NO_OLIGO:
        hit[batch.PROBE], hit[batch.PROBE_DIFFERENCES] = batch.PROBE_BINDS, probe[SITE_DIFFERENCES]
    elif own_probe < len(roles) and roles[own_probe] == PROBE:
        hit[batch.PROBE] = batch.PROBE_FAILS
