"""`search`: Smith-Waterman on every strand and frame of every record, as docs/commands.md and how-it-works.md say."""

import functools
import itertools
import math
from typing import NamedTuple

from tests.differential.oracle import scores
from tests.differential.oracle.targets import (
    Row,
    frames_on,
    in_bases,
    location,
    on_strand,
    targets_of,
    translated,
)


class Alignment(NamedTuple):
    score: int
    query_start: int
    target_start: int
    steps: str  # M for a pair, I for a query letter alone, D for a target letter alone.

    @property
    def query_end(self):
        return self.query_start + len(self.steps) - self.steps.count("D")

    @property
    def target_end(self):
        return self.target_start + len(self.steps) - self.steps.count("I")


class Reading(NamedTuple):
    """A query as it is aligned: one strand of it, or one frame."""

    letters: str
    scheme: scores.Scheme
    profile: list[dict]  # For each position, its score against each letter.
    strand: str
    frame: int


def readings_of(case, query):
    options = case.options
    if options.get("translate"):
        code = options.get("genetic_code", 1)
        forms = [(translated(query, frame, code), "+", frame) for frame in frames_on(case.strands)]
    else:
        forms = [(on_strand(query, strand), strand, 0) for strand in case.query_strands]
    is_soft = options.get("soft_masking", case.molecule == "dna" and options.get("mode", "exact") != "exact")
    unknown = "N" if case.molecule == "dna" else "X"
    for letters, strand, frame in forms:
        scored = letters.upper()
        if options.get("mask_lower_case") and not is_soft:
            scored = [unknown if letter.islower() else letter for letter in letters]
        scheme = scores.scheme_for(case, len(letters))
        profile = [scheme.scores[letter] for letter in scored]
        if options.get("correct_bias"):
            profile = scores.corrected(scored, scheme.scores)
        if letters:
            yield Reading(letters.upper(), scheme, profile, strand, frame)


def local_scores(profile, target, scheme):
    """By target position and then query position, from 1: the best score of an alignment that ends there."""
    first, extend = scheme.gap_cost(1), scheme.gap_extend
    table, across = [[0] * (len(profile) + 1)], [-math.inf] * len(profile)
    for letter in target:
        previous, column, down, cell = table[-1], [0], -math.inf, 0
        for position, own in enumerate(profile):
            across[position] = max(across[position] - extend, previous[position + 1] - first)
            down = max(down - extend, cell - first)
            cell = max(0, previous[position] + own[letter], across[position], down)
            column.append(cell)
        table.append(column)
    return table


def best_alignment(profile, target, scheme):
    """Of equals, the one that ends first in the target, then starts last in the target, and then in the query."""
    peaks = [max(column) for column in local_scores(profile, target, scheme)]
    if not (score := max(peaks)):
        return None
    target = target[: peaks.index(score)]
    # With both sequences reversed, the table gives the best score of an alignment that starts at each cell.
    onwards = [column[::-1] for column in local_scores(profile[::-1], target[::-1], scheme)][::-1]
    start = max((at, row) for at, column in enumerate(onwards) for row, cell in enumerate(column) if cell == score)
    (at, row), steps = start, ""
    while rest := onwards[at][row]:
        # In the order of preference: a pair, a gap in the query, a gap in the target; and short gaps first.
        moves = itertools.chain(
            [("M", at + 1, row + 1, profile[row][target[at]])],
            (("D" * size, at + size, row, -scheme.gap_cost(size)) for size in range(1, len(target) - at)),
            (("I" * size, at, row + size, -scheme.gap_cost(size)) for size in range(1, len(profile) - row)),
        )
        step, at, row, _ = next(move for move in moves if onwards[move[1]][move[2]] + move[3] == rest)
        steps += step
    return Alignment(score, start[1], start[0], steps)


