"""From seeds to boxes: the ranges of text and query that hold an alignment which reaches its record's cutoff."""

from collections.abc import Iterator

import numpy as np

from indexer.core.arrays import Int64s, Int64Table
from indexer.jit import Mutable, Struct, helper, inline, kernel
from indexer.jit.machine import nanoseconds
from oasis.engines.blast import seeds
from oasis.engines.blast.seeds import COLUMN, LENGTH, POSITION
from oasis.engines.blast.segments import BORDER, Segment
from oasis.engines.blast.settings import SEMI_GAPPED_SHARE, SEMI_GAPPED_SPACING, Settings
from oasis.engines.blast.xdrop import GappedExtender, Gaps, extend_gapped
from oasis.results.hsps import END, FIELDS, LOW, QUERY_HIGH, QUERY_LOW, SCORE, STRAND, empty_hsps
from oasis.scoring.scheme import Scheme
from oasis.storage.reader import locate

STAGES = ("semi_gapped", "gapped", "final")
_SEMI_GAPPED, _GAPPED, _FINAL = range(len(STAGES))

ANCHOR_WINDOW = 11
"""A gapped extension starts at the middle of the best so many pairs of its seed."""
_BOXES_PER_CALL = 1024
_VECTORS_PER_CALL = 1 << 22


class ExtensionRules(Struct):
    """How the seeds of a query are extended, and what they must score."""

    with_gaps: bool
    with_semi_gapped: bool
    trigger: int
    semi_gapped: Gaps
    gapped: Gaps
    final: Gaps
    lengths: Int64s  # The distinct lengths of records, rising,
    cutoffs: Int64s  # and the score that each needs.

    @classmethod
    def of(cls, settings: Settings, scheme: Scheme, rows: int, lengths: Int64s, cutoffs: Int64s) -> "ExtensionRules":
        """The rules for a query of so many rows."""
        costs, restricted = (scheme.gap_open, scheme.gap_extend), settings.restricted_insertion
        lowered = settings.semi_gapped_open, scheme.gap_extend
        return cls(
            scheme.gapped,
            settings.semi_gapped,
            settings.trigger,
            Gaps.of(rows, lowered, SEMI_GAPPED_SPACING, restricted, settings.xdrop_gap),
            Gaps.of(rows, costs, 1, restricted, settings.xdrop_gap),
            Gaps.of(rows, costs, 1, False, settings.xdrop_gap_final),
            lengths,
            cutoffs,
        )

    def least_seed(self) -> int:
        """No seed that scores less is of use in any record."""
        lowest = int(self.cutoffs.min())
        return min(self.trigger, lowest) if self.with_gaps else lowest


class GappedStages(Struct):
    """The extension of a strand's seeds, which can be resumed."""

    segment: Segment
    extender: GappedExtender
    rules: ExtensionRules
    box: Int64s  # The last extension, in the strand's positions.
    cover: Int64s  # The union of the last boxes that overlap in the text, with their best score.
    found: Int64Table
    extensions: Int64s  # By stage.
    nanoseconds: Int64s
    taken: Mutable = 0
    count: Mutable = 0

    @classmethod
    def of(cls, segment: Segment, extender: GappedExtender, rules: ExtensionRules) -> "GappedStages":
        """The stages for whatever `segment` comes to hold."""
        (box, cover), (extensions, times) = np.zeros((2, FIELDS), np.int64), np.zeros((2, len(STAGES)), np.int64)
        return cls(segment, extender, rules, box, cover, empty_hsps(_BOXES_PER_CALL), extensions, times)

    def begin(self) -> None:
        """Start on another segment, which must not depend on those that this thread happened to search before."""
        self.cover[:] = 0

    def boxes(self, seeds: Int64Table) -> Iterator[Int64Table]:
        """The boxes of each bounded step of work, written as HSPs without a record."""
        self.taken = 0
        while self.taken < len(seeds):
            _extend_seeds(self, seeds)
            yield self.found[: self.count].copy()


@kernel
def _extend_seeds(stages: GappedStages, seeds: Int64Table) -> None:
    stages.count = stages.extender.vectors = 0
    while stages.taken < len(seeds) and stages.count < len(stages.found):
        if _passes_stages(stages, seeds[stages.taken]):
            _keep_box(stages)
        stages.taken += 1
        if stages.extender.vectors > _VECTORS_PER_CALL:
            return


