"""A probe: one strand of a template as a row of costs for each position, with a budget and the seeds that find it.

Seed s starts at position `starts[s]` with the cost `credits[s]`, both of which rise with s, from a credit of 0. On
reaching the start of a later seed it must be below that one's credit, and at the end within the budget. Every site
within the budget passes for the last seed at which its true cost so far most exceeds the credit. That seed *owns*
the site, so none is lost and none is found twice. These are the suffix filters of Kärkkäinen and Na.
"""

import numpy as np

from indexer.core.alphabet import COMPLEMENT, SEPARATOR, SYMBOLS
from indexer.core.arrays import Floats, Int8s, Int32s, Int32Table, Int64s, Int64Table
from indexer.jit import Mutable, Struct, helper, inline
from indexer.jit.vectors import MOST_LANES, Vector, add_saturated, lookup

FORBIDDEN = 127
"""The cost of a symbol that no site may have there. In a byte lane it also stands for any greater sum."""
MOST_SEEDS = FORBIDDEN

HELD_FIELDS = 6
COST_MATRIX, STRAND, BASE, LENGTH, FIRST_SEED, SEEDS = range(HELD_FIELDS)
"""A probe that is held, with the places of its first position and of its first seed."""

_MOST_HELD, _POSITIONS_HELD = 32, 2048
_COMMON = 0.005


class CostTable(Struct):
    """The costs of each kind of position: a letter of a query, a class of a pattern, or a column of a matrix."""

    costs: Int8s  # SYMBOLS for each kind; then again for the minus strand.
    shapes: Int64s  # For each kind. Kinds of one shape cost the same against a random letter.
    chances: Floats  # For each shape, the chance of each cost below FORBIDDEN,
    means: Floats  # and its mean cost.

    @classmethod
    def of(cls, costs: Int32Table, frequencies: Floats) -> "CostTable":
        """From a row of costs for each kind. The model takes the database's common letters to be equally common."""
        costs = costs.astype(np.int8)
        costs[:, SEPARATOR] = FORBIDDEN
        spreads = [row.tobytes() for row in np.sort(costs[:, frequencies >= _COMMON])]
        shapes = {spread: number for number, spread in enumerate(dict.fromkeys(spreads))}
        chances = [np.bincount(list(spread), minlength=FORBIDDEN)[:FORBIDDEN] / len(spread) for spread in shapes]
        both = np.concatenate([costs.ravel(), costs[:, COMPLEMENT].ravel(), np.zeros(MOST_LANES, np.int8)])
        means = np.array([sum(spread) / len(spread) for spread in shapes])
        return cls(both, np.array([shapes[spread] for spread in spreads]), np.concatenate(chances), means)


class CostMatrices(Struct):
    """What a wave looks for. Template n has the `kinds` of position from `starts[n]` up to `starts[n + 1]`.

    It serves the query `owners[n]`, and these do not fall. A site scores `perfects[n] - (cost << shifts[n])`.
    """

    kinds: Int32s
    starts: Int64s
    owners: Int64s
    perfects: Int64s
    shifts: Int64s
    strands: Int64s
    longest: int


class SeededStrand(Struct):
    """One strand of one template at a time, among several that are held. Positions count along the text.

    `rows` and `ceilings` have the positions of all, each probe's from its `base`.
    """

    templates: CostMatrices
    table: CostTable
    rows: Int32s  # Where in the table each position's costs are.
    ceilings: Int32s  # The most that a seed may have cost after each position.
    shapes: Int32s  # Those of the probe that was loaded last.
    starts: Int32s
    credits: Int32s
    held: Int64Table
    held_starts: Int32s
    held_credits: Int32s
    count: Mutable = 0
    template: Mutable = 0
    query: Mutable = 0
    strand: Mutable = 0
    base: Mutable = 0
    length: Mutable = 0
    budget: Mutable = 0
    seeds: Mutable = 0

    @classmethod
    def of(cls, templates: CostMatrices, table: CostTable) -> "SeededStrand":
        """Room for any of the templates."""
        rows, ceilings, shapes = np.empty((3, _POSITIONS_HELD + templates.longest), np.int32)
        starts, credits, held_starts, held_credits = np.empty((4, 2 * MOST_SEEDS), np.int32)
        held = np.empty((_MOST_HELD, HELD_FIELDS), np.int64)
        return cls(templates, table, rows, ceilings, shapes, starts, credits, held, held_starts, held_credits)


