"""A database sixteen times as large, which is meant to exceed the machine's memory."""

import shutil
import tempfile
import time
from pathlib import Path

from benchmarks.bench import OASIS, Bench
from benchmarks.figures import MEGABYTE, at_most, duration, megabytes, rounded
from benchmarks.report import Report, Row
from benchmarks.sequences import AMINO_ACIDS, mutated_copies, residues_in, write_fasta
from benchmarks.store import size_of, warm
from indexer.format.manifest import read_manifest

_MUTATED = 0.2
_MEMORY_MEGABYTES = 2048
_ROOM_TO_SPARE = 1.5
"""A build also spools its input."""


def run(bench: Bench, report: Report) -> None:
    inputs, small = bench.inputs, bench.index()
    needed, free = _ROOM_TO_SPARE * (size_of(small) + inputs.proteins.stat().st_size), shutil.disk_usage(small).free
    copies = next((copies for copies in (16, 5) if copies * needed < free), 0)
    if not copies:
        report.text(f"Left out: five copies need {megabytes(5 * needed)} of disk, and {megabytes(free)} are free.")
        return
    workloads = inputs.cut_peptides(9, 20_000), inputs.cut_peptides(15, 2000)
    baselines = [bench.search(small, workload, threads=2) for workload in workloads]
    with tempfile.TemporaryDirectory(dir=bench.scratch) as folder:
        index, started = _build(bench, report, Path(folder), copies), time.perf_counter()
        warm(index)
        reading = time.perf_counter() - started
        rows: list[Row] = []
        for workload, baseline in zip(workloads, baselines, strict=True):
            large = bench.search(index, workload, threads=2)
            target = at_most(round(20 * baseline.seconds + 1.5 * reading), " s").cells(large.seconds)
            row = workload.title, duration(large.seconds), *target, megabytes(large.peak), large.hits
            rows.append((*row, duration(baseline.seconds), baseline.hits))
    report.section(
        "Searching",
        f"Whole processes on two threads with the default pool. Reading the index in order takes {duration(reading)}. "
        "The target is 20 times the time on one copy in memory, and 1.5 such reads.",
    )
    report.table(("Work", "Time", "Target", "", "Peak memory", "Hits", "Time on one copy", "Hits there"), rows)


def _build(bench: Bench, report: Report, folder: Path, copies: int) -> Path:
    fasta, index, records = folder / "copies.fasta", folder / "copies.oasis", bench.inputs.protein_records
    write_fasta(fasta, mutated_copies(records, copies, AMINO_ACIDS, _MUTATED))
    flags = "--memory", f"{_MEMORY_MEGABYTES}M", "--threads", 2
    built = bench.runner.once([*OASIS, "build-index", fasta, "-o", index, "--force", *flags])
    fasta.unlink()
    report.section(
        "Building",
        f"The proteins and {copies - 1} copies in which {_MUTATED:.0%} of the residues are drawn anew, with "
        "`--memory 2G` on two threads.",
    )
    residues, size = copies * residues_in(records), size_of(index)
    row = residues, len(read_manifest(index).shards), megabytes(size), rounded(size / residues), duration(built.seconds)
    memory = megabytes(built.peak), *at_most(_MEMORY_MEGABYTES, " MB").cells(built.peak / MEGABYTE)
    heads = "Residues", "Shards", "All files", "Bytes a residue", "Time", "Peak memory", "Target", ""
    report.table(heads, [(*row, *memory)])
    return index
