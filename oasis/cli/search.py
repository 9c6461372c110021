"""`oasis search`."""

from typing import Any

import click

from oasis.cli import flags


@click.command("search", no_args_is_help=True)
@flags.index
@flags.queries
@flags.keep_columns
@click.option("--mode", type=click.Choice(["exact", "fast", "blast"]), help="Default: exact, which misses nothing.")
@flags.sensitivity
@flags.scoring
@flags.translation("The queries are DNA: search their six frames, as blastx does.")
@flags.cutoff
@click.option("--min-identity", type=float, metavar="PERCENT", help="The least share of identities in an alignment.")
@click.option("--min-coverage", type=float, metavar="PERCENT", help="The least share of the query in it.")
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
@click.option(
    "--all-copies", is_flag=True, help="Also report each copy in the query of a repeat that the target has once."
)
@flags.strand
@flags.subset
@click.option("--dbsize", type=int, metavar="N", help="The residues that E-values are for. Default: those searched.")
@flags.blast
@flags.reporting
@flags.running
def command(**options: Any) -> None:
    """Find local alignments, best first.

    INDEX is an index folder, or a small FASTA file.
    """
    from oasis.api.index import Index
    from oasis.cli.query_command import answer
    from oasis.cli.sources import Sequences

    answer(Index.search_many, Sequences.taken_from(options), **options)
