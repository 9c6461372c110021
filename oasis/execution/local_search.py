"""Local-alignment search, whatever the mode: from queries to their schemes and cutoffs, and on to an engine."""

import functools
import importlib
import warnings
from collections.abc import Callable, Iterator

import numpy as np

from indexer.core.alphabet import encode
from indexer.core.arrays import Bools, Floats
from indexer.core.errors import OasisWarning, UsageError
from indexer.core.translation import genetic_code_for
from oasis.align.batches import batches_of
from oasis.align.traceback import Tracer
from oasis.queries.engine import Engine, wanted_by
from oasis.queries.options import DEFAULT_EVALUE, SearchOptions
from oasis.queries.wave import Scoring, Wave
from oasis.queries.work import Work
from oasis.reading.block import QueryBlock
from oasis.results.aligned_order import Top, picked
from oasis.results.batch import IDENTITIES, LENGTH, QUERY, QUERY_END, QUERY_START, Batch, empty_batch
from oasis.results.cutoffs import NO_CAP, Cutoffs, Significance
from oasis.results.output_order import sort_keys_of
from oasis.results.ranking import Wanted
from oasis.scoring.matrices import RESIDUES
from oasis.scoring.scheme import Schemes, ScoringOptions
from oasis.scoring.statistics import Statistics, statistics_for
from oasis.storage.database import Database

_FAST_WAVE_SCALE = 100
"""The queries of a wave share their reads of the tree, which is most of what one query alone would wait for."""
_USUAL_LENGTH = 200
_SHARE_OF_LONE_HITS = 0.9
"""tblastn and blastx also weigh groups of hits, and divide the E-value of a single one by this to allow for that."""


def _size_for_evalues(database: Database, options: SearchOptions) -> tuple[int, int]:
    """The residues and the sequences that E-values are for."""
    residues, sequences = options.dbsize or database.letters, database.sequences // database.manifest.frames
    if database.manifest.genetic_code:
        residues //= 3
    if database.manifest.genetic_code or options.translate:
        residues = round(residues / _SHARE_OF_LONE_HITS)
    return max(residues, 1), sequences


def _statistics_by_length(schemes: Schemes, statistics: list[Statistics], query_length: int) -> Statistics:
    return statistics[schemes.both.index(schemes.for_length(query_length))]


