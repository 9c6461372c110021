"""What the writers need to know about a search, beyond its hits."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from indexer.core.alphabet import Molecule


class Run(NamedTuple):
    """One call of `search` or `match`."""

    kind: Literal["search", "match"]
    molecule: Molecule
    database: str
    """The name to print."""
    estimated: Callable[[int], bool]
    """Whether the statistics of a query of this length are estimates. Called only if they are shown."""
