"""The manifest: the one file that says which shards make up an index."""

import hashlib
import json
from pathlib import Path
from typing import Any, NamedTuple

from indexer.core.alphabet import Molecule
from indexer.core.errors import StorageError
from indexer.format.blocks import CURE, BlockFile, unreadable
from indexer.format.layout import (
    CATALOG,
    FILES,
    FLANK_PLANES,
    FLANKS,
    LEAVES,
    LEAVES_PER_PREFIX,
    LONGEST_PREFIX,
    LOOKAHEAD,
    LOOKAHEAD_PLANES,
    NODES,
    PREFIXES,
    TAXA,
    TRAILER,
)

NAME = "manifest.json"
LOCK = "oasis.lock"
FORMAT = "oasis-index"
VERSIONS = (1, 2, 3)


class Shape(NamedTuple):
    """The build parameters that all shards of an index share."""

    block_size: int
    run_size: int
    max_depth: int
    step: int = 1
    """Every so many suffixes, one is a leaf."""
    has_flanks: bool = False
    """Whether leaves hold flanks, as they do for DNA from version 3 on, in place of a look-ahead."""

    @property
    def tree_files(self) -> tuple[int, ...]:
        """The files that hold the tree."""
        return (NODES, LEAVES, FLANKS, PREFIXES) if self.has_flanks else (NODES, LEAVES, LOOKAHEAD)

    @property
    def planes_file(self) -> int:
        """The file with the letters that the leaves hold."""
        return FLANKS if self.has_flanks else LOOKAHEAD

    @property
    def planes(self) -> int:
        """The bytes that a leaf has in that file."""
        return FLANK_PLANES if self.has_flanks else LOOKAHEAD_PLANES

    def prefix_length_for(self, leaves: int) -> int:
        """The greatest length at which a string has LEAVES_PER_PREFIX of a shard's leaves; 0 without flanks."""
        greatest = (max(leaves // LEAVES_PER_PREFIX, 1).bit_length() - 1) // 2
        return min(greatest, LONGEST_PREFIX, self.max_depth) if self.has_flanks else 0


class Shard(NamedTuple):
    """An immutable folder that holds consecutive whole sequences."""

    name: str
    sequences: int
    residues: int
    sizes: dict[str, int]
    """The bytes of content in each block file, and in the catalog."""
    catalog_sha256: str

    @property
    def leaves(self) -> int:
        """The suffixes in the shard's tree."""
        return self.sizes[FILES[LEAVES]] // 4

    @property
    def prefix_length(self) -> int:
        """The length of the longest strings in the shard's table of prefixes, or 0 if it has no such table."""
        return max(self.sizes.get(FILES[PREFIXES], 0).bit_length() // 2 - 1, 0)


class SourceFile(NamedTuple):
    """A file that the index was built from. It gave the records from `start` up to `end`, in database order."""

    name: str
    start: int
    end: int


class Manifest(NamedTuple):
    """An index. Database order is the order of the shards, then that of the records in each."""

    folder: Path
    molecule: Molecule
    shape: Shape
    shards: list[Shard]
    version: int = VERSIONS[-1]
    """A new index has the latest. One that is only added to keeps its own, so that its release still opens it."""
    genetic_code: int = 0
    """Unless it is 0, the records are the six frames of each of some DNA sequences."""
    has_trailers: bool = False
    sources: tuple[SourceFile, ...] = ()
    """In database order. Records that were indexed in version 1 or 2 have no file."""

    @property
    def trailer(self) -> int:
        """The bytes that follow each header."""
        return TRAILER if self.has_trailers else 0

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
        return sum(
            shard.sizes[CATALOG] + sum(file.size_on_disk for file in self.all_files(shard)) for shard in self.shards
        )

    def files(self, shard: Shard) -> dict[int, BlockFile]:
        """The block files that a shard has, by their numbers in `layout.FILES`."""
        return {
            number: BlockFile(self.folder / shard.name / name, shard.sizes[name], self.shape.block_size)
            for number, name in enumerate(FILES)
            if name in shard.sizes
        }

    def taxa_file(self, shard: Shard) -> BlockFile | None:
        """The file with the taxa of a shard's records, if they were given any."""
        if TAXA not in shard.sizes:
            return None
        return BlockFile(self.folder / shard.name / TAXA, shard.sizes[TAXA], self.shape.block_size)

    def all_files(self, shard: Shard) -> list[BlockFile]:
        """Every block file of a shard, that of its taxa included."""
        return [*self.files(shard).values(), *filter(None, [self.taxa_file(shard)])]

    def to_json(self) -> str:
        """The text of the manifest file, with only the keys that its version has."""
        shape = self.shape._asdict()
        content = {"format": FORMAT, "version": self.version, "molecule": self.molecule, "shape": shape}
        if self.version >= 2:
            content["genetic_code"] = self.genetic_code
        if self.version >= 3:
            content["has_trailers"] = self.has_trailers
            content["sources"] = [file._asdict() for file in self.sources]
        else:
            del shape["step"], shape["has_flanks"]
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
    has_trailers = content.get("has_trailers", version == 2)
    sources = tuple(SourceFile(**file) for file in content.get("sources", ()))
    return Manifest(folder, content["molecule"], shape, shards, version, genetic_code, has_trailers, sources)


def _why_no_manifest(folder: Path) -> str:
    if not folder.exists():
        return f"{folder} does not exist: check the path, or make an index with `oasis build-index`"
    if (folder / LOCK).exists():
        return f"{folder / NAME} is missing: its build is still running or was cut short; wait, or build it again"
    return f"{folder} is not an oasis index (no {NAME} in it): make one with `oasis build-index`"
