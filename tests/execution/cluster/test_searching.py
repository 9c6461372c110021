"""A search on a cluster gives what a local one gives."""

import contextlib
import gc
import io
import itertools
import os
import random
import shutil
import signal
import time
import warnings
from pathlib import Path

import pytest

import indexer
import oasis
from oasis import InputError, OasisError, OasisWarning, StorageError, UsageError
from oasis.cli import main
from oasis.execution.local_search import Search
from tests.building.samples import AMINO_ACIDS, proteins, write_fasta
from tests.engines import cases

distributed = pytest.importorskip("distributed")

from oasis.execution.cluster import dispatcher, pages, workers  # noqa: E402 - these need Dask

PEPTIDE, PRIMER = "DKDGDGCITTKEL", "ACGGTCATTGCAAGCTTGACCA"


def relatives(folder, molecule, letters, query):
    """An index of many shards full of ties and repeats, and queries that have many hits, few and none."""
    rng = random.Random(1)
    records = cases.random_records(rng, molecule, letters, query, residues=20_000)
    fasta = write_fasta(folder / "in.fasta", [(f"{number} title", record) for number, record in enumerate(records)])
    indexer.build(fasta, folder / "index", molecule=molecule, shard_size=6000)
    queries = [cases.mutated(rng, query, letters, rate)[start:] for rate, start in [(0, 0), (0, 8), (0.1, 4), (0.3, 0)]]
    return folder / "index", [*queries, "".join(rng.choices(letters, k=60)), letters[:2]]


@pytest.fixture(scope="module")
def protein(tmp_path_factory):
    return relatives(tmp_path_factory.mktemp("protein"), "protein", AMINO_ACIDS, PEPTIDE)


@pytest.fixture(scope="module")
def dna(tmp_path_factory):
    return relatives(tmp_path_factory.mktemp("dna"), "dna", "ACGT", PRIMER)


@pytest.fixture
def index(protein, tmp_path, monkeypatch):
    """A copy of the protein index, by a relative path."""
    monkeypatch.chdir(tmp_path)
    return Path(shutil.copytree(protein[0], "index"))


@pytest.fixture
def small_pages(monkeypatch):
    monkeypatch.setattr(dispatcher, "PAGE_SIZE", 1)


@pytest.fixture
def on_query(client):
    """Have the present workers call a function with the id and the Work of each query that they search for."""

    def patch(hook):
        plain = Search.plain_batches = getattr(Search, "plain_batches", Search.batches)
        Search.batches = (lambda self, job, work: (hook(job[0].id, work), plain(self, job, work))[1]) if hook else plain

    yield lambda hook: client.run(patch, hook)
    client.wait_for_workers(2, timeout=60)
    client.run(patch, None)


def output(index, queries, client=None, method="search_many", **options):
    with oasis.open_index(index, client=client) as opened, io.BytesIO() as stream:
        getattr(opened, method)(queries, **options).write(stream, "pairwise", report_misses=True)
        return stream.getvalue()


def test_subsets_patterns_pairs_and_frames(protein, dna, client, small_pages):
    some = [str(number) for number in range(0, 200, 3)]
    other = cases.other_strand(PRIMER)
    for index, method, queries, options in [
        (protein[0], "search_many", protein[1], {"include_ids": some, "top": 7, "min_identity": 60}),
        (protein[0], "search_many", protein[1], {"exclude_ids": some, "engine": "astar", "min_score": 15}),
        (protein[0], "search_many", ["GATAAAGATGGTGATGGTTGTATTACTACTAAAGAA", "AC"], {"translate": True, "top": 9}),
        (protein[0], "motif_many", ["D-x(1,3)-D-G", "<[DK]"], {"top": 50, "flank": 3}),
        (dna[0], "motif_many", [{"A": [9, 0, 0], "C": [0, 9, 1], "G": [0, 1, 9], "T": [1, 0, 0]}], {"pvalue": 0.05}),
        (dna[0], "match_many", [PRIMER[:12]], {"pam": "NAG", "edits": 2, "max_gaps": 1, "circular": True}),
        (dna[0], "amplify_many", [(PRIMER[:8], other[:8], PRIMER[9:14])], {"mismatches": 1, "top": 40}),
    ]:
        local = output(index, queries, None, method, **options)
        assert local.count(b"Sbjct") > 5
        assert output(index, queries, client, method, **options) == local


