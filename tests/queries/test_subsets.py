"""A subset answers as an index of just its records does, and filters apply before `top`."""

import io
import os
import random
import re
import tempfile
from pathlib import Path

import pytest

import indexer
import oasis
from oasis import InputError, OasisWarning, UsageError
from oasis.execution import runner
from tests.engines.cases import build, head, mutated, other_strand, random_case

SEEDS = range(int(os.environ.get("OASIS_TEST_SEEDS", 25)))
HEADERS = [
    "sp|P1|ONE_HUMAN First OS=Homo sapiens OX=9606 GN=A PE=1",
    "sp|P2|TWO_MOUSE Second OS=Mus musculus OX=10090",
    "UniRef90_P3 Third n=1 Tax=Escherichia coli (strain K12) TaxID=83333 RepID=X",
    "gi|4|ref|NP_4.1| Fourth\x01gi|5|ref|NP_5.1| The same",
    "old OX=12",
]
NODES = {1: 1, 2: 1, 562: 2, 83333: 562, 40674: 1, 9606: 40674, 10090: 40674, 7: 1, 8: 1}
NAMES = [
    (9606, "Homo sapiens"),
    (10090, "Mus musculus"),
    (2, "Bacteria"),
    (40674, "Mammalia"),
    (7, "Twin"),
    (8, "Twin"),
]


def text_of(hits, outfmt="6 std score sseq"):
    hits.write(stream := io.StringIO(), outfmt)
    return stream.getvalue()


