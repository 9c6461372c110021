"""The records that a search's options leave to be searched."""

import os
import re
import warnings
import weakref
from collections.abc import Iterable

import numpy as np

from indexer.core.arrays import Bools, Int64s
from indexer.core.errors import InputError, OasisWarning, UsageError
from indexer.reading.messages import quote
from indexer.reading.source import check_readable, source_name
from oasis.queries.options import Ids, Options, Taxa, flag
from oasis.reading.workbook import read_numbered
from oasis.storage.database import Database, Subset
from oasis.storage.headers import records_named, records_of_species, taxa_of
from oasis.storage.taxonomy import open_taxonomy

_known_taxa = weakref.WeakKeyDictionary[Database, Int64s]()


def subset_for(database: Database, options: Options) -> Subset:
    """Those that pass every test. Raises UsageError if there are none."""
    included = np.ones(database.manifest.sequences, bool)
    if options.include_ids is not None:
        included &= _named(database, options.include_ids, "include_ids")
    if options.exclude_ids is not None:
        included &= ~_named(database, options.exclude_ids, "exclude_ids")
    if options.taxon is not None:
        included &= _of_taxa(database, options.taxon, options)
    if options.exclude_taxon is not None:
        included &= ~_of_taxa(database, options.exclude_taxon, options)
    if not included.any():
        raise UsageError("the ids and taxa leave no record of the index to search: check them, or leave some out")
    return database.subset(included)


def _named(database: Database, ids: Ids, option: str) -> Bools:
    source, given = (source_name(ids), _read_ids(ids)) if isinstance(ids, str | os.PathLike) else (flag(option), ids)
    names = list(dict.fromkeys(map(str, given)))
    named, found = records_named(database, names)
    if option == "include_ids" and not found.any():
        example = f", such as {quote(names[0])}" if names else ""
        raise InputError(
            f"{source}: the index has none of the ids{example}; give first words of headers, or accessions"
        )
    if len(missing := np.flatnonzero(~found)):
        message = f"{source}: the index lacks {len(missing):,} of the ids, the first being {quote(names[missing[0]])}"
        warnings.warn(message, OasisWarning, stacklevel=1)
    return named


def _read_ids(path: str | os.PathLike[str]) -> list[str]:
    """The first word of each line; or all of its words, if it is a list with commas."""
    check_readable([path])
    text = "\n".join([line for _, line in read_numbered(path)]).replace(", ", ",")
    words = re.findall(r"(?m)^(?!#)[^\S\n]*>?[^\S\n]*(\S+)", text)
    return re.findall(r'[^\s,;"]+', " ".join(words))


def _of_taxa(database: Database, given: Taxa, options: Options) -> Bools:
    if (taxa := _known_taxa.get(database)) is None:
        taxa = _known_taxa[database] = taxa_of(database)
    if not taxa.any():
        raise UsageError("the index has no taxa: build it from headers with OX= or TaxID=, or with --taxid-map")
    several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    parts = ",".join(map(str, several)).split(",")
    if not (names := [name for part in parts if (name := " ".join(part.split()))]):
        raise UsageError("no taxon is named: give a number such as 9606, or a name")
    if options.taxonomy is not None:
        taxonomy = open_taxonomy(options.taxonomy)
        return taxonomy.descend_from(taxa, list(map(taxonomy.taxon, names)))
    chosen = np.zeros(len(taxa), bool)
    for name in names:
        own = [min(int(name), 1 << 62)] if name.isdecimal() else taxa[records_of_species(database, name)]
        if not (found := np.isin(taxa, own) & (taxa > 0)).any():
            raise UsageError(
                f"no record has the taxon {name!r}: check it, or give --taxonomy to take in its descendants"
            )
        chosen |= found
    return chosen
