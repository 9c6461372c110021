"""The user's files, and the sets of queries that are read or cut from them."""

import dataclasses
import functools
import random
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.sequences import AMINO_ACIDS, BASES, Record, cut, paper_lengths, read_fasta, sample


class Scheme(NamedTuple):
    matrix: str
    gap_open: int
    gap_extend: int


SHORT, LONG = Scheme("PAM30", 9, 1), Scheme("BLOSUM62", 11, 1)
PAPER_EVALUE = 20_000
PAPER_QUERY = "DKDGDGCITTKEL"


class Workload(NamedTuple):
    """Queries and how they are searched. DNA has no scheme, as every tool uses blastn-short's."""

    noun: str
    queries: list[Record]
    evalue: float = 10
    scheme: Scheme | None = SHORT
    drawn_from: int = 0
    """The number of queries of which these are a subset, or 0."""

    @property
    def name(self) -> str:
        """The queries, without the cutoff."""
        return f"{len(self.queries):,}{f' of {self.drawn_from:,}' if self.drawn_from else ''} {self.noun}"

    @property
    def title(self) -> str:
        return f"{self.name}, E ≤ {self.evalue:,g}"


@dataclasses.dataclass(frozen=True)
class Inputs:
    """The fields are the command's options."""

    proteins: Path
    genomes: Path | None
    chromosome: Path | None
    human_genome: Path | None
    earlier: Path | None
    query_source: Path | None
    other_proteins: Path | None
    nine_mers: Path | None
    fifteen_mers: Path | None
    guides: Path | None
    scop: Path | None
    primers: tuple[Path, Path, Path] | None
    full: bool

    @functools.cached_property
    def protein_records(self) -> list[Record]:
        return read_fasta(self.proteins)

    @functools.cached_property
    def genome_records(self) -> list[Record]:
        return read_fasta(self.genomes) if self.genomes else []

    @functools.cached_property
    def _source(self) -> list[Record]:
        return read_fasta(self.query_source) if self.query_source else self.protein_records

    def numbered_proteins(self) -> list[Record]:
        """The proteins under plain ids, for tools that rewrite those that look like UniProt's."""
        return [Record(f"target{number}", record.sequence) for number, record in enumerate(self.protein_records)]

    def subset(self, workload: Workload, count: int) -> Workload:
        """As much of a workload as a slow tool has time for; all of it with `--full`."""
        if self.full or count >= len(workload.queries):
            return workload
        total = workload.drawn_from or len(workload.queries)
        return workload._replace(queries=sample(workload.queries, count), drawn_from=total)

    def cut_peptides(self, length: int, count: int) -> Workload:
        return Workload(f"cut {length}-mer{'s' * (count > 1)}", self.cut([length] * count))

    def cut(self, lengths: Sequence[int]) -> list[Record]:
        """Pieces of the proteins that queries come from."""
        return cut(self._source, lengths, AMINO_ACIDS)

    def nine(self) -> Workload:
        """The real 9-mers, or else cut ones."""
        return Workload("real 9-mers", read_fasta(self.nine_mers)) if self.nine_mers else self.cut_peptides(9, 2000)

    def fifteen(self) -> Workload:
        """The real 15-mers, or else cut ones."""
        real = self.fifteen_mers
        return Workload("real 15-mers", read_fasta(real)) if real else self.cut_peptides(15, 620)

    def paper(self) -> Workload:
        """Queries like those of the OASIS paper."""
        return Workload("cut 6–56-mers", self.cut(paper_lengths(100)), PAPER_EVALUE)

    def long(self, length: int, count: int) -> Workload:
        return self.cut_peptides(length, count)._replace(evalue=0.001, scheme=LONG)

    def whole_proteins(self) -> Workload:
        """Proteins as they are usually given to blastp."""
        fitting = [record for record in self._source if 100 <= len(record.sequence) <= 500]
        proteins = sample(fitting, 500)
        # A small source has too few of the right length, but longer proteins have parts that are.
        generator = random.Random(0)
        proteins += self.cut([generator.randint(100, 500) for _ in range(500 - len(proteins))])
        # MMseqs2 shortens some ids.
        queries = [Record(f"protein{number}", protein.sequence) for number, protein in enumerate(proteins, 1)]
        return Workload("proteins of 100–500 residues", queries, 0.001, LONG)

    def many_whole_proteins(self, count: int) -> Workload:
        """`whole_proteins`, and then as many of the other proteins as make up a count."""
        workload, others = self.whole_proteins(), read_fasta(self.other_proteins) if self.other_proteins else []
        fitting = [record for record in others if 100 <= len(record.sequence) <= 500]
        more = enumerate(sample(fitting, count - len(workload.queries)), len(workload.queries) + 1)
        return workload._replace(queries=workload.queries + [Record(f"protein{n}", one.sequence) for n, one in more])

    def reversed_proteins(self, count: int) -> Workload:
        """They have the composition of real proteins, and are related to none."""
        queries = [Record(f"reversed{n}", one.sequence[::-1]) for n, one in enumerate(self._source[:count], 1)]
        return Workload("reversed proteins", queries, 0.001, LONG)

    def cut_guides(self) -> Workload:
        return Workload("cut guides", cut(self.genome_records, [23] * 312, BASES, substitutions=2), scheme=None)

    def random_reads(self, count: int) -> Workload:
        generator = random.Random(count)
        reads = [Record(f"read{number}", "".join(generator.choices(BASES, k=20))) for number in range(count)]
        return Workload("random 20-mers", reads, scheme=None)

    def cut_reads(self, length: int, count: int) -> Workload:
        assert self.chromosome
        reads = cut(read_fasta(self.chromosome), [length] * count, BASES)
        return Workload(f"{length}-mers of the chromosome", reads, scheme=None)

    def oligonucleotides(self) -> Workload:
        lengths = [20 + number % 6 for number in range(1000)]
        return Workload("cut 20–25-mers", cut(self.genome_records, lengths, BASES, substitutions=1), scheme=None)
