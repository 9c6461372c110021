"""Time, memory and hit ratios against the size of the buffer pool."""

import collections
from pathlib import Path
from typing import Any

from benchmarks.bench import Bench
from benchmarks.figures import MEGABYTE, at_most, duration, judged, megabytes, percentage
from benchmarks.plots import Panel
from benchmarks.report import Report, Row
from benchmarks.store import size_of
from benchmarks.workloads import Workload

_DIVISORS = (128, 32, 8, 4, 2, 1)
_MEGABYTES_BESIDE_POOL = 400
_PLOTTED_FILES = ("nodes", "lookahead", "leaves", "text", "headers")


def run(bench: Bench, report: Report) -> None:
    inputs, index = bench.inputs, bench.index()
    size, paper = size_of(index), inputs.paper()
    report.section(
        "A quarter of the index",
        f"Whole processes on one thread, with a pool of {megabytes(size / 4)} and with one of all {megabytes(size)}. "
        "The files are in the system's cache, so a miss costs a read call and a checksum, not a disk's delay.",
    )
    heads = "Work", "Hits", "All", "A quarter", "Ratio", "Target", "", "Peak memory", "Target", ""
    workloads = inputs.nine(), inputs.fifteen(), inputs.subset(paper, 25)
    report.table(heads, [_quarter(bench, index, size, workload) for workload in workloads])
    _in_slabs(bench, report, index, size)
    for name, workload in (
        ("pool-15-mers", inputs.subset(inputs.fifteen(), 155)),
        ("pool-paper", inputs.subset(paper, 12)),
    ):
        _sweep(bench, report, name, index, workload)


def _quarter(bench: Bench, index: Path, size: int, workload: Workload) -> Row:
    whole, quarter = (bench.search(index, workload, "--buffer-pool", pool) for pool in (size, size // 4))
    row: Row = workload.title, quarter.hits, duration(whole.seconds), duration(quarter.seconds)
    memory = at_most(size // 4 // MEGABYTE + _MEGABYTES_BESIDE_POOL, " MB").cells(quarter.peak / MEGABYTE)
    return *row, *judged(quarter.seconds / whole.seconds, at_most(1.6)), megabytes(quarter.peak), *memory


def _in_slabs(bench: Bench, report: Report, index: Path, size: int) -> None:
    workload, pool = bench.inputs.fifteen(), ("--buffer-pool", "256M")
    whole, small = bench.search(index, workload, runs=3), bench.search(index, workload, *pool, runs=3)
    read = bench.work_of(bench.search_command(index, workload, *pool))[1]
    report.section("A pool of 256 MB", "Likewise, with the bytes that are read as a multiple of the index's size.")
    row = workload.title, duration(whole.seconds), duration(small.seconds)
    heads = "Work", "All", "256 MB", "Ratio", "Target", "", "Read", "Target", ""
    report.table(
        heads, [(*row, *judged(small.seconds / whole.seconds, at_most(1.5)), *judged(read / size, at_most(1.5)))]
    )


def _sweep(bench: Bench, report: Report, name: str, index: Path, workload: Workload) -> None:
    rows, seconds, peaks = list[Row](), [], []
    ratios: dict[str, list[tuple[float, float]]] = {file: [] for file in _PLOTTED_FILES}
    for divisor in _DIVISORS:
        pool = max(size_of(index) // divisor, MEGABYTE)
        search, accounts = bench.accounts(index, workload, "--buffer-pool", pool)
        hits, requests = _traffic(accounts)
        shares = (percentage(hits[file], requests[file]) for file in _PLOTTED_FILES)
        rows.append((megabytes(pool), duration(search.seconds), megabytes(search.peak), *shares))
        seconds.append((pool / MEGABYTE, search.seconds))
        peaks.append((pool / MEGABYTE, search.peak / MEGABYTE))
        for file in filter(requests.get, _PLOTTED_FILES):
            ratios[file].append((pool / MEGABYTE, 100 * hits[file] / requests[file]))
    report.section(
        f"By pool size: {workload.title}",
        "Single runs with `--stats`, so query by query and not in waves, each from an empty pool. "
        "The last columns are the hit ratios of the main files.",
    )
    report.table(("Pool", "Time", "Peak memory", *(f"`{file}`" for file in _PLOTTED_FILES)), rows)
    values = {"Seconds": {"": seconds}, "Peak memory (MB)": {"": peaks}, "Hit ratio (%)": ratios}
    panels = (Panel("Pool (MB)", label, lines, linear="y") for label, lines in values.items())
    report.plot(name, "Time, memory and hit ratios by pool size", *panels)


def _traffic(accounts: list[dict[str, Any]]) -> tuple[collections.Counter[str], collections.Counter[str]]:
    """The hits and the requests of each file, over all queries."""
    hits, requests = collections.Counter[str](), collections.Counter[str]()
    for file, counts in (item for account in accounts for item in account["pool"].items()):
        hits[file] += counts["hits"]
        requests[file] += counts["hits"] + counts["misses"]
    return hits, requests
