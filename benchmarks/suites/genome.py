"""A genome of human size: building its index and searching it, beside release 1.1.0, and from a cold disk."""

import filecmp
import shutil
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from benchmarks.bench import OASIS, Bench
from benchmarks.figures import at_least, at_most, duration, judged, megabytes, rounded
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


class _Release(NamedTuple):
    """What one release took."""

    build: Run
    size: int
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
        index = Path(folder, "genome.oasis")
        before = _measured(bench, (earlier,), genome, index, waves)
        shutil.rmtree(index)
        now = _measured(bench, OASIS, genome, index, waves, "--sparse", 4)
        _building(report, read_manifest(index).residues, before, now)
        _searching(report, waves, before, now)
        _cold(bench, report, index, waves, now.searches)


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
) -> _Release:
    warm(genome)
    build = bench.runner.once([*program, "build-index", genome, "-o", index, "--memory", "2G", "--threads", 2, *flags])
    warm(index)
    searches = [bench.runner.steady([*program, "match", index, *wave.flags, "--threads", 1]) for wave in waves]
    return _Release(build, size_of(index), searches)


def _building(report: Report, bases: int, before: _Release, now: _Release) -> None:
    report.section("Building", f"{bases:,} bases, with `--memory 2G` on two threads.")
    rows = [
        (name, megabytes(one.size), rounded(one.size / bases), duration(one.build.seconds), megabytes(one.build.peak))
        for name, one in (("1.1.0", before), ("`--sparse 4`", now))
    ]
    ratio = judged(now.build.seconds / before.build.seconds, at_most(1))
    heads = "Index", "Size", "Bytes a base", "Time", "Peak memory", "Ratio of times", "Target", ""
    report.table(heads, [(*rows[0], "", "", ""), (*rows[1], *ratio)])


def _searching(report: Report, waves: list[_Wave], before: _Release, now: _Release) -> None:
    report.section(
        "Searching",
        "Whole processes on one thread, with the default pool. Each release has its own index, which was read just "
        "before, so that as much of it is in the system's cache as fits. The check is that both give the same bytes.",
    )
    rows: list[Row] = []
    for wave, old, new in zip(waves, before.searches, now.searches, strict=True):
        speed_up, *verdict = judged(old.seconds / new.seconds, at_least(10))
        verdict = list(at_most(1, " s").cells(new.seconds)) if wave is waves[0] else verdict
        check = report.verdict(not filecmp.cmp(old.output, new.output, shallow=False))
        rows.append((wave.title, new.hits, duration(old.seconds), duration(new.seconds), speed_up, *verdict, check))
    report.table(("Work", "Sites", "1.1.0", "`--sparse 4`", "Speed-up", "Target", "", "Check"), rows)


def _cold(bench: Bench, report: Report, index: Path, waves: list[_Wave], in_memory: list[Run]) -> None:
    def from_disk(wave: _Wave, *flags: Argument) -> Run:
        evict(index)
        return bench.runner.once([*OASIS, "match", index, *wave.flags, "--threads", 1, *flags])

    evict(index)
    started = time.perf_counter()
    warm(index)
    reading = time.perf_counter() - started
    report.section(
        "With nothing cached",
        f"The index is dropped from the system's cache before each run. Reading it in order takes {duration(reading)}. "
        "The target for a pool of an eighth of the index is 1.3 such reads and the time in memory.",
    )
    rows: list[Row] = []
    for wave, cached in zip(waves, in_memory, strict=True):
        mapped, pooled = from_disk(wave), from_disk(wave, "--buffer-pool", size_of(index) // 8)
        target = at_most(round(1.3 * reading + cached.seconds, 1), " s").cells(pooled.seconds)
        check = report.verdict(
            sum(not filecmp.cmp(cached.output, one.output, shallow=False) for one in (mapped, pooled))
        )
        rows.append(
            (wave.title, duration(mapped.seconds), duration(pooled.seconds), *target, megabytes(pooled.peak), check)
        )
    report.table(("Work", "Default pool", "An eighth", "Target", "", "Its peak memory", "Check"), rows)
