"""Indexes that a release wrote open in every later one. `format-1` and `format-2` are never rebuilt.

The proteins of the first are the starts of four entries of UniProtKB (the UniProt Consortium, CC BY 4.0) and a
made-up repeat.
"""

import shutil
from pathlib import Path

import pytest

import indexer
import oasis

FORMAT_1 = Path(__file__).with_name("format-1")
FORMAT_2 = Path(__file__).with_name("format-2")
P_LOOP_HITS = [
    ("tr|A0A0B7J1D3|A0A0B7J1D3_9RICK", 79, 5, 20),
    ("tr|H6QIE7|H6QIE7_RICMA", 79, 5, 20),
    ("tr|A0A0R2H0A4|A0A0R2H0A4_WEIVI", 61, 7, 22),
    ("tr|K1PFI2|K1PFI2_9LACO", 53, 6, 16),
]


def p_loop_hits(index, **options):
    hits = index.search("LGAPGAGKGTQAKKV", min_score=50, **options)
    return [(hit.target_id, hit.score, hit.target_start, hit.target_end) for hit in hits]


@pytest.mark.parametrize("pool", [None, 0])
@pytest.mark.parametrize("engine", ["tree", "scan"])
def test_known_hits(engine, pool):
    with oasis.open_index(FORMAT_1 / "protein", buffer_pool=pool) as index:
        assert p_loop_hits(index, engine=engine) == P_LOOP_HITS
        assert len(list(index.match("Q" * 30, engine=engine))) == 271
        assert [(record.header, record.sequence) for record in index.get("repeat", 298)] == [("repeat é", "QQU")]
    with oasis.open_index(FORMAT_1 / "dna", buffer_pool=pool) as index:
        hits = index.match("GACGCATAAAGATGAGACGCNGG", edits=1, engine=engine)
        assert [(hit.strand, hit.target_start, hit.differences) for hit in hits] == [("+", 2, 0), ("-", 33, 1)]


def test_it_verifies_and_grows(tmp_path):
    folder = shutil.copytree(FORMAT_1 / "protein", tmp_path / "index")
    indexer.verify(folder)
    (tmp_path / "new.fa").write_text(">new\nLGAPGAGKGTQAKKV\n")
    indexer.add(folder, tmp_path / "new.fa")
    indexer.compact(folder)
    assert p_loop_hits(oasis.open_index(folder)) == [("new", 100, 0, 15), *P_LOOP_HITS]


def test_frames_and_taxa_of_format_2():
    with oasis.open_index(FORMAT_2 / "frames") as index:
        places = [(hit.target_frame, hit.target_start, hit.target_end) for hit in index.match("WVTFISLL")]
        assert places == [(3, 8, 32), (-1, 41, 65)]
        assert [(hit.target_title, hit.target_length) for hit in index.match("KWV", taxon=9606)] == [("contig é", 65)]
    with oasis.open_index(FORMAT_2 / "taxa") as index:
        assert [hit.target_title for hit in index.search("KWVTFISLL", taxon=562)] == ["two"]


def test_format_2_verifies_and_grows_in_its_own_genetic_code(tmp_path):
    folder = shutil.copytree(FORMAT_2 / "frames", tmp_path / "index")
    indexer.verify(folder)
    (tmp_path / "new.fa").write_text(">new\nCATTGATGACAT\n")
    indexer.add(folder, tmp_path / "new.fa")
    indexer.compact(folder)
    assert [(hit.target_id, hit.target_frame) for hit in oasis.open_index(folder).match("HWWH")] == [("new", 1)]
