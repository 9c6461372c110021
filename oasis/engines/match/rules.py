"""What a site must satisfy beyond its count of differences: intact positions, few gaps, allowed borders."""

import numpy as np

from indexer.core.arrays import Bools
from indexer.core.errors import UsageError
from indexer.jit import Struct, inline
from oasis.engines.match.borders import Borders
from oasis.queries.options import MatchOptions
from oasis.queries.wave import Wave
from oasis.reading.block import QueryBlock


class SiteRules(Struct):
    """How the queries of a wave may be aligned. With `gaps` as many as `edits` they are not limited."""

    wave: Wave
    intact: Bools  # For each letter. An extra letter of the text counts for the query letter before it, or the first.
    borders: Borders
    edits: int  # The most differences, if any of them may be a gap; and otherwise 0.
    gaps: int  # The most insertions and deletions among them.

    @property
    def layers(self) -> int:
        """The tables of an alignment: one, or one for each number of gaps that it may have."""
        return self.gaps + 1 if self.gaps < self.edits else 1


@inline
def intact_of(rules: SiteRules, query: int) -> Bools:
    """For each letter of one query, whether it must match."""
    return rules.intact[rules.wave.starts[query] : rules.wave.starts[query + 1]]


@inline
def before_gap(rules: SiteRules, layer: int) -> int:
    """The layer from which a gap leads into this one, or −1 if there is none.

    If gaps are limited or not allowed, that is the layer before. If they count only as edits, it is the same layer.
    """
    return layer - (rules.gaps < rules.edits or not rules.edits)


def intact_letters(block: QueryBlock, options: MatchOptions) -> Bools:
    """For each letter of some queries, whether it must match: it is in the PAM, or in a range of `intact`.

    The queries have their PAM already. The positions of `intact` count in the guide alone.
    """
    if options.pam is None and options.intact is None:
        return np.zeros(len(block.letters), bool)
    pam, leads = options.pam_length, options.pam_side == 5
    guides = block.lengths - pam
    positions = np.arange(1, len(block.letters) + 1) - block.starts[:-1].repeat(block.lengths) - pam * leads
    lengths = guides.repeat(block.lengths)
    intact = (positions < 1) | (positions > lengths)
    for first, last in options.intact_ranges:
        for query in np.flatnonzero(first > guides + pam * (not leads))[:1].tolist():
            raise UsageError(f"--intact has position {first}, but {block[query].id} ends before it: correct the range")
        low, high = (bound if bound > 0 else lengths + 1 + bound for bound in (first, last))
        intact |= (low <= positions) & (positions <= high)
    return intact
