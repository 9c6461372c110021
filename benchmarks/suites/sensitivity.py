"""How many distant relatives each tool ranks above its first false hits, on SCOP domains."""

import collections

from benchmarks import peers
from benchmarks.bench import Bench
from benchmarks.checks import mean_roc50
from benchmarks.figures import at_least, duration
from benchmarks.report import Report
from benchmarks.sequences import read_fasta
from benchmarks.workloads import LONG, Workload

_QUERIES = 600
_EXACT, _FAST, _HEURISTIC = "oasis, exact", "oasis, fast mode", "oasis, BLAST mode"


def run(bench: Bench, report: Report) -> None:
    if (scop := bench.inputs.scop) is None:
        report.text("Left out: it needs `--scop`.")
        return
    domains, index = read_fasta(scop), bench.index(scop)
    superfamilies = {domain.id: domain.id.rpartition("/")[2].rpartition(".")[0] for domain in domains}
    sizes = collections.Counter(superfamilies.values())
    related = [domain for domain in domains if sizes[superfamilies[domain.id]] > 1]
    workload = bench.inputs.subset(Workload("domains that have a relative", related, scheme=LONG), _QUERIES)
    runs = {
        _EXACT: bench.search(index, workload, "--order", "evalue"),
        _FAST: bench.search(index, workload, "--order", "evalue", "--mode", "fast"),
        _HEURISTIC: bench.search(index, workload, "--order", "evalue", "--mode", "blast"),
    }
    if report.has(peers.BLAST):
        runs["blastp"] = bench.blast(workload, scop)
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
        rows.append((name, duration(runs[name].seconds), runs[name].hits, f"{score:.4f}", *cells))
    report.section(
        "ROC50",
        f"{workload.title}, against all {len(domains):,}, with BLOSUM62 11/1 on one thread. Hits are in order of each "
        "tool's own E-values, without self hits. Those of the query's superfamily are true, and all others false.",
    )
    report.table(("Tool", "Time", "Hits", "Mean ROC50", "Above blastp", "Target", ""), rows)
