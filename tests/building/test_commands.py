"""What `build`, `add` and `compact` accept, refuse and warn of."""

import shutil

import pytest

import indexer
from indexer import InputError, OasisWarning, StorageError, UsageError
from indexer.building import budget, commands, duplicates, shard_reader
from indexer.format.blocks import BlockFile
from indexer.format.catalog import Catalog, hash_ids
from indexer.format.manifest import LOCK, NAME, read_manifest
from tests.building.reference import index_records, stored_shards
from tests.building.samples import proteins, snapshot

DNA = [("chromosome", "ACGGTCATTG" * 20)]


def only_warning(command, *arguments, **options):
    with pytest.warns(OasisWarning) as caught:
        command(*arguments, **options)
    (warning,) = caught
    return str(warning.message)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"memory": "100M"}, "at least 160M"),
        ({"memory": "lots"}, "--memory is 'lots'"),
        ({"threads": -1}, "--threads is -1"),
        ({"block_size": 1000}, "power of two"),
        ({"run_size": 0}, "run_size is 0"),
        ({"max_depth": 0}, "max_depth 0"),
        ({"molecule": "rna"}, "protein or dna"),
    ],
)
def test_bad_options(tmp_path, fasta, records, options, message):
    with pytest.raises(UsageError, match=message):
        indexer.build(fasta(records), tmp_path / "new", **options)
    assert not (tmp_path / "new").exists()


def test_an_index_is_replaced_only_by_force(index, fasta, records):
    (index / "notes.txt").write_text("mine")
    with pytest.raises(StorageError, match=r"already an index.*--force"):
        indexer.build(fasta(DNA), index)
    assert index_records(index) == records
    indexer.build(fasta(DNA), index, force=True)
    assert index_records(index) == DNA
    assert {path.name for path in index.iterdir()} == {NAME, LOCK, "notes.txt", read_manifest(index).shards[0].name}


@pytest.mark.parametrize("damage", ["manifest", "lock"])
def test_force_replaces_a_damaged_index(index, fasta, damage):
    if damage == "manifest":
        (index / NAME).write_bytes(b"\0")
    else:
        (index / LOCK).unlink()
    indexer.build(fasta(DNA), index, force=True)
    assert index_records(index) == DNA
    assert len(list(index.glob("shard-*"))) == 1


@pytest.mark.parametrize(
    ("file", "content"),
    [("target", "a file"), ("target/thesis.tex", "years"), (f"target/{NAME}", '{"name": "oasis-index-viewer"}')],
)
def test_nothing_but_an_index_is_ever_written_to(tmp_path, fasta, records, file, content):
    source, target = fasta(records), tmp_path / "target"
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text(content)
    before = snapshot(tmp_path)
    with pytest.raises(StorageError, match=r"target exists and is not an oasis index.*another name"):
        indexer.build(source, target, force=True)
    with pytest.raises(StorageError, match="target"):
        indexer.add(target, source)
    with pytest.raises(StorageError, match="target"):
        indexer.compact(target)
    assert snapshot(tmp_path) == before


def test_an_empty_folder_and_new_parents_are_fine(tmp_path, fasta, records):
    (tmp_path / "empty").mkdir()
    for folder in [tmp_path / "empty", tmp_path / "a b" / "é" / "index"]:
        indexer.build([fasta(records), str(fasta(proteins(2, prefix="q")))], folder)
        assert index_records(folder) == records + proteins(2, prefix="q")


def test_a_folder_that_cannot_be_made(fasta, records):
    source = fasta(records)
    with pytest.raises(StorageError, match=r"cannot write the index .*fasta/index: .*writable"):
        indexer.build(source, source / "index")


def test_input_errors_surface_before_any_tree_is_built(tmp_path, fasta, records, monkeypatch):
    monkeypatch.setattr(commands, "build_tree", lambda *_: pytest.fail("a tree was built"))
    good, bad = fasta(records), fasta([("fine", "MKV"), ("modified", "PEM[+16]K")])
    with pytest.raises(InputError, match=r"input2\.fasta, line 4"):
        indexer.build([good, bad], tmp_path / "new", shard_size=500)
    with pytest.raises(InputError, match=r"absent\.fasta"):
        indexer.build([good, tmp_path / "absent.fasta"], tmp_path / "new")
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("files", [[], [[]], [[("header only", "")]]])
def test_empty_input(tmp_path, index, fasta, files):
    paths, before = list(map(fasta, files)), snapshot(index)
    with pytest.raises(InputError, match="no sequences"):
        indexer.build(paths, tmp_path / "new")
    with pytest.raises(InputError, match="no sequences"):
        indexer.add(index, paths)
    assert not (tmp_path / "new").exists()
    assert snapshot(index) == before


def test_a_record_too_long_for_the_memory(tmp_path, fasta, monkeypatch):
    monkeypatch.setattr(budget.Budget, "longest_record", 199)
    with pytest.raises(InputError, match=r"line 1, record 'chromosome': .* 199 residues .*--memory 200M; give more"):
        indexer.build(fasta(DNA), tmp_path / "new", memory="200M")


def test_swiss_prot_is_one_shard_at_768_megabytes():
    assert budget.Budget.parse("768M", 1, None).shard_symbols >= 178_226_192 + 486_000 * 24


