"""The bytes of a file, a pipe or standard input, decompressed as their content requires."""

import dataclasses
import io
import os
import re
import select
import stat
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from itertools import chain
from pathlib import Path
from typing import Any, cast

from indexer.reading.messages import Location

FilePath = str | os.PathLike[str]

CHUNK = 1 << 20
"""The most bytes taken in one read. A pipe gives what it has, so nothing waits for a chunk to fill."""

_COMPRESSION = re.compile(
    rb"(?P<gzip>\x1f\x8b)|(?P<bzip2>BZh[1-9])|(?P<xz>\xfd7zXZ)"
    rb"|(?P<zstd>\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)"  # pzstd starts with a skippable frame.
)
_BGZIP_START = re.compile(rb"\x1f\x8b\x08\x04.{8}BC", re.DOTALL)
_BGZIP_END = b"BC\x02\x00\x1b\x00\x03" + bytes(9)
_HEAD = 512


@dataclasses.dataclass(frozen=True)
class Renamed:
    """A path that messages call by another name."""

    path: str
    name: str

    def __fspath__(self) -> str:
        return self.path


@dataclasses.dataclass(frozen=True)
class ProgramOutput:
    """What a command prints, which is read as if it were a file of some name."""

    name: str
    command: tuple[str, ...]

    def __fspath__(self) -> str:
        return self.name


def source_name(path: FilePath) -> str:
    """What messages call a path."""
    if isinstance(path, Renamed):
        return path.name
    return "standard input" if path == "-" else os.fspath(path)


def check_readable(paths: Sequence[FilePath]) -> None:
    """Raise InputError for the first path that cannot be read. Opens nothing, as that would disturb a named pipe."""
    if list(paths).count("-") > 1:
        raise Location(source_name("-")).error("it can be read only once; give '-' once")
    for path in paths:
        location = Location(source_name(path))
        if isinstance(path, ProgramOutput):
            continue
        if path == "-":
            if sys.stdin is None:
                raise location.error("it is closed; give a file")
            continue
        try:
            mode = Path(path).stat().st_mode
        except OSError as error:
            raise location.error(f"{error.strerror}; check the path") from error
        if stat.S_ISDIR(mode):
            raise location.error("this is a folder; name the files in it")
        if not os.access(path, os.R_OK):
            raise location.error("permission denied; make the file readable")


class PipeWatcher:
    """Knows whether reading on from some files, one after another, may mean waiting for another program."""

    def __init__(self, paths: Sequence[FilePath]) -> None:
        self._piped = any(path == "-" or not Path(path).is_file() for path in paths)
        self.file: io.BufferedReader | None = None

    def idle(self) -> bool:
        if not self._piped or self.file is None or self.file.closed:
            return self._piped
        try:
            return not select.select([self.file], [], [], 0)[0]
        except (OSError, ValueError):  # A stream in memory, or a descriptor beyond what `select` takes.
            return True


def read_chunks(path: FilePath, watcher: PipeWatcher | None = None) -> Iterator[bytes]:
    """The decompressed content in non-empty chunks, each as soon as it has arrived."""
    location = Location(source_name(path))
    if isinstance(path, ProgramOutput):
        return _read_output(path.command, location)
    # Twice, because web servers and scripts sometimes compress a compressed file.
    return _decompress(_decompress(_read_stored(path, location, watcher), location), location)


def peek(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """Enough of the start to tell the kind of file, and all the chunks again. Never waits for a second line."""
    head = b""
    for chunk in chunks:
        head += chunk
        if len(head) >= _HEAD or (len(head) > 1 and (b"\n" in head or b"\r" in head)):
            break
    return head[:_HEAD], chain([head] if head else [], chunks)


def _read_stored(path: FilePath, location: Location, watcher: PipeWatcher | None) -> Iterator[bytes]:
    try:
        with nullcontext(cast(io.BufferedReader, sys.stdin.buffer)) if path == "-" else Path(path).open("rb") as file:
            if watcher:
                watcher.file = file
            while chunk := file.read1(CHUNK):
                yield chunk
    except OSError as error:
        raise location.error(f"cannot be read ({error.strerror or error}); check the file") from error


def _read_output(command: tuple[str, ...], location: Location) -> Iterator[bytes]:
    import subprocess
    import tempfile

    with (
        tempfile.TemporaryFile() as messages,
        subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=messages) as program,
    ):
        try:
            while program.stdout and (chunk := program.stdout.read(CHUNK)):
                yield chunk
            program.wait()
        finally:
            program.kill()  # If the reader has stopped early.
        if program.returncode:
            messages.seek(0)
            said = " ".join(messages.read(_HEAD).decode(errors="replace").split()) or f"status {program.returncode}"
            raise location.error(f"`{command[0]}` could not read it ({said}); check its files")


def _decompress(chunks: Iterator[bytes], location: Location) -> Iterator[bytes]:
    head, chunks = peek(chunks)
    match = _COMPRESSION.match(head)
    if not match:
        yield from chunks
        return
    if _BGZIP_START.match(head):
        chunks = _check_bgzip_end(chunks, location)
    try:
        if match.lastgroup == "bzip2":
            import bz2

            yield from _decompress_members(chunks, bz2.BZ2Decompressor)
        elif match.lastgroup == "xz":
            import lzma

            yield from _decompress_members(chunks, lzma.LZMADecompressor)
        else:
            from xopen import xopen

            stream = io.BufferedReader(_ChunkStream(chunks))
            with xopen(stream, "rb", threads=0, format="gz" if match.lastgroup == "gzip" else "zst") as file:
                while chunk := file.read(CHUNK):
                    yield chunk
    except (ValueError, Warning, MemoryError, ImportError):
        raise  # These come from the layer below or from this machine, and say nothing of damage.
    except Exception as error:  # Each back end has error classes of its own, with no common base.
        state = "cut off" if isinstance(error, EOFError) else f"damaged ({error})"
        raise location.error(f"the {match.lastgroup} data is {state}; download or compress the file again") from error


def _decompress_members(chunks: Iterator[bytes], make_decompressor: Callable[[], Any]) -> Iterator[bytes]:
    """The file classes for bzip2 and xz take a damaged later member for the end of the data; this raises."""
    decompressor = make_decompressor()
    for data in chunks:
        while data or not (decompressor.eof or decompressor.needs_input):
            if decompressor.eof:
                if not (data := data.lstrip(b"\0")):
                    break
                decompressor = make_decompressor()
            if chunk := decompressor.decompress(data, CHUNK):
                yield chunk
            data = decompressor.unused_data
    if not decompressor.eof:
        raise EOFError


def _check_bgzip_end(chunks: Iterator[bytes], location: Location) -> Iterator[bytes]:
    """An interrupted bgzip stops between members and so leaves valid gzip; only the missing end mark shows it."""
    tail = b""
    for chunk in chunks:
        tail = (tail + chunk[-len(_BGZIP_END) :])[-len(_BGZIP_END) :]
        yield chunk
    if tail != _BGZIP_END:
        raise location.error("the bgzip data is cut off (it has no end mark); download or compress the file again")


class _ChunkStream(io.RawIOBase):
    """Chunks as a file object, so that the bytes already looked at in a pipe are not lost."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        rest = self._rest or memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(rest))
        buffer[:size] = rest[:size]
        self._rest = rest[size:]
        return size