@pytest.mark.kernels
@pytest.mark.filterwarnings("ignore::indexer.core.errors.OasisWarning")
@pytest.mark.parametrize("seed", SEEDS)
def test_the_rows_are_those_of_an_index_of_the_subset(seed, tmp_path):
    rng, molecule, query, records = random_case(seed, (9, 15, 24, 60), residues=4000)
    kept = sorted(rng.sample(range(len(records)), rng.choice([1, len(records) // 4 + 1, len(records) - 1])))
    (tmp_path / "kept.fasta").write_text("".join(f">{number}\n{records[number]}\n" for number in kept))
    indexer.build(tmp_path / "kept.fasta", tmp_path / "kept", molecule=molecule)
    whole, alone = oasis.open_index(build(rng, tmp_path, records, molecule)), oasis.open_index(tmp_path / "kept")
    others = sorted(set(range(len(records))) - set(kept))
    queries, top = [query, mutated(rng, query, "ACGT", 0.2), query[2:]], {"top": rng.choice([None, 1, 3])}
    calls = [
        ("search_many", queries, {"all_hits": rng.random() < 0.5, "order": rng.choice(["score", "evalue"])}),
        ("search_many", queries, {"mode": rng.choice(["blast", "fast"])}),
        ("match_many", queries, rng.choice([{}, {"mismatches": 2}, {"edits": 2}, {"best": True}])),
        ("motif_many", ["A-x(1,2)-[AT]"], {}),
        *[("amplify_many", [(query[:4], other_strand(query[5:9]))], {"circular": True})] * (molecule == "dna"),
    ]
    for method, given, options in calls:
        expected = text_of(getattr(alone, method)(given, **options, **top))
        for engine in ("tree", "scan", "astar"):
            subset = rng.choice([{"include_ids": kept}, {"exclude_ids": others}])
            assert text_of(getattr(whole, method)(given, engine=engine, **subset, **options, **top)) == expected


@pytest.mark.filterwarnings("ignore::indexer.core.errors.OasisWarning")
@pytest.mark.parametrize("seed", SEEDS)
def test_identity_and_coverage_apply_before_top(seed, tmp_path):
    rng, molecule, query, records = random_case(seed, (15, 24, 60), residues=3000)
    index, queries = oasis.open_index(build(rng, tmp_path, records, molecule)), [query, query[:-3], query[3:]]
    identity, coverage, top = rng.choice([0, 80, 100]), rng.choice([10, 50, 100]), rng.choice([None, 1, 3])
    ties = bool(top) and rng.random() < 0.5
    found = index.search_many(
        queries, min_score=1, min_identity=identity, min_coverage=coverage, top=top, keep_ties=ties
    )
    for (_, hits), (_, every) in zip(found.by_query(), index.search_many(queries, min_score=1).by_query(), strict=True):
        covering = [hit for hit in every if 100 * (hit.query_end - hit.query_start) >= coverage * hit.query_length]
        passing = [hit for hit in covering if 100 * hit.identities >= identity * hit.length]
        assert hits == head(passing, [hit.score for hit in passing], top, ties)


def test_a_small_subset_is_less_work():
    accounts, index = [], oasis.open_index(Path(__file__).parents[2] / "data" / "proteins.fasta")
    for subset in ({}, {"include_ids": ["D4FM25"]}):
        for method in (index.search, index.match):
            list(method("LSGGQKQRV", engine="scan", stats=accounts.append, **subset))
    whole_search, whole_match, own_search, own_match = (account["columns"] for account in accounts)
    assert 100 * own_search < whole_search and 100 * own_match < whole_match


@pytest.fixture
def index(tmp_path):
    (tmp_path / "in.fasta").write_text("".join(f">{header}\nMKWVTFISLL\n" for header in HEADERS))
    return oasis.open_index(tmp_path / "in.fasta")


@pytest.fixture
def taxonomy(tmp_path):
    (tmp_path / "nodes.dmp").write_text(
        "".join(f"{one}\t|\t{parent}\t|\tno rank\t|\n" for one, parent in NODES.items())
    )
    names = [(*pair, "scientific name") for pair in NAMES] + [(9606, "human", "genbank common name")]
    (tmp_path / "names.dmp").write_text("".join("{}\t|\t{}\t|\t\t|\t{}\t|\n".format(*row) for row in names))
    (tmp_path / "merged.dmp").write_text("12\t|\t9606\t|\n")
    return tmp_path


def numbers(index, **options):
    ids = [header.split()[0] for header in HEADERS]
    return [ids.index(hit.target_id) + 1 for hit in index.match("MKWVTF", **options)]


def test_ids_and_accessions(index, tmp_path):
    assert numbers(index, include_ids=["P2", "UniRef90_P3", "sp|P1|ONE_HUMAN", "NP_5.1"]) == [1, 2, 3, 4]
    (tmp_path / "ids").write_bytes(b'\xef\xbb\xbf# mine\r\n>P1 First\r\n\r\n"4", ONE_HUMAN\r\n')
    with pytest.warns(OasisWarning, match="lacks 1 of the ids, the first being 'ONE_HUMAN'"):
        assert numbers(index, exclude_ids=tmp_path / "ids") == [2, 3, 5]
    with pytest.raises(InputError, match="none of the ids, such as 'sp'"):
        numbers(index, include_ids=["sp"])
    with pytest.raises(UsageError, match="leave no record"):
        numbers(index, include_ids=["P1"], exclude_taxon=9606)


def test_taxa_from_headers(index):
    assert numbers(index, taxon="9606, 83333") == numbers(index, taxon=["homo sapiens", "Escherichia coli"]) == [1, 3]
    assert numbers(index, exclude_taxon=10090) == [1, 3, 4, 5]
    rows = text_of(index.match("MKWVTF"), "6 staxids sscinames").splitlines()
    assert rows[1:4] == ["10090\tMus musculus", "83333\tEscherichia coli (strain K12)", "N/A\tN/A"]
    for unknown in (2, 0, "Homo", 10**30):
        with pytest.raises(UsageError, match="no record has the taxon"):
            numbers(index, exclude_taxon=unknown)


def test_taxa_with_their_descendants(index, taxonomy):
    assert numbers(index, taxon="Mammalia", taxonomy=taxonomy) == [1, 2, 5]
    assert numbers(index, taxon=1, exclude_taxon="Human", taxonomy=taxonomy) == [2, 3]
    assert numbers(index, taxon=[12, "bacteria"], taxonomy=taxonomy) == [1, 3, 5]
    assert text_of(index.match("MKWVTF", taxonomy=taxonomy), "6 sscinames").endswith("N/A\nHomo sapiens\n")
    for taxon, message in {
        99: "no taxon 99",
        10**30: "no taxon",
        "Twin": r"one of 7 \(Twin\), 8",
        "Mus": "is named",
        7: "leave",
    }.items():
        with pytest.raises(UsageError, match=message):
            numbers(index, taxon=taxon, taxonomy=taxonomy)
    (taxonomy / "nodes.dmp").write_text("1\t|\t1\t|\n<html>\n")
    with pytest.raises(InputError, match=re.escape("nodes.dmp, line 2")):
        numbers(index, taxon=1, taxonomy=taxonomy)


def test_taxa_from_a_map_outlast_add_and_compact(tmp_path, index):
    (tmp_path / "a.fa").write_text(">sp|A|X title\nMKWVTF\n>b\nMKWVTF\n")
    (tmp_path / "c.fa").write_text(">c\nMKWVTF\n")
    (tmp_path / "map").write_text("accession\ttaxid\nA 7\nb\t8\nc,7\n")
    indexer.build(tmp_path / "a.fa", tmp_path / "plain")
    with pytest.raises(UsageError, match="has no taxa"):
        oasis.open_index(tmp_path / "plain").match("MK", taxon=7)
    indexer.build(tmp_path / "a.fa", tmp_path / "mapped", taxid_map=tmp_path / "map")
    indexer.add(tmp_path / "mapped", tmp_path / "c.fa", taxid_map=tmp_path / "map")
    indexer.compact(tmp_path / "mapped")
    mapped = oasis.open_index(tmp_path / "mapped")
    assert text_of(mapped.match("MKWVTF", taxon=7), "6 stitle staxids") == "sp|A|X title\t7\nc\t7\n"
    assert mapped.get("b") == [oasis.Record("b", "MKWVTF")]


def test_dbsize_scales_evalues(index):
    small, large = (next(index.search("MKWVTFISLL", dbsize=size)).evalue for size in (1000, 100_000))
    assert large == pytest.approx(100 * small)


@pytest.mark.parametrize("translate", [False, True])
@pytest.mark.parametrize("room", [True, False])
def test_much_work_goes_over_to_an_index_of_the_subset(tmp_path, monkeypatch, translate, room):
    rng = random.Random(1)
    records = ["".join(rng.choices("ACGT", k=rng.randint(20, 300))) for _ in range(60)]
    (tmp_path / "all.fa").write_text("".join(f">{number} é\n{one}\n" for number, one in enumerate(records)))
    (tmp_path / "taxa").write_text("".join(f"{number} {1 + number % 3}\n" for number in range(60)))
    indexer.build(
        tmp_path / "all.fa", tmp_path / "all", translate=translate, taxid_map=tmp_path / "taxa", shard_size=4000
    )
    queries = ["".join(rng.choices("ACDEGILKRST" if translate else "ACGT", k=15)) for _ in range(50)]

    def search(seconds_worth):
        monkeypatch.setattr(runner, "_SECONDS_WORTH_A_RESIDUE", seconds_worth)
        with oasis.open_index(tmp_path / "all") as index:
            text = text_of(index.search_many(queries, taxon=2, top=5), "6 std score sframe staxids stitle slen")
            return text, index._database._view[1].own_index

    monkeypatch.setattr(runner, "_WAVE_SECONDS", 1e-9)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path if room else tmp_path / "missing"))
    (plain, none), (text, extract) = search(1), search(0)
    assert (text, none, len(extract.included) == 0) == (plain, None, room)
    assert text.count("\n") == 250
    assert not list(tmp_path.glob("oasis-*"))
