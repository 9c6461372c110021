"""From the sites of cores to every start and end of a pattern, each with its fewest mismatches.

Several sites may lead to one match. The first of them that costs no more than the match does *owns* it, counting
by alternative and then by place. That site is found whenever the match is wanted, so each is given just once.
"""

from collections.abc import Iterator

import numpy as np

from indexer.core.alphabet import COMPLEMENT
from indexer.core.arrays import Bytes, Int32Table, Int64s, Int64Table
from indexer.jit import Mutable, Struct, helper, inline, kernel
from oasis.align.builder import BatchBuilder, add_alignment, prefetch_hit
from oasis.align.cigar import PAIR
from oasis.results.hsps import END, LOW, QUERY, SCORE, STRAND, empty_hsps, set_box, set_score
from oasis.storage.reader import Reader, locate, read_text
from oasis.ungapped.cost_matrices import CostMatrices
from oasis.ungapped.sites import COST_MATRIX

KIND, LEAST, MOST = range(3)
"""An *element* of a pattern: the kind of its class of letters, and the fewest and the most times that it repeats."""
AT_START, AT_END, NEAREST, FARTHEST = range(4)
"""The *placement* of an alternative: whether it is anchored at the record's start and at its end, and the fewest and
the most letters of a match that come before its core."""
NEVER = 1 << 16
"""The cost of what no match may hold."""

_STEPS_PER_CALL = 1 << 24
_ROOM = 1 << 13


class Grammar(Struct):
    """The patterns of a wave. An alternative has the number of its core's cost matrix."""

    cores: CostMatrices
    costs: Int32Table  # For each kind and symbol.
    elements: Int64Table
    first_elements: Int64s  # Where the elements of each alternative start. One more marks the end of the last.
    placements: Int64Table
    first_alternatives: Int64s  # Where the alternatives of each query start. One more marks the end of the last.


class PatternMatcher(Struct):
    """One thread's room for matching. Offsets count along the strand at hand, within a window of the text."""

    reader: Reader
    grammar: Grammar
    table: Int32Table  # For so many elements, the least cost of each length,
    ranges: Int64Table  # and the first and the last length that is within the budget.
    best: Int64s  # The least cost of each length under any alternative. NEVER between uses.
    complement: Bytes
    scratch: Bytes
    window: Bytes
    steps: Bytes
    found: Int64Table
    lead: Mutable = 0  # The letters of its record before the site at hand,
    at_end: Mutable = False  # and whether the window ends with the record.
    site: Mutable = 0
    tried: Mutable = 0  # The starts that the site at hand has had.
    count: Mutable = 0
    spent: Mutable = 0  # The steps of work in this call.

    @classmethod
    def of(cls, reader: Reader, grammar: Grammar) -> "PatternMatcher":
        """A matcher with room for any of the patterns. It serves one call of `hsps`, or any number of `add_hits`."""
        rows, lengths = int(np.diff(grammar.first_elements).max()) + 1, grammar.cores.longest + 1
        tables = np.empty((rows, lengths), np.int32), np.empty((rows, 2), np.int64), np.full(lengths, NEVER)
        scratch, window, steps = np.full((3, 2 * lengths), PAIR, np.uint8)
        return cls(reader, grammar, *tables, COMPLEMENT, scratch, window, steps, empty_hsps(_ROOM + lengths))

    def hsps(self, sites: Int64Table, cutoffs: Int64s) -> Iterator[Int64Table]:
        """The matches of each bounded step of work."""
        while self.site < len(sites):
            _extend(self, sites, cutoffs)
            yield self.found[: self.count].copy()


@inline
def _elements_of(grammar: Grammar, alternative: int) -> Int64Table:
    return grammar.elements[grammar.first_elements[alternative] : grammar.first_elements[alternative + 1]]


