"""The gapped stages, which grow a seed into the band of an alignment that reaches its record's cutoff."""

import numpy as np

from indexer.core.arrays import Bytes, Int64s
from indexer.jit import Struct, helper, inline, kernel
from indexer.jit.machine import nanoseconds
from indexer.jit.vectors import WIDE_LANES
from oasis.align.columns import load_profile, padded_scores
from oasis.engines.blast.settings import SEMI_GAPPED_SHARE, SEMI_GAPPED_SPACING, Settings
from oasis.engines.blast.ungapped import POSITION, SEED_SCORE
from oasis.engines.blast.xdrop import GappedExtender, Gaps, extend_gapped
from oasis.queries.wave import Wave
from oasis.queries.work import Work
from oasis.results.cutoffs import Cutoffs, needed
from oasis.results.hsps import (
    END,
    END_DIAGONAL,
    LOW,
    LOW_DIAGONAL,
    QUERY,
    QUERY_HIGH,
    QUERY_LOW,
    SCORE,
    STRAND,
)
from oasis.scoring.scheme import Scheme
from oasis.storage.reader import Reader, is_included, locate, read_text

STAGES = ("semi_gapped", "gapped", "final")
_SEMI_GAPPED, _GAPPED, _FINAL = range(len(STAGES))

ANCHOR_WINDOW = 11
"""A gapped extension starts at the middle of the best so many pairs of its seed."""
END_OF_SEED = 32
"""In DNA, the final extension goes outwards from the best pairs among so many at either end of a longer seed."""
VECTORS_PER_CALL = 1 << 22
NANOSECOND = 1e-9


class ExtensionRules(Struct):
    """How the seeds of some queries are extended, and what they must score."""

    with_gaps: bool
    with_semi_gapped: bool
    from_ends: bool  # See END_OF_SEED.
    trigger: int
    semi_gapped: Gaps
    gapped: Gaps
    final: Gaps
    cutoffs: Cutoffs

    @classmethod
    def of(cls, settings: Settings, scheme: Scheme, rows: int, cutoffs: Cutoffs) -> "ExtensionRules":
        """The rules for queries of up to so many rows."""
        costs, restricted = (scheme.gap_open, scheme.gap_extend), settings.restricted_insertion
        lowered = settings.semi_gapped_open, scheme.gap_extend
        return cls(
            scheme.gapped,
            settings.semi_gapped,
            scheme.molecule == "dna",
            settings.trigger,
            Gaps.of(rows, lowered, SEMI_GAPPED_SPACING, restricted, settings.xdrop_gap),
            Gaps.of(rows, costs, 1, restricted, settings.xdrop_gap),
            Gaps.of(rows, costs, 1, False, settings.xdrop_gap_final),
            cutoffs,
        )

    def least_seed(self, queries: Int64s) -> int:
        """No seed of some queries that scores less is of use in any record."""
        lowest = int(self.cutoffs.lowest[queries].min())
        return min(self.trigger, lowest) if self.with_gaps else lowest


class GappedStages(Struct):
    """One thread's means of extending seeds, with its account of them."""

    extender: GappedExtender
    rules: ExtensionRules
    scratch: Bytes
    extensions: Int64s  # By stage.
    nanoseconds: Int64s

    @classmethod
    def of(cls, reader: Reader, wave: Wave, rules: ExtensionRules) -> "GappedStages":
        """The stages for any query of a wave that follows the rules."""
        extensions, times = np.zeros((2, len(STAGES)), np.int64)
        return cls(GappedExtender.of(reader, wave), rules, np.empty(wave.longest, np.uint8), extensions, times)

    @property
    def seconds(self) -> float:
        """The time of all stages so far."""
        return NANOSECOND * int(self.nanoseconds.sum())

    def account(self, work: Work) -> None:
        """Add the counts and the times of the stages to those of the wave."""
        for stage, count, time in zip(STAGES, self.extensions.tolist(), self.nanoseconds.tolist(), strict=True):
            work.count(f"{stage}_extensions", count)
            work.spend(stage, NANOSECOND * time)


