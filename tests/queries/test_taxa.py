"""Records get all their taxa, from headers, maps and BLAST's databases, and keep them."""

import gzip
import random
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import indexer
import oasis
from indexer.reading.record_names import HASH, IS_SHORT, RECORD, hash_names, names_in
from indexer.reading.taxid_map import parse_line, read_taxid_map
from oasis import InputError, OasisWarning, StorageError, UsageError
from oasis.storage.database import Database
from oasis.storage.taxa import taxa_of
from oasis.storage.taxonomy import open_taxonomy

MERGED = (
    ">WP_900001.1 a protein [one species]\x01NP_900002.1 the same [another]\nMKTAYIAKQRQISFVKSH\n"
    ">NP_900003.1 unrelated\nMWWHHCCYYWWK\n>NP_900004.1 of a taxon newer than the dump\nGGKQRQISFVKGG\n"
)
MAP = "WP_900001.1 562\nNP_900002.1 623\nNP_900003.1 623\nNP_900004.1 3999999\n"
TAXA = [(562, 623), (623,), (3999999,)]
NODES = {1: (1, "no rank"), 2: (1, "superkingdom"), 543: (2, "family"), 562: (543, "species"), 623: (543, "species")}
NAMES = [
    (2, "Bacteria", "Bacteria <prokaryote>"),
    (9, "Bacteria", "Bacteria <stick insect>"),
    (562, "Escherichia coli (Migula, 1895)", ""),
    (623, "Shigella flexneri", ""),
]
needs_blast = pytest.mark.skipif(not shutil.which("makeblastdb"), reason="needs BLAST+")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("merged.fasta").write_text(MERGED)
    Path("map").write_text(MAP)
    Path("nodes.dmp").write_text("".join(f"{one}\t|\t{up}\t|\t{rank}\t|\n" for one, (up, rank) in NODES.items()))
    Path("names.dmp").write_text("".join("{}\t|\t{}\t|\t{}\t|\tscientific name\t|\n".format(*row) for row in NAMES))


def stored(index="index"):
    database = Database.open(Path(index))
    return taxa_of(database, np.arange(database.sequences))


def found(**options):
    return [hit.target_id for hit in oasis.open_index("index").match("KQRQISFVK", **options)]


def test_a_joined_record_has_every_taxon():
    indexer.build("merged.fasta", "index", taxid_map="map")
    assert stored() == TAXA
    assert found(taxon=623) == found(taxon=562) == found(taxon=623, exclude_taxon=562) == ["WP_900001.1"]
    columns = oasis.open_index("index").match("KQRQISFVK").columns("staxids")
    assert columns["staxids"].tolist() == ["562;623", "3999999"]
    assert found(exclude_taxon=562) == ["WP_900001.1", "NP_900004.1"]
    assert found(exclude_taxon=[562, 623]) == ["NP_900004.1"]


def test_joined_headers_state_every_taxon():
    Path("in.fasta").write_text(">a OX=1 OX=5\x01b none\x01c TaxID=2\x01d OX=1\nMKW\n>e\nMKW\n")
    indexer.build("in.fasta", "index")
    assert stored() == [(1, 2), ()]


def test_taxa_that_the_dump_lacks_are_counted():
    indexer.build("merged.fasta", "index", taxid_map="map")
    with pytest.warns(OasisWarning, match="1 record has a taxon that the dump in .* lacks, the first being 3999999"):
        assert found(taxon=1, taxonomy=".") == ["WP_900001.1"]


@pytest.mark.filterwarnings("ignore:1 record has a taxon")
def test_names_with_commas_and_names_of_several_taxa():
    indexer.build("merged.fasta", "index", taxid_map="map")
    for name in ("Escherichia coli (Migula, 1895)", "623,escherichia coli (migula, 1895), 2", "Bacteria <prokaryote>"):
        assert found(taxon=name, taxonomy=".") == ["WP_900001.1"]
    with pytest.raises(UsageError, match=re.escape("2 (Bacteria <prokaryote>), 9 (Bacteria <stick insect>)")):
        found(taxon="Bacteria", taxonomy=".")
    Path("in.fasta").write_text(">a OS=Virus (A, B) OX=3\nKQRQISFVK\n>b OS=Virus C OX=4\nKQRQISFVK\n")
    indexer.build("in.fasta", "index", force=True)
    assert (found(taxon="Virus (A, B)"), found(taxon="Virus (A, B), Virus C")) == (["a"], ["a", "b"])


