"""Weight matrices from JASPAR's sites: FASTA records whose capitals are the motif, and whose small letters flank it."""

import itertools
import re
from collections.abc import Iterator

from indexer.reading.messages import Location
from oasis.reading.query_types import ALPHABETS, WeightMatrix
from oasis.reading.titled_texts import TitledText
from oasis.reading.weight_matrices import checked_matrix, name_from_file

_NUMBERED = re.compile(r"(\S+\s.*?)\s+\d+")
"""The title of a site in JASPAR's older files: the matrix's id, its factor, and the site's number."""
_PLACE = re.compile(r"\S+:\d+-\d+\([-+]\)")
"""The title in its newer ones, which hold one matrix each."""


def are_sites(records: list[TitledText], file: str) -> bool:
    """Whether records are the sites of matrices, rather than a pattern each."""
    if not all(record.text.isalpha() for record in records):
        return False
    if re.search(r"(?i)\.sites(\.\w+)?$", file):
        return True
    has_flanks = any(not record.text.isupper() and not record.text.islower() for record in records)
    titles = [record.title for record in records]
    are_numbered = all(map(_NUMBERED.fullmatch, titles)) and len(set(map(_matrix_name, records))) < len(records)
    return has_flanks and len(records) > 1 and (are_numbered or all(map(_PLACE.fullmatch, titles)))


def read_sites(records: list[TitledText], file: str) -> Iterator[WeightMatrix]:
    """A matrix for each run of records that name the same one. An N counts for no base."""
    for name, group in itertools.groupby(records, _matrix_name):
        own = list(group)
        sites = [re.sub("[^A-Z]", "", record.text).replace("U", "T") for record in own]
        for record, site in zip(own, sites, strict=True):
            if len(site) != len(sites[0]) or not site:
                problem = f"the site has {len(site)} capitals, and the first has {len(sites[0])}"
                raise Location(file, record.line).error(
                    f"{problem}; write the motif's bases, and only those, in capitals"
                )
        counts = [list(map(column.count, ALPHABETS["dna"])) for column in zip(*sites, strict=True)]
        yield checked_matrix(counts, None, "dna", name or name_from_file(file), Location(file, own[0].line))


def _matrix_name(record: TitledText) -> str:
    return " ".join(found[1].split()) if (found := _NUMBERED.fullmatch(record.title)) else ""
