"""Weight matrices, scored as FIMO scores them. Their cost matrices are rounded down to fit a byte lane."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from indexer.core.alphabet import COMPLEMENT, SYMBOLS, encode
from indexer.core.arrays import Bytes, Floats, Int32Table, Int64s, Int64Table
from indexer.jit import Struct, kernel
from oasis.align.builder import BatchBuilder, add_alignment, prefetch_hit
from oasis.align.cigar import PAIR
from oasis.queries.options import DEFAULT_PVALUE, MotifOptions
from oasis.reading.query_types import ALPHABETS, WeightMatrix
from oasis.results.hsps import END, FIELDS, LOW, QUERY, SCORE, STRAND
from oasis.storage.reader import Reader, read_text
from oasis.ungapped.cost_matrices import FORBIDDEN, CostMatrices

PSEUDOCOUNT = 0.1
SCORE_RANGE = 1000
"""A matrix's log-odds scores are rounded to whole numbers from 0 to at most this."""

_GREATEST_BUDGET = 100
"""A cost matrix's costs are halved until its budget is at most this. Rounding them down loses no site."""


class ScaledMatrix(NamedTuple):
    """A matrix in whole numbers. A site's total is `scale * (bits - offset)`."""

    weights: Int64Table
    scale: float
    offset: float
    pvalues: Floats
    """For each total, the chance that a random site has at least that."""

    @classmethod
    def of(cls, matrix: WeightMatrix, both_strands: bool) -> "ScaledMatrix":
        """Scale a matrix's log-odds scores, and work out the distribution of a random site's total."""
        counts, background = np.array(matrix.counts), np.array(matrix.background)
        if both_strands:  # Together they have as much of each base as of its complement.
            background = (background + background[::-1]) / 2
        shares = (counts + PSEUDOCOUNT * background) / (counts.sum(axis=1, keepdims=True) + PSEUDOCOUNT)
        bits = np.log2(shares / background)
        least = math.floor(bits.min())
        scale = max(math.floor(SCORE_RANGE / max(bits.max() - least, 1 / SCORE_RANGE)), 1)
        weights = np.floor((bits - least) * scale + 0.5).astype(np.int64)
        chances = np.ones(1)  # For each total, the chance that the positions so far add up to it.
        for row in weights.tolist():
            earlier, chances = chances, np.zeros(len(chances) + max(row))
            for weight, share in zip(row, background, strict=True):
                chances[weight : weight + len(earlier)] += share * earlier
        return cls(weights, scale, len(weights) * least, chances[::-1].cumsum()[::-1].clip(max=1))

    def least_total(self, options: MotifOptions) -> int:
        """The least total of a site that is reported, under `min_score` or `pvalue`."""
        if options.min_score is not None:
            return max(math.ceil((options.min_score - self.offset) * self.scale - 1e-9), 0)
        return int(np.count_nonzero(self.pvalues > (DEFAULT_PVALUE if options.pvalue is None else options.pvalue)))


class Weights(Struct):
    """The scaled matrices of a wave, for kernels. Matrix n has the rows from `starts[n]` up to `starts[n + 1]`."""

    rows: Int32Table  # For each position, the weight of each symbol.
    starts: Int64s
    complement: Bytes
    consensus: Bytes  # For each position, its best symbol.
    steps: Bytes  # The steps of any site's alignment, which are all pairs.