def test_lineages():
    taxonomy = open_taxonomy(".")
    assert (taxonomy.lineage(623), taxonomy.lineage(1), taxonomy.lineage(77)) == ([1, 2, 543, 623], [1], [])
    assert [taxonomy.common_ancestor(taxa) for taxa in ([562, 623], [562, 77], [2, 623], [77])] == [543, 562, 2, 0]
    assert (taxonomy.rank(543), taxonomy.rank(77)) == ("family", None)


@pytest.mark.parametrize(
    "text",
    [
        "accession\taccession.version\ttaxid\tgi\n" + re.sub(r"(\w+)(\.1) (\d+)", r"\1\t\1\2\t\3\t0", MAP),
        re.sub(r"(\w+)\.1 (\d+)", r"\1\t\1.2\t\2\tna", MAP),
        MAP.replace(".1 ", " "),
        MAP.replace("\n", ".0\r\n"),
        "My taxa\n\nid;taxid\n" + MAP.replace(" ", ";") + "id;taxid\nother;\n",
        re.sub(r"(\S+) (\S+)", r'"\1","\2"', MAP) + '"other",NA\n# the end\n',
        "Organism (ID),Organism,Entry\n" + re.sub(r"(\S+) (\S+)", r'\2,"E. coli, or not",\1', MAP),
        "accession\taccession.version\ttaxid\tgi\nX\tX.1\t\t0\n" + re.sub(r"(\w+).1 (\d+)", r"\1\t\1.1\t\2\t0", MAP),
        MAP + MAP + "other 1\nother 2\n",
    ],
)
def test_maps_as_people_save_them(text):
    Path("map").write_bytes(gzip.compress(text.encode()))
    indexer.build("merged.fasta", "index", taxid_map="map")
    assert stored() == TAXA


def test_a_record_without_a_taxon_in_the_map_is_counted():
    Path("map").write_text(MAP.replace("3.1 623", "3.1 NA").replace("3999999", ""))
    with pytest.warns(OasisWarning, match="no taxon for 2 records; the first is at NP_900003.1"):
        indexer.build("merged.fasta", "index", taxid_map="map")
    assert stored() == [(562, 623), (), ()]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MAP + "NP_900003.1 562\n", "line 5: NP_900003.1 had taxon 623"),
        (MAP + "NP_900003.1 E. coli\n", "line 5: .* is not an id and the number"),
        ("id,number,name\nNP_900003.1,623,flexneri\n", "line 2: .* is not an id and the number"),
        ("other 1\n", "none of the records' ids"),
    ],
)
def test_bad_maps(text, message):
    Path("map").write_text(text)
    with pytest.raises(InputError, match=message):
        indexer.build("merged.fasta", "index", taxid_map="map")
    assert not Path("index").exists()


def test_short_names_yield_to_full_ones():
    ids = ["gene", "gene.2", "NP_3.1", "UniRef90_P12345", "ref|NP_4.7|", "seq1;size=3"]
    Path("in.fasta").write_text("".join(f">{name}\nKQRQISFVK\n" for name in ids))
    Path("map").write_text("gene 1\nNP_3 2\nNP_3.1 3\nP12345 4\nNP_4 5\nseq1;size=3 6\n")
    with pytest.warns(OasisWarning, match="no taxon for 1 record; the first is at gene.2"):
        indexer.build("in.fasta", "index", taxid_map="map")
    assert stored() == [(1,), (), (3,), (4,), (5,), (6,)]
    assert found(include_ids=["gene", "NP_3", "P12345", "NP_4"]) == [ids[0], *ids[2:5]]


@pytest.mark.kernels
def test_the_kernel_reads_lines_as_parse_line_does():
    rng, words = random.Random(0), ["a", "a.1", "b;c", "7", "96.0", "1234567890", "NA", "#", '"a"', "é", "0"]
    lines = [rng.choice("\t ,;").join(rng.choices(words, k=rng.randint(0, 4))) for _ in range(5000)]
    lines = [line for line in lines if parse_line(line)]
    Path("map").write_text("\n".join(lines) + "\n")
    ids, unversioned, taxa = zip(*map(parse_line, lines), strict=True)
    expected = np.stack([hash_names(ids), hash_names(unversioned), taxa], axis=1)
    assert np.count_nonzero(taxa) > 100
    assert np.concatenate([part.table for part in read_taxid_map("map")]).tolist() == expected.tolist()


