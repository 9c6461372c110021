"""Measuring whole processes."""

import json
import os
import shlex
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks import launcher
from benchmarks.figures import duration
from benchmarks.store import warm

SEARCH_TIME = "search seconds: "
"""How a driver starts the line of standard error with the time of its search alone."""

Argument = str | int | float | Path

_COMPILING = "oasis: compiling"
_SECONDS_TO_COMPILE = 20
_SHORT_SECONDS = 1.0
_VERY_SHORT_SECONDS = 0.4


class CommandFailed(Exception):
    """A command ended with an error."""


class Run(NamedTuple):
    """A finished command."""

    seconds: float
    peak: int
    """Resident bytes."""
    status: int
    reaction: float | None
    """The seconds from Ctrl-C to its end, if it was interrupted."""
    output: Path
    search_seconds: float
    """Without start-up and loading where a driver tells them apart; otherwise the same as `seconds`."""
    extremes: tuple[float, float] | None = None
    """The seconds of the fastest and the slowest run, if `seconds` is a median of several."""

    @property
    def timing(self) -> str:
        """The time, followed by its spread if it is known."""
        spread = f" ({' to '.join(map(duration, self.extremes))})" if self.extremes else ""
        return duration(self.seconds) + spread

    def rows(self) -> Iterator[list[str]]:
        """The fields of each line of standard output."""
        with self.output.open() as lines:
            yield from (line.rstrip("\n").split("\t") for line in lines)

    @property
    def hits(self) -> int:
        """The lines of standard output."""
        with self.output.open("rb") as stream:
            return sum(block.count(b"\n") for block in iter(lambda: stream.read(1 << 20), b""))


class Runner:
    """Runs commands, and keeps their output in a scratch folder."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._known: dict[str, Run] = {}

    def once(self, command: Sequence[Argument], variables: Mapping[str, str] = {}, limit: float = 0) -> Run:
        """Measure one run, interrupted after `limit` seconds unless that is 0. One that compiled kernels is redone."""
        words = [str(word) for word in command]
        environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
        environment |= {"BLAST_USAGE_REPORT": "false", "OPENBLAS_NUM_THREADS": "1", **variables}
        record = self._scratch / "record.json"
        launch = [sys.executable, "-I", "-S", launcher.__file__, str(record), str(limit), *words]
        with tempfile.NamedTemporaryFile(dir=self._scratch, delete=False) as output:
            errors = subprocess.run(
                launch, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.PIPE, env=environment, check=True
            ).stderr.decode(errors="replace")
        measures = json.loads(record.read_text())
        _, told, seconds = errors.rpartition(SEARCH_TIME)
        run = Run(**measures, output=Path(output.name), search_seconds=float(seconds) if told else measures["seconds"])
        if run.status and run.reaction is None:
            raise CommandFailed(f"{shlex.join(words)} ended with status {run.status}:\n{errors}")
        if _COMPILING in errors:
            if run.reaction is not None:
                # Under the same limit the compilation would only be interrupted again.
                self.once(command, variables, limit + _SECONDS_TO_COMPILE)
            return self.once(command, variables, limit)
        print(f"{run.seconds:9.3f} s  {_describe(command, variables)}", file=sys.stderr)
        return run

    def steady(
        self, command: Sequence[Argument], variables: Mapping[str, str] = {}, limit: float = 0, least_runs: int = 1
    ) -> Run:
        """The median of several runs after a warm-up, or of `least_runs` long ones. A command is measured only once."""
        key = repr((list(command), dict(variables), limit))
        if key not in self._known:
            runs = [self.once(command, variables, limit)]
            if runs[0].seconds < _SHORT_SECONDS and runs[0].reaction is None:
                repeats = 5 if runs[0].seconds < _VERY_SHORT_SECONDS else 3
                runs = [self.once(command, variables, limit) for _ in range(repeats)]
            runs += [self.once(command, variables, limit) for _ in range(least_runs - len(runs))]
            self._known[key] = _median(runs)
        return self._known[key]

    def in_turns(self, commands: Sequence[Sequence[Argument]], rounds: int) -> list[Run]:
        """The median run of each of some commands. They take turns, so that a slow spell falls on all of them.

        Each folder that a command names is read into the file cache just before the command runs.
        """

        def warm_run(command: Sequence[Argument]) -> Run:
            for folder in (word for word in command if isinstance(word, Path) and word.is_dir()):
                warm(folder)
            return self.once(command)

        by_round = [[warm_run(command) for command in commands] for _ in range(rounds)]
        return [_median(runs) for runs in zip(*by_round, strict=True)]


def _median(runs: Sequence[Run]) -> Run:
    seconds = [run.seconds for run in runs]
    return runs[-1]._replace(
        seconds=statistics.median(seconds),
        search_seconds=statistics.median(run.search_seconds for run in runs),
        peak=max(run.peak for run in runs),
        extremes=(min(seconds), max(seconds)) if len(runs) > 1 else None,
    )


def _describe(command: Sequence[Argument], variables: Mapping[str, str]) -> str:
    words = [word.name if isinstance(word, Path) else str(word) for word in command]
    settings = (f"{name}={value}" for name, value in variables.items() if not name.endswith("THREADS"))
    return " ".join([*settings, Path(words[0]).name, *words[1:]])
