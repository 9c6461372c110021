"""The columns that say what a hit's target is: its names, its taxa and its file.

What reads taxa and files is imported only when it is needed, as most searches need neither.
"""

from typing import TYPE_CHECKING

import numpy as np

from oasis.output.columns import UNKNOWN, Choices, Slices
from oasis.output.header_facts import accession_of, gene_of, versioned_accession_of
from oasis.output.hit_table import HitTable
from oasis.output.search_info import SearchInfo
from oasis.output.text_kernels import find_id_ends
from oasis.results.batch import HEADER, HEADER_LENGTH, TARGET

if TYPE_CHECKING:
    from oasis.storage.source_files import SourceFiles
    from oasis.storage.taxonomy import Taxonomy


def ids(table: HitTable) -> Slices:
    """The first word of each target's header."""
    ends = np.empty(len(table), np.int64)
    find_id_ends(table.batch.text, table[HEADER], table[HEADER_LENGTH], table[TARGET], ends)
    return Slices(table.batch.text, table[HEADER], ends, table[TARGET])


def accessions(table: HitTable) -> Choices:
    """The accession in each target's id, without its version."""
    return table.per_target(lambda targets: list(map(accession_of, ids(targets).tolist())))


def versioned_accessions(table: HitTable) -> Choices:
    """The accession in each target's id, with its version."""
    return table.per_target(lambda targets: list(map(versioned_accession_of, ids(targets).tolist())))


def descriptions(table: HitTable) -> Choices:
    """Each target's header without its id."""
    return table.per_target(lambda targets: [title.partition(" ")[2] for title in targets.titles().tolist()])


def genes(table: HitTable) -> Choices:
    """The gene that each target's header names."""
    return table.per_target(lambda targets: [gene_of(title) or UNKNOWN for title in targets.titles().tolist()])


def files(table: HitTable) -> Choices:
    """The name of the file that each target was indexed from."""
    source_files = files_of(table.search)
    numbers, chosen = np.unique(source_files.numbers_of(table[TARGET]), return_inverse=True)
    return Choices([source_files.names[number] for number in numbers.tolist()], chosen)


def first_taxa(table: HitTable) -> Choices:
    """The taxon of each target; or if it joins several headers, that of the first that has one."""
    return table.per_target(lambda targets: [str(own[0]) if own else UNKNOWN for own in taxa_of_targets(targets)])


def taxon_numbers(table: HitTable) -> Choices:
    """All taxa of each target, in BLAST's order and with its separator."""
    return table.per_target(
        lambda targets: [";".join(map(str, sorted(own))) or UNKNOWN for own in taxa_of_targets(targets)]
    )


def scientific_names(table: HitTable) -> Choices:
    """The names of each target's taxa."""
    return table.per_target(_scientific_names)


def lineages(table: HitTable) -> Choices:
    """The names of the taxa above each target, from the top of the taxonomy down."""
    return table.per_target(_lineages)


def taxa_of_targets(targets: HitTable) -> list[tuple[int, ...]]:
    """All taxa of each hit's target, in the order of its joined headers."""
    from oasis.storage.taxa import taxa_of

    source = targets.search.source
    return taxa_of(source, targets[TARGET]) if source else [()] * len(targets)


def taxonomy_of(search: SearchInfo) -> "Taxonomy":
    """The taxonomy of a search that has one."""
    from oasis.storage.taxonomy import open_taxonomy

    assert search.options.taxonomy is not None
    return open_taxonomy(search.options.taxonomy)


def files_of(search: SearchInfo) -> "SourceFiles":
    """The files of a search whose index knows them."""
    from oasis.storage.source_files import SourceFiles

    assert search.source
    return SourceFiles(search.source)


def _scientific_names(targets: HitTable) -> list[str]:
    """The taxonomy's names for each record's taxa, or else the name in its header."""
    from oasis.storage.headers import SPECIES

    in_headers = [found[1] if (found := SPECIES.search(title)) else UNKNOWN for title in targets.titles().tolist()]
    if targets.search.options.taxonomy is None:
        return in_headers
    taxonomy, taxa = taxonomy_of(targets.search), taxa_of_targets(targets)
    names = {taxon: taxonomy.name(taxon) for taxon in set().union(*taxa)}
    known = (";".join(filter(None, map(names.get, sorted(own)))) for own in taxa)
    return [name or in_header for name, in_header in zip(known, in_headers, strict=True)]


def _lineages(targets: HitTable) -> list[str]:
    """The names from just below the root down to each record's first taxon."""
    taxonomy, firsts = taxonomy_of(targets.search), [own[0] if own else 0 for own in taxa_of_targets(targets)]
    paths = {taxon: taxonomy.lineage(taxon)[1:] for taxon in set(firsts)}
    names = {taxon: taxonomy.name(taxon) or str(taxon) for taxon in set().union(*paths.values())}
    texts = {taxon: ";".join(names[step] for step in path) or UNKNOWN for taxon, path in paths.items()}
    return [texts[taxon] for taxon in firsts]