class WeightMatrices:
    """The `MotifSet` of weight matrices. Each has one cost matrix, in which every position is a kind of its own.

    An HSP scores its total plus 1, since a ranking keeps no score of 0.
    """

    def __init__(self, matrices: Sequence[WeightMatrix], options: MotifOptions, strands: Int64s) -> None:
        self._scaled = [ScaledMatrix.of(matrix, len(strands) == 2) for matrix in matrices]
        weights = np.concatenate([one.weights for one in self._scaled])
        widths = np.array([len(one.weights) for one in self._scaled])
        starts, best, self.longest = np.cumsum([0, *widths]), weights.max(axis=1), int(widths.max())
        self.perfects = np.add.reduceat(best, starts[:-1]) + 1
        self.lowest = np.array([one.least_total(options) + 1 for one in self._scaled])
        # A letter costs what it falls short of its position's best, in units of 2 to the power of its matrix's shift.
        budgets = (self.perfects - self.lowest).clip(0).tolist()
        shifts = np.array([(budget // (_GREATEST_BUDGET + 1)).bit_length() for budget in budgets])
        symbols = encode(next(letters for letters in ALPHABETS.values() if len(letters) == weights.shape[1]))
        self.costs: Int32Table = np.full((len(weights), SYMBOLS), FORBIDDEN, np.int32)
        self.costs[:, symbols] = (best[:, None] - weights >> shifts.repeat(widths)[:, None]).clip(max=FORBIDDEN)
        kinds, numbers = np.arange(len(weights), dtype=np.int32), np.arange(len(widths))
        self.cost_matrices = CostMatrices(kinds, starts, numbers, self.perfects, shifts, strands, self.longest)
        rows, steps = np.zeros_like(self.costs), np.full(self.longest, PAIR, np.uint8)
        rows[:, symbols] = weights
        self._weights = Weights(rows, starts, COMPLEMENT, symbols[weights.argmax(axis=1)], steps)

    def hsps(self, reader: Reader, sites: Int64Table, cutoffs: Int64s) -> Iterator[Int64Table]:
        """The sites of the cost matrices that truly reach their cutoffs."""
        _rescore(self._weights, reader, sites, np.empty(self.longest, np.uint8))
        yield sites[sites[:, SCORE] >= cutoffs[sites[:, QUERY]], :FIELDS]

    def hit_adder(self, reader: Reader) -> Callable[[Int64Table, BatchBuilder], None]:
        """What adds hits to a batch, each aligned with its matrix's consensus."""
        return functools.partial(_add_hits, self._weights)

    def evalues(self, hsps: Int64Table) -> Floats:
        """The p-value of each HSP, which takes the place of its E-value."""
        return np.concatenate([scaled.pvalues[totals] for scaled, totals in self._totals(hsps)])

    def bit_scores(self, hsps: Int64Table) -> Floats:
        """The log-odds score of each HSP, in bits."""
        return np.concatenate([totals / scaled.scale + scaled.offset for scaled, totals in self._totals(hsps)])

    def _totals(self, hsps: Int64Table) -> Iterator[tuple[ScaledMatrix, Int64s]]:
        """For each run of HSPs of one matrix, that matrix and their totals."""
        for own in np.split(hsps, np.flatnonzero(np.diff(hsps[:, QUERY])) + 1):
            yield self._scaled[own[0, QUERY]], own[:, SCORE] - 1


@kernel
def _rescore(weights: Weights, reader: Reader, sites: Int64Table, scratch: Bytes) -> None:
    """Replace the scores of some sites, which rounded costs may overstate, by their true ones.

    The minimum is taken so that a site outside the searched subset keeps its score of 0.
    """
    for number in range(len(sites)):
        site, total = sites[number], 1
        text, first = read_text(reader, site[LOW], site[END] - site[LOW], scratch), weights.starts[site[QUERY]]
        for position in range(len(text)):
            symbol = text[position] if site[STRAND] > 0 else weights.complement[text[len(text) - 1 - position]]
            total += weights.rows[first + position, symbol]
        site[SCORE] = min(site[SCORE], total)


@kernel
def _add_hits(weights: Weights, hsps: Int64Table, builder: BatchBuilder) -> None:
    for number in range(len(hsps)):
        prefetch_hit(builder, hsps, number)
        consensus = weights.consensus[weights.starts[hsps[number, QUERY]] : weights.starts[hsps[number, QUERY] + 1]]
        if not add_alignment(builder, hsps[number], consensus, weights.steps[: len(consensus)], 0):
            return
