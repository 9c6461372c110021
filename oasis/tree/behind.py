"""Checking the credit of flagged DNA leaves against the flank behind them, which spares reading their text.

An alignment that the walk has flagged passes through a known column. From there it is followed backwards, over the path
and the flank, as if all that lies ahead matched perfectly. A leaf is dropped if even so it cannot reach the cutoff.
Backwards along one strand is forwards along the other, so this is the walk's own arithmetic on the other strand.
"""

import numpy as np

from indexer.core.alphabet import COMPLEMENT, SYMBOL_BITS, SYMBOLS
from indexer.core.arrays import Bytes, Int8s, Int64s
from indexer.format.layout import FLANK_BASES
from indexer.jit import Mutable, Struct, helper, inline
from indexer.jit.vectors import LANES, Vector, lookup, splat8
from oasis.scan.costs import share_passing_behind
from oasis.scan.query_profile import SATURATED, QueryProfile, load_profile
from oasis.storage.nodes import UNKNOWN, flank_symbols
from oasis.tree.branches import HIGH, LOW, PATH, PATH_SYMBOLS, SCORED
from oasis.tree.lanes import Lanes, advance_three, reached_cutoff, set_floor, spread


class Behind(Struct):
    """The lanes of the other strand, under the lowest floor: the heuristic of A* alone."""

    lanes: Lanes
    floor: Int64s
    column: Bytes
    complement: Int8s
    in_use: Mutable = False

    @classmethod
    def of(cls, profile: QueryProfile) -> "Behind":
        """Lanes with room for any query that a profile may come to hold."""
        rows = len(profile.symbols)
        lanes = Lanes.of(QueryProfile.of(profile.wave, rows))
        return cls(lanes, np.empty(rows + 1, np.int64), np.empty(2 * rows, np.uint8), COMPLEMENT.view(np.int8))


@helper
def prepare_behind(behind: Behind, forwards: Lanes, has_flanks: bool) -> None:
    """Get ready for the query and cutoff of some lanes, if the flank behind can tell enough about its alignments."""
    profile, cutoff = behind.lanes.profile, forwards.cutoff
    behind.in_use = has_flanks and share_passing_behind(forwards.profile, cutoff) < 1
    if behind.in_use:
        load_profile(profile, forwards.profile.query, -forwards.profile.strand)
        for row in range(profile.length + 1):
            behind.floor[row] = max(cutoff - 1 - (profile.perfect - profile.gains[row]), 0)
        set_floor(behind.lanes, behind.floor, cutoff, 1)


@inline
def can_check(behind: Behind, branch: Int64s) -> bool:
    """Whether the leaves below a branch can fail: what lies ahead of its column must not reach the cutoff alone."""
    if not behind.in_use or not branch[SCORED]:
        return False
    row = behind.lanes.profile.length - branch[LOW]
    most_ahead = behind.lanes.profile.gains[row]
    return most_ahead < behind.lanes.cutoff and most_ahead - behind.floor[row] < SATURATED


@helper
def check_behind(behind: Behind, branch: Int64s, planes: Bytes, count: int, flagged: int) -> int:
    """A mask of those flagged leaves on which an alignment through a branch's column may reach the cutoff.

    The branch must be one that `can_check`. The leaves lie below it, and have their flanks in planes of `count` bytes.
    """
    lanes, passed, alive = behind.lanes, 0, 0
    _start_from(behind, branch)
    for back in range(0, branch[SCORED] + FLANK_BASES, 3):
        text = (
            _symbols_back(behind, branch, planes, count, back),
            _symbols_back(behind, branch, planes, count, back + 1),
            _symbols_back(behind, branch, planes, count, back + 2),
        )
        alive, scores = advance_three(lanes, text, False)
        passed |= reached_cutoff(scores)
        if not alive & flagged & ~passed:
            break
    return (passed | alive) & flagged


@inline
def _start_from(behind: Behind, branch: Int64s) -> None:
    """Give every lane the rows of a branch's column, each with the best that the rest of the query can score."""
    profile, column = behind.lanes.profile, behind.column
    # The alignment has paired at least one letter of the query before the column, and pairs one more after it.
    low, high = max(profile.length - branch[HIGH] - 1, 0), min(profile.length - branch[LOW] + 1, profile.length)
    column[2 * low : 2 * high] = 0
    for row in range(low + 1, high):
        column[2 * row] = cell = profile.gains[row] - behind.floor[row]
        column[2 * row - 1] = max(cell - profile.gap_open - profile.text_letter, 0)
    spread(behind.lanes, column, low, high, LANES)


@inline
def _symbols_back(behind: Behind, branch: Int64s, planes: Bytes, count: int, back: int) -> Vector:
    """The complement of each leaf's symbol so many places before the last that its branch has scored."""
    if back < min(branch[SCORED], PATH_SYMBOLS):
        symbols = splat8(branch[PATH] >> SYMBOL_BITS * back & SYMBOLS - 1)
    elif branch[SCORED] <= back < branch[SCORED] + FLANK_BASES:
        symbols = flank_symbols(planes, count, FLANK_BASES - 1 - (back - branch[SCORED]))
    else:
        symbols = splat8(UNKNOWN)
    return lookup(behind.complement, 0, symbols)