@pytest.mark.kernels
def test_the_kernel_finds_the_names_that_are_documented():
    rng, pieces = random.Random(0), ["a", "|", "|", ".", "12", " ", " >", "UniRef90_", "_"]
    headers = ["".join(rng.choices(pieces, k=rng.randint(0, 8))) for _ in range(2000)]
    expected = []
    for record, header in enumerate(headers):
        for name in (part.partition(" ")[0] for part in header.split(" >")):
            full = [name, *name.split("|")[1::2]]
            forms = [re.fullmatch(form, one) for one in full for form in (r"(.+)\.\d+", "UniRef[^_]*_(.+)")]
            expected += [(record, one, 0) for one in full if one] + [(record, form[1], 1) for form in forms if form]
    names = names_in(np.frombuffer("".join(headers).encode(), np.uint8), np.cumsum([0, *map(len, headers)]))
    records, texts, shortness = zip(*expected, strict=True)
    assert names[:, [RECORD, HASH, IS_SHORT]].T.tolist() == [[*records], hash_names(texts).tolist(), [*shortness]]


def test_taxa_outlast_add_compact_and_replacement_and_are_verified():
    Path("first.fasta").write_text(">first OX=9\nMKW\n")
    indexer.build("first.fasta", "index")
    indexer.add("index", "merged.fasta", taxid_map="map", shard_size=50)
    opened = Database.open(Path("index"))
    assert len(opened.shards) > 2
    for options in ({}, {"sparse": 2, "shard_size": 50}):
        indexer.compact("index", **options)
        assert stored() == taxa_of(opened, np.arange(4)) == [(9,), *TAXA]
    file = next(Path("index").glob("*/taxa"))
    file.write_bytes(b"\xff" + file.read_bytes()[1:])
    with pytest.raises(StorageError, match="taxa is damaged"):
        indexer.verify("index")


def test_adding_to_earlier_formats():
    released = Path(__file__).parents[1] / "release"
    for name in ("format-1", "format-2"):
        shutil.copytree(min((released / name).rglob("manifest.json")).parent, name)
    with pytest.raises(UsageError, match="has format 1, and no room for taxa"):
        indexer.add("format-1", "merged.fasta", taxid_map="map")
    before = stored("format-2")
    Path("dna.fasta").write_text(">WP_900001.1\x01NP_900002.1\nACGTACGT\n>NP_900004.1\nACGTACGT\n")
    with pytest.warns(OasisWarning, match="format 2 holds only the first taxon of a joined record"):
        indexer.add("format-2", "dna.fasta", taxid_map="map")
    assert not list(Path("format-2").glob("*/taxa"))
    for options in ({}, {"sparse": 1}):
        indexer.verify("format-2")
        indexer.compact("format-2", **options)
        assert stored("format-2") == [*before, *[(562,)] * 6, *[(3999999,)] * 6]


def make_blast_database(fasta, kind, *flags):
    command = ["makeblastdb", "-in", fasta, "-dbtype", kind, "-out", "db", *flags]
    subprocess.run(command, check=True, capture_output=True)


@needs_blast
def test_a_blast_database_is_read_with_its_taxa():
    make_blast_database("merged.fasta", "prot", "-parse_seqids", "-taxid_map", "map")
    indexer.build("db", "index")
    assert stored() == TAXA
    assert oasis.open_index("index").get("NP_900002.1")[0].sequence == "MKTAYIAKQRQISFVKSH"
    Path("db.psq").unlink()
    with pytest.raises(InputError, match="db: `blastdbcmd` could not read it"):
        indexer.build("db", "index", force=True)


@needs_blast
def test_a_blast_database_is_translated():
    Path("dna.fasta").write_text(">short\nACGT\n>long\nACGTACGTAA\n")
    Path("map").write_text("short 5\nlong 6\n")
    make_blast_database("dna.fasta", "nucl", "-parse_seqids", "-taxid_map", "map")
    with pytest.warns(OasisWarning, match="too short to translate"):
        indexer.build("db", "index", translate=True)
    assert stored() == [(6,)] * 6


def test_a_blast_database_needs_blastdbcmd(monkeypatch):
    Path("db.pal").touch()
    monkeypatch.setattr(shutil, "which", lambda _: None)
    with pytest.raises(InputError, match="db: this is a BLAST database, and reading it needs `blastdbcmd`"):
        indexer.build("db", "index")
