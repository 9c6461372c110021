"""`oasis amplify`."""

from typing import Any

import click

from oasis.cli import flags


@click.command("amplify", no_args_is_help=True)
@flags.index
@click.option("--forward", metavar="PRIMER", help="One pair's forward primer.")
@click.option("--reverse", metavar="PRIMER", help="Its reverse primer, also from 5′ to 3′.")
@click.option("--probe", metavar="OLIGO", help="Its probe, if it has one.")
@flags.query_files("A table with the columns name, forward, reverse and probe; or oligos named X_F, X_R, X_probe.")
@flags.sheet
@flags.read_as
@flags.keep_columns
@click.option("--mismatches", type=int, metavar="K", help="The most substitutions in each oligo. Default: 0.")
@click.option("--edits", type=int, metavar="K", help="The most substitutions, insertions and deletions in each oligo.")
@click.option("--target-codes", is_flag=True, help="Let a code in the database, such as R, match what it stands for.")
@click.option("--anneal", type=int, metavar="N", help="For primers with tails: only their last N bases bind.")
@click.option("--intact-end", type=int, metavar="N", help="So many bases at each primer's 3′ end must match.")
@click.option("--min-product", type=int, metavar="N", help="The least size of a product, primers included.")
@click.option("--max-product", type=int, metavar="N", help="The greatest. Default: 4000.")
@flags.circular
@flags.for_sites
def command(**options: Any) -> None:
    """Find every product of primer pairs.

    INDEX is an index folder of DNA, or a small FASTA file.
    """
    from oasis.api.index import Index
    from oasis.cli.query_command import answer
    from oasis.cli.sources import Pairs

    answer(Index.amplify_many, Pairs.taken_from(options), **options)
