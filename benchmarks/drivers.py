"""Libraries as commands: `python -m benchmarks.drivers NAME ARGUMENT...`.

Each writes its hits as tab-separated rows, and the time of its search alone to standard error.
"""

import contextlib
import io
import itertools
import sys
import time
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from unittest import mock

from benchmarks.processes import SEARCH_TIME
from benchmarks.sequences import BASES, read_fasta


@contextlib.contextmanager
def _searching() -> Iterator[None]:
    started = time.perf_counter()
    yield
    print(SEARCH_TIME, time.perf_counter() - started, file=sys.stderr)


def _pyopal(database: str, queries: str, matrix_file: str, gap_open: str, gap_extend: str, least: str) -> None:
    """Query, target and score, from a least score up."""
    import pyopal
    from scoring_matrices import ScoringMatrix

    letters, *rows = (line.split() for line in Path(matrix_file).read_text().splitlines() if not line.startswith("#"))
    matrix = ScoringMatrix([[int(score) for score in row[1:]] for row in rows], "".join(letters))
    # pyopal's cost of opening includes the gap's first residue.
    aligner = pyopal.Aligner(matrix, int(gap_open) + int(gap_extend), int(gap_extend))
    as_in_blast, targets = str.maketrans("UO", "CX"), read_fasta(Path(database))
    loaded = pyopal.Database([target.sequence.translate(as_in_blast) for target in targets], aligner.alphabet)
    least_score = int(least)
    with _searching():
        for query in read_fasta(Path(queries)):
            for result in aligner.align(query.sequence.translate(as_in_blast), loaded):
                if result.score >= least_score:
                    print(query.id, targets[result.target_index].id, result.score, sep="\t")


def _divsufsort(database: str) -> None:
    import numpy as np
    import pydivsufsort

    text = np.frombuffer(bytearray("$".join(record.sequence for record in read_fasta(Path(database))), "ascii"), "u1")
    with _searching():
        pydivsufsort.divsufsort(text)


def _pepmatch(database: str, queries: str, mismatches: str, folder: str) -> None:
    """Query, target, start and mismatches."""
    from pepmatch import Matcher

    def matcher(peptides: str | list[str]) -> Matcher:
        return Matcher(peptides, database, int(mismatches), preprocessed_files_path=folder, sequence_version=False)

    with contextlib.redirect_stdout(io.StringIO()):
        # The shortest peptide decides which index is used, so this warms up the right one.
        matcher([min((query.sequence for query in read_fasta(Path(queries))), key=len)]).match()
        with _searching():
            frame = matcher(queries).match()
    for row in (
        frame.drop_nulls("Matched Sequence").select("Query ID", "Protein ID", "Index start", "Mismatches").rows()
    ):
        print(*row, sep="\t")


def _oasis_match(folder: str, queries: str, mismatches: str) -> None:
    """The same work and rows as `_pepmatch`: after one peptide to warm up, open the index and match them all."""
    import oasis

    def hits(count: int | None) -> list[oasis.Hit]:
        with oasis.open_index(folder) as index:
            return list(index.match_many(read_fasta(Path(queries))[:count], mismatches=int(mismatches), threads=1))

    hits(1)
    with _searching():
        found = hits(None)
    for hit in found:
        print(hit.query_id, hit.target_id, hit.target_start + 1, hit.differences, sep="\t")


def _sassy(database: str, queries: str, edits: str, mode: str) -> None:
    """Query, target, start, end and edits, with BLAST's coordinates."""
    import sassy

    # Sassy lets an N in the text match every base. An X matches none, as the text's N does in oasis.
    unknown_as_x = bytes(letter if chr(letter) in BASES else ord("X") for letter in range(256))
    targets, guides = read_fasta(Path(database)), read_fasta(Path(queries))
    texts = [target.sequence.encode().translate(unknown_as_x) for target in targets]
    patterns = [guide.sequence.encode() for guide in guides]
    with _searching():
        sites = sassy.Searcher("iupac").search_many(patterns, texts, int(edits), 1, mode)
    for site in sites:
        ends = (site.text_start + 1, site.text_end)[:: 1 if site.strand == "+" else -1]
        print(guides[site.pattern_idx].id, targets[site.text_idx].id, *ends, site.cost, sep="\t")


