"""Whose a hit is: taxa and files, as fields and summed up by query. The right answers follow from the data by eye."""

import io
from pathlib import Path

import pandas as pd
import pytest

import indexer
import oasis
from oasis.output import sections

TAXA = {
    1: (1, "no rank", "root"),
    2: (1, "superkingdom", "Bacteria"),
    543: (2, "family", "Enterobacteriaceae"),
    562: (543, "species", "Escherichia coli"),
    623: (543, "species", "Shigella flexneri"),
    1280: (2, "species", "Staphylococcus aureus"),
    9606: (1, "species", "Homo sapiens"),
}
PEPTIDES = {
    "coli": "MKTAYIAK",
    "joined": "QRQISFVK",
    "bacteria": "WWHHCCYY",
    "life": "DEADDEAD",
    "unknown": "PPGGPPGG",
    "absent": "FFFFFFFF",
}
FILES = {
    "coli.faa": ">e1 OX=562\nMKTAYIAKDEADDEAD\n>e2 OX=469008\nMKTAYIAKWWHHCCYY\n",
    "nr.faa": ">n1 TaxID=623\x01n2 TaxID=562\nQRQISFVK\n>n3 no taxon\nPPGGPPGGMKTAYIAK\n>n4 OX=3999999\nPPGGPPGG\n",
    "others.faa": ">s1 OX=1280\nWWHHCCYYMKTAYIAR\n>h1 OX=9606\nDEADDEADDEAD\n",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("overviews")
    nodes = "".join(f"{taxon}\t|\t{parent}\t|\t{rank}\t|\n" for taxon, (parent, rank, _) in TAXA.items())
    names = "".join(f"{taxon}\t|\t{name}\t|\t\t|\tscientific name\t|\n" for taxon, (*_, name) in TAXA.items())
    for name, text in {**FILES, "nodes.dmp": nodes, "names.dmp": names, "merged.dmp": "469008\t|\t562\t|\n"}.items():
        (folder / name).write_text(text)
    indexer.build([folder / name for name in FILES], folder / "index")
    return folder


@pytest.fixture(params=[1, 100], ids=["row by row", "all at once"])
def index(folder, request, monkeypatch):
    monkeypatch.setattr(sections, "MOST_ROWS", request.param)
    with oasis.open_index(folder / "index") as opened:
        yield opened


def lines(hits, outfmt):
    hits.write(stream := io.StringIO(), outfmt)
    return stream.getvalue().splitlines()


def test_the_lowest_common_ancestor(index, folder):
    assert lines(index.match_many(PEPTIDES, taxonomy=folder), "lca") == [
        "qseqid\thits\ttaxid\trank\tname\tunplaced",
        "coli\t3\t562\tspecies\tEscherichia coli\t1",
        "joined\t1\t543\tfamily\tEnterobacteriaceae\t0",
        "bacteria\t2\t2\tsuperkingdom\tBacteria\t0",
        "life\t3\t1\tno rank\troot\t0",
        "unknown\t2\tNA\tNA\tNA\t2",
        "absent\t0\tNA\tNA\tNA\t0",
    ]
    (row,) = index.match(PEPTIDES["coli"], mismatches=1, taxonomy=folder).lca()
    assert row == {"qseqid": "query", "hits": 4, "taxid": 2, "rank": "superkingdom", "name": "Bacteria", "unplaced": 1}


def test_the_fields_of_taxa_and_files(index, folder):
    names = "staxid", "staxids", "slineage", "sfile"
    columns = index.match_many([PEPTIDES["joined"], PEPTIDES["unknown"]], taxonomy=folder).columns(*names)
    assert pd.DataFrame(columns).to_numpy().tolist() == [
        ["623", "562;623", "Bacteria;Enterobacteriaceae;Shigella flexneri", "nr.faa"],
        ["N/A", "N/A", "N/A", "nr.faa"],
        ["3999999", "3999999", "N/A", "nr.faa"],
    ]


def test_every_query_and_file_has_a_row(index):
    assert lines(index.match_many({"coli": "MKTAYIAK", "absent": "FFFFFFFF"}, mismatches=1), "files") == [
        "qseqid\tsfile\thits\tdifferences",
        "coli\tcoli.faa\t2\t0",
        "coli\tnr.faa\t1\t0",
        "coli\tothers.faa\t1\t1",
        *(f"absent\t{name}\t0\tNA" for name in FILES),
    ]
    rows = index.match("MKTAYIAK", exclude_ids=["e1", "e2"]).files()
    assert [(row["sfile"], row["hits"], row["differences"]) for row in rows] == [
        ("nr.faa", 1, 0),
        ("others.faa", 0, None),
    ]


def test_what_cannot_be_answered_is_refused(index):
    with pytest.raises(oasis.UsageError, match="give --taxonomy"):
        index.match("MKTAYIAK").lca()
    with pytest.raises(oasis.UsageError, match=r"slineage.*give --taxonomy"):
        index.match("MKTAYIAK").columns("slineage")
    with pytest.raises(oasis.UsageError, match="leave out --top"):
        index.match("MKTAYIAK", top=1).files()
    with oasis.open_index(Path(__file__).parents[1] / "release" / "format-2" / "taxa") as old:
        for outfmt in ("files", "6 sfile"):
            with pytest.raises(oasis.UsageError, match="build the index again"):
                lines(old.match("ACGTACGT"), outfmt)


def test_an_index_without_taxa_has_no_common_ancestors(folder, tmp_path):
    (tmp_path / "bare.faa").write_text(">P01012\nMKTAYIAK\n")
    (tmp_path / "taxa.map").write_text("P01012 562\n")
    indexer.build([tmp_path / "bare.faa"], tmp_path / "bare")
    indexer.build([tmp_path / "bare.faa"], tmp_path / "mapped", taxid_map=tmp_path / "taxa.map")
    with oasis.open_index(tmp_path / "bare") as bare, pytest.raises(oasis.UsageError, match="--taxid-map"):
        bare.match("MKTAYIAK", taxonomy=folder).lca()
    with oasis.open_index(tmp_path / "mapped") as mapped:
        assert [row["taxid"] for row in mapped.match("MKTAYIAK", taxonomy=folder).lca()] == [562]
