"""The builder against the plain reference."""

import random

import pytest

import indexer
from indexer.building import prefixes, shard_reader, shard_writer, tree
from indexer.format import manifest as manifest_module
from indexer.format.manifest import read_manifest
from tests.building import reference
from tests.building.samples import AMINO_ACIDS, proteins, write_fasta

pytestmark = pytest.mark.kernels

NO_LIMIT = 2**32 - 1


@pytest.fixture
def check(tmp_path):
    """Builds an index, holds all of it equal to the reference, and returns the tree of each shard."""

    def check(sequences, molecule="protein", **options):
        records = [(f"r{number} é{'.' * (number % 5)}", letters) for number, letters in enumerate(sequences)]
        folder = tmp_path / "index"
        indexer.build(write_fasta(tmp_path / "in.fasta", records), folder, molecule=molecule, force=True, **options)
        manifest, trees = read_manifest(folder), []
        _, run_size, max_depth, step, has_flanks = manifest.shape
        assert (step, has_flanks) == (options.get("sparse", 2 if molecule == "dna" else 1), molecule == "dna")
        for shard, stored in zip(manifest.shards, reference.stored_shards(folder), strict=True):
            own, records = records[: shard.sequences], records[shard.sequences :]
            assert shard.residues == sum(len(letters) for _, letters in own)
            assert len(own) == 1 or shard.residues + 24 * len(own) <= (options.get("shard_size") or NO_LIMIT)
            for name, content in reference.tables(own).items():
                assert stored[name] == content, name
            text = reference.text_of(letters for _, letters in own)
            bucket_limit = max((len(text) + 512) // step // tree.BUCKETS_PER_TEXT, run_size, tree.LEAST_BUCKET_LIMIT)
            trees.append(reference.tree(text, run_size, max_depth, bucket_limit, step, has_flanks))
            assert reference.stored_tree(stored) == trees[-1]
            if has_flanks:
                length = reference.prefix_length(trees[-1][0].leaf_count, max_depth)
                assert stored["flanks"] == reference.flanks(text, trees[-1])
                assert reference.stored_prefixes(stored) == reference.prefixes(trees[-1], length)
            else:
                assert stored["lookahead"] == reference.lookahead(text, trees[-1])
        assert not records
        return trees

    return check


def random_sequences(draw, alphabet):
    """Random, one-letter, periodic, repeated and overlapping sequences."""
    sequences = []
    for _ in range(draw.choice([1, 2, 8, 30])):
        fresh = "".join(draw.choices(alphabet, k=draw.choice([1, 2, 11, 12, 13, 40, 255, 256])))
        earlier = draw.choice(sequences or [fresh])
        periodic = fresh[: draw.randint(1, 7)] * draw.randint(2, 60)
        overlapping = earlier[draw.randrange(len(earlier)) :][:60] + fresh[:3]
        letters = draw.choice([fresh, fresh, fresh[0], periodic, earlier, overlapping])
        sequences.append(letters + "A" * letters.endswith("*"))  # The reader drops a final stop.
    return sequences


def test_the_example_of_the_paper(check):
    (nodes,) = check(["AGTACGCCTAG"], "dna", run_size=1, max_depth=NO_LIMIT, sparse=1)
    internal = [node.path for node in nodes if node.leaves is None]
    assert internal == ["", "A", "AG", "C", "G", "TA"]
    assert sorted(leaf for node in nodes for leaf in node.leaves or []) == list(range(1, 12))


@pytest.mark.parametrize("seed", range(120))
def test_random_databases_and_parameters(check, monkeypatch, seed):
    draw = random.Random(seed)
    molecule, alphabet = draw.choice(
        [
            ("protein", AMINO_ACIDS),
            ("protein", "ABJOUXZ*"),
            ("protein", "Q"),
            ("dna", "ACGT"),
            ("dna", "AN"),
            ("dna", "ACGT" * 9 + "NR"),
        ]
    )
    monkeypatch.setattr(tree, "LEAST_BUCKET_LIMIT", draw.choice([20, 100, 300, tree.LEAST_BUCKET_LIMIT]))
    monkeypatch.setattr(tree, "RANGE_LIMIT", draw.choice([1, 600, tree.RANGE_LIMIT]))
    monkeypatch.setattr(manifest_module, "LEAVES_PER_PREFIX", draw.choice([2, 64]))
    check(
        random_sequences(draw, alphabet),
        molecule,
        run_size=draw.choice([1, 1, 2, 3, 16, 256, 1000]),
        max_depth=draw.choice([1, 2, 3, 4, 6, 7, 11, 12, 13, 24, 25, 37, NO_LIMIT]),
        block_size=draw.choice([256, 2048, 65536]),
        threads=draw.choice([1, 2, 5]),
        sparse=draw.choice([1, 1, 2, draw.randint(3, 8)]),
        shard_size=draw.choice([None, None, 1500]),
    )


@pytest.mark.parametrize("copies", [255, 256, 257, 513])
@pytest.mark.parametrize("bucket_limit", [1, 300, 10_000])
def test_runs_longer_than_a_group_a_bucket_and_a_range(check, monkeypatch, copies, bucket_limit):
    monkeypatch.setattr(tree, "LEAST_BUCKET_LIMIT", bucket_limit)
    monkeypatch.setattr(tree, "RANGE_LIMIT", 600)
    draw = random.Random(copies)
    sequences = ["WC"] * copies + ["N" * 13 + "".join(draw.choices("ACGT", k=4)) for _ in range(copies)]
    (nodes,) = check(sequences, run_size=16, max_depth=13, threads=2)
    assert next(node for node in nodes if node.path == "WC$").leaf_count == copies


def test_a_repeat_stops_at_the_depth_limit(check):
    (nodes,) = check(["N" * 900, "ACG" * 400], "dna", sparse=1)
    assert max(len(node.path) for node in nodes) == 24


def test_a_shard_size_below_every_record_gives_a_shard_to_each(check):
    assert len(check(["MKV", "A", "WW"], shard_size=1)) == 3


def test_texts_that_take_several_calls_and_chunks(check, monkeypatch):
    for module, name in [(prefixes, "SYMBOLS_PER_CALL"), (shard_writer, "CHUNK"), (shard_reader, "CHUNK")]:
        monkeypatch.setattr(module, name, 100)
    monkeypatch.setattr("indexer.format.blocks.CHUNK", 512)
    monkeypatch.setattr(tree, "LEAST_BUCKET_LIMIT", 50)
    assert len(check([letters for _, letters in proteins(60)], run_size=4, block_size=256)) == 1


def test_files_do_not_depend_on_threads_or_memory(tmp_path):
    fasta = write_fasta(tmp_path / "in.fasta", proteins(300, longest=10_000))
    indexer.build(fasta, tmp_path / "one", threads=1, memory="170M")
    indexer.build(fasta, tmp_path / "many", threads=7)
    assert reference.stored_shards(tmp_path / "one") == reference.stored_shards(tmp_path / "many")


def test_more_nodes_than_a_word_can_number_are_refused(check, monkeypatch):
    monkeypatch.setattr(tree, "MAX_NODES", 10)
    with pytest.raises(indexer.UsageError, match="--shard-size"):
        check(["AGTACGCCTAG"], run_size=1)
