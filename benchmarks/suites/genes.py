"""The heuristic modes on long DNA queries, against blastn and megablast."""

from pathlib import Path

from benchmarks import peers
from benchmarks.bench import END, FORMAT, QUERY, START, TARGET, Bench
from benchmarks.checks import Site, uncovered
from benchmarks.figures import at_least, duration, judged, percentage
from benchmarks.processes import Argument, Run
from benchmarks.report import Report, Row
from benchmarks.sequences import BASES, cut, read_fasta
from benchmarks.workloads import Workload

_EVALUE = 1e-5


def run(bench: Bench, report: Report) -> None:
    rows: list[Row] = []
    # A piece of a real chromosome holds repeats with thousands of copies, and takes blastn seconds.
    for fasta, count in (bench.inputs.genomes, 200), (bench.inputs.chromosome, 10):
        if fasta and report.has(peers.BLAST):
            pieces = cut(read_fasta(fasta), [1000] * 200, BASES, substitutions=50)
            rows += _rows(
                bench, fasta, bench.inputs.subset(Workload(f"pieces of {fasta.stem}", pieces, _EVALUE, None), count)
            )
    report.section(
        "Pieces of 1 kb",
        f"With 5% of the bases changed, DUST and E ≤ {_EVALUE}, as whole processes on one thread. BLAST mode is held "
        "against `blastn -task blastn` and fast mode against megablast. Recall is the share of that blastn's "
        "alignments that one of a tool's overlaps.",
    )
    report.table(("Work", "Tool", "Time", "Speed-up", "Target", "", "Hits", "Recall"), rows)


def _rows(bench: Bench, fasta: Path, workload: Workload) -> list[Row]:
    index, blastn, megablast = (
        bench.index(fasta),
        *(_blastn(bench, fasta, workload, task) for task in ("blastn", "megablast")),
    )
    runs = {"blastn": (blastn, None), "megablast": (megablast, None)}
    ours = {"BLAST mode": (bench.search(index, workload, "--dust", "--mode", "blast"), (blastn, at_least(2)))}
    for level in ("low", "medium", "high"):
        result = bench.search(index, workload, "--dust", "--mode", "fast", "--sensitivity", level)
        ours[f"fast mode, `{level}`"] = result, (megablast, at_least(1))
    wanted, rows = _sites(blastn), list[Row]()
    for name, (result, peer) in (runs | ours).items():
        ratio = judged(peer[0].seconds / result.seconds, peer[1]) if peer else ("", "", "")
        recall = percentage(len(wanted) - uncovered(wanted, _sites(result)), len(wanted))
        rows.append((workload.name, name, duration(result.seconds), *ratio, result.hits, recall))
    return rows


def _blastn(bench: Bench, fasta: Path, workload: Workload, task: str) -> Run:
    command: list[Argument] = ["blastn", "-task", task, "-db", bench.blast_database(fasta, "nucl"), "-evalue", _EVALUE]
    return bench.runner.steady([*command, "-query", bench.store.queries(workload.queries), "-outfmt", FORMAT])


def _sites(result: Run) -> list[Site]:
    return [Site(row[QUERY], row[TARGET], int(row[START]), int(row[END]), 0) for row in result.rows()]
