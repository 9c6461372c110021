"""Arrays for vectors. A vector that straddles two cache lines is slow to load, and slower to load after a store."""

from typing import Any, TypeVar

import numpy as np

from indexer.jit.machine import address_of
from indexer.jit.vectors import MOST_LANES

Element = TypeVar("Element", bound=np.integer[Any])


def aligned_empty(count: int, dtype: type[Element]) -> np.ndarray[tuple[int], np.dtype[Element]]:
    """Room for `count` elements that starts on a cache line."""
    memory = np.empty(count + MOST_LANES, dtype)
    return memory[-address_of(memory) % MOST_LANES // memory.itemsize :][:count]
