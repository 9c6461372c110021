"""`oasis motif`."""

from typing import Any

import click

from oasis.cli import flags


@click.command("motif", no_args_is_help=True)
@flags.index
@click.option(
    "-s",
    "--sequence",
    "sequences",
    metavar="PATTERN",
    multiple=True,
    help="Such as C-x(2,4)-C or N[^P][ST]. Repeatable.",
)
@flags.query_files("Patterns, one a line or in prosite.dat or ELM's table; or JASPAR or MEME matrices.")
@click.option("--mismatches", type=int, metavar="K", help="Patterns: the most letters that do not fit. Default: 0.")
@click.option("--pvalue", type=float, metavar="P", help="Matrices: the greatest p-value. Default: 1e-4.")
@click.option("--min-score", type=float, metavar="BITS", help="Matrices: the least score, instead of a p-value.")
@flags.for_sites
def command(**options: Any) -> None:
    """Find every match of patterns, or every site of weight matrices.

    INDEX is an index folder, or a small FASTA file.
    """
    from oasis.api.index import Index
    from oasis.cli.query_command import answer
    from oasis.cli.sources import Motifs

    answer(Index.motif_many, Motifs.taken_from(options), **options)
