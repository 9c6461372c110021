"""`oasis build-index`."""

from typing import Any

import click

import indexer
from oasis.cli import flags
from oasis.cli.cluster import connected
from oasis.cli.streams import shows_progress
from oasis.cli.topics import Topic, command_with_examples


@command_with_examples(
    "build-index", "swissprot.fasta.gz -o proteins.oasis", "genomes/ --sparse 4 --memory 8G -o genomes.oasis"
)
@flags.fasta
@Topic.INDEX.flag("-o", "--output", "index", metavar="INDEX", required=True, help="The folder to make.")
@Topic.INDEX.flag(
    "--type",
    "molecule",
    type=click.Choice(["protein", "dna"]),
    help="The kind of sequence. Default: told from the letters.",
)
@flags.translation(
    Topic.INDEX, "The files are DNA: index their six frames, to search them for peptides as tblastn does."
)
@flags.taxid_map
@Topic.INDEX.flag(
    "--sparse",
    type=int,
    metavar="N",
    help="Index only every Nth position, 1 to 8: a smaller, slower index with the same exact hits. "
    "Default: 2 for DNA, else 1.",
)
@Topic.INDEX.flag("--force", is_flag=True, help="Replace an index that is already there.")
@Topic.INDEX.flag("--block-size", type=int, metavar="N", help="The bytes in a block, a power of two. Default: 4096.")
@flags.building
def command(fasta: tuple[str, ...], index: str, scheduler: str | None, **options: Any) -> None:
    """Build an index from FASTA files or BLAST databases.

    Files may be compressed, a folder stands for the files in it, and - is standard input.
    The index remembers each record's file, as the field sfile.
    """
    with connected(scheduler) as client:
        indexer.build(fasta, index, progress=shows_progress(), client=client, **flags.given(options))
