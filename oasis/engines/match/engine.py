"""Whole-query matches. Those by mismatches are an ungapped search, and those by edits go through the filter.

Score a matching pair 1, a letter of the text in a gap −1, and all else 0: then an alignment of the whole query
scores its length less its edits, and the filter is complete for matches just as it is for local alignments.
"""

import functools
import importlib
import warnings
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from indexer.core.alphabet import AMBIGUOUS_RESIDUES, BASES, LETTERS, SEPARATOR, SYMBOLS, Molecule, code, encode
from indexer.core.arrays import Bools, Int32Table, Int64s, Int64Table
from indexer.core.errors import OasisWarning, UsageError
from oasis.align.batches import batches_of
from oasis.engines.match.alignment import SiteAligner, count_variants
from oasis.engines.match.borders import Borders, drop_misplaced
from oasis.engines.match.rules import SiteRules, intact_letters
from oasis.queries.engine import Engine, wanted_by
from oasis.queries.options import MAX_DIFFERENCES, MatchOptions, flag
from oasis.queries.wave import Scoring, Wave
from oasis.queries.work import Work
from oasis.reading.block import QueryBlock
from oasis.results.batch import DIFFERENT, SAME, Batch
from oasis.results.cutoffs import Cutoffs
from oasis.results.hsps import FIELDS
from oasis.results.ranking import RankedHsps, Ranking
from oasis.scoring.matrices import MAX_SCORE
from oasis.storage.database import Database, DatabaseSummary
from oasis.ungapped.cost_matrices import FORBIDDEN, CostMatrices
from oasis.ungapped.search import SiteSink, UngappedSearch

_GAP_COSTS = 0, 1, 0
"""To open a gap, for a letter of the text in it, and for one of the query, which only forgoes its score of 1."""


