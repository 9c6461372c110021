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

_FEW, _SOME, _MANY = 10, 100, 3000
_MMSEQS_CANDIDATES = 10_000
_DEFAULT, _QUICKEST, _BLAST_MODE = "oasis, fast mode", "oasis, fast mode, `low`", "oasis, BLAST mode"
_KEENEST, _DIAMOND, _MMSEQS = "oasis, fast mode, `high`", "DIAMOND `--very-sensitive`", "MMseqs2 `-s 7.5`"
_SLOW = "blastp", _BLAST_MODE, _KEENEST, _MMSEQS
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
Recall = Callable[[Run], float]
"""The share of blastp's pairs that a run has."""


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
    tools[_KEENEST] = ours("fast", "--sensitivity", "high")
    for level in ("--sensitive", "--very-sensitive") if report.has(peers.DIAMOND) else ():
        tools[f"DIAMOND `{level}`"] = functools.partial(_diamond, bench, database, level)
    if report.has(peers.MMSEQS):
        tools[_MMSEQS] = functools.partial(_mmseqs, bench, database)
    some = bench.inputs.subset(everything, _SOME)
    report.section(
        "Against peers",
        f"{everything.noun.capitalize()}, BLOSUM62 11/1, E ≤ {everything.evalue}, whole processes on one thread with "
        "databases built beforehand and no composition statistics or masking. Hits have no cap, except that MMseqs2 "
        f"aligns at most {_MMSEQS_CANDIDATES:,} candidates a query. Speed-ups are of the time a query. "
        "Recall is of blastp's pairs of query and target, for the queries that it was given.",
    )
    recall = _recall_of(bench, bench.blast(some))
    _many(report, {name: (some if name in _SLOW else everything, tool) for name, tool in tools.items()}, recall)
    if _DIAMOND in tools:
        batches = [everything] + [bench.inputs.many_whole_proteins(_MANY)] * bool(bench.inputs.other_proteins)
        _against_diamond(report, batches, tools[_DEFAULT], tools[_DIAMOND], recall)
    rivals = {name: tools[name] for name in ("blastp", _DIAMOND, _MMSEQS) if name in tools}
    rows: list[Row] = []
    for workload in (few._replace(queries=few.queries[:1]), few):
        own, theirs = tools[_DEFAULT](workload).seconds, [tool(workload).seconds for tool in rivals.values()]
        rows.append((len(workload.queries), *map(duration, (own, *theirs)), *judged(min(theirs) / own, at_least(1.2))))
    report.text("A few queries, from a new process. The speed-up is over the fastest peer.")
    report.table(("Queries", _DEFAULT, *rivals, "Speed-up", "Target", ""), rows)
    peptides = bench.inputs.cut_peptides(15, 100)
    own, blastp = ours("blast")(peptides).seconds, bench.blast(peptides).seconds
    row = peptides.title, duration(own), duration(blastp), *judged(blastp / own, at_least(1.5))
    report.table(("Work", _BLAST_MODE, "blastp-short", "Speed-up", "Target", ""), [row])


def _recall_of(bench: Bench, blastp: Run) -> Recall:
    numbered = zip(bench.inputs.numbered_proteins(), bench.inputs.protein_records, strict=True)
    own_ids, wanted = {one.id: record.id for one, record in numbered}, _pairs(blastp)

    def recall(run: Run) -> float:
        return len(wanted & {(query, own_ids.get(target, target)) for query, target in _pairs(run)}) / len(wanted)

    return recall if wanted else lambda _: 1.0


def _against_diamond(report: Report, batches: list[Workload], fast_mode: Tool, diamond: Tool, recall: Recall) -> None:
    rows: list[Row] = []
    for workload in batches:
        own, theirs = fast_mode(workload), diamond(workload)
        row: Row = len(workload.queries), duration(own.seconds), duration(theirs.seconds)
        row += judged(theirs.seconds / own.seconds, at_least(1))
        rows.append((*row, percentage(recall(own), 1), percentage(recall(theirs), 1)))
    report.text("DIAMOND gains from a larger batch. Each batch includes the queries that recall is measured on.")
    report.table(("Queries", _DEFAULT, _DIAMOND, "Speed-up", "Target", "", "Our recall", "DIAMOND's recall"), rows)


def _many(report: Report, entries: dict[str, tuple[Workload, Tool]], recall: Recall) -> None:
    some, blastp = entries["blastp"]
    pace, rows, points = blastp(some).seconds / len(some.queries), list[Row](), {}
    for name, (workload, tool) in entries.items():
        result = tool(workload)
        each, share = result.seconds / len(workload.queries), recall(result)
        target = {_DEFAULT: at_least(12), _BLAST_MODE: at_least(2)}.get(name)
        row: Row = name, len(workload.queries), duration(result.seconds), duration(each), *judged(pace / each, target)
        rows.append((*row, percentage(share, 1), *(at_least(99, "%").cells(100 * share) if target else ("", ""))))
        points[name.replace("`", "")] = [(1000 * each, 100 * share)]
    report.table(("Tool", "Queries", "Time", "A query", "Speed-up", "Target", "", "Recall", "Target", ""), rows)
    report.plot(
        "recall",
        "Recall against time",
        Panel("Milliseconds a query", "Recall of blastp's pairs (%)", points, linear="y"),
    )


def _pairs(run: Run) -> set[Pair]:
    return {(query, target) for query, target, *_ in run.rows()}


def _diamond(bench: Bench, fasta: Path, level: str, workload: Workload) -> Run:
    command: list[Argument] = [
        "diamond",
        "blastp",
        level,
        "-d",
        bench.diamond_database(fasta),
        "--tmpdir",
        bench.scratch,
    ]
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
