"""The failures that users are meant to see: each message names the file, the place and the cure."""

import sys


class OasisError(Exception):
    """Base of every expected failure."""


class InputError(OasisError, ValueError):
    """A sequence, a sequence file or a matrix file cannot be used."""


class StorageError(OasisError):
    """An index is missing, damaged, busy or of an unknown format."""


class UsageError(OasisError, ValueError):
    """An option is out of range, or options contradict each other."""


class OasisWarning(UserWarning):
    """The work goes on, but the result may not be what the user expects."""


def check_platform() -> None:
    """Raise OasisError where nothing else would work."""
    if sys.platform == "win32":
        raise OasisError("oasis does not run on Windows itself: install it under WSL, the Windows Subsystem for Linux")
