"""The columns that say what a hit's target is: its id, and its taxon."""

import numpy as np

from oasis.output.columns import UNKNOWN, Choices, Slices
from oasis.output.header_facts import accession_of, gene_of
from oasis.output.hit_table import HitTable
from oasis.output.text_kernels import find_id_ends
from oasis.results.batch import HEADER, TARGET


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
    return table.per_target(lambda targets: [";".join(map(str, sorted(own))) or UNKNOWN for own in _taxa(targets)])


def scientific_names(table: HitTable) -> Choices:
    return table.per_target(_scientific_names)


def _taxa(targets: HitTable) -> list[tuple[int, ...]]:
    """All taxa of each record."""
    from oasis.storage.taxa import taxa_of

    source = targets.search.source
    return taxa_of(source, targets[TARGET]) if source else [()] * len(targets)


def _scientific_names(targets: HitTable) -> list[str]:
    """The taxonomy's names for each record's taxa, or else the name in its header."""
    from oasis.storage.headers import SPECIES
    from oasis.storage.taxonomy import open_taxonomy

    in_headers = [found[1] if (found := SPECIES.search(title)) else UNKNOWN for title in targets.titles().tolist()]
    if (folder := targets.search.options.taxonomy) is None:
        return in_headers
    taxa = _taxa(targets)
    names = {taxon: open_taxonomy(folder).name(taxon) for taxon in set().union(*taxa)}
    known = (";".join(filter(None, map(names.get, sorted(own)))) for own in taxa)
    return [name or in_header for name, in_header in zip(known, in_headers, strict=True)]
