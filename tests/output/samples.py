"""Hits described by their alignments, and the batches that an engine would make of them."""

import io
import itertools
import math
import random
import types
from typing import NamedTuple

import numpy as np

from indexer.reading import Query
from oasis.api.hits import Hits
from oasis.output.search_info import SearchInfo
from oasis.reading.block import QueryBlock
from oasis.results import batch
from oasis.results.batch import Batch


class Sample(NamedTuple):
    query_row: str
    middle: str
    target_row: str
    header: str = "t1 first target"
    query_start: int = 0
    target_start: int = 100
    strand: int = 1
    score: int = 42
    evalue: float = 2.5e-6
    bits: float = 20.25
    target: int = 0
    target_length: int = 500

    @property
    def query_end(self):
        return self.query_start + len(self.query_row.replace("-", ""))

    @property
    def target_end(self):
        return self.target_start + len(self.target_row.replace("-", ""))

    @property
    def gaps(self):
        return (self.query_row + self.target_row).count("-")

    @property
    def gap_opens(self):
        return sum(letter == "-" for row in (self.query_row, self.target_row) for letter, _ in itertools.groupby(row))


def make_batch(results, finished=True, stats=()):
    """A batch from pairs of a query and its samples."""
    pairs = [(place, sample) for place, (_, samples) in enumerate(results) for sample in samples]
    table, text = np.zeros((len(pairs), batch.COLUMNS), np.int64), bytearray()
    for row, (place, sample) in zip(table, pairs, strict=True):
        row[[batch.QUERY, batch.SCORE, batch.STRAND]] = place, sample.score, sample.strand
        row[[batch.TARGET, batch.TARGET_LENGTH]] = sample.target, sample.target_length
        row[[batch.QUERY_START, batch.QUERY_END]] = sample.query_start, sample.query_end
        row[[batch.TARGET_START, batch.TARGET_END]] = sample.target_start, sample.target_end
        row[[batch.LENGTH, batch.GAPS, batch.GAP_OPENS]] = len(sample.middle), sample.gaps, sample.gap_opens
        row[[batch.IDENTITIES, batch.POSITIVES]] = sample.middle.count("|"), len(sample.middle.replace(" ", ""))
        row[[batch.HEADER, batch.HEADER_LENGTH]] = len(text), len(sample.header.encode())
        text += sample.header.encode()
        row[batch.ROWS] = len(text)
        text += (sample.query_row + sample.middle + sample.target_row).encode()
    evalues, bits = (np.array([getattr(sample, name) for _, sample in pairs], float) for name in ("evalue", "bits"))
    queries = QueryBlock.of([query for query, _ in results])
    return Batch(queries, finished, table, np.frombuffer(bytes(text), np.uint8), evalues, bits, list(stats))


def cut_at_random(results, rng):
    """The same hits in batches of random sizes, which may be empty and may end inside a query."""
    batches, pending = [], []
    for query, samples in results:
        while rng.random() < 0.5:
            cut = rng.randint(0, len(samples))
            batches.append(make_batch([*pending, (query, samples[:cut])], finished=False))
            pending, samples = [], samples[cut:]
        pending.append((query, samples))
        if rng.random() < 0.3:
            batches.append(make_batch(pending))
            pending = []
    return [*batches, make_batch(pending)] if pending else batches


def make_hits(batches, kind="search", molecule="protein", estimated=lambda length: False, stats=None):
    def statistics(length):
        return types.SimpleNamespace(estimated=estimated(length), k=0.041, lambda_=0.267)

    run = SearchInfo(kind, molecule, "db.oasis", statistics)
    return Hits((item for item in batches), run, stats)


def written(batches, outfmt, report_misses=False, **run):
    stream = io.BytesIO()
    make_hits(batches, **run).write(stream, outfmt, report_misses=report_misses)
    return stream.getvalue().decode()


def random_results(seed, molecule="dna"):
    rng = random.Random(seed)
    results = []
    for number in range(rng.randint(1, 12)):
        header = rng.choice([f"q{number}", f"q{number} a title", f'é"{number}\\|x ß', "q" * 700 + str(number)])
        query = Query(header, "A" * rng.choice([1, 8, 64, 320]))
        results.append((query, [_random_sample(rng, query, molecule) for _ in range(rng.choice([0, 1, 3, 12]))]))
    return results


def _random_sample(rng, query, molecule):
    start = rng.choice([0, rng.randrange(len(query.sequence))])
    left = rng.choice([len(query.sequence) - start, rng.randint(1, len(query.sequence) - start)])
    columns, weights = [], [rng.choice([1, 30]), 1, 1, rng.choice([0, 1]), rng.choice([0, 1])]
    while left:
        columns += rng.choices(["A|A", "C+G", "G T", "T -", "- C"], weights)
        left -= columns[-1][0] != "-"
    target = rng.randrange(4)
    evalue, bits = rng.choice([(math.nan, math.nan), *[(10 ** rng.uniform(-9, 5), 10 ** rng.uniform(0, 3))] * 5])
    return Sample(
        *map("".join, zip(*columns, strict=True)),
        header=["t0", "sp|P1|X_HUMAN Title OS=Homo sapiens", 'π2 a "quoted" \\ {title} 100%', "t" * 900][target],
        query_start=start,
        target_start=rng.choice([0, 9, 99, 1_999_000_000]),
        strand=rng.choice([1, -1]) if molecule == "dna" else 1,
        score=rng.choice([0, 7, 1000, 1001, 10**10]),
        evalue=evalue,
        bits=bits,
        target=target,
        target_length=2 * 10**9,
    )
