"""In BLAST's place: translated search, subsets, and what the next tool reads."""

from pathlib import Path

import oasis
from benchmarks import peers
from benchmarks.bench import Bench
from benchmarks.checks import best_scores, differing, not_reached
from benchmarks.figures import at_least, at_most, duration, judged
from benchmarks.processes import Argument, Run
from benchmarks.report import Report, Row
from benchmarks.sequences import BASES, cut
from benchmarks.timing import seconds_of
from benchmarks.workloads import LONG, SHORT, Scheme, Workload

_FIELDS = "6 qseqid sseqid score qstart qend sstart send qframe sframe evalue"
_ALIGNMENTS = "query_id", "target_id", "aligned_query", "aligned_target"
_AS_OURS = "-seg", "no", "-comp_based_stats", 0, "-max_target_seqs", 10**6, "-outfmt", _FIELDS


def run(bench: Bench, report: Report) -> None:
    if (genomes := bench.inputs.genomes) and report.has(peers.BLAST):
        report.section(
            "Translated search",
            "Whole processes on one thread, with `-seg no -comp_based_stats 0`. BLAST has some of the queries, and its "
            "time is scaled. The check is that each subject of BLAST's is among ours with at least its score. An "
            "alignment is shared if score, frames and all four coordinates are equal; its E-value is compared as "
            "printed, where BLAST has no other alignment for that subject.",
        )
        reads = Workload("reads of 90 bases", cut(bench.inputs.genome_records, [90] * 40, BASES), 0.001, LONG)
        rows = [
            _translated(bench, report, "tblastn", genomes, bench.inputs.cut_peptides(15, 1000), 100, 50),
            _translated(bench, report, "blastx", bench.inputs.proteins, reads, 40, 0),
        ]
        heads = "Work", "Peer", "oasis", "Peer's time", "Speed-up", "Target", "", "Its subjects", "Check"
        report.table((*heads, "Its alignments", "Shared", "Single ones", "With its E-value"), rows)
    _subsets(bench, report)
    if chromosome := bench.inputs.chromosome:
        _next_tool(bench, report, chromosome)


def _scheme_flags(scheme: Scheme | None) -> list[Argument]:
    matrix, gap_open, gap_extend = scheme or SHORT
    return ["-matrix", matrix, "-gapopen", gap_open, "-gapextend", gap_extend]


def _translated(
    bench: Bench, report: Report, program: str, fasta: Path, workload: Workload, count: int, target: float
) -> Row:
    on_dna, some = program == "tblastn", bench.inputs.subset(workload, count)
    database, queries = bench.blast_database(fasta, "nucl" if on_dna else "prot"), bench.store.queries(some.queries)
    flags = *_scheme_flags(workload.scheme), "-evalue", workload.evalue, *_AS_OURS
    theirs = bench.runner.steady([program, "-db", database, "-query", queries, *flags])
    ours = bench.search(
        bench.store.index(fasta, on_dna), workload, *["--translate"] * (not on_dna), "--outfmt", _FIELDS
    )
    seconds = theirs.seconds * len(workload.queries) / len(some.queries)
    ours_best, theirs_best = (
        best_scores((row[0], row[1], int(row[2])) for row in run.rows()) for run in (ours, theirs)
    )
    evalues, alignments = {tuple(row[:-1]): row[-1] for row in ours.rows()}, list(theirs.rows())
    shared, pairs = [row for row in alignments if tuple(row[:-1]) in evalues], [row[:2] for row in alignments]
    single = [row for row in shared if pairs.count(row[:2]) == 1]
    row: Row = workload.title, program, duration(ours.seconds), duration(seconds)
    row += judged(seconds / ours.seconds, at_least(target) if target else None)
    row += len(theirs_best), report.verdict(not_reached(theirs_best, ours_best)), len(alignments), len(shared)
    return *row, len(single), sum(evalues[tuple(one[:-1])] == one[-1] for one in single)