@kernel
def _extend(matcher: PatternMatcher, sites: Int64Table, cutoffs: Int64s) -> None:
    """Try each start that a site's core allows, site after site, until `found` is full or enough work is done."""
    matcher.count = matcher.spent = 0
    while matcher.site < len(sites):
        site, cores = sites[matcher.site], matcher.grammar.cores
        placement, perfect = matcher.grammar.placements[site[COST_MATRIX]], cores.perfects[site[COST_MATRIX]]
        after = perfect - placement[NEAREST] - (site[END] - site[LOW])
        text, core = _window(matcher, site, placement[FARTHEST], after)
        while placement[NEAREST] + matcher.tried <= min(placement[FARTHEST], core):
            if matcher.count > _ROOM or matcher.spent > _STEPS_PER_CALL:
                return
            before = placement[NEAREST] + matcher.tried
            _try_start(matcher, site, text[core - before :], before, perfect - cutoffs[site[QUERY]])
            matcher.tried += 1
        matcher.site, matcher.tried = matcher.site + 1, 0


@inline
def _window(matcher: PatternMatcher, site: Int64s, before: int, after: int) -> tuple[Bytes, int]:
    """A site with up to so many letters around it, on its strand; and its offset in them."""
    reader, plus = matcher.reader, site[STRAND] > 0
    locate(reader, site[LOW])
    low = max(site[LOW] - (before if plus else after), reader.start)
    high = min(site[END] + (after if plus else before), reader.end)
    text = read_text(reader, low, high - low, matcher.scratch)
    if plus:
        matcher.lead, matcher.at_end = site[LOW] - reader.start, high == reader.end
        return text, site[LOW] - low
    for offset in range(len(text)):
        matcher.window[offset] = matcher.complement[text[len(text) - 1 - offset]]
    matcher.lead, matcher.at_end = reader.end - site[END], low == reader.start
    return matcher.window[: len(text)], high - site[END]


@helper
def _try_start(matcher: PatternMatcher, site: Int64s, text: Bytes, before: int, budget: int) -> None:
    """Add the matches that start where `text` starts and that a site owns. The site is `before` letters in."""
    grammar, best, shortest, longest = matcher.grammar, matcher.best, len(text), 0
    for alternative in range(grammar.first_alternatives[site[QUERY]], grammar.first_alternatives[site[QUERY] + 1]):
        low, high = _match(matcher, alternative, text, before, budget)
        costs = matcher.table[len(_elements_of(grammar, alternative))]
        for length in range(low, high + 1):
            best[length], shortest, longest = min(best[length], costs[length]), min(shortest, low), max(longest, high)
    if not longest:
        return
    perfect = grammar.cores.perfects[site[COST_MATRIX]]
    most = min(budget, _least_earlier_cost(matcher, site, text, before) - 1)
    for length in range(shortest, longest + 1):
        if perfect - site[SCORE] <= best[length] <= most:
            hsp, low = matcher.found[matcher.count], site[LOW] - before
            low = low if site[STRAND] > 0 else site[END] + before - length
            set_box(hsp, site[QUERY], site[STRAND], low, low + length, length)
            set_score(hsp, matcher.reader, perfect - best[length])
            matcher.count += 1
        best[length] = NEVER


@helper
def _match(matcher: PatternMatcher, alternative: int, text: Bytes, before: int, budget: int) -> tuple[int, int]:
    """Fill the table for an alternative at the start of `text`, and return the range of the lengths that it matches."""
    grammar, placement, table = matcher.grammar, matcher.grammar.placements[alternative], matcher.table
    if placement[AT_START] and before != matcher.lead:
        return 1, 0
    elements = _elements_of(grammar, alternative)
    low = high = table[0, 0] = matcher.ranges[0, 0] = matcher.ranges[0, 1] = 0
    for number in range(len(elements)):
        low, high = _advance(matcher, elements[number], text, budget, number)
        if low > high:
            return 1, 0
    if placement[AT_END]:
        return (high, high) if matcher.at_end and high == len(text) else (1, 0)
    return low, high


