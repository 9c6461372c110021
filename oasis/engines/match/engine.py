"""Whole-query matches through the sieve.

Score a matching pair 1, a letter of the text in a gap −1, and all else 0: then an alignment of the whole query
scores its length less its edits, and the sieve is complete for matches just as it is for local alignments.
"""

import functools
import itertools
from collections.abc import Iterator

import numpy as np

from indexer.core.alphabet import BASES, LETTERS, SEPARATOR, SYMBOLS, Molecule, code, encode
from indexer.core.arrays import Bytes, Int32Table, Int64s, Int64Table
from indexer.core.errors import UsageError
from indexer.reading import Query
from indexer.reading.block import QueryBlock
from oasis.engines.match.alignment import Aligner, Queries, align
from oasis.engines.match.lookup import Lookup, Sought, look_up
from oasis.engines.match.sites import Finder, Probe
from oasis.queries.options import MatchOptions
from oasis.queries.work import Work
from oasis.results.batch import DIFFERENT, QUERY, SAME, Batch, empty_batch
from oasis.results.builder import BatchBuilder
from oasis.results.cutoffs import Cutoffs
from oasis.results.hsps import LOW, STRAND
from oasis.results.ranking import Ranking, Wanted
from oasis.scan.pattern import Costs, Pattern
from oasis.scan.regions import Regions
from oasis.scoring.matrices import MAX_SCORE
from oasis.scoring.scheme import NO_GAPS
from oasis.storage.database import Database
from oasis.storage.reader import Reader
from oasis.tree.sifting import Sieve

LONGEST_PATTERN = 120
"""Only so much of a query is sifted for, as a byte holds no higher score. It has no more differences than the whole."""

