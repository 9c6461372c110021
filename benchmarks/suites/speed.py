"""Peptides against blastp-short, and a cold start."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks import peers
from benchmarks.bench import Bench
from benchmarks.figures import at_most, duration, judged
from benchmarks.processes import Run
from benchmarks.races import Race, run_races
from benchmarks.report import Report
from benchmarks.sequences import Record
from benchmarks.workloads import PAPER_QUERY, Workload

_RUNS = 3
"""Our runs are brief beside the peer's, so one slow spell of a shared machine could double any one of them."""


def run(bench: Bench, report: Report) -> None:
    inputs, index = bench.inputs, bench.index()
    races = [
        Race(inputs.cut_peptides(9, 20_000), "blastp-short", 75, 500),
        Race(inputs.cut_peptides(15, 2000), "blastp-short", 12, 400),
    ]
    races += [Race(inputs.nine(), "blastp-short", 25)] if inputs.nine_mers else []
    races += [Race(inputs.fifteen(), "blastp-short", 8)] if inputs.fifteen_mers else []
    report.section(
        "Peptides",
        "Whole processes on one thread, with PAM30 9/1 and no cap on hits. Where the peer has a sample of the "
        f"queries, its time is scaled to all. Our times are medians of {_RUNS} runs or more, with their range.",
    )
    run_races(bench, report, races, _RUNS)
    if report.has(peers.BLAST):
        _cold(bench, report, index)


def _cold(bench: Bench, report: Report, index: Path) -> None:
    workload = Workload(f"peptide, {PAPER_QUERY}", [Record("query", PAPER_QUERY)])
    ours, theirs = bench.search(index, workload), bench.blast(workload)
    report.section("One peptide from a cold process", "The files are in the cache and the kernels are compiled.")
    row = workload.title, *_times_of(ours, theirs), *judged(ours.seconds / theirs.seconds, at_most(1.5))
    heads = "Work", "oasis", "blastp-short", "Ratio", "Target", "", "Hits", "Peer's hits"
    report.table(heads, [(*row, ours.hits, theirs.hits)])


def _times_of(*runs: Run) -> Iterator[str]:
    return (duration(run.seconds) for run in runs)
