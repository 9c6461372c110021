"""Each stage against its plain reference, and the textbook's examples."""

import random

import numpy as np
import pytest

import oasis
from indexer.core.alphabet import SYMBOLS, code, decode, encode
from indexer.core.arrays import Bytes, Int64s
from indexer.core.errors import UsageError
from indexer.jit import kernel
from indexer.reading import Query
from oasis.align.columns import load_profile
from oasis.engines.blast import doublet_profile, words
from oasis.engines.blast.doublet_profile import DoubletProfile
from oasis.engines.blast.protein_seeds import Seeder
from oasis.engines.blast.screen import DiagonalScreen
from oasis.engines.blast.segments import BORDER, Segment
from oasis.engines.blast.settings import settings_for
from oasis.engines.blast.ungapped import MARGIN, ScoreRows, extend_ungapped
from oasis.engines.blast.xdrop import GappedExtender, Gaps, extend_gapped
from oasis.queries.options import SearchOptions
from oasis.queries.wave import Scoring, Wave
from oasis.reading.block import QueryBlock
from oasis.scoring.matrices import RESIDUES, load_matrix
from oasis.scoring.statistics import statistics_for
from oasis.storage.reader import select
from tests.engines.blast import reference
from tests.engines.cases import build, mutated, random_case, scheme_of

pytestmark = pytest.mark.kernels

BLOSUM62 = load_matrix("BLOSUM62", "protein").scores


@kernel
def ungapped_score(rows: ScoreRows, text: Bytes, column: int, position: int) -> int:
    return extend_ungapped(rows, text, column, position, 1)[0]


@kernel
def gapped_extension(
    extender: GappedExtender, gaps: Gaps, place: int, position: int, direction: int, out: Int64s
) -> None:
    out[0], out[1], out[2] = extend_gapped(extender, gaps, place, position, direction)


def settings_of(scheme, length, **options):
    return settings_for(SearchOptions(mode="blast", **options), statistics_for(scheme, 10**6, 10**3), length)


def scores_of(query, scheme):
    return np.ascontiguousarray(scheme.matrix.scores[encode(query)].T)


def seeder_of(segment, query, scheme, settings, least, masked=None):
    symbols, scores = encode(query), scheme.matrix.scores
    masked = np.zeros(len(query), np.bool_) if masked is None else masked
    table = words.Words.of(symbols, masked, scores, settings.word_size, settings.threshold)
    rows = ScoreRows.of(symbols, scores, settings.xdrop_ungap, settings.doublets)
    return Seeder.of(segment, table, rows, settings.window_size, least)


def segment_of(records):
    text = np.concatenate([np.append(encode(record), np.uint8(0)) for record in records])
    segment = Segment(np.pad(text, BORDER))
    segment.columns = len(text)
    return segment, BORDER + np.cumsum([0] + [len(record) + 1 for record in records])


def seeds_in(seeder, ranges):
    """The column, position, length and score of each."""
    found = [seed for seeds in seeder.seeds(ranges) for seed in seeds.tolist()]
    return [(low + BORDER, position, end - low, score) for _, _, low, end, position, score in found]


def neighbours(word, threshold):
    keys, _ = words.neighbourhoods(encode(word), np.array([0]), BLOSUM62, len(word), threshold)
    return sorted(decode(np.array([key >> 5 * k & 31 for k in range(len(word))], np.uint8)) for key in keys)


def test_rgd_has_17_neighbours():
    table = "RGD KGD QGD RGE EGD HGD NGD RGN AGD MGD RAD RGQ RGS RND RSD SGD TGD"
    assert neighbours("RGD", 11) == sorted(table.split())


@pytest.mark.parametrize(("word", "threshold"), [("AAA", 13), ("WW", 1), ("CBU", 12), ("LI", 6), ("W*W", 19)])
def test_pruning_loses_no_neighbour(word, threshold):
    symbols, scores = encode(word).tolist(), BLOSUM62.tolist()
    near = [w for w in reference.all_words(len(word)) if reference.is_hit(symbols, w, scores, "protein", threshold)]
    assert neighbours(word, threshold) == sorted({word, *(decode(np.array(w, np.uint8)) for w in near)})


def test_too_many_neighbours_are_refused(monkeypatch):
    monkeypatch.setattr(words, "MOST_WORDS", 1000)
    with pytest.raises(UsageError, match="--threshold 1 "):
        words.Words.of(encode("WCHWCH"), np.zeros(6, np.bool_), BLOSUM62, 3, 1)


@pytest.mark.parametrize(("xdrop", "score"), [(1, 6), (2, 6), (3, 9), (5, 9)])
def test_the_quick_brown_fox(xdrop, score):
    query, target = encode("THEQUICKBROWNFOXJUMPSOVERTHELAZYDOG"), encode("THEQUIETBROWNCATPURRSWHENSHESEESHIM")
    rows = ScoreRows.of(query, 2 * np.eye(SYMBOLS, dtype=np.int32) - 1, xdrop, False)
    assert ungapped_score(rows, np.pad(target, MARGIN), MARGIN, 0) == score


@pytest.mark.parametrize(
    ("molecule", "length", "expected"),
    [
        ("protein", 30, (3, 11, 40, 16, 38, 64, 41)),
        ("protein", 29, (2, 16, 15, 15, 35, 58, 41)),
        ("dna", 50, (11, 0, 0, 22, 33, 110, 28)),
        ("dna", 49, (7, 0, 0, 11, 15, 50, 13)),
    ],
)
def test_defaults_are_those_of_blast(molecule, length, expected):
    assert settings_of(scheme_of({}, molecule, "A" * length), length)[:7] == expected


def test_semi_gapped_opening_cost_is_that_of_the_paper():
    assert settings_of(scheme_of({}, "protein", "A" * 99), 99).semi_gapped_open == 7