@pytest.mark.parametrize("shard_size", [None, 300])
@pytest.mark.parametrize("hashes_at_once", [3, 1000])
def test_duplicate_ids_are_kept_with_one_warning(tmp_path, fasta, records, monkeypatch, shard_size, hashes_at_once):
    monkeypatch.setattr(duplicates, "_HASHES_AT_ONCE", hashes_at_once)
    records += [("p17 again", "MKV"), ("p2", "MKV"), ("p17", "WW"), ("p", "WW")]
    message = only_warning(indexer.build, fasta(records), tmp_path / "new", shard_size=shard_size)
    assert message == "3 records repeat an earlier id, the first being 'p17'; all are kept"
    assert index_records(tmp_path / "new") == records


def test_duplicate_ids_after_add(index, fasta):
    message = only_warning(indexer.add, index, fasta([("q", "MKV"), ("p29", "MKV"), ("q", "WW"), ("p0", "WW")]))
    assert message.startswith("3 records repeat an earlier id, the first being 'p29'")
    message = only_warning(indexer.add, index, fasta([("r", "MKV"), ("q", "WW")]))
    assert message.startswith("1 record repeats an earlier id, the first being 'q'")


def test_the_catalog_finds_ids_of_any_length(tmp_path, fasta, monkeypatch):
    monkeypatch.setattr("indexer.format.catalog._KEYS_PER_COMMIT", 2)
    ids = ["x" * 511, "x" * 512, "x" * 100_000, "sp|P1|É", "x" * 512]
    records = [(f"{name} title", "MKV") for name in ids]
    assert len(only_warning(indexer.build, fasta(records), tmp_path / "new", molecule="protein")) < 200
    assert index_records(tmp_path / "new") == records
    catalog = Catalog(tmp_path / "new", read_manifest(tmp_path / "new").shards[0])
    assert catalog.find(hash_ids(name.encode() for name in [*ids, "x"])) == [[0], [1, 4], [2], [3], [1, 4], []]


def test_dna_is_not_added_to_protein(index, fasta):
    before = snapshot(index)
    with pytest.raises(InputError, match=r"input3\.fasta, line 1: this looks like DNA, .* protein; index it apart"):
        indexer.add(index, [fasta(proteins(2, prefix="q")), fasta(DNA)])
    assert snapshot(index) == before


def test_protein_is_not_added_to_dna(tmp_path, fasta, records):
    indexer.build(fasta(DNA), tmp_path / "dna")
    with pytest.raises(InputError, match=r"input2\.fasta, line 2.*the index holds DNA, so index it apart"):
        indexer.add(tmp_path / "dna", fasta(records))
    assert index_records(tmp_path / "dna") == DNA


def test_a_peptide_spelled_like_dna_is_added_to_protein(index, fasta, records):
    indexer.add(index, fasta([("silk", "GAGAGT")]))
    assert index_records(index) == [*records, ("silk", "GAGAGT")]


def test_add_neither_reads_nor_writes_the_blocks_of_old_shards(index, fasta, records, monkeypatch):
    old, opened, open_file = read_manifest(index), [], BlockFile.open
    times = {path: path.stat().st_mtime_ns for path in index.glob("shard-*/*")}
    monkeypatch.setattr(BlockFile, "open", lambda file: opened.append(file.path) or open_file(file))
    indexer.add(index, fasta(proteins(3, prefix="q")))
    new = read_manifest(index)
    assert (new.shape, new.shards[:-1]) == (old.shape, old.shards)
    assert opened == [index / new.shards[-1].name / "text"]
    assert {path: path.stat().st_mtime_ns for path in times} == times
    assert index_records(index) == records + proteins(3, prefix="q")


def test_compacting_gives_what_a_fresh_build_gives(tmp_path, index, fasta, records, monkeypatch):
    monkeypatch.setattr(shard_reader, "CHUNK", 100)
    indexer.add(index, fasta(proteins(9, prefix="q")), shard_size=200)
    indexer.compact(index)
    indexer.build(fasta(records + proteins(9, prefix="q")), tmp_path / "fresh", block_size=256, run_size=8)
    assert stored_shards(index) == stored_shards(tmp_path / "fresh")
    assert len(list(index.glob("shard-*"))) == 1


def test_compacting_merges_only_neighbours_that_fit(tmp_path, fasta):
    records = [(f"r{number}", "W" * length) for number, length in enumerate([5, 6, 900, 7, 8, 9])]
    indexer.build(fasta(records), tmp_path / "new", molecule="protein", shard_size=1)
    large = read_manifest(tmp_path / "new").shards[2]
    indexer.compact(tmp_path / "new", shard_size=500)
    shards, before = read_manifest(tmp_path / "new").shards, snapshot(tmp_path / "new")
    assert [shard.sequences for shard in shards] == [2, 1, 3]
    assert shards[1] == large
    assert index_records(tmp_path / "new") == records
    indexer.compact(tmp_path / "new", shard_size=500)
    assert snapshot(tmp_path / "new") == before


def test_compacting_does_not_seal_damage_under_new_checksums(index):
    path = index / read_manifest(index).shards[1].name / "text"
    path.write_bytes(b"\1" + path.read_bytes()[1:])
    before = snapshot(index)
    with pytest.raises(StorageError, match="text is damaged in block 0"):
        indexer.compact(index)
    assert snapshot(index) == before


def test_an_index_can_be_copied_under_another_name(tmp_path, index, records):
    shutil.copytree(index, tmp_path / "copy")
    assert index_records(tmp_path / "copy") == records
