"""The work folder: files and indexes that are made once and kept between runs."""

import functools
import hashlib
import os
import shutil
from collections.abc import Callable, Iterable
from pathlib import Path

import indexer
from benchmarks.sequences import Record, write_fasta


class Store:
    """Each thing has a folder, named for what it is and for a digest of all that it was made from."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def kept(self, name: str, sources: Iterable[Path | str], make: Callable[[Path], object]) -> Path:
        """A folder that `make` has filled, read into the file cache. One made from other sources is replaced."""
        folder = self._folder / f"{name}.{_digest(_stamp(source) for source in sources)}"
        if not (folder / ".complete").exists():
            for stale in self._folder.glob(f"{name}.*"):
                shutil.rmtree(stale)
            folder.mkdir(parents=True)
            make(folder)
            (folder / ".complete").touch()
        warm(folder)
        return folder

    def fasta(self, name: str, source: Path, records: Callable[[], Iterable[Record]]) -> Path:
        """A database that is derived from another."""
        file = f"{name}.fasta"
        return self.kept(name, [source], lambda folder: write_fasta(folder / file, records())) / file

    def queries(self, records: list[Record]) -> Path:
        """A file of these queries."""
        path = self._folder / "queries" / f"{len(records)}-{_digest(map(repr, records))}.fasta"
        path.parent.mkdir(parents=True, exist_ok=True)
        write_fasta(path, records)
        return path

    def text(self, text: str) -> Path:
        """A file with this content."""
        path = self._folder / "queries" / f"{_digest([text])}.txt"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path

    def index(self, fasta: Path, translate: bool = False, sparse: int | None = None) -> Path:
        """The oasis index of a file, as the present builder makes it."""

        def build(folder: Path) -> None:
            indexer.build(fasta, folder / name, translate=translate, sparse=sparse)

        name, variant = f"{fasta.stem}.oasis", "-frames" * translate + (f"-sparse-{sparse}" if sparse else "")
        return self.kept(f"oasis-{fasta.stem}{variant}", (fasta, _builder_digest()), build) / name


def warm(path: Path) -> None:
    """Read a file, or all files in a folder, so that no timed run waits for the disk."""
    for file in filter(Path.is_file, [path, *path.rglob("*")]):
        with file.open("rb", buffering=0) as stream:
            while stream.read(1 << 20):
                pass


def evict(folder: Path) -> None:
    """Have the system drop a folder's files from its cache. No process may have them mapped."""
    for file in filter(Path.is_file, folder.rglob("*")):
        with file.open("rb") as stream:
            os.posix_fadvise(stream.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def size_of(folder: Path) -> int:
    """The bytes of all files in a folder."""
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file())


def _stamp(source: Path | str) -> str:
    return f"{source} {source.stat().st_size} {source.stat().st_mtime_ns}" if isinstance(source, Path) else source


def _digest(parts: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:8]


@functools.cache
def _builder_digest() -> str:
    return _digest(file.read_text() for file in sorted(Path(indexer.__file__).parent.glob("[bf]*/*.py")))
