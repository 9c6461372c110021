"""Guides, circles, enzymes and primer pairs give the sites of brute force."""

import itertools
import os
import random

import pytest

import oasis
from indexer.core.alphabet import BASES
from oasis.engines.match import pcr
from oasis.engines.match.reference import sites_by_edits, sites_by_mismatches
from oasis.queries.options import ENZYMES
from oasis.results import ranking
from tests.engines.cases import build, head, mutated, other_strand, random_case, random_records, random_step

pytestmark = [pytest.mark.kernels, pytest.mark.filterwarnings("ignore::indexer.core.errors.OasisWarning")]
SEEDS = range(int(os.environ.get("OASIS_TEST_SEEDS", 40)))


def pairs_up(letter, other):
    return other != "N" and other in letter + BASES[letter]


def sites_of(query, record, limit, intact=(), max_gaps=0, circular=False):
    """The differences, start, strand and end of each. A circle is unrolled, and one turn in its middle is kept."""
    turns = 2 + 4 * (len(query) + limit) // len(record) if circular else 0
    text, limit = record * (2 * turns + 1), min(limit, len(query) - 1)
    for strand, target in (("+", text), ("-", other_strand(text))):
        rules = (query, target, pairs_up, limit, intact)
        for differences, start, end, _ in sites_by_edits(*rules, max_gaps) if max_gaps else sites_by_mismatches(*rules):
            start, end = (start, end) if strand == "+" else (len(text) - end, len(text) - start)
            if start // len(record) == turns and end - start <= len(record):
                yield differences, start % len(record), strand, start % len(record) + end - start


def opened(rng, folder, records, molecule="dna"):
    return oasis.open_index(build(rng, folder, records, molecule, random_step(rng)), buffer_pool=rng.choice([None, 0]))


@pytest.mark.parametrize("seed", SEEDS)
def test_guides(seed, tmp_path):
    rng = random.Random(seed)
    letters, pam, side = rng.choice(["ACGT", "AG", "ACGT" * 5 + "N"]), rng.choice(["", "NGG", "TV"]), rng.choice([3, 5])
    guide = "".join(rng.choices(letters, k=rng.choice([6, 9, 14])))
    whole, lead = (guide + pam, 0) if side == 3 else (pam + guide, len(pam))
    planted = "".join(rng.choice(BASES[code]) for code in whole)
    records = [
        record[(cut := rng.randrange(len(record))) :] + record[:cut]
        for record in random_records(rng, "dna", letters, planted, 150)
    ]
    records += [planted[4:] + "".join(rng.choices(letters, k=rng.choice([0, 70]))) + planted[:4], planted]
    ranges, positions = rng.choice([(None, []), ("1-2,4", [0, 1, 3]), ("-3-", range(len(guide) - 3, len(guide)))])
    intact = {lead + position for position in positions} | set(range(len(whole))) - set(range(lead, lead + len(guide)))
    limit, gaps, circular = rng.randint(0, 3), rng.choice([None, 0, 1, 2, 10]), rng.random() < 0.5
    options = {"mismatches": limit} if gaps is None else {"edits": limit, "max_gaps": gaps}
    options |= {"intact": ranges, "circular": circular, **({"pam": pam, "pam_side": side} if pam else {})}
    expected = sorted(
        (differences, number, *place)
        for number, record in enumerate(records)
        for differences, *place in sites_of(whole, record, limit, intact, min(gaps or 0, limit), circular)
    )
    index = opened(rng, tmp_path, records)
    for engine, top in itertools.product(("tree", "scan"), (None, 3)):
        hits = list(index.match(guide, engine=engine, top=top, **options))
        found = [(hit.differences, int(hit.target_id), hit.target_start, hit.strand, hit.target_end) for hit in hits]
        assert found == expected[:top], options
        for hit in hits:
            part = (records[int(hit.target_id)] * 2)[hit.target_start : hit.target_end]
            assert hit.aligned_target.replace("-", "") == (part if hit.strand == "+" else other_strand(part))
            assert hit.aligned_query.replace("-", "") == whole
            assert not intact & set(hit.difference_positions) and hit.gaps <= (gaps or 0)
    counts = [sum(row[0] == differences for row in expected) for differences in range(limit + 1)]
    assert list(index.match(guide, **options).summary()) == [("query", counts)]


def test_a_site_with_an_intact_pam_is_not_lost_behind_a_better_one_without(tmp_path):
    index = opened(random.Random(0), tmp_path, ["TTTCTGACCTGACAGTCAGAGAAGGATTT"])
    [free] = index.match("CTGACCTGACAGTCAGAGAANGG", edits=3)
    [bound] = index.match("CTGACCTGACAGTCAGAGAA", pam="NGG", edits=3)
    assert (free.target_end, free.difference_positions, bound.target_end, bound.gaps) == (26, (22,), 25, 1)