@inline
def _free_places(probe: SeededStrand) -> tuple[int, int]:
    """Those of the first position and the first seed that no held probe has."""
    last = probe.held[max(probe.count - 1, 0)]
    return (last[BASE] + last[LENGTH], last[FIRST_SEED] + last[SEEDS]) if probe.count else (0, 0)


@inline
def can_hold(probe: SeededStrand) -> bool:
    """Whether there is room for any further probe."""
    base, first_seed = _free_places(probe)
    return probe.count < _MOST_HELD and base <= _POSITIONS_HELD and first_seed <= MOST_SEEDS


@helper
def load_probe(probe: SeededStrand, template: int, strand: int, cutoffs: Int64s) -> None:
    """Make a strand of a template the probe's, as yet without seeds. `cutoffs` has one for each query."""
    templates, first_row = probe.templates, 0 if strand > 0 else len(probe.table.shapes)
    kinds = templates.kinds[templates.starts[template] : templates.starts[template + 1]]
    base = probe.base = _free_places(probe)[0]
    for position in range(len(kinds)):
        kind = kinds[position if strand > 0 else len(kinds) - 1 - position]
        probe.rows[base + position], probe.shapes[position] = (first_row + kind) * SYMBOLS, probe.table.shapes[kind]
    probe.template, probe.query, probe.strand = template, templates.owners[template], strand
    probe.length, probe.seeds, probe.budget = len(kinds), 0, budget_under(probe, cutoffs)


@inline
def budget_under(probe: SeededStrand, cutoffs: Int64s) -> int:
    """The most that a site may cost and still reach its query's cutoff."""
    return probe.templates.perfects[probe.template] - cutoffs[probe.query] >> probe.templates.shifts[probe.template]


@inline
def mean_cost(probe: SeededStrand, position: int) -> float:
    """That of a random letter at a position of the probe that was loaded last. A wildcard's is 0."""
    return probe.table.means[probe.shapes[position]]


@helper
def hold(probe: SeededStrand) -> None:
    """Keep the probe that was loaded last, now that it has its seeds."""
    (base, first_seed), held = _free_places(probe), probe.held[probe.count]
    held[COST_MATRIX], held[STRAND], held[BASE], held[LENGTH] = probe.template, probe.strand, base, probe.length
    held[FIRST_SEED], held[SEEDS] = first_seed, probe.seeds
    ceilings = probe.ceilings[base:]
    ceilings[: probe.length] = probe.budget
    for seed in range(probe.seeds):
        probe.held_starts[first_seed + seed] = probe.starts[seed]
        probe.held_credits[first_seed + seed] = probe.credits[seed]
        ceilings[probe.starts[max(seed - 1, 0)] : probe.starts[seed]] = probe.credits[seed] - 1
    probe.count += 1


@helper
def select_probe(probe: SeededStrand, number: int) -> None:
    """Go back to a probe that is held, to check its sites."""
    held = probe.held[number]
    probe.template, probe.strand, probe.base, probe.length = held[COST_MATRIX], held[STRAND], held[BASE], held[LENGTH]
    probe.query, probe.seeds = probe.templates.owners[probe.template], held[SEEDS]
    for seed in range(held[SEEDS]):
        probe.starts[seed] = probe.held_starts[held[FIRST_SEED] + seed]
        probe.credits[seed] = probe.held_credits[held[FIRST_SEED] + seed]


@inline
def costs_at(probe: SeededStrand, position: int) -> Int8s:
    """The cost of each symbol at a position, which is counted among those of all probes."""
    return probe.table.costs[probe.rows[position] :]


@inline
def charged(probe: SeededStrand, position: int, costs: Vector, symbols: Vector) -> Vector:
    """The costs of some lanes, once each has its symbol at a position."""
    return add_saturated(costs, lookup(costs_at(probe, position), 0, symbols))
