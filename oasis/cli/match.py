"""`oasis match`."""

from typing import Any

from oasis.cli import flags
from oasis.cli.topics import Topic, command_with_examples


@command_with_examples(
    "match",
    "proteins.oasis -q peptides.txt --mismatches 1 --equate-il",
    "genome.oasis -s GTCACCTCCAATGACTAGGG --pam NGG --mismatches 3",
)
@flags.index
@flags.queries
@flags.keep_columns
@Topic.DIFFERENCES.flag("--mismatches", type=int, metavar="K", help="The most substitutions. Default: 0.")
@Topic.DIFFERENCES.flag(
    "--edits", type=int, metavar="K", help="The most substitutions, insertions and deletions together."
)
@Topic.DIFFERENCES.flag(
    "--best", is_flag=True, help="Report only the matches with the fewest differences, up to K if you give one."
)
@Topic.PEPTIDES.flag("--equate-il", is_flag=True, help="Treat I and L as the same letter.")
@Topic.DIFFERENCES.flag(
    "--target-codes", is_flag=True, help="Let a code in the database, such as R, match what it stands for."
)
@Topic.GUIDES.flag(
    "--pam", metavar="BASES", multiple=True, help="The PAM, such as NGG. Give the guides without it. Repeatable."
)
@Topic.GUIDES.flag("--pam-side", type=int, metavar="3|5", help="The end of the guide that has the PAM. Default: 3.")
@Topic.DIFFERENCES.flag(
    "--intact",
    metavar="RANGES",
    help="Query positions that must match, such as 1-3,18-20. --intact=-5- is the last five.",
)
@Topic.DIFFERENCES.flag("--max-gaps", type=int, metavar="G", help="The most insertions and deletions among the edits.")
@flags.circular
@Topic.PEPTIDES.flag(
    "--enzyme", metavar="NAME", help="Keep only peptides that this protease cuts out, such as trypsin."
)
@Topic.PEPTIDES.flag(
    "--cleaved-ends", type=int, metavar="1|2", help="How many ends the protease must have cut. Default: 2."
)
@flags.for_sites
def command(**options: Any) -> None:
    """Find every occurrence of whole queries, within K differences.

    INDEX is an index folder, or a small FASTA file.
    """
    from oasis.api.index import Index
    from oasis.cli.query_command import answer
    from oasis.cli.sources import Sequences

    answer(Index.match_many, Sequences.taken_from(options), **options)
