"""The command line: a thin layer over the Python API, and the one place where errors become messages.

A command imports whatever needs numpy inside its function, so that help stays quick.
"""

import atexit
import contextlib
import gc
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from indexer.core.errors import OasisError, OasisWarning, UsageError, check_platform

_FAILED, _BAD_USAGE, _SIGNALLED = 1, 2, 128


def run() -> NoReturn:
    """Run the process's command line and end the process."""
    # Nothing here multiplies matrices, and starting OpenBLAS's threads slows the import of numpy.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and next to no garbage.
    gc.set_threshold(100_000)
    for number in {signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)}:
        if signal.getsignal(number) == signal.SIG_DFL:  # Unwind, so that unfinished files are removed.
            signal.signal(number, lambda number, _: sys.exit(_SIGNALLED + number))
    try:
        status = main(sys.argv[1:])
    except SystemExit as stop:
        status = int(stop.code or 0)
    # Output has been flushed. Taking the interpreter apart would only cost time, and wait for any blocked thread.
    atexit._run_exitfuncs()
    os._exit(status)


def main(argv: Sequence[str]) -> int:
    """Run a command line, given without the program's name, in this process. Returns the exit status."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", OasisWarning)
        warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
        try:
            check_platform()
            return _invoke(list(argv))
        except KeyboardInterrupt:
            return _SIGNALLED + signal.SIGINT
        except BrokenPipeError:  # The reader, such as `head`, has all that it wants.
            return 0
        except (OasisError, OSError, MemoryError, ImportError, RuntimeError) as error:
            if isinstance(error, ImportError | RuntimeError) and not _address_limit():
                raise
            _say(f"error: {_describe(error)}")
            return _BAD_USAGE if isinstance(error, UsageError) else _FAILED


def _invoke(arguments: list[str]) -> int:
    import click

    from oasis.cli.group import group

    # Not click's own `main`, which has other ideas about Ctrl-C and closed pipes.
    try:
        with group.make_context("oasis", arguments) as context:
            group.invoke(context)
    except click.exceptions.Exit as stop:
        return stop.exit_code
    except click.ClickException as error:
        error.show()
        return error.exit_code
    return 0


def _address_limit() -> int:
    """The bytes that `ulimit -v` allows, or 0. Under it a library or a thread fails with no word of the cause."""
    import resource

    return max(resource.getrlimit(resource.RLIMIT_AS)[0], 0)


def _describe(error: Exception) -> str:
    if not isinstance(error, OasisError) and not getattr(error, "filename", None) and (limit := _address_limit()):
        problem = str(error).strip().rpartition("\n")[2] or "out of memory"
        return f"{problem}; `ulimit -v` is {limit >> 20:,} MB: raise it to 1,000 MB beyond --buffer-pool or --memory"
    if isinstance(error, MemoryError):
        return "out of memory: give a smaller --memory or --buffer-pool, or fewer --threads"
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename}: {error.strerror}"
    return str(error)


def _say(message: str) -> None:
    if sys.stderr:
        with contextlib.suppress(OSError):
            erase_progress = "\r\x1b[K" if sys.stderr.isatty() else ""
            print(f"{erase_progress}oasis: {message}", file=sys.stderr, flush=True)
