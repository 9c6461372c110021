"""From the sites of oligos to PCR products: a primer on the plus strand, and after it a primer on the minus strand.

A *binding* is the site of an oligo as an HSP of the oligo's primer set. A product is an HSP of that set too, from the
lowest place of its left primer to the end of its right one.
"""

from collections.abc import Iterator

import numpy as np

from indexer.core.arrays import Bools, Int64s, Int64Table
from indexer.jit import Mutable, Struct, helper, inline, kernel
from oasis.engines.match.oligos import PROBE, Oligos
from oasis.queries.options import AmplifyOptions
from oasis.results.hsps import END, FIELDS, LOW, QUERY, QUERY_HIGH, RECORD, RECORD_LENGTH, SCORE, STRAND

OLIGO, DIFFERENCES, IS_PAIRED, BINDING_FIELDS = range(FIELDS, FIELDS + 4)
"""The further columns of a binding. It IS_PAIRED once it has made all its products as a left primer."""

SITE_DIFFERENCES, SITE_FIELDS = END + 1, END + 2
"""A site within a product begins like the HSP of a match: its oligo as QUERY, then STRAND, LOW and END."""
FIRST_SITE, LAST_SITE, PROBE_SITE, PRODUCT_FIELDS = range(FIELDS, FIELDS + 4 * SITE_FIELDS, SITE_FIELDS)
"""Where the further columns of a product have the sites of its primers, in its own direction, and of its probe."""
NO_OLIGO = -1
"""The QUERY of the probe's site, if no probe binds within the product."""

_BINDINGS_AT_ONCE = 1 << 16
_PRODUCTS_PER_CALL = 1 << 12
_STEPS_PER_CALL = 1 << 24


def as_bindings(oligos: Oligos, sites: Int64Table, first: int) -> Int64Table:
    """The sites of oligos as bindings. The search that found them had the oligo `first` as its query 0.

    All bindings get the same score and the same range of the query, so that a ranking sorts them by place alone.
    """
    sites = sites[~oligos.is_repeat[sites[:, QUERY] + first]]
    bindings, numbers = np.zeros((len(sites), BINDING_FIELDS), np.int64), sites[:, QUERY] + first
    bindings[:, :FIELDS], bindings[:, OLIGO] = sites, numbers
    bindings[:, DIFFERENCES] = oligos.block.lengths[numbers] - sites[:, SCORE]
    bindings[:, QUERY], bindings[:, SCORE], bindings[:, QUERY_HIGH] = oligos.owners[numbers], 1, 0
    return bindings


class BindingWindow:
    """Takes bindings by set and place, and keeps only those that a later binding may make a product with."""

    def __init__(self, oligos: Oligos, options: AmplifyOptions, cutoffs: Int64s) -> None:
        """A product must reach its set's cutoff, which may rise meanwhile."""
        self._oligos, self._options, self._cutoffs = oligos, options, cutoffs
        self._held = np.empty((0, BINDING_FIELDS), np.int64)

    def products(self, bindings: Int64Table, finished: int) -> Iterator[Int64Table]:
        """The products that the next bindings complete, in bounded steps. So many sets have no more after these."""
        for first in range(0, len(bindings), _BINDINGS_AT_ONCE):
            self._held = np.concatenate([self._held, bindings[first : first + _BINDINGS_AT_ONCE]])
            is_last = first + _BINDINGS_AT_ONCE >= len(bindings)
            yield from self._pair_held(finished if is_last else 0)
        if len(self._held) and self._held[-1, QUERY] < finished:
            yield from self._pair_held(finished)

    def _pair_held(self, finished: int) -> Iterator[Int64Table]:
        """Make the products of each left primer that no later binding can reach, and let go of what is then spent."""
        held, last, reach = self._held, self._held[-1], self._options.max_product
        # More bindings may come for the last set and record, unless that set is finished.
        is_open = (held[:, QUERY] == last[QUERY]) & (held[:, RECORD] == last[RECORD]) & (last[QUERY] >= finished)
        must_wait = is_open & (held[:, LOW] + reach > last[LOW])
        is_due = ~must_wait & (held[:, IS_PAIRED] == 0)
        kept = must_wait
        if self._options.circular:  # The bindings at a record's start can end products that cross its origin.
            kept = kept | (is_open & (held[:, LOW] < held[is_open.argmax(), LOW] + reach))
        held[:, IS_PAIRED] |= is_due
        self._held = held[kept]
        if self._options.circular:  # Each binding comes again one turn later, where it can only end a product.
            second_turn = held.copy()
            second_turn[:, [LOW, END]] += held[:, RECORD_LENGTH, None]
            held, is_due = np.concatenate([held, second_turn]), np.concatenate([is_due, np.zeros_like(is_due)])
        is_probe = self._oligos.roles[held[:, OLIGO]] == PROBE
        order = np.lexsort((is_probe, held[:, LOW], held[:, RECORD], held[:, QUERY]))
        yield from self._pairing(held[order], is_due[order], is_probe[order]).products()

    def _pairing(self, bindings: Int64Table, is_due: Bools, is_probe: Bools) -> "_Pairing":
        oligos, options, is_plus = self._oligos, self._options, bindings[:, STRAND] > 0
        lefts, rights = np.flatnonzero(is_due & is_plus & ~is_probe), np.flatnonzero(~is_plus & ~is_probe)
        # One left primer makes at most two products, one with each primer, for each place that they may end at.
        found = np.empty((_PRODUCTS_PER_CALL + min(len(rights), 2 * options.max_product), PRODUCT_FIELDS), np.int64)
        return _Pairing(
            bindings=bindings,
            lefts=lefts,
            rights=rights,
            probes=np.flatnonzero(is_probe),
            roles=oligos.roles,
            perfects=oligos.perfects,
            cutoffs=self._cutoffs,
            barred_strand={"both": 0, "plus": -1, "minus": 1}[options.strand],
            min_product=options.min_product,
            max_product=options.max_product,
            soonest_probes=np.empty(options.limit + 1, np.int64),
            found=found,
        )


