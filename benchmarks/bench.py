"""What every suite works with: the inputs, and each tool's command for a workload."""

import json
import sys
from pathlib import Path
from typing import Any

from benchmarks.peers import MATRICES
from benchmarks.processes import Argument, Run, Runner
from benchmarks.store import Store, size_of, warm
from benchmarks.workloads import SHORT, Inputs, Workload
from indexer.core.resources import available_memory

OASIS = (sys.executable, "-m", "oasis")
FORMAT = "6 std score"
QUERY, TARGET, START, END, SCORE = 0, 1, 8, 9, 12
"""Columns of FORMAT."""

_NO_CAP = 10**8


class Bench:
    """Tools run on one thread and on the protein database, unless they are told otherwise."""

    def __init__(self, inputs: Inputs, work: Path, scratch: Path) -> None:
        self.inputs, self.store, self.runner, self.scratch = inputs, Store(work), Runner(scratch), scratch

    def index(self, fasta: Path | None = None, sparse: int | None = None) -> Path:
        return self.store.index(fasta or self.inputs.proteins, sparse=sparse)

    def earlier_index(self, fasta: Path) -> Path:
        """An index that the earlier release has built."""
        earlier = self.inputs.earlier
        assert earlier

        def build(folder: Path) -> None:
            self.runner.once([earlier, "build-index", fasta, "-o", folder / "index"])

        return self.store.kept(f"earlier-{fasta.stem}", [fasta, earlier], build) / "index"

    def search_command(self, index: Path, workload: Workload, *flags: Argument, threads: int = 1) -> list[Argument]:
        """`oasis search`. A `--min-score` among the flags replaces the workload's cutoff."""
        command: list[Argument] = [*OASIS, "search", index, "-q", self.store.queries(workload.queries)]
        if scheme := workload.scheme:
            command += ["--matrix", scheme.matrix, "--gap-open", scheme.gap_open, "--gap-extend", scheme.gap_extend]
        if "--min-score" not in flags:
            command += ["--evalue", workload.evalue]
        return [*command, "--outfmt", FORMAT, "--threads", threads, *flags]

    def search(
        self, index: Path, workload: Workload, *flags: Argument, threads: int = 1, simd: str = "", runs: int = 1
    ) -> Run:
        command = self.search_command(index, workload, *flags, threads=threads)
        if size_of(index) < available_memory() // 2:
            warm(index)  # A peer's long run may have pushed it out of the file cache.
        return self.runner.steady(command, {"OASIS_SIMD": simd} if simd else {}, least_runs=runs)

    def match_command(self, index: Path, workload: Workload, *flags: Argument, threads: int = 1) -> list[Argument]:
        return [*OASIS, "match", index, "-q", self.store.queries(workload.queries), "--threads", threads, *flags]

    def oasis(self, *arguments: Argument) -> Run:
        """Any searching command."""
        return self.runner.steady([*OASIS, *arguments, "--threads", 1], least_runs=3)

    def work_of(self, command: list[Argument]) -> tuple[float, int]:
        """For one of our commands after start-up, the share of CPU time outside kernels, and the bytes that it read."""
        ((whole, in_kernels, read),) = self.drive("oasis-work", *command[len(OASIS) :]).rows()
        return 1 - float(in_kernels) / float(whole), int(read)

    def accounts(self, index: Path, workload: Workload, *flags: Argument) -> tuple[Run, list[dict[str, Any]]]:
        """One search with `--stats`, and what that wrote for each query."""
        path = self.scratch / "stats.jsonl"
        run = self.runner.once(self.search_command(index, workload, *flags, "--stats", path))
        return run, [json.loads(line) for line in path.read_text().splitlines()]

    def build(self, fasta: Path, index: Path, *flags: Argument) -> Run:
        """A timed build on two threads."""
        warm(fasta)
        return self.runner.steady([*OASIS, "build-index", fasta, "-o", index, "--force", "--threads", 2, *flags])

    def blast_database(self, fasta: Path, kind: str) -> Path:
        def make(folder: Path) -> None:
            self.runner.once(["makeblastdb", "-in", fasta, "-dbtype", kind, "-out", folder / "db"])

        return self.store.kept(f"blast-{fasta.stem}", [fasta], make) / "db"

    def diamond_database(self, fasta: Path) -> Path:
        def make(folder: Path) -> None:
            self.runner.once(["diamond", "makedb", "--in", fasta, "-d", folder / "db"])

        return self.store.kept(f"diamond-{fasta.stem}", [fasta], make) / "db"

    def blast(self, workload: Workload, fasta: Path | None = None, threads: int = 1) -> Run:
        """blastp-short, blastp or blastn-short, whichever has the workload's scheme."""
        database = self.blast_database(fasta or self.inputs.proteins, "prot" if workload.scheme else "nucl")
        command: list[Argument] = ["blastn", "-task", "blastn-short", "-dust", "no"]
        if scheme := workload.scheme:
            command = ["blastp", "-task", "blastp-short" if scheme == SHORT else "blastp", "-matrix", scheme.matrix]
            command += ["-gapopen", scheme.gap_open, "-gapextend", scheme.gap_extend]
            command += ["-comp_based_stats", 0, "-max_hsps", 1]
        command += ["-db", database, "-query", self.store.queries(workload.queries), "-evalue", workload.evalue]
        return self.runner.steady([*command, "-max_target_seqs", _NO_CAP, "-outfmt", FORMAT, "-num_threads", threads])

    def ssearch(self, workload: Workload, fasta: Path | None = None) -> Run:
        """Its E-values are its own, so it has other hits at the same cutoff."""
        assert workload.scheme
        warm(source := fasta or self.inputs.proteins)
        matrix, gap_open, gap_extend = workload.scheme
        command: list[Argument] = ["ssearch36", "-q", "-p", "-T", 1, "-m", 8, "-E", f"{workload.evalue} 0"]
        command += ["-s", MATRICES / matrix, "-f", -gap_open, "-g", -gap_extend]
        return self.runner.steady([*command, self.store.queries(workload.queries), source])

    def pyopal(self, workload: Workload, least_score: int = sys.maxsize) -> Run:
        """The score of every target, with a row for each from `least_score` up."""
        assert workload.scheme
        matrix, *gaps = workload.scheme
        queries = self.store.queries(workload.queries)
        return self.drive("pyopal", self.inputs.proteins, queries, MATRICES / matrix, *gaps, least_score)

    def drive(self, driver: str, *arguments: Argument, threads: int = 1) -> Run:
        """Run one of `drivers`."""
        variables = dict.fromkeys(("OMP_NUM_THREADS", "RAYON_NUM_THREADS", "POLARS_MAX_THREADS"), str(threads))
        return self.runner.steady([sys.executable, "-m", "benchmarks.drivers", driver, *arguments], variables)
