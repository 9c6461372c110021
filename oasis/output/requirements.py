"""What a search must be like for a field or a format to have a meaning."""

from collections.abc import Callable
from typing import NamedTuple

from indexer.core.errors import UsageError
from oasis.output.search_info import SearchInfo


class Requirement(NamedTuple):
    """One condition on a search."""

    description: str
    """Words that complete the sentence "This is for ..."."""
    is_met: Callable[[SearchInfo], object]
    cure: str = ""
    """How the user can meet it, if there is a way."""

    def check(self, search: SearchInfo, subject: str, way_out: str) -> None:
        """Raise UsageError unless it is met. The message starts with `subject`, and ends with `way_out`."""
        if not self.is_met(search):
            raise UsageError(f"{subject} is for {self.description}: {', or '.join(filter(None, [self.cure, way_out]))}")


def _knows_files(search: SearchInfo) -> bool:
    if search.source is None:
        return False
    manifest = search.source.manifest
    return sum(file.end - file.start for file in manifest.sources) == manifest.sequences


def _knows_taxa(search: SearchInfo) -> bool:
    from oasis.storage.taxa import has_taxa  # Here, so that a plain search does not load its kernels.

    return search.source is not None and has_taxa(search.source)


DNA = Requirement("DNA against DNA", lambda search: search.molecule == "dna")
PAM = Requirement("match with --pam", lambda search: search.pam)
GUIDES = Requirement("match on DNA", lambda search: search.kind == "match" and search.molecule == "dna")
MOTIF = Requirement("motif", lambda search: search.kind == "motif")
AMPLIFY = Requirement("amplify", lambda search: search.kind == "amplify")
TAXONOMY = Requirement(
    "a search with NCBI's taxonomy", lambda search: search.options.taxonomy is not None, "give --taxonomy FOLDER"
)
TAXA = Requirement(
    "an index whose records have taxa",
    _knows_taxa,
    "build it from headers with OX= or TaxID=, or with --taxid-map",
)
FILES = Requirement(
    "an index that knows the file of every record, which one from release 1.1 or earlier does not",
    _knows_files,
    "build the index again",
)
ALL_HITS = Requirement("all of a query's hits", lambda search: search.options.top is None, "leave out --top")
ALL_DISTANCES = Requirement(
    "the hits at every distance", lambda search: not getattr(search.options, "best", False), "leave out --best"
)