class _Pairing(Struct):
    """A pairing that can be resumed. `lefts`, `rights` and `probes` are rising row numbers of `bindings`."""

    bindings: Int64Table  # By set, record and place. At one place probes come last.
    lefts: Int64s  # The primers on the plus strand that are to make their products now.
    rights: Int64s  # The primers on the minus strand.
    probes: Int64s
    roles: Int64s  # For each oligo.
    perfects: Int64s  # For each set, the score of a product without differences.
    cutoffs: Int64s
    barred_strand: int  # Products on this strand are not wanted; 0 for none.
    min_product: int
    max_product: int
    soonest_probes: Int64s  # For each number of differences, the probe after the left primer that ends first, or −1.
    found: Int64Table
    left: Mutable = 0  # The next of `lefts`, and the first of `rights` and of `probes` that come after it.
    right: Mutable = 0
    probe: Mutable = 0
    count: Mutable = 0
    steps: Mutable = 0

    def products(self) -> Iterator[Int64Table]:
        while self.left < len(self.lefts):
            _pair(self)
            yield self.found[: self.count].copy()


@kernel
def _pair(pairing: _Pairing) -> None:
    """Make the products of the next left primers, each with every right primer within its reach."""
    pairing.count = pairing.steps = 0
    while pairing.left < len(pairing.lefts) and pairing.count < _PRODUCTS_PER_CALL and pairing.steps < _STEPS_PER_CALL:
        row, pairing.left = pairing.lefts[pairing.left], pairing.left + 1
        while pairing.right < len(pairing.rights) and pairing.rights[pairing.right] < row:
            pairing.right += 1
        while pairing.probe < len(pairing.probes) and pairing.probes[pairing.probe] < row:
            pairing.probe += 1
        left, number = pairing.bindings[row], pairing.right
        while _is_within_reach(pairing, left, pairing.rights, number):
            if number == pairing.right:
                _find_soonest_probes(pairing, left)
            _try_product(pairing, left, pairing.bindings[pairing.rights[number]])
            number, pairing.steps = number + 1, pairing.steps + 1


@inline
def _is_within_reach(pairing: _Pairing, left: Int64s, rows: Int64s, number: int) -> bool:
    """Whether `rows` has an element `number`, and that binding starts within the largest product of a left primer."""
    if number == len(rows):
        return False
    other = pairing.bindings[rows[number]]
    return (
        other[QUERY] == left[QUERY] and other[RECORD] == left[RECORD] and other[LOW] < left[LOW] + pairing.max_product
    )


@inline
def _find_soonest_probes(pairing: _Pairing, left: Int64s) -> None:
    """Fill `soonest_probes` for a left primer. If any probe lies within a product, one of these does."""
    soonest, number = pairing.soonest_probes, pairing.probe
    soonest[:] = -1
    while _is_within_reach(pairing, left, pairing.probes, number):
        row = pairing.probes[number]
        known = soonest[pairing.bindings[row, DIFFERENCES]]
        if known < 0 or pairing.bindings[row, END] < pairing.bindings[known, END]:
            soonest[pairing.bindings[row, DIFFERENCES]] = row
        number, pairing.steps = number + 1, pairing.steps + 1


@helper
def _try_product(pairing: _Pairing, left: Int64s, right: Int64s) -> None:
    """Add the product of two primers that face each other, if it is wanted. It reads from its forward primer."""
    size, score = right[END] - left[LOW], pairing.perfects[left[QUERY]] - left[DIFFERENCES] - right[DIFFERENCES]
    strand = -1 if pairing.roles[left[OLIGO]] > pairing.roles[right[OLIGO]] else 1
    if not (left[LOW] < right[LOW] and left[END] < right[END]) or strand == pairing.barred_strand:
        return
    if not pairing.min_product <= size <= min(pairing.max_product, left[RECORD_LENGTH]):
        return
    if score < pairing.cutoffs[left[QUERY]]:
        return
    product, pairing.count = pairing.found[pairing.count], pairing.count + 1
    product[:FIELDS] = left[:FIELDS]
    product[STRAND], product[END], product[SCORE] = strand, right[END], score
    _set_site(product[FIRST_SITE:], left if strand > 0 else right)
    _set_site(product[LAST_SITE:], right if strand > 0 else left)
    product[PROBE_SITE:] = NO_OLIGO
    for differences in range(len(pairing.soonest_probes)):
        row = pairing.soonest_probes[differences]
        if row >= 0 and pairing.bindings[row, END] <= right[END]:
            _set_site(product[PROBE_SITE:], pairing.bindings[row])
            return


@inline
def _set_site(site: Int64s, binding: Int64s) -> None:
    site[QUERY], site[STRAND], site[LOW], site[END] = binding[OLIGO], binding[STRAND], binding[LOW], binding[END]
    site[SITE_DIFFERENCES] = binding[DIFFERENCES]
