"""The failures that users are meant to see: each message names the file, the place and the cure."""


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
