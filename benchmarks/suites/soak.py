"""The server for twenty minutes, over loopback: whether its memory levels off, and its answers stay the same."""

import contextlib
import hashlib
import statistics
import time
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import NamedTuple

import indexer
from benchmarks.bench import Bench
from benchmarks.figures import MEGABYTE, at_most, duration, megabytes
from benchmarks.plots import Panel
from benchmarks.report import Report, Row
from benchmarks.sequences import AMINO_ACIDS, BASES, Record, cut, read_fasta, write_fasta
from benchmarks.serving import Body, Client, Server, serving

_SECONDS = 20 * 60
_CLIENTS = 6
_SHARE_OF_A_CORE = 0.3
"""Each round is followed by a rest that is long enough to keep the server and its clients within this."""
_LEAST_REST = 10
_SECONDS_TO_GIVE_UP = 30
_ROWS_SHOWN = 12

_Request = tuple[str, Body]
"""A route and a body."""


class _Round(NamedTuple):
    minute: float
    peak: int
    """The server's bytes during the round, and then after the rest."""
    at_rest: int
    threads: int
    open_files: int
    seconds_to_notice: float
    digests: list[bytes]


def run(bench: Bench, report: Report) -> None:
    if not (dna := bench.inputs.chromosome or bench.inputs.genomes):
        report.text("This suite needs `--chromosome` or `--genomes`.")
        return
    proteins, genome, changing = bench.index(), bench.index(dna), bench.scratch / "changing.oasis"
    costly, light = _costly_requests(genome.name, read_fasta(dna)), _light_requests(proteins.name, bench)
    _rebuild(changing, 0)
    rounds: list[_Round] = []
    with serving(proteins, genome, changing) as server:
        started, cpu_before = time.monotonic(), server.cpu_seconds + time.process_time()
        while time.monotonic() < started + _SECONDS:
            digests, peak = _ask_all(server, costly + light)
            _walk_away(server, costly[0])
            seconds_to_notice = _replace_index(server, changing, len(rounds) + 1)
            cpu_seconds = server.cpu_seconds + time.process_time() - cpu_before
            time.sleep(max(started + cpu_seconds / _SHARE_OF_A_CORE - time.monotonic(), _LEAST_REST))
            state = server.memory, server.threads, server.open_files
            rounds.append(_Round((time.monotonic() - started) / 60, peak, *state, seconds_to_notice, digests))
    report.section(
        "Rounds of mixed requests",
        f"One server has the indexes of {bench.inputs.proteins.name} and {dna.name}. In each round, {_CLIENTS} clients "
        f"send {len(costly)} costly `amplify` requests and {len(light)} requests of other kinds. One more client "
        "leaves in the middle of its answer, and a third, small index is built anew. The server then rests, so that "
        f"the whole test takes at most {_SHARE_OF_A_CORE:.0%} of a core. Memory is the server's own, without the "
        "mapped indexes.",
    )
    _tell(report, rounds)


def _costly_requests(index: str, records: list[Record]) -> list[_Request]:
    """Short primers with mismatches bind in so many places that the sites take hundreds of megabytes."""
    primers = [primer.sequence for primer in cut(records, [9, 10, 11, 11, 12, 12, 12, 13], BASES)]
    forms: list[Body] = [
        {"mismatches": 2, "max_product": 100, "outfmt": "counts"},
        {"mismatches": 3, "max_product": 300, "top": 20_000},
        {"mismatches": 3, "circular": True, "outfmt": "bed"},
        {"mismatches": 3, "max_product": 20_000, "top": 1000, "outfmt": "fasta"},
    ]
    pairs = (f"{forward} {reverse}" for forward, reverse in zip(primers[::2], primers[1::2], strict=True))
    return [("amplify", {"index": index, "sequence": pair, **form}) for pair, form in zip(pairs, forms, strict=True)]


