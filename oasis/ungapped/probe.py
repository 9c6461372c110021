"""A probe: one strand of a query as a row of costs for each position, with a budget and the seeds that find it.

Seed s starts at position `starts[s]` with the cost `credits[s]`, both of which rise with s, from a credit of 0. On
reaching the start of a later seed it must be below that one's credit, and at the end within the budget. Every site
within the budget passes for the last seed at which its true cost so far most exceeds the credit. That seed *owns*
the site, so none is lost and none is found twice. These are the suffix filters of Kärkkäinen and Na.
"""

import numpy as np

from indexer.core.alphabet import COMPLEMENT, SEPARATOR, SYMBOLS
from indexer.core.arrays import Floats, Int8s, Int32s, Int32Table, Int64s
from indexer.jit import Counter, Struct, helper, inline
from indexer.jit.vectors import MOST_LANES, Vector, add_saturated, lookup
from oasis.queries.wave import Wave, scored_of

FORBIDDEN = 127
"""The cost of a symbol that no site may have there. In a byte lane it also stands for any greater sum."""
MOST_SEEDS = FORBIDDEN

_COMMON = 0.005


class CostTable(Struct):
    """The costs of each kind of position. A query's symbols are its positions' kinds."""

    costs: Int8s  # SYMBOLS for each kind; then again for the minus strand.
    shapes: Int64s  # For each kind. Kinds of one shape cost the same against a random letter.
    chances: Floats  # For each shape, the chance of each cost below FORBIDDEN.

    @classmethod
    def of(cls, costs: Int32Table, frequencies: Floats) -> "CostTable":
        """From a row of costs for each kind. The model takes the database's common letters to be equally common."""
        costs = costs.astype(np.int8)
        costs[:, SEPARATOR] = FORBIDDEN
        spreads = [row.tobytes() for row in np.sort(costs[:, frequencies >= _COMMON])]
        shapes = {spread: number for number, spread in enumerate(dict.fromkeys(spreads))}
        chances = [np.bincount(list(spread), minlength=FORBIDDEN)[:FORBIDDEN] / len(spread) for spread in shapes]
        both = np.concatenate([costs.ravel(), costs[:, COMPLEMENT].ravel(), np.zeros(MOST_LANES, np.int8)])
        return cls(both, np.array([shapes[spread] for spread in spreads]), np.concatenate(chances))


class Probe(Struct):
    """One strand of one query of a wave at a time. Positions count along the text."""

    wave: Wave
    table: CostTable
    kinds: Int32s
    rows: Int32s  # Where in the table each position's costs are.
    starts: Int32s
    credits: Int32s
    ceilings: Int32s  # The most that a seed may have cost after each position.
    query: Counter = 0
    strand: Counter = 0
    length: Counter = 0
    budget: Counter = 0
    seeds: Counter = 0

    @classmethod
    def of(cls, wave: Wave, table: CostTable) -> "Probe":
        """Room for any query of the wave."""
        (kinds, rows, ceilings), seeds = np.empty((3, wave.longest), np.int32), np.empty((2, MOST_SEEDS), np.int32)
        return cls(wave, table, kinds, rows, seeds[0], seeds[1], ceilings)


@helper
def load_probe(probe: Probe, query: int, strand: int, cutoff: int) -> None:
    """Make a strand of a query the probe's, as yet without seeds. A site scores the query's perfect less its cost."""
    kinds, first_row = scored_of(probe.wave, query), 0 if strand > 0 else len(probe.table.shapes)
    for position in range(len(kinds)):
        kind = probe.kinds[position] = kinds[position if strand > 0 else len(kinds) - 1 - position]
        probe.rows[position] = (first_row + kind) * SYMBOLS
    probe.query, probe.strand, probe.length, probe.seeds = query, strand, len(kinds), 0
    probe.budget = probe.wave.perfects[query] - cutoff


@helper
def set_ceilings(probe: Probe) -> None:
    """Work them out from the seeds."""
    probe.ceilings[: probe.length] = probe.budget
    for seed in range(1, probe.seeds):
        probe.ceilings[probe.starts[seed - 1] : probe.starts[seed]] = probe.credits[seed] - 1


@inline
def costs_at(probe: Probe, position: int) -> Int8s:
    """The cost of each symbol at a position."""
    return probe.table.costs[probe.rows[position] :]


@inline
def charged(probe: Probe, position: int, costs: Vector, symbols: Vector) -> Vector:
    """The costs of some lanes, once each has its symbol at a position."""
    return add_saturated(costs, lookup(costs_at(probe, position), 0, symbols))
