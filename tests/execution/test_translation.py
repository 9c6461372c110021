"""Translated searches give the hits of their frames, as Biopython translates them, in the positions of the DNA."""

import io
import os
import random

import pytest
from Bio.Data import CodonTable
from Bio.Seq import Seq

import indexer
import oasis
from indexer.core.alphabet import decode, encode
from indexer.core.translation import FRAMES, translated
from oasis.results import ranking
from tests.engines.cases import build, head, mutated, other_strand

pytestmark = pytest.mark.filterwarnings("ignore::indexer.core.errors.OasisWarning", "ignore::Bio.BiopythonWarning")
SEEDS = range(int(os.environ.get("OASIS_TEST_SEEDS", 15)))


def frame_of(bases, frame, code=1):
    bases = (bases if frame > 0 else other_strand(bases))[abs(frame) - 1 :]
    return str(Seq(bases[: len(bases) // 3 * 3]).translate(code))


def spelled(bases, start, end, frame, code):
    return frame_of(bases[start:end], frame // abs(frame), code)


@pytest.mark.parametrize("code", CodonTable.unambiguous_dna_by_id)
def test_every_genetic_code(code):
    bases = "".join(random.Random(code).choices("ACGT", k=2000))
    assert all(decode(translated(encode(bases), frame, code)) == frame_of(bases, frame, code) for frame in FRAMES)


def test_codes_in_a_codon():
    assert decode(translated(encode("GCNTRAAANNNNRAYSARMTT"), 1, 1)) == "A*XXBZJ"


@pytest.mark.kernels
@pytest.mark.parametrize("seed", SEEDS)
def test_a_translated_index(seed, tmp_path):
    rng = random.Random(seed)
    code, gene = rng.choice([1, 2, 11]), "".join(rng.choices("ACGT", k=90))
    records = [
        mutated(rng, rng.choice([gene, other_strand(gene)]) * 2, "ACGT", 0.03)[: rng.choice([5, 100, 200])]
        for _ in range(6)
    ]
    (tmp_path / "dna.fa").write_text(
        "".join(f">{number} title\n{one}\n" for number, one in enumerate([*records, "ACG"]))
    )
    indexer.build(
        tmp_path / "dna.fa", tmp_path / "dna", translate=True, genetic_code=code, shard_size=rng.choice([None, 500])
    )
    frames = [frame_of(record, frame, code) for record in records for frame in FRAMES]
    index, plain = oasis.open_index(tmp_path / "dna"), oasis.open_index(build(rng, tmp_path, frames, "protein"))
    peptide = frame_of(gene, 2, code)[3:18].replace("*", "W")
    for method, query, options in [
        ("search", peptide, {"min_score": 20, "all_hits": True}),
        ("match", peptide[:4], {"edits": 2}),
        ("motif", "[LS]-x(1,2)-[RG]", {}),
    ]:
        hits, expected = (list(getattr(one, method)(query, flank=2, **options)) for one in (index, plain))
        assert len(hits) == len(expected) > 0
        for hit, other in zip(hits, expected, strict=True):
            number, frame = divmod(int(other.target_id), 6)
            assert (hit.target_title, hit.target_frame) == (f"{number} title", FRAMES[frame])
            assert (hit.target_length, hit.strand) == (len(records[number]), "+-"[frame // 3])
            assert (hit.score, hit.before, hit.aligned_target) == (other.score, other.before, other.aligned_target)
            letters = spelled(records[number], hit.target_start, hit.target_end, hit.target_frame, code)
            assert letters == hit.aligned_target.replace("-", "")
    targets = [hit.target_id for hit in index.search(peptide, min_score=20, order="target")]
    assert targets == sorted(targets, key=targets.index)
    assert [record.sequence for record in index.get("0")] == frames[:6]


@pytest.mark.kernels
@pytest.mark.parametrize("seed", SEEDS)
def test_translated_queries(seed, tmp_path, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(ranking, "CAPACITY", rng.choice([4, 1 << 19]))
    gene, all_hits, top = "".join(rng.choices("ACGT", k=100)), rng.random() < 0.5, rng.choice([None, 1, 4])
    records = [
        mutated(rng, "".join(frame_of(gene, one) for one in rng.sample(FRAMES, 2)).replace("*", "W"), "AKL", 0.2)
        for _ in range(9)
    ]
    index, queries = (
        oasis.open_index(build(rng, tmp_path, records, "protein")),
        [gene, "AC", gene[:50], "ACGT", gene[7:]] * 2,
    )
    options = {"min_score": 18, "all_hits": all_hits, "mode": rng.choice(["exact", "exact", "blast"])}
    found = index.search_many(queries, translate=True, top=top, keep_ties=bool(top), **options)
    for query, (_, hits) in zip(queries, found.by_query(), strict=True):
        rows = [
            (-hit.score, int(hit.target_id), FRAMES.index(frame), hit.target_start, hit.aligned_query)
            for frame in FRAMES
            if (residues := frame_of(query, frame))
            # A final stop is kept in a frame, but would be taken off a query.
            for hit in index.search(residues + "*" * residues.endswith("*"), matrix="BLOSUM62", **options)
        ]
        rows.sort()
        rows = rows if all_hits else sorted({row[1]: row for row in reversed(rows)}.values())
        own = [
            (-hit.score, int(hit.target_id), FRAMES.index(hit.query_frame), hit.target_start, hit.aligned_query)
            for hit in hits
        ]
        assert own == head(rows, [row[0] for row in rows], top, True)
        for hit in hits:
            assert spelled(query, hit.query_start, hit.query_end, hit.query_frame, 1) == hit.aligned_query.replace(
                "-", ""
            )


def test_the_rows_of_both_kinds(tmp_path):
    gene, peptide = "ATGAAATGGGTTACTTTTATTTCTCTTCTT", "MKWVTFISLL"
    (tmp_path / "dna.fa").write_text(f">dna\nCC{other_strand(gene)}G\n")
    (tmp_path / "protein.fa").write_text(f">protein\nPP{peptide.replace('T', 'S')}\n")
    indexer.build(tmp_path / "dna.fa", tmp_path / "frames", translate=True)
    tblastn = oasis.open_index(tmp_path / "frames").search(peptide, top=1)
    blastx = oasis.open_index(tmp_path / "protein.fa").search(f"CC{other_strand(gene)}G", translate=True, top=1)
    for hits in (tblastn, blastx):
        hits.write(stream := io.StringIO(), "6 qstart qend qlen sstart send slen frames sstrand diffpos qcovs")
        expected = "1 10 10 32 3 33 0/-2 minus - 100" if hits is tblastn else "32 3 33 3 12 12 -2/0 N/A 20 91"
        assert stream.getvalue().split() == expected.split()


@pytest.fixture
def on_both_strands(tmp_path):
    gene = "ATGAAATGGGTAACCTTTATTTCCCTTCTT"
    (tmp_path / "dna.fa").write_text(f">gene\n{gene}{other_strand(gene)}\n")
    indexer.build(tmp_path / "dna.fa", tmp_path / "dna", translate=True)
    return oasis.open_index(tmp_path / "dna")


def test_the_frames_of_a_target_share_its_one_best_hit(on_both_strands):
    hits = on_both_strands.search("MKWVTFISLL", all_hits=False)
    assert [(hit.target_frame, hit.target_start, hit.target_end) for hit in hits] == [(1, 0, 30)]


@pytest.mark.parametrize("method", ["search", "match", "motif"])
@pytest.mark.parametrize(("strand", "expected"), [("plus", ("+", 6, 27)), ("minus", ("-", 33, 54))])
def test_strand_picks_the_frames_of_a_translated_index(on_both_strands, method, strand, expected):
    [hit] = getattr(on_both_strands, method)("WVTFISL", strand=strand, top=1)
    assert (hit.strand, hit.target_start, hit.target_end) == expected


@pytest.mark.parametrize("order", ["score", "evalue", "target"])
def test_a_tie_between_frames_goes_to_the_first_in_every_order(order, tmp_path):
    gene = "ATGAAATGGGTAACCTTTATTTCCCTTCTT"
    index = oasis.open_index(build(random.Random(0), tmp_path, ["GGGMKWVTFISLLGGG"], "protein"))
    # The second frame is a residue shorter than the first, which gives its copy the better E-value.
    [hit] = index.search(f"{gene}A{gene}AA", translate=True, order=order)
    assert (hit.query_frame, hit.query_start) == (1, 0)
