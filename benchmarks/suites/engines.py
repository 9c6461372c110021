"""The tree, the scan and the planner between them, with the index open and warm; and the paper's experiments."""

import functools
import io
import itertools
import math
import statistics
import time
import warnings
from collections.abc import Callable
from typing import Any
from unittest import mock

import oasis
from benchmarks import peers
from benchmarks.bench import Bench
from benchmarks.figures import at_least, at_most, duration, judged, rounded, times
from benchmarks.plots import Panel, Points
from benchmarks.report import Report, Row
from benchmarks.sequences import AMINO_ACIDS, Record, cut
from benchmarks.timing import ends_within, median_seconds, seconds_of
from benchmarks.workloads import PAPER_EVALUE, PAPER_QUERY, SHORT, Workload
from indexer.core.arrays import Int64s
from oasis.tree import filter, planner

_GRID_LENGTHS = (6, 9, 12, 15, 20, 30, 50, 100)
_GRID_EVALUES = (0.001, 1, 10, 1000, PAPER_EVALUE)
_PAPER_LENGTHS = (6, 9, 13, 20, 32, 56)
_PLANNER_TARGET = at_most(1.3)
_LENGTH = "Query length"


def run(bench: Bench, report: Report) -> None:
    count = 10 if bench.inputs.full else 2
    queries = {length: bench.inputs.cut([length] * count) for length in {*_GRID_LENGTHS, *_PAPER_LENGTHS}}
    with oasis.open_index(bench.index()) as index, warnings.catch_warnings():
        # The grid has cutoffs that its shortest queries cannot reach.
        warnings.simplefilter("ignore", oasis.OasisWarning)
        # Between them these load every kernel, the one for high scores included.
        _search(index, queries[9], engine="tree")
        _search(index, cut(bench.inputs.protein_records, [9, 100], AMINO_ACIDS), engine="scan")
        _first_hits(bench, report, index)
        _grid(report, index, {length: queries[length] for length in _GRID_LENGTHS})
        queries = {length: queries[length][: count // 2] for length in _PAPER_LENGTHS}
        _by_length(bench, report, queries)
        _columns(report, index, queries, patience=60 if bench.inputs.full else 3)
        _online(report, index)


def _search(index: oasis.Index, queries: list[Record], **options: Any) -> None:
    index.search_many(queries, threads=1, **options).write(io.BytesIO())


def _first_hits(bench: Bench, report: Report, index: oasis.Index) -> None:
    def first_hit(query: Record, engine: Any = "auto") -> None:
        with index.search(query.sequence, threads=1, engine=engine) as hits:
            next(hits)

    queries = cut(bench.inputs.protein_records, [15] * 30, AMINO_ACIDS, substitutions=1)
    for query in queries:
        first_hit(query)
        first_hit(query, "astar")
    by_astar = statistics.median(seconds_of(functools.partial(first_hit, query, "astar")) for query in queries)
    firsts = [seconds_of(functools.partial(first_hit, query)) for query in queries]
    scans = [seconds_of(functools.partial(_search, index, [query], engine="scan")) for query in queries]
    gains = [scan / first for first, scan in zip(firsts, scans, strict=True)]
    report.section(
        "The first hit",
        f"{len(queries)} 15-mers of the database with one substitution each, at E ≤ 10 on one thread: the time until "
        "Python has the first hit, against our own scan for the same query. Figures are medians.",
    )
    row = (
        *(duration(statistics.median(each)) for each in (firsts, scans)),
        *judged(statistics.median(gains), at_least(100)),
    )
    heads = "First hit", "Scan", "Speed-up", "Target", "", "Least speed-up", "First hit by A*"
    report.table(heads, [(*row, times(min(gains)), duration(by_astar))])


def _engine_seconds(index: oasis.Index, queries: list[Record], evalue: float) -> tuple[float, float, float]:
    """A query's mean time with the planner, the scan and the tree; the last is infinite once it has clearly lost."""
    auto, scan, tree = (
        functools.partial(_search, index, queries, evalue=evalue, engine=engine) for engine in ("auto", "scan", "tree")
    )
    scanned = median_seconds(scan)
    # This run also warms the blocks that the planner's walks read.
    walked = median_seconds(tree) if ends_within(1.3 * scanned + 0.05, tree) else math.inf
    return median_seconds(auto) / len(queries), scanned / len(queries), walked / len(queries)


def _grid(report: Report, index: oasis.Index, queries: dict[int, list[Record]]) -> None:
    cells = {
        (length, evalue): _engine_seconds(index, queries[length], evalue)
        for length, evalue in itertools.product(queries, _GRID_EVALUES)
    }
    ratios = {cell: auto / min(forced) for cell, (auto, *forced) in cells.items()}

    def describe(length: int, evalue: float) -> str:
        auto, scan, tree = cells[length, evalue]
        ratio = f"{ratios[length, evalue]:.2f}×"
        marked = f"**{ratio}**" if ratios[length, evalue] > _PLANNER_TARGET.bound else ratio
        return f"{duration(auto)}, {marked} {'tree' if tree < scan else 'scan'}"

    report.section(
        "The planner",
        f"A query's time with `--engine auto`, and its ratio to the better forced engine, which is named. Each cell is "
        f"the mean of {len(queries[9])} cut queries with default scoring, on one thread. A forced tree is stopped once "
        "it has taken clearly longer than the scan.",
    )
    heads = "Length", *(f"E ≤ {evalue:,g}" for evalue in _GRID_EVALUES)
    report.table(heads, [(length, *(describe(length, evalue) for evalue in _GRID_EVALUES)) for length in queries])
    within = sum(ratio <= _PLANNER_TARGET.bound for ratio in ratios.values())
    row = len(ratios), within, *judged(max(ratios.values()), _PLANNER_TARGET)
    report.table(("Cells", "Within the target", "Worst ratio", "Target", ""), [row])
    lines = {f"E ≤ {evalue:,g}": [(length, cells[length, evalue][0]) for length in queries] for evalue in _GRID_EVALUES}
    report.plot("cutoff", "The effect of the cutoff", Panel(_LENGTH, "Seconds a query", lines))


def _by_length(bench: Bench, report: Report, queries: dict[int, list[Record]]) -> None:
    index = bench.index()

    def forced(engine: str, workload: Workload) -> float:
        limit = 1 + 5 * tools["oasis, scan"](workload)
        walk = bench.runner.steady(bench.search_command(index, workload, "--engine", engine), limit=limit)
        return walk.seconds if walk.reaction is None else math.inf

    tools: dict[str, Callable[[Workload], float]] = {
        "oasis": lambda workload: bench.search(index, workload).seconds,
        "oasis, tree": functools.partial(forced, "tree"),
        "oasis, A*": functools.partial(forced, "astar"),
        "oasis, scan": lambda workload: bench.search(index, workload, "--engine", "scan").seconds,
    }
    if report.has(peers.BLAST):
        tools["blastp-short"] = lambda workload: bench.blast(workload).seconds
    if report.has(peers.SSEARCH):
        tools["ssearch36"] = lambda workload: bench.ssearch(workload).seconds
    if report.has(peers.PYOPAL):
        tools["pyopal"] = lambda workload: bench.pyopal(workload).search_seconds
    lines = {
        name: [(length, tool(Workload("", some, PAPER_EVALUE)) / len(some)) for length, some in queries.items()]
        for name, tool in tools.items()
    }
    report.section(
        "Time by query length",
        f"Whole processes on one thread, with PAM30 9/1 and E ≤ {PAPER_EVALUE:,}; for pyopal, its scoring alone. Cut "
        f"queries, {len(queries[9])} of each length. Tree and A* are stopped at five times the scan's time and 1 s.",
    )
    _show(report, "length", "Time by query length", Panel(_LENGTH, "Seconds a query", lines), duration)


def _plan_as_the_paper(own: planner.Planner, queries: Int64s, may_walk: bool) -> int:
    """In place of `plan_passes`, for one protein: no floor but the heuristic of A*."""
    count, pattern = planner.plan_passes(own, queries, may_walk), own.tuner.model.profile
    own.plan.floors[:] = (own.plan.level[0] - 1 - pattern.perfect + pattern.gains).clip(0)
    return count


def _columns(report: Report, index: oasis.Index, queries: dict[int, list[Record]], patience: float) -> None:
    def shares(evalue: float, key: str, engine: str = "tree") -> Points:
        points = dict.fromkeys(queries, math.inf)
        for length, some in queries.items():
            accounts: list[dict[str, Any]] = []
            options: dict[str, Any] = {"evalue": evalue, "engine": engine, "stats": accounts.append}
            if not ends_within(
                patience * len(some), functools.partial(_search, index, some, **options, **SHORT._asdict())
            ):
                break
            points[length] = 100 * statistics.fmean(account[key] for account in accounts) / index.residues
        return list(points.items())

    lines = {}
    for evalue in (10, PAPER_EVALUE):
        # The paper walks the tree once, so upper passes would count against it.
        paces = dict.fromkeys(("TO_ANSWER_AT_ONCE", "TO_FINISH_SOON"), planner.IN_ONE_PASS)
        with mock.patch.object(filter, "plan_passes", _plan_as_the_paper), mock.patch.dict(vars(planner), paces):
            lines[f"Zero floor, E ≤ {evalue:,}"] = shares(evalue, "tree_columns")
        lines[f"Rising floor, E ≤ {evalue:,}"] = shares(evalue, "tree_columns")
        lines[f"A*, E ≤ {evalue:,}"] = shares(evalue, "tree_columns", "astar")
        lines[f"Verification, E ≤ {evalue:,}"] = shares(evalue, "scan_columns")
    report.section(
        "Columns computed",
        "The columns that a forced tree computes for the same queries, as a share of those of plain Smith-Waterman. "
        "Every lane of a vector counts, alive or not. A zero floor is the paper's algorithm. A rising floor also has "
        "candidates to verify, in columns of the scan, which cost much less each. A series stops at the first length "
        f"that takes over {patience} s a query. Where A* runs out of memory and goes on by scanning, the scan is "
        "not counted.",
    )
    panel = Panel(_LENGTH, "Columns computed (%)", lines)
    _show(report, "columns", "The share of columns computed", panel, lambda share: f"{rounded(share)}%")


def _show(report: Report, name: str, caption: str, panel: Panel, describe: Callable[[float], str]) -> None:
    """A plot by query length, and its figures. Those of searches that were stopped are infinite."""
    rows: list[Row] = [
        (int(points[0][0]), *(describe(value) if math.isfinite(value) else "–" for _, value in points))
        for points in zip(*panel.lines.values(), strict=True)
    ]
    report.table(("Length", *panel.lines), rows)
    report.plot(name, caption, panel)


def _online(report: Report, index: oasis.Index) -> None:
    def arrivals(**options: Any) -> list[float]:
        started = time.perf_counter()
        hits = index.search(PAPER_QUERY, evalue=PAPER_EVALUE, threads=1, **options)
        return [time.perf_counter() - started for _ in hits]

    series = {}
    for name, engine in (("oasis", "auto"), ("oasis, A*", "astar"), ("oasis, scan", "scan")):
        # The first run is the warm-up, and the rest give the one with the median total.
        series[name] = sorted([arrivals(engine=engine) for _ in range(4)][1:], key=lambda run: run[-1])[1]
    total = len(series["oasis"])
    ranks = sorted({min(rank, total) for rank in (1, 10, 40, 100, 1000, total)})
    report.section(
        "Hits against time", f"When Python gets each hit of {PAPER_QUERY} at E ≤ {PAPER_EVALUE:,}, on one thread."
    )
    report.table(("Hit", *series), [(rank, *(duration(run[rank - 1]) for run in series.values())) for rank in ranks])
    plotted = sorted({round(total ** (step / 200)) for step in range(201)})
    lines = {name: [(1000 * run[rank - 1], rank) for rank in plotted] for name, run in series.items()}
    report.plot("online", "Hits against time", Panel("Milliseconds", "Hits so far", lines))
