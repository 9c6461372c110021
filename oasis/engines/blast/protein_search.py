"""BLAST's stages for one protein: the text is seeded a segment at a time, and the seeds are grown into boxes."""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from indexer.core.arrays import Bools, Int64s, Int64Table
from indexer.jit import Mutable, Struct, inline, kernel
from oasis.engines.blast.doublet_profile import DoubletProfile
from oasis.engines.blast.gapped_extension import NANOSECOND, VECTORS_PER_CALL, ExtensionRules, GappedStages, grow
from oasis.engines.blast.leads import LONGEST_PEPTIDE, diagonals_that_reach
from oasis.engines.blast.protein_seeds import Seeder
from oasis.engines.blast.screen import DiagonalScreen
from oasis.engines.blast.segments import BORDER, Segment, read_leads, read_segment, segments
from oasis.engines.blast.settings import Settings
from oasis.engines.blast.ungapped import POSITION, SEED_SCORE, ScoreRows
from oasis.engines.blast.words import Words
from oasis.queries.wave import Wave, matrix_of
from oasis.queries.work import Work
from oasis.results.boxes import Boxes
from oasis.results.cutoffs import Cutoffs
from oasis.results.hsps import (
    BAND_FIELDS,
    END,
    LOW,
    QUERY_HIGH,
    QUERY_LOW,
    SCORE,
    empty_bands,
)
from oasis.scoring.scheme import Scheme
from oasis.storage.reader import locate

_BOXES_PER_CALL = 1024


class ProteinSearch(NamedTuple):
    """What the threads of a search share."""

    wave: Wave
    settings: Settings
    rules: ExtensionRules
    least_seed: int
    words: Words
    rows: ScoreRows
    leads: Int64Table | None
    """Where the tree says that seeding is needed; None for everywhere."""
    doublets: DoubletProfile | None
    """For the screen, if there are no leads and it pays."""

    @classmethod
    def of(
        cls,
        work: Work,
        wave: Wave,
        masked: Bools | None,
        scheme: Scheme,
        settings: Settings,
        aims: Cutoffs,
        use_tree: bool,
    ) -> "ProteinSearch":
        """The search for a wave of one query, whose stages go for `aims`. A peptide may get leads from the tree."""
        started, matrix = time.perf_counter(), matrix_of(wave, 0)
        masked = np.zeros(wave.longest, np.bool_) if masked is None else masked
        # A word's neighbours follow the scheme, whatever correction for composition the later stages make.
        words = Words.of(wave.symbols, masked, scheme.matrix.scores, settings.word_size, settings.threshold)
        rows = ScoreRows.of(wave.scored, matrix, settings.xdrop_ungap, settings.doublets)
        rules, leads, doublets = ExtensionRules.of(settings, scheme, wave.longest, aims), None, None
        least_seed = rules.least_seed(np.zeros(1, np.int64))
        if use_tree and wave.longest <= LONGEST_PEPTIDE:
            leads = diagonals_that_reach(work, wave, aims.capped(settings.trigger) if scheme.gapped else aims)
        else:
            doublets = DoubletProfile.of(np.ascontiguousarray(matrix[wave.scored].T), wave.longest, least_seed)
        work.spend("words", time.perf_counter() - started)
        return cls(wave, settings, rules, least_seed, words, rows, leads, doublets)

    def boxes(self, work: Work) -> Int64Table:
        """Disjoint boxes that hold all final extensions."""
        found, extents = Boxes(), segments(work.reader)
        work.share(work.split(extents, len(extents)), lambda work, part: self._search(work, part, found))
        return found.merged()

    def _search(self, work: Work, extents: Int64Table, found: Boxes) -> None:
        """Seed and extend the segments with some `extents`, which are their starts and ends, and add their boxes."""
        started, segment = time.perf_counter(), Segment.for_query(self.wave.longest)
        seeder = Seeder.of(segment, self.words, self.rows, self.settings.window_size, self.least_seed)
        stages = GappedStages.of(work.reader, self.wave, self.rules)
        growth = _Growth(stages, segment, np.zeros(BAND_FIELDS, np.int64), empty_bands(_BOXES_PER_CALL))
        for ranges in self._ranges(work, segment, extents):
            growth.cover[:] = 0  # A segment must not depend on those that this thread happened to search before.
            for seeds in seeder.seeds(ranges):
                work.check()
                growth.taken = 0
                while growth.taken < len(seeds):
                    found.add(growth.found[: _grow_seeds(growth, seeds)])
                    work.check()
        work.count("word_hits", seeder.word_hits)
        work.count("ungapped_extensions", seeder.extensions)
        ungapped = NANOSECOND * seeder.extension_nanoseconds
        work.spend("seeding", time.perf_counter() - started - ungapped - stages.seconds)
        work.spend("ungapped", ungapped)
        stages.account(work)

    def _ranges(self, work: Work, segment: Segment, extents: Int64Table) -> Iterator[Int64Table]:
        """Make `segment` each one in turn that needs seeding, and give the ranges of its columns that do."""
        length, leads = self.wave.longest, self.leads
        if leads is None:
            screen = DiagonalScreen.of(segment, self.doublets) if self.doublets else None
            for start, end in extents.tolist():
                read_segment(segment, work.reader, start, end, length)
                yield screen.ranges_to_seed(work.check) if screen else np.array([[BORDER, BORDER + segment.columns]])
            return
        firsts = leads[:, 1].searchsorted(extents[:, 0], "right")
        ends = leads[:, 0].searchsorted(extents[:, 1] + length)
        ranges = np.empty(((ends - firsts).max(), 2), np.int64)
        for extent, first, end in zip(extents, firsts.tolist(), ends.tolist(), strict=True):
            if first < end:
                yield ranges[: read_leads(segment, work.reader, extent, length, leads[first:end], ranges)]


