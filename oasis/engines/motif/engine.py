"""The search for motifs. `ungapped` finds the sites of their cost matrices, and a `MotifSet` makes hits of those."""

import functools
import itertools
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Int32Table, Int64s, Int64Table
from indexer.core.errors import OasisWarning, UsageError
from oasis.align.batches import batches_of
from oasis.align.builder import BatchBuilder, RowStyle
from oasis.engines.motif.matrices import WeightMatrices
from oasis.engines.motif.patterns import Patterns
from oasis.queries.engine import Engine, wanted_by
from oasis.queries.options import MotifOptions
from oasis.queries.work import Work
from oasis.reading.backgrounds import background_for, with_background
from oasis.reading.block import QueryBlock
from oasis.reading.query_types import Pattern, WeightMatrix
from oasis.reading.structured_query import StructuredQuery
from oasis.results.batch import DIFFERENT, SAME, Batch
from oasis.results.cutoffs import Cutoffs
from oasis.results.ranking import RankedHsps, Ranking
from oasis.storage.database import Database
from oasis.storage.reader import Reader
from oasis.ungapped.cost_matrices import CostMatrices
from oasis.ungapped.search import UngappedSearch

_MOST_IN_A_WAVE = 2048
_MARKS = np.where(np.eye(SYMBOLS), SAME, DIFFERENT).astype(np.uint8).ravel()


class MotifSet(Protocol):
    """The motifs of a wave, made ready for the search: `Patterns` or `WeightMatrices`."""

    costs: Int32Table
    """The cost of each symbol at each kind of position in `cost_matrices`."""
    cost_matrices: CostMatrices
    """Every hit of a motif holds a site of one of the motif's cost matrices."""
    perfects: Int64s
    """For each motif, the greatest score of an HSP."""
    lowest: Int64s
    """For each motif, the least score that is reported."""
    longest: int
    """The most letters in a hit."""

    def hsps(self, reader: Reader, sites: Int64Table, cutoffs: Int64s) -> Iterator[Int64Table]:
        """The HSPs that some sites of the cost matrices lead to, a bounded step of work at a time."""

    def hit_adder(self, reader: Reader) -> Callable[[Int64Table, BatchBuilder], None]:
        """A function that adds HSPs to a batch until one does not fit."""


class _Settings(NamedTuple):
    """What the motifs of one wave must have in common."""

    kind: type
    strands: tuple[int, ...]
    mismatches: int


class MotifSearch(Engine):
    """The engine of `motif`."""

    def __init__(self, database: Database, options: MotifOptions, warns: bool = True) -> None:
        self._database, self._options, self._may_warn = database, options, warns
        self._strands = options.strands(database.manifest.molecule, database.manifest.frames)
        self._background: tuple[float, ...] | None = None
        if options.background is not None:
            symbol_counts = database.summary.frequencies * database.summary.residues
            self._background = background_for(options.background, database.manifest.molecule, symbol_counts)

    def amended(self, block: QueryBlock) -> QueryBlock:
        return block if self._background is None else with_background(block, self._background)

    def for_workers(self) -> Callable[..., Engine]:
        return functools.partial(MotifSearch, warns=False)

    def warn_of(self, block: QueryBlock) -> None:
        first = 0
        while first < len(block) and self._may_warn:
            first += len(self._prepare(block.part(first, len(block))).perfects)

    def batches(self, block: QueryBlock, work: Work) -> Iterator[Batch]:
        """See `Engine.batches`. It takes the leading motifs that are of one kind."""
        motifs = self._prepare(block)
        one_scheme = np.zeros(len(motifs.perfects), np.int64)
        style = RowStyle(_MARKS, one_scheme, motifs.longest, self._options.flank_letters, False)
        statistics = motifs if isinstance(motifs, WeightMatrices) else None
        return batches_of(block, self._ranked_hsps(motifs, work), _Aligner(motifs, style, work), statistics, work)

    def _prepare(self, block: QueryBlock) -> MotifSet:
        """The first motifs, as far as they are of one kind, and have the same strands and mismatches."""
        options, summary = self._options, self._database.summary
        groups = itertools.groupby(block.structured[:_MOST_IN_A_WAVE], self._settings_of)
        (kind, strands, mismatches), group = next(groups)
        motifs: list[Any] = list(group)
        if kind is Pattern:
            if options.pvalue is not None or options.min_score is not None:
                raise UsageError(f"{block[0].id} is a pattern, and has no scores: leave out --pvalue and --min-score")
            return Patterns(motifs, mismatches, np.array(strands), summary)
        if options.mismatches is not None:
            raise UsageError(f"{block[0].id} is a weight matrix: give --pvalue or --min-score, not --mismatches")
        matrices = WeightMatrices(motifs, options, np.array(strands))
        for motif in np.flatnonzero(matrices.lowest > matrices.perfects)[: self._may_warn].tolist():
            self._may_warn = False
            message = f"{block[motif].id}: even its best site falls short; relax --pvalue or --min-score"
            warnings.warn(f"{message} (later matrices are not warned of)", OasisWarning, stacklevel=1)
        return matrices

    def _settings_of(self, motif: StructuredQuery) -> _Settings:
        """A motif's settings are the options', unless its file narrows the strands or states the mismatches."""
        narrowed = isinstance(motif, WeightMatrix) and motif.plus_strand_only and len(self._strands) == 2
        stated = motif.mismatches if isinstance(motif, Pattern) else None
        mismatches = (self._options.mismatches or 0) if stated is None else stated
        return _Settings(type(motif), (1,) if narrowed else self._strands, mismatches)

    def _ranked_hsps(self, motifs: MotifSet, work: Work) -> Iterator[RankedHsps]:
        def take(work: Work, sites: Int64Table) -> None:
            for hsps in motifs.hsps(work.reader, sites, ranking.state.cutoff):
                ranking.add(hsps)
                work.check()

        options = self._options
        wanted = wanted_by(options, self._database.manifest, Cutoffs.at(motifs.lowest))
        ranking = Ranking(wanted, motifs.perfects, work.memory)
        search = UngappedSearch(motifs.costs, self._database.summary, options.engine)
        return ranking.passes(lambda queries: search.next_pass(work, motifs.cost_matrices, ranking, queries, take))


class _Aligner:
    """The `Aligner` of a wave of motifs."""

    def __init__(self, motifs: MotifSet, style: RowStyle, work: Work) -> None:
        self._fill = functools.partial(BatchBuilder.filled, work.reader, style)
        self._steps, self._add_hits = style.longest, motifs.hit_adder(work.reader)

    def align(self, hsps: Int64Table, check: Callable[[], None]) -> BatchBuilder:
        return self._fill(hsps, self._steps, self._add_hits)
