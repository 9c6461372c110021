"""`oasis amplify`."""

from typing import Any

from oasis.cli import flags
from oasis.cli.topics import Topic, command_with_examples


@command_with_examples(
    "amplify",
    "genome.oasis --forward ACGGTCATTGCAAGCTTG --reverse CGCATAAAGATGAGACGC",
    "genomes.oasis -q assays.csv --mismatches 2 --intact-end 3",
)
@flags.index
@Topic.QUERIES.flag("--forward", metavar="PRIMER", help="One pair's forward primer.")
@Topic.QUERIES.flag("--reverse", metavar="PRIMER", help="Its reverse primer, also from 5′ to 3′.")
@Topic.QUERIES.flag("--probe", metavar="OLIGO", help="Its probe, if it has one.")
@flags.query_files("A table with the columns name, forward, reverse and probe; or oligos named X_F, X_R, X_probe.")
@flags.sheet
@flags.read_as
@flags.keep_columns
@Topic.DIFFERENCES.flag("--mismatches", type=int, metavar="K", help="The most substitutions in each oligo. Default: 0.")
@Topic.DIFFERENCES.flag(
    "--edits", type=int, metavar="K", help="The most substitutions, insertions and deletions in each oligo."
)
@Topic.DIFFERENCES.flag(
    "--target-codes", is_flag=True, help="Let a code in the database, such as R, match what it stands for."
)
@Topic.PRODUCTS.flag("--anneal", type=int, metavar="N", help="For primers with tails: only their last N bases bind.")
@Topic.PRODUCTS.flag("--intact-end", type=int, metavar="N", help="The last N bases at each primer's 3′ end must match.")
@Topic.PRODUCTS.flag("--min-product", type=int, metavar="N", help="The least size of a product, primers included.")
@Topic.PRODUCTS.flag("--max-product", type=int, metavar="N", help="The greatest size of a product. Default: 4000.")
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
