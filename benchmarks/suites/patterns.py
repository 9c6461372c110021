"""Motifs, guides, primer pairs and peptides in context, against each one's usual tool."""

import math
import re
from collections.abc import Hashable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks import motifs, peers
from benchmarks.bench import Bench
from benchmarks.checks import differing
from benchmarks.primer_scheme import PrimerScheme
from benchmarks.processes import Run
from benchmarks.report import Report, Row
from benchmarks.sequences import AMINO_ACIDS, Record, read_fasta
from benchmarks.store import warm
from benchmarks.suites.match import HEADS, row_of

_PLACES = "--outfmt", "6 qseqid sseqid sstart send"
_PROTEINS_FOR_ORACLES, _BASES_FOR_FIMO, _PAIRS_FOR_PRIMERSEARCH = 5000, 2_000_000, 10
_AMPLIMER = re.compile(r"forward strand at (\d+) with.*\n.*\n\s*Amplimer length: (\d+)")
_PAIRS_FOR_SEQKIT, _PRIMER_LENGTH, _LARGEST_PRODUCT = 20, 20, 4000

Pair = tuple[str, str, str]
"""A name and two primers."""


class Product(NamedTuple):
    name: str
    start: int
    size: int
    primers: str


def run(bench: Bench, report: Report) -> None:
    patterns, chromosome = motifs.prosite_like(bench.inputs.protein_records, 100), bench.inputs.chromosome
    report.section(
        "Speed",
        "Whole processes on one thread. The patterns are made from pieces of the proteins. lightmotif has p-values of "
        "its own, so its sites are not compared. The primer pairs are cut from the chromosome, and products have up to "
        f"{_LARGEST_PRODUCT:,} bases. ipcress has all pairs, and leaves out products no longer than a primer. "
        f"seqkit has {_PAIRS_FOR_SEQKIT} pairs and primersearch {_PAIRS_FOR_PRIMERSEARCH}, and their times are scaled. "
        "seqkit gives only the longest product of a pair on each strand, whose size must be among ours if it is not "
        "too large. primersearch is compared on products of two different primers.",
    )
    rows = [_fuzzpro(bench, report, patterns)] if report.has(peers.EMBOSS) else []
    if chromosome:
        rows += [_lightmotif(bench, chromosome)] if report.has(peers.LIGHTMOTIF) and report.has(peers.JASPAR) else []
        rows += [_pam(bench, chromosome)]
        pairs = motifs.primer_pairs(read_fasta(chromosome), 1000)
        if report.has(peers.IPCRESS):
            rows += [_ipcress(bench, report, chromosome, pairs, mismatches) for mismatches in (0, 1)]
        rows += [_seqkit(bench, report, chromosome, pairs)] if report.has(peers.SEQKIT) else []
        rows += [_primersearch(bench, report, chromosome, pairs)] if report.has(peers.EMBOSS) else []
    report.table(HEADS, rows)

    report.section(
        "The same rows",
        f"On {_PROTEINS_FOR_ORACLES:,} of the proteins, or {_BASES_FOR_FIMO:,} bases of the chromosome. ps_scan gives "
        "one match for each start, so it is compared by starts. PeptideIndexing also lets a peptide start at a "
        "protein's third residue, which is left out. FIMO's scores and p-values must agree to three digits.",
    )
    plain = [record for record in bench.inputs.numbered_proteins() if not record.sequence.strip(AMINO_ACIDS)]
    proteins = plain[:: max(len(plain) // _PROTEINS_FOR_ORACLES, 1)][:_PROTEINS_FOR_ORACLES]
    fasta = bench.store.fasta("plain-proteins", bench.inputs.proteins, lambda: proteins)
    rows = [_expressions(bench, report, fasta, patterns)]
    rows += [_ps_scan(bench, report, fasta, patterns)] if report.has(peers.PS_SCAN) else []
    rows += [_openms(bench, report, fasta)] if report.has(peers.OPENMS) else []
    rows += (
        [_fimo(bench, report, chromosome)] if chromosome and report.has(peers.FIMO) and report.has(peers.JASPAR) else []
    )
    rows += [_artic(bench, report, *bench.inputs.primers)] if bench.inputs.primers else []
    report.table(("Work", "Oracle", "Rows", "Its rows", "Check"), rows)


def _checked(report: Report, work: str, oracle: str, ours: Iterable[Hashable], theirs: Iterable[Hashable]) -> Row:
    ours, theirs = list(ours), list(theirs)
    return work, oracle, len(ours), len(theirs), report.verdict(differing(ours, theirs))


def _fuzzpro(bench: Bench, report: Report, patterns: list[Record]) -> Row:
    warm(fasta := bench.inputs.proteins)
    file, flags = bench.store.queries(patterns), ("-rformat", "excel", "-stdout", "-auto")
    theirs = bench.runner.steady(["fuzzpro", "-sequence", fasta, "-pattern", f"@{file}", *flags])
    ours = bench.oasis("motif", bench.index(), "-q", file, *_PLACES)
    found = {(row[5].partition(":")[0], *row[:3]) for row in theirs.rows() if row[0] != "SeqName"}
    verdict = report.verdict(differing(map(tuple, ours.rows()), found))
    return *row_of("100 PROSITE-like patterns", "fuzzpro", ours, theirs, 30, "")[:-2], len(found), verdict


def _lightmotif(bench: Bench, chromosome: Path) -> Row:
    warm(chromosome)
    file = bench.store.text(motifs.jaspar_text(motifs.jaspar_matrices(100)))
    theirs = bench.drive("lightmotif", chromosome, file, 1e-6)
    ours = bench.oasis("motif", bench.index(chromosome), "-q", file, "--pvalue", 1e-6)
    return row_of("100 JASPAR matrices, p ≤ 1e-6", "lightmotif", ours, theirs, 5, "")


def _pam(bench: Bench, chromosome: Path) -> Row:
    guides = bench.store.queries(bench.inputs.cut_reads(20, 1000).queries)
    command = "match", bench.index(chromosome), "-q", guides, "--mismatches", 4
    with_pam, without = bench.oasis(*command, "--pam", "NGG"), bench.oasis(*command)
    return row_of("1,000 guides with NGG, 4 mismatches", "oasis without the PAM", with_pam, without, 1, "")


def _amplify(bench: Bench, chromosome: Path, pairs: list[Pair], mismatches: int) -> tuple[Run, list[Product]]:
    file, fields = bench.store.text(_lines(pairs, " ")), "6 qseqid sstart send size primers"
    ours = bench.oasis("amplify", bench.index(chromosome), "-q", file, "--mismatches", mismatches, "--outfmt", fields)
    return ours, [Product(row[0], min(map(int, row[1:3])), int(row[3]), row[4]) for row in ours.rows()]


def _lines(pairs: Iterable[Iterable[object]], separator: str) -> str:
    return "".join(separator.join(map(str, pair)) + "\n" for pair in pairs)


def _sampled(bench: Bench, pairs: list[Pair], count: int) -> list[Pair]:
    return pairs[:: 1 if bench.inputs.full else len(pairs) // count + 1]


def _ipcress(bench: Bench, report: Report, chromosome: Path, pairs: list[Pair], mismatches: int) -> Row:
    warm(chromosome)
    file = bench.store.text(_lines(((*pair, _PRIMER_LENGTH + 1, _LARGEST_PRODUCT) for pair in pairs), " "))
    theirs = bench.runner.steady(["ipcress", "-i", file, "-s", chromosome, "-m", mismatches, "-p", "F", "-M", 2000])
    ours, products = _amplify(bench, chromosome, pairs, mismatches)
    rows = map(str.split, theirs.output.read_text().splitlines())
    found = [(row[2], int(row[5]) + 1, int(row[3])) for row in rows if row[0] == "ipcress:"]
    verdict = report.verdict(differing((product[:3] for product in products), found))
    work = f"{len(pairs):,} pairs, {mismatches or 'no'} mismatch"
    return *row_of(work, "ipcress", ours, theirs, 5, "")[:-2], len(found), verdict


def _seqkit(bench: Bench, report: Report, chromosome: Path, pairs: list[Pair]) -> Row:
    warm(chromosome)
    # Reading the chromosome takes the same time for any number of pairs, so only the rest is scaled.
    few, some = (_sampled(bench, pairs, count) for count in (1, _PAIRS_FOR_SEQKIT))
    files = (bench.store.text(_lines(own, "\t")) for own in (few, some))
    base, theirs = (
        bench.runner.steady(["seqkit", "amplicon", "-j", 1, "-p", file, "--bed", chromosome]) for file in files
    )
    each = (theirs.seconds - base.seconds) / max(len(some) - len(few), 1)
    scaled = theirs._replace(seconds=theirs.seconds + each * (len(pairs) - len(some)))
    ours, products = _amplify(bench, chromosome, pairs, 0)
    # On the minus strand seqkit counts from the record's other end, so products are compared by their sizes.
    found = [(row[3], int(row[2]) - int(row[1])) for row in theirs.rows()]
    missed = {one for one in found if one[1] <= _LARGEST_PRODUCT} - {(one.name, one.size) for one in products}
    row = row_of(f"{len(pairs):,} pairs, no mismatch", "seqkit amplicon", ours, scaled, 5, "")
    return *row[:-2], len(found), report.verdict(len(missed))


def _primersearch(bench: Bench, report: Report, chromosome: Path, pairs: list[Pair]) -> Row:
    warm(chromosome)
    some = _sampled(bench, pairs, _PAIRS_FOR_PRIMERSEARCH)
    flags = "-infile", bench.store.text(_lines(some, " ")), "-mismatchpercent", 5, "-stdout", "-auto"
    theirs = bench.runner.steady(["primersearch", "-seqall", chromosome, *flags])
    ours, products = _amplify(bench, chromosome, pairs, 1)
    names, found = {name for name, _, _ in some}, list(_amplimers(theirs))
    compared = (one[:3] for one in products if one.name in names and one.primers == "forward/reverse")
    scaled = theirs._replace(seconds=theirs.seconds * len(pairs) / len(some))
    row = row_of(f"{len(pairs):,} pairs, 1 mismatch", "primersearch", ours, scaled, 500, "")
    return *row[:-2], len(found), report.verdict(differing(compared, found))


def _amplimers(run: Run) -> Iterator[tuple[str, int, int]]:
    for part in run.output.read_text().split("Primer name ")[1:]:
        name = part.split(maxsplit=1)[0]
        yield from (
            (name, int(start), int(size)) for start, size in _AMPLIMER.findall(part) if int(size) <= _LARGEST_PRODUCT
        )


def _expressions(bench: Bench, report: Report, fasta: Path, patterns: list[Record]) -> Row:
    texts = [*motifs.EXPRESSIONS, *(motifs.as_expression(pattern.sequence) for pattern in patterns[:20])]
    file, proteins = bench.store.text("\n".join(texts)), read_fasta(fasta)

    def matches(text: str) -> Iterator[tuple[str, ...]]:
        starts, whole = re.compile(f"(?={text})"), re.compile(text)
        for name, sequence in proteins:
            for start in (found.start() for found in starts.finditer(sequence)):
                ends = [len(sequence)] if text.endswith("$") else range(start, min(start + 80, len(sequence)) + 1)
                yield from (
                    (text, name, str(start + 1), str(end)) for end in ends if whole.fullmatch(sequence, start, end)
                )

    ours = map(tuple, bench.oasis("motif", fasta, "-q", file, *_PLACES).rows())
    theirs = (match for text in texts for match in matches(text))
    return _checked(report, f"{len(texts)} expressions, every start and end", "Python's `re`", ours, theirs)


def _ps_scan(bench: Bench, report: Report, fasta: Path, patterns: list[Record]) -> Row:
    entries = (f"ID   {name}; PATTERN.\nAC   PS{n:05};\nPA   {text}.\n//\n" for n, (name, text) in enumerate(patterns))
    file = bench.store.text("".join(entries))
    theirs = bench.runner.once(["ps_scan.pl", "-d", file, "-i", "--nopp", "-o", "pff", fasta])
    ours = {tuple(row[:3]) for row in bench.oasis("motif", fasta, "-q", file, *_PLACES).rows()}
    starts = {(row[3], row[0], row[1]) for row in theirs.rows()}
    return _checked(report, "100 patterns in the form of `prosite.dat`", "ps_scan", ours, starts)


def _openms(bench: Bench, report: Report, fasta: Path) -> Row:
    pieces = {piece for record in read_fasta(fasta)[::5] for piece in re.findall("[^KR]{5,20}[KR]?", record.sequence)}
    file = bench.store.queries([Record(piece, piece) for piece in sorted(pieces)])
    fields = "6 qseqid sseqid sstart sbefore safter"
    runs = (
        bench.oasis("match", fasta, "-q", file, "--enzyme", "trypsin", "--outfmt", fields),
        bench.drive("openms", fasta, file),
    )
    ours, theirs = ([tuple(row) for row in run.rows() if len(row) == 5 and row[2] != "3"] for run in runs)
    return _checked(report, f"{len(pieces):,} peptides, tryptic, with flanks", "PeptideIndexing", ours, theirs)


def _fimo(bench: Bench, report: Report, chromosome: Path) -> Row:
    part = [Record("part", read_fasta(chromosome)[0].sequence[-_BASES_FOR_FIMO:])]
    fasta = bench.store.fasta("for-fimo", chromosome, lambda: part)
    file = bench.store.text(motifs.meme_text(motifs.jaspar_matrices(20)))
    ours = bench.oasis("motif", fasta, "-q", file, "--outfmt", "6 qseqid sstart send score pvalue")
    mine, theirs = (
        {tuple(row[:3]): list(map(float, row[3:])) for row in run.rows()}
        for run in (ours, bench.drive("fimo", fasta, file))
    )
    same = [
        site
        for site in mine.keys() & theirs.keys()
        if abs(mine[site][0] - theirs[site][0]) < 1e-3 and math.isclose(mine[site][1], theirs[site][1], rel_tol=0.006)
    ]
    verdict = report.verdict(len(mine.keys() | theirs.keys()) - len(same))
    return "20 matrices, p ≤ 1e-4", "FIMO", len(mine), len(theirs), verdict


def _artic(bench: Bench, report: Report, table: Path, bed: Path, genome: Path) -> Row:
    rows = bench.oasis("amplify", genome, "-q", table, "--outfmt", "bed").rows()
    ours = ((row[3].partition(":")[0], *row[1:3]) for row in rows)
    return _checked(report, "ARTIC's amplicons", "Its .bed file", ours, PrimerScheme.read(table, bed).amplicons())
