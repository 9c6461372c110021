"""What 1.1.0 added gives what it gave then: commands, HTTP requests, a Python program and pickles.

In `corpus-1.1.0`, `commands.txt` and `requests.txt` hold each command or request after a `$`, and then the answer that
1.1.0 gave. No answer is ever written anew. Where 1.1.0 was wrong, the correction is made here.
"""

import dataclasses
import json
import pickle
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import oasis
from oasis.cli import main
from tests.release.test_interface import SIGNATURES
from tests.server.conftest import serve_in

CORPUS, DATA = Path(__file__).with_name("corpus-1.1.0"), Path(__file__).parents[2] / "data"
BUILDS = (
    "proteins.fasta -o proteins",
    "genome.fasta -o genome",
    "targets.fasta -o targets --type dna --taxid-map taxa.map",
    "genes.fasta -o frames --translate --genetic-code 11",
)
VARYING_KEYS = {"seconds", "size_on_disk", "format_version"}


def transcript(name):
    """The answer to each line that starts with a `$`."""
    return dict(entry.split("\n", 1) for entry in re.split(r"(?m)^\$ ", (CORPUS / name).read_text())[1:])


COMMANDS, REQUESTS = transcript("commands.txt"), transcript("requests.txt")


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    folder = shutil.copytree(CORPUS, tmp_path_factory.mktemp("corpus") / "files")
    for path in [*DATA.glob("*.fasta"), *CORPUS.with_name("corpus-1.0.0").glob("*.fasta")]:
        (folder / path.name).symlink_to(path)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for arguments in BUILDS:
            assert main(["build-index", *arguments.split()]) == 0
        yield folder


@pytest.fixture(scope="module")
def server(corpus):
    with serve_in(corpus, "proteins", "targets", "--taxonomy", "taxonomy") as server:
        yield server


def without_versions(text):
    return re.sub(r"(oasis-|PN:oasis\tVN:)\S*\d", r"\1", text)


def corrected(answer):
    """1.1.0 gave the whole id as the accession in XML."""
    return re.sub(r"(<Hit_accession>)tr\|(\w+)\|\w+", r"\1\2", answer)


def assert_holds(found, expected):
    """A JSON document may gain keys, but keeps those that it had, with their values."""
    if isinstance(expected, dict):
        assert found.keys() >= expected.keys()
        for key in expected.keys() - VARYING_KEYS:
            assert_holds(found[key], expected[key])
    elif isinstance(expected, list):
        for found_item, expected_item in zip(found, expected, strict=True):
            assert_holds(found_item, expected_item)
    else:
        assert found == expected


@pytest.mark.parametrize("command", COMMANDS)
def test_commands(command, corpus, capsys):
    assert main(shlex.split(command)) == 0
    found, expected = without_versions(capsys.readouterr().out), without_versions(corrected(COMMANDS[command]))
    if command.endswith("json"):
        assert_holds(json.loads(found), json.loads(expected))
    else:
        assert found == expected


@pytest.mark.parametrize("line", REQUESTS)
def test_requests(line, server):
    _, path, *body = line.split(" ", 2)
    reply = server.ask(path, body[0].encode() if body else None)
    heading, _, expected = REQUESTS[line].partition("\n")
    assert f"{reply.status} {reply.headers['content-type']}" == heading
    if reply.status != 200:
        assert json.loads(reply.text)["error"]
    elif body:
        assert reply.text == expected
    else:
        assert_holds(json.loads(reply.text), json.loads(expected))


def test_the_routes_and_their_keys(server):
    """A request takes the pinned Python keywords, less the two that a server does not offer."""
    description = json.loads(server.ask("/openapi.json").text)
    assert all("get" in description["paths"][path] for path in ("/api/indexes", "/api/record"))
    for kind in ("search", "match", "motif", "amplify"):
        body = description["paths"][f"/api/{kind}"]["post"]["requestBody"]["content"]["application/json"]
        keys = description["components"]["schemas"][body["schema"]["$ref"].rpartition("/")[2]]["properties"]
        keywords = {text.partition("=")[0] for text in SIGNATURES[getattr(oasis.Index, kind)][1].split()}
        assert keys.keys() >= keywords - {"stats", "taxonomy"}
        assert keys.keys() >= {"index", "sequence", "queries", "outfmt", "report_misses"}


def test_the_program(corpus, capsys):
    runpy.run_path("program.py")
    assert capsys.readouterr().out == (CORPUS / "program.txt").read_text()


def described(hit):
    """The attributes that 1.1.0 had, as text, since NaN differs from itself. Later ones must at least be there."""
    return repr(dataclasses.astuple(hit)[:32])


def test_pickles(corpus):
    old = pickle.loads((CORPUS / "objects.pickle").read_bytes())
    with oasis.open_index("targets") as index:
        assert described(next(index.amplify_many(old["pairs"]))) == described(old["product"])
        assert described(next(index.motif_many(old["motifs"], flank=2))) == described(old["site"])
        assert index.get("t1", 0, 5) == [old["record"]]
    assert old["peptides"] == list(oasis.read_queries("peptides.csv", "protein", column="peptide", id_column="name"))
    assert type(old["error"]) is oasis.InputError
