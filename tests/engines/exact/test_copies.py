"""`all_copies` gives each copy of a repeat, whether the query has several or the target does."""

import itertools
import os
import random

import pytest

import oasis
from indexer.core.alphabet import encode
from oasis.align.reference import all_copies, smith_waterman
from oasis.results import ranking
from tests.engines.cases import Row, build, head, mutated, other_strand, random_letters, row_of, scheme_of

pytestmark = [pytest.mark.kernels, pytest.mark.filterwarnings("ignore::indexer.core.errors.OasisWarning")]
SEEDS = range(int(os.environ.get("OASIS_TEST_SEEDS", 12)))


def with_repeats(rng, unit, letters):
    noise = ["".join(rng.choices(letters, k=rng.choice([0, 2, 9]))) for _ in range(rng.randint(1, 3))]
    return "".join(mutated(rng, unit, letters, rng.choice([0, 0.2])) + between for between in noise)


def reference_rows(records, query, scheme, cutoff):
    rows = []
    for (number, record), strand in itertools.product(enumerate(records), "+-" if scheme.molecule == "dna" else "+"):
        letters = encode(query if strand == "+" else other_strand(query)).tolist()
        for score, start, end, *span, steps in all_copies(letters, encode(record).tolist(), scheme, cutoff):
            if strand == "-":
                start, end, steps = len(query) - end, len(query) - start, steps[::-1]
            rows.append(Row(number, score, strand, start, end, *span, steps.decode()))
    return sorted(rows, key=lambda row: (-row.score, row.target, row.target_start, row.strand, row.target_end, row[3]))


@pytest.mark.parametrize("seed", SEEDS)
def test_copies_are_those_of_the_reference(seed, tmp_path, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(ranking, "CAPACITY", rng.choice([3, 1000]))
    letters = random_letters(rng, molecule := rng.choice(["dna", "protein"]))
    unit = "".join(rng.choices(letters, k=rng.choice([3, 9])))
    query, *records = (with_repeats(rng, unit, letters) for _ in range(4))
    cutoff = rng.choice([4, 6]) if molecule == "dna" else rng.choice([16, 25])
    rows = reference_rows(records, query, scheme_of({}, molecule, query), cutoff)
    index = oasis.open_index(build(rng, tmp_path, records, molecule))
    for engine, top in itertools.product(["tree", "scan", "astar"], [None, 3]):
        hits = index.search(query, all_copies=True, min_score=cutoff, top=top, engine=engine)
        assert list(map(row_of, hits)) == head(rows, [row.score for row in rows], top, False)


@pytest.mark.parametrize("seed", range(3))
def test_the_reference_takes_the_best_of_all_ranges_that_are_free(seed):
    query, target = (encode("".join(random.Random(f"{seed}{own}").choices("AT", k=7))).tolist() for own in "qt")
    scheme, ranges = scheme_of({}, "dna", "A" * 7), [range(*ends) for ends in itertools.combinations(range(8), 2)]
    free = {
        (rows, columns): best.score
        for rows, columns in itertools.product(ranges, repeat=2)
        if (best := smith_waterman(query[rows.start : rows.stop], target[columns.start : columns.stop], scheme))
    }
    for copy in all_copies(query, target, scheme, 1):
        rows, columns = range(copy.query_start, copy.query_end), range(copy.target_start, copy.target_end)
        assert copy.score == free[rows, columns] == max(free.values())
        free = {own: score for own, score in free.items() if not ({*own[0]} & {*rows} and {*own[1]} & {*columns})}
    assert not free


@pytest.mark.parametrize("mode", ["exact", "fast", "blast"])
@pytest.mark.parametrize("kind", ["protein", "dna", "translated"])
@pytest.mark.usefixtures("always_seeded")
def test_every_mode_finds_each_copy_in_the_query(kind, mode, tmp_path):
    rng = random.Random(0)
    codons = dict(
        zip("MKWVTFISLD", ["ATG", "AAA", "TGG", "GTA", "ACC", "TTT", "ATT", "TCC", "CTT", "GAT"], strict=True)
    )
    protein = "".join(rng.choices(list(codons), k=40))
    gene = "".join(map(codons.get, protein))
    unit, spacer = (protein, "P" * 30) if kind == "protein" else (gene, "C" * 90)
    index = oasis.open_index(
        build(rng, tmp_path, [gene if kind == "dna" else protein], "dna" if kind == "dna" else "protein")
    )
    options = {"mode": mode, "translate": kind == "translated", "evalue": 1e-10}
    starts = [hit.query_start for hit in index.search(spacer.join([unit] * 3), all_copies=True, **options)]
    assert starts == [copy * len(unit + spacer) for copy in range(3)]
    assert len(list(index.search(spacer.join([unit] * 3), all_hits=True, **options))) == 1


def test_all_copies_and_only_the_best_hit_are_refused_together(tmp_path):
    index = oasis.open_index(build(random.Random(0), tmp_path, ["MKWVTF"], "protein"))
    with pytest.raises(oasis.UsageError, match="--all-copies and --no-all-hits"):
        index.search("MKWVTF", all_copies=True, all_hits=False)


@pytest.mark.parametrize("mode", ["fast", "blast"])
def test_copies_side_by_side_in_a_long_query_of_dna_are_reported_whole(mode, tmp_path):
    rng = random.Random(1)
    gene, before, after = ("".join(rng.choices("ACGT", k=length)) for length in (900, 20_000, 20_000))
    # Each copy's alignment runs on into the next, as the gene ends with its own first bases.
    index = oasis.open_index(build(rng, tmp_path, [gene + gene[:5]], "dna"))
    hits = index.search(before + gene * 3 + gene[:5] + after, mode=mode, all_copies=True, evalue=1e-50)
    assert [(hit.query_start, hit.query_end) for hit in hits] == [
        (start, start + 905) for start in (20_000, 20_900, 21_800)
    ]
