"""A branch: a node of the tree together with how far the search has come on the way to it."""

from indexer.core.alphabet import SYMBOL_BITS
from indexer.core.arrays import Int64s
from indexer.format.layout import NODE_WORDS
from indexer.jit import inline

BRANCH_FIELDS = NODE_WORDS + 5
SCORED, LOW, HIGH, PATH, REACHED = range(NODE_WORDS, BRANCH_FIELDS)
"""After a node's words: how many symbols of its path are SCORED, and the rows from LOW up to HIGH that are alive in the
column after those. PATH has the last few of these symbols, the latest in its lowest bits. If the next symbol has
REACHED the cutoff, all leaves below are flagged, and branches further down keep these fields as they are."""

PATH_SYMBOLS = 63 // SYMBOL_BITS


@inline
def copy_progress(destination: Int64s, branch: Int64s) -> None:
    """Copy the fields of a branch that come after its node's words."""
    for field in range(NODE_WORDS, BRANCH_FIELDS):
        destination[field] = branch[field]
