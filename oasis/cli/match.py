"""`oasis match`."""

from typing import Any

import click

from oasis.cli import flags


@click.command("match", no_args_is_help=True)
@flags.index
@flags.queries
@flags.keep_columns
@click.option("--mismatches", type=int, metavar="K", help="The most substitutions. Default: 0.")
@click.option("--edits", type=int, metavar="K", help="The most substitutions, insertions and deletions together.")
@click.option("--best", is_flag=True, help="Report only the nearest matches: within K if given, else however far.")
@click.option("--equate-il", is_flag=True, help="Take I and L for one letter.")
@click.option("--target-codes", is_flag=True, help="Let a code in the database, such as R, match what it stands for.")
@click.option("--pam", metavar="BASES", multiple=True, help="Must match beside each guide, such as NGG. Repeatable.")
@click.option("--pam-side", type=int, metavar="3|5", help="The end of the guide that has the PAM. Default: 3.")
@click.option("--intact", metavar="RANGES", help="Positions without differences, such as 1-3,21-23 or --intact=-5-.")
@click.option("--max-gaps", type=int, metavar="G", help="The most insertions and deletions among the edits.")
@flags.circular
@click.option("--enzyme", metavar="NAME", help="Keep only peptides that this protease cuts out, such as trypsin.")
@click.option("--cleaved-ends", type=int, metavar="1|2", help="The ends that it must have cut. Default: 2.")
@flags.for_sites
def command(**options: Any) -> None:
    """Find every occurrence of whole queries, within K differences.

    INDEX is an index folder, or a small FASTA file.
    """
    from oasis.api.index import Index
    from oasis.cli.query_command import answer
    from oasis.cli.sources import Sequences

    answer(Index.match_many, Sequences.taken_from(options), **options)
