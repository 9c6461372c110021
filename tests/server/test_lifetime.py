"""How searches end, and how a server goes on: its limits, indexes that change, and the signal to stop."""

import contextlib
import json
import re
import select
import shutil
import signal
import socket
from pathlib import Path

import pytest

import indexer
from oasis.server.indexes import Indexes, shares_of
from tests.server.conftest import ENDLESS, FLOOD, PEPTIDE, eventually

LIGHT = {"index": "proteins", "sequence": PEPTIDE, "top": 3}
NEW_PEPTIDE = "WCWHMWCYWHM"


def last_line(response):
    return json.loads(response.read().splitlines()[-1])


def wait_until_stalled(connection):
    """Without reading, until nothing more arrives."""
    sizes = [0]

    def is_full():
        sizes.append(len(connection.sock.recv(1 << 24, socket.MSG_PEEK)))
        return len(set(sizes[-10:])) == 1

    assert eventually(is_full)


def add_to(index, folder, name, sequence):
    (folder / f"{name}.fasta").write_text(f">{name}\n{sequence}\n")
    indexer.add(index, folder / f"{name}.fasta")


def test_a_search_is_heavy_by_its_work_and_stops_with_its_client(serving):
    """There is room for one heavy search, so of two endless ones the later is turned away."""
    many_letters = {"queries": [PEPTIDE] * 20, "top": 1}
    few_letters = {"sequence": "x-x(0,240)-[ALGSV]-x(0,240)-[ALGSV]", "outfmt": "counts"}
    with serving("proteins", "--max-searches", 3) as server:
        endless = [server.begin("/api/search", ENDLESS) for _ in range(2)]
        answered, _, _ = select.select([connection.sock for connection in endless], [], [], 30)
        assert [b" 503 " in one.recv(20) for one in answered] == [True]
        assert server.ask("/api/motif", few_letters).status == 503
        assert len(server.ask("/api/match", many_letters).lines) == 20
        for connection in endless:
            connection.close()
        assert eventually(lambda: server.ask("/api/search", LIGHT | {"threads": 2}).status == 200)


def test_the_time_limit_is_a_status_or_else_a_last_line_even_for_a_stalled_reader(serving, tmp_path):
    with (tmp_path / "log").open("w") as log, serving("proteins", "--time-limit", 1, log=log) as server:
        with contextlib.closing(server.begin("/api/motif", FLOOD)) as stalled:
            response = stalled.getresponse()
            assert server.ask("/api/search", ENDLESS).status == 503
            assert "limit of 1 s" in last_line(response)["error"]
        assert len(server.ask("/api/search", LIGHT).lines) == 3
    assert "Traceback" not in (tmp_path / "log").read_text()


def test_a_server_follows_its_index_and_ends_cleanly(serving, folder, tmp_path):
    index = shutil.copytree(folder / "proteins", tmp_path / "proteins")

    def holders():
        return [hit["sseqid"] for hit in server.ask("/api/match", {"sequence": NEW_PEPTIDE}).lines]

    def deleted_files():
        """Those that the server still has mapped, where the system tells."""
        maps = Path(f"/proc/{server.process.pid}/maps")
        return re.findall(r"shard-.*\(deleted\)", maps.read_text()) if maps.exists() else []

    with (tmp_path / "log").open("w") as log, serving(index, log=log) as server:
        long_answer = FLOOD | {"top": 20_000}
        expected, running = server.ask("/api/motif", long_answer).text, server.begin("/api/motif", long_answer)
        response = running.getresponse()
        add_to(index, tmp_path, "added", NEW_PEPTIDE)
        assert eventually(lambda: holders() == ["added"])
        (tmp_path / "other.fasta").write_text(f">other\n{NEW_PEPTIDE}\n>long\n{'MAGSVL' * 50_000}\n")
        indexer.build(tmp_path / "other.fasta", index, force=True)
        assert eventually(lambda: holders() == ["other"])
        assert response.read().decode() == expected
        assert eventually(lambda: not deleted_files())

        reading, stalled = server.begin("/api/motif", FLOOD), server.begin("/api/motif", FLOOD)
        waiting = server.begin("/api/search", ENDLESS)
        response = reading.getresponse()
        wait_until_stalled(stalled)
        server.process.send_signal(signal.SIGTERM)
        assert "shutting down" in last_line(response)["error"]
        response = waiting.getresponse()
        assert (response.status, "shutting down" in last_line(response)["error"]) == (503, True)
        assert server.process.wait(30) == 128 + signal.SIGTERM
    assert [line for line in (tmp_path / "log").read_text().splitlines() if "compiling" not in line] == []


def test_an_index_that_cannot_be_opened_is_served_as_it_was(folder, tmp_path, caplog):
    index = shutil.copytree(folder / "genome", tmp_path / "genome")
    indexes = Indexes([str(index)], None)
    shutil.rmtree(index)
    assert [indexes.refresh(), indexes.refresh(), len(caplog.records)] == [False, False, 1]
    assert indexes.by_name["genome"].get("chr2")[0].sequence == "AACCGGTT"
    shutil.copytree(folder / "proteins", index)
    assert [indexes.refresh(), indexes.refresh(), indexes.by_name["genome"].molecule] == [True, False, "protein"]


def test_a_fasta_file_is_indexed_again_when_it_changes(tmp_path):
    (path := tmp_path / "few.fasta").write_text(f">one\n{PEPTIDE}\n")
    indexes = Indexes([str(path)], None)
    path.write_text(f">one\n{PEPTIDE}\n>two\n{NEW_PEPTIDE}\n")
    assert [indexes.refresh(), indexes.refresh(), indexes.by_name["few.fasta"].sequences] == [True, False, 2]


def test_indexes_share_one_budget_as_they_change(folder, tmp_path):
    def frame_bytes():
        return [len(index._database.pool.frames) for index in indexes.by_name.values()]

    small = shutil.copytree(folder / "genome", tmp_path / "small")
    indexes = Indexes([str(folder / "proteins"), str(small)], "2M")
    assert (1 << 20) < frame_bytes()[0] < (2 << 20)
    assert frame_bytes()[1] == 0  # It fits in its share, so it is mapped.
    shutil.rmtree(small)
    shutil.copytree(folder / "proteins", small)
    assert indexes.refresh()
    assert frame_bytes() == [1 << 20, 1 << 20]


@pytest.mark.parametrize(
    ("budget", "shares"), [(1000, (10, 50, 500)), (160, (10, 50, 100)), (70, (10, 30, 30)), (15, (5, 5, 5))]
)
def test_shares(budget, shares):
    assert shares_of(budget, {"c": 500, "a": 10, "b": 50}) == dict(zip("abc", shares, strict=True))
