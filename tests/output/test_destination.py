import io
import os
import stat

import pytest

from indexer.core.errors import UsageError
from indexer.reading import Query
from tests.output.samples import Sample, make_batch, make_hits

BATCH = make_batch([(Query("é", "A"), [Sample("A", "|", "A", header="π")])])
OUTFMT, TEXT = "6 qseqid sseqid", "é\tπ\n"


def write(destination, batches=(BATCH,)):
    make_hits(batches).write(destination, OUTFMT)


def test_streams_of_either_kind_get_utf8():
    text, binary = io.StringIO(), io.BytesIO()
    in_ascii = io.TextIOWrapper(binary, encoding="ascii")
    in_ascii.write("first\n")
    write(text)
    write(in_ascii)
    assert (text.getvalue(), binary.getvalue()) == (TEXT, f"first\n{TEXT}".encode())


@pytest.mark.parametrize("outfmt", ["6", "tsv", "bed", "table", "jsonl", "pairwise"])
def test_a_hit_is_visible_before_the_next_is_searched_for(outfmt):
    raw, seen = io.BytesIO(), []

    def batches():
        yield BATCH._replace(finished=False)
        seen.append(raw.getvalue().decode())
        yield BATCH

    make_hits(batches()).write(io.BufferedWriter(raw), outfmt)
    assert "π" in seen[0]


@pytest.mark.parametrize("failure", [OSError, KeyboardInterrupt])
@pytest.mark.parametrize("before", [{}, {"hits.tsv": "old"}])
def test_a_failed_run_changes_nothing(tmp_path, failure, before):
    def batches():
        yield BATCH
        raise failure

    for name, text in before.items():
        (tmp_path / name).write_text(text)
    with pytest.raises(failure):
        write(tmp_path / "hits.tsv", batches())
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == before


def test_a_link_is_followed_and_permissions_are_kept(tmp_path):
    real, link = tmp_path / ("long" * 60), tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real.name)
    write(link)
    assert link.is_symlink()
    assert (real.read_bytes(), stat.S_IMODE(real.stat().st_mode)) == (TEXT.encode(), 0o600)


def test_a_named_pipe_is_written_in_place(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with os.fdopen(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write(tmp_path / "pipe")
        assert reader.read() == TEXT.encode()


def test_the_name_of_a_descriptor_writes_on_from_where_it_is(tmp_path):
    with (tmp_path / "log").open("wb", buffering=0) as log:
        log.write(b"before\n")
        (tmp_path / "stdout").symlink_to(f"/dev/fd/{log.fileno()}")
        write(tmp_path / "stdout")
        log.write(b"after\n")
    assert (tmp_path / "log").read_bytes() == f"before\n{TEXT}after\n".encode()


def test_errors_name_the_path_as_given(tmp_path):
    with pytest.raises(FileNotFoundError) as caught:
        write(tmp_path / "absent" / "hits.tsv")
    assert caught.value.filename == str(tmp_path / "absent" / "hits.tsv")


def test_the_name_of_a_folder_is_refused(tmp_path):
    with pytest.raises(UsageError, match="name of a file"):
        write(f"{tmp_path}/results/")
