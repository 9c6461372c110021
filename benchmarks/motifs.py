"""Patterns, weight matrices and primer pairs to search for."""

import random
import re
from collections.abc import Sequence

from benchmarks.sequences import AMINO_ACIDS, BASES, Record, cut, reverse_complement

EXPRESSIONS = ("(.RK)|(RR[^KR])", "^M{0,1}G[^EDRKHPFYW]..[STAGCN][^P]", "[ST].[VIL]$", "[RK].L.{0,1}[FYLIVMP]")
"""Short linear motifs with each kind of sign that ELM uses."""

_GROUPS = ("LIVM", "FYW", "DE", "KRH", "ST", "NQ", "GA", "CP")


def prosite_like(proteins: Sequence[Record], count: int) -> list[Record]:
    """Pieces of 10 to 24 residues, in which about a third stay, and the rest become classes and wildcards."""
    generator, patterns = random.Random(count), []
    for name, piece in cut(proteins, [10 + number % 15 for number in range(count)], AMINO_ACIDS):
        elements = [piece[0]]
        for residue in piece[1:-1]:
            group = next(group for group in _GROUPS if residue in group)
            choices = residue, f"[{group}]", f"{{{'D' if residue == 'P' else 'P'}}}", "x", "x(1,3)"
            elements += generator.choices(choices, (25, 35, 3, 32, 5))
        patterns.append(Record(name, "-".join([*elements, piece[-1]])))
    return patterns


def degenerate_words(genome: Sequence[Record], count: int) -> list[Record]:
    """Pieces of 14 to 23 bases, in which about a quarter become IUPAC codes that still stand for them."""
    generator, codes = random.Random(count), {"A": "RWMN", "C": "YSMN", "G": "RSKN", "T": "YWKN"}
    return [
        Record(name, "".join(generator.choice(codes[base]) if generator.random() < 0.25 else base for base in piece))
        for name, piece in cut(genome, [14 + number % 10 for number in range(count)], BASES)
    ]


def as_expression(pattern: str) -> str:
    """One of those, for Python's `re`."""
    expression = re.sub(r"\{(\w+)\}", r"[^\1]", pattern)
    return expression.translate(str.maketrans("x()", ".{}", "-"))


def jaspar_matrices(count: int) -> dict[str, list[list[int]]]:
    """Evenly spread ones of JASPAR 2024's core for vertebrates, each a row of counts for A, C, G and T.

    Those of under 10 positions are left out, as no site of theirs has a p-value of 1e-6.
    """
    from pyjaspar import jaspardb

    motifs = jaspardb(release="JASPAR2024").fetch_motifs(collection="CORE", tax_group="vertebrates")
    motifs = [motif for motif in motifs if len(motif) >= 10]
    chosen = sorted(motifs, key=lambda motif: motif.matrix_id)[:: len(motifs) // count][:count]
    return {motif.matrix_id: [list(map(round, motif.counts[base])) for base in BASES] for motif in chosen}


def jaspar_text(matrices: dict[str, list[list[int]]]) -> str:
    return "".join(
        f">{name} {name}\n"
        + "".join(f"{base} [ {' '.join(map(str, row))} ]\n" for base, row in zip(BASES, rows, strict=True))
        for name, rows in matrices.items()
    )


def meme_text(matrices: dict[str, list[list[int]]]) -> str:
    """With the background that FIMO has by default."""
    lines = ["MEME version 4", "ALPHABET= ACGT", "Background letter frequencies"]
    lines.append("A 0.281774 C 0.222020 G 0.228876 T 0.267330")
    for name, rows in matrices.items():
        columns = list(zip(*rows, strict=True))
        lines += [
            f"\nMOTIF {name}",
            f"letter-probability matrix: alength= 4 w= {len(columns)} nsites= {sum(columns[0])}",
        ]
        lines += [" ".join(f"{count / sum(column):.6f}" for count in column) for column in columns]
    return "\n".join(lines) + "\n"


def primer_pairs(genome: Sequence[Record], count: int) -> list[tuple[str, str, str]]:
    """A name, and the 20 bases at either end of a piece of 100 to 1,000."""
    pieces = cut(genome, [100 + 100 * (number % 10) for number in range(count)], BASES)
    return [(name, piece[:20], reverse_complement(piece[-20:])) for name, piece in pieces]
