"""The folders in which compiled modules are kept.

An entry is a checksum and an object file. Its name holds the fingerprint of its code, so it is never stale.
Entries are read from any folder that can be trusted, and written to the first that is also writable.
"""

import contextlib
import fcntl
import grp
import os
import pwd
import stat
import warnings
from collections.abc import Iterator
from pathlib import Path

from indexer.core.errors import OasisWarning
from indexer.jit.fingerprints import digest


def read(name: str) -> bytes | None:
    """The code of an entry, if some folder has it whole."""
    return next(filter(None, (read_from(folder, name) for folder in _folders())), None)


def read_from(folder: Path, name: str) -> bytes | None:
    """The code of an entry, if this folder has it whole."""
    with contextlib.suppress(OSError), (folder / name).open("rb") as file:
        if is_trusted(folder / name, os.fstat(file.fileno())):
            checksum, _, code = file.read().partition(b"\n")
            return code if checksum == _checksum(name, code) else None
    return None


def write(folder: Path, name: str, code: bytes) -> None:
    """Write an entry. One that is torn fails its checksum, and costs only another compile."""
    (folder / name).unlink(missing_ok=True)
    with os.fdopen(os.open(folder / name, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o644), "wb") as file:
        file.write(_checksum(name, code) + b"\n" + code)


def writable_folder() -> Path | None:
    """Where new entries go, if anywhere."""
    return next((folder for folder in _folders() if os.access(folder, os.W_OK)), None)


@contextlib.contextmanager
def exclusive(folder: Path | None) -> Iterator[None]:
    """Spare other processes the same compile. Where locks do not work, each compiles for itself."""
    with contextlib.ExitStack() as stack:
        if folder:
            with contextlib.suppress(OSError):
                fcntl.flock(stack.enter_context((folder / "compiling.lock").open("wb")), fcntl.LOCK_EX)
        yield


def is_trusted(path: Path, status: os.stat_result) -> bool:
    """The cache holds code that this process will run, so only this user and root may have written it."""
    shared = status.st_mode & stat.S_IWOTH or (status.st_mode & stat.S_IWGRP and not _is_own_group(status.st_gid))
    if status.st_uid in (0, os.geteuid()) and not shared:
        return True
    cure = "take their right to write away (chmod go-w)" if shared else "make it yours or root's"
    message = f"{path} is not used for compiled code, since another user could have written it: {cure}"
    warnings.warn(message, OasisWarning, stacklevel=1)
    return False


def _is_own_group(group: int) -> bool:
    """Many systems give each user a group of the same name, which may write to all their files."""
    with contextlib.suppress(KeyError):
        entry = grp.getgrgid(group)
        return {entry.gr_name, *entry.gr_mem} == {pwd.getpwuid(os.geteuid()).pw_name}
    return False


def _checksum(name: str, code: bytes) -> bytes:
    return digest(name.encode() + code).encode()


def _folders() -> Iterator[Path]:
    """The trusted folders, best first. Each is made only once those before it did not suffice."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 - never raises
    chosen, temporary = os.environ.get("OASIS_CACHE_DIR"), os.environ.get("TMPDIR") or "/tmp"
    for folder in *([Path(chosen)] if chosen else []), Path(home, "oasis"), Path(temporary, f"oasis-{os.geteuid()}"):
        try:
            folder.mkdir(0o755, parents=True, exist_ok=True)
            status = folder.stat()
        except OSError:
            continue
        if is_trusted(folder, status):
            yield folder
            if os.access(folder, os.W_OK):
                return
