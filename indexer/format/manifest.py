"""The manifest: the one file that says which shards make up an index."""

import hashlib
import json
from pathlib import Path
from typing import Any, NamedTuple

from indexer.core.alphabet import Molecule
from indexer.core.errors import StorageError
from indexer.format.blocks import CURE, BlockFile, unreadable
from indexer.format.layout import CATALOG, FILES

NAME = "manifest.json"
LOCK = "oasis.lock"
FORMAT = "oasis-index"
VERSION = 1


class Shape(NamedTuple):
    """The build parameters that all shards of an index share."""

    block_size: int
    run_size: int
    max_depth: int


class Shard(NamedTuple):
    """An immutable folder that holds consecutive whole sequences."""

    name: str
    sequences: int
    residues: int
    sizes: dict[str, int]
    """The bytes of content in each block file, and in the catalog."""
    catalog_sha256: str


class Manifest(NamedTuple):
    """An index. Database order is the order of the shards, then that of the records in each."""

    folder: Path
    molecule: Molecule
    shape: Shape
    shards: list[Shard]

    @property
    def sequences(self) -> int:
        return sum(shard.sequences for shard in self.shards)

    @property
    def residues(self) -> int:
        return sum(shard.residues for shard in self.shards)

    @property
    def size_on_disk(self) -> int:
        return sum(shard.sizes[CATALOG] + sum(file.size_on_disk for file in self.files(shard)) for shard in self.shards)

    def files(self, shard: Shard) -> list[BlockFile]:
        """A shard's block files, in the order of `layout.FILES`."""
        return [BlockFile(self.folder / shard.name / name, shard.sizes[name], self.shape.block_size) for name in FILES]

    def to_json(self) -> str:
        """The text of the manifest file."""
        content = {"format": FORMAT, "version": VERSION, "molecule": self.molecule, "shape": self.shape._asdict()}
        content["shards"] = [shard._asdict() for shard in self.shards]
        return json.dumps(content | {"sha256": _digest(content)}, indent=1) + "\n"


def _digest(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def read_manifest(folder: Path) -> Manifest:
    """The manifest of an index folder, checked."""
    path = folder / NAME
    try:
        content = json.loads(path.read_bytes())
        kind, version = content["format"], content["version"]
    except (FileNotFoundError, NotADirectoryError):
        raise StorageError(_why_no_manifest(folder)) from None
    except OSError as error:
        raise unreadable(path, error) from None
    except (ValueError, KeyError, TypeError, RecursionError):
        kind = version = None
    if kind != FORMAT:
        raise StorageError(f"{path} is damaged, or not the manifest of an oasis index: {CURE}")
    if version != VERSION:
        raise StorageError(
            f"{path} has format version {version}, and this oasis reads version {VERSION}: "
            "upgrade oasis, or build the index again with this one"
        )
    if content.pop("sha256", None) != _digest(content):
        raise StorageError(f"{path} is damaged (it fails its checksum): {CURE}")
    shards = [Shard(**shard) for shard in content["shards"]]
    return Manifest(folder, content["molecule"], Shape(**content["shape"]), shards)


def _why_no_manifest(folder: Path) -> str:
    if not folder.exists():
        return f"{folder} does not exist: check the path, or make an index with `oasis build-index`"
    if (folder / LOCK).exists():
        return f"{folder / NAME} is missing: its build is still running or was cut short; wait, or build it again"
    return f"{folder} is not an oasis index (no {NAME} in it): make one with `oasis build-index`"
