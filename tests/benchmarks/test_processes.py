"""Measuring and stopping commands and calls."""

import sys
import time
from pathlib import Path

import pytest

from benchmarks.figures import MEGABYTE
from benchmarks.processes import CommandFailed, Runner
from benchmarks.timing import ends_within


def python(code: str) -> list[str]:
    return [sys.executable, "-S", "-c", code]


def test_peak_memory_is_the_commands_own(tmp_path: Path) -> None:
    ballast, runner = b"x" * (200 * MEGABYTE), Runner(tmp_path)
    assert runner.once(python("pass")).peak < 100 * MEGABYTE
    assert 100 * MEGABYTE < runner.once(python(f"b'x' * {100 * MEGABYTE}")).peak < len(ballast)


def test_a_failed_command_gives_no_figure(tmp_path: Path) -> None:
    with pytest.raises(CommandFailed, match="status 1:\nbroken"):
        Runner(tmp_path).once(python("raise SystemExit('broken')"))


def test_only_a_command_past_its_limit_is_interrupted(tmp_path: Path) -> None:
    runner = Runner(tmp_path)
    assert runner.once(["sleep", 60], limit=0.1).reaction is not None
    finished = runner.once(python("print('a\\tb')"), limit=60)
    assert (finished.reaction, finished.hits, list(finished.rows())) == (None, 1, [["a", "b"]])


def test_commands_take_turns(tmp_path: Path) -> None:
    log = tmp_path / "log"
    commands = [python(f"print({name!r}); open({str(log)!r}, 'a').write({name!r})") for name in "ab"]
    runs = Runner(tmp_path).in_turns(commands, 3)
    assert log.read_text() == "ababab" and [list(run.rows()) for run in runs] == [[["a"]], [["b"]]]


def test_only_a_call_past_its_limit_is_stopped() -> None:
    assert not ends_within(0.05, lambda: time.sleep(60))
    assert ends_within(60, lambda: None)