class _Growth(Struct):
    """The extension of a segment's seeds, which can be resumed."""

    stages: GappedStages
    segment: Segment
    cover: Int64s  # The union of the last boxes that overlap in the text, with their best score.
    found: Int64Table
    taken: Mutable = 0


@kernel
def _grow_seeds(growth: _Growth, seeds: Int64Table) -> int:
    """Do a bounded step of work, and return the count of boxes that it has found."""
    extender, segment = growth.stages.extender, growth.segment
    count = extender.vectors = 0
    while growth.taken < len(seeds) and count < len(growth.found) and extender.vectors <= VECTORS_PER_CALL:
        seed = seeds[growth.taken]
        locate(extender.reader, seed[LOW])
        is_own = segment.start <= max(seed[LOW] - seed[POSITION], extender.reader.start) < segment.end
        if is_own and not _covers(growth.cover, seed) and grow(growth.stages, seed, growth.found[count]):
            if growth.stages.rules.with_gaps:
                _add_to_cover(growth.cover, growth.found[count])
            count += 1
        growth.taken += 1
    return count


@inline
def _covers(cover: Int64s, seed: Int64s) -> bool:
    """Whether the middle of a seed lies in a box that scores at least as much."""
    middle = (seed[END] - seed[LOW]) // 2
    in_text = cover[LOW] <= seed[LOW] + middle < cover[END]
    in_query = cover[QUERY_LOW] <= seed[POSITION] + middle < cover[QUERY_HIGH]
    return in_text and in_query and seed[SEED_SCORE] <= cover[SCORE]


@inline
def _add_to_cover(cover: Int64s, box: Int64s) -> None:
    if box[LOW] < cover[END] and cover[LOW] < box[END]:
        for field in (LOW, QUERY_LOW):
            cover[field] = min(cover[field], box[field])
        for field in (END, QUERY_HIGH, SCORE):
            cover[field] = max(cover[field], box[field])
    else:
        cover[:] = box
