"""The sequence text of a database to symbols."""

from collections.abc import Callable

import numpy as np

from indexer.core.alphabet import SEPARATOR, Molecule, code
from indexer.core.arrays import Int64s
from indexer.reading.decoding import decode
from indexer.reading.letters import ALLOWED, IGNORED, STOP, clean_letters
from indexer.reading.messages import Location

_SEPARATOR = bytes([SEPARATOR])
STOP_SYMBOL = bytes([code(STOP)])
_UNKNOWN = b"\xff"
_IGNORED = IGNORED.encode()


class ResidueEncoder:
    """Sequence text to symbols: by one table look-up if it holds only letters, spaces and gaps."""

    def __init__(self, molecule: Molecule, detected: bool) -> None:
        self.molecule = molecule
        reason = "the data was taken for DNA from its start: " if detected else ""
        self.cure = f"{reason}give --type protein to `oasis build-index`, or correct the letter"
        table = bytearray(_UNKNOWN * 256)
        for letter in ALLOWED[molecule]:
            symbol = code("T" if (molecule, letter) == ("dna", "U") else letter)
            table[ord(letter)] = table[ord(letter.lower())] = symbol
        self._table = bytes(table)
        table[0] = SEPARATOR
        self._table_for_joined = bytes(table)

    def encode(self, text: bytes, location: Location) -> bytes:
        """The symbols of text that starts at `location`, with any final stop."""
        symbols = text.translate(self._table, _IGNORED)
        if _UNKNOWN not in symbols:
            return symbols
        letters = clean_letters(decode(text), self.molecule, location, self.cure)
        return letters.encode().translate(self._table).replace(_UNKNOWN, STOP_SYMBOL)  # DNA's table lacks the stop.

    def encode_records(self, bodies: list[bytes], locate: Callable[[int], Location]) -> tuple[bytes, Int64s]:
        """Whole records, each followed by a separator, and their lengths. `locate` gives the location of a header."""
        symbols = b"\0".join([*bodies, b""]).translate(self._table_for_joined, _IGNORED)
        # A zero byte in a body would pass for a separator.
        if _UNKNOWN in symbols or len(symbols) - np.count_nonzero(np.frombuffer(symbols, np.uint8)) != len(bodies):
            parts = [self.encode(body, locate(index).below(1)) for index, body in enumerate(bodies)]
            symbols = _SEPARATOR.join([*parts, b""])
        if STOP_SYMBOL in symbols:
            symbols = symbols.replace(STOP_SYMBOL + _SEPARATOR, _SEPARATOR)
        ends = np.flatnonzero(np.frombuffer(symbols, np.uint8) == SEPARATOR)
        return symbols, np.diff(ends, prepend=-1) - 1
