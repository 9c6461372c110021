"""Indexes that a release wrote open in every later one. The folders `format-1` to `format-3` are never rebuilt.

The proteins of the first are the starts of four entries of UniProtKB (the UniProt Consortium, CC BY 4.0) and a
made-up repeat. The third was built from the random sequences in its folder `sources`.
"""

import shutil
from pathlib import Path

import pytest

import indexer
import oasis

FORMAT_1 = Path(__file__).with_name("format-1")
FORMAT_2 = Path(__file__).with_name("format-2")
FORMAT_3 = Path(__file__).with_name("format-3")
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


def records_of(*files):
    """The id and letters of each record in the files that format 3 was built from."""
    lines = [line for file in files for line in (FORMAT_3 / "sources" / file).read_text().split("\n") if line]
    return {header[1:].split()[0]: letters for header, letters in zip(lines[::2], lines[1::2], strict=True)}


def plain_sites(records, query, mismatches):
    return {
        (name, start)
        for name, letters in records.items()
        for start in range(len(letters) - len(query) + 1)
        if sum(one != other for one, other in zip(query, letters[start:], strict=False)) <= mismatches
    }


@pytest.mark.parametrize("pool", [None, 0])
@pytest.mark.parametrize(
    "name, files, options",
    [("dna", ["strain-a.fna", "strain-b.fna"], {"strand": "plus"}), ("protein", ["proteins.faa"], {})],
)
def test_the_trees_of_format_3_lead_to_every_place(name, files, options, pool):
    records = records_of(*files)
    pieces = (letters[start : start + 14] for letters in records.values() for start in range(0, len(letters) - 14, 23))
    queries = [piece for piece in pieces if name == "protein" or set(piece) <= set("ACGT")]
    with oasis.open_index(FORMAT_3 / name, buffer_pool=pool) as index:
        assert {one: "".join(record.sequence for record in index.get(one)) for one in records} == records
        for query in queries:
            sites = index.match(query, mismatches=1, engine="tree", **options)
            assert {(hit.target_id, hit.target_start) for hit in sites} == plain_sites(records, query, 1)


def test_files_taxa_and_frames_of_format_3():
    records = records_of("strain-a.fna", "strain-b.fna", "proteins.faa")
    with oasis.open_index(FORMAT_3 / "dna") as index:
        repeat = records["chromosome"][-60:]
        assert list(index.match(repeat).columns("sfile")["sfile"]) == ["strain-a.fna"] * 2 + ["strain-b.fna"]
        assert [hit.target_title for hit in index.match(repeat, taxon=562)] == ["chromosome é"] * 2
    with oasis.open_index(FORMAT_3 / "protein") as index:
        for taxon in (9606, 562):
            assert [hit.target_id for hit in index.match(records["one"][:9], taxon=taxon)] == ["one"]
        assert len(list(index.match("Q" * 30, taxon=10090))) == 11
    with oasis.open_index(FORMAT_3 / "frames") as index:
        assert {hit.target_frame for hit in index.match("P" * 9)} == {-1, -2, -3}


def test_format_3_verifies_grows_and_changes_its_step(tmp_path):
    folder = shutil.copytree(FORMAT_3 / "dna", tmp_path / "index")
    indexer.verify(folder)
    repeat = records_of("strain-a.fna")["chromosome"][-60:]
    (tmp_path / "new.fa").write_text(f">new\n{repeat}\n")
    indexer.add(folder, tmp_path / "new.fa")
    indexer.compact(folder, sparse=4)
    sites = [(hit.target_id, hit.target_start) for hit in oasis.open_index(folder).match(repeat)]
    assert sites == [("chromosome", 1200), ("chromosome", 2267), ("plasmid", 333), ("new", 0)]
