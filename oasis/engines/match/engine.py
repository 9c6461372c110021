"""Whole-query matches. Those by mismatches are an ungapped search, and those by edits go through the filter.

Score a matching pair 1, a letter of the text in a gap −1, and all else 0: then an alignment of the whole query
scores its length less its edits, and the filter is complete for matches just as it is for local alignments.
"""

import functools
import importlib
from collections.abc import Iterator

import numpy as np

from indexer.core.alphabet import BASES, LETTERS, SEPARATOR, SYMBOLS, Molecule, code, encode
from indexer.core.arrays import Int32Table, Int64Table
from indexer.core.errors import UsageError
from indexer.core.lazy import lazy
from indexer.reading.block import QueryBlock
from oasis.align.batching import batches_of
from oasis.engines.match.alignment import SiteAligner, count_variants
from oasis.queries.options import MatchOptions
from oasis.queries.wave import Scoring, Wave
from oasis.queries.work import Work
from oasis.results.batch import DIFFERENT, SAME, Batch
from oasis.results.cutoffs import Cutoffs
from oasis.results.ranking import Ranking, Release, Wanted
from oasis.scoring.matrices import MAX_SCORE
from oasis.storage.database import Database
from oasis.ungapped.searching import UngappedSearch

_AMBIGUOUS_RESIDUES = {"B": "DN", "Z": "EQ", "J": "IL"}


class Match:
    """One call of `Index.match` or `match_many`. Bad options are refused on construction."""

    def __init__(self, database: Database, options: MatchOptions) -> None:
        molecule = database.manifest.molecule
        if options.equate_il and molecule == "dna":
            raise UsageError("--equate-il is for proteins, and this index is DNA: leave it out")
        self._database, self._options, self._edits = database, options, options.edits or 0
        self._limit = options.mismatches if options.edits is None else options.edits
        if self._limit is None and not options.best:
            self._limit = 0
        self._matrix = matrix = _matrix(molecule, options)
        self._scoring = Scoring.of(
            matrix, np.where(matrix > 0, SAME, DIFFERENT), [(0, 1, 0)], options.strands(molecule)
        )
        if self._edits:  # Most calls can start without the filter.
            self._by_edits = importlib.import_module("oasis.engines.match.edits").releases

    def check(self, block: QueryBlock) -> None:
        """Nothing calls for a warning."""

    def batches(self, block: QueryBlock, work: Work) -> Iterator[Batch]:
        """The hits of the first of some queries, and of as many more as is convenient."""
        options, wave = self._options, Wave.of(self._scoring, block, np.zeros(len(block), np.int64))
        # At least one letter must match.
        lowest = (wave.lengths - (wave.longest if self._limit is None else self._limit)).clip(1)
        wanted = Wanted(Cutoffs.at(lowest), options.top, options.keep_ties, False)
        if options.best:
            wanted = wanted._replace(top=1, keep_ties=True, most=None if options.keep_ties else options.top)
        if options.equate_il:
            wanted = wanted._replace(count_variants=functools.partial(self._count_variants, wave))
        ranking = Ranking(wanted, wave.lengths, work.memory)
        if self._edits:
            releases = self._by_edits(work, wave, ranking, options.engine)
        else:
            releases = self._by_mismatches(work, wave, ranking)
        return batches_of(block, releases, SiteAligner.of(work.reader, wave, self._edits), None, work)

    def _count_variants(self, wave: Wave, hsps: Int64Table) -> None:
        with self._database.reading() as reader:
            count_variants(SiteAligner.of(reader, wave, self._edits), hsps)

    @lazy
    def _ungapped(self) -> UngappedSearch:
        return UngappedSearch((self._matrix <= 0).astype(np.int32), self._database.census, self._options.engine)

    def _by_mismatches(self, work: Work, wave: Wave, ranking: Ranking) -> Iterator[Release]:
        standings = ranking.standings
        for queries in ranking.passes():
            cutoffs = standings.lowest[queries]
            if ranking.wanted.top:  # Each further difference costs several times as much as all before it.
                allowed = wave.lengths[queries] + 1 - standings.ceiling[queries]
                cutoffs = np.maximum(cutoffs, wave.lengths[queries] - allowed - allowed // 4)
            ranking.begin(queries, cutoffs)
            self._ungapped.next_pass(work, wave, ranking, queries)
            yield ranking.release()


def _matrix(molecule: Molecule, options: MatchOptions) -> Int32Table:
    """1 where a letter of a query matches one of the text.

    A code in a DNA query matches each of its bases, and any letter but N matches itself. With `target_codes` two
    letters match if they can stand for the same. N in the text never does, or a gap in an assembly would match all.
    """
    meanings = BASES if molecule == "dna" else {letter: letter for letter in LETTERS}
    if molecule == "protein" and options.target_codes:
        meanings = meanings | _AMBIGUOUS_RESIDUES
    if options.equate_il:
        meanings = meanings | dict.fromkeys("IL", "IL")
    matrix = np.zeros((SYMBOLS, SYMBOLS), np.int32)
    for letter, own in meanings.items():
        others = (other for other in meanings if set(own) & set(meanings[other]))
        matrix[code(letter), encode("".join(others) if options.target_codes else own + letter)] = 1
    if molecule == "dna":
        matrix[:, code("N")] = 0
    matrix[:, SEPARATOR] = -MAX_SCORE
    return matrix
