"""What `build-index --sparse` saves in size and costs in time, for DNA and for proteins."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

from benchmarks import motifs
from benchmarks.bench import OASIS, Bench
from benchmarks.figures import at_most, duration, megabytes, rounded, times
from benchmarks.processes import Argument, Run
from benchmarks.report import Report, Row
from benchmarks.sequences import BASES, Record, cut, read_fasta, residues_in
from benchmarks.store import size_of
from benchmarks.suites import reads

_STEPS = 1, 2, 4
_SIZE_TARGETS = {2: 5.5, 4: 3.2}
_READ_TARGETS = {4: 1.0}
_OTHER_TARGETS = {1: 1.0, 2: 1.5}
_RUNS = 3


class _Job(NamedTuple):
    title: str
    command: str
    flags: tuple[Argument, ...]
    targets: Mapping[int, float] = MappingProxyType({})
    """For some steps, the most that it may take, as a multiple of the earlier release's time."""

    def on(self, program: tuple[Argument, ...], index: Path) -> list[Argument]:
        return [*program, self.command, index, *self.flags, "--threads", 1]


def run(bench: Bench, report: Report) -> None:
    if bench.inputs.chromosome and bench.inputs.earlier:
        _dna(bench, report, bench.inputs.chromosome, bench.inputs.earlier)
    else:
        report.text("DNA is left out: it needs `--chromosome` and `--earlier`.")
    _proteins(bench, report)


def _dna(bench: Bench, report: Report, chromosome: Path, earlier: Path) -> None:
    old_index, records = bench.earlier_index(chromosome), read_fasta(chromosome)
    indexes = {step: bench.index(chromosome, step) for step in _STEPS}
    report.section("The size of a chromosome's index", "The default for DNA is `--sparse 2`.")
    rows: list[Row] = [
        ("1.1.0", megabytes(size_of(old_index)), rounded(size_of(old_index) / residues_in(records)), "", "")
    ]
    for step, index in indexes.items():
        density = size_of(index) / residues_in(records)
        verdict = at_most(_SIZE_TARGETS[step], "").cells(density) if step in _SIZE_TARGETS else ("", "")
        rows.append((f"`--sparse {step}`", megabytes(size_of(index)), rounded(density), *verdict))
    report.table(("Index", "Size", "Bytes a base", "Target", ""), rows)

    report.section(
        "Searching a chromosome",
        f"Whole processes on one thread, medians of {_RUNS} runs. Each ratio is to the time of release 1.1.0 on its "
        "own index, and the check is that all four give the same bytes.",
    )
    rows = []
    for job in _dna_jobs(bench, records):
        commands = [job.on((earlier,), old_index), *(job.on(OASIS, index) for index in indexes.values())]
        before, *runs = bench.runner.in_turns(commands, _RUNS)
        cells = (_cell(run, before, job.targets.get(step)) for step, run in zip(_STEPS, runs, strict=True))
        rows.append((job.title, before.hits, duration(before.seconds), *cells, report.same(before, *runs)))
    report.table(("Work", "Rows", "1.1.0", *(f"`--sparse {step}`" for step in _STEPS), "Check"), rows)


def _dna_jobs(bench: Bench, chromosome: list[Record]) -> Iterator[_Job]:
    store = bench.store
    for workload, mismatches, _ in reads.workloads(bench.inputs):
        flags = "-q", store.queries(workload.queries), "--mismatches", mismatches
        yield _Job(f"{workload.name}, K = {mismatches}", "match", flags, _READ_TARGETS)
    oligos = store.queries(cut(chromosome, [23] * 1000, BASES, substitutions=2))
    patterns = store.queries(motifs.degenerate_words(chromosome, 1000))
    matrices = store.text(motifs.jaspar_text(motifs.jaspar_matrices(100)))
    pairs = store.text("".join(" ".join(pair) + "\n" for pair in motifs.primer_pairs(chromosome, 1000)))
    for title, command, queries, cutoff in (
        ("1,000 cut 23-mers, 2 edits", "match", oligos, "--edits 2"),
        ("1,000 cut 23-mers, 3 edits", "match", oligos, "--edits 3"),
        ("1,000 cut 23-mers, E ≤ 10", "search", oligos, "--evalue 10"),
        ("1,000 patterns with IUPAC codes", "motif", patterns, ""),
        ("100 JASPAR matrices, p ≤ 1e-6", "motif", matrices, "--pvalue 1e-6"),
        ("1,000 primer pairs, 1 mismatch", "amplify", pairs, "--mismatches 1"),
    ):
        yield _Job(title, command, ("-q", queries, *cutoff.split()), _OTHER_TARGETS)


def _proteins(bench: Bench, report: Report) -> None:
    inputs, indexes = bench.inputs, {step: bench.index(sparse=step if step > 1 else None) for step in _STEPS}
    nine, fifteen = (bench.store.queries(one.queries) for one in (inputs.nine(), inputs.subset(inputs.fifteen(), 155)))
    many = bench.store.queries(inputs.cut_peptides(9, 200_000).queries)
    jobs = (
        _Job("`match`, 200,000 cut 9-mers, exact", "match", ("-q", many)),
        _Job(f"`match`, {inputs.nine().name}, 2 mismatches", "match", ("-q", nine, "--mismatches", 2)),
        _Job(f"`search`, {inputs.nine().title}", "search", ("-q", nine, "--evalue", 10)),
        _Job(f"`search`, {inputs.subset(inputs.fifteen(), 155).title}", "search", ("-q", fifteen, "--evalue", 10)),
    )
    report.section("Proteins", "Likewise. Each ratio is to the time on the dense index, which is the default.")
    residues = residues_in(inputs.protein_records)
    rows: list[Row] = [("Bytes a residue", "", *(rounded(size_of(one) / residues) for one in indexes.values()), "")]
    for job in jobs:
        dense, *others = bench.runner.in_turns([job.on(OASIS, index) for index in indexes.values()], _RUNS)
        cells = (_cell(run, dense, None) for run in others)
        rows.append((job.title, dense.hits, duration(dense.seconds), *cells, report.same(dense, *others)))
    report.table(("Work", "Rows", *(f"`--sparse {step}`" for step in _STEPS), "Check"), rows)


def _cell(run: Run, baseline: Run, target: float | None) -> str:
    ratio = run.seconds / baseline.seconds
    verdict = f" ({', '.join(at_most(target).cells(ratio))})" if target else ""
    return f"{duration(run.seconds)}, {times(ratio)}{verdict}"
