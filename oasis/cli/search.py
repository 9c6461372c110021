"""`oasis search`."""

from typing import Any

import click

from oasis.cli import flags
from oasis.cli.topics import Topic, command_with_examples


@command_with_examples(
    "search",
    "proteins.oasis -s DKDGDGCITTKEL --top 10",
    "proteins.oasis -q proteome.fasta --mode fast --evalue 1e-5 -o hits.tsv",
)
@flags.index
@flags.queries
@Topic.METHOD.flag(
    "--mode",
    type=click.Choice(["exact", "fast", "blast"]),
    help="fast suits whole proteins and genes, and blast follows BLAST. Default: exact, which misses nothing.",
)
@flags.sensitivity
@flags.scoring
@flags.translation(Topic.METHOD, "The queries are DNA: search their six frames, as blastx does.")
@flags.cutoff
@Topic.HITS.flag(
    "--min-identity", type=float, metavar="PERCENT", help="The least percentage of identities in an alignment."
)
@Topic.HITS.flag(
    "--min-coverage", type=float, metavar="PERCENT", help="The least percentage of the query that an alignment covers."
)
@flags.top
@Topic.HITS.flag(
    "--order",
    type=click.Choice(["score", "evalue", "target"]),
    help="The order of a query's hits; target keeps each target's together, as BLAST does. Default: score.",
)
@Topic.HITS.flag(
    "--all-hits/--no-all-hits",
    default=None,
    help="Report each separate alignment with a target, or only the best. Default: all for DNA only.",
)
@Topic.HITS.flag(
    "--all-copies", is_flag=True, help="If the query repeats a part of the target, report each of its copies."
)
@flags.strand
@flags.subset
@Topic.SCORES.flag(
    "--dbsize", type=int, metavar="N", help="Compute E-values for a database of N residues. Default: the size searched."
)
@flags.blast
@flags.reporting
@flags.keep_columns
@flags.running
def command(**options: Any) -> None:
    """Find local alignments, best first.

    INDEX is an index folder, or a small FASTA file.
    """
    from oasis.api.index import Index
    from oasis.cli.query_command import answer
    from oasis.cli.sources import Sequences

    answer(Index.search_many, Sequences.taken_from(options), **options)
