"""`oasis search`."""

from typing import Any

import click

from oasis.cli import flags


@click.command("search", no_args_is_help=True)
@flags.index
@flags.queries
@click.option("--mode", type=click.Choice(["exact", "fast", "blast"]), help="Default: exact, which misses nothing.")
@flags.sensitivity
@flags.scoring
@flags.cutoff
@flags.top
@click.option(
    "--order",
    type=click.Choice(["score", "evalue", "target"]),
    help="The order of a query's hits; target keeps each target's together, as BLAST does. Default: score.",
)
@click.option(
    "--all-hits/--no-all-hits",
    default=None,
    help="Report each separate alignment with a target, or only the best. Default: all for DNA only.",
)
@flags.strand
@flags.blast
@flags.reporting
@flags.running
def command(**options: Any) -> None:
    """Find local alignments, best first.

    INDEX is an index folder, or a small FASTA file.
    """
    from oasis.cli.querying import answer

    answer("search_many", **options)
