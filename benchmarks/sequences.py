"""Plain FASTA files, and seeded queries and databases made from them.

The reader is not the product's, so that peers and checks do not depend on what they judge.
"""

import random
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"
BASES = "ACGT"

_PAPER_SHORTEST, _PAPER_MEAN, _PAPER_LONGEST = 6, 16, 56


class Record(NamedTuple):
    id: str
    sequence: str


def read_fasta(path: Path) -> list[Record]:
    """The records of an uncompressed file, in upper case."""
    entries = (entry.partition("\n") for entry in ("\n" + path.read_text("latin-1")).split("\n>")[1:])
    return [Record(header.split()[0], "".join(lines.split()).upper()) for header, _, lines in entries]


def write_fasta(path: Path, records: Iterable[Record]) -> None:
    with path.open("w", encoding="latin-1") as stream:
        stream.writelines(f">{record.id}\n{record.sequence}\n" for record in records)


def reverse_complement(bases: str) -> str:
    return bases.translate(str.maketrans("ACGT", "TGCA"))[::-1]


def residues_in(records: Iterable[Record]) -> int:
    return sum(len(record.sequence) for record in records)


def cut(source: Sequence[Record], lengths: Sequence[int], letters: str, substitutions: int = 0) -> list[Record]:
    """A piece of each length from a random place, of `letters` only, with so many of them changed."""
    generator = random.Random(repr(lengths))
    longest_first = sorted(source, key=lambda record: -len(record.sequence))
    sizes = np.array([len(record.sequence) for record in longest_first])

    def piece(length: int) -> str:
        long_enough = int(np.count_nonzero(sizes >= length))
        for _ in range(1000 if long_enough else 0):
            sequence = longest_first[generator.randrange(long_enough)].sequence
            start = generator.randrange(len(sequence) - length + 1)
            if set(found := list(sequence[start : start + length])) <= set(letters):
                for place in generator.sample(range(length), substitutions):
                    found[place] = generator.choice(letters.replace(found[place], ""))
                return "".join(found)
        raise ValueError(f"found no run of {length} of the letters {letters} to cut a query from")

    return [Record(f"cut{number}", piece(length)) for number, length in enumerate(lengths, 1)]


def paper_lengths(count: int) -> list[int]:
    """Lengths with the range and the mean of the OASIS paper's workload: quantiles of an exponential distribution."""
    quantiles = -np.log1p(-(np.arange(count) + 0.5) / count)
    lengths = np.rint(_PAPER_SHORTEST + (_PAPER_MEAN - _PAPER_SHORTEST) * quantiles)
    return lengths.clip(max=_PAPER_LONGEST).astype(int).tolist()


def sample(records: Sequence[Record], count: int) -> list[Record]:
    """So many records, spread evenly over their lengths and otherwise at random, in their own order."""
    if count >= len(records):
        return list(records)
    places = list(range(len(records)))
    random.Random(0).shuffle(places)
    places.sort(key=lambda place: len(records[place].sequence))
    chosen = (places[(2 * number + 1) * len(places) // (2 * count)] for number in range(count))
    return [records[place] for place in sorted(chosen)]


def mutated_copies(records: Sequence[Record], copies: int, letters: str, rate: float) -> Iterator[Record]:
    """The records, and then copies of them in which a share of the letters is drawn anew from the whole text."""
    yield from records
    text = np.frombuffer("".join(record.sequence for record in records).encode(), np.uint8)
    generator = np.random.default_rng(0)
    drawn = generator.choice(text, 1 << 20)
    drawn = drawn[np.isin(drawn, list(letters.encode()))]
    for copy in range(1, copies):
        places = np.cumsum(generator.geometric(rate, int(rate * len(text))))
        places = places[places < len(text)]
        mutated = text.copy()
        mutated[places] = generator.choice(drawn, len(places))
        joined, end = mutated.tobytes().decode(), 0
        for record in records:
            start, end = end, end + len(record.sequence)
            yield Record(f"{record.id}_{copy}", joined[start:end])
