"""`oasis add`."""

from typing import Any

import indexer
from oasis.cli import flags
from oasis.cli.cluster import connected
from oasis.cli.streams import shows_progress
from oasis.cli.topics import command_with_examples


@command_with_examples("add", "proteins.oasis new.fasta", "genomes.oasis more-genomes/ --taxid-map taxa.tsv")
@flags.index
@flags.fasta
@flags.taxid_map
@flags.building
def command(index: str, fasta: tuple[str, ...], scheduler: str | None, **options: Any) -> None:
    """Add sequences to an index, without rebuilding it.

    FASTA is a file, a folder of files or a BLAST database, as for build-index.
    """
    with connected(scheduler) as client:
        indexer.add(index, fasta, progress=shows_progress(), client=client, **flags.given(options))
