"""The HTTP API of a real server process, on loopback."""

import dataclasses
import io
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

import oasis
from oasis.cli import main
from oasis.queries import options
from tests.cli.conftest import PEPTIDES, PRIMER
from tests.server.conftest import FORWARD, GUIDE, PEPTIDE, PROBE, REVERSE

LIGHT = {"index": "proteins", "sequence": PEPTIDE, "top": 3}


@pytest.mark.parametrize(
    ("kind", "name", "query", "keywords"),
    [
        ("search", "proteins", PEPTIDE, {"evalue": 100, "matrix": "blosum62", "flank": 3}),
        ("search", "proteins", PEPTIDE, {"mode": "blast", "exclude_ids": ["H6QIE7"], "min_identity": 70}),
        ("search", "proteins", PEPTIDE * 2, {"all_copies": True, "correct_bias": True}),
        ("match", "genome", PRIMER, {"edits": 2}),
        ("match", "strains", GUIDE, {"pam": ["NAG", "TGG"], "mismatches": 1}),
        ("amplify", "strains", (f"GGGG{FORWARD}", REVERSE, PROBE), {"anneal": 20, "edits": 1, "target_codes": True}),
        ("motif", "proteins", "[AG]-x(4)-G-K-[ST]", {}),
        ("amplify", "genome", (PRIMER, PRIMER), {"mismatches": 1}),
    ],
)
def test_answers_are_those_of_python(server, folder, kind, name, query, keywords):
    getattr(oasis.open_index(folder / name), kind)(query, **keywords).write(expected := io.StringIO(), "jsonl")
    sequence = " ".join(query) if kind == "amplify" else query
    reply = server.ask(f"/api/{kind}", {"index": name, "sequence": sequence, **keywords})
    assert (reply.status, reply.headers["content-type"]) == (200, "application/x-ndjson")
    assert reply.text == expected.getvalue() != ""


@pytest.mark.parametrize("queries", [{"a": PEPTIDE}, [["a", PEPTIDE]], f">a\n{PEPTIDE}\n", f"id,peptide\na,{PEPTIDE}"])
def test_forms_of_queries(server, queries):
    (hit,) = server.ask("/api/search", {"index": "proteins", "queries": queries, "top": 1}).lines
    assert (hit["qseqid"], hit["sseq"]) == ("a", PEPTIDE)


def test_a_table_is_read_as_the_request_says_and_one_query_can_be_picked(server):
    table = f"name,wild,mutant\nfirst,MKWVTFISLL,MKWVTFISLA\nsecond,MKWVTFISLC,{PEPTIDE}\n"
    body = {"index": "proteins", "queries": table, "column": "mutant", "id_column": 1}
    assert server.ask("/api/match/queries", body).lines == [
        {"qseqid": "first", "text": "MKWVTFISLA"},
        {"qseqid": "second", "text": PEPTIDE},
    ]
    picked = server.ask("/api/search", body | {"query_number": 2, "top": 1}).lines
    assert [(hit["qseqid"], hit["sseq"]) for hit in picked] == [("second", PEPTIDE)]
    kept = body | {"keep_columns": True, "outfmt": "jsonl sstart"}
    assert server.ask("/api/match", kept).lines == [{"sstart": 6, "wild": "MKWVTFISLC"}]
    assert server.ask("/api/match/overview", kept).lines[1]["best"] == {"sstart": 6, "wild": "MKWVTFISLC"}
    assert "column does not apply to motif" in server.ask("/api/motif", body).text


def test_an_overview_has_the_count_and_the_best_hit_of_each_query(server, folder):
    """Two queries share a name, one has no hit, and one has more hits than are written at a time."""
    queries = [["a", "[AG]-x(4)-G-K-[ST]"], ["a", "W(9)"], ["many", "A-x-A"], ["b", "L-S-G-G-Q"]]
    body = {"index": "proteins", "queries": queries, "outfmt": "jsonl sseqid sstart pvalue"}
    found = oasis.open_index(folder / "proteins").motif_many(map(tuple, queries)).by_query()
    expected = [(name, len(hits), hits and (hits[0].target_id, hits[0].target_start + 1, None)) for name, hits in found]
    lines = server.ask("/api/motif/overview", body).lines
    assert [
        (one["qseqid"], one["hits"], tuple(one["best"].values()) if one["best"] else []) for one in lines
    ] == expected
    assert expected[1][1] == 0
    assert expected[2][1] > 4096


@pytest.mark.parametrize("kind", ["Search", "Match", "Motif", "Amplify"])
def test_every_option_is_offered_or_refused_by_name_and_none_can_name_a_file(server, kind):
    offered = server.ask("/openapi.json").lines[0]["components"]["schemas"][kind]["properties"]
    for field in dataclasses.fields(getattr(options, f"{kind}Options")):
        if field.name not in offered or "PathLike" in str(field.type):
            body = {"index": "genome", "sequence": f"{PRIMER} {PRIMER}" if kind == "Amplify" else PRIMER}
            reply = server.ask(f"/api/{kind.lower()}", body | {field.name: "genome.fa"})
            assert reply.status in (400, 422)
            assert reply.lines[0]["error"].startswith(field.name)


