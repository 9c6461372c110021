"""The records that a search's options leave to be searched."""

import os
import re
import warnings
import weakref
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from indexer.core.arrays import Bools, Int64s, Int64Table
from indexer.core.errors import InputError, OasisWarning, UsageError
from indexer.reading.messages import quote
from indexer.reading.source import check_readable, source_name
from oasis.queries.options import Ids, Options, Taxa, flag
from oasis.reading.workbook import read_numbered
from oasis.storage.database import Database, Subset
from oasis.storage.headers import records_named
from oasis.storage.taxa import all_taxa, taxa_of_species
from oasis.storage.taxonomy import Taxonomy, open_taxonomy

_MOST_COMMAS_IN_A_NAME = 4

_known_taxa = weakref.WeakKeyDictionary[Database, Int64Table]()


class _IdList(NamedTuple):
    """The distinct ids of a file, or those that a program gave."""

    source: str
    ids: list[str]


def subset_for(database: Database, options: Options) -> Subset:
    """The records that pass the tests of both ids and taxa. Raises UsageError if there are none."""
    included = np.ones(database.manifest.sequences, bool)
    if options.include_ids is not None or options.exclude_ids is not None:
        included &= _passing_by_ids(database, options)
    if options.taxon is not None or options.exclude_taxon is not None:
        included &= _passing_by_taxa(database, options)
    if not included.any():
        raise UsageError("the ids and taxa leave no record of the index to search: check them, or leave some out")
    return database.subset(included)


def _passing_by_ids(database: Database, options: Options) -> Bools:
    wanted, unwanted = _id_lists(options.include_ids, "include_ids"), _id_lists(options.exclude_ids, "exclude_ids")
    found = records_named(database, [id_list.ids for id_list in wanted + unwanted])
    passing = np.full(database.manifest.sequences, not wanted)
    for number, ((source, ids), (records, is_found)) in enumerate(zip(wanted + unwanted, found, strict=True)):
        passing[records] = is_wanted = number < len(wanted)
        if is_wanted and not is_found.any():
            example = f", such as {quote(ids[0])}" if ids else ""
            raise InputError(
                f"{source}: the index has none of the ids{example}; give first words of headers, or accessions"
            )
        if len(missing := np.flatnonzero(~is_found)):
            message = f"{source}: the index lacks {len(missing):,} of the ids, the first being {quote(ids[missing[0]])}"
            warnings.warn(message, OasisWarning, stacklevel=1)
    return passing


def _id_lists(given: Ids | None, option: str) -> list[_IdList]:
    """A list for each file that an option names, and one for the ids that it gives itself."""
    if given is None:
        return []
    if isinstance(given, str | os.PathLike):
        return [_read_ids(given)]
    items = list(given)
    files = [_read_ids(os.fspath(item)) for item in items if isinstance(item, os.PathLike)]
    ids = list(dict.fromkeys(str(item) for item in items if not isinstance(item, os.PathLike)))
    return [*files, _IdList(flag(option), ids)] if ids or not files else files


def _read_ids(path: str | os.PathLike[str]) -> _IdList:
    return _IdList(source_name(path), read_id_list(path))


def read_id_list(path: str | os.PathLike[str]) -> list[str]:
    """The distinct ids in a file: the first word of each line; or all of its words, if it is a list with commas."""
    check_readable([path])
    text = "\n".join([line for _, line in read_numbered(path)]).replace(", ", ",")
    words = re.findall(r"(?m)^(?!#)[^\S\n]*>?[^\S\n]*(\S+)", text)
    return list(dict.fromkeys(re.findall(r'[^\s,;"]+', " ".join(words))))


def _passing_by_taxa(database: Database, options: Options) -> Bools:
    """A record passes if any of its taxa does. So, as in BLAST, one of two species outlasts the exclusion of either."""
    if (pairs := _known_taxa.get(database)) is None:
        pairs = _known_taxa[database] = all_taxa(database)
    if not len(pairs):
        raise UsageError("the index has no taxa: build it from headers with OX= or TaxID=, or with --taxid-map")
    records, taxa = pairs.T
    taxonomy = None if options.taxonomy is None else open_taxonomy(options.taxonomy)

    def among(given: Taxa) -> Bools:
        return _below(taxonomy, taxa, given) if taxonomy else _equal(database, taxa, given)

    taxon_passes = np.ones(len(taxa), bool) if options.taxon is None else among(options.taxon)
    if options.exclude_taxon is not None:
        taxon_passes &= ~among(options.exclude_taxon)
    if taxonomy:
        _warn_of_unknown_taxa(taxonomy, pairs, database.manifest.frames)
    passing = np.full(database.manifest.sequences, options.taxon is None)  # This stays for records without a taxon.
    passing[records] = False
    passing[records[taxon_passes]] = True
    return passing


def _below(taxonomy: Taxonomy, taxa: Int64s, given: Taxa) -> Bools:
    """Whether each taxon is one of those given, or descends from one."""
    return taxonomy.descend_from(taxa, [taxonomy.taxon(name) for name in _names(given, taxonomy.has_name)])


def _equal(database: Database, taxa: Int64s, given: Taxa) -> Bools:
    """Whether each taxon is one of those given. Without a taxonomy, names are those of species in the headers."""
    chosen = np.zeros(len(taxa), bool)
    for name in _names(given, lambda name: bool(taxa_of_species(database, name))):
        numbers = [min(int(name), 1 << 62)] if name.isdecimal() else list(taxa_of_species(database, name))
        if not (found := np.isin(taxa, numbers)).any():
            raise UsageError(
                f"no record has the taxon {name!r}: check it, or give --taxonomy to take in its descendants"
            )
        chosen |= found
    return chosen


def _names(given: Taxa, is_name: Callable[[str], bool]) -> list[str]:
    """The names and numbers of the taxa that an option gives."""
    several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not (names := [name for text in several for name in _split_at_commas(str(text), is_name) if name]):
        raise UsageError("no taxon is named: give a number such as 9606, or a name")
    return names


def _split_at_commas(text: str, is_name: Callable[[str], bool]) -> Iterator[str]:
    """The parts of a list. A comma stays within the longest name that has it, as in "Homo Linnaeus, 1758"."""
    parts = " ".join(text.split()).split(",")
    while parts:
        longest = 1 if parts[0].strip().isdecimal() else min(len(parts), _MOST_COMMAS_IN_A_NAME + 1)
        count = next((count for count in range(longest, 1, -1) if is_name(",".join(parts[:count]).strip())), 1)
        yield ",".join(parts[:count]).strip()
        del parts[:count]


def _warn_of_unknown_taxa(taxonomy: Taxonomy, pairs: Int64Table, frames: int) -> None:
    if len(unknown := pairs[~taxonomy.has(pairs[:, 1])]):
        count = len(np.unique(unknown[:, 0])) // frames
        subject = "1 record has a taxon" if count == 1 else f"{count:,} records have taxa"
        warnings.warn(
            f"{subject} that the dump in {taxonomy.folder} lacks, the first being {unknown[0, 1]}; "
            "such a taxon lies below no other, so get a newer dump",
            OasisWarning,
            stacklevel=1,
        )
