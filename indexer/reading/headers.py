"""Headers made safe to print in a table."""

from indexer.core.lazy import lazy_pattern
from indexer.reading.decoding import decode
from indexer.reading.messages import Location

MAX_HEADER = 1_000_000
"""The most bytes in a header."""

JOINED = " >"
"""Stands between the headers of one sequence, as in BLAST's output. NCBI's files have Control-A."""

_JOINT = lazy_pattern(r"(?<=\S) *\x01(?=\w)")
_PRINTABLE = bytes(range(ord(" "), ord("~") + 1))
# Lone surrogates, which stand for undecodable bytes in a command line, cannot be written out either.
_CONTROL = lazy_pattern("[\x00-\x1f\x7f-\xa0\u2028\u2029\ud800-\udfff]")


def clean_header(header: str, location: Location) -> str:
    """The header stripped, with a space for each tab, control character, no-break space or line separator."""
    if not header.isprintable():
        header = _CONTROL.sub(" ", _JOINT.sub(JOINED, header))
    header = header.strip()
    if len(header.encode()) > MAX_HEADER:
        raise location.error(too_long())
    return header


def clean_headers(headers: list[bytes], lines: list[int], file: str) -> list[bytes]:
    """Many headers, each cleaned as by `clean_header` and turned from any encoding into UTF-8."""
    if b"".join(headers).translate(None, _PRINTABLE) or max(map(len, headers), default=0) > MAX_HEADER:
        pairs = zip(headers, lines, strict=True)
        return [clean_header(decode(header), Location(file, line)).encode() for header, line in pairs]
    return list(map(bytes.strip, headers))


def too_long() -> str:
    """The message for a header that is longer than the limit."""
    return f"the header is longer than the limit of {MAX_HEADER:,} bytes; shorten it, or end it before the sequence"


def unnamed(number: int) -> str:
    """The id of the `number`th record (1-based) if its header is empty."""
    return f"unnamed_{number}"


def ids_of(header: str) -> list[str]:
    """The id of each of the headers that are joined in a clean one."""
    return [id_of(part) for part in header.split(JOINED)]


def id_of(header: str) -> str:
    """The first word of a clean header."""
    return header.partition(" ")[0]
