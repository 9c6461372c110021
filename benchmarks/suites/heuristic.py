"""Fast mode and BLAST mode against blastp, DIAMOND and MMseqs2; and what BLAST mode's stages and options cost."""

import collections
import functools
from collections.abc import Callable
from pathlib import Path

from benchmarks import peers
from benchmarks.bench import Bench
from benchmarks.checks import Pair
from benchmarks.figures import at_least, duration, judged, percentage
from benchmarks.plots import Panel
from benchmarks.processes import Argument, Run
from benchmarks.report import Report, Row
from benchmarks.sequences import sample
from benchmarks.workloads import Workload

_FEW, _SOME = 10, 100
_MMSEQS_CANDIDATES = 10_000
_DEFAULT, _QUICKEST, _BLAST_MODE = "oasis, fast mode", "oasis, fast mode, `low`", "oasis, BLAST mode"
_SLOW = "blastp", _BLAST_MODE, "oasis, fast mode, `high`"
"""These get only some of the queries."""

Variants = dict[str, tuple[str, ...]]

_GAPPED_STAGES: Variants = {
    "Combined": ("--semi-gapped", "--restricted-insertion"),
    "Semi-gapped only": ("--semi-gapped", "--no-restricted-insertion"),
    "Restricted insertion only": ("--no-semi-gapped", "--restricted-insertion"),
    "Baseline": ("--no-semi-gapped", "--no-restricted-insertion"),
}
_SEEDING: Variants = {"Two-hit": (), "One-hit": ("--window-size", "0"), "Two-hit with doublets": ("--doublets",)}

Tool = Callable[[Workload], Run]