@pytest.mark.parametrize("seed", range(40))
def test_seeds_equal_reference(seed):
    rng, molecule, query, records = random_case(seed, lengths=(1, 3, 12, 40, 70), molecule="protein", residues=400)
    size = rng.choice([2, 3, 3, 4])
    scheme = scheme_of({}, molecule, query)
    options = {"word_size": size, "window_size": rng.choice([0, size + 3, 40]), "doublets": rng.random() < 0.3}
    settings = settings_of(scheme, len(query), **options, xdrop_ungap=rng.choice([1, 7, 20]))
    masked, least = np.array([rng.random() < 0.03 for _ in query]), rng.choice([1, 12, 30])
    segment, starts = segment_of(records)
    seeder = seeder_of(segment, query, scheme, settings, least, masked)
    expected = [
        (start + found.target_start, *found[1:])
        for start, record in zip(starts, records, strict=False)
        for found in reference.seeds(encode(query).tolist(), masked, encode(record).tolist(), scheme, settings, least)
    ]
    assert seeds_in(seeder, np.array([[BORDER, starts[-1]]])) == expected


def test_seeding_resumes_where_it_stopped():
    query, scheme = "A" * 60, scheme_of({}, "protein", "A" * 60)
    settings, (segment, starts) = settings_of(scheme, 60), segment_of(["A" * 20_000])
    found = seeds_in(seeder_of(segment, query, scheme, settings, 1), np.array([[BORDER, starts[-1]]]))
    diagonals, shortest = [column - BORDER - position for column, position, *_ in found], 2 * settings.word_size
    assert [diagonal for diagonal in diagonals if diagonal < 0] == list(range(-1, shortest - 61, -1))
    assert [diagonal for diagonal in diagonals if diagonal >= 0] == list(range(20_001 - shortest))


@pytest.mark.parametrize("length", [9, 29, 30, 61, 62, 125, 126, 127, 128, 189, 250, 300, 380, 440, 509, 510, 1100])
def test_the_screen_changes_no_seed(length, monkeypatch):
    monkeypatch.setattr(doublet_profile, "_LEAST_NATS", 0.1)
    rng, letters = random.Random(length), RESIDUES["protein"] * 9 + "XBU"
    query = "".join(rng.choices(letters, k=length))
    records = []
    for _ in range(400):
        start = rng.choice([0, max(length - 8, 0), rng.randrange(length)])
        part = mutated(rng, query[start : start + rng.randint(5, 30)], letters, 0.2)
        records.append(
            "".join(rng.choices(letters, k=rng.choice([0, 1, 300]))) + part + rng.choice(["", "D", "P" * 99])
        )
    scheme = scheme_of({}, "protein", query)
    settings = settings_of(scheme, length, window_size=rng.choice([0, 40]))
    scores, (segment, starts) = scores_of(query, scheme), segment_of([*records, query])
    for least in (36, 41, 58, 200):
        seeder = seeder_of(segment, query, scheme, settings, least)
        ranges = DiagonalScreen.of(segment, DoubletProfile.of(scores, length, least)).ranges_to_seed(lambda: None)
        assert seeds_in(seeder, ranges) == seeds_in(seeder, np.array([[BORDER, starts[-1]]]))
    assert np.diff(ranges).sum() < segment.columns / 4


def test_the_screen_is_left_out_where_it_cannot_help():
    symbols = encode(RESIDUES["protein"] * 3)
    scores = scores_of(decode(symbols), scheme_of({}, "protein", symbols))
    assert DoubletProfile.of(scores, 60, 41) is not None
    assert DoubletProfile.of(scores, 60, 12) is None
    assert DoubletProfile.of(scores * 10, 60, 410) is None


@pytest.mark.parametrize("seed", range(24))
def test_gapped_extension_equals_reference(seed, tmp_path):
    rng, molecule, query, records = random_case(seed, lengths=(1, 15, 16, 17, 33, 64, 90), residues=300)
    scheme, symbols, out = scheme_of({}, molecule, query), encode(query).tolist(), np.empty(3, np.int64)
    records = [mutated(rng, query, query, 0.1) * 2, *records]
    with (
        oasis.open_index(build(rng, tmp_path, records, molecule), buffer_pool=rng.choice([None, 1])) as index,
        index._database.reading() as reader,
    ):
        block = QueryBlock.of([Query("query", query)])
        extender = GappedExtender.of(reader, Wave.of(Scoring.local((scheme,), (1,)), block, np.zeros(1, np.int64)))
        load_profile(extender.profile, 0)
        select(reader, 0, 0)
        target = encode(records[0]).tolist()
        for _ in range(25):
            costs, direction = (rng.choice([0, 3, 11]), rng.choice([1, 1, 2])), rng.choice([1, -1])
            rules = costs, rng.choice([1, 1, 4, 10]), rng.random() < 0.5, rng.choice([1, 9, 38, 200])
            i = rng.randrange(len(query))
            j = rng.choice([min(i, len(target) - 1), rng.randrange(len(target))])
            gapped_extension(extender, Gaps.of(len(query), *rules), reader.start + j, i, direction, out)
            expected = reference.gapped(symbols[i::direction], target[j::direction], scheme.matrix.scores, *rules)
            assert tuple(out) == expected


def test_restricted_insertion_forbids_adjacent_gaps():
    scores = np.where(np.eye(SYMBOLS), 5, -30)
    query, target = [code(letter) for letter in "ACDWEFG"], [code(letter) for letter in "ACDYEFG"]
    assert reference.gapped(query, target, scores, (1, 1), 1, False, 20) == (26, 7, 7)
    assert reference.gapped(query, target, scores, (1, 1), 1, True, 20) == (15, 3, 3)
