"""Whole-query matches and DNA, against PEPMatch, Sassy and blastn-short."""

import functools
from pathlib import Path

from benchmarks import peers
from benchmarks.bench import END, OASIS, QUERY, SCORE, START, TARGET, Bench
from benchmarks.checks import Site, differing, uncovered
from benchmarks.figures import at_least, duration, judged
from benchmarks.processes import Run
from benchmarks.report import Report, Row
from benchmarks.sequences import Record, read_fasta
from benchmarks.workloads import Workload

_PROTEINS = 110_000
_EDITS = 3
_SASSY_MODES = ("single", "batch_patterns", "batch_texts")
_TRIAL_FRACTION = 16
HEADS = ("Work", "Peer", "oasis", "Peer's time", "Speed-up", "Target", "", "Hits", "Peer's hits", "Check")


def run(bench: Bench, report: Report) -> None:
    if report.has(peers.PEPMATCH):
        _peptides(bench, report)
    if genomes := bench.inputs.genomes:
        report.section(
            "DNA",
            "Whole processes on one thread, both strands. Sassy runs in the fastest of its modes, with unknown bases "
            "masked. As it defines a site a little differently, the check is that each site of either tool overlaps "
            "one of the other's with no more edits. Each alignment of blastn must overlap one of ours that scores "
            "at least as much; it may have more rows, as its alignments may overlap each other and ours do not.",
        )
        rows = guides_against_sassy(bench, report, genomes) if report.has(peers.SASSY) else []
        rows += [_oligonucleotides(bench, report, genomes)] if report.has(peers.BLAST) else []
        report.table(HEADS, rows)


def row_of(work: str, peer: str, ours: Run, theirs: Run, target: float, verdict: str) -> Row:
    ratio = judged(theirs.seconds / ours.seconds, at_least(target))
    return work, peer, ours.timing, duration(theirs.seconds), *ratio, ours.hits, theirs.hits, verdict


def _peptides(bench: Bench, report: Report) -> None:
    inputs, rows = bench.inputs, []
    records = inputs.numbered_proteins()
    fasta = bench.store.fasta("first-proteins", inputs.proteins, lambda: records[:_PROTEINS])
    index = bench.index(fasta)
    for workload, mismatches, target in ((inputs.fifteen(), 3, 20), (inputs.nine(), 0, 2)):
        queries, folder = bench.store.queries(workload.queries), _pepmatch_index(bench, fasta, workload, mismatches)
        runs = (
            bench.drive("oasis-match", index, queries, mismatches),
            bench.drive("pepmatch", fasta, queries, mismatches, folder),
        )
        ours, theirs = (run._replace(seconds=run.search_seconds) for run in runs)
        verdict = report.verdict(differing(map(tuple, ours.rows()), map(tuple, theirs.rows())))
        rows.append(row_of(f"{workload.name}, {mismatches} mismatches", "PEPMatch", ours, theirs, target, verdict))
    report.section(
        "Peptides",
        f"The first {min(len(records), _PROTEINS):,} proteins, on one thread. Times are of the Python call that opens "
        "a built index, reads the queries and returns all hits. The check is that both tools give the same targets, "
        "positions and mismatches.",
    )
    report.table(HEADS, rows)


def _pepmatch_index(bench: Bench, fasta: Path, workload: Workload, mismatches: int) -> Path:
    """PEPMatch builds the index that its shortest peptide calls for when it first needs it."""
    shortest = min(workload.queries, key=lambda query: len(query.sequence))
    build = functools.partial(bench.drive, "pepmatch", fasta, bench.store.queries([shortest]), mismatches)
    return bench.store.kept(f"pepmatch-{mismatches}", [fasta, str(len(shortest.sequence))], build)


def guides_against_sassy(bench: Bench, report: Report, genomes: Path) -> list[Row]:
    inputs, made = bench.inputs, bench.inputs.cut_guides()
    # Real guides may be for another species, and then leave the check with no sites to compare.
    workloads = (
        [Workload("real guides", read_fasta(inputs.guides)), inputs.subset(made, 32)] if inputs.guides else [made]
    )
    heads = (Record(name, sequence[: len(sequence) // _TRIAL_FRACTION]) for name, sequence in read_fasta(genomes))
    trial = (
        bench.store.fasta(f"sassy-trial-{genomes.stem}", genomes, lambda: heads),
        bench.store.queries(workloads[0].queries),
    )
    mode = min(_SASSY_MODES, key=lambda mode: bench.drive("sassy", *trial, _EDITS, mode).search_seconds)
    return [_against_sassy(bench, report, genomes, workload, mode) for workload in workloads]


def _against_sassy(bench: Bench, report: Report, genomes: Path, guides: Workload, mode: str) -> Row:
    queries = bench.store.queries(guides.queries)
    theirs = bench.drive("sassy", genomes, queries, _EDITS, mode)
    flags = "--edits", _EDITS, "--threads", 1, "--outfmt", "6 qseqid sseqid sstart send differences"
    ours = bench.runner.steady([*OASIS, "match", bench.index(genomes), "-q", queries, *flags])
    our_sites, their_sites = (
        [Site(query, target, int(start), int(end), -int(edits)) for query, target, start, end, edits in run.rows()]
        for run in (ours, theirs)
    )
    verdict = report.verdict(uncovered(our_sites, their_sites) + uncovered(their_sites, our_sites))
    return row_of(f"{guides.name}, {_EDITS} edits", f"Sassy, `{mode}`", ours, theirs, 5, verdict)


def _oligonucleotides(bench: Bench, report: Report, genomes: Path) -> Row:
    workload = bench.inputs.oligonucleotides()
    ours, theirs = bench.search(bench.index(genomes), workload), bench.blast(workload, genomes)
    our_sites, their_sites = (
        [Site(row[QUERY], row[TARGET], int(row[START]), int(row[END]), int(row[SCORE])) for row in run.rows()]
        for run in (ours, theirs)
    )
    return row_of(workload.title, "blastn-short", ours, theirs, 5, report.verdict(uncovered(their_sites, our_sites)))
