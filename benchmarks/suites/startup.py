"""One peptide from a new process, against the earlier release and against merely importing the libraries."""

import statistics
import sys

from benchmarks.bench import OASIS, Bench
from benchmarks.figures import at_most, duration, judged
from benchmarks.processes import Argument
from benchmarks.report import Report
from benchmarks.workloads import PAPER_QUERY

_ROUNDS = 40
_EARLIER, _PRESENT = "oasis 1.1.0", "oasis"


def run(bench: Bench, report: Report) -> None:
    if not (earlier := bench.inputs.earlier):
        report.text("Left out: it needs `--earlier`.")
        return
    flags = "-s", PAPER_QUERY
    commands: dict[str, list[Argument]] = {
        _EARLIER: [earlier, "search", bench.earlier_index(bench.inputs.proteins), *flags],
        _PRESENT: [*OASIS, "search", bench.index(), *flags],
        "Python, importing only numpy and click": [sys.executable, "-c", "import click, numpy, os; os._exit(0)"],
    }
    # The commands take turns, so that a slow spell of the machine falls on all of them. The first round only warms up.
    _, *rounds = ({name: bench.runner.once(one) for name, one in commands.items()} for _ in range(1 + _ROUNDS))
    seconds = {name: [runs[name].seconds for runs in rounds] for name in commands}
    rows = []
    for name, times in seconds.items():
        ratio = statistics.median(times) / statistics.median(seconds[_EARLIER])
        lower, median, upper = map(duration, statistics.quantiles(times))
        rows.append((name, median, f"{lower} to {upper}", *judged(ratio, at_most(0.7) if name == _PRESENT else None)))
    is_same = rounds[0][_EARLIER].output.read_bytes() == rounds[0][_PRESENT].output.read_bytes()
    report.disagreements += not is_same
    report.section(
        "One peptide from a new process",
        f"`oasis search INDEX -s {PAPER_QUERY}`, {_ROUNDS} times, with files and kernels in their caches. "
        f"It has {rounds[0][_PRESENT].hits} hits, and the two outputs {'are the same' if is_same else '**differ**'}.",
    )
    report.table(("Process", "Median", "Quartiles", "Share of 1.1.0's time", "Target", ""), rows)
