"""The manifest: the one file that says which shards make up an index."""

import hashlib
import json
from pathlib import Path
from typing import Any, NamedTuple

from indexer.core.alphabet import Molecule
from indexer.core.errors import StorageError
from indexer.format.blocks import CURE, BlockFile, unreadable
from indexer.format.layout import CATALOG, FILES, TRAILER

NAME = "manifest.json"
LOCK = "oasis.lock"
FORMAT = "oasis-index"
VERSIONS = (1, 2)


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
    version: int = 1
    """Only an index that needs trailers has version 2, so that earlier releases open all others."""
    genetic_code: int = 0
    """Unless it is 0, the records are the six frames of each of some DNA sequences."""

    @property
    def trailer(self) -> int:
        """The bytes that follow each header."""
        return TRAILER if self.version > 1 else 0

    @property
    def frames(self) -> int:
        """The records that each sequence has become."""
        return 6 if self.genetic_code else 1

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
        content = {"format": FORMAT, "version": self.version, "molecule": self.molecule, "shape": self.shape._asdict()}
        if self.version > 1:
            content["genetic_code"] = self.genetic_code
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
    if version not in VERSIONS:
        raise StorageError(
            f"{path} has format version {version}, and this oasis reads up to version {VERSIONS[-1]}: "
            "upgrade oasis, or build the index again with this one"
        )
    if content.pop("sha256", None) != _digest(content):
        raise StorageError(f"{path} is damaged (it fails its checksum): {CURE}")
    shards = [Shard(**shard) for shard in content["shards"]]
    shape, genetic_code = Shape(**content["shape"]), content.get("genetic_code", 0)
    return Manifest(folder, content["molecule"], shape, shards, version, genetic_code)


def _why_no_manifest(folder: Path) -> str:
    if not folder.exists():
        return f"{folder} does not exist: check the path, or make an index with `oasis build-index`"
    if (folder / LOCK).exists():
        return f"{folder / NAME} is missing: its build is still running or was cut short; wait, or build it again"
    return f"{folder} is not an oasis index (no {NAME} in it): make one with `oasis build-index`"
