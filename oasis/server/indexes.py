"""The indexes that are served. They share one budget of memory, and each is opened anew when it changes on disk."""

import dataclasses
import logging
import os
import stat
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import oasis
from indexer.core.errors import OasisError, UsageError
from indexer.core.resources import parse_size
from indexer.format.manifest import NAME, read_manifest
from indexer.reading.messages import printable
from oasis.api.index import LARGEST_FASTA
from oasis.storage.database import default_pool_size

_INDEX_BYTES_PER_FASTA_BYTE = 12
"""A FASTA file's index is built only as it is opened, so its size has to be estimated."""
_ROOM_FOR_PADDING = 1 << 20

_log = logging.getLogger(__name__)


class _Source(NamedTuple):
    """What lies at an index's path at some moment."""

    stamp: tuple[int, ...]
    """A mark that differs once the index has grown or been replaced."""
    size: int
    """A pool of so many bytes holds all of the index."""
    is_folder: bool


@dataclasses.dataclass(frozen=True)
class _Served:
    index: oasis.Index
    source: _Source
    pool_size: int


class Indexes:
    """Any thread may read `by_name`, while one calls `refresh`.

    An index that has been superseded is never closed, only dropped. The searches that are running still refer to it,
    so they end on the files that they began with.
    """

    def __init__(self, paths: Sequence[str], buffer_pool: str | None) -> None:
        self._paths = {printable(Path(os.path.normpath(Path(path).absolute())).name): path for path in paths}
        if len(self._paths) < len(paths):
            raise UsageError("two indexes have the same name: rename one, or give a link to it")
        self._budget = None if buffer_pool is None else parse_size(buffer_pool, "--buffer-pool")
        self._complaints: dict[str, str] = {}
        sources = {name: _source_at(path) for name, path in self._paths.items()}
        pool_sizes = self._pool_sizes(sources)
        self._served = {name: self._open(name, source, pool_sizes[name]) for name, source in sources.items()}

    @property
    def by_name(self) -> dict[str, oasis.Index]:
        """The current version of each."""
        return {name: served.index for name, served in self._served.items()}

    def refresh(self) -> bool:
        """Open the indexes that have changed, and say whether there were any.

        One that cannot be opened, perhaps because it is still being copied, is served as it was and tried again.
        """
        changed = False
        for name in self._paths:
            try:
                changed |= self._refresh_one(name)
                self._complaints.pop(name, None)
            except (OasisError, OSError, MemoryError) as error:
                if self._complaints.get(name) != str(error):
                    _log.warning("oasis: warning: %s is served as it was before, because %s", name, error)
                self._complaints[name] = str(error)
        return changed

    def _refresh_one(self, name: str) -> bool:
        path, served = self._paths[name], self._served[name]
        if _stamp_of(path) == served.source.stamp:
            return False
        source = _source_at(path)
        if not source.is_folder:  # Indexing a file is costly, so a bad one is not tried again until it changes.
            self._served[name] = dataclasses.replace(served, source=source)
        pool_sizes = self._pool_sizes({other: one.source for other, one in self._served.items()} | {name: source})
        self._served[name] = self._open(name, source, pool_sizes[name])
        for other, one in self._served.items():
            if one.source.is_folder and one.pool_size != pool_sizes[other]:
                self._served[other] = self._open(other, one.source, pool_sizes[other])
        return True

    def _pool_sizes(self, sources: Mapping[str, _Source]) -> dict[str, int]:
        sizes = {name: source.size for name, source in sources.items()}
        return shares_of(default_pool_size(sum(sizes.values())) if self._budget is None else self._budget, sizes)

    def _open(self, name: str, source: _Source, pool_size: int) -> _Served:
        index = oasis.open_index(self._paths[name], buffer_pool=pool_size)
        index._name = name  # Output names its database, and clients are not to learn the path.
        return _Served(index, source, pool_size)


def shares_of(budget: int, sizes: Mapping[str, int]) -> dict[str, int]:
    """A budget in equal shares, except that no index gets more than its size, and the others get what that leaves."""
    shares: dict[str, int] = {}
    for name in sorted(sizes, key=sizes.__getitem__):
        shares[name] = min(sizes[name], budget // (len(sizes) - len(shares)))
        budget -= shares[name]
    return shares


def _stamp_of(path: str) -> tuple[int, ...]:
    """Every change to an index ends by renaming a new manifest into place. A pipe has no stamp."""
    if path == "-":
        return ()
    status = (Path(path, NAME) if Path(path).is_dir() else Path(path)).stat()
    return (status.st_dev, status.st_ino, status.st_mtime_ns, status.st_size) if stat.S_ISREG(status.st_mode) else ()


def _source_at(path: str) -> _Source:
    if path == "-" or (Path(path).exists() and not Path(path).is_dir()):
        stamp = _stamp_of(path)
        file_size = Path(path).stat().st_size if stamp else LARGEST_FASTA
        return _Source(stamp, _INDEX_BYTES_PER_FASTA_BYTE * file_size + _ROOM_FOR_PADDING, is_folder=False)
    read_manifest(Path(path))  # It says best what is wrong with a path.
    # The stamp is taken before the size, so that a change between the two is seen at the next look.
    return _Source(_stamp_of(path), read_manifest(Path(path)).size_on_disk, is_folder=True)