def all_alignments(reading, target, is_wanted, offset=0):
    """The best alignment, and then those of the parts of the target on either side of it."""
    best = best_alignment(reading.profile, target, reading.scheme)
    if best and is_wanted(best.score):
        yield best._replace(target_start=offset + best.target_start)
        yield from all_alignments(reading, target[: best.target_start], is_wanted, offset)
        yield from all_alignments(reading, target[best.target_end :], is_wanted, offset + best.target_end)


def all_copies(reading, target, is_wanted):
    """The best alignment, and then again and again the best that overlaps no earlier one in both sequences."""

    def preference(one):
        return -one.score, one.target_end, -one.target_start, -one.query_start, one.query_end

    @functools.cache
    def best_within(low_row, end_row, low, end):
        best = (
            low_row < end_row
            and low < end
            and best_alignment(reading.profile[low_row:end_row], target[low:end], reading.scheme)
        )
        if not (best and is_wanted(best.score)):
            return None
        best = best._replace(query_start=low_row + best.query_start, target_start=low + best.target_start)
        shorter = best_within(best.query_start, best.query_end - 1, best.target_start, best.target_end)
        return min(filter(None, [best, shorter]), key=preference)

    def beside(area, taken):
        """The parts of an area that an alignment can lie in without overlapping one that is taken."""
        low_row, end_row, low, end = area
        if (
            taken.query_end <= low_row
            or end_row <= taken.query_start
            or taken.target_end <= low
            or end <= taken.target_start
        ):
            return [area]
        in_query = [(low_row, taken.query_start, low, end), (taken.query_end, end_row, low, end)]
        return [*in_query, (low_row, end_row, low, taken.target_start), (low_row, end_row, taken.target_end, end)]

    areas = {(0, len(reading.profile), 0, len(target))}
    while areas := {area for area in areas if best_within(*area)}:
        yield (taken := min((best_within(*area) for area in areas), key=preference))
        areas = {part for area in areas for part in beside(area, taken)}


def score_of(found):
    _, _, alignment = found
    return alignment.score