def _subsets(bench: Bench, report: Report) -> None:
    report.section(
        "Subsets",
        "`--include-ids` with every second, twentieth or thousandth protein, against an index of just those proteins. "
        "The two must give the same bytes. Each hit of `blastp -seqidlist` must be among ours, and where the alignment "
        "is the same, so must the E-value be. Times are medians of three runs, with their range.",
    )
    workload, rows = bench.inputs.cut_peptides(15, 1000), []
    whole = bench.search(bench.index(), workload, runs=3)
    for step in (2, 20, 1000):
        records = bench.inputs.protein_records[::step]
        ids = bench.store.text("".join(f"{record.id}\n" for record in records))
        own_index = bench.index(bench.store.fasta(f"every-{step}", bench.inputs.proteins, records.copy))
        as_subset = bench.search_command(bench.index(), workload, "--include-ids", ids)
        ours, alone = bench.runner.in_turns([as_subset, bench.search_command(own_index, workload)], 3)
        blast = (
            _seqidlist(bench, report, bench.inputs.subset(workload, 20), ids, ours) if report.has(peers.BLAST) else ""
        )
        ratio = judged(ours.seconds / alone.seconds, at_most(1.33) if step == 2 else None)
        rows.append((len(records), ours.timing, alone.timing, *ratio, report.same(ours, alone), blast))
    report.text(f"On the whole database, the {workload.name} take {whole.timing}.")
    report.table(("Proteins", "As a subset", "As its own index", "Ratio", "Target", "", "Check", "BLAST"), rows)


def _seqidlist(bench: Bench, report: Report, workload: Workload, ids: Path, ours: Run) -> str:
    def make(folder: Path) -> None:
        flags = "-dbtype", "prot", "-parse_seqids", "-out", folder / "db"
        bench.runner.once(["makeblastdb", "-in", bench.inputs.proteins, *flags])

    database = bench.store.kept("blast-with-ids", [bench.inputs.proteins], make) / "db"
    command = ["blastp", "-task", "blastp-short", "-db", database, "-query", bench.store.queries(workload.queries)]
    flags = "-seqidlist", ids, "-evalue", 10, "-comp_based_stats", 0, "-max_hsps", 1, "-outfmt", "6 std score"
    own = {(row[0], row[1]): row for row in ours.rows()}
    pairs = [(own.get((row[0], row[1])), row) for row in bench.runner.once([*map(str, command), *flags]).rows()]
    wrong = sum(
        not one or int(one[12]) < int(row[12]) or (one[12] == row[12] and one[10] != row[10]) for one, row in pairs
    )
    return f"{report.verdict(wrong)}, on {len(pairs):,} hits"


def _next_tool(bench: Bench, report: Report, chromosome: Path) -> None:
    import pandas

    reads, rows = bench.inputs.cut_reads(20, 1000).queries, list[Row]()
    with oasis.open_index(bench.index(chromosome)) as index:
        count = sum(total for _, total in index.match_many(reads, mismatches=4).counts())
        searching = seconds_of(lambda: list(index.match_many(reads, mismatches=4, threads=1).counts()))
        for name, columns in {"The default": (), "Ids and alignments": _ALIGNMENTS}.items():
            hits = index.match_many(reads, mismatches=4, threads=1)
            each = (seconds_of(lambda: pandas.DataFrame(hits.columns(*columns))) - searching) * 1e6 / count  # noqa: B023
            rows.append((name, duration(each), *at_most(1, " s").cells(each)))
    report.section(
        "Data frames", f"The time beyond the search that {count:,} hits take to reach pandas, for a million."
    )
    report.table(("Columns", "Time", "Target", ""), rows)
    if report.has(peers.SAMTOOLS):
        fasta = bench.store.kept("samtools", [chromosome], lambda folder: (folder / "fa").symlink_to(chromosome)) / "fa"
        flags = "--edits", 2, "--top", 20, "--outfmt", "sam"
        ours = bench.oasis("match", bench.index(chromosome), "-q", bench.store.queries(reads), *flags)
        mine, theirs = (
            [(*row[:6], tag) for row in run.rows() for tag in row[11:] if tag.startswith("NM:")]
            for run in (ours, bench.runner.once(["samtools", "calmd", ours.output, fasta]))
        )
        verdict = report.verdict(differing(mine, theirs))
        report.section("SAM", f"NM of {len(mine):,} sites within two edits, and that of `samtools calmd`: {verdict}.")
