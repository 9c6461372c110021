"""Working memory that a thread keeps from one query to the next.

Memory that is freed goes back to the system, and getting it again took a sixth of the time of a search for 9-mers.
"""

import functools
import threading
from collections.abc import Callable
from typing import TypeVar

Buffers = TypeVar("Buffers")


def per_thread(allocate: Callable[[], Buffers]) -> Callable[[], Buffers]:
    """Allocate once in each thread. A user must be done with the buffers before another search can run there."""
    kept = threading.local()

    @functools.wraps(allocate)
    def buffers() -> Buffers:
        if not hasattr(kept, "buffers"):
            kept.buffers = allocate()
        own: Buffers = kept.buffers
        return own

    return buffers
