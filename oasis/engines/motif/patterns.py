"""Patterns. Each alternative is found by its *core*: its stretch of fixed length that random text has least often."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from indexer.core.alphabet import SYMBOLS, code
from indexer.core.arrays import Int32Table, Int64s, Int64Table
from indexer.core.errors import UsageError
from oasis.align.builder import BatchBuilder
from oasis.engines.motif.pattern_matcher import NEVER, Grammar, PatternMatcher, add_hits
from oasis.reading.patterns import ANY, Alternative, Element
from oasis.reading.query_types import Pattern
from oasis.storage.database import DatabaseSummary
from oasis.storage.reader import Reader
from oasis.ungapped.cost_matrices import FORBIDDEN, CostMatrices

_WEAK = 2e-3
"""A core that leaves more starts to try than this share of the text is worth strengthening,"""
_MOST_TO_SPLIT_INTO = 32
"""by making alternatives of a repeat's lengths, as long as they are few."""


class Core(NamedTuple):
    """A stretch of fixed length in an alternative: its classes, and the fewest and the most letters before it."""

    effort: float
    """The starts that it leaves to try, for each letter of the text."""
    classes: tuple[frozenset[str], ...]
    nearest: int
    farthest: int


class Patterns:
    """The `MotifSet` of patterns. Each core is a cost matrix, and each class of letters is a kind of position.

    An HSP scores the letters of its pattern's longest match, less its mismatches.
    """

    def __init__(self, motifs: Sequence[Pattern], mismatches: int, strands: Int64s, summary: DatabaseSummary) -> None:
        self._mismatches = mismatches
        self._share = functools.cache(lambda letters: float(sum(summary.frequencies[code(one)] for one in letters)))
        """The share of the database's letters that lie in a class."""
        by_motif = [self._with_cores(motif, list(motif.alternatives)) for motif in motifs]
        alternatives, cores = zip(*(pair for pairs in by_motif for pair in pairs), strict=True)
        owners = np.arange(len(motifs)).repeat(list(map(len, by_motif)))
        first_alternatives = owners.searchsorted(np.arange(len(motifs) + 1))

        longest_matches = [sum(element.most for element in one.elements) for one in alternatives]
        self.perfects = np.maximum.reduceat(longest_matches, first_alternatives[:-1])
        self.lowest, self.longest = self.perfects - mismatches, int(self.perfects.max())

        classes = dict.fromkeys(element.letters for one in alternatives for element in one.elements)
        kinds = {letters: kind for kind, letters in enumerate(classes)}
        self.costs = _costs_of(list(classes))
        self.cost_matrices = CostMatrices(
            kinds=np.array([kinds[letters] for core in cores for letters in core.classes], np.int32),
            starts=np.cumsum([0, *(len(core.classes) for core in cores)]),
            owners=owners,
            perfects=self.perfects[owners],
            shifts=np.zeros_like(owners),
            strands=strands,
            longest=self.longest,
        )

        elements = [(kinds[letters], least, most) for one in alternatives for letters, least, most in one.elements]
        placements = [
            (one.at_start, one.at_end, core.nearest, core.farthest)
            for one, core in zip(alternatives, cores, strict=True)
        ]
        self._grammar = Grammar(
            cores=self.cost_matrices,
            costs=np.where(self.costs == FORBIDDEN, NEVER, self.costs),
            elements=np.array(elements),
            first_elements=np.cumsum([0, *(len(one.elements) for one in alternatives)]),
            placements=np.array(placements, np.int64),
            first_alternatives=first_alternatives,
        )

    def hsps(self, reader: Reader, sites: Int64Table, cutoffs: Int64s) -> Iterator[Int64Table]:
        """The matches that the sites of cores own, a bounded step of work at a time."""
        return PatternMatcher.of(reader, self._grammar).hsps(sites, cutoffs)

    def hit_adder(self, reader: Reader) -> Callable[[Int64Table, BatchBuilder], None]:
        """What adds hits to a batch."""
        return functools.partial(add_hits, PatternMatcher.of(reader, self._grammar))

    def _with_cores(self, motif: Pattern, alternatives: list[Alternative]) -> list[tuple[Alternative, Core]]:
        """A pattern's alternatives, each with its core. The weakest are split for as long as that saves effort."""
        constrained = min(sum(one.least for one in own.elements if one.letters != ANY) for own in alternatives)
        if constrained <= self._mismatches:
            raise UsageError(f"with --mismatches {self._mismatches}, {motif.id} would match everywhere: give fewer")
        pairs = [(alternative, self._core(alternative)) for alternative in alternatives]
        while (weakest := max(pairs, key=lambda pair: pair[1].effort))[1].effort > _WEAK:
            room = _MOST_TO_SPLIT_INTO - len(pairs) + 1
            splits = [[(one, self._core(one)) for one in split] for split in _splits(weakest[0], room)]
            best = min(splits, key=_effort, default=[weakest])
            if _effort(best) >= weakest[1].effort:
                break
            pairs = [pair for pair in pairs if pair is not weakest] + best
        return pairs

    def _core(self, alternative: Alternative) -> Core:
        return min(self._stretches(alternative), key=lambda core: core.effort)

    def _stretches(self, alternative: Alternative) -> Iterator[Core]:
        """Each stretch of an alternative that could be its core, without any wildcards at its two ends.

        A repeat of variable length ends one stretch and starts the next, each with its fewest letters.
        """
        classes, nearest, farthest = list[frozenset[str]](), 0, 0
        for letters, least, most in [*alternative.elements, (ANY, 0, 1)]:
            classes += [letters] * least
            if least < most:
                if telling := [place for place, own in enumerate(classes) if own != ANY]:
                    own, skipped = tuple(classes[telling[0] : telling[-1] + 1]), telling[0]
                    yield Core(self._chance(own) * (farthest - nearest + 1), own, nearest + skipped, farthest + skipped)
                nearest, farthest = nearest + len(classes) - least, farthest + len(classes) + most - 2 * least
                classes = [letters] * least

    def _chance(self, classes: Sequence[frozenset[str]]) -> float:
        """The chance that random text fits some classes within the mismatches."""
        chances = [1.0] + [0.0] * self._mismatches
        for share in map(self._share, classes):
            chances = [now * share + fewer * (1 - share) for now, fewer in zip(chances, [0, *chances], strict=False)]
        return math.fsum(chances)


def _costs_of(classes: Sequence[frozenset[str]]) -> Int32Table:
    """For each class, the cost of each symbol: 0 within it, and 1 outside. No match may hold a stop."""
    costs = np.ones((len(classes), SYMBOLS), np.int32)
    for kind, letters in enumerate(classes):
        costs[kind, list(map(code, letters))] = 0
    costs[:, code("*")] = FORBIDDEN
    return costs


def _effort(pairs: list[tuple[Alternative, Core]]) -> float:
    """The effort of some alternatives. Besides the starts that its core leaves to try, each needs a search."""
    return sum(core.effort + _WEAK / 2 for _, core in pairs)


def _splits(alternative: Alternative, most_parts: int) -> Iterator[list[Alternative]]:
    """For each repeat of a few lengths, the alternatives that have one of them each."""
    elements = alternative.elements
    for place, (letters, least, most) in enumerate(elements):
        if 0 < most - least < most_parts:
            fixed = (Element(letters, count, count) for count in range(least, most + 1))
            yield [alternative._replace(elements=(*elements[:place], one, *elements[place + 1 :])) for one in fixed]
