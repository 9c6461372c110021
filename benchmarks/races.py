"""Exact search against blastp, ssearch36 and pyopal, as whole processes."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from benchmarks import peers
from benchmarks.bench import Bench
from benchmarks.figures import at_least, duration, judged, percentage, times
from benchmarks.processes import Run
from benchmarks.report import Report, Row
from benchmarks.workloads import Workload
from indexer.jit.target import TARGET

_PEERS = {"blastp-short": peers.BLAST, "blastp": peers.BLAST, "ssearch36": peers.SSEARCH, "pyopal": peers.PYOPAL}
_HAS_AVX2_BESIDE = TARGET.name == "avx512"


class Race(NamedTuple):
    """A workload, a peer, and the speed-up that is aimed at."""

    workload: Workload
    peer: str
    target: float
    queries: int = 10**9
    """As many as the peer has time for."""


def run_races(bench: Bench, report: Report, races: list[Race], runs: int = 1) -> None:
    """A table of the races. Our times are medians of at least `runs` runs."""
    index = bench.index()
    heads = (
        "Work",
        "Peer",
        "oasis",
        "Peer's time",
        "Speed-up",
        "Target",
        "",
        "Hits",
        "Peer's queries",
        "Its share of our hits",
    )
    rows = [_race(bench, index, race, runs) for race in races if report.has(_PEERS[race.peer])]
    report.table((*heads, *("With AVX2", "Its speed-up") * _HAS_AVX2_BESIDE), rows)


def _race(bench: Bench, index: Path, race: Race, runs: int) -> Row:
    workload = bench.inputs.subset(race.workload, race.queries)
    exact_tools: dict[str, Callable[[Workload], Run]] = {"ssearch36": bench.ssearch, "pyopal": bench.pyopal}
    theirs = exact_tools.get(race.peer, bench.blast)(workload)
    ours = bench.search(index, race.workload, runs=runs)
    seconds = theirs.search_seconds * len(race.workload.queries) / len(workload.queries)
    asked = {query.id for query in workload.queries}
    share = "–" if race.peer == "pyopal" else percentage(theirs.hits, sum(row[0] in asked for row in ours.rows()))
    row: Row = race.workload.title, race.peer, ours.timing, duration(seconds)
    row += *judged(seconds / ours.seconds, at_least(race.target)), ours.hits, len(workload.queries), share
    if _HAS_AVX2_BESIDE:
        narrower = bench.search(index, race.workload, simd="avx2", runs=runs)
        row += duration(narrower.seconds), times(seconds / narrower.seconds)
    return row