def until(condition):
    for _ in range(3000):
        if condition():
            return True
        time.sleep(0.02)
    return False


SEARCHES = [
    {},
    {"min_score": 15, "engine": "tree", "all_hits": True},
    {"top": 30},
    {"top": 20, "keep_ties": True, "threads": 2},
    {"order": "evalue", "evalue": 100},
    {"order": "evalue", "top": 25, "keep_ties": True},
    {"order": "target", "all_hits": True, "min_score": 14},
    {"order": "target", "all_hits": True, "top": 40, "keep_ties": True},
    {"mode": "blast", "evalue": 100},
    {"mode": "fast", "evalue": 100},
    {"mode": "blast", "sum_stats": True, "order": "evalue", "top": 30},
]
MATCHES = [
    {},
    {"edits": 1, "top": 20},
    {"mismatches": 1, "top": 3, "keep_ties": True},
    {"best": True},
    {"best": True, "top": 2},
    {"best": True, "edits": 3, "top": 2, "keep_ties": True},
]


@pytest.mark.filterwarnings("ignore:.*even a perfect match")
@pytest.mark.parametrize("options", SEARCHES + [options | {"method": "match_many"} for options in MATCHES], ids=str)
def test_output_is_that_of_a_local_run(client, protein, dna, monkeypatch, options):
    for (index, queries), page_size in [(protein, 1), (dna, dispatcher.PAGE_SIZE)]:
        monkeypatch.setattr(dispatcher, "PAGE_SIZE", page_size)
        local = output(index, queries, **options)
        assert local.count(b"Score") + local.count(b"Identities") >= 10
        assert output(index, queries, client, **options) == local


def test_many_queries_go_in_few_tasks_and_are_read_only_as_needed(client, protein, monkeypatch):
    queries = [letters[start : start + 3] for _, letters in proteins(300) for start in range(10)]
    submit, tasks, source = client.submit, [], iter(queries)
    monkeypatch.setattr(client, "submit", lambda *given, **named: tasks.append(None) or submit(*given, **named))
    with oasis.open_index(protein[0]) as local, oasis.open_index(protein[0], client=client) as remote:
        counts = remote.match_many(source).counts()
        first = next(counts)
        assert source.__length_hint__() >= len(queries) - 2
        assert [first, *counts] == list(local.match_many(queries).counts())
    assert len(tasks) < len(queries) / 10


def test_one_shard_is_searched_by_both_workers_in_turn(client, protein, tmp_path, on_query):
    indexer.build(protein[0].parent / "in.fasta", tmp_path / "whole")
    on_query(lambda *_: (tmp_path / f"worker-{os.getpid()}").touch())
    assert output(tmp_path / "whole", protein[1], client) == output(tmp_path / "whole", protein[1])
    assert len(list(tmp_path.glob("worker-*"))) == 2


def test_shards_are_dealt_evenly():
    assert workers.deal([1, 9, 4, 5, 1], 2) == [(0, 1), (2, 3, 4)]
    assert workers.deal([3, 7], 5) == [(1,), (0,)]


def test_the_command_line_with_a_matrix_by_relative_path(client, index, protein):
    rows = (" ".join([row, *("5" if row == other else "-2" for other in AMINO_ACIDS)]) for row in AMINO_ACIDS)
    Path("matrix").write_text("\n".join([" ".join(AMINO_ACIDS), *rows]))
    Path("queries").write_text("\n".join(protein[1]))
    for command in (["search", "--matrix", "matrix", "--ungapped", "--outfmt", "7"], ["match", "--edits", "1"]):
        command += [str(index), "-q", "queries"]
        assert main([*command, "-o", "local"]) == 0
        assert main([*command, "-o", "remote", "--scheduler", client.scheduler.address]) == 0
        assert Path("remote").read_bytes() == Path("local").read_bytes()
        assert Path("local").read_text().count("\n") > 100


