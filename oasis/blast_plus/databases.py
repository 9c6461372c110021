"""The indexes that stand in for BLAST's databases: making one, finding one, and translating one for tblastn."""

import contextlib
import dataclasses
import os
import shutil
import tempfile
import warnings
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import indexer
from indexer.core.alphabet import Molecule, decode
from indexer.core.errors import InputError, OasisWarning, UsageError
from indexer.core.translation import genetic_code_for
from indexer.format.manifest import NAME, Manifest, read_manifest
from indexer.reading.text import read_lines
from oasis.api.index import Index, open_index

_ENDING = ".oasis"
_PARSE_SEQIDS = "parse_seqids"
"""An index folder has an empty file of this name if `makeblastdb` was given that flag."""
_ID_INDEXES = ("pos", "nos", "psd", "nsd")
"""The endings of the files that only a BLAST database with parsed ids has."""
_TRANSLATED = "translated-"
_MOLECULES: dict[str, Molecule] = {"prot": "protein", "nucl": "dna"}


@dataclasses.dataclass(frozen=True)
class Subjects:
    """What a command searches."""

    index: Index
    folder: Path | None
    """Where the index of `-db` is."""

    @property
    def has_parsed_ids(self) -> bool:
        """Whether `-parse_seqids` was given for the index, or for the BLAST database of its name beside it."""
        if self.folder is None:
            return False
        name = self.folder.name.removesuffix(_ENDING)
        marks = [self.folder / _PARSE_SEQIDS, *(self.folder.parent / f"{name}.{ending}" for ending in _ID_INDEXES)]
        return any(mark.exists() for mark in marks)


def make_database(given: dict[str, Any], progress: bool) -> str:
    """Build the index that the flags of `makeblastdb` ask for, in place of any earlier one. Returns what was done."""
    source = given.get("in", "-")
    files = [source] if Path(source).exists() else source.split()
    if given.get("dbtype") not in _MOLECULES:
        raise UsageError("-dbtype says what the sequences are: give -dbtype prot or -dbtype nucl")
    if given.get("input_type", "fasta") not in ("fasta", "blastdb"):
        raise UsageError(f"-input_type {given['input_type']} cannot be honoured: give fasta or blastdb")
    if "out" not in given and (len(files) != 1 or files == ["-"]):
        raise UsageError("the database has no name: give -out NAME")
    if "taxid" in given and ("taxid_map" in given or not all(Path(file).is_file() for file in files)):
        raise UsageError("-taxid is for FASTA files, and excludes -taxid_map: give the files with -in, or only a map")
    folder = Path(given.get("out", source).removesuffix(_ENDING) + _ENDING)
    with tempfile.TemporaryDirectory(prefix="oasis-") as scratch:
        taxid_map = given.get("taxid_map")
        if "taxid" in given:
            headers = (line[1:] for file in files for line in read_lines(file) if line.startswith(">"))
            taxid_map = _write_map(Path(scratch, "taxa"), ((header, given["taxid"]) for header in headers))
        molecule = _MOLECULES[given["dbtype"]]
        indexer.build(files, folder, molecule=molecule, taxid_map=taxid_map, force=True, progress=progress)
    (folder / _PARSE_SEQIDS).unlink(missing_ok=True)
    if given.get("parse_seqids"):
        (folder / _PARSE_SEQIDS).touch()
    manifest = read_manifest(folder)
    _remove_stale_translations(manifest)
    return f"Made {folder}: added {manifest.sequences} sequences with {manifest.residues} letters."


def open_subjects(program: str, given: dict[str, Any]) -> Subjects:
    """Open what `-db` or `-subject` names, in the form that a program searches."""
    if ("db" in given) == ("subject" in given):
        raise UsageError("there must be one thing to search: give either -db NAME or -subject FILE")
    molecule: Molecule = "dna" if program in ("blastn", "tblastn") else "protein"
    code = genetic_code_for(program == "tblastn", given.get("db_gencode"))
    if "subject" in given:
        with tempfile.TemporaryDirectory(prefix="oasis-") as scratch:  # Open files outlive their names.
            indexer.build(given["subject"], scratch, molecule=molecule, translate=bool(code), genetic_code=code or None)
            return Subjects(open_index(scratch), None)
    folder = _find(given["db"])
    manifest = read_manifest(folder)
    if code and manifest.genetic_code:
        if manifest.genetic_code != given.get("db_gencode", manifest.genetic_code):
            raise UsageError(f"{folder} was translated with code {manifest.genetic_code}: give that as -db_gencode")
    elif manifest.molecule != molecule or manifest.genetic_code:
        kind = "translated DNA" if manifest.genetic_code else "DNA" if manifest.molecule == "dna" else "proteins"
        raise UsageError(f"{folder} is an index of {kind}, which {program} does not search: give another -db")
    elif code:
        return Subjects(_open_translation(manifest, code), folder)
    return Subjects(open_index(folder), folder)


