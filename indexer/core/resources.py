"""Amounts of memory and threads, as users state them and as the machine has them."""

import contextlib
import itertools
import os
import re
import resource
from pathlib import Path

from indexer.core.errors import UsageError

ROOT = Path("/")
"""Where the system's own files are found."""

_UNITS = {"": 1, "K": 2**10, "M": 2**20, "G": 2**30, "T": 2**40}
_MEMORY_LIMITS = ("memory.max", "memory.high", "memory.limit_in_bytes")
"""Past `memory.high` a job is not killed, but is slowed to a crawl, so that is a limit too."""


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
    """The threads to use: 0 means one for each core that this process may run on, within its control group's quota."""
    if threads < 0:
        raise UsageError(f"--threads is {threads}: give a positive count, or 0 for all cores")
    if threads:
        return threads
    cores = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    for group in _control_groups("cpu"):
        with contextlib.suppress(OSError, ValueError):  # Without a limit the quota reads "max", or -1.
            files = ["cpu.max"] if (group / "cpu.max").exists() else ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
            quota, period = map(int, " ".join((group / file).read_text() for file in files).split())
            cores += [-(-quota // period)] if quota > 0 else []
    return min(cores)


def available_memory() -> int:
    """The bytes that this process could use: what the machine has free, or any lower limit that it is under."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    with contextlib.suppress(OSError, IndexError):
        limits.append(1024 * int((ROOT / "proc/meminfo").read_text().split("MemAvailable:")[1].split()[0]))
    for group, file in itertools.product(_control_groups("memory"), _MEMORY_LIMITS):
        with contextlib.suppress(OSError, ValueError):  # No limit reads "max".
            limits.append(int((group / file).read_text()))
    if (addresses := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        with contextlib.suppress(OSError):
            addresses -= int((ROOT / "proc/self/statm").read_text().split()[0]) * os.sysconf("SC_PAGE_SIZE")
        limits.append(max(addresses, 0))
    return min(limits)


def _control_groups(controller: str) -> list[Path]:
    """The folders whose limits bind this process, in version 1 or 2. Those above its own group count too.

    A container sees its group as the root of the hierarchy, whatever its path says, so that is among them.
    """
    folders = []
    with contextlib.suppress(OSError, ValueError):
        for line in (ROOT / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                group, mounts = Path(path.lstrip("/")), {controllers, controllers and controller}
                folders += [
                    ROOT / "sys/fs/cgroup" / mount / level for mount in mounts for level in (group, *group.parents)
                ]
    return folders