def test_top_moves_only_so_many_hits_of_each_part_and_stats_add_up(client, protein):
    local, remote = [], []
    output(*protein, top=3, engine="scan", stats=local.append)
    output(*protein, client, top=3, engine="scan", stats=remote.append)
    assert [(account["query"], account["hits"]) for account in remote] == [(one["query"], 3) for one in local]
    for account, one in zip(remote, local, strict=True):
        assert account.keys() == one.keys() | {"parts", "hits_moved"}
        assert (account["parts"], account["hits_moved"], account["engine"], account["bands"]) == (2, 6, "scan", 2)
        assert 0 < account["first_hit_seconds"] <= account["last_hit_seconds"] <= account["seconds"]


def test_shards_stay_in_one_warm_pool_a_worker(client, index):
    def misses(**pool):
        accounts = []
        with oasis.open_index(index, client=client, **pool) as opened:
            list(opened.search(PEPTIDE, engine="scan", stats=accounts.append))
        return sum(traffic["misses"] for traffic in accounts[0]["pool"].values())

    assert misses() > 0
    assert misses() == 0
    assert min(misses(buffer_pool="8K"), misses(buffer_pool="8K")) > 0
    held = client.run(lambda: (len(pages._holding._held[1].pool.frames), pages._holding._held[0].shards)).values()
    assert [size for size, _ in held] == [8192, 8192]
    assert sorted(shard for _, shards in held for shard in shards) == list(range(len(list(index.glob("shard-*")))))


def test_a_long_answer_comes_in_pages_of_one_search(client, protein, small_pages, on_query, tmp_path):
    on_query(lambda *_: (tmp_path / f"search-{time.time_ns()}").touch())
    with oasis.open_index(protein[0], client=client) as opened:
        hits = opened.search(PEPTIDE, min_score=1, all_hits=True)
        assert sum(len(batch.table) > 0 for batch in hits._take()) >= 4
    assert len(list(tmp_path.iterdir())) == 2


def test_a_worker_killed_half_way_through_a_query(client, protein, small_pages):
    options = {"min_score": 8, "all_hits": True, "order": "target"}
    with oasis.open_index(protein[0]) as local, oasis.open_index(protein[0], client=client) as remote:
        hits = remote.search_many(protein[1][:4], **options)
        first, victim = next(hits), min(client.run(os.getpid).values())
        os.kill(victim, signal.SIGKILL)
        assert [first, *hits] == list(local.search_many(protein[1][:4], **options))


def test_a_query_that_kills_every_worker(client, protein, on_query, monkeypatch):
    monkeypatch.setattr(workers, "_MOST_LOSSES", 1)
    on_query(lambda *_: os.kill(os.getpid(), signal.SIGKILL))
    before = client.nthreads().keys()
    with pytest.raises(OasisError, match=r"index: every worker that tried died.*--buffer-pool"):
        output(protein[0], [PEPTIDE], client)
    assert until(lambda: before.isdisjoint(client.nthreads()))


@pytest.mark.parametrize("how", ["closed", "dropped"])
def test_tasks_end_with_their_hits(client, protein, on_query, tmp_path, how):
    def linger(name, work):
        if name != "query_1":
            (tmp_path / f"started-{os.getpid()}").touch()
            try:
                until(work.check)
            except Exception:
                (tmp_path / f"stopped-{os.getpid()}").touch()
                raise

    on_query(linger)
    with oasis.open_index(protein[0], client=client) as opened, contextlib.ExitStack() as stack:
        gc.disable()
        stack.callback(gc.enable)
        hits = opened.search_many(itertools.repeat(PEPTIDE), top=2)
        next(hits)
        assert until(lambda: len(list(tmp_path.glob("started-*"))) == 2)
        hits = hits.close() or hits if how == "closed" else None
        assert until(lambda: len(list(tmp_path.glob("stopped-*"))) == 2)
        assert until(lambda: not client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)))


def test_a_warning_is_given_once_and_as_it_is_locally(client, protein):
    def given(client):
        with warnings.catch_warnings(record=True, action="always", category=OasisWarning) as caught:
            output(protein[0], [PEPTIDE, "AC", "DE"], client, evalue=0.001, threads=1)
        return [str(warning.message) for warning in caught if warning.category is OasisWarning]

    (message,) = given(None)
    assert given(client) == [message]


