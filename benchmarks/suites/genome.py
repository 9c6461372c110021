"""A genome of human size: building its index and searching it, beside release 1.1.0, and from a cold disk."""

import shutil
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from benchmarks.bench import OASIS, Bench
from benchmarks.figures import at_least, at_most, duration, judged, megabytes, rounded, times
from benchmarks.processes import Argument, Run
from benchmarks.report import Report, Row
from benchmarks.sequences import Record, read_fasta
from benchmarks.store import evict, size_of, warm
from indexer.format.manifest import read_manifest

_BYTES_NEEDED_PER_BASE = 16
_GUIDE_BASES = 20


class _Wave(NamedTuple):
    title: str
    flags: tuple[Argument, ...]


class _Measured(NamedTuple):
    """One index, and what building and searching it took."""

    build: Run
    size: int
    shards: int
    searches: list[Run]


def run(bench: Bench, report: Report) -> None:
    genome, earlier, guides = bench.inputs.human_genome, bench.inputs.earlier, bench.inputs.guides
    if not (genome and earlier and guides):
        report.text("Left out: it needs `--human-genome`, `--earlier` and `--guides`.")
        return
    if (needed := _BYTES_NEEDED_PER_BASE * genome.stat().st_size) > (free := shutil.disk_usage(bench.scratch).free):
        report.text(f"Left out: it needs {megabytes(needed)} of disk, and {megabytes(free)} are free.")
        return
    waves = _waves(bench, read_fasta(guides))
    with tempfile.TemporaryDirectory(dir=bench.scratch) as folder:
        old_index, index, roomy_index = (Path(folder, name) for name in ("earlier", "now", "roomy"))
        before = _measured(bench, (earlier,), genome, old_index, waves, "--memory", "2G")
        now = _measured(bench, OASIS, genome, index, waves, "--memory", "2G", "--sparse", 4)
        cold = _cold(bench, report, index, waves, now.searches)
        roomy = _measured(bench, OASIS, genome, roomy_index, waves, "--memory", "6G", "--sparse", 4)
        _building(report, read_manifest(roomy_index).residues, before, now, roomy)
    _searching(report, waves, before, now, roomy)
    report.section(
        "With nothing cached",
        "The index that was built in 2G is dropped from the system's cache before each run. The target for a pool of "
        "an eighth is the time in memory, plus 1.3 times that of reading the index in order just before.",
    )
    report.table(("Work", "Reading", "Default pool", "An eighth", "Target", "", "Its peak memory", "Check"), cold)


def _waves(bench: Bench, guides: list[Record]) -> list[_Wave]:
    spacers, waves = [Record(name, sequence[:_GUIDE_BASES]) for name, sequence in guides], []
    for count in 1, 10, len(spacers):
        flags = "-q", bench.store.queries(spacers[:count]), "--mismatches", 4, "--pam", "NGG"
        waves.append(_Wave(f"{count} guide{'s' * (count > 1)}, NGG, K = 4", flags))
    for count, mismatches in (2000, 3), (200_000, 0):
        reads = bench.inputs.random_reads(count)
        waves.append(
            _Wave(
                f"{reads.name}, K = {mismatches}",
                ("-q", bench.store.queries(reads.queries), "--mismatches", mismatches),
            )
        )
    return waves


def _measured(
    bench: Bench, program: tuple[Argument, ...], genome: Path, index: Path, waves: list[_Wave], *flags: Argument
) -> _Measured:
    for other in index.parent.iterdir():  # The disk need hold only one at a time.
        shutil.rmtree(other)
    warm(genome)
    build = bench.runner.once([*program, "build-index", genome, "-o", index, "--threads", 2, *flags])
    warm(index)
    runs = 3 if program == OASIS else 1
    commands: list[list[Argument]] = [[*program, "match", index, *wave.flags, "--threads", 1] for wave in waves]
    searches = [bench.runner.steady(command, least_runs=runs) for command in commands]
    return _Measured(build, size_of(index), len(read_manifest(index).shards), searches)


def _building(report: Report, bases: int, before: _Measured, now: _Measured, roomy: _Measured) -> None:
    report.section("Building", f"{bases:,} bases, on two threads. More memory lets a build make fewer shards.")
    rows: list[Row] = []
    for name, one in ("1.1.0, 2G", before), ("`--sparse 4`, 2G", now), ("`--sparse 4`, 6G", roomy):
        size = megabytes(one.size), rounded(one.size / bases), one.shards
        ratio = judged(one.build.seconds / before.build.seconds, at_most(1) if one is now else None)
        rows.append((name, *size, megabytes(one.build.peak), duration(one.build.seconds), *ratio))
    heads = "Index and `--memory`", "Size", "Bytes a base", "Shards", "Peak memory", "Time", "Ratio", "Target", ""
    report.table(heads, rows)


def _searching(report: Report, waves: list[_Wave], before: _Measured, now: _Measured, roomy: _Measured) -> None:
    report.section(
        "Searching",
        "Whole processes on one thread, with the default pool. Each index was read just before, so that as much of it "
        "is in the system's cache as fits. Times with `--sparse 4` are medians of three. The check is that all three "
        "indexes give the same bytes.",
    )
    rows: list[Row] = []
    for wave, old, new, fewer in zip(waves, before.searches, now.searches, roomy.searches, strict=True):
        speed_up, *verdict = judged(old.seconds / new.seconds, at_least(10))
        verdict = list(at_most(1, " s").cells(new.seconds)) if wave is waves[0] else verdict
        row: Row = wave.title, new.hits, duration(old.seconds), duration(new.seconds), speed_up, *verdict
        rows.append((*row, duration(fewer.seconds), times(old.seconds / fewer.seconds), report.same(old, new, fewer)))
    heads = "Work", "Sites", "1.1.0", "Built in 2G", "Speed-up", "Target", "", "Built in 6G", "Speed-up", "Check"
    report.table(heads, rows)


def _cold(bench: Bench, report: Report, index: Path, waves: list[_Wave], in_memory: list[Run]) -> list[Row]:
    def from_disk(wave: _Wave, *flags: Argument) -> Run:
        evict(index)
        return bench.runner.once([*OASIS, "match", index, *wave.flags, "--threads", 1, *flags])

    def read_in_order() -> float:
        evict(index)
        started = time.perf_counter()
        warm(index)
        return time.perf_counter() - started

    rows: list[Row] = []
    for wave, cached in zip(waves, in_memory, strict=True):
        mapped, reading = from_disk(wave), read_in_order()
        pooled = from_disk(wave, "--buffer-pool", size_of(index) // 8)
        target = at_most(round(1.3 * reading + cached.seconds, 1), " s").cells(pooled.seconds)
        row: Row = wave.title, *map(duration, (reading, mapped.seconds, pooled.seconds)), *target
        rows.append((*row, megabytes(pooled.peak), report.same(cached, mapped, pooled)))
    return rows
