"""The HTTP API of a real server process, on loopback."""

import contextlib
import io
import json
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import oasis
from oasis.cli import main
from tests.cli.conftest import PEPTIDES, PRIMER
from tests.server.conftest import ENDLESS, PEPTIDE

LIGHT = {"index": "proteins", "sequence": PEPTIDE, "top": 3}


@pytest.mark.parametrize(
    ("kind", "name", "query", "keywords"),
    [
        ("search", "proteins", PEPTIDE, {"evalue": 100, "matrix": "blosum62", "flank": 3}),
        ("search", "proteins", PEPTIDE, {"mode": "blast", "exclude_ids": ["H6QIE7"], "min_identity": 70}),
        ("match", "genome", PRIMER, {"edits": 2}),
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


def test_many_clients_each_get_their_own_answer(server):
    bodies = [{"index": "proteins", "sequence": query.sequence} for query in oasis.read_queries(PEPTIDES, "protein")]
    alone = [server.ask("/api/search", body).text for body in bodies]
    with ThreadPoolExecutor(16) as clients:
        assert list(clients.map(lambda body: server.ask("/api/search", body).text, bodies * 10)) == alone * 10


def test_indexes_records_and_the_description(server, folder):
    assert [(one["name"], one["molecule"]) for one in server.ask("/api/indexes").lines[0]] == [
        ("proteins", "protein"),
        ("genome", "dna"),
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


def test_a_token_is_needed_off_loopback_and_is_checked(serving, folder, capsys):
    assert main(["serve", str(folder / "genome"), "--host", "0.0.0.0"]) == 2
    assert "--token" in capsys.readouterr().err
    with serving("genome", "--token", "a long secret") as server:
        body = {"sequence": PRIMER}
        assert [server.ask("/api/match", body, {"Authorization": one}).status for one in ("", "Bearer a")] == [401] * 2
        assert len(server.ask("/api/match", body, {"Authorization": "Bearer a long secret"}).lines) == 1


def until(status, ask):
    for _ in range(200):
        if ask().status == status:
            return True
        time.sleep(0.05)
    return False


def test_a_heavy_search_leaves_room_for_light_ones_and_stops_with_its_client(serving):
    with serving("proteins", "--max-searches", 2) as server:
        heavy = {"queries": [PEPTIDE] * 20, "top": 1}
        with contextlib.closing(server.begin("/api/search", ENDLESS)):
            time.sleep(0.5)
            assert until(503, lambda: server.ask("/api/search", heavy))
            assert len(server.ask("/api/search", LIGHT).lines) == 3
        assert until(200, lambda: server.ask("/api/search", heavy))


def test_the_time_limit_is_a_status_or_else_a_last_line(serving):
    with serving("proteins", "--time-limit", 2) as server:
        assert server.ask("/api/search", ENDLESS).status == 503
        own = server.ask("/api/search", LIGHT | {"top": 1}).lines[0]["sseqid"]
        sequence = server.ask(f"/api/record?id={own}").lines[0][0]["sequence"]
        reply = server.ask("/api/search", ENDLESS | {"queries": [sequence, *ENDLESS["queries"]]})
        assert (reply.status, reply.lines[0]["sseqid"]) == (200, own)
        assert "limit of 2 s" in reply.lines[-1]["error"]
