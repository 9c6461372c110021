"""What further cores can gain: the share of time that holds Python's lock, and the speed-up of two threads."""

import functools
from collections.abc import Callable

from benchmarks.bench import Bench
from benchmarks.figures import at_least, at_most, judged
from benchmarks.processes import Argument
from benchmarks.report import Report, Row
from benchmarks.suites.reads import workloads


def run(bench: Bench, report: Report) -> None:
    inputs, index, rows = bench.inputs, bench.index(), []
    nine, fifteen = inputs.cut_peptides(9, 20_000), inputs.cut_peptides(15, 2000)
    for workload, flags in (nine, ()), (nine, ("--top", 10)), (fifteen, ()), (inputs.long(1000, 1), ()):
        command = functools.partial(bench.search_command, index, workload, *flags)
        rows.append(_row(bench, f"{workload.title}{', `--top 10`' * bool(flags)}", command))
    if inputs.chromosome:
        index = bench.index(inputs.chromosome)
        for workload, mismatches, _ in workloads(inputs):
            for top in [(), ("--top", 10)] if len(workload.queries) == 5000 else [()]:
                command = functools.partial(bench.match_command, index, workload, "--mismatches", mismatches, *top)
                rows.append(_row(bench, f"{workload.name}, K = {mismatches}{', `--top 10`' * bool(top)}", command))
    report.section(
        "One thread and two",
        "The share is of the CPU time after start-up that is spent outside kernels, in Python and numpy. Times are of "
        "whole processes, whose start-up runs on one thread. Each is the median of three runs, with their range.",
    )
    report.table(("Work", "Share", "Target", "", "One thread", "Two threads", "Speed-up", "Target", ""), rows)


def _row(bench: Bench, work: str, command: Callable[..., list[Argument]]) -> Row:
    one, two = bench.runner.in_turns([command(threads=threads) for threads in (1, 2)], 3)
    share = 100 * bench.work_of(command())[0]
    times = one.timing, two.timing, *judged(one.seconds / two.seconds, at_least(1.8))
    return work, f"{share:.1f}%", *at_most(5, "%").cells(share), *times
