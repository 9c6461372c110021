"""Giving new records their taxa, once they lie in shards: from a map, from BLAST's databases, or from earlier shards.

Taxa travel as *pairs*: a table whose rows are a record's number and one of its taxa, in the order of the records.
Unless a function says otherwise, records are numbered from the first of the new shards.
"""

import os
import warnings
from collections.abc import Iterator

import numpy as np

from indexer.building.frames import SHORTEST_TRANSLATED
from indexer.building.shard_reader import read_headers, read_record_table
from indexer.core.arrays import Bytes, Int64s, Int64Table
from indexer.core.errors import InputError, OasisWarning
from indexer.format import layout
from indexer.format.blocks import seal
from indexer.format.catalog import record_id
from indexer.format.manifest import Manifest, Shard
from indexer.format.taxa import NO_PAIRS, joined_pairs, read_pairs
from indexer.reading.database_sources import Source
from indexer.reading.messages import CountedWarning, Location
from indexer.reading.record_names import HASH, IS_SHORT, PART, RECORD, HashSet, names_in
from indexer.reading.source import FilePath
from indexer.reading.taxid_map import ID, TAXON, UNVERSIONED, MapLines, read_taxid_map


def taxa_from_blast(manifest: Manifest, sources: list[Source], counts: list[int]) -> Int64Table:
    """The pairs of the sources that are BLAST's databases. `counts` are the records that each source has given."""
    parts, first, frames = [NO_PAIRS], 0, manifest.frames
    for source, count in zip(sources, counts, strict=True):
        if source.blast:
            sequences, words = 0, list[int]()
            for sequences, taxa in enumerate(source.blast.taxa(SHORTEST_TRANSLATED if frames > 1 else 1), 1):
                records = range(first + (sequences - 1) * frames, first + sequences * frames)
                words += (word for record in records for taxon in taxa for word in (record, taxon))
            if sequences * frames != count:
                raise Location(source.blast.name).error("the database changed while it was read; build the index again")
            parts.append(np.array(words, np.int64).reshape(-1, 2))
        first += count
    return np.concatenate(parts)


def taxa_from_map(manifest: Manifest, shards: list[Shard], path: FilePath, known: Int64Table) -> Int64Table:
    """The pairs that a map gives, and those of the `known` pairs whose records it does not name.

    The map is streamed past the names of the records, so its size costs no memory.
    """
    names = _MappedNames(manifest, shards)
    for lines in read_taxid_map(path):
        names.take(lines)
    mapped = np.concatenate([names.pairs(table) for table in _names(manifest, shards)])
    if not len(mapped):
        raise InputError("--taxid-map has none of the records' ids: start each line with the first word of a header")
    pairs = joined_pairs(mapped, known)
    _warn_of_unmapped(manifest, shards, pairs)
    return pairs


def stored_taxa(manifest: Manifest, shards: list[Shard]) -> Int64Table:
    """The pairs in the files of some consecutive shards."""
    return read_pairs([manifest.taxa_file(shard) for shard in shards], [shard.sequences for shard in shards])


def with_taxa(manifest: Manifest, shards: list[Shard], pairs: Int64Table) -> list[Shard]:
    """New shards, once their records' taxa have been written to them."""
    if manifest.version < 3:
        pairs = _first_of_each(pairs, manifest)
    result, first = [], 0
    for shard in shards:
        start, end = pairs[:, 0].searchsorted([first, first + shard.sequences])
        own, first = pairs[start:end] - np.array([first, 0]), first + shard.sequences
        if len(own) and manifest.version < 3:
            _write_into_trailers(manifest, shard, own)
        elif len(own):
            (path := manifest.folder / shard.name / layout.TAXA).write_bytes(own.astype(np.uint32).data)
            shard = shard._replace(sizes=shard.sizes | {layout.TAXA: seal(path, manifest.shape.block_size)})
        result.append(shard)
    return result


