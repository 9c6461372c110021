"""Distant relatives that each tool ranks above its first false hits, and false hits of proteins that have none."""

import collections
from pathlib import Path

from benchmarks import peers
from benchmarks.bench import FORMAT, QUERY, TARGET, Bench
from benchmarks.checks import mean_roc50
from benchmarks.figures import at_least, at_most, duration, judged
from benchmarks.processes import Argument, Run
from benchmarks.report import Report, Row
from benchmarks.sequences import read_fasta
from benchmarks.workloads import LONG, Workload

_QUERIES = 600
_REVERSED, _MOST_FALSE_PAIRS = 200, 10
_EXACT, _FAST, _HEURISTIC = "oasis, exact", "oasis, fast mode", "oasis, BLAST mode"
_CORRECTED = ", `--correct-bias`"
_MODES = {_EXACT: "exact", _FAST: "fast", _HEURISTIC: "blast"}
_OURS = {
    name + _CORRECTED * corrected: ["--mode", mode, *["--correct-bias"] * corrected]
    for name, mode in _MODES.items()
    for corrected in (False, True)
}


def run(bench: Bench, report: Report) -> None:
    if bench.inputs.scop:
        _relatives(bench, report, bench.inputs.scop)
    else:
        report.text("ROC50 is left out: it needs `--scop`.")
    if bench.inputs.other_proteins:
        _false_hits(bench, report, bench.inputs.other_proteins)
    else:
        report.text("False hits are left out: they need `--other-proteins`.")


def _relatives(bench: Bench, report: Report, scop: Path) -> None:
    domains, index = read_fasta(scop), bench.index(scop)
    superfamilies = {domain.id: domain.id.rpartition("/")[2].rpartition(".")[0] for domain in domains}
    sizes = collections.Counter(superfamilies.values())
    related = [domain for domain in domains if sizes[superfamilies[domain.id]] > 1]
    workload = bench.inputs.subset(Workload("domains that have a relative", related, scheme=LONG), _QUERIES)
    runs = {name: bench.search(index, workload, "--order", "evalue", *flags, runs=3) for name, flags in _OURS.items()}
    if report.has(peers.BLAST):
        runs["blastp"] = bench.blast(workload, scop)
    runs |= _at_their_defaults(bench, report, scop, workload)
    if report.has(peers.SSEARCH):
        runs["ssearch36"] = bench.ssearch(workload, scop)
    queries = [query.id for query in workload.queries]
    scores = {
        name: mean_roc50(((query, target) for query, target, *_ in run.rows()), queries, superfamilies)
        for name, run in runs.items()
    }
    rows = []
    for name, score in scores.items():
        gain, cells = score - scores.get("blastp", score), ("", "", "")
        if "blastp" in scores and name != "blastp":
            bound = {_EXACT: 0.0001, _FAST: -0.005, _HEURISTIC: -0.003}.get(name)
            target = at_least(bound, "") if bound else None
            cells = f"{gain:+.4f}", *(target.cells(gain) if target else ("", ""))
        if name == _EXACT + _CORRECTED:
            cells = cells[0], *at_least(0.29, " in all").cells(score)
        rows.append((name, duration(runs[name].seconds), runs[name].hits, f"{score:.4f}", *cells))
    report.section(
        "ROC50",
        f"{workload.title}, against all {len(domains):,}, with BLOSUM62 11/1 on one thread. Hits are in order of each "
        "tool's own E-values, without self hits. Those of the query's superfamily are true, and all others false. "
        "Plain blastp has `-comp_based_stats 0`.",
    )
    report.table(("Tool", "Time", "Hits", "Mean ROC50", "Above blastp", "Target", ""), rows)
    report.text("On a database as small as this, fast mode must not be slower than exact search.")
    exact, fast = runs[_EXACT].seconds, runs[_FAST].seconds
    report.table(
        ("Exact", "Fast mode", "Speed-up", "Target", ""),
        [(*map(duration, (exact, fast)), *judged(exact / fast, at_least(1)))],
    )
    _cost_of_correction(report, runs)


def _false_hits(bench: Bench, report: Report, fasta: Path) -> None:
    workload, index = bench.inputs.reversed_proteins(_REVERSED), bench.index(fasta)
    runs = {name: bench.search(index, workload, *flags) for name, flags in _OURS.items()}
    rows: list[Row] = []
    for name, run in (runs | _at_their_defaults(bench, report, fasta, workload)).items():
        pairs = len({(row[QUERY], row[TARGET]) for row in run.rows()})
        verdict = at_most(_MOST_FALSE_PAIRS, "").cells(pairs) if name.endswith(_CORRECTED) else ("", "")
        rows.append((name, duration(run.seconds), pairs, *verdict))
    report.section(
        "False hits",
        f"{workload.title}, against {len(read_fasta(fasta)):,} proteins, on one thread. No protein is related to a "
        f"reversed one, so every pair of query and target is false. True E-values would allow "
        f"{len(workload.queries) * workload.evalue:g} of them.",
    )
    report.table(("Tool", "Time", "False pairs", "Target", ""), rows)
    _cost_of_correction(report, runs)


def _cost_of_correction(report: Report, runs: dict[str, Run]) -> None:
    ratios = {name: runs[name + _CORRECTED].seconds / runs[name].seconds for name in _MODES}
    rows: list[Row] = [(name, *judged(ratio, at_most(1.15))) for name, ratio in ratios.items()]
    report.table(("Tool", "Time with `--correct-bias`", "Target", ""), rows)


def _at_their_defaults(bench: Bench, report: Report, fasta: Path, workload: Workload) -> dict[str, Run]:
    """blastp and DIAMOND, with their own corrections for composition."""
    queries, commands = bench.store.queries(workload.queries), dict[str, list[Argument]]()
    if report.has(peers.BLAST):
        blastp: list[Argument] = ["blastp", "-db", bench.blast_database(fasta, "prot"), "-query", queries]
        commands["blastp at its defaults"] = [*blastp, "-evalue", workload.evalue, "-outfmt", FORMAT]
    if report.has(peers.DIAMOND):
        diamond: list[Argument] = ["diamond", "blastp", "-d", bench.diamond_database(fasta), "-q", queries]
        diamond += ["--evalue", workload.evalue, "--tmpdir", bench.scratch]
        commands["DIAMOND at its defaults"] = [*diamond, "--threads", 1, "--quiet"]
    return {name: bench.runner.steady(command) for name, command in commands.items()}