def test_a_bad_query_fails_after_the_hits_before_it(client, protein):
    with oasis.open_index(protein[0], client=client) as opened:
        counts = opened.search_many([PEPTIDE] * 5 + ["M16K", PEPTIDE], top=2).counts()
        assert [count for _, count in itertools.islice(counts, 5)] == [2] * 5
        with pytest.raises(InputError, match="query_6"):
            next(counts)


def test_bad_usage_is_refused_as_it_is_locally(client, protein, dna):
    with pytest.raises(UsageError, match=r"no E-values .* --order evalue"):
        output(dna[0], [PRIMER], client, order="evalue", reward=5, penalty=-1)
    with pytest.raises(UsageError, match=r"in.fasta is not an index folder"):
        oasis.open_index(protein[0].parent / "in.fasta", client=client)


def test_damage_is_one_line_and_a_repair_is_noticed(client, index, capsys):
    command = ["search", str(index), "-s", PEPTIDE, "--engine", "scan", "--scheduler", client.scheduler.address]
    text = next(index.glob("*/text"))
    shutil.copy(text, "sound")
    text.write_bytes(b"\xff" + text.read_bytes()[1:])
    assert main(command) == 1
    (message,) = [line for line in capsys.readouterr().err.splitlines() if "oasis: compiling" not in line]
    assert f"{text} is damaged in block 0" in message
    Path("sound").replace(text)
    assert main(command) == 0


def test_workers_that_do_not_share_the_folder(client, index, monkeypatch):
    monkeypatch.setattr(Path, "resolve", lambda path: Path.cwd() / "not-shared" / path)
    with pytest.raises(StorageError, match=r"cannot see .*index: put the index on a file system that all workers"):
        output(index, [PEPTIDE], client)


def test_a_replaced_index_lasts_as_long_as_the_workers_hold_it(client, index, protein):
    with oasis.open_index(index, client=client) as opened:
        before = list(opened.search(PEPTIDE))
        indexer.compact(index)
        assert list(opened.search(PEPTIDE)) == before
        output(*protein, client)
        with pytest.raises(StorageError, match=r"index was replaced before a worker .* open it again"):
            list(opened.search(PEPTIDE))


def test_a_client_that_closes_half_way(client, protein):
    other = distributed.Client(client.scheduler.address, set_as_default=False)
    with contextlib.closing(other), oasis.open_index(protein[0], client=other) as opened:
        hits = opened.search_many([PEPTIDE] * 100, top=1)
        next(hits)
        other.close()
        with pytest.raises(OasisError, match=r"the cluster dropped the search.*scheduler"):
            list(hits)


def test_a_cluster_without_workers_is_waited_for(client, protein, monkeypatch):
    nthreads, answers = client.nthreads, [{}, {}]
    monkeypatch.setattr(client, "nthreads", lambda: answers.pop() if answers else nthreads())
    monkeypatch.setattr("oasis.execution.cluster.workers._SECONDS_BEFORE_WARNING", 0)
    with pytest.warns(OasisWarning, match="no workers") as caught:
        assert output(*protein, client) == output(*protein)
    assert len(caught) == 1


def set_paused(paused, dask_worker):
    dask_worker.memory_manager.memory_pause_fraction = False
    dask_worker.status = distributed.core.Status.paused if paused else distributed.core.Status.running


def test_a_paused_worker_is_passed_over_and_all_paused_is_an_error(client, protein, monkeypatch, small_pages):
    monkeypatch.setattr(workers, "_SECONDS_PAUSED", 1)
    options = {"min_score": 8, "all_hits": True}
    try:
        with oasis.open_index(protein[0]) as local, oasis.open_index(protein[0], client=client) as remote:
            hits = remote.search_many(protein[1][:4], **options)
            first = next(hits)
            client.run(set_paused, True, workers=[min(client.nthreads())])
            assert [first, *hits] == list(local.search_many(protein[1][:4], **options))
            client.run(set_paused, True)
            with pytest.raises(OasisError, match="paused"):
                list(remote.search(PEPTIDE))
    finally:
        client.run(set_paused, False)
