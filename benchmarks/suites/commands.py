"""BLAST's own command lines, run by BLAST+ and by oasis."""

import itertools
from pathlib import Path

from benchmarks import peers
from benchmarks.bench import END, OASIS, QUERY, START, TARGET, Bench
from benchmarks.checks import Site, uncovered
from benchmarks.figures import duration, percentage, times
from benchmarks.processes import Argument, Run
from benchmarks.report import Report, Row
from benchmarks.sequences import BASES, cut
from benchmarks.workloads import Workload

_PLAIN = "-comp_based_stats 0"
_GENOMES_FOR_TBLASTN = 3


def run(bench: Bench, report: Report) -> None:
    if not report.has(peers.BLAST):
        return
    inputs = bench.inputs
    peptides, proteins = inputs.subset(inputs.fifteen(), 100), inputs.subset(inputs.whole_proteins(), 40)
    cases = [
        (f"blastp -task blastp-short {_PLAIN}", peptides, inputs.proteins),
        (f"blastp -evalue 0.001 {_PLAIN}", proteins, inputs.proteins),
        (f"blastp -max_target_seqs 5 {_PLAIN}", proteins, inputs.proteins),
        ("blastp -evalue 0.001", proteins, inputs.proteins),
        ("blastp", proteins, inputs.proteins),
    ]
    if genomes := inputs.genomes:
        pieces = Workload("pieces of 1 kb", cut(inputs.genome_records, [1000] * 100, BASES, substitutions=50))
        few = bench.store.fasta("few-genomes", genomes, lambda: inputs.genome_records[:_GENOMES_FOR_TBLASTN])
        cases += [
            ("blastn", pieces, genomes),
            ("blastn -task blastn -evalue 1e-5", pieces, genomes),
            ("blastn -task blastn-short", inputs.subset(inputs.oligonucleotides(), 100), genomes),
            (f"blastx -evalue 1e-5 {_PLAIN}", inputs.subset(pieces, 40), inputs.proteins),
            ("blastx -evalue 1e-5", inputs.subset(pieces, 40), inputs.proteins),
            (f"tblastn -evalue 1e-5 {_PLAIN}", proteins, few),
            ("tblastn -evalue 1e-5", proteins, few),
        ]
    report.section(
        "The same command lines",
        f"Each line runs with `-outfmt 6` on one thread, as a whole process, after each side's `makeblastdb "
        f"-parse_seqids`. The proteins are {inputs.proteins.name}, and tblastn searches the first "
        f"{_GENOMES_FOR_TBLASTN} genomes. *Found* is the share of BLAST's rows that one of ours overlaps. *Identical* "
        "is the share that we print with the very same twelve fields. *In order* is the share of consecutive identical "
        "rows that we have in the same order. *Same best* is the share of queries whose first subject is the same.",
    )
    heads = "Command", "Queries", "BLAST+", "oasis", "Speed-up", "BLAST's rows", "Our rows"
    report.table((*heads, "Found", "Identical", "In order", "Same best"), [_row(bench, *case) for case in cases])


def _row(bench: Bench, line: str, workload: Workload, fasta: Path) -> Row:
    words: list[Argument] = [*line.split(), "-outfmt", 6, "-query", bench.store.queries(workload.queries)]
    words += ["-db", _database(bench, fasta, "prot" if words[0] in ("blastp", "blastx") else "nucl")]
    if words[0] == "tblastn":
        bench.runner.once([*OASIS, *words])  # The first search builds the index of the six frames.
    theirs, ours = bench.runner.steady(words), bench.runner.steady([*OASIS, *words], least_runs=3)
    timings = duration(theirs.seconds), duration(ours.seconds), times(theirs.seconds / ours.seconds)
    return f"`{line}`", workload.name, *timings, theirs.hits, ours.hits, *_agreement(theirs, ours)


def _database(bench: Bench, fasta: Path, kind: str) -> Path:
    """One name under which both BLAST's database and our index lie."""

    def make(folder: Path) -> None:
        words: list[Argument] = ["makeblastdb", "-in", fasta, "-dbtype", kind, "-parse_seqids", "-out", folder / "db"]
        bench.runner.once(words)
        bench.runner.once([*OASIS, *words])

    return bench.store.kept(f"commands-{fasta.stem}", [fasta], make) / "db"


def _agreement(theirs: Run, ours: Run) -> list[str]:
    our_places = {tuple(row): place for place, row in enumerate(ours.rows())}
    places = [our_places[tuple(row)] for row in theirs.rows() if tuple(row) in our_places]
    in_order = [one < other for one, other in itertools.pairwise(places)]
    their_best, our_best = _first_subjects(theirs), _first_subjects(ours)
    return [
        percentage(theirs.hits - uncovered(_sites(theirs), _sites(ours)), theirs.hits),
        percentage(len(places), theirs.hits),
        percentage(sum(in_order), len(in_order)) if in_order else "–",
        percentage(sum(our_best.get(query) == subject for query, subject in their_best.items()), len(their_best)),
    ]


def _sites(result: Run) -> list[Site]:
    return [Site(row[QUERY], row[TARGET], int(row[START]), int(row[END]), 0) for row in result.rows()]


def _first_subjects(result: Run) -> dict[str, str]:
    return {row[QUERY]: row[TARGET] for row in reversed(list(result.rows()))}
