"""Each kind of query enters its own search, in every form that a program may have it, and no other search."""

import json
import pickle

import pytest

import oasis
from indexer.reading.query import Query, WhollyNamed

FORWARD, REVERSE = "ACCAACCAACTTTCGATC", "CATCTTTAAGATGTTGAC"
COUNTS = [[0, 0, 9, 0], [9, 0, 0, 0], [0, 0, 0, 9], [9, 0, 0, 0]]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kinds")
    (folder / "dna.fasta").write_text(f">d\n{FORWARD}CCGATACCGTCAACATCTTAAAGATG\n")
    (folder / "protein.fasta").write_text(">p\nMKGATAWVTF\n")
    (folder / "motifs.txt").write_text(">gata one\n0 9 0 9\n0 0 0 0\n9 0 0 0\n0 0 9 0\n")
    (folder / "pairs.csv").write_text(f"name,forward,reverse\nan assay,{FORWARD},{REVERSE}\n")
    return folder


@pytest.fixture(scope="module")
def dna(folder):
    return oasis.open_index(folder / "dna.fasta")


def sites(hits):
    return [(hit.query_id, hit.target_start, hit.target_end) for hit in hits]


@pytest.mark.parametrize("form", [iter, list, dict, lambda read: pickle.loads(pickle.dumps(list(read)))])
def test_what_the_readers_give_may_be_held_in_any_form(folder, dna, form):
    assert sites(dna.motif_many(form(oasis.read_motifs(folder / "motifs.txt", "dna")), min_score=7)) == [
        ("gata", 20, 24)
    ]
    assert sites(dna.amplify_many(form(oasis.read_pairs(folder / "pairs.csv")))) == [("an assay", 0, 44)]


def test_they_may_be_renamed(folder, dna):
    ((_, matrix),) = oasis.read_motifs(folder / "motifs.txt", "dna")
    assert sites(dna.motif_many({"other": matrix}, min_score=7)) == [("other", 20, 24)]


def test_what_release_1_1_0_pickled_is_still_searched(dna):
    matrix = Query("gata one", json.dumps({"counts": COUNTS, "background": [0.25] * 4}))
    assert sites(dna.motif_many([matrix], min_score=7)) == [("gata", 20, 24)]
    assert sites(dna.motif_many([WhollyNamed("a b", "G-A-T-A")])) == [("a b", 20, 24)]
    assert sites(dna.amplify_many([WhollyNamed("an assay", f"{FORWARD} {REVERSE}")])) == [("an assay", 0, 44)]


def test_a_query_for_another_search_or_molecule_is_refused(folder, dna):
    motifs, pairs = list(oasis.read_motifs(folder / "motifs.txt", "dna")), list(oasis.read_pairs(folder / "pairs.csv"))
    for search, queries, message in [
        (oasis.open_index(folder / "protein.fasta").motif_many, motifs, "read for an index of dna"),
        (dna.amplify_many, oasis.read_queries(folder / "dna.fasta", "dna"), "amplify needs two primers"),
        (dna.amplify_many, motifs, "give it to motif_many"),
        (dna.match_many, motifs, "give it to motif_many"),
        (dna.motif_many, pairs, "give it to amplify_many"),
        (dna.search_many, pairs, "give it to amplify_many"),
    ]:
        with pytest.raises(oasis.InputError, match=message):
            list(search(queries))