def run(bench: Bench, report: Report) -> None:
    index, everything = bench.index(), bench.inputs.whole_proteins()
    few = everything._replace(queries=sample(everything.queries, _FEW))
    if report.has(peers.BLAST):
        _against_peers(bench, report, index, few, everything)
    few = bench.inputs.subset(few, _FEW // 2)
    for title, variants in (("Gapped stages", _GAPPED_STAGES), ("Seeding and ungapped extension", _SEEDING)):
        report.section(title, f"{few.title}, on one thread: the time of each stage, and of the whole process.")
        _by_stage(bench, report, index, few, variants)


def _against_peers(bench: Bench, report: Report, index: Path, few: Workload, everything: Workload) -> None:
    database = bench.store.fasta("numbered-proteins", bench.inputs.proteins, bench.inputs.numbered_proteins)

    def ours(*flags: str) -> Tool:
        return lambda workload: bench.search(index, workload, "--mode", *flags)

    tools: dict[str, Tool] = {"blastp": bench.blast, _BLAST_MODE: ours("blast")}
    tools |= {_QUICKEST: ours("fast", "--sensitivity", "low"), _DEFAULT: ours("fast")}
    tools[_SLOW[2]] = ours("fast", "--sensitivity", "high")
    for level in ("--sensitive", "--very-sensitive") if report.has(peers.DIAMOND) else ():
        tools[f"DIAMOND `{level}`"] = functools.partial(_diamond, bench, database, level)
    if report.has(peers.MMSEQS):
        tools["MMseqs2 `-s 7.5`"] = functools.partial(_mmseqs, bench, database)
    some = bench.inputs.subset(everything, _SOME)
    report.section(
        "Against peers",
        f"{everything.noun.capitalize()}, BLOSUM62 11/1, E ≤ {everything.evalue}, whole processes on one thread with "
        "databases built beforehand and no composition statistics or masking. Hits have no cap, except that MMseqs2 "
        f"aligns at most {_MMSEQS_CANDIDATES:,} candidates a query. Speed-ups are of the time a query. "
        "Recall is of blastp's pairs of query and target, for the queries that it was given.",
    )
    _many(bench, report, {name: (some if name in _SLOW else everything, tool) for name, tool in tools.items()})
    rivals = {name: tool for name, tool in tools.items() if not name.startswith("oasis") and "--sens" not in name}
    rows: list[Row] = []
    for workload in (few._replace(queries=few.queries[:1]), few):
        own, theirs = tools[_DEFAULT](workload).seconds, [tool(workload).seconds for tool in rivals.values()]
        rows.append((len(workload.queries), *map(duration, (own, *theirs)), *judged(min(theirs) / own, at_least(3))))
    report.text("A few queries, from a cold process. The speed-up is over the fastest peer.")
    report.table(("Queries", _DEFAULT, *rivals, "Speed-up", "Target", ""), rows)
    peptides = bench.inputs.cut_peptides(15, 100)
    own, blastp = ours("blast")(peptides).seconds, bench.blast(peptides).seconds
    row = peptides.title, duration(own), duration(blastp), *judged(blastp / own, at_least(1.5))
    report.table(("Work", _BLAST_MODE, "blastp-short", "Speed-up", "Target", ""), [row])


def _many(bench: Bench, report: Report, entries: dict[str, tuple[Workload, Tool]]) -> None:
    blastp = bench.blast(entries["blastp"][0])
    wanted, pace = _pairs(blastp), blastp.seconds / len(entries["blastp"][0].queries)
    numbered = zip(bench.inputs.numbered_proteins(), bench.inputs.protein_records, strict=True)
    own_ids, rows, points = {one.id: record.id for one, record in numbered}, list[Row](), {}
    for name, (workload, tool) in entries.items():
        result = tool(workload)
        found = len(wanted & {(query, own_ids.get(target, target)) for query, target in _pairs(result)})
        each, recall = result.seconds / len(workload.queries), 100 * found / max(len(wanted), 1)
        target = {_DEFAULT: at_least(10), _BLAST_MODE: at_least(2)}.get(name)
        row: Row = name, len(workload.queries), duration(result.seconds), duration(each), *judged(pace / each, target)
        rows.append((*row, percentage(found, len(wanted)), *(at_least(99, "%").cells(recall) if target else ("", ""))))
        points[name.replace("`", "")] = [(1000 * each, recall)]
    report.table(("Tool", "Queries", "Time", "A query", "Speed-up", "Target", "", "Recall", "Target", ""), rows)
    report.plot(
        "recall",
        "Recall against time",
        Panel("Milliseconds a query", "Recall of blastp's pairs (%)", points, linear="y"),
    )


def _pairs(run: Run) -> set[Pair]:
    return {(query, target) for query, target, *_ in run.rows()}


def _diamond(bench: Bench, fasta: Path, level: str, workload: Workload) -> Run:
    folder = bench.store.kept(
        "diamond", [fasta], lambda folder: bench.runner.once(["diamond", "makedb", "--in", fasta, "-d", folder / "db"])
    )
    command: list[Argument] = ["diamond", "blastp", level, "-d", folder / "db", "--tmpdir", bench.scratch]
    command += ["-q", bench.store.queries(workload.queries), "--evalue", workload.evalue, "--max-target-seqs", 0]
    # Indexing the queries, not the database, is its faster way for so few of them.
    command += ["--algo", 1]
    return bench.runner.steady([*command, "--comp-based-stats", 0, "--masking", 0, "--threads", 1, "--quiet"])


def _mmseqs(bench: Bench, fasta: Path, workload: Workload) -> Run:
    settings = "-s", 7.5, "--comp-bias-corr", 0, "--mask", 0, "-v", 0

    def prepare(folder: Path) -> None:
        bench.runner.once(["mmseqs", "createdb", fasta, folder / "db"])
        bench.runner.once(["mmseqs", "createindex", folder / "db", bench.scratch / "mmseqs", *settings])

    database, hits = (
        bench.store.kept("mmseqs", [fasta], prepare) / "db",
        bench.scratch / f"mmseqs-{len(workload.queries)}.tsv",
    )
    command: list[Argument] = ["mmseqs", "easy-search", bench.store.queries(workload.queries), database, hits]
    command += [bench.scratch / "mmseqs", *settings, "-e", workload.evalue, "--max-seqs", _MMSEQS_CANDIDATES]
    return bench.runner.steady([*command, "--db-load-mode", 2, "--threads", 1])._replace(output=hits)


def _by_stage(bench: Bench, report: Report, index: Path, workload: Workload, variants: Variants) -> None:
    results = []
    for name, flags in variants.items():
        search, accounts = bench.accounts(index, workload, "--mode", "blast", *flags)
        seconds: dict[str, float] = collections.defaultdict(float)
        for stage, part in (item for account in accounts for item in account["stage_seconds"].items()):
            seconds[stage] += part
        results.append((name, search, seconds))
    stages = dict.fromkeys(stage for *_, seconds in results for stage in seconds)
    rows: list[Row] = [
        (name, *(duration(seconds[stage]) for stage in stages), duration(search.seconds), search.hits)
        for name, search, seconds in results
    ]
    report.table(("Scheme", *(stage.replace("_", "-").capitalize() for stage in stages), "Whole", "Hits"), rows)