def _find(name: str) -> Path:
    places = [Path(folder, name) for folder in ["", *filter(None, os.environ.get("BLASTDB", "").split(os.pathsep))]]
    for place in places:
        for folder in (place, Path(f"{place}{_ENDING}")):
            if (folder / NAME).is_file():
                return folder
    for place in places:
        if any(Path(f"{place}.{ending}").exists() for ending in ("pin", "pal", "nin", "nal")) or place.is_file():
            raise InputError(f"{place} has no index yet: run `oasis build-index {place} -o {place}{_ENDING}` once")
    if " " in name.strip():
        raise UsageError(f"-db is {name!r}, and one index is searched at a time: build one from all the databases")
    raise InputError(f"there is no index {name} or {name}{_ENDING}, here or in $BLASTDB: run `oasis makeblastdb`")


def _open_translation(dna: Manifest, code: int) -> Index:
    """The index of the six frames of an index of DNA. It is built on first use, and kept inside the DNA's folder."""
    kept = dna.folder / f"{_TRANSLATED}{code}-{_fingerprint(dna)}"
    if kept.exists():
        return open_index(kept)
    can_keep = os.access(dna.folder, os.W_OK)
    when = "once" if can_keep else "for this search only, as its folder is read-only"
    warnings.warn(f"tblastn needs the six frames of {dna.folder}, so they are indexed {when}", OasisWarning, 1)
    with tempfile.TemporaryDirectory(prefix=".oasis-", dir=dna.folder if can_keep else None) as scratch:
        fasta, draft = Path(scratch, dna.folder.name.removesuffix(_ENDING) + ".fasta"), Path(scratch, "index")
        taxid_map = _write_records(dna, fasta)
        indexer.build(fasta, draft, translate=True, genetic_code=code, taxid_map=taxid_map)
        if not can_keep:
            return open_index(draft)
        _remove_stale_translations(dna)
        with contextlib.suppress(OSError):  # Another tblastn may have been quicker, and its index is as good.
            draft.rename(kept)
    return open_index(kept)


def _fingerprint(manifest: Manifest) -> str:
    """A mark that changes whenever the index is grown or built again, since shards then get new names."""
    return f"{zlib.crc32(' '.join(shard.name for shard in manifest.shards).encode()):08x}"


def _remove_stale_translations(dna: Manifest) -> None:
    for folder in dna.folder.glob(f"{_TRANSLATED}*"):
        if not folder.name.endswith(_fingerprint(dna)):
            shutil.rmtree(folder, ignore_errors=True)


def _write_records(manifest: Manifest, fasta: Path) -> Path | None:
    """Write an index's records as FASTA. If they have taxa, write a map of those too, and return its path."""
    from oasis.storage.database import Database
    from oasis.storage.taxa import taxa_of

    ids = []
    with fasta.open("wb") as stream:
        for header, bases in _records(manifest):
            stream.writelines([b">", header, b"\n", bases.encode(), b"\n"])
            ids.append(header.partition(b" ")[0].decode())
    taxa = taxa_of(Database(manifest), np.arange(len(ids)))
    pairs = [(id, taxon) for id, own in zip(ids, taxa, strict=True) for taxon in own]
    return _write_map(fasta.with_suffix(".map"), pairs) if pairs else None


def _records(manifest: Manifest) -> Iterator[tuple[bytes, str]]:
    from indexer.building.shard_reader import read_records

    for shard in manifest.shards:
        for headers, symbols, lengths in read_records(manifest.files(shard)):
            ends = np.cumsum(lengths + 1) - 1  # A separator follows each record.
            for header, length, end in zip(headers, lengths.tolist(), ends.tolist(), strict=True):
                yield header[: len(header) - manifest.trailer], decode(symbols[end - length : end])


def _write_map(path: Path, pairs: Iterable[tuple[str, int]]) -> Path:
    """A map of taxa from pairs of a header and a taxon."""
    with path.open("w", encoding="utf-8") as stream:
        stream.writelines(f"{words[0]}\t{taxon}\n" for header, taxon in pairs if (words := header.split()))
    return path
