"""Seeded random files: disguises change nothing, and garbage raises nothing but InputError."""

import bz2
import contextlib
import gzip
import lzma
import random

import pytest

from indexer.core.errors import InputError
from indexer.reading import database as database_module
from indexer.reading import source
from indexer.reading.text import read_lines

COMPRESSORS = [bytes, bytes, gzip.compress, bz2.compress, lambda data: lzma.compress(data, preset=0)]
PIECES = [
    *b'> > @ + " , ; # * - . 1 16 [ ACGT MKVL acgt seq id, LOCUS BZh9 NA'.split(),
    *[b"\n", b"\n", b"\n", b"\n>", b"\r", b" ", b"\t", b"\0", b"\xff\xfe", b"\xef\xbb\xbf", b"\x1f\x8b", b"\xc2\xa0"],
]


def random_records(generator, letters):
    return [
        (
            f"id|{number} {''.join(generator.choices('ab é>;#|1', k=generator.randrange(8)))}".strip(),
            "".join(generator.choices(letters, k=generator.randrange(90))) + "A",
        )
        for number in range(generator.randint(1, 8))
    ]


def disguise_sequence(generator, sequence):
    sequence = "".join(generator.choice([letter, letter.lower()]) for letter in sequence) + generator.choice(["", "*"])
    width = generator.choice([1, 7, 60, 1000])
    layout = generator.choice(["{text}", "{start:>6} {text}", "{text}  {start}", " {text}\t"])
    for start in range(0, len(sequence), width):
        part = sequence[start : start + width]
        text = "".join(letter + generator.choice(["", "", "", " ", "-", "."]) for letter in part)
        yield layout.format(start=start + 1, text=text)
        yield from generator.choice([[], [], [], [""], ["; remark > 1"], ["#remark"]])


def disguise(generator, records):
    lines = generator.choice([[], ["Some title, 2024"], ["# remark", ""], ["; remark", "Proteins"]]).copy()
    for header, sequence in records:
        lines += [generator.choice([">", "> ", " >"]) + header, *disguise_sequence(generator, sequence)]
    end = generator.choice(["\n", "\r\n", "\r"])
    text = end.join(lines) + generator.choice(["", end])
    data = text.encode(generator.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16be", "latin-1"]))
    compress, cut = generator.choice(COMPRESSORS), generator.randrange(len(data))
    return compress(data[:cut]) + compress(data[cut:])


@pytest.mark.filterwarnings("ignore:.*looks like DNA")
@pytest.mark.parametrize("seed", range(10))
def test_disguises_and_chunk_sizes_change_nothing(fasta, monkeypatch, seed):
    generator = random.Random(seed)
    for _ in range(20):
        molecule, letters = generator.choice([("protein", "ACDEFGHIKLMNPQRSTVWYUOJBZX*"), ("dna", "ACGTNRY")])
        records = random_records(generator, letters)
        monkeypatch.setattr(source, "CHUNK", generator.choice([1, 2, 3, 17, 200, 1 << 20]))
        monkeypatch.setattr(database_module, "BATCH", generator.choice([1, 50, 1 << 20]))
        assert fasta(disguise(generator, records), molecule=molecule) == records


def test_numbered_line_longer_than_a_block(database):
    line = "".join(f"{start + 1} acgtacgtac " for start in range(0, 2_000_000, 10))
    assert database(f">a\n{line}", molecule="dna") == [("a", "ACGTACGTAC" * 200_000)]


@pytest.mark.filterwarnings("ignore::indexer.core.errors.OasisWarning")
@pytest.mark.parametrize("seed", range(10))
def test_garbage_gives_records_or_an_input_error(database, queries, write, monkeypatch, seed):
    generator = random.Random(seed)
    for _ in range(60):
        if generator.random() < 0.7:
            data = b"".join(generator.choices(PIECES, k=generator.randrange(25)))
        else:
            data = bytearray(disguise(generator, random_records(generator, "ACGT")))
            data[generator.randrange(len(data))] = generator.randrange(256)
        monkeypatch.setattr(source, "CHUNK", generator.choice([3, 17, 1 << 20]))
        with contextlib.suppress(InputError):
            database(data, molecule=generator.choice([None, "dna", "protein"]))
        with contextlib.suppress(InputError):
            for query in queries(data, column=generator.choice([None, None, 1, 2, "seq"])):
                assert query.id
                assert query.sequence.isascii()
                assert query.sequence.replace("*", "A").isalpha()
        with contextlib.suppress(InputError):
            list(read_lines(write(data)))