@pytest.mark.parametrize("seed", SEEDS)
def test_enzymes(seed, tmp_path):
    rng, _, query, records = random_case(seed, [1, 2, 4], "protein")
    records += ["".join(rng.choices(["K", "R", "P", "D", "E", "M", "F", query], k=5)) for _ in range(60)]
    enzyme, ends = rng.choice(list(ENZYMES)), rng.choice([1, 2])
    after, unless, before = ENZYMES[enzyme]

    def cleaved(record, at):
        return at in (0, len(record)) or record[at] in before or (record[at - 1] in after and record[at] not in unless)

    def is_wanted(hit):
        record, start = records[int(hit.target_id)], hit.target_start
        assert (hit.before, hit.after) == (record[max(start - 2, 0) : start], record[hit.target_end :][:2])
        return (cleaved(record, start) or record[:start] == "M") + cleaved(record, hit.target_end) >= ends

    index, options = opened(rng, tmp_path, records, "protein"), {rng.choice(["mismatches", "edits"]): 1, "flank": 2}
    expected = [(hit.target_id, hit.target_start) for hit in index.match(query, **options) if is_wanted(hit)]
    for top in (None, 4):
        hits = index.match(query, enzyme=enzyme, cleaved_ends=ends, top=top, **options)
        assert [(hit.target_id, hit.target_start) for hit in hits] == expected[:top]


def products_of(oligos, number, record, options):
    limit, circular = options["mismatches"], options["circular"]

    def sites(role, intact_end):
        intact = range(len(oligos[role]) - intact_end, len(oligos[role]))
        found = list(sites_of(oligos[role], record, limit, intact, 0, circular))
        turns = (0, len(record)) if circular else (0,)
        return [
            (role, wrong, start + turn, strand, end + turn) for wrong, start, strand, end in found for turn in turns
        ]

    primers = sites(0, options["intact_end"]) + sites(1, options["intact_end"]) * (oligos[0] != oligos[1])
    for left, right in itertools.product(primers, repeat=2):
        (start, inner), (facing, end) = left[2::2], right[2::2]
        fits = options["min_product"] <= end - start <= min(options["max_product"], len(record))
        if (left[3], right[3]) == ("+", "-") and start < min(facing, len(record)) and inner < end and fits:
            first, last = (right, left) if left[0] > right[0] else (left, right)
            binds = any(start <= low and high <= end for _, _, low, _, high in sites(2, 0)) if oligos[2:] else None
            primers_used = "/".join(("forward", "reverse")[role] for role in (first[0], last[0]))
            yield left[1] + right[1], number, start, first[3], end, primers_used, first[1], last[1], binds


@pytest.mark.parametrize("seed", SEEDS)
def test_primer_pairs(seed, tmp_path, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(pcr, "_PRODUCTS_AT_ONCE", rng.choice([2, 1000]))
    monkeypatch.setattr(ranking, "CAPACITY", rng.choice([5, 1 << 19]))
    oligos = ["".join(rng.choices("ACGT" * 4 + "R", k=rng.choice([5, 7]))) for _ in range(3)]
    pairs = [tuple(oligos), tuple(oligos[:2]), (oligos[2], oligos[2]), (oligos[1], oligos[2], oligos[0])]
    parts = [*oligos, *map(other_strand, oligos), "ACGTTGCA", "T"]
    records = [
        mutated(rng, "".join(rng.choices(parts, k=rng.choice([2, 12]))).replace("R", "A"), "ACGT", 0.05)
        for _ in range(5)
    ]
    options = {"mismatches": rng.randint(0, 1), "intact_end": rng.choice([0, 2]), "circular": rng.random() < 0.5}
    options |= {"min_product": rng.choice([1, 15]), "max_product": rng.choice([30, 4000])}
    index, top = opened(rng, tmp_path, records), rng.choice([None, None, 2])
    hits = index.amplify_many(pairs * 3, engine=rng.choice(["tree", "scan"]), top=top, keep_ties=bool(top), **options)
    for pair, (_, own) in zip(pairs * 3, hits.by_query(), strict=True):
        rows = sorted(
            row for number, record in enumerate(records) for row in products_of(pair, number, record, options)
        )
        found = [
            (
                *(hit.forward_differences + hit.reverse_differences, int(hit.target_id), hit.target_start, hit.strand),
                *(hit.target_end, hit.primers, hit.forward_differences, hit.reverse_differences, hit.probe_binds),
            )
            for hit in own
        ]
        assert [row[:5] for row in found] == sorted(row[:5] for row in found)
        assert sorted(found) == head(rows, [row[0] for row in rows], top, True)
        for hit in own:
            part = (records[int(hit.target_id)] * 2)[hit.target_start : hit.target_end]
            assert hit.aligned_target == (part if hit.strand == "+" else other_strand(part))
