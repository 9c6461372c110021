"""Amounts of memory and threads, as users state them and as the machine has them."""

import contextlib
import os
import re
from pathlib import Path

from indexer.core.errors import UsageError

_UNITS = {"": 1, "K": 2**10, "M": 2**20, "G": 2**30, "T": 2**40}


def parse_size(size: int | str, option: str) -> int:
    """Bytes from a number, or from text such as `768M` or `1.5G` (powers of 1024)."""
    found = re.fullmatch(r"(\d+(?:\.\d*)?) ?([KMGT]?)(?:I?B)?", str(size).strip().upper())
    if not found:
        raise UsageError(f"{option} is {size!r}: give bytes, or a size such as 256M or 2G")
    return int(float(found[1]) * _UNITS[found[2]])


def format_size(size: int) -> str:
    """A size for people, in the notation of `parse_size`."""
    unit = max((unit for unit in _UNITS if _UNITS[unit] <= max(size, 1)), key=_UNITS.__getitem__)
    return f"{size / _UNITS[unit]:.4g}{unit}"


def thread_count(threads: int) -> int:
    """The threads to use: 0 means one for each core that this process may run on."""
    if threads < 0:
        raise UsageError(f"--threads is {threads}: give a positive count, or 0 for all cores")
    if threads:
        return threads
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def available_memory() -> int:
    """The bytes that this process could use: what the machine has free, or its control group's limit if lower."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    with contextlib.suppress(OSError, IndexError):
        limits.append(1024 * int(Path("/proc/meminfo").read_text().split("MemAvailable:")[1].split()[0]))
    with contextlib.suppress(OSError, ValueError, IndexError):
        group = Path(Path("/proc/self/cgroup").read_text().split("0::/")[1].strip())
        for level in (group, *group.parents):
            with contextlib.suppress(OSError, ValueError):  # No limit reads "max".
                limits.append(int(Path("/sys/fs/cgroup", level, "memory.max").read_text()))
    return min(limits)
