"""`oasis build-index`."""

from typing import Any

import click

import indexer
from oasis.cli import flags
from oasis.cli.cluster import connected
from oasis.cli.streams import shows_progress


@click.command("build-index", no_args_is_help=True)
@flags.fasta
@click.option("-o", "--output", "index", metavar="INDEX", required=True, help="The folder to make.")
@click.option("--type", "molecule", type=click.Choice(["protein", "dna"]), help="Default: the letters decide.")
@flags.translation("The files are DNA: index their six frames, to search them for peptides as tblastn does.")
@flags.taxid_map
@click.option(
    "--sparse",
    type=int,
    metavar="N",
    help="Index every Nth suffix, 1 to 8: the same exact hits from a smaller index. Default: 2 for DNA, else 1.",
)
@click.option("--force", is_flag=True, help="Replace an index that is already there.")
@click.option("--block-size", type=int, metavar="N", help="The bytes in a block, a power of two. Default: 4096.")
@flags.building
def command(fasta: tuple[str, ...], index: str, scheduler: str | None, **options: Any) -> None:
    """Build an index from FASTA files, folders of them, or BLAST databases.

    Files may be compressed, and - is standard input. The index remembers each record's file, as the field sfile.
    """
    with connected(scheduler) as client:
        indexer.build(fasta, index, progress=shows_progress(), client=client, **flags.given(options))