class _MappedNames:
    """The names of the new records, with the taxon that a map has given to each so far."""

    def __init__(self, manifest: Manifest, shards: list[Shard]) -> None:
        full, short = [], []
        for table in _names(manifest, shards):
            full.append(table[table[:, IS_SHORT] == 0, HASH])
            short.append(table[table[:, IS_SHORT] == 1, HASH])
        self._hashes = HashSet(np.concatenate(full + short))
        self._is_full = np.zeros(len(self._hashes), bool)
        for hashes in full:
            self._is_full[self._hashes.find(hashes)[1]] = True
        self._taxa = np.zeros(len(self._hashes), np.int32)
        self._unversioned_taxa = np.zeros(len(self._hashes), np.int32)

    def take(self, lines: MapLines) -> None:
        """Note what some lines say. Raises InputError if they give a record's name a second taxon."""
        with_taxon = np.flatnonzero(lines.table[:, TAXON])
        table = lines.table[with_taxon]
        rows, numbers = self._hashes.find(table[:, ID])
        taxa, is_new = table[rows, TAXON], self._taxa[numbers] == 0
        self._taxa[numbers[is_new][::-1]] = taxa[is_new][::-1]  # Backwards, so that the first line of an id wins.
        for clash in np.flatnonzero(self._taxa[numbers] != taxa)[:1]:
            location, name = lines.locate(int(with_taxon[rows[clash]]))
            raise location.error(f"{name} had taxon {self._taxa[numbers[clash]]} on an earlier line; keep one of them")
        # The versions of one accession may differ in their taxa, so these lines cannot clash.
        rows, numbers = self._hashes.find(table[:, UNVERSIONED])
        self._unversioned_taxa[numbers] = table[rows, TAXON]

    def pairs(self, names: Int64Table) -> Int64Table:
        """The taxa of some records. Each of a record's joined headers has that of the first of its names with one."""
        numbers = self._hashes.find(names[:, HASH])[1]
        taxa = np.where(self._taxa[numbers], self._taxa[numbers], self._unversioned_taxa[numbers])
        usable = (taxa > 0) & ~((names[:, IS_SHORT] == 1) & self._is_full[numbers])
        names, taxa = names[usable], taxa[usable]
        is_first = np.diff(names[:, [RECORD, PART]], axis=0, prepend=-1).any(axis=1)
        return np.stack([names[is_first, RECORD], taxa[is_first]], axis=1)


def _headers(manifest: Manifest, shards: list[Shard]) -> Iterator[tuple[int, Bytes, Int64s]]:
    """The headers of consecutive shards, some at a time, after the number of the first record among them."""
    first = 0
    for shard in shards:
        for text, starts in read_headers(manifest.files(shard)):
            yield first, text, starts
            first += len(starts) - 1


def _names(manifest: Manifest, shards: list[Shard]) -> Iterator[Int64Table]:
    for first, text, starts in _headers(manifest, shards):
        names = names_in(text, starts)
        names[:, RECORD] += first
        yield names


def _warn_of_unmapped(manifest: Manifest, shards: list[Shard], pairs: Int64Table) -> None:
    lacking = np.ones(sum(shard.sequences for shard in shards), bool)
    lacking[pairs[:, 0]] = False
    if not lacking.any():
        return
    record, unmapped = int(lacking.argmax()), CountedWarning("--taxid-map has no taxon for {count} record{s}")
    for first, text, starts in _headers(manifest, shards):
        if record < first + len(starts) - 1:
            name = record_id(text[starts[record - first] : starts[record - first + 1]].tobytes())
            unmapped.add(Location(name.decode()), int(lacking.sum()) // manifest.frames)
            break
    unmapped.report()


def _first_of_each(pairs: Int64Table, manifest: Manifest) -> Int64Table:
    """What an index of an earlier format has room for: one taxon for each record in format 2, and none in format 1."""
    kept = pairs[np.diff(pairs[:, 0], prepend=-1) > 0] if manifest.trailer else NO_PAIRS
    if len(np.unique(pairs, axis=0)) > len(kept):
        room = "only the first taxon of a joined record" if manifest.trailer else "no taxa"
        cure = "to keep all, run `oasis compact --sparse 1` on an index before adding to it"
        warnings.warn(f"an index of format {manifest.version} holds {room}; {cure}", OasisWarning, stacklevel=1)
    return kept


def _write_into_trailers(manifest: Manifest, shard: Shard, pairs: Int64Table) -> None:
    """Put one taxon for each record where format 2 has it, so that the release which wrote the index finds it."""
    files = manifest.files(shard)
    headers = files[layout.HEADERS]
    places = read_record_table(files)[pairs[:, 0] + 1, layout.HEADER_START] - layout.TRAILER + layout.TAXON_DIGITS
    os.truncate(headers.path, headers.size)
    content = np.memmap(headers.path, np.uint8, "r+")
    for digit in range(layout.TAXON_WIDTH):
        content[places + digit] = ord("0") + pairs[:, 1] // 10 ** (layout.TAXON_WIDTH - 1 - digit) % 10
    content.flush()
    seal(headers.path, headers.block_size)