class Search:
    """The rows of one query."""

    def __init__(self, case, query):
        self.case, self.options, self.query = case, case.options, query
        self.readings, self.targets = list(readings_of(case, query)), list(targets_of(case))
        self.size = scores.database_size(case)
        by_default = case.molecule == "dna" or case.index_code or case.options.keys() & {"sum_stats", "all_copies"}
        self.all_hits = case.options.get("all_hits", bool(by_default))

    def rows(self):
        rows = []
        for _, targets in itertools.groupby(self.targets, lambda target: target.number):
            found = [
                (reading, target, alignment)
                for target in targets
                for reading in self.readings
                for alignment in self.alignments(reading, target)
            ]
            if self.options.get("translate"):  # The filters come before the choice among a query's frames.
                found = self.best_of_each_frame(found)
            if found and not self.all_hits:  # A tie goes to the plus strand, or to the first frame.
                found = [max(found, key=score_of)]
            rows += [self.row(*one) for one in found if self.passes_filters(*one)]
        return rows

    def best_of_each_frame(self, found):
        """Those that pass the filters, in the order of `found`. With `all_hits`, all alignments are kept."""
        if self.all_hits:
            return found
        frames = {reading.frame for reading, _, _ in found}
        bests = [max((one for one in found if one[0].frame == frame), key=score_of) for frame in frames]
        return [one for one in found if any(one is best for best in bests) and self.passes_filters(*one)]

    def alignments(self, reading, target):
        method = all_copies if "all_copies" in self.options else all_alignments
        found = method(reading, target.letters, lambda score: self.passes_cutoff(reading, target, score))
        return found if self.all_hits else itertools.islice(found, 1)

    def evalue(self, reading, target, score):
        return scores.evalue(reading.scheme, score, len(reading.letters), len(target.letters), *self.size)

    def passes_cutoff(self, reading, target, score):
        if "evalue" in self.options:
            return self.evalue(reading, target, score) <= self.options["evalue"]
        if "min_score" in self.options or "top" in self.options:
            return score >= self.options.get("min_score", 1)
        perfect = sum(max(own.values()) for own in reading.profile)
        return self.evalue(reading, target, score) <= 10 or score == perfect

    def passes_filters(self, reading, target, alignment):
        pairs = list(zip(*spelled(reading, target, alignment), strict=True))
        identity = 100 * sum(letter == other for letter, other in pairs) / len(pairs)
        length = len(self.query) / 3 if reading.frame else len(self.query)
        coverage = 100 * (alignment.query_end - alignment.query_start) / length
        return identity >= self.options.get("min_identity", 0) and coverage >= self.options.get("min_coverage", 0)

    def row(self, reading, target, alignment):
        score, start, end = alignment.score, alignment.query_start, alignment.query_end
        exact = location(self.case, target, reading.strand, alignment.target_start, alignment.target_end)
        if reading.frame:
            (start, end), exact["query_frame"] = in_bases(start, end, reading.frame, len(self.query)), reading.frame
        elif reading.strand == "-":
            start, end = len(self.query) - end, len(self.query) - start
        exact |= {"score": score, "query_start": start, "query_end": end}
        lines = (on_strand(line, reading.strand) for line in spelled(reading, target, alignment))
        exact["aligned_query"], exact["aligned_target"] = lines
        close = {"evalue": self.evalue(reading, target, score), "bit_score": scores.bit_score(reading.scheme, score)}
        rank = close["evalue"] if self.options.get("order") == "evalue" else -score
        return Row(rank, target.number, exact, close, -score)

    def row_of_heuristic(self, hit):
        """The row of the alignment that a hit claims to be, scored anew. It must be one that the options admit."""
        [target] = [
            target
            for target in self.targets
            if (target.record.id, target.frame) == (hit.target_id, getattr(hit, "target_frame", 0))
        ]
        strand = hit.strand if self.case.molecule == "dna" else "+"
        [reading] = [
            one for one in self.readings if (one.strand, one.frame) == (strand, getattr(hit, "query_frame", 0))
        ]
        pairs = zip(hit.aligned_query, hit.aligned_target, strict=True)
        steps = "".join("D" if letter == "-" else "I" if other == "-" else "M" for letter, other in pairs)
        query_start = start_in(reading.frame, hit.query_start, hit.query_end, len(self.query))
        if strand == "-":
            query_start, steps = len(self.query) - hit.query_end, steps[::-1]
        target_start = start_in(target.frame, hit.target_start, hit.target_end, len(target.record.letters))
        alignment = Alignment(0, query_start, target_start, steps)
        alignment = alignment._replace(score=rescored(reading, target, alignment))
        assert self.options.get("sum_stats") or self.passes_cutoff(reading, target, alignment.score)
        assert self.passes_filters(reading, target, alignment)
        return self.row(reading, target, alignment)


def start_in(frame, start, end, length):
    """Where a range of the forward strand starts among a frame's residues. Frame 0 is the sequence itself."""
    return ((start if frame > 0 else length - end) - abs(frame) + 1) // 3 if frame else start


def spelled(reading, target, alignment):
    """The two lines of an alignment."""
    query, letters = iter(reading.letters[alignment.query_start :]), iter(target.letters[alignment.target_start :])
    return (
        "".join("-" if step == "D" else next(query) for step in alignment.steps),
        "".join("-" if step == "I" else next(letters) for step in alignment.steps),
    )


def rescored(reading, target, alignment):
    score, row, at = 0, alignment.query_start, alignment.target_start
    for step, run in itertools.groupby(alignment.steps):
        size = len(list(run))
        if step == "M":
            score += sum(reading.profile[row + offset][target.letters[at + offset]] for offset in range(size))
        else:
            score -= reading.scheme.gap_cost(size)
        row, at = row + size * (step != "D"), at + size * (step != "I")
    return score


def rows_of(case, query):
    return Search(case, query).rows()