@helper
def _passes_stages(stages: GappedStages, seed: Int64s) -> bool:
    """Take a seed through the stages. True if it passes them all, and `box` is then its box."""
    rules, segment, reader, box = stages.rules, stages.segment, stages.extender.reader, stages.box
    place, position, score = segment.start + seed[COLUMN] - BORDER, seed[POSITION], seed[seeds.SCORE]
    locate(reader, place)
    if not segment.start <= max(place - position, reader.start) < segment.end:
        return False
    cutoff = _cutoff(rules, reader.end - reader.start)
    if not rules.with_gaps:
        box[LOW], box[END], box[SCORE] = place, place + seed[LENGTH], score
        box[QUERY_LOW], box[QUERY_HIGH] = position, position + seed[LENGTH]
        return score >= cutoff
    middle = seed[LENGTH] // 2
    if score < min(rules.trigger, cutoff) or _covers(stages.cover, place + middle, position + middle, score):
        return False
    anchor = _anchor(stages, seed)
    place, position = place + anchor, position + anchor
    if rules.with_semi_gapped and score < SEMI_GAPPED_SHARE * cutoff:
        score = _extend(stages, _SEMI_GAPPED, rules.semi_gapped, place, position)
        if score < SEMI_GAPPED_SHARE * cutoff:
            return False
    if score < cutoff and _extend(stages, _GAPPED, rules.gapped, place, position) < cutoff:
        return False
    _extend(stages, _FINAL, rules.final, place, position)
    return True


@inline
def _cutoff(rules: ExtensionRules, record_length: int) -> int:
    low, count = 0, len(rules.lengths)
    while count > 1:
        half = count // 2
        low += half * (rules.lengths[low + half] <= record_length)
        count -= half
    return rules.cutoffs[low]


@inline
def _covers(cover: Int64s, place: int, position: int, score: int) -> bool:
    return (
        cover[LOW] <= place < cover[END] and cover[QUERY_LOW] <= position < cover[QUERY_HIGH] and score <= cover[SCORE]
    )


@inline
def _anchor(stages: GappedStages, seed: Int64s) -> int:
    """How far into a seed its gapped extensions start."""
    scores, text, position = stages.extender.strand.scores, stages.segment.text[seed[COLUMN] :], seed[POSITION]
    width = min(ANCHOR_WINDOW, seed[LENGTH])
    gain = best = start = 0
    for first in range(seed[LENGTH] - width):
        gain += scores[text[first + width], position + first + width] - scores[text[first], position + first]
        start = first + 1 if gain > best else start
        best = max(best, gain)
    return start + width // 2


@helper
def _extend(stages: GappedStages, stage: int, gaps: Gaps, place: int, position: int) -> int:
    """Extend a pair both ways, set `box`, and return its score."""
    started, extender, box = nanoseconds(), stages.extender, stages.box
    left, left_columns, left_rows = extend_gapped(extender, gaps, place, position, -1)
    right, right_columns, right_rows = extend_gapped(extender, gaps, place, position, 1)
    symbol = stages.segment.text[BORDER + place - stages.segment.start]
    box[SCORE] = left + right - extender.strand.scores[symbol, position]
    box[LOW], box[END] = place + 1 - left_columns, place + right_columns
    box[QUERY_LOW], box[QUERY_HIGH] = position + 1 - left_rows, position + right_rows
    stages.extensions[stage] += 1
    stages.nanoseconds[stage] += nanoseconds() - started
    return box[SCORE]


@helper
def _keep_box(stages: GappedStages) -> None:
    box, cover, strand, kept = stages.box, stages.cover, stages.extender.strand, stages.found[stages.count]
    kept[:] = box
    kept[STRAND] = strand.sign
    if strand.sign < 0:
        kept[QUERY_LOW], kept[QUERY_HIGH] = strand.length - box[QUERY_HIGH], strand.length - box[QUERY_LOW]
    stages.count += 1
    if box[LOW] < cover[END] and cover[LOW] < box[END]:
        for field in (LOW, QUERY_LOW):
            cover[field] = min(cover[field], box[field])
        for field in (END, QUERY_HIGH, SCORE):
            cover[field] = max(cover[field], box[field])
    else:
        cover[:] = box
