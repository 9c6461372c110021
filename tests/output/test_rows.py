"""The kernel's rows against the plain reference."""

import math
import random

import numpy as np
import pytest

from indexer.reading import Query
from oasis.results import batch
from tests.output import reference
from tests.output.samples import Sample, cut_at_random, make_batch, random_results, written

pytestmark = pytest.mark.kernels


def expected_rows(results, names, molecule="dna"):
    rows = (reference.fields(query, hit, hits, molecule) for query, hits in results for hit in hits)
    return ["\t".join(row[name] for name in names) for row in rows]


def copies(count):
    one = make_batch([(Query("q", "A"), [Sample("A", "|", "A")])])
    return one._replace(table=one.table.repeat(count, axis=0), evalues=np.zeros(count), bit_scores=np.zeros(count))


def with_neighbours(values):
    values = np.array(values, float)
    return np.concatenate([np.nextafter(values, 0), values, np.nextafter(values, math.inf)])


@pytest.mark.parametrize("seed", range(40))
def test_fields_equal_the_reference_however_batches_are_cut(seed):
    rng = random.Random(seed)
    molecule = rng.choice(["dna", "protein"])
    results = random_results(seed, molecule)
    names = rng.sample(reference.NAMES, rng.choice([1, 5, 20, len(reference.NAMES)]))
    text = written(cut_at_random(results, rng), "6 " + " ".join(names), molecule=molecule)
    assert text.splitlines() == expected_rows(results, names, molecule)


def test_evalues_round_as_printf_at_every_half():
    small = [float(f"{digits}.5e-{power}") for power in range(6, 184) for digits in range(99, 1000)]
    fixed = [(digits + 0.5) / 10**decimals for decimals in range(4) for digits in range(1000)]
    borders = [0, 0.0009, 2.0**53, 2.0**62, 2.0**63, math.inf, math.nan] + [float(f"1e{k}") for k in range(-190, 309)]
    anywhere = 10 ** np.random.default_rng(1).uniform(-200, 30, 20_000)
    values = np.concatenate([with_neighbours(small + fixed + borders), anywhere])
    lines = written([copies(len(values))._replace(evalues=values)], "6 evalue").splitlines()
    assert [
        pair for pair in zip(values.tolist(), lines, strict=True) if reference.evalue_text(pair[0]) != pair[1]
    ] == []


def test_bit_scores_round_as_printf_at_every_half():
    halves = [(digits + 0.5) / 10 for digits in range(-200, 1100)]
    large = [(digits + 0.5) * 10**power for power in (1, 2, 5) for digits in range(1000, 10_000)]
    values = with_neighbours([*halves, *large, 0, 99.9, 100, 99_999, 100_000, math.nan])
    lines = written([copies(len(values))._replace(bit_scores=values)], "6 bitscore").splitlines()
    assert [pair for pair in zip(values.tolist(), lines, strict=True) if reference.bits_text(pair[0]) != pair[1]] == []


def test_percentages_round_as_printf():
    pairs = [(count, length) for length in (*range(1, 130), 160, 320, 1600, 8000) for count in range(length + 1)]
    many = copies(len(pairs))
    many.table[:, [batch.IDENTITIES, batch.LENGTH]] = many.table[:, [batch.POSITIVES, batch.LENGTH]] = pairs
    expected = [f"{count / length * 100:.3f}\t{count / length * 100:.2f}" for count, length in pairs]
    assert written([many], "6 pident ppos").splitlines() == expected


def test_a_row_may_be_longer_than_the_buffer():
    size = 250_000
    query = Query("q", "A" * size)
    long = Sample("A" * size, " " * size, "C" * size, header="t " + "x" * 999_998)
    rows = written([make_batch([(query, [Sample("A", "|", "A"), long])])], "6 stitle diffpos btop").splitlines()
    assert rows == ["t1 first target\t-\t1", f"{long.header}\t{','.join(map(str, range(1, size + 1)))}\t{'AC' * size}"]


def test_a_batch_of_many_pages_keeps_each_row_with_its_query():
    results = [
        (Query(f"q{number}", "A" * (1 + number % 7)), [Sample("A", "|", "A")] * (number % 3)) for number in range(5000)
    ]
    names = ["qseqid", "qlen", "qcovhsp"]
    assert written([make_batch(results)], "6 " + " ".join(names)).splitlines() == expected_rows(results, names)
