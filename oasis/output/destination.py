"""Where output goes: a stream, or a file that appears only when it is complete."""

import codecs
import contextlib
import errno
import os
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from indexer.core.errors import UsageError

Destination = str | os.PathLike[str] | IO[Any]

_BUFFER_SIZE = 1 << 16
_MOST_LINKS = 40


class OutputStream:
    """Takes UTF-8 for a text stream or a binary one. Its errors name the destination."""

    def __init__(self, stream: IO[Any], name: str, *, watched: bool) -> None:
        """`watched` says whether anyone can read the text before it is complete."""
        self._name, self._watched = name, watched
        self._decoder = None
        if hasattr(stream, "buffer"):  # Beneath the text layer, the locale has no say.
            stream.flush()
            self._stream: IO[Any] = stream.buffer
        else:
            self._stream = stream
            if hasattr(stream, "encoding"):
                self._decoder = codecs.getincrementaldecoder("utf-8")()

    @property
    def terminal_width(self) -> int:
        """The columns of the terminal, or 0 if the stream is no terminal."""
        try:
            return os.get_terminal_size(self._stream.fileno()).columns
        except (OSError, AttributeError):
            return 0

    def write(self, chunk: bytes) -> None:
        try:
            self._stream.write(self._decoder.decode(chunk) if self._decoder else chunk)
        except OSError as error:
            raise _naming(error, self._name) from None

    def flush(self) -> None:
        """Let any reader see all that has been written."""
        if self._watched:
            try:
                self._stream.flush()
            except OSError as error:
                raise _naming(error, self._name) from None


@contextlib.contextmanager
def opened(destination: Destination) -> Iterator[OutputStream]:
    """The stream of a destination. If the block fails, a regular file is left as it was before."""
    if not isinstance(destination, str | os.PathLike):
        name = getattr(destination, "name", None)
        output = OutputStream(destination, name if isinstance(name, str) else "the output", watched=True)
        yield output
        output.flush()
        return
    name, path = os.fspath(destination), Path(destination)
    if not name or name.endswith("/"):
        raise UsageError(f"the output is {name!r}: give the name of a file")
    draft = stream = None
    try:
        with _named(name):
            if (descriptor := _descriptor(path)) is not None:
                stream = os.fdopen(os.dup(descriptor), "wb", _BUFFER_SIZE)
            elif path.exists() and not path.is_file():
                stream = path.open("wb", _BUFFER_SIZE)
            else:
                path = Path(os.path.realpath(path))
                draft = path.with_name(f".{path.name[:50]}.{os.urandom(4).hex()}.partial")
                stream = draft.open("xb", _BUFFER_SIZE)
                _inherit_permissions(draft, path)
        yield OutputStream(stream, name, watched=draft is None)
        with _named(name):
            stream.close()
            if draft:
                draft.replace(path)
    except BaseException:
        with contextlib.suppress(OSError):
            if draft:
                draft.unlink()
        with contextlib.suppress(OSError):
            if stream:
                stream.close()
        raise


def _descriptor(path: Path) -> int | None:
    """The open file that a path such as /dev/stdout stands for. Replacing it would cut off the shell that opened it."""
    for _ in range(_MOST_LINKS):
        folder = os.path.realpath(path.parent)
        if folder in ("/dev/fd", f"/proc/{os.getpid()}/fd") and path.name.isdecimal():
            return int(path.name)
        if not path.is_symlink():
            return None
        path = folder / path.readlink()
    raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))


def _inherit_permissions(draft: Path, path: Path) -> None:
    """Make replacing a file behave like writing to it."""
    if path.exists():
        if not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        with contextlib.suppress(PermissionError):  # Some mounted file systems have no modes.
            draft.chmod(stat.S_IMODE(path.stat().st_mode))


@contextlib.contextmanager
def _named(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _naming(error, name) from None


def _naming(error: OSError, name: str) -> OSError:
    return OSError(error.errno, error.strerror, name) if error.errno else error