def _light_requests(index: str, bench: Bench) -> list[_Request]:
    peptides = [one.sequence for one in cut(bench.inputs.protein_records, [15] * 50, AMINO_ACIDS, substitutions=1)]
    requests: list[_Request] = [("search", {"sequence": peptide, "top": 10}) for peptide in peptides]
    requests += [("match", {"sequence": peptide, "edits": 2}) for peptide in peptides]
    requests += [
        ("search", {"queries": peptides[:10], "mode": "fast", "outfmt": "pairwise"}),
        ("match/overview", {"queries": peptides, "mismatches": 3}),
        ("motif", {"sequence": "N-{P}-[ST]-{P}", "top": 20_000}),
    ]
    return [(route, {"index": index, **body}) for route, body in requests]


def _ask_all(server: Server, requests: list[_Request]) -> tuple[list[bytes], int]:
    """A digest of each answer, and the most memory that the server was seen to take meanwhile."""

    def ask(route: str, body: Body) -> bytes:
        with contextlib.closing((client := Client(server.port)).connection):
            text = client.ask(body, route).text
        if b'{"error":' in text[-1000:]:
            raise RuntimeError(f"{route} failed: {text[-1000:]!r}")
        return hashlib.sha256(text).digest()

    with ThreadPoolExecutor(_CLIENTS) as clients:
        answers, peak = [clients.submit(ask, *request) for request in requests], 0
        while wait(answers, timeout=0.05).not_done:
            peak = max(peak, server.memory)
    return [answer.result() for answer in answers], peak


def _walk_away(server: Server, request: _Request) -> None:
    route, body = request
    with contextlib.closing((client := Client(server.port)).connection):
        client.send(body | {"outfmt": "jsonl"}, route)
        client.connection.getresponse().readline()


def _rebuild(index: Path, version: int) -> None:
    write_fasta(fasta := index.with_suffix(".fasta"), [Record(f"version{version}.", AMINO_ACIDS)])
    indexer.build(fasta, index, force=True)


def _replace_index(server: Server, index: Path, version: int) -> float:
    """The seconds from the end of a build until the server answers from the new index."""
    _rebuild(index, version)
    built, body = time.monotonic(), {"index": index.name, "sequence": AMINO_ACIDS}
    with contextlib.closing((client := Client(server.port)).connection):
        while time.monotonic() < built + _SECONDS_TO_GIVE_UP:
            if f"version{version}.".encode() in client.ask(body, "match").text:
                break
            time.sleep(0.02)
    return time.monotonic() - built


def _tell(report: Report, rounds: list[_Round]) -> None:
    shown = sorted({0, 1, *range(len(rounds) - 1, 0, -max(len(rounds) // _ROWS_SHOWN, 1))})
    rows: list[Row] = [
        (number + 1, f"{one.minute:.1f}", megabytes(one.peak), megabytes(one.at_rest), one.threads, one.open_files)
        for number, one in enumerate(rounds)
        if number in shown
    ]
    report.table(("Round", "Minute", "Peak", "At rest", "Threads", "Open files"), rows)
    lines = {
        "Peak in the round": [(one.minute, one.peak / MEGABYTE) for one in rounds],
        "At rest": [(one.minute, one.at_rest / MEGABYTE) for one in rounds],
    }
    report.plot("soak", "The server's memory in each round", Panel("Minutes", "MB", lines, linear="xy"))
    quarter = max(len(rounds) // 4, 1)
    early, late = (
        statistics.median(one.at_rest for one in part) for part in (rounds[quarter:][:quarter], rounds[-quarter:])
    )
    growth, slowest = 100 * (late / early - 1), max(one.seconds_to_notice for one in rounds)
    changed = sum(now != first for one in rounds for now, first in zip(one.digests, rounds[0].digests, strict=True))
    checks: list[Row] = [
        (
            "Growth of the memory at rest, from the second quarter to the last",
            f"{growth:+.1f}%",
            *at_most(3, "%").cells(growth),
        ),
        ("The longest wait for a new index", duration(slowest), *at_most(2, " s").cells(slowest)),
        (
            f"{len(rounds) * len(rounds[0].digests):,} answers, against the first round's",
            report.verdict(changed),
            "",
            "",
        ),
    ]
    report.table(("Check", "Result", "Target", ""), checks)
