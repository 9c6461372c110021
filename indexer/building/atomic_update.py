"""Changing an index atomically.

New shards are written beside the old ones under fresh names, where no reader looks. Renaming a new manifest into
place publishes them, and whatever the manifest does not name is then deleted.
"""

import contextlib
import fcntl
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path

from indexer.core.errors import StorageError
from indexer.format.manifest import FORMAT, LOCK, NAME, Manifest, read_manifest

_DRAFT = NAME + ".draft"


def new_shard_folder(index: Path) -> Path:
    """Make an empty, unpublished shard folder."""
    folder = index / f"shard-{secrets.token_hex(8)}"
    folder.mkdir()
    return folder


@contextlib.contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Be the only writer of an index folder, which may be new, and leave nothing unpublished in it."""
    try:
        _check_ours(folder)
        created = not folder.exists()
        folder.mkdir(parents=True, exist_ok=True)
        with _locked(folder):
            try:
                _sweep(folder)
                yield
            finally:
                _sweep(folder)
                if not (folder / NAME).exists():
                    (folder / LOCK).unlink()
                    if created:
                        with contextlib.suppress(OSError):
                            folder.rmdir()
    except OSError as error:
        raise StorageError(
            f"cannot write the index {folder}: {error.strerror or error}. What it held is unchanged; "
            "it needs a writable folder on a disk with up to 12 bytes free for each new residue"
        ) from error


def publish(manifest: Manifest) -> None:
    """Make a manifest, whose files are already durable, the current one."""
    for shard in manifest.shards:
        _sync(manifest.folder / shard.name)
    draft = manifest.folder / _DRAFT
    draft.write_text(manifest.to_json())
    _sync(draft)
    _sync(manifest.folder)
    draft.replace(manifest.folder / NAME)
    _sync(manifest.folder)


def _check_ours(folder: Path) -> None:
    if not folder.exists() or (folder / LOCK).exists() or (folder.is_dir() and not any(folder.iterdir())):
        return
    with contextlib.suppress(OSError):
        if f'"format": "{FORMAT}"'.encode() in (folder / NAME).read_bytes():
            return
    raise StorageError(f"{folder} exists and is not an oasis index, so it is never replaced: choose another name")


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    with (folder / LOCK).open("ab") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # A failed first build unlinks the lock file, and holding an unlinked one excludes nobody.
            held = os.path.samestat(os.fstat(lock.fileno()), (folder / LOCK).stat())
        except (BlockingIOError, FileNotFoundError):
            held = False
        except OSError as error:
            if not (folder / NAME).exists():
                (folder / LOCK).unlink()
            raise StorageError(
                f"cannot lock {folder} against other writers: {error.strerror}. Build the index on a local disk and "
                "copy it here, or have the file system mounted with `flock`, as Lustre needs; searching takes no lock"
            ) from None
        if not held:
            raise StorageError(f"{folder} is being written by another process: wait until that one ends")
        yield


def _sweep(folder: Path) -> None:
    """Delete the shards that the manifest does not name."""
    try:
        published = {shard.name for shard in read_manifest(folder).shards} if (folder / NAME).exists() else set()
    except StorageError:  # What a damaged or newer manifest names is unknown, so everything stays.
        return
    (folder / _DRAFT).unlink(missing_ok=True)
    for entry in folder.iterdir():
        if re.fullmatch("shard-[0-9a-f]{16}", entry.name) and entry.name not in published:
            shutil.rmtree(entry, ignore_errors=True)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
