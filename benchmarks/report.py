"""A suite's result file."""

import filecmp
import functools
import os
import platform
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import oasis
from benchmarks.peers import Peer
from benchmarks.plots import Panel, draw
from benchmarks.processes import Run
from indexer.jit.target import TARGET

Row = tuple[str | int, ...]


class Report:
    """Markdown, which is saved as it grows so that a suite that fails keeps what it had measured."""

    def __init__(self, folder: Path, suite: str) -> None:
        self.disagreements = 0
        self._path = folder / f"{suite}.md"
        self._path.write_text(f"# {suite.capitalize()}\n")
        self._peers: dict[Peer, str | None] = {}

    def has(self, peer: Peer) -> bool:
        """Whether a peer is installed. Either way it is named at the end."""
        if peer not in self._peers:
            self._peers[peer] = peer.version()
        return self._peers[peer] is not None

    def section(self, title: str, text: str) -> None:
        self.text(f"## {title}\n\n{text}")

    def text(self, text: str) -> None:
        print(f"\n{text}", flush=True)
        with self._path.open("a") as stream:
            stream.write(f"\n{text}\n")

    def table(self, heads: Sequence[str], rows: Iterable[Row]) -> None:
        """Nothing if there are no rows. Columns of numbers are set to the right."""
        body = [[f"{cell:,}" if isinstance(cell, int) else cell for cell in row] for row in rows]
        if body:
            rules = ["---:" if all(map(_is_figure, column)) else "---" for column in zip(*body, strict=True)]
            self.text("\n".join(f"| {' | '.join(row)} |" for row in (heads, rules, *body)))

    def verdict(self, disagreements: int) -> str:
        """The result of a check. Any disagreement makes the command fail."""
        self.disagreements += disagreements
        return f"**{disagreements:,} disagree**" if disagreements else "agree"

    def same(self, first: Run, *others: Run) -> str:
        """The verdict on whether some runs wrote the same bytes."""
        return self.verdict(sum(not filecmp.cmp(first.output, other.output, shallow=False) for other in others))

    def plot(self, name: str, caption: str, *panels: Panel) -> None:
        draw(self._path.with_name(f"{name}.svg"), panels)
        self.text(f"![{caption}]({name}.svg)")

    def close(self, seconds: float) -> None:
        """Say what was run, and on what."""
        tools = [f"oasis {oasis.__version__} ({TARGET.name})"]
        tools += [f"{peer.name} {version} ({peer.source})" for peer, version in self._peers.items() if version]
        self.text(f"Measured in {seconds:,.0f} s on {_machine()}, with {'; '.join(tools)}.")
        for peer in (peer for peer, version in self._peers.items() if version is None):
            self.text(f"{peer.name} is not installed ({peer.source}), so its rows are left out.")


def _is_figure(cell: str) -> bool:
    return re.fullmatch(r"|–|[>≥≤]? ?[-+]?[\d,.]+(×|%| s| ms| MB)?( \(.* to .*\))?", cell.strip("*")) is not None


@functools.cache
def _machine() -> str:
    described = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", described.read_text()) if described.exists() else None
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return f"{os.cpu_count()} cores of {model[1] if model else platform.machine()} and {memory / 2**30:.0f} GB"
