"""Local-alignment search, whatever the mode: from a query to its scheme and cutoffs, and from HSPs to batches."""

import functools
import warnings
from collections.abc import Iterator

import numpy as np

from indexer.core.alphabet import code, encode
from indexer.core.arrays import Bytes
from indexer.core.errors import OasisWarning, UsageError
from indexer.reading import Query
from indexer.reading.block import QueryBlock
from oasis.align.columns import Profile
from oasis.align.traceback import Tracer, trace
from oasis.engines.exact import engine as exact
from oasis.queries.options import DEFAULT_EVALUE, SearchOptions
from oasis.queries.task import Task
from oasis.queries.work import Work
from oasis.results import batch
from oasis.results.batch import Batch, empty_batch
from oasis.results.builder import marks_of
from oasis.results.cutoffs import Cutoffs, Significance, significance_for
from oasis.results.hsps import empty_hsps
from oasis.results.ranking import Wanted, by_target
from oasis.scoring.scheme import Scheme, Schemes, ScoringOptions
from oasis.scoring.statistics import Statistics, statistics_for
from oasis.storage.database import Database

_FIRST_BATCH = 16
_USUAL_BATCH = 2048


class Search:
    """One call of `Index.search` or `search_many`. Bad options are refused on construction."""

    job_size = 1

    def __init__(self, database: Database, options: SearchOptions, schemes: Schemes | None = None) -> None:
        """A search that is given another's `schemes` does a part of its work, and leaves warnings to it."""
        self._database, self._options, molecule = database, options, database.manifest.molecule
        scoring = ScoringOptions(*(getattr(options, name) for name in ScoringOptions._fields))
        self.schemes = schemes or Schemes(scoring, molecule)
        self._strands = options.strands(molecule)
        self.all_hits = (molecule == "dna" or bool(options.sum_stats)) if options.all_hits is None else options.all_hits
        self.soft_masking = False
        if options.mode == "blast":
            from oasis.engines.blast.settings import check_options

            check_options(options, molecule)
            self.soft_masking = molecule == "dna" if options.soft_masking is None else options.soft_masking
        self._default_cutoff = options.evalue is None and options.min_score is None and options.top is None
        self._may_warn = schemes is None and (options.min_score is not None or options.evalue is not None)

    def statistics(self, query_length: int) -> Statistics:
        """Those of the scheme for a query of this length."""
        manifest = self._database.manifest
        return statistics_for(self.schemes.for_length(query_length), manifest.residues, manifest.sequences)

    def checked(self, query: Query) -> Query:
        """Give the warnings for a query that is searched elsewhere."""
        if self._may_warn:
            self._task(query)
        return query

    def batches(self, job: list[Query], work: Work) -> Iterator[Batch]:
        """The hits of one query. They are aligned only as they are asked for."""
        (query,) = job
        block, task = QueryBlock.of(job), self._task(query)
        if self._options.mode == "blast":
            from oasis.engines.blast.engine import BlastSearch

            blast = BlastSearch(task, work, self._options)
            task, passes = blast.task, blast.passes()
        else:
            passes = exact.passes(task, work, self._options.engine)
        if self._options.order == "target":
            passes = iter([(by_target(np.concatenate([empty_hsps(), *(hsps for hsps, _ in passes)])), True)])
        tracer, size, marks = None, _FIRST_BATCH, _marks(task.scheme)
        for hsps, last in passes:
            while len(hsps):
                tracer = tracer or Tracer.of(work.reader, task.profile)
                # A small rest is not worth a batch of its own.
                part = hsps[:size] if len(hsps) > 4 * size else hsps
                table, text = trace(tracer, part, marks, work.check).content()
                evalues = task.significance.evalues(hsps[: len(table)])
                bit_scores = task.significance.statistics.bit_scores(table[:, batch.SCORE])
                hsps, size = hsps[len(table) :], min(8 * size, _USUAL_BATCH)
                yield Batch(block, last and not len(hsps), table, text, evalues, bit_scores, [])
                if last and not len(hsps):
                    return
                work.check()
        yield empty_batch(block)

    def _task(self, query: Query) -> Task:
        options, length = self._options, len(query.sequence)
        symbols = scored_as = encode(query.sequence.upper())
        statistics, masked = self.statistics(length), None
        scheme = statistics.scheme
        if options.mask_low_complexity or options.mask_lower_case:
            from oasis.scoring.masking import masked_positions

            masked = masked_positions(
                query.sequence, scheme.molecule, filter=options.mask_low_complexity, lower_case=options.mask_lower_case
            )
            if not self.soft_masking:
                scored_as = np.where(masked, code("N" if scheme.molecule == "dna" else "X"), symbols).astype(np.uint8)
        significance = significance_for(statistics, self._database.census, length)
        if options.order == "evalue" and not statistics.defined:
            raise UsageError(f"there are no E-values for {scheme}: leave out --order evalue")
        if options.sum_stats and not statistics.defined:
            raise UsageError(f"there are no E-values for {scheme}: leave out --sum-stats")
        cutoffs = self._cutoffs(query, significance, int(scheme.matrix.scores.diagonal().take(scored_as).sum()))
        by_evalue = significance if options.order == "evalue" else None
        wanted = Wanted(cutoffs, options.top, options.keep_ties, not self.all_hits, by_evalue)
        return Task(
            scored_as, masked, scheme, Profile.of(symbols, scored_as, scheme), significance, wanted, self._strands
        )

    def _cutoffs(self, query: Query, significance: Significance, self_score: int) -> Cutoffs:
        options = self._options
        if options.evalue is None and not self._default_cutoff:
            cutoffs = Cutoffs.at(self._database.census, options.min_score or 1)
        else:
            evalue = DEFAULT_EVALUE if options.evalue is None else options.evalue
            cutoffs = significance.cutoffs(evalue)
        if self._default_cutoff:
            return cutoffs.capped(self_score) if self_score > 0 else cutoffs
        if self_score < cutoffs.typical and self._may_warn:
            self._may_warn = False
            flag = "--min-score" if options.min_score else "--evalue"
            message = (
                f"{query.id}: even a perfect match scores only {self_score}, and {flag} needs {cutoffs.typical}; "
                f"relax {flag}, or leave it out (later queries are not warned of)"
            )
            warnings.warn(message, OasisWarning, stacklevel=1)
        return cutoffs


@functools.lru_cache(maxsize=16)
def _marks(scheme: Scheme) -> Bytes:
    return marks_of(scheme.matrix.scores)
