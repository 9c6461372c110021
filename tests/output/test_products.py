"""A probe's differences show wherever differences do."""

import io
import json
import pickle

import pytest
from Bio.Seq import reverse_complement

import indexer
import oasis

FORWARD, PROBE, REVERSE = "AACGCGGTGCAAATTTAGAT", "TGAAAAGAAGACAGATGGGCTTTA", "GGGCTTACGGCCTCAGCTCTCT"
SLIPPED = "TGAAAAGAAGACAGATGAGCTTTA"
ASSAY = FORWARD, REVERSE, PROBE


def target(forward=FORWARD, probe=PROBE, reverse=REVERSE):
    return f"GTGGG{forward}CATGTTCGCT{probe}GAGGAACACT{reverse_complement(reverse)}GATAT"


TARGETS = {
    "perfect": target(),
    "slip": target(probe=SLIPPED),
    "minus": reverse_complement(target(probe=reverse_complement(SLIPPED))),
    "all": target("T" + FORWARD[1:], SLIPPED, "T" + REVERSE[1:]),
    "dark": target(probe="C" * 24),
    "gap": target(probe=PROBE[:11] + PROBE[12:]),
}


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = tmp_path_factory.mktemp("products")
    for name, bases in TARGETS.items():
        (folder / name).write_text(f">{name}\n{bases}\n")
    indexer.build([folder / name for name in TARGETS], folder / "index")
    with oasis.open_index(folder / "index") as opened:
        yield opened


def text(hits, outfmt):
    hits.write(stream := io.StringIO(), outfmt)
    return stream.getvalue()


def test_the_fields_and_the_attributes(index):
    expected = {"perfect": (0, 0), "slip": (1, 1), "minus": (1, 1), "all": (1, 3), "dark": (None, 0), "gap": (None, 0)}
    hits = pickle.loads(pickle.dumps(list(index.amplify(ASSAY, mismatches=1))))
    assert {hit.target_id: (hit.probe_differences, hit.differences) for hit in hits} == expected
    rows = map(json.loads, text(index.amplify(ASSAY, mismatches=1), "jsonl").splitlines())
    assert {row["sseqid"]: (row["pdiff"], row["differences"]) for row in rows} == expected
    assert "pdiff" in text(index.amplify(ASSAY), "table")
    assert set(text(index.amplify(ASSAY[:2]), "6 pdiff").split()) == {"NA"}


def test_the_summary_grows_for_a_probe(index):
    assays = {"probed": ASSAY, "plain": ASSAY[:2]}
    summary = text(index.amplify_many(assays, mismatches=1), "summary")
    assert summary == "qseqid\t0\t1\t2\t3\nprobed\t3\t2\t0\t1\nplain\t5\t0\t1\t0\n"


def test_a_product_in_which_the_probe_fails_is_not_detected(index):
    rows = index.amplify(ASSAY, mismatches=1).files()
    assert {row["sfile"]: (row["hits"], row["differences"], row["undetected"]) for row in rows} == {
        "perfect": (1, 0, 0),
        "slip": (1, 1, 0),
        "minus": (1, 1, 0),
        "all": (1, 3, 0),
        "dark": (0, None, 1),
        "gap": (0, None, 1),
    }


@pytest.mark.parametrize("name", TARGETS)
def test_pairwise_aligns_each_oligo_with_the_bases_at_the_positions_that_it_names(index, name):
    report = text(index.amplify(ASSAY, edits=1, include_ids=[name]), "pairwise")
    queries, subjects = (
        [line.split()[1:] for line in report.splitlines() if line[:6] == row] for row in ("Query ", "Sbjct ")
    )
    oligos = [FORWARD, REVERSE] if name == "dark" else [FORWARD, PROBE, REVERSE]
    assert queries == [["1", oligo, str(len(oligo))] for oligo in oligos]
    for first, letters, last in ((int(first), letters, int(last)) for first, letters, last in subjects):
        bases = TARGETS[name][min(first, last) - 1 : max(first, last)]
        assert letters.replace("-", "") == (bases if first < last else reverse_complement(bases))
    outcome = {"perfect": "0 differences", "dark": "does not bind"}.get(name, "1 difference")
    assert f" Probe: {outcome}\n" in report


def test_the_columns_of_the_oligos(index):
    rows = map(json.loads, text(index.amplify(ASSAY, mismatches=1), "jsonl sseqid oligocols").splitlines())
    columns = {row["sseqid"]: row["oligocols"] for row in rows}
    assert (columns["slip"], columns["dark"]) == ([1, 20, 31, 54, 65, 86], [1, 20, 65, 86])
