"""The standard streams, and the files that stand in for them."""

import os
import stat
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TextIO

from indexer.core.errors import OasisError, UsageError


def destination(path: str | None) -> str | TextIO:
    """The path, or standard output for "-" and for none."""
    if path is not None and path != "-":
        return path
    if sys.stdout is None:
        raise OasisError("standard output is closed: give a file with -o")
    return sys.stdout


def print_text(text: str) -> None:
    """Print to standard output in UTF-8, with the bytes of paths left as they are."""
    from oasis.output.destination import opened

    with opened(destination(None)) as stream:
        stream.write(f"{text}\n".encode(errors="surrogateescape"))


def shows_progress() -> bool:
    """Whether someone is watching standard error."""
    return sys.stderr is not None and sys.stderr.isatty()


def goes_to_file(output: str | TextIO) -> bool:
    """Whether output stays off the screen, which that to a pipe may not."""
    return isinstance(output, str) or stat.S_ISREG(os.fstat(output.fileno()).st_mode)


def input_files(index: str, query_files: Iterable[str], options: dict[str, Any]) -> list[str]:
    """All files that a search reads beside its index. Raises UsageError if standard input is given twice."""
    id_files = [os.fspath(path) for name in ("include_ids", "exclude_ids") for path in options.get(name, ())]
    files = [*query_files, *id_files, *filter(None, map(options.get, ("matrix", "background", "against")))]
    if [index, *files].count("-") > 1:
        raise UsageError("standard input can be read only once: give - once, and files for the rest")
    return files


def refuse_overwriting(outputs: dict[str, str | None], index: str, inputs: Iterable[str] = ()) -> None:
    """Raise UsageError if an output, named by its flag, is an input, another output or inside the index."""
    taken = {_identity("/dev/stdin" if path == "-" else path): "an input" for path in [index, *inputs]}
    for flag, path in outputs.items():
        if path is None or path == "-" or (Path(path).exists() and not Path(path).is_file()):
            continue
        if Path(os.path.realpath(index)) in Path(os.path.realpath(path)).parents:
            raise UsageError(f"{flag} is {path}, which is inside the index: write somewhere else")
        if other := taken.get(_identity(path)):
            raise UsageError(f"{flag} is {path}, which is also {other}: write somewhere else")
        taken[_identity(path)] = flag


def _identity(path: str) -> object:
    """Equal for all names of one file, whether or not it exists yet."""
    try:
        status = Path(path).stat()
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino
