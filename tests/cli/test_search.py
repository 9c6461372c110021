import dataclasses
import io
import json

import pytest
from Bio import SearchIO

from oasis import open_index
from oasis.cli import match, search
from oasis.queries.options import MatchOptions, SearchOptions
from oasis.reading.queries import read_queries
from tests.cli.conftest import PEPTIDES, PRIMER, PROTEINS


@pytest.mark.parametrize(("module", "options"), [(search, SearchOptions), (match, MatchOptions)])
def test_every_option_has_a_flag(module, options):
    assert {field.name for field in dataclasses.fields(options)} <= {flag.name for flag in module.command.params}


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--top 3 --keep-ties --engine scan --buffer-pool 1M", {"top": 3, "keep_ties": True}),
        (
            "--min-score 40 --all-hits --order target --seg",
            {"min_score": 40, "all_hits": True, "order": "target", "mask_low_complexity": True},
        ),
        (
            "--matrix PAM70 --gap-open 8 --gap-extend 2 --evalue 0.01",
            {"matrix": "PAM70", "gap_open": 8, "gap_extend": 2, "evalue": 0.01},
        ),
    ],
)
def test_the_command_gives_the_hits_of_the_api(oasis, proteins, flags, options):
    rows = oasis("search", proteins, "-q", PEPTIDES, "--outfmt", "6 qseqid sseqid score sstart", *flags.split()).rows
    with open_index(proteins) as index:
        hits = list(index.search_many(read_queries([PEPTIDES], "protein"), **options))
    assert hits
    assert rows == [[hit.query_id, hit.target_id, str(hit.score), str(hit.target_start + 1)] for hit in hits]


def test_a_fasta_file_stands_in_for_its_index(oasis, proteins):
    rows = oasis("search", PROTEINS, "-s", "LSGGQKQRV", "--top", 5).rows
    assert [len(row) for row in rows] == [12] * 5
    assert rows == oasis("search", proteins, "-s", "LSGGQKQRV", "--top", 5).rows


def test_queries_come_from_flags_and_then_from_files(oasis, proteins, tmp_path):
    (tmp_path / "a.csv").write_text("first,second\nloop,DKDGDGCITTKEL\n")
    (tmp_path / "b.csv").write_text("second,first\nLSGGQKQRV,abc\n")
    files = ["-q", "a.csv", "-q", "b.csv", "--column", "second", "--id-column", "first"]
    rows = oasis("search", proteins, *files, "-s", "MKV", "-s", "MKVL", "--top", 1, "--outfmt", "6 qseqid qlen").rows
    assert rows == [["query_1", "3"], ["query_2", "4"], ["loop", "13"], ["abc", "9"]]


def test_output_and_stats_go_to_files(oasis, proteins, tmp_path):
    command = ["search", proteins, "-q", PEPTIDES, "--top", 2]
    assert oasis(*command, "-o", "hits.tsv", "--stats", "stats.jsonl") == (0, "", "")
    assert (tmp_path / "hits.tsv").read_text() == oasis(*command).out
    assert [type(json.loads(line)) for line in (tmp_path / "stats.jsonl").read_text().splitlines()] == [dict] * 6


def test_a_bad_query_half_way_leaves_no_file(oasis, proteins, tmp_path):
    (tmp_path / "queries.txt").write_text("LSGGQKQRV\nM16KV\n")
    status, _, err = oasis("search", proteins, "-q", "queries.txt", "-o", "hits.tsv", "--stats", "stats.jsonl")
    assert status == 1
    assert "queries.txt, line 2" in err
    assert [path.name for path in tmp_path.iterdir()] == ["queries.txt"]


@pytest.mark.parametrize(
    "flags", ["-o queries.txt", "-o link", "--stats ./queries.txt", "-o new --stats new", "-o {}/manifest.json"]
)
def test_an_output_may_not_be_an_input(oasis, proteins, tmp_path, flags):
    (tmp_path / "queries.txt").write_text("LSGGQKQRV\n")
    (tmp_path / "link").symlink_to("queries.txt")
    status, _, err = oasis("search", proteins, "-q", "queries.txt", *(word.format(proteins) for word in flags.split()))
    assert status == 2
    assert "write somewhere else" in err
    assert (tmp_path / "queries.txt").read_text() == "LSGGQKQRV\n"


def test_dna_has_blasts_coordinates_on_both_strands(oasis, genome):
    command = ["search", genome, "-s", PRIMER, "--min-score", 18, "--outfmt", "6 sseqid sstart send sstrand btop"]
    plus, minus = ["chr1", "31", "52", "plus", "22"], ["chr1", "122", "101", "minus", "3GC18"]
    rows = oasis(*command, "--reward", 2, "--penalty", -3).rows
    assert rows[:2] == [plus, minus]
    assert oasis(*command, "--no-all-hits").rows == [plus]
    assert oasis(*command, "--strand", "minus", "--reward", 2, "--penalty", -3).rows[0] == minus


@pytest.mark.parametrize("outfmt", ["6", "7"])
def test_biopython_reads_several_hits_on_a_target(oasis, proteins, outfmt):
    command = ["search", proteins, "-q", PEPTIDES, "--all-hits", "--order", "target"]
    text = io.StringIO(oasis(*command, "--outfmt", outfmt).out)
    results = list(SearchIO.parse(text, "blast-tab", comments=outfmt == "7"))
    assert [[result.id, str(len(result.hsps))] for result in results] == oasis(*command, "--outfmt", "counts").rows
    assert max(len(target) for result in results for target in result) > 1
