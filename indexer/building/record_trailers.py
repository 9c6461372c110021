"""The records of an index in format 2: each with its trailer, and perhaps as its six frames."""

from collections.abc import Iterable, Iterator

import numpy as np

from indexer.building.shard_writer import Records
from indexer.core.alphabet import SEPARATOR
from indexer.core.errors import InputError
from indexer.core.translation import FRAMES, translated
from indexer.format.layout import trailer
from indexer.reading.headers import accessions_of, id_of
from indexer.reading.messages import CountedWarning, Location
from indexer.reading.source import FilePath, source_name
from indexer.reading.text import read_lines

_SHORTEST = 5
"""Fewer bases leave some frame without a codon."""
_END = np.array([SEPARATOR], np.uint8)


def read_taxid_map(path: FilePath) -> dict[str, int]:
    """The taxon of each id, from lines of both as makeblastdb takes them."""
    taxa: dict[str, int] = {}
    for number, line in enumerate(read_lines(path), 1):
        words, location = line.replace(",", " ").replace('"', " ").split(), Location(source_name(path), number)
        if not words or words[0].startswith("#") or (number == 1 and len(words) > 1 and not words[1].isdecimal()):
            continue
        if len(words) != 2 or not words[1].isdecimal() or len(words[1]) > 9:
            raise location.error("this is not an id and the number of its taxon; write a line such as: P12345 9606")
        if taxa.setdefault(words[0], int(words[1])) != int(words[1]):
            raise location.error(f"{words[0]} had taxon {taxa[words[0]]} on an earlier line; keep one of them")
    return taxa


def annotated(batches: Iterable[Records], genetic_code: int, taxa: dict[str, int] | None) -> Iterator[Records]:
    """With a `genetic_code` other than 0, the records are DNA and each gives way to its frames."""
    short = CountedWarning(f"left out {{count}} record{{s}} of under {_SHORTEST} bases, too short to translate")
    unmapped, any_mapped, any_kept = CountedWarning("--taxid-map has no taxon for {count} record{s}"), False, False
    for records in batches:
        own_taxa = [_taxon(header.decode(), taxa, unmapped) if taxa else 0 for header in records.headers]
        any_mapped |= any(own_taxa)
        if genetic_code:
            records = _frames(records, own_taxa, genetic_code, short)
        else:
            pairs = zip(records.headers, own_taxa, strict=True)
            records = records._replace(headers=[header + trailer(taxon, 0, 0) for header, taxon in pairs])
        if records.headers:
            any_kept = True
            yield records
    if taxa is not None and not any_mapped:
        raise InputError("--taxid-map has none of the records' ids: start each line with the first word of a header")
    if not any_kept:
        raise InputError(f"no record has {_SHORTEST} bases, so there is nothing to translate: leave out --translate")
    short.report()
    unmapped.report()


def _taxon(header: str, taxa: dict[str, int], unmapped: CountedWarning) -> int:
    name = id_of(header)
    if not (taxon := taxa.get(name) or next(filter(None, map(taxa.get, accessions_of(name))), 0)):
        unmapped.add(Location(name))
    return taxon


def _frames(records: Records, taxa: list[int], genetic_code: int, short: CountedWarning) -> Records:
    headers, frames, start = [], [], 0
    for header, taxon, length in zip(records.headers, taxa, records.lengths.tolist(), strict=True):
        bases, start = records.symbols[start : start + length], start + length + 1
        if length < _SHORTEST:
            short.add(Location(id_of(header.decode())))
            continue
        headers += [header + trailer(taxon, frame, length) for frame in FRAMES]
        frames += [translated(bases, frame, genetic_code) for frame in FRAMES]
    symbols = np.concatenate([_END[:0], *(part for frame in frames for part in (frame, _END))])
    return Records(headers, symbols, np.fromiter(map(len, frames), np.int64))
