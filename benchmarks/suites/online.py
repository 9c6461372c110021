"""The server, over loopback: how soon hits come, alone and under load."""

import itertools
import statistics
import time
from concurrent.futures import ThreadPoolExecutor

from benchmarks import peers
from benchmarks.bench import Bench
from benchmarks.figures import at_least, at_most, duration, judged, megabytes
from benchmarks.report import Report, Row
from benchmarks.sequences import AMINO_ACIDS, cut
from benchmarks.serving import Answer, Body, Client, Server, serving
from benchmarks.workloads import Workload

_CLIENTS, _SECONDS = 32, 120


def run(bench: Bench, report: Report) -> None:
    peptides = cut(bench.inputs.protein_records, [15] * 100, AMINO_ACIDS, substitutions=1)
    bodies = [{"sequence": peptide.sequence, "top": 10} for peptide in peptides]
    with serving(bench.index()) as server:
        client = Client(server.port)
        fresh, answers = ([client.ask(body) for body in bodies] for _ in range(2))
        report.section(
            "One client",
            f"The top 10 of {len(bodies)} 15-mers of the database with one substitution each: medians, at the client. "
            "The first round meets a new server, whose pool has yet to read the blocks. blastp-short is a whole "
            "process for one peptide.",
        )
        blast = 0.0
        if report.has(peers.BLAST):
            blast = statistics.median(bench.blast(Workload("", [peptide])).seconds for peptide in peptides[:3])
        rows = []
        for name, own in {"First": fresh, "Second": answers}.items():
            first, last = (statistics.median(each) for each in list(zip(*own, strict=True))[:2])
            row = name, duration(first), *at_most(5, " ms").cells(1000 * first), duration(last), duration(blast)
            rows.append((*row, *judged(blast / last, at_least(30))))
        report.table(("Round", "First hit", "Target", "", "Top 10", "blastp-short", "Speed-up", "Target", ""), rows)
        _beside_a_heavy_search(bench, report, server.port, bodies)
        _many_clients(report, server, list(zip(bodies, answers, strict=True)))


def _beside_a_heavy_search(bench: Bench, report: Report, port: int, bodies: list[Body]) -> None:
    def latencies() -> tuple[str, ...]:
        cuts = statistics.quantiles((client.ask(body).last for body in bodies * 3), n=100)
        return duration(cuts[49]), duration(cuts[98])

    longest = max((record.sequence for record in bench.inputs.protein_records), key=len)
    client, heavy, rows = Client(port), Client(port), []
    rows.append(("Nothing", *latencies()))
    heavy.send({"queries": [longest] * 4, "threads": 2})
    rows.append((f"The longest protein, of {len(longest):,} residues, on every core", *latencies()))
    heavy.connection.close()
    report.section("Beside a heavy search", "The same requests, until their last line.")
    report.table(("Also running", "Median", "99th percentile"), rows)


def _many_clients(report: Report, server: Server, known: list[tuple[Body, Answer]]) -> None:
    def keep_asking(first: int) -> list[bool]:
        client, turns = Client(server.port), itertools.islice(itertools.cycle(known), first, None)
        in_time = itertools.takewhile(lambda _: time.perf_counter() < end, turns)
        return [client.ask(body).text == answer.text for body, answer in in_time]

    def resident_after(seconds: float) -> str:
        time.sleep(seconds)
        return megabytes(server.memory)

    end = time.perf_counter() + _SECONDS
    with ThreadPoolExecutor(_CLIENTS) as clients:
        asked = clients.map(keep_asking, range(_CLIENTS))
        sizes = [resident_after(_SECONDS / 4) for _ in range(4)]
        right = [one for own in asked for one in own]
    report.section(
        "Many clients",
        f"{_CLIENTS} clients send those requests for {_SECONDS} s. Each answer must be the bytes that one client got. "
        "Memory is the server's own, without the mapped index.",
    )
    row: Row = len(right), report.verdict(right.count(False)), *sizes
    report.table(("Requests", "Check", *(f"Memory at {_SECONDS * part // 4} s" for part in (1, 2, 3, 4))), [row])
