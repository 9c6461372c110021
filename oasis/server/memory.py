"""Giving memory back to the system after a heavy search, so that a server does not stay at its greatest size."""

import ctypes
import gc

_C_LIBRARY = ctypes.CDLL(None)
_IS_GLIBC = hasattr(_C_LIBRARY, "gnu_get_libc_version")
_M_ARENA_MAX = -8


def prepare() -> None:
    """Call this before any thread starts and before any index is opened.

    glibc would give threads heaps of their own, each of which stays as large as the largest search that it has served.
    One heap costs no waiting, because kernels do not allocate and all other code holds the GIL.
    """
    if _IS_GLIBC:
        _C_LIBRARY.mallopt(_M_ARENA_MAX, 1)
    gc.collect()
    gc.freeze()  # The collector then skips the imported modules, which makes `release` quick.


def release() -> None:
    """Free the objects that only cycles refer to, and return the heap's unused pages."""
    gc.collect()
    if _IS_GLIBC:
        _C_LIBRARY.malloc_trim(0)
