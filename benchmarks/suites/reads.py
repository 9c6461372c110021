"""Short reads and guides on a chromosome, against bowtie, bwa and Sassy."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks import peers
from benchmarks.bench import Bench
from benchmarks.checks import differing
from benchmarks.processes import Argument, Run
from benchmarks.report import Report, Row
from benchmarks.sequences import read_fasta
from benchmarks.suites.match import HEADS, guides_against_sassy, row_of
from benchmarks.workloads import Inputs, Workload

_FIELDS = "6 qseqid sseqid sstart send sstrand differences diffpos sseq"
_MOST_MISMATCHES_IN_TURNS = 2
"""With more, bowtie takes too long to be run three times."""


def workloads(inputs: Inputs) -> Iterator[tuple[Workload, int, float]]:
    """Each with its mismatches, and the speed-up over bowtie that is aimed at."""
    for count, mismatches, target in (500_000, 0, 1.5), (200_000, 1, 4), (20_000, 2, 7), (20_000, 3, 20):
        yield inputs.random_reads(count), mismatches, target
    yield inputs.cut_reads(20, 5000), 3, 9
    yield inputs.cut_reads(36, 20_000), 2, 6


def run(bench: Bench, report: Report) -> None:
    if not (chromosome := bench.inputs.chromosome):
        report.text("Left out: it needs `--chromosome`.")
        return
    report.section(
        "Every site, on both strands",
        "Whole processes on one thread. bowtie runs as `-f -v K -a`, and the check is that both tools give the same "
        "sites, apart from ours that hold an unknown base, which bowtie leaves out. bwa runs as "
        "`aln -N -n 4 -k 4 -o 0 -l 1000`, and stops at intervals of its index, without rows to check.",
    )
    rows = (
        [_bowtie(bench, report, chromosome, *race) for race in workloads(bench.inputs)]
        if report.has(peers.BOWTIE)
        else []
    )
    if bench.inputs.guides:
        rows += [_bwa(bench, chromosome, bench.inputs.guides)] if report.has(peers.BWA) else []
        rows += guides_against_sassy(bench, report, chromosome)[:1] if report.has(peers.SASSY) else []
    report.table(HEADS, rows)


def _command(bench: Bench, chromosome: Path, reads: Workload, mismatches: int) -> list[Argument]:
    return bench.match_command(bench.index(chromosome), reads, "--mismatches", mismatches, "--outfmt", _FIELDS)


def _ours(bench: Bench, chromosome: Path, reads: Workload, mismatches: int) -> Run:
    return bench.runner.steady(_command(bench, chromosome, reads, mismatches), least_runs=3)


def _bowtie(bench: Bench, report: Report, chromosome: Path, reads: Workload, mismatches: int, target: float) -> Row:
    folder = bench.store.kept(
        "bowtie", [chromosome], lambda folder: bench.runner.once(["bowtie-build", "-q", chromosome, folder / "index"])
    )
    queries = bench.store.queries(reads.queries)
    bowtie: list[Argument] = ["bowtie", "-f", "-v", mismatches, "-a", "-x", folder / "index", queries]
    if mismatches <= _MOST_MISMATCHES_IN_TURNS:
        theirs, ours = bench.runner.in_turns([bowtie, _command(bench, chromosome, reads, mismatches)], 3)
    else:
        theirs, ours = bench.runner.once(bowtie), _ours(bench, chromosome, reads, mismatches)
    our_sites = (
        hash((query, record, min(int(start), int(end)) - 1, strand == "plus"))
        for query, record, start, end, strand, *_, letters in ours.rows()
        if not letters.strip("ACGT")
    )
    their_sites = (
        hash((query, record, int(start), strand == "+")) for query, strand, record, start, *_ in theirs.rows()
    )
    verdict = report.verdict(differing(our_sites, their_sites))
    return row_of(f"{reads.name}, K = {mismatches}", "bowtie", ours, theirs, target, verdict)


def _bwa(bench: Bench, chromosome: Path, path: Path) -> Row:
    folder = bench.store.kept(
        "bwa", [chromosome], lambda folder: bench.runner.once(["bwa", "index", "-p", folder / "index", chromosome])
    )
    guides = Workload("real guides", read_fasta(path), scheme=None)
    flags = "-N", "-n", 4, "-k", 4, "-o", 0, "-l", 1000
    theirs = bench.runner.steady(["bwa", "aln", *flags, folder / "index", bench.store.queries(guides.queries)])
    return *row_of(f"{guides.name}, K = 4", "bwa", _ours(bench, chromosome, guides, 4), theirs, 1, "")[:-2], "–", ""