@inline
def _advance(matcher: PatternMatcher, element: Int64s, text: Bytes, budget: int, row: int) -> tuple[int, int]:
    """Fill the table's next row from this one, and return its range."""
    old, new, costs = matcher.table[row], matcher.table[row + 1], matcher.grammar.costs[element[KIND]]
    low, high = matcher.ranges[row, 0], matcher.ranges[row, 1]
    for length in range(low + element[LEAST], min(high + element[MOST], len(text)) + 1):
        new[length] = NEVER
    first, last = len(text) + 1, -1
    for start in range(low, high + 1):
        cost, end = old[start], start
        while cost <= budget:
            if end - start >= element[LEAST]:
                new[end], first, last = min(new[end], cost), min(first, end), max(last, end)
            if end - start == element[MOST] or end == len(text):
                break
            cost, end = cost + costs[text[end]], end + 1
        matcher.spent += 1 + end - start
    matcher.ranges[row + 1, 0], matcher.ranges[row + 1, 1] = first, last
    return first, last


@helper
def _least_earlier_cost(matcher: PatternMatcher, site: Int64s, text: Bytes, before: int) -> int:
    """The least cost of any core that could serve a match at the start of `text`, and comes before a site."""
    grammar, cores, least = matcher.grammar, matcher.grammar.cores, NEVER
    for alternative in range(grammar.first_alternatives[site[QUERY]], site[COST_MATRIX] + 1):
        kinds = cores.kinds[cores.starts[alternative] : cores.starts[alternative + 1]]
        placement = grammar.placements[alternative]
        end = before if alternative == site[COST_MATRIX] else placement[FARTHEST] + 1
        for offset in range(placement[NEAREST], min(end, len(text) - len(kinds) + 1)):
            cost = position = 0
            while position < len(kinds) and cost < least:
                cost, position = cost + grammar.costs[kinds[position], text[offset + position]], position + 1
            least, matcher.spent = min(least, cost), matcher.spent + position
    return least


@kernel
def add_hits(matcher: PatternMatcher, hsps: Int64Table, builder: BatchBuilder) -> None:
    """Add matches to a batch until one does not fit.

    A pattern has no letters of its own to show, so a hit's query row is the matched text, with a letter that the
    pattern would take at each mismatch.
    """
    grammar = matcher.grammar
    for number in range(len(hsps)):
        prefetch_hit(builder, hsps, number)
        hsp, first = hsps[number], grammar.first_alternatives[hsps[number, QUERY]]
        text, mismatches = _window(matcher, hsp, 0, 0)[0], grammar.cores.perfects[first] - hsp[SCORE]
        query = matcher.window[: len(text)]
        if hsp[STRAND] > 0:
            query[:] = text
        for alternative in range(first, grammar.first_alternatives[hsp[QUERY] + 1] if mismatches else first):
            if _match(matcher, alternative, query, 0, mismatches)[1] == len(query):
                _replace_mismatches(matcher, alternative, query)
                break
        if not add_alignment(builder, hsp, query, matcher.steps[: len(query)], 0):
            return


@helper
def _replace_mismatches(matcher: PatternMatcher, alternative: int, letters: Bytes) -> None:
    """Trace the table back from a match of all `letters`, and put the first letter of its class at each mismatch."""
    grammar, end = matcher.grammar, len(letters)
    elements = _elements_of(grammar, alternative)
    for row in range(len(elements) - 1, -1, -1):
        costs, start, left = grammar.costs[elements[row, KIND]], end, matcher.table[row + 1, end]
        while end - start < elements[row, LEAST] or start > matcher.ranges[row, 1] or matcher.table[row, start] != left:
            start -= 1
            left -= costs[letters[start]]
            if costs[letters[start]]:
                letters[start] = 1
                while costs[letters[start]]:
                    letters[start] += 1
        end = start