def _lightmotif(database: str, matrices: str, pvalue: str) -> None:
    """Matrix, target and position, on both strands."""
    import lightmotif

    unknown_as_n = str.maketrans("RYMKSWBDHV", "N" * 10)
    targets = [(name, lightmotif.stripe(text.translate(unknown_as_n))) for name, text in read_fasta(Path(database))]
    for motif in lightmotif.load(Path(matrices), "jaspar16"):
        plus = motif.counts.normalize(0.025).log_odds()
        least = plus.score(float(pvalue))
        for matrix, (name, striped) in itertools.product((plus, plus.reverse_complement()), targets):
            for site in lightmotif.scan(matrix, striped, threshold=least):
                print(motif.name, name, site.position, sep="\t")


def _fimo(database: str, matrices: str) -> None:
    """Matrix, start, end, score and p-value, with BLAST's coordinates."""
    from pymemesuite.common import MotifFile, Sequence
    from pymemesuite.fimo import FIMO

    targets = [Sequence(text, name=name.encode()) for name, text in read_fasta(Path(database))]
    with MotifFile(matrices, symmetrical=True) as motifs:
        for motif in motifs:
            for site in FIMO(both_strands=True).score_motif(motif, targets, motifs.background).matched_elements:
                ends = sorted((site.start, site.stop), reverse=site.strand == "-")
                print(motif.accession.decode(), *ends, site.score, site.pvalue, sep="\t")


def _openms(database: str, queries: str) -> None:
    """Peptide, target, start and the residues on either side, for fully tryptic matches."""
    import pyopenms

    targets, identifications = list[object](), pyopenms.PeptideIdentificationList()
    pyopenms.FASTAFile().load(database, targets)
    for query in read_fasta(Path(queries)):
        hit, identification = pyopenms.PeptideHit(), pyopenms.PeptideIdentification()
        hit.setSequence(pyopenms.AASequence.fromString(query.sequence))
        identification.setHits([hit])
        identifications.push_back(identification)
    settings = (indexing := pyopenms.PeptideIndexing()).getDefaults()
    chosen: dict[str, str | int] = {"enzyme:name": "Trypsin", "enzyme:specificity": "full", "aaa_max": 0}
    chosen |= {"decoy_string": "DECOY_"}
    chosen |= {"missing_decoy_action": "silent", "unmatched_action": "warn", "allow_nterm_protein_cleavage": "true"}
    for name, value in chosen.items():
        settings.setValue(name, value)
    indexing.setParameters(settings)
    indexing.run(targets, [pyopenms.ProteinIdentification()], identifications)
    for hit in (hit for identification in identifications for hit in identification.getHits()):
        for place in hit.getPeptideEvidences():
            flanks = (letter.strip("[]") or "-" for letter in (place.getAABefore(), place.getAAAfter()))
            print(hit.getSequence().toString(), place.getProteinAccession(), place.getStart() + 1, *flanks, sep="\t")


def _oasis_work(*arguments: str) -> None:
    """For a command line on one thread, after start-up: its CPU seconds, those in kernels, and the bytes it read."""
    from indexer.jit import declarations
    from oasis.cli import main

    def bytes_read() -> int:
        return int(Path("/proc/self/io").read_text().split()[1])

    command, first = [*arguments, "-o", "/dev/null"], read_fasta(Path(arguments[arguments.index("-q") + 1]))[0]
    main([*command[: command.index("-q")], "-s", first.sequence, *command[command.index("-q") + 2 :]])
    # A kernel's caller reads this clock just before it and just after it, and at no other time.
    readings: list[float] = []

    def clock() -> float:
        readings.append(time.thread_time())
        return readings[-1]

    with mock.patch.object(declarations, "time", types.SimpleNamespace(perf_counter=clock)):
        started, before = time.thread_time(), bytes_read()
        main(command)
        print(time.thread_time() - started, sum(readings[1::2]) - sum(readings[::2]), bytes_read() - before, sep="\t")


_DRIVERS: dict[str, Callable[..., None]] = {
    "pyopal": _pyopal,
    "divsufsort": _divsufsort,
    "pepmatch": _pepmatch,
    "oasis-match": _oasis_match,
    "oasis-work": _oasis_work,
    "sassy": _sassy,
    "lightmotif": _lightmotif,
    "fimo": _fimo,
    "openms": _openms,
}

if __name__ == "__main__":
    _DRIVERS[sys.argv[1]](*sys.argv[2:])
