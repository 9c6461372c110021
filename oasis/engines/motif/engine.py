"""The search for motifs. Their cost matrices give candidates, from which their kind makes the hits."""

import functools
import itertools
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Int64Table
from indexer.core.errors import OasisWarning, UsageError
from oasis.align.batches import batches_of
from oasis.align.builder import BatchBuilder, RowStyle
from oasis.engines.motif.matrices import Matrices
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
from oasis.ungapped.search import UngappedSearch

_MOST_IN_A_WAVE = 2048
_MARKS = np.where(np.eye(SYMBOLS), SAME, DIFFERENT).astype(np.uint8).ravel()


class Motif(Engine):
    """One call of `Index.motif` or `motif_many`."""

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
        return functools.partial(Motif, warns=False)

    def warn_of(self, block: QueryBlock) -> None:
        first = 0
        while first < len(block) and self._may_warn:
            first += len(self._prepare(block.part(first, len(block))).perfects)

    def batches(self, block: QueryBlock, work: Work) -> Iterator[Batch]:
        """See `Engine.batches`. It takes the leading motifs that are of one kind."""
        motifs = self._prepare(block)
        one_scheme = np.zeros(len(motifs.perfects), np.int64)
        style = RowStyle(_MARKS, one_scheme, motifs.longest, self._options.flank_letters, False)
        statistics = motifs if isinstance(motifs, Matrices) else None
        return batches_of(block, self._ranked_hsps(motifs, work), _Aligner(motifs, style, work), statistics, work)

    def _prepare(self, block: QueryBlock) -> Matrices | Patterns:
        """The first motifs, as far as they are of one kind, and have the same strands and mismatches."""
        options, summary = self._options, self._database.summary
        (kind, strands, mismatches), group = next(itertools.groupby(block.structured[:_MOST_IN_A_WAVE], self._rules))
        motifs: list[Any] = list(group)
        if kind is Pattern:
            if options.pvalue is not None or options.min_score is not None:
                raise UsageError(f"{block[0].id} is a pattern, and has no scores: leave out --pvalue and --min-score")
            return Patterns(motifs, mismatches, np.array(strands), summary)
        if options.mismatches is not None:
            raise UsageError(f"{block[0].id} is a weight matrix: give --pvalue or --min-score, not --mismatches")
        matrices = Matrices(motifs, options, np.array(strands))
        for motif in np.flatnonzero(matrices.lowest > matrices.perfects)[: self._may_warn].tolist():
            self._may_warn = False
            message = f"{block[motif].id}: even its best site falls short; relax --pvalue or --min-score"
            warnings.warn(f"{message} (later matrices are not warned of)", OasisWarning, stacklevel=1)
        return matrices

    def _rules(self, motif: StructuredQuery) -> tuple[type, tuple[int, ...], int]:
        """A motif's kind, strands and mismatches. Its file may narrow the strands, or state the mismatches."""
        narrowed = isinstance(motif, WeightMatrix) and motif.plus_strand_only and len(self._strands) == 2
        stated = motif.mismatches if isinstance(motif, Pattern) else None
        mismatches = (self._options.mismatches or 0) if stated is None else stated
        return type(motif), (1,) if narrowed else self._strands, mismatches

    def _ranked_hsps(self, motifs: Matrices | Patterns, work: Work) -> Iterator[RankedHsps]:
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
    def __init__(self, motifs: Matrices | Patterns, style: RowStyle, work: Work) -> None:
        self._fill = functools.partial(BatchBuilder.filled, work.reader, style)
        self._steps, self._add_hits = style.longest, motifs.hit_adder(work.reader)

    def align(self, hsps: Int64Table, check: Callable[[], None]) -> BatchBuilder:
        return self._fill(hsps, self._steps, self._add_hits)
