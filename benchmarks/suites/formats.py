"""Writing very many rows in each format, against the earlier release: the time, and whether the bytes are the same."""

import hashlib
import random
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.bench import OASIS, Bench
from benchmarks.figures import duration, times
from benchmarks.processes import Argument
from benchmarks.report import Report, Row
from benchmarks.sequences import BASES, Record

_QUERIES = 640
_ALL_FIELDS = (
    "qseqid sseqid stitle qlen slen qstart qend sstart send sstrand frames score bitscore evalue length nident pident "
    "positive ppos mismatch gaps gapopen qcovhsp qcovs qseq sseq btop differences diffpos cigar sbefore safter"
)
_OF_ROWS = "6", "6 std", "7", "10", "tsv", "bed", "jsonl", f"6 {_ALL_FIELDS}"
_SLOW = "table", "pairwise", "5", "sam", "fasta"
"""These get a tenth of the queries."""
_MAY_DIFFER = re.compile(rb"(oasis-|VN:)\d[\w.]*|<Hit_accession>.*")


class _Written(NamedTuple):
    seconds: float
    lines: int
    digest: bytes


def run(bench: Bench, report: Report) -> None:
    genomes, earlier = bench.inputs.genomes, bench.inputs.earlier
    if not (genomes and earlier):
        return
    generator = random.Random(0)
    words = [Record(f"word{number}", "".join(generator.choices(BASES, k=8))) for number in range(_QUERIES)]
    rows: list[Row] = []
    for outfmt in (*_OF_ROWS, *_SLOW):
        queries = words[: _QUERIES // 10] if outfmt in _SLOW else words
        flags: list[Argument] = ["-q", bench.store.queries(queries), "--threads", 1, "--outfmt", outfmt]
        old = _write(bench, [earlier], bench.earlier_index(genomes), flags)
        new = _write(bench, OASIS, bench.index(genomes), flags)
        timings = duration(old.seconds), duration(new.seconds), times(old.seconds / new.seconds)
        name = "`6` with 32 fields" if _ALL_FIELDS in outfmt else f"`{outfmt}`"
        rows.append((name, new.lines, *timings, report.verdict(old.digest != new.digest)))
    report.section(
        "Many rows",
        f"The exact sites of {_QUERIES} random 8-mers in {genomes.name}, or of a tenth of them for the last five "
        "formats. Times are of the whole process on one thread, the search included. The bytes are compared apart "
        "from the version, the index's name and the XML's `Hit_accession`, which release 1.1.0 filled with the id.",
    )
    report.table(("Format", "Lines", "Release 1.1.0", "Now", "Speed-up", "Bytes"), rows)


def _write(bench: Bench, program: Sequence[Argument], index: Path, flags: list[Argument]) -> _Written:
    path = bench.scratch / "rows"  # Each run replaces it, as all the outputs together would fill a disk.
    seconds = bench.runner.steady([*program, "match", index, *flags, "-o", path]).seconds
    text = _MAY_DIFFER.sub(b"", path.read_bytes().replace(bytes(index), b""))
    return _Written(seconds, text.count(b"\n"), hashlib.sha256(text).digest())
