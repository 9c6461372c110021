"""That exact search is exact: against pyopal, blastp-short, itself with a small pool, and a primer scheme."""

import json
from collections.abc import Iterator
from pathlib import Path

from benchmarks import peers
from benchmarks.bench import OASIS, QUERY, SCORE, TARGET, Bench
from benchmarks.checks import best_scores, differing, not_reached
from benchmarks.figures import percentage
from benchmarks.primer_scheme import PrimerScheme
from benchmarks.processes import Run
from benchmarks.report import Report, Row
from benchmarks.sequences import Record, read_fasta, reverse_complement, sample
from benchmarks.workloads import Workload

_PEPTIDES_OF_EACH_LENGTH = 10
_LEAST_SCORE = 40


def run(bench: Bench, report: Report) -> None:
    index, workloads = bench.index(), (bench.inputs.nine(), bench.inputs.fifteen())
    if report.has(peers.PYOPAL):
        _against_pyopal(bench, report, index, workloads)
    if report.has(peers.BLAST):
        report.section(
            "blastp-short",
            "Each of its hits must be among ours, with at least its score. Recall is the share of ours that it has.",
        )
        heads = "Work", "Hits", "blastp-short's hits", "Its recall", "Of those, with a lower score", "Check"
        report.table(heads, [_against_blast(bench, report, index, workload) for workload in workloads])
    report.section("A small pool", "Output with a pool of 16 MB must be the same bytes as with the default.")
    rows = []
    for workload in (bench.inputs.subset(each, len(each.queries) // 4 + 1) for each in workloads):
        usual, small = bench.search(index, workload), bench.search(index, workload, "--buffer-pool", "16M")
        rows.append((workload.title, usual.hits, small.hits, report.same(usual, small)))
    report.table(("Work", "Hits", "Hits with 16 MB", "Check"), rows)
    if bench.inputs.primers:
        _primers(bench, report, *bench.inputs.primers)


def _scores(run: Run) -> Iterator[tuple[str, str, int]]:
    return ((row[QUERY], row[TARGET], int(row[SCORE])) for row in run.rows())


def _against_pyopal(bench: Bench, report: Report, index: Path, workloads: tuple[Workload, ...]) -> None:
    chosen = (query for workload in workloads for query in sample(workload.queries, _PEPTIDES_OF_EACH_LENGTH))
    peptides = Workload("peptides", [Record(f"peptide{number}", query.sequence) for number, query in enumerate(chosen)])
    by_evalue = list(_scores(bench.search(index, peptides)))
    least = min([_LEAST_SCORE, *(score for *_, score in by_evalue)])
    theirs = [(query, target, int(score)) for query, target, score in bench.pyopal(peptides, least).rows()]
    by_score = list(_scores(bench.search(index, peptides, "--min-score", least)))
    significant = _significant(bench, index, peptides, least)
    report.section(
        "pyopal",
        f"{len(peptides.queries)} of the {' and '.join(workload.noun for workload in workloads)}, under PAM30 9/1 with "
        "BLAST+'s values. Both tools must give the same targets with the same scores. pyopal has no statistics, so "
        "in the second row its scores are cut at our E-values.",
    )
    cases = {
        f"Score ≥ {least}": (by_score, theirs),
        f"E ≤ {peptides.evalue:g}": (by_evalue, [hit for hit in theirs if hit in significant]),
    }
    rows: list[Row] = [(cutoff, *map(len, sides), report.verdict(differing(*sides))) for cutoff, sides in cases.items()]
    report.table(("Cutoff", "Hits", "pyopal's hits", "Check"), rows)


def _significant(bench: Bench, index: Path, peptides: Workload, least: int) -> set[tuple[str, str, int]]:
    """The hits from a least score up whose E-values, before rounding, pass the cutoff."""
    run = bench.search(index, peptides, "--min-score", least, "--outfmt", "jsonl qseqid sseqid score evalue")
    hits = map(json.loads, run.output.read_text().splitlines())
    return {(hit["qseqid"], hit["sseqid"], hit["score"]) for hit in hits if hit["evalue"] <= peptides.evalue}


def _against_blast(bench: Bench, report: Report, index: Path, workload: Workload) -> Row:
    ours, theirs = (best_scores(_scores(run)) for run in (bench.search(index, workload), bench.blast(workload)))
    shared = ours.keys() & theirs.keys()
    lower = sum(theirs[pair] < ours[pair] for pair in shared)
    verdict = report.verdict(not_reached(theirs, ours))
    return workload.title, len(ours), len(theirs), percentage(len(shared), len(ours)), lower, verdict


def _primers(bench: Bench, report: Report, table: Path, bed: Path, genome: Path) -> None:
    primers, stated = PrimerScheme.read(table, bed)
    texts = dict(read_fasta(genome))
    flags = "--column", "seq", "--id-column", "name", "--outfmt", "bed"
    found = list(bench.runner.once([*OASIS, "match", genome, "-q", table, *flags]).rows())
    in_place, missed, notes = 0, 0, []
    for name, primer in primers.items():
        ours = [_place(row) for row in found if row[3] == name]
        if name not in stated:
            notes.append((name, "It is not in the .bed", "; ".join(ours) or "Nowhere"))
        elif (there := _letters_at(stated[name], texts)) != primer:
            fault = f"The .tsv has {primer}, but at the .bed's {_place(stated[name])} the genome has {there}"
            notes.append((name, fault, "; ".join(ours) or "Nowhere"))
        else:
            in_place += _place(stated[name]) in ours
            missed += _place(stated[name]) not in ours
    notes += [(name, "It is not in the .tsv", "") for name in sorted(stated.keys() - primers.keys())]
    report.section(
        "Primers",
        "`oasis match` must find each primer at the position and strand in the .bed file, unless the genome has other "
        "letters there.",
    )
    heads = "Primers", "Matches", "Found as the .bed says", "The files disagree", "Check"
    report.table(heads, [(len(primers), len(found), in_place, len(notes), report.verdict(missed))])
    report.table(("Primer", "How the files disagree", "Where oasis finds it"), notes)


def _place(bed_row: list[str]) -> str:
    target, start, end, _, _, strand = bed_row[:6]
    return f"{target} {start}–{end} ({strand})"


def _letters_at(bed_row: list[str], texts: dict[str, str]) -> str:
    target, start, end, _, _, strand = bed_row[:6]
    letters = texts[target][int(start) : int(end)]
    return letters if strand == "+" else reverse_complement(letters)
