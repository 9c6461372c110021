"""A query that is ready for an engine of local alignment."""

from typing import NamedTuple

from indexer.core.arrays import Bools, Bytes
from oasis.align.columns import Profile
from oasis.results.cutoffs import Significance
from oasis.results.ranking import Wanted
from oasis.scoring.scheme import Scheme


class Task(NamedTuple):
    """What to align, how to score it, and which finds are wanted."""

    symbols: Bytes
    """As they are scored: a hard-masked letter is X, or N."""
    masked: Bools | None
    scheme: Scheme
    profile: Profile
    significance: Significance
    wanted: Wanted
    strands: tuple[int, ...]