@kernel
def grow(stages: GappedStages, seed: Int64s, band: Int64s) -> bool:
    """Take a seed through the stages. If it passes them all, return True, and make `band` its final extension.

    The band's diagonals are those on which the extension reached a new best score.
    """
    rules, extender, reader = stages.rules, stages.extender, stages.extender.reader
    locate(reader, seed[LOW])
    cutoff, score = needed(rules.cutoffs, seed[QUERY], reader.end - reader.start), seed[SEED_SCORE]
    if score < (min(rules.trigger, cutoff) if rules.with_gaps else cutoff) or not is_included(reader):
        return False
    load_profile(extender.profile, seed[QUERY])
    extender.strand = band[STRAND] = seed[STRAND]
    band[QUERY], diagonal = seed[QUERY], seed[LOW] - seed[POSITION]
    if not rules.with_gaps:
        band[LOW], band[END], band[SCORE] = seed[LOW], seed[END], score
        band[LOW_DIAGONAL], band[END_DIAGONAL] = diagonal, diagonal + 1
        _set_query_range(extender, band, seed[POSITION], seed[END] - diagonal)
        return True
    text = read_text(reader, seed[LOW], seed[END] - seed[LOW], stages.scratch)
    if score < cutoff:
        middle = _anchor(extender, text, seed[POSITION])
        if rules.with_semi_gapped and score < SEMI_GAPPED_SHARE * cutoff:
            score = _extend(stages, _SEMI_GAPPED, seed, text, (middle, middle), band)
            if score < SEMI_GAPPED_SHARE * cutoff:
                return False
        if score < cutoff and _extend(stages, _GAPPED, seed, text, (middle, middle), band) < cutoff:
            return False
    if rules.from_ends and len(text) > 2 * END_OF_SEED:
        rest = len(text) - END_OF_SEED
        first = _anchor(extender, text[:END_OF_SEED], seed[POSITION])
        last = rest + _anchor(extender, text[rest:], seed[POSITION] + rest)
    else:
        first = last = _anchor(extender, text, seed[POSITION])
    _extend(stages, _FINAL, seed, text, (first, last), band)
    return True


@inline
def _pair_score(extender: GappedExtender, symbol: int, position: int) -> int:
    return padded_scores(extender.profile, symbol, extender.strand, 1)[WIDE_LANES + position]


@helper
def _anchor(extender: GappedExtender, text: Bytes, position: int) -> int:
    """How far into some pairs, given as their text and their first position, a gapped extension starts."""
    width = min(ANCHOR_WINDOW, len(text))
    gain = best = start = 0
    for first in range(len(text) - width):
        gain += _pair_score(extender, text[first + width], position + first + width)
        gain -= _pair_score(extender, text[first], position + first)
        start = first + 1 if gain > best else start
        best = max(best, gain)
    return start + width // 2


@helper
def _extend(stages: GappedStages, stage: int, seed: Int64s, text: Bytes, anchors: tuple[int, int], band: Int64s) -> int:
    """Extend one pair of a seed to the left, and the same or a later one to the right. Make `band` the whole.

    The anchors count from the start of the seed, whose `text` is given. Return the score.
    """
    started, extender, rules, (first, last) = nanoseconds(), stages.extender, stages.rules, anchors
    gaps = rules.final if stage == _FINAL else rules.gapped if stage == _GAPPED else rules.semi_gapped
    place, position = seed[LOW], seed[POSITION]
    extender.lowest_diagonal = extender.highest_diagonal = place - position
    left, left_columns, left_rows = extend_gapped(extender, gaps, place + first, position + first, -1)
    right, right_columns, right_rows = extend_gapped(extender, gaps, place + last, position + last, 1)
    between = -_pair_score(extender, text[first], position + first)
    for pair in range(first, last):
        between += _pair_score(extender, text[pair], position + pair)
    band[SCORE] = left + between + right
    band[LOW], band[END] = place + first + 1 - left_columns, place + last + right_columns
    band[LOW_DIAGONAL], band[END_DIAGONAL] = extender.lowest_diagonal, extender.highest_diagonal + 1
    _set_query_range(extender, band, position + first + 1 - left_rows, position + last + right_rows)
    stages.extensions[stage] += 1
    stages.nanoseconds[stage] += nanoseconds() - started
    return band[SCORE]


@inline
def _set_query_range(extender: GappedExtender, band: Int64s, low: int, high: int) -> None:
    """Give a band the range of the query that has some positions on the extender's strand."""
    band[QUERY_LOW] = low if extender.strand > 0 else extender.profile.length - high
    band[QUERY_HIGH] = band[QUERY_LOW] + high - low
