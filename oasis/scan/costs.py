"""What the steps of the filter cost, in nanoseconds of one core with AVX-512. Only the ratios matter."""

import functools
import math

import numpy as np

from indexer.core.alphabet import encode
from indexer.core.arrays import Floats
from indexer.format.layout import BASE_ORDER, FLANK_BASES, LOOKAHEAD_SYMBOLS
from indexer.jit import Struct, helper, inline
from indexer.jit.vectors import LANES, MOST_LANES
from oasis.scan.query_profile import QueryProfile, span
from oasis.storage.database import DatabaseSummary

CELL = 0.022 * {64: 1, 32: 1.5, 16: 4}[LANES]
"""Computing one cell of a scan."""
COLUMN = 0.06 * MOST_LANES / LANES
"""Reading and transposing one symbol of a scan."""
BOUND = 0.8
"""What a scan for upper bounds costs, as a share of an exact scan."""
NODE = 200.0
"""Expanding a node."""
ROW = 10.0
"""Each live row of a node, or of a vector of leaves."""
GROUP = 70.0 * {64: 1, 32: 1.4, 16: 2.4}[LANES]
"""Scoring the look-ahead of MOST_LANES leaves."""
CANDIDATE = 55.0
"""Fetching a leaf and its window, apart from scoring it."""
FLANK = 3.0
"""Checking a flagged leaf against the flank behind it."""
PASS = 100_000.0
"""Setting up a pass and ranking its hits."""
THREAD_TASK = 5e6
"""The least work that is worth handing to another thread."""
READ = 100.0
"""A walk makes about one read of the index in this time."""

_DEEPEST = 24
_BASES = tuple(encode(BASE_ORDER).tolist())


class DatabaseModel(Struct):
    """A database as the cost model sees it: a tree of random text with its letter frequencies.

    The arrays have an element for each depth.
    """

    frequencies: Floats
    residues: float
    scanned: float  # What a scan has to read, which is less in a subset.
    entropy: float  # The entropy of one letter, in nats.
    nodes: Floats  # Internal nodes.
    groups: Floats  # Vectors of leaves in the runs that start there.
    last_seen: Floats  # Leaves whose look-ahead ends there.
    step: int
    has_flanks: bool
    prefix_length: int

    @classmethod
    @functools.lru_cache(maxsize=64)
    def of(cls, summary: DatabaseSummary) -> "DatabaseModel":
        """The model of all open shards, which are taken to be of equal size."""
        frequencies, residues = summary.frequencies, summary.residues
        shape, leaves = summary.shape, residues / summary.shape.step
        prefix_length = shape.prefix_length_for(int(leaves) // summary.shards)
        shares = frequencies[frequencies > 0]
        entropy = max(-float(shares @ np.log(shares)), math.log(2))
        paths = summary.shards * np.exp(entropy * np.arange(_DEEPEST + LOOKAHEAD_SYMBOLS))
        # Paths of common letters hold more leaves than others, so runs start at more than one depth.
        split = 1 / (1 + (shape.run_size * paths / leaves) ** 2)
        split[:prefix_length] = 1
        split[min(shape.max_depth, _DEEPEST - 1) :] = 0
        split[split < 0.03] = 0
        in_runs = -np.diff(split, prepend=1)
        groups = in_runs * (np.minimum(paths, leaves) / 3 + leaves / MOST_LANES)
        last_seen = np.roll(in_runs, FLANK_BASES if shape.has_flanks else LOOKAHEAD_SYMBOLS) * leaves
        depths = slice(np.flatnonzero(last_seen)[-1] + 1)
        by_depth = (split * paths)[depths], groups[depths], last_seen[depths]
        return cls(
            frequencies, residues, summary.scanned, entropy, *by_depth, shape.step, shape.has_flanks, prefix_length
        )


@inline
def scan_cost(profile: QueryProfile, columns: float) -> float:
    """The cost of scanning so many symbols for a query."""
    return columns * (COLUMN + CELL * profile.length)


@inline
def candidate_cost(profile: QueryProfile, cutoff: int) -> float:
    """The cost of scanning the window of one candidate."""
    return CANDIDATE + scan_cost(profile, span(profile, cutoff) + profile.length)


@inline
def following_cost(profile: QueryProfile) -> float:
    """The cost of following one leaf in the text, beyond the letters that it holds."""
    return 0.6 * CANDIDATE + scan_cost(profile, 25.0)


@helper
def share_passing_behind(profile: QueryProfile, cutoff: int) -> float:
    """Roughly, the share of random flanks that an alignment of DNA can cross and still reach a cutoff."""
    loss = 1  # What a mismatch loses against the best letter.
    for number in range(profile.distinct_count):
        symbol = profile.distinct[number]
        for base in _BASES:
            loss = max(loss, profile.best[symbol] - profile.matrix[symbol, base])
    differences = (profile.perfect - cutoff) / min(loss, profile.gap_open + profile.text_letter)
    # Three differences let about a quarter of all flanks pass, and each further one several times as many.
    return 0.25 * math.exp(1.1 * (differences - 3)) if differences < 4.2 else 1.0