class Search(Engine):
    """The engine of `search` in every mode. It works out schemes and cutoffs, and hands each wave to a method."""

    def __init__(self, database: Database, options: SearchOptions, schemes: Schemes | None = None) -> None:
        """A search that is given another's `schemes` does a part of its work, and leaves warnings to it."""
        self._database, self._options, manifest = database, options, database.manifest
        molecule, scoring = (
            manifest.molecule,
            ScoringOptions(*(getattr(options, name) for name in ScoringOptions._fields)),
        )
        if genetic_code_for(options.translate, options.genetic_code):  # The scores of all frames must compare.
            scoring = scoring._replace(matrix=scoring.matrix or "BLOSUM62")
        if options.correct_bias and molecule == "dna":
            raise UsageError("--correct-bias is for proteins, and this index is DNA: leave it out, or use --dust")
        self.schemes = schemes or Schemes(scoring, molecule)
        self._scoring = Scoring.local(self.schemes.both, options.strands(molecule, manifest.frames))
        self._statistics = [statistics_for(one, *_size_for_evalues(database, options)) for one in self.schemes.both]
        on_dna = molecule == "dna" or bool(manifest.genetic_code)
        self.all_hits = (
            bool(on_dna or options.sum_stats or options.all_copies) if options.all_hits is None else options.all_hits
        )
        self.soft_masking, self._masks = False, options.mask_low_complexity or options.mask_lower_case
        # What is imported before the first search is compiled with it, and not between its hits.
        engine = "blast" if (options.mode, molecule) == ("fast", "dna") else options.mode
        extras = ["scoring.masking"] * self._masks + ["tree.best_first"] * (options.engine == "astar")
        extras += ["queries.bias_correction"] * bool(options.correct_bias)
        extras += ["align.copies"] * bool(options.all_copies)
        for module in [f"engines.{engine}.engine", *extras]:
            importlib.import_module(f"oasis.{module}")
        if options.mode != "exact":
            from oasis.engines.blast.settings import check_options

            check_options(options, molecule)
            self.soft_masking = molecule == "dna" if options.soft_masking is None else options.soft_masking
        if options.mode == "fast":
            self.wave_scale = _FAST_WAVE_SCALE
        self._may_warn = schemes is None
        self.statistics: Callable[[int], Statistics]
        self.statistics = functools.partial(_statistics_by_length, self.schemes, self._statistics)

    def for_workers(self) -> Callable[..., Engine]:
        return functools.partial(Search, schemes=self.schemes)

    def warn_of(self, block: QueryBlock) -> None:
        if self._may_warn:
            self._prepare(block)

    def batches(self, block: QueryBlock, work: Work, lengths: Floats | None = None) -> Iterator[Batch]:
        """See `Engine.batches`. `lengths` are those that coverage is a share of, if not the queries' own."""
        options = self._options
        if not (options.min_identity or options.min_coverage):
            return self._aligned(block, work, options.top)
        # Only a hit's alignment tells whether it counts, so the search goes on until enough have.
        batches = self._aligned(block.part(0, 1) if options.top else block, work, None)
        batches = self._within_identity_and_coverage(
            batches, block.lengths.astype(float) if lengths is None else lengths
        )
        return self._cut_at_top(batches, options.top) if options.top else batches

    def _within_identity_and_coverage(self, batches: Iterator[Batch], lengths: Floats) -> Iterator[Batch]:
        """The batches without the hits that fall short of `min_identity` or `min_coverage`."""
        identity, coverage = self._options.min_identity or 0, self._options.min_coverage or 0
        for batch in batches:
            table = batch.table
            covered = 100 * (table[:, QUERY_END] - table[:, QUERY_START]) / lengths[table[:, QUERY]]
            yield picked(batch, (100 * table[:, IDENTITIES] / table[:, LENGTH] >= identity) & (covered >= coverage))
            lengths = lengths[batch.ended :]

    def _cut_at_top(self, batches: Iterator[Batch], top: int) -> Iterator[Batch]:
        """The batches of a single query, as far as its first `top` hits and any ties that are kept."""
        limit = Top(top, self._options.keep_ties)
        for batch in batches:
            sort_keys = sort_keys_of(batch.table, batch.evalues, self._options.order == "evalue")
            yield picked(batch, limit.admits(batch.table[:, QUERY], sort_keys))
            if not batch.finished and len(sort_keys) and limit.is_closed_to(sort_keys[-1]):
                yield empty_batch(batch.queries)
                return

    def _aligned(self, block: QueryBlock, work: Work, top: int | None) -> Iterator[Batch]:
        """The batches of the leading queries of a block, by the method that suits them."""
        options = self._options
        method, count = self._method_for(block)
        block = block.part(0, count)
        wave, masked, significance, wanted = self._prepare(block)
        wave.flank, wanted = options.flank_letters, wanted._replace(top=top)
        if method == "blast":
            from oasis.engines.blast.engine import BlastSearch

            blast = BlastSearch(
                wave, masked, significance, wanted, self._aims(wave, significance, wanted), work, options
            )
            return batches_of(block, blast.ranked_hsps(), blast.aligner, blast.significance, work)
        if method == "fast":
            from oasis.engines.fast.engine import FastSearch

            aims, level = self._aims(wave, significance, wanted).typical, options.sensitivity or "medium"
            fast = FastSearch(wave, masked, significance, wanted, aims, work, level)
            return batches_of(block, fast.ranked_hsps(), fast.aligner, significance, work)
        from oasis.engines.exact import engine as exact

        if options.mode == "fast":
            work.label = "fast"
            work.count("word_hits", 0)
        ranked_hsps = exact.ranked_hsps(wave, wanted, work, options.engine)
        return batches_of(block, ranked_hsps, Tracer.of(work.reader, wave), significance, work)

    def _method_for(self, block: QueryBlock) -> tuple[str, int]:
        """The method that searches the first of some queries, and how many of the queries it takes in one wave.

        Fast mode has a method of its own only for proteins of up to LONGEST_QUERY residues. The others go BLAST's way.
        """
        options = self._options
        if options.mode == "exact":
            return "exact", 1 if options.engine == "astar" else len(block)
        if self._database.manifest.molecule == "dna":
            return "blast", 1 if options.sum_stats else len(block)
        if options.mode == "blast":
            return "blast", 1
        if self._exact_is_quicker:
            return "exact", len(block)
        from oasis.engines.fast.engine import LONGEST_QUERY
        from oasis.engines.fast.levels import SHORTEST_QUERY

        is_short, is_long = block.lengths < SHORTEST_QUERY, block.lengths > LONGEST_QUERY
        if is_long[0]:
            return "blast", 1
        count = int(np.argmax(np.append(is_long | (is_short != is_short[0]), True)))
        return "exact" if is_short[0] else "fast", count

    @functools.cached_property
    def _exact_is_quicker(self) -> bool:
        """For fast mode on proteins. It is judged once, by a query and a record of the usual length."""
        from oasis.engines.fast.levels import exact_is_quicker

        options, statistics = self._options, self.statistics(_USUAL_LENGTH)
        cutoff = options.min_score or 1
        if options.min_score is None and statistics.defined:
            evalue = options.greatest_evalue or DEFAULT_EVALUE
            cutoff = int(statistics.cutoffs(evalue, _USUAL_LENGTH, np.array([_USUAL_LENGTH]))[0])
        return exact_is_quicker(options.sensitivity or "medium", statistics, cutoff, self._database.residues)

    def _aims(self, wave: Wave, significance: Significance, wanted: Wanted) -> Cutoffs:
        """The cutoffs that a heuristic seeds for. They are fixed, so what it finds does not depend on `top`."""
        has_cutoff = self._options.greatest_evalue is not None or self._options.min_score is not None
        if has_cutoff or not all(self._statistics[scheme].defined for scheme in np.unique(wave.schemes)):
            return wanted.cutoffs
        return significance.cutoffs(DEFAULT_EVALUE).capped(wave.perfects.clip(1))

    def _prepare(self, block: QueryBlock) -> tuple[Wave, Bools | None, Significance, Wanted]:
        """The wave of some queries, their masked letters if any, their E-values, and which HSPs are wanted."""
        options, masked, scored = self._options, self._masked(block), None
        if masked is not None and not self.soft_masking:
            unknown = ord("N" if self._database.manifest.molecule == "dna" else "X")
            scored = np.where(masked, np.uint8(unknown), block.letters)
        plain = Wave.of(self._scoring, block, self.schemes.numbers(block.lengths), scored)
        wave = plain
        if options.correct_bias:
            from oasis.queries.bias_correction import corrected

            wave = corrected(plain)
        significance = Significance(self._statistics, wave.schemes, wave.lengths, self._database.summary)
        if needing := "--order evalue" if options.order == "evalue" else "--sum-stats" if options.sum_stats else "":
            for statistics in (self._statistics[scheme] for scheme in np.unique(wave.schemes)):
                if not statistics.defined:
                    raise UsageError(f"there are no E-values for {statistics.scheme}: leave out {needing}")
        by_evalue = significance if options.order == "evalue" else None
        cutoffs = self._cutoffs(block, wave, plain, significance)
        wanted = wanted_by(options, self._database.manifest, cutoffs)
        wanted = wanted._replace(one_per_record=not self.all_hits, all_copies=options.all_copies, by_evalue=by_evalue)
        return wave, masked, significance, wanted

    def _masked(self, block: QueryBlock) -> Bools | None:
        options, molecule = self._options, self._database.manifest.molecule
        if not self._masks:
            return None
        from oasis.scoring.masking import masked_positions

        kinds = {"filter": options.mask_low_complexity, "lower_case": options.mask_lower_case}
        return np.concatenate([masked_positions(query.sequence, molecule, **kinds) for query in block])

    def _cutoffs(self, block: QueryBlock, wave: Wave, plain: Wave, significance: Significance) -> Cutoffs:
        """The least scores to report. `plain` is the wave before any correction for composition."""
        options = self._options
        if (evalue := options.greatest_evalue) is None:
            cutoffs = Cutoffs.at(np.full(len(block), options.min_score or 1))
        else:
            cutoffs = significance.cutoffs(evalue)
        if options.has_default_cutoff:
            # A query too short to be significant still has its perfect matches. One that is mostly unknown has not.
            cutoffs = cutoffs.capped(np.where(self._is_short(plain, cutoffs), wave.perfects.clip(1), NO_CAP))
        if self._may_warn and (options.min_score or evalue is not None):
            for query in np.flatnonzero(wave.perfects < cutoffs.typical)[:1].tolist():
                self._may_warn = False
                flag = "--min-score" if options.min_score else "--evalue"
                cure = "give a higher --evalue" if options.has_default_cutoff else f"relax {flag}, or leave it out"
                message = (
                    f"{block[query].id}: even a perfect match scores only {wave.perfects[query]}, and {flag} needs "
                    f"{cutoffs.typical[query]}; {cure} (later queries are not warned of)"
                )
                warnings.warn(message, OasisWarning, stacklevel=1)
        return cutoffs

    def _is_short(self, wave: Wave, cutoffs: Cutoffs) -> Bools:
        """Whether each query has no unknown letters, or would not be significant even if they were known."""
        best = self._scoring.best.reshape(len(self.schemes.both), -1)
        least = best[:, encode(RESIDUES[self._database.manifest.molecule])].min(axis=1, keepdims=True)
        if_known = np.add.reduceat(
            np.maximum(best, least)[wave.schemes.repeat(wave.lengths), wave.scored], wave.starts[:-1]
        )
        return (wave.perfects > 0) & ((if_known == wave.perfects) | (if_known < cutoffs.typical))
