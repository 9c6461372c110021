"""Searches of proteins beside the earlier release: they must give the same bytes, and should be no slower."""

from collections.abc import Iterator

from benchmarks import motifs
from benchmarks.bench import OASIS, Bench
from benchmarks.figures import at_most, judged
from benchmarks.processes import Argument
from benchmarks.report import Report, Row
from benchmarks.sequences import BASES, Record, cut

_ROUNDS = 3


def run(bench: Bench, report: Report) -> None:
    if not (earlier := bench.inputs.earlier):
        report.text("Left out: it needs `--earlier`.")
        return
    old_index, index, rows = bench.earlier_index(bench.inputs.proteins), bench.index(), list[Row]()
    for noun, queries, line in _jobs(bench):
        command, *flags = line.split()
        rest: list[Argument] = [*flags, "-q", bench.store.queries(queries), "--threads", 1]
        commands: list[list[Argument]] = [[earlier, command, old_index, *rest], [*OASIS, command, index, *rest]]
        before, now = bench.runner.in_turns(commands, _ROUNDS)
        row: Row = f"`{line}`", f"{len(queries):,} {noun}", now.hits, before.timing, now.timing
        rows.append((*row, *judged(now.seconds / before.seconds, at_most(1)), report.same(before, now)))
    report.section(
        "Proteins, beside release 1.1.0",
        f"Whole processes on one thread, each on an index of its own. Times are medians of {_ROUNDS} runs, with their "
        "range. Fast mode has other thresholds now, and so other hits. The suite [`sparse`](sparse.md) covers DNA.",
    )
    report.table(("Command", "Queries", "Rows", "1.1.0", "Now", "Ratio", "Target", "", "Check"), rows)


def _jobs(bench: Bench) -> Iterator[tuple[str, list[Record], str]]:
    """What some queries are, the queries, and a command line for them."""
    inputs = bench.inputs
    nine, fifteen = inputs.cut_peptides(9, 200_000).queries, inputs.cut_peptides(15, 2000).queries
    proteins = inputs.long(300, 2).queries
    yield "cut 9-mers", nine[:20_000], "search"
    yield "cut 9-mers", nine[:5000], "search --top 10"
    yield "cut 15-mers", fifteen, "search"
    yield "cut 15-mers", fifteen[:200], "search --engine astar --top 1"
    yield "cut 15-mers", fifteen[:50], "search --mode blast"
    yield "cut 300-mers", proteins, "search --evalue 0.001"
    yield "cut 300-mers", proteins, "search --evalue 0.001 --mode blast"
    if inputs.genomes:
        yield "reads of 90 bases", cut(inputs.genome_records, [90] * 20, BASES), "search --translate --evalue 0.001"
    yield "cut 9-mers", nine, "match"
    yield "cut 9-mers", nine, "match --buffer-pool 256M"
    yield "cut 9-mers", nine[:5000], "match --mismatches 2"
    yield "cut 15-mers", fifteen, "match --edits 2"
    yield "PROSITE-like patterns", motifs.prosite_like(inputs.protein_records, 100), "motif"
