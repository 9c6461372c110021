"""Kernels: functions that numba compiles once and that later processes run without importing it.

Importing numba and loading its cache takes longer than most searches. So child processes compile each module
of kernels to machine code, `cache` keeps it, `loader` has it linked in, and `declarations` enters it.
docs/architecture.md describes the subset of Python that kernels may use.
"""

from indexer.jit.declarations import Mutable, Struct, helper, inline, kernel

__all__ = ["Mutable", "Struct", "helper", "inline", "kernel"]
