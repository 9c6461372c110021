"""Checking a whole index. A search checks only the blocks that it reads."""

import json
import os
from pathlib import Path

from tqdm import tqdm

from indexer.core.errors import StorageError
from indexer.format.blocks import CURE
from indexer.format.catalog import Catalog
from indexer.format.layout import CATALOG
from indexer.format.manifest import NAME, read_manifest


def verify(index: str | os.PathLike[str], *, progress: bool = False) -> None:
    """Check the manifest, every block of every file, and the catalogs.

    Args:
        index: The index folder, which is only read.
        progress: Show a progress bar on standard error.

    Raises:
        StorageError: Names the first file that is missing or damaged.
    """
    manifest = read_manifest(Path(index))
    _check_spacing(manifest.folder / NAME)
    total = sum(sum(shard.sizes.values()) for shard in manifest.shards)
    with tqdm(desc="verifying", total=total, unit="B", unit_scale=True, leave=False, disable=not progress) as bar:
        for shard in manifest.shards:
            for file in manifest.all_files(shard):
                for chunk in file.read():
                    bar.update(len(chunk))
            Catalog(manifest.folder, shard).check()
            bar.update(shard.sizes[CATALOG])


def _check_spacing(path: Path) -> None:
    """The manifest's checksum covers what it says. A change that says nothing is still a sign of a bad copy."""
    text = path.read_bytes()
    if text != json.dumps(json.loads(text), indent=1).encode() + b"\n":
        raise StorageError(f"{path} is damaged (its spacing has changed): {CURE}")
