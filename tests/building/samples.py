"""Seeded records, FASTA files of them, and a view of what is on disk."""

import random

PROTEIN_FILES = ("text", "headers", "records", "owners", "lengths", "census", "nodes", "leaves", "lookahead")
AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"


def proteins(count, seed=0, prefix="p", longest=80):
    """Random records with distinct ids."""
    draw = random.Random(seed)
    return [
        (f"{prefix}{number} protein {number}", "".join(draw.choices(AMINO_ACIDS, k=draw.randint(20, longest))))
        for number in range(count)
    ]


def write_fasta(path, records):
    path.write_text("".join(f">{header}\n{letters}\n" for header, letters in records), encoding="utf-8")
    return path


def snapshot(folder):
    """Every path in a folder, with the content of each file."""
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}