_LOOKUPS_PER_JOB = 512
_LARGEST_BATCH = 8192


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
        kind = molecule, options.equate_il, bool(self._edits)
        self._costs = [_costs(*kind, strand) for strand in options.strands(molecule)]
        self._marks = np.where(_costs(*kind, 1).matrix > 0, SAME, DIFFERENT).astype(np.uint8).ravel()
        self._plain = self._limit == 0 and options.engine != "scan" and options.top is None
        self.job_size = _LOOKUPS_PER_JOB if self._plain and options.stats is None else 1

    def batches(self, job: list[Query], work: Work) -> Iterator[Batch]:
        """The hits of consecutive queries."""
        lengths = [len(query.sequence) for query in job]
        symbols = encode("".join([query.sequence for query in job]).upper())
        queries = Queries(symbols, np.fromiter(itertools.accumulate(lengths, initial=0), np.int64))
        aligner = Aligner.of(queries, max(lengths), self._edits)
        first = 0
        while first < len(job):
            end = first
            if self._plain:
                end, hsps, owners = self._look_up(work, aligner, first)
            if end > first:
                yield from self._aligned(work, aligner, job, range(first, end), hsps, owners, True)
            else:
                end = first + 1
                for hsps, last in self._passes(work, symbols[queries.starts[first] : queries.starts[end]]):
                    if last or len(hsps):
                        owners = np.full(len(hsps), first)
                        yield from self._aligned(work, aligner, job, range(first, end), hsps, owners, last)
            first = end

    def _look_up(self, work: Work, aligner: Aligner, first: int) -> tuple[int, Int64Table, Int64s]:
        strands = np.array([costs.strand for costs in self._costs])
        matrices = np.concatenate([costs.clamped for costs in self._costs])
        lookup = Lookup.of(work.reader, aligner.queries, len(aligner.steps), strands, matrices)
        end = look_up(lookup, Sought(0, 0, 0), first)
        work.engines.append("tree")
        hsps, owners = lookup.found[: lookup.count], lookup.owners[: lookup.count]
        return end, hsps[np.lexsort((-hsps[:, STRAND], hsps[:, LOW], owners))], owners

    def _passes(self, work: Work, query: Bytes) -> Iterator[tuple[Int64Table, bool]]:
        """A query's HSPs in output order, a band at a time, and whether that band is the last."""
        options, census, perfect = self._options, self._database.census, min(len(query), LONGEST_PATTERN)
        limit = len(query) - 1 if self._limit is None else min(self._limit, len(query) - 1)
        top, keep_ties = (1, True) if options.best else (options.top, options.keep_ties)
        left = options.top if options.best and not options.keep_ties else None
        ranking = Ranking(Wanted(Cutoffs.at(census, perfect - limit), top, keep_ties, False), perfect)
        patterns = [Pattern.of(query[:perfect], costs) for costs in self._costs]
        sieve = Sieve(work, patterns, options.engine, ranking)
        while not ranking.done:
            if ranking.ceiling > 1:
                # Most places come within many differences, so a search for the nearest goes down in small steps.
                lowest = max(ranking.lowest, 1, ranking.ceiling - 2 - perfect // 8 if top else 0)
                marker = sieve.next_band(Cutoffs.at(census, lowest), lambda: _Marker(len(query), ranking))
                regions = [marker.regions[costs.strand].merged() for costs in self._costs]
            else:
                ranking.begin(ranking.lowest)
                regions = [self._database.shortest(int(census.counts.sum()))] * len(self._costs)
            for costs, stretches in zip(self._costs, regions, strict=True):
                probe = Probe(query, costs.matrix, costs.strand, bool(self._edits), perfect)
                ranking.take_from(Finder.of(work.reader, probe, stretches, ranking.cutoff), work.check)
            hsps = ranking.release()[:left]
            left = left and left - len(hsps)
            yield hsps, ranking.done or left == 0
            if left == 0:
                return

    def _aligned(
        self, work: Work, aligner: Aligner, job: list[Query], part: range, hsps: Int64Table, owners: Int64s, last: bool
    ) -> Iterator[Batch]:
        """The batches for the HSPs of some queries of a job."""
        first, steps = part.start, len(aligner.steps)
        if not len(hsps):
            yield empty_batch(QueryBlock.of(job[first : part.stop]))
        while len(hsps):
            align(
                aligner,
                hsps,
                owners,
                builder := BatchBuilder.blank(work.reader, self._marks, min(len(hsps), _LARGEST_BATCH), steps),
            )
            if not builder.count:
                align(aligner, hsps, owners, builder := BatchBuilder.for_one(work.reader, self._marks, steps))
            table, text = builder.content()
            end = part.stop if builder.count == len(hsps) else int(owners[builder.count]) + 1
            hsps, owners, unknown = hsps[builder.count :], owners[builder.count :], np.full(builder.count, np.nan)
            table[:, QUERY] -= first
            yield Batch(QueryBlock.of(job[first:end]), last and not len(hsps), table, text, unknown, unknown, [])
            first = end - 1
            work.check()


class _Marker:
    """Marks the regions around one band's events."""

    def __init__(self, query_length: int, ranking: Ranking) -> None:
        self._query_length, self._ranking = query_length, ranking
        self.regions = {1: Regions(), -1: Regions()}

    def take(self, reader: Reader, pattern: Pattern, events: Int64Table) -> None:
        cutoff = self._ranking.cutoff
        before, after = self._query_length + len(pattern.symbols) - cutoff, self._query_length - cutoff
        self.regions[pattern.strand].add(reader, events, cutoff, before, after)


@functools.cache
def _costs(molecule: Molecule, equate_il: bool, edits: bool, strand: int) -> Costs:
    return Costs.of(_matrix(molecule, equate_il), 0 if edits else NO_GAPS, 1, 0, strand)


def _matrix(molecule: Molecule, equate_il: bool) -> Int32Table:
    """A code in a DNA query matches each of its bases. A code in the text, such as N, matches nothing."""
    matches = BASES if molecule == "dna" else {letter: letter for letter in LETTERS}
    matrix = np.zeros((SYMBOLS, SYMBOLS), np.int32)
    for letter, others in (matches | (dict.fromkeys("IL", "IL") if equate_il else {})).items():
        matrix[code(letter), encode(others)] = 1
    matrix[:, SEPARATOR] = -MAX_SCORE
    return matrix
