"""Alignment in bands of diagonals, against plain Smith-Waterman."""

import os
import random
import threading

import numpy as np
import pytest

import oasis
from indexer.core.alphabet import encode
from indexer.reading import Query
from oasis.align import band, band_hits
from oasis.align.band import BandAligner, align_band
from oasis.align.band_hits import BandRules, align_bands
from oasis.align.cigar import PAIR, QUERY_GAP, TARGET_GAP
from oasis.align.reference import best_in_band, smith_waterman
from oasis.queries.wave import Scoring, Wave
from oasis.queries.work import Work
from oasis.reading.block import QueryBlock
from oasis.results.hsps import (
    END,
    END_DIAGONAL,
    LOW,
    LOW_DIAGONAL,
    QUERY,
    QUERY_HIGH,
    QUERY_LOW,
    SCORE,
    STRAND,
    empty_bands,
)
from tests.engines.cases import build, mutated, other_strand, random_case, random_scoring, scheme_of

pytestmark = pytest.mark.kernels
SEEDS = range(int(os.environ.get("OASIS_TEST_SEEDS", 24)))
START = 1
"""The place of an index's first residue."""


def wave_of(query, scheme):
    return Wave.of(Scoring.local((scheme,), (1, -1)), QueryBlock.of([Query("query", query)]), np.zeros(1, np.int64))


def band_of(low, end, diagonals, strand=1, score=0):
    row = np.zeros_like(empty_bands(1)[0])
    row[[QUERY, STRAND, SCORE]] = 0, strand, score
    row[[LOW, END, LOW_DIAGONAL, END_DIAGONAL]] = START + np.array([low, end, diagonals.start, diagonals.stop])
    return row


def followed(steps, query, target, scheme):
    """The score of some steps from the start of two sequences, the diagonals that they take, and where they end."""
    score, row, column, diagonals = 0, 0, 0, {0}
    for previous, step in zip([PAIR, *steps], steps, strict=False):
        if step == PAIR:
            score += int(scheme.matrix.scores[query[row], target[column]])
        else:
            score -= scheme.gap_extend + scheme.gap_open * (step != previous)
        row, column = row + (step != QUERY_GAP), column + (step != TARGET_GAP)
        diagonals.add(column - row)
    return score, diagonals, row, column


@pytest.mark.parametrize("seed", SEEDS)
def test_a_band_has_the_best_alignment_on_its_diagonals(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(band, "BLOCK_CELLS", [1, 700, 1 << 26][seed % 3])
    rng, molecule, query, records = random_case(f"band {seed}", (1, 5, 16, 17, 40, 70), residues=50)
    scheme, strand = scheme_of(random_scoring(rng, molecule, tmp_path), molecule, query), 1
    if molecule == "dna":
        strand = rng.choice([1, -1])
    read = query if strand > 0 else other_strand(query)
    record = records[0][:20] + mutated(rng, read, read, 0.15) + records[-1][:20]
    symbols, target, found = encode(read).tolist(), encode(record).tolist(), empty_bands(1)[0]
    index = oasis.open_index(build(rng, tmp_path, [record], molecule), buffer_pool=rng.choice([None, 1]))
    with index._database.reading() as reader:
        aligner = BandAligner.of(reader, wave_of(query, scheme))
        for width in (1, 2, 15, 16, 17, 40, 1000):
            low = rng.randrange(len(record) // 4 + 1)
            first = rng.randint(-3, 23) - rng.randrange(width) if width < 1000 else -500
            score = align_band(aligner, band_of(low, len(record), range(first, first + width), strand), found)
            assert score == best_in_band(symbols, target[low:], scheme, range(first - low, first - low + width))
            if width == 1000:
                assert score == (smith_waterman(symbols, target[low:], scheme) or [0])[0]
            if not score:
                continue
            steps, column = aligner.steps[: aligner.step_count].tolist(), found[LOW] - START
            row = found[QUERY_LOW] if strand > 0 else len(query) - found[QUERY_HIGH]
            rescored, diagonals, rows, columns = followed(steps, symbols[row:], target[column:], scheme)
            assert (rescored, rows, columns) == (score, found[QUERY_HIGH] - found[QUERY_LOW], found[END] - found[LOW])
            taken = range(found[LOW_DIAGONAL] - found[LOW] + row, found[END_DIAGONAL] - found[LOW] + row)
            assert set(taken) == diagonals
            assert align_band(aligner, found.copy(), found) == score
            assert aligner.steps[: aligner.step_count].tolist() == steps


def hsps_in(bands, query, record, folder):
    """The score, start and end of each HSP that scores 40."""
    database, found = (
        oasis.open_index(build(random.Random(int(bands[0][SCORE])), folder, [record], "dna"))._database,
        [],
    )
    with database.reading() as reader:
        work, wave = Work(database, reader, threading.Event(), 1), wave_of(query, scheme_of({}, "dna", query))
        align_bands(work, wave, np.array(bands), BandRules(np.array([40]), True, 7), found.append)
    return sorted((hsp[SCORE], hsp[LOW] - START, hsp[END] - START) for hsp in np.concatenate(found))


def bases(seed, length):
    return "".join(random.Random(seed).choices("ACGT", k=length))


def test_a_band_widens_as_long_as_its_alignment_comes_near_its_edge(tmp_path):
    query = bases(1, 1000)
    record = "NN".join(query[start : start + 40] for start in range(0, 1000, 40))
    assert hsps_in([band_of(0, len(record), range(1))], query, record, tmp_path) == [(2000 - 24 * 9, 0, len(record))]


def test_a_band_widens_until_it_has_the_score_of_its_extension(tmp_path):
    query = bases(2, 200)
    record, whole = query[:100] + "N" * 30 + query[100:], (400 - 65, 0, 230)
    assert hsps_in([band_of(0, 230, range(1))], query, record, tmp_path) == [(200, 0, 100)]
    assert hsps_in([band_of(0, 230, range(1), score=whole[0])], query, record, tmp_path) == [whole]


def test_the_better_band_takes_the_text_and_the_other_keeps_what_is_left(tmp_path, monkeypatch):
    monkeypatch.setattr(band_hits, "_HSPS_PER_CALL", 1)
    record = bases(3, 300)
    weak = "".join("N" if number % 3 == 0 and 100 <= number < 200 else base for number, base in enumerate(record))
    query = weak[60:240] + "N" * 50 + record[90:210]
    bands = [band_of(60, 240, range(60, 61), score=200), band_of(90, 210, range(-140, -139), score=240)]
    assert hsps_in(bands * 2, query, record, tmp_path) == [(60, 60, 90), (60, 210, 240), (240, 90, 210)]


def test_a_band_that_is_too_long_for_its_query_is_aligned_in_parts(tmp_path):
    query = bases(4, 60)
    record = (query + "N" * 40) * 30
    assert len(record) > band.most_columns(len(query), len(record))
    found = hsps_in([band_of(0, len(record), range(len(record)))], query, record, tmp_path)
    assert found == [(120, start, start + 60) for start in range(0, len(record), 100)]
