"""The heuristic modes on long DNA queries, against blastn and megablast."""

from pathlib import Path

from benchmarks import peers
from benchmarks.bench import END, FORMAT, OASIS, QUERY, START, TARGET, Bench
from benchmarks.checks import Pair, Site, uncovered
from benchmarks.figures import at_least, duration, judged, percentage
from benchmarks.processes import Argument, Run
from benchmarks.report import Report, Row
from benchmarks.sequences import BASES, cut, read_fasta
from benchmarks.workloads import Workload

_EVALUE = 1e-5
_MODES = {"BLAST mode": ("--dust", "--mode", "blast")} | {
    f"fast mode, `{level}`": ("--dust", "--mode", "fast", "--sensitivity", level) for level in ("low", "medium", "high")
}
_SPEED_UPS = {"BLAST mode": at_least(2), "fast mode, `low`": at_least(1)}


def run(bench: Bench, report: Report) -> None:
    rows, earlier_rows = list[Row](), list[Row]()
    # A piece of a real chromosome holds repeats with thousands of copies, and takes blastn seconds.
    for fasta, count in (bench.inputs.genomes, 1000), (bench.inputs.chromosome, 10):
        if fasta and report.has(peers.BLAST):
            pieces = cut(read_fasta(fasta), [1000] * max(count, 200), BASES, substitutions=50)
            workload = bench.inputs.subset(Workload(f"pieces of {fasta.stem}", pieces, _EVALUE, None), count)
            rows += _rows(bench, fasta, workload)
            if program := bench.inputs.earlier:
                earlier_rows += _against_earlier(bench, program, fasta, bench.inputs.subset(workload, 200))
    report.section(
        "Pieces of 1 kb",
        f"With 5% of the bases changed, DUST and E ≤ {_EVALUE}, as whole processes on one thread. BLAST mode is held "
        "against `blastn -task blastn` and fast mode against megablast. Pairs are the share of that peer's "
        "pairs of query and record that a mode has too. The last two columns are the share of each peer's alignments "
        "that one of a tool's alignments overlaps.",
    )
    heads = "Work", "Tool", "Time", "Speed-up", "Target", "", "Hits", "Pairs", "Target", "", "blastn's", "megablast's"
    report.table(heads, rows)
    if earlier_rows:
        report.section(
            "Recall on a sparse index",
            "Release 1.1.0 searched its own index, which has every suffix, and ours has every second. Recall is the "
            "share of the earlier release's alignments that one of ours overlaps.",
        )
        report.table(("Work", "Mode", "Time of 1.1.0", "Time", "Hits of 1.1.0", "Hits", "Recall"), earlier_rows)


def _rows(bench: Bench, fasta: Path, workload: Workload) -> list[Row]:
    blastn, megablast = (_blastn(bench, fasta, workload, task) for task in ("blastn", "megablast"))
    rows: list[Row] = [
        (
            workload.name,
            name,
            duration(run.seconds),
            "",
            "",
            "",
            run.hits,
            "",
            "",
            "",
            *_overlaps(run, blastn, megablast),
        )
        for name, run in (("blastn", blastn), ("megablast", megablast))
    ]
    for name, flags in _MODES.items():
        run, peer = bench.search(bench.index(fasta), workload, *flags), blastn if "blast" in flags else megablast
        wanted, target = _pairs(peer), _SPEED_UPS.get(name)
        found = len(wanted & _pairs(run))
        row: Row = workload.name, name, duration(run.seconds), *judged(peer.seconds / run.seconds, target), run.hits
        row += (
            percentage(found, len(wanted)),
            *(at_least(99, "%").cells(100 * found / len(wanted)) if target else ("", "")),
        )
        rows.append((*row, *_overlaps(run, blastn, megablast)))
    return rows


def _against_earlier(bench: Bench, program: Path, fasta: Path, workload: Workload) -> list[Row]:
    rows: list[Row] = []
    for name, flags in _MODES.items():
        command = bench.search_command(bench.earlier_index(fasta), workload, *flags)
        earlier = bench.runner.steady([program, *command[len(OASIS) :]])
        run = bench.search(bench.index(fasta), workload, *flags)
        times = duration(earlier.seconds), duration(run.seconds)
        rows.append((workload.name, name, *times, earlier.hits, run.hits, *_overlaps(run, earlier)))
    return rows


def _pairs(run: Run) -> set[Pair]:
    return {(row[QUERY], row[TARGET]) for row in run.rows()}


def _overlaps(run: Run, *others: Run) -> list[str]:
    """For each of some other runs, the share of its alignments that one of a run's overlaps."""
    own = _sites(run)
    return [percentage(len(wanted) - uncovered(wanted, own), len(wanted)) for wanted in map(_sites, others)]


def _blastn(bench: Bench, fasta: Path, workload: Workload, task: str) -> Run:
    command: list[Argument] = ["blastn", "-task", task, "-db", bench.blast_database(fasta, "nucl"), "-evalue", _EVALUE]
    return bench.runner.steady([*command, "-query", bench.store.queries(workload.queries), "-outfmt", FORMAT])


def _sites(result: Run) -> list[Site]:
    return [Site(row[QUERY], row[TARGET], int(row[START]), int(row[END]), 0) for row in result.rows()]
