"""Which positions of a query are masked."""

import numpy as np

from indexer.core.alphabet import Molecule, encode
from indexer.core.arrays import Bools
from oasis.scoring.dust import dust
from oasis.scoring.seg import seg

__all__ = ["dust", "masked_positions", "seg"]


def masked_positions(letters: str, molecule: Molecule, *, filter: bool, lower_case: bool) -> Bools:
    """The positions of low complexity if `filter`, and those in lower case if `lower_case`. Letters must be valid."""
    masked = np.zeros(len(letters), np.bool_)
    if filter:
        upper = letters.upper()
        masked |= seg(encode(upper)) if molecule == "protein" else dust(encode(upper.replace("U", "T")))
    if lower_case:
        masked |= np.frombuffer(letters.encode(), np.uint8) >= ord("a")
    return masked
