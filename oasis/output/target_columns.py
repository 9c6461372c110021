"""The columns that say what a hit's target is: its id, and its taxon."""

import numpy as np

from oasis.output.columns import UNKNOWN, Choices, Slices
from oasis.output.header_facts import accession_of, gene_of
from oasis.output.hit_table import HitTable
from oasis.output.text_kernels import find_id_ends
from oasis.results.batch import HEADER, TARGET, TAXON


def ids(table: HitTable) -> Slices:
    """The first word of each target's header."""
    ends = np.empty(len(table), np.int64)
    find_id_ends(table.batch.table, table.batch.text, ends)
    return Slices(table.batch.text, table[HEADER], ends, table[TARGET])


def accessions(table: HitTable) -> Choices:
    return table.per_target(lambda targets: list(map(accession_of, ids(targets).tolist())))


def genes(table: HitTable) -> Choices:
    return table.per_target(lambda targets: [gene_of(title) or UNKNOWN for title in targets.titles().tolist()])


def taxon_numbers(table: HitTable) -> Choices:
    return table.per_target(lambda targets: [str(taxon or UNKNOWN) for taxon in _taxa(targets)])


def scientific_names(table: HitTable) -> Choices:
    return table.per_target(_scientific_names)


def _taxa(targets: HitTable) -> list[int]:
    """The taxon that the index has for each record, or else its header; 0 if neither has one."""
    from oasis.storage import headers

    pairs = zip(targets[TAXON].tolist(), targets.titles().tolist(), strict=True)
    return [taxon or int(found[1] if (found := headers.TAXON.search(title)) else 0) for taxon, title in pairs]


def _scientific_names(targets: HitTable) -> list[str]:
    """The taxonomy's name for each record's taxon, or else the name in its header."""
    from oasis.storage.headers import SPECIES
    from oasis.storage.taxonomy import open_taxonomy

    in_headers = [found[1] if (found := SPECIES.search(title)) else UNKNOWN for title in targets.titles().tolist()]
    if (folder := targets.search.options.taxonomy) is None:
        return in_headers
    taxa = _taxa(targets)
    names = {taxon: open_taxonomy(folder).name(taxon) for taxon in set(taxa)}
    return [names[taxon] or in_header for taxon, in_header in zip(taxa, in_headers, strict=True)]
