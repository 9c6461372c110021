"""BLAST's stages for a wave of DNA: the words of all queries are sought at once, and seeds are grown into bands."""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from indexer.core.arrays import Bools, Int64s, Int64Table
from indexer.jit import Mutable, Struct, inline, kernel
from oasis.align.band_hits import NEAR
from oasis.engines.blast.dna_seeds import DnaSeeder, score_rows
from oasis.engines.blast.dna_words import Strands, TextScan, best_sampling, from_tree, scan_cost
from oasis.engines.blast.gapped_extension import VECTORS_PER_CALL, ExtensionRules, GappedStages, grow
from oasis.engines.blast.settings import Settings
from oasis.engines.blast.ungapped import POSITION, SEED_FIELDS, SEED_SCORE
from oasis.queries.wave import Wave, matrix_of
from oasis.queries.work import Work
from oasis.results.hsps import END, END_DIAGONAL, LOW, LOW_DIAGONAL, QUERY, SCORE, STRAND, empty_bands
from oasis.results.ranking import Ranking

RECENT_BANDS = 16
"""A seed is not extended if it lies in one of the last so many bands of its strand."""
_SYMBOLS_PER_THREAD_TASK = 1 << 22
_SEEDS_PER_THREAD_TASK = 1024


class DnaSearch(NamedTuple):
    """The search for those queries of a wave that have the same scheme and settings."""

    wave: Wave
    masked: Bools | None
    settings: Settings
    rules: ExtensionRules
    engine: str
    ranking: Ranking
    """The wave's ranking, which puts queries off if their seeds are too many."""

    def bands(self, work: Work, queries: Int64s) -> Iterator[Int64Table]:
        """The final extensions of some queries' seeds, a shard at a time."""
        for shard in range(len(work.database.shards)):
            if len(queries := queries[queries < self.ranking.state.end]):
                yield self._grown(work, self.ranking.trimmed(self.seeds(work, shard, queries)))

    def seeds(self, work: Work, shard: int, queries: Int64s) -> Int64Table:
        """The seeds in a shard of those of some queries that are not put off, by query, strand and place."""
        seeds = np.concatenate([np.empty((0, SEED_FIELDS), np.int64), *self._seeds(work, shard, queries)])
        return seeds[np.lexsort((seeds[:, POSITION], seeds[:, LOW], seeds[:, STRAND], seeds[:, QUERY]))]

    def _seeds(self, work: Work, shard: int, queries: Int64s) -> list[Int64Table]:
        """The seeds of some queries in a shard, in no order."""
        started, word_size = time.perf_counter(), self.settings.word_size
        strands, symbols = Strands.of(self.wave, self.masked, queries), int(work.reader.text_sizes[shard])
        rows, found = score_rows(strands, matrix_of(self.wave, queries[0]), self.settings), list[Int64Table]()

        def seed(work: Work, batches: Iterator[Int64s]) -> None:
            seeder = DnaSeeder.of(
                work.reader, shard, strands.bases, rows, self.settings, self.rules.least_seed(queries)
            )
            started = time.perf_counter()
            for occurrences in batches:
                work.spend("seeding", (listed := time.perf_counter()) - started)
                for seeds in seeder.seeds(strands, occurrences):
                    found.append(seeds)
                    work.check()
                work.spend("ungapped", (started := time.perf_counter()) - listed)
            work.count("word_hits", seeder.word_hits)
            work.count("ungapped_extensions", seeder.extensions)

        def scan(work: Work, diagonals: range) -> None:
            seed(work, TextScan.of(work.reader, shard, strands, word_size).occurrences(diagonals, work.check))
            work.count("scan_columns", len(diagonals))

        work.spend("words", (prepared := time.perf_counter()) - started)
        sampling = best_sampling(word_size, work.reader.step, work.database.shards[shard].leaves)
        limit = {"scan": 0, "tree": np.inf}.get(self.engine, scan_cost(word_size, symbols, len(strands.bases)))
        if sampling and sampling.cost * len(strands.bases) < limit:
            occurrences = from_tree(work, shard, strands, sampling)
            work.spend("seeding", time.perf_counter() - prepared)
            if occurrences is not None:
                seed(work, iter([occurrences]))
                return found
            if len(queries) > 1:
                self.ranking.put_off(int(queries[len(queries) // 2]))
                return self._seeds(work, shard, queries[: len(queries) // 2])
        diagonals = range(-len(strands.bases), symbols)
        size = (
            max(_SYMBOLS_PER_THREAD_TASK, len(diagonals) // (4 * work.threads)) if work.threads > 1 else len(diagonals)
        )
        work.share([diagonals[first : first + size] for first in range(0, len(diagonals), size)], scan)
        return found

    def _grown(self, work: Work, seeds: Int64Table) -> Int64Table:
        """The bands of seeds that are in the order of query, strand and place."""
        found = [empty_bands()]

        def grow_part(work: Work, part: Int64Table) -> None:
            growth = _Growth(GappedStages.of(work.reader, self.wave, self.rules), part, empty_bands(len(part) + 1))
            while growth.taken < len(part):
                _grow_seeds(growth)
                work.check()
            found.append(growth.bands[: growth.count].copy())
            growth.stages.account(work)

        strands = 2 * seeds[:, QUERY] + (seeds[:, STRAND] > 0)
        cuts = {strands.searchsorted(part[0]) for part in work.split(strands, len(seeds) / _SEEDS_PER_THREAD_TASK)[1:]}
        work.share(np.split(seeds, sorted(cuts)), grow_part)
        return np.concatenate(found)


class _Growth(Struct):
    """The extension of some seeds, which can be resumed."""

    stages: GappedStages
    seeds: Int64Table
    bands: Int64Table
    taken: Mutable = 0
    count: Mutable = 0


@kernel
def _grow_seeds(growth: _Growth) -> None:
    extender, bands = growth.stages.extender, growth.bands
    extender.vectors = 0
    while growth.taken < len(growth.seeds) and extender.vectors <= VECTORS_PER_CALL:
        seed = growth.seeds[growth.taken]
        if not _is_covered(seed, bands[max(growth.count - RECENT_BANDS, 0) : growth.count]):
            growth.count += grow(growth.stages, seed, bands[growth.count])
        growth.taken += 1


@inline
def _is_covered(seed: Int64s, bands: Int64Table) -> bool:
    """Whether a seed lies within the text of a band of its strand that scores as much, on or near its diagonals."""
    diagonal = seed[LOW] - seed[POSITION]
    for number in range(len(bands)):
        band = bands[number]
        if (
            band[LOW] <= seed[LOW] and seed[END] <= band[END]
            and band[LOW_DIAGONAL] - NEAR < diagonal < band[END_DIAGONAL] + NEAR - 1
            and (band[QUERY], band[STRAND]) == (seed[QUERY], seed[STRAND])
            and band[SCORE] >= seed[SEED_SCORE]
        ):  # fmt: skip
            return True
    return False
