"""The oligos of a wave of primer sets, numbered in one row as the queries of a match."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from indexer.core.arrays import Bools, Int64s
from indexer.core.errors import UsageError
from indexer.reading import Query
from oasis.queries.options import AmplifyOptions
from oasis.reading.block import QueryBlock
from oasis.reading.query_types import PrimerSet

FORWARD, REVERSE, PROBE = range(3)
"""The roles of oligos, in the order in which a set has them."""


class Oligos(NamedTuple):
    """Set n has the oligos from `firsts[n]` up to `firsts[n + 1]`. Of a primer they hold only the part that binds."""

    block: QueryBlock
    intact: Bools
    """For each letter, whether it must match."""
    owners: Int64s
    """For each oligo, the number of its set."""
    roles: Int64s
    is_repeat: Bools
    """Whether each oligo is a reverse primer that equals its forward one. It would make each product four times."""
    firsts: Int64s
    perfects: Int64s
    """For each set, the letters of its two primers."""

    @classmethod
    def of(cls, primer_sets: Sequence[PrimerSet], options: AmplifyOptions) -> "Oligos":
        """Raises UsageError if an oligo would bind everywhere."""
        binding = slice(-options.anneal if options.anneal else 0, None)
        sets = [(one.forward[binding], one.reverse[binding], *one.oligos[PROBE:]) for one in primer_sets]
        block = QueryBlock.of([Query("", oligo) for oligos in sets for oligo in oligos])
        owners = np.arange(len(sets)).repeat(list(map(len, sets)))
        firsts = owners.searchsorted(np.arange(len(sets) + 1))
        for oligo in np.flatnonzero(block.lengths <= options.limit)[:1]:
            name, limit = primer_sets[owners[oligo]].id, "--mismatches" if options.edits is None else "--edits"
            raise UsageError(f"{name} has an oligo no longer than {limit}: give fewer")
        roles = np.arange(len(block)) - firsts[owners]
        to_end = block.starts[1:].repeat(block.lengths) - np.arange(len(block.letters))
        intact = (to_end <= options.intact_end) & (roles != PROBE).repeat(block.lengths)
        is_repeat = np.array([oligos[FORWARD] == oligos[REVERSE] for oligos in sets])[owners] & (roles == REVERSE)
        perfects = block.lengths[firsts[:-1] + FORWARD] + block.lengths[firsts[:-1] + REVERSE]
        return cls(block, intact, owners, roles, is_repeat, firsts, perfects)