class Match(Engine):
    """The engine of `match`. `amplify` also uses it, to find the sites of oligos."""

    def __init__(self, database: Database, options: MatchOptions) -> None:
        molecule = database.manifest.molecule
        unsuited, kind = (("equate_il", "enzyme"), "DNA") if molecule == "dna" else (("pam", "circular"), "protein")
        for name in unsuited:
            if getattr(options, name):
                raise UsageError(f"{flag(name)} is not for {kind}, which this index is: leave it out")
        self._database, self._options = database, options
        self._gaps = min(options.edits or 0, MAX_DIFFERENCES if options.max_gaps is None else options.max_gaps)
        self._edits = (options.edits or 0) if self._gaps else 0  # Edits without gaps are mismatches.
        self._letters = _LetterRules(molecule, bool(options.target_codes), bool(options.equate_il))
        self._scoring = _scoring(self._letters, options.strands(molecule, database.manifest.frames))
        self._borders, self._may_warn = Borders.of(options, self._scoring.matrices), True
        # Most calls can start without these. What is imported before the first search is compiled with it.
        for module in ["edits"] * bool(self._edits) + ["circles"] * options.circular:
            importlib.import_module(f"{__package__}.{module}")

    def amended(self, block: QueryBlock) -> QueryBlock:
        """Guides get their PAM. The first that seems to have one already is warned of."""
        if not self._options.pams:
            return block
        from oasis.engines.match.guides import first_that_includes_pam, with_pam

        if self._may_warn and (guide := first_that_includes_pam(block, self._options)) is not None:
            self._may_warn = False
            message = (
                f"{block[guide].id}: the guide seems to include its PAM, and --pam adds another; give the guide alone, "
                "or leave out --pam (later guides are not warned of)"
            )
            warnings.warn(message, OasisWarning, stacklevel=1)
        return with_pam(block, self._options)

    def batches(self, block: QueryBlock, work: Work) -> Iterator[Batch]:
        """See `Engine.batches`."""
        rules = self.rules(block, intact_letters(block, self._options))
        return batches_of(block, self.ranked_hsps(rules, work), SiteAligner.of(work.reader, rules), None, work)

    def rules(self, block: QueryBlock, intact: Bools) -> SiteRules:
        """The wave of some queries, given which of their letters must match."""
        wave = Wave.of(self._scoring, block, np.zeros(len(block), np.int64))
        wave.flank, wave.circular = self._options.flank_letters, self._options.circular
        return SiteRules(wave, intact, self._borders, self._edits, self._gaps)

    def ranked_hsps(self, rules: SiteRules, work: Work) -> Iterator[RankedHsps]:
        """A wave's sites in output order, a pass at a time."""
        options, wave = self._options, rules.wave
        # At least one letter must match.
        lowest = (wave.lengths - (wave.longest if options.limit is None else options.limit)).clip(1)
        wanted = wanted_by(options, self._database.manifest, Cutoffs.at(lowest))
        if options.best:
            wanted = wanted._replace(top=1, keep_ties=True, most=None if options.keep_ties else options.top)
        ranking = Ranking(wanted, wave.lengths, work.memory)
        next_pass, sink = self._pass_function(work, rules, ranking), functools.partial(self._take_sites, rules, ranking)

        def search(queries: Int64s) -> None:
            next_pass(queries, sink)
            if options.circular:
                from oasis.engines.match.circles import sites_near_origins

                for hsps in sites_near_origins(work, rules, ranking.state, queries):
                    ranking.add(hsps)
                    work.check()

        return ranking.passes(search)

    def _pass_function(self, work: Work, rules: SiteRules, ranking: Ranking) -> Callable[[Int64s, SiteSink], None]:
        """The function that makes one pass for some queries and gives their sites to a sink."""
        if self._edits:
            from oasis.engines.match.edits import EditSearch

            return EditSearch(work, rules, ranking, self._options.engine).next_pass
        wave, ranking_state, numbers = rules.wave, ranking.state, np.arange(len(rules.wave.lengths))
        kinds = (wave.symbols + rules.intact * np.uint8(SYMBOLS)).astype(np.int32)
        cost_matrices = CostMatrices(
            kinds=kinds,
            starts=wave.starts,
            owners=numbers,
            perfects=wave.lengths,
            shifts=np.zeros_like(numbers),
            strands=wave.scoring.strands,
            longest=wave.longest,
        )

        ungapped = _ungapped_search(self._letters, self._database.summary, self._options.engine)

        def by_mismatches(queries: Int64s, sink: SiteSink) -> None:
            cutoffs = ranking_state.lowest[queries]
            if ranking.wanted.top:  # Each further difference costs several times as much as all before it.
                allowed = wave.lengths[queries] + 1 - ranking_state.ceiling[queries]
                cutoffs = np.maximum(cutoffs, wave.lengths[queries] - allowed - allowed // 4)
            ranking.begin(queries, cutoffs)
            ungapped.next_pass(work, cost_matrices, ranking, queries, sink)

        return by_mismatches

    def _take_sites(self, rules: SiteRules, ranking: Ranking, work: Work, hsps: Int64Table) -> None:
        """Give a ranking the sites that a pass has found, after applying the rules that the search did not know of."""
        options = self._options
        if options.circular:
            from oasis.engines.match.circles import drop_near_origins

            drop_near_origins(work.reader, rules, hsps)
        if self._borders.needed and not self._edits:  # With edits, the borders have had their say in the alignment.
            drop_misplaced(self._borders, work.reader, hsps)
        if options.equate_il:
            count_variants(SiteAligner.of(work.reader, rules), hsps)
        ranking.add(hsps[:, :FIELDS])


class _LetterRules(NamedTuple):
    """All that decides which letters match. The tables that follow from it are kept, as they outweigh a lone query."""

    molecule: Molecule
    target_codes: bool
    equate_il: bool


@functools.cache
def _scoring(rules: _LetterRules, strands: tuple[int, ...]) -> Scoring:
    matrix = _matching_letters(rules)
    return Scoring.of(matrix, np.where(matrix > 0, SAME, DIFFERENT), [_GAP_COSTS], strands)


@functools.lru_cache(maxsize=8)
def _ungapped_search(rules: _LetterRules, summary: DatabaseSummary, engine: str) -> UngappedSearch:
    """The search by mismatches. A position's kind is its symbol, plus SYMBOLS if it must stay intact."""
    costs = (_matching_letters(rules) <= 0).astype(np.int32)
    return UngappedSearch(np.concatenate([costs, FORBIDDEN * costs]), summary, engine)


def _matching_letters(rules: _LetterRules) -> Int32Table:
    """The matrix of scores: 1 where a letter of a query matches one of the text, and otherwise 0.

    A code in a DNA query matches each of its bases, and any letter but N matches itself. With `target_codes` two
    letters match if they can stand for the same. N in the text never does, or a gap in an assembly would match all.
    """
    molecule, target_codes, equate_il = rules
    meanings = BASES if molecule == "dna" else {letter: letter for letter in LETTERS}
    if molecule == "protein" and target_codes:
        meanings = meanings | AMBIGUOUS_RESIDUES
    if equate_il:
        meanings = meanings | dict.fromkeys("IL", "IL")
    matrix = np.zeros((SYMBOLS, SYMBOLS), np.int32)
    for letter, own in meanings.items():
        others = (other for other in meanings if set(own) & set(meanings[other]))
        matrix[code(letter), encode("".join(others) if target_codes else own + letter)] = 1
    if molecule == "dna":
        matrix[:, code("N")] = 0
    matrix[:, SEPARATOR] = -MAX_SCORE
    return matrix