def test_many_clients_each_get_their_own_answer(server):
    bodies = [{"index": "proteins", "sequence": query.sequence} for query in oasis.read_queries(PEPTIDES, "protein")]
    alone = [server.ask("/api/search", body).text for body in bodies]
    with ThreadPoolExecutor(16) as clients:
        assert list(clients.map(lambda body: server.ask("/api/search", body).text, bodies * 10)) == alone * 10


def test_indexes_records_and_the_description(server, folder):
    assert [(one["name"], one["molecule"]) for one in server.ask("/api/indexes").lines[0]] == [
        ("proteins", "protein"),
        ("genome", "dna"),
        ("strains", "dna"),
    ]
    assert server.ask("/api/record?index=genome&id=chr1&start=31&end=52").lines[0][0]["sequence"] == PRIMER
    assert server.ask("/api/record?index=genome&id=chr9").status == 404
    described = server.ask("/openapi.json").lines[0]
    assert {"/api/search", "/api/match", "/api/motif", "/api/amplify", "/api/record"} < set(described["paths"])
    assert "pam" in described["components"]["schemas"]["Match"]["properties"]
    assert str(folder) not in server.ask("/api/search", LIGHT | {"outfmt": "7"}).text


def test_warnings_come_in_a_header(server):
    reply = server.ask("/api/search", LIGHT | {"sequence": f"K.{PEPTIDE}.L"})
    assert f"is read as '{PEPTIDE}'" in json.loads(reply.headers["x-oasis-warnings"])[0]


@pytest.mark.parametrize(
    ("change", "status", "problem"),
    [
        ({"index": None}, 400, "one of: proteins, genome"),
        ({"index": "../proteins"}, 404, "one of: proteins, genome"),
        ({"matrix": "genome.fa"}, 400, "reads no matrix files"),
        ({"include_ids": "genome.fa"}, 422, "include_ids"),
        ({"taxonomy": "."}, 422, "taxonomy"),
        ({"stats": "out.jsonl"}, 422, "stats"),
        ({"sequence": "PEP?TIDE"}, 400, "not a sequence letter"),
        ({"sequence": "\ud800"}, 400, "not a sequence letter"),
        ({"sequence": None}, 400, "must be a query"),
        ({"sequence": None, "queries": [PEPTIDE, "!"]}, 400, "query_2"),
        ({"sequence": None, "queries": ["W"] * 10_001}, 413, "10,000 queries"),
        ({"pam": "NGG"}, 422, "pam: this kind of search has no such key"),
        ({"column": 2}, 400, "column says how to read a file"),
        ({"query_number": 2}, 400, "only 1 queries"),
        ({"threads": -1}, 400, "--threads"),
        ({"top": 0}, 400, "1 or more"),
        ({"top": "many"}, 422, "top"),
        ({"outfmt": "6 nothing"}, 400, "unknown field"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_bad_requests_get_a_status_and_a_reason(server, change, status, problem):
    reply = server.ask("/api/search", LIGHT | change)
    assert (reply.status, problem in reply.lines[0]["error"]) == (status, True)


def test_the_guard(server):
    assert server.ask("/api/search", b"{").status == 422
    assert server.ask("/api/search", b"{}", {"Content-Length": str(5 << 20)}).status == 413
    assert server.ask("/api/indexes", headers={"Host": "lab.example"}).status == 403
    assert server.ask("/api/search", LIGHT, {"Origin": "http://lab.example"}).status == 403
    assert server.ask("/api/search", LIGHT, {"Origin": f"http://127.0.0.1:{server.port}"}).status == 200
    assert server.ask("/../app.py").status == 404
    assert "default-src 'self'" in server.ask("/").headers["content-security-policy"]


def test_a_damaged_taxonomy_is_refused_before_the_server_is_ready(folder, tmp_path, capsys):
    (tmp_path / "nodes.dmp").write_text("1\t|\t1\t|\tno rank\t|\n")
    (tmp_path / "names.dmp").write_text("<html>Not found</html>\n")
    assert main(["serve", str(folder / "genome"), "--port", "0", "--taxonomy", str(tmp_path)]) != 0
    assert "names.dmp, line 1" in capsys.readouterr().err


def test_a_token_is_needed_off_loopback_and_is_checked(serving, folder, capsys):
    assert main(["serve", str(folder / "genome"), "--host", "0.0.0.0"]) == 2
    assert "--token" in capsys.readouterr().err
    with serving("genome", "--token", "a long secret") as server:
        body = {"sequence": PRIMER}
        assert [server.ask("/api/match", body, {"Authorization": one}).status for one in ("", "Bearer a")] == [401] * 2
        assert len(server.ask("/api/match", body, {"Authorization": "Bearer a long secret"}).lines) == 1
