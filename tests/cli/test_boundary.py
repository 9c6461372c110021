"""Help, errors and warnings."""

import errno
import re
import socket
import sys

import pytest

import indexer
from oasis import __version__
from oasis.cli import cluster
from oasis.cli.group import BLAST_COMMANDS, COMMANDS, group
from oasis.output.fields import FIELDS
from tests.cli.conftest import PEPTIDES, ROOT


def test_version_and_help(oasis):
    assert oasis("--version") == (0, f"oasis {__version__}\n", "")
    listed = oasis("-h").out.partition("Commands:")[2]
    assert re.findall(r"^  (\S+)", listed, re.MULTILINE) == [*COMMANDS, *BLAST_COMMANDS]


def test_help_loads_every_command_but_nothing_heavy(start):
    out, err = start("--help", python=["-X", "importtime"]).communicate()
    imported = {line.split("|")[-1].strip() for line in err.decode().splitlines()}
    assert b"build-index" in out
    assert "click" in imported
    assert not imported & {"numpy", "numba", "llvmlite", "lmdb", "tqdm"}


def test_the_manual_has_every_flag_and_field():
    pages = "commands", "patterns", "output", "server", "deployment", "blast-mode", "compare"
    manual = "".join((ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8") for page in pages).replace("[no-]", "")
    words = set(re.findall(r"[\w-]+", manual))
    parameters = [parameter for name in COMMANDS for parameter in group.get_command(None, name).params]
    flags = [parameter.opts for parameter in parameters if parameter.param_type_name == "option"]
    assert [names for names in flags if not words & set(names)] == []
    assert set(FIELDS) <= words


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "Usage: oasis"),
        ("serach", "No such command"),
        ("search x --top many", "not a valid integer"),
        ("search x", "there is no query"),
        ("search x -s A --column 2", "give it with -q"),
        ("search x -s A --outfmt 4", "--outfmt is '4'"),
        ("match x -s A --count --outfmt 6", "exclude each other"),
        ("build-index x -o y --memory lots", "--memory is 'lots'"),
    ],
)
def test_bad_usage_is_status_2(oasis, arguments, message):
    status, out, err = oasis(*arguments.split())
    assert (status, out) == (2, "")
    assert message in err


@pytest.mark.parametrize(
    "arguments", ["info absent", "verify absent", "compact absent", "build-index absent -o x", "search absent -s MKV"]
)
def test_bad_data_is_one_line_and_status_1(oasis, arguments):
    status, out, err = oasis(*arguments.split())
    assert (status, out) == (1, "")
    assert re.fullmatch(r"oasis: error: absent.*\n", err)


@pytest.mark.parametrize(
    ("failure", "status", "message"),
    [
        (MemoryError(), 1, "oasis: error: out of memory.*\n"),
        (OSError(errno.ENOSPC, "No space left", "x/text"), 1, "oasis: error: x/text: No space left\n"),
        (KeyboardInterrupt(), 130, ""),
        (BrokenPipeError(), 0, ""),
    ],
)
def test_failures_have_no_traceback(oasis, monkeypatch, failure, status, message):
    def fail(*arguments, **options):
        raise failure

    monkeypatch.setattr(indexer, "compact", fail)
    outcome = oasis("compact", "x")
    assert outcome.status == status
    assert re.fullmatch(message, outcome.err)


def test_a_warning_is_one_line(oasis, tmp_path):
    (tmp_path / "twice.fasta").write_text(">a\nMKVLE\n>a\nMKVLF\n")
    status, _, err = oasis("build-index", "twice.fasta", "-o", "x")
    assert status == 0
    assert re.fullmatch(r"oasis: warning: 1 record repeats .*\n", err)


def test_a_scheduler_needs_the_extra(oasis, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        status, _, err = oasis("compact", "x", "--scheduler", f"127.0.0.1:{port.getsockname()[1]}")
    assert status == 1
    assert "oasis-search[cluster]" in err


@pytest.mark.parametrize("listening", [False, True])
def test_a_scheduler_that_does_not_answer_is_an_error(oasis, monkeypatch, tmp_path, listening):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "TIMEOUT", 0.3)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listening:
            port.listen()
        address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        status, _, err = oasis("build-index", PEPTIDES, "-o", "x", "--scheduler", address)
    assert status == 1
    assert f"no Dask scheduler answers at {address}" in err
    assert list(tmp_path.iterdir()) == []
