"""Bytes of a file as text."""


def decode(text: bytes) -> str:
    """UTF-8 if it is valid as such, otherwise Latin-1 with the punctuation that Windows adds to it."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace")
