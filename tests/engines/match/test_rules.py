"""Guides, circles and enzymes give the sites of brute force."""

import itertools
import os
import random

import pytest

import oasis
from indexer.core.alphabet import BASES
from oasis.engines.match.reference import sites_by_edits, sites_by_mismatches
from oasis.queries.options import ENZYMES
from tests.engines.cases import build, mutated, other_strand, random_records, random_step, row_of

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
    rng = random.Random(seed)
    query = "".join(rng.choices("KRPDEMFAG", k=rng.choice([2, 4, 7])))
    parts = [*"KRPDEMF", query, query]
    records = [mutated(rng, "".join(rng.choices(parts, k=5)), "KRPDE", 0.1) or "K" for _ in range(15)]
    enzyme, ends = rng.choice(list(ENZYMES)), rng.choice([1, 2])
    after, unless, before = ENZYMES[enzyme]
    limit, gaps, intact = min(rng.randint(1, 3), len(query) - 1), rng.choice([0, 1, 10]), rng.choice([(), (), (0,)])

    def cleaved(record, at):
        return at in (0, len(record)) or record[at] in before or (record[at - 1] in after and record[at] not in unless)

    def sites(record):
        def may_span(start, end):
            return (cleaved(record, start) or record[:start] == "M") + cleaved(record, end) >= ends

        rules = query, record, str.__eq__, limit, intact
        if gaps:
            return sites_by_edits(*rules, gaps, may_span)
        return [site for site in sites_by_mismatches(*rules) if may_span(site.start, site.end)]

    expected = sorted((site[0], number, *site[1:]) for number, record in enumerate(records) for site in sites(record))
    index = opened(rng, tmp_path, records, "protein")
    options = {"edits": limit, "max_gaps": gaps, "enzyme": enzyme, "cleaved_ends": ends, "flank": 2}
    for top in (None, 4):
        hits = list(index.match(query, top=top, intact="1" if intact else None, **options))
        found = [
            (hit.differences, int(hit.target_id), hit.target_start, hit.target_end, row_of(hit).steps) for hit in hits
        ]
        assert found == [(*row[:4], row[4].decode()) for row in expected[:top]]
        for hit in hits:
            record, start = records[int(hit.target_id)], hit.target_start
            assert (hit.before, hit.after) == (record[max(start - 2, 0) : start], record[hit.target_end :][:2])


def test_a_peptide_is_not_lost_behind_a_better_alignment_that_the_enzyme_cannot_cut_out(tmp_path):
    index = opened(random.Random(0), tmp_path, ["MLLKAAAGGSSKLL"], "protein")
    [hit] = index.match("AAGGSSK", edits=1, enzyme="trypsin")
    assert (hit.target_start, hit.target_end, hit.aligned_query, hit.difference_positions) == (4, 12, "-AAGGSSK", (0,))


def test_a_start_has_one_site_even_if_another_ends_between_its_variants(tmp_path):
    hits = opened(random.Random(0), tmp_path, ["TCTCAACTATCCATA"]).match(
        "CTATATCCAA", edits=4, max_gaps=2, strand="plus"
    )
    assert sorted((hit.target_start + 1, hit.target_end) for hit in hits) == [(4, 13), (7, 14)]


GUIDE = "GTCACCTCCAATGACTAGGG"


@pytest.mark.parametrize("edits", [0, 1])
@pytest.mark.parametrize("side", [3, 5])
@pytest.mark.parametrize("pam", [["NGG", "naa", "AGG"], "NGG,NAA"])
def test_a_site_may_have_any_of_several_pams_but_no_mixture_of_them(pam, side, edits, tmp_path):
    sites = [GUIDE + own if side == 3 else own + GUIDE for own in ("AGG", "CAG", "TAA", "CGA")]
    index = opened(random.Random(0), tmp_path, [f"CCC{site}CCC" for site in [*sites, *map(other_strand, sites)]])
    columns = index.match(GUIDE, pam=pam, pam_side=side, edits=edits).columns("target_id", "pam", "differences")
    exact = [(target, own) for target, own, differences in zip(*columns.values(), strict=True) if not differences]
    assert exact == [("0", "AGG"), ("2", "TAA"), ("4", "AGG"), ("6", "TAA")]
    assert all(own[1:] in ("GG", "AA") for own in columns["pam"])


def test_pams_of_different_lengths_are_refused_with_the_cure(tmp_path):
    with pytest.raises(oasis.UsageError, match="give NG as NGN"):
        opened(random.Random(0), tmp_path, [GUIDE]).match(GUIDE, pam=["NG", "GAA"])


@pytest.mark.parametrize(
    ("guide", "options", "warns"),
    [
        (GUIDE + "TGG", {"pam": "NGG"}, True),
        (GUIDE[:17] + "NNN", {"pam": "NGG"}, True),
        (GUIDE + "TAG", {"pam": "NGG,NAG"}, True),
        ("tttc" + GUIDE, {"pam": "TTTV", "pam_side": 5}, True),
        (GUIDE, {"pam": "NGG"}, False),
        (GUIDE + "TGA", {"pam": "NGG"}, False),
        ("GG", {"pam": "NGG"}, False),
    ],
)
def test_a_guide_that_seems_to_include_its_pam_is_warned_of(guide, options, warns, tmp_path, recwarn):
    list(opened(random.Random(0), tmp_path, [GUIDE]).match_many([guide] * 3, **options))
    assert sum("include its PAM" in str(warning.message) for warning in recwarn) == warns


def test_a_long_query_across_an_origin(tmp_path):
    rng = random.Random(0)
    circle = "".join(rng.choices("ACGT", k=16_500))
    query = circle[9000:12000] + circle[12001:] + circle[:8500]
    [hit] = opened(rng, tmp_path, [circle]).match(other_strand(query), edits=2, circular=True)
    assert (hit.target_start, hit.target_end, hit.strand, hit.gaps) == (9000, 25_000, "-", 1)
