"""The records of a translated index: six frames for each sequence of DNA, each with a trailer that says which it is."""

import numpy as np

from indexer.building.shard_writer import Records
from indexer.core.alphabet import SEPARATOR
from indexer.core.translation import FRAMES, translated
from indexer.format.layout import trailer
from indexer.reading.headers import id_of
from indexer.reading.messages import CountedWarning, Location

SHORTEST_TRANSLATED = 5
"""Fewer bases leave some frame without a codon."""
_END = np.array([SEPARATOR], np.uint8)


def frames_of(records: Records, genetic_code: int, too_short: CountedWarning) -> Records:
    """The frames of records of DNA. Records that are too short to translate are counted and left out."""
    headers, frames, start = [], [], 0
    for header, length in zip(records.headers, records.lengths.tolist(), strict=True):
        bases, start = records.symbols[start : start + length], start + length + 1
        if length < SHORTEST_TRANSLATED:
            too_short.add(Location(id_of(header.decode())))
            continue
        headers += [header + trailer(0, frame, length) for frame in FRAMES]
        frames += [translated(bases, frame, genetic_code) for frame in FRAMES]
    symbols = np.concatenate([_END[:0], *(part for frame in frames for part in (frame, _END))])
    return Records(headers, symbols, np.fromiter(map(len, frames), np.int64))
