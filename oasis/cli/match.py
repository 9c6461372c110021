"""`oasis match`."""

from typing import Any

import click

from indexer.core.errors import UsageError
from oasis.cli import flags


@click.command("match", no_args_is_help=True)
@flags.index
@flags.queries
@click.option("--mismatches", type=int, metavar="K", help="The most substitutions. Default: 0.")
@click.option("--edits", type=int, metavar="K", help="The most substitutions, insertions and deletions together.")
@click.option("--best", is_flag=True, help="Report only the nearest matches: within K if given, else however far.")
@click.option("--equate-il", is_flag=True, help="Take I and L for one letter.")
@click.option("--target-codes", is_flag=True, help="Let a code in the database, such as R, match what it stands for.")
@flags.top
@flags.strand
@click.option("--count", is_flag=True, help="Print only each query's id and its number of matches.")
@flags.reporting
@flags.running
def command(count: bool, **options: Any) -> None:
    """Find every occurrence of whole queries, within K differences.

    INDEX is an index folder, or a small FASTA file.
    """
    from oasis.cli.querying import answer

    if count:
        if options["outfmt"] is not None:
            raise UsageError("--count and --outfmt exclude each other: give one")
        options["outfmt"] = "counts"
    answer("match_many", **options)
