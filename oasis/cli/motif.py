"""`oasis motif`."""

from typing import Any

from oasis.cli import flags
from oasis.cli.topics import Topic, command_with_examples


@command_with_examples(
    "motif", "proteins.oasis -s 'G-x(2)-G-x-G-K-[ST]'", "genome.oasis -q matrices.jaspar --pvalue 1e-6 --outfmt bed"
)
@flags.index
@Topic.QUERIES.flag(
    "-s",
    "--sequence",
    "sequences",
    metavar="PATTERN",
    multiple=True,
    help="A pattern, such as C-x(2,4)-C or N[^P][ST]. Repeatable.",
)
@flags.query_files(
    "Patterns: a plain list, prosite.dat or ELM's table. Or matrices: JASPAR, MEME, TRANSFAC, HOMER, HOCOMOCO, CIS-BP."
)
@Topic.DIFFERENCES.flag(
    "--mismatches", type=int, metavar="K", help="Patterns: the most letters that do not fit. Default: 0."
)
@Topic.MATRICES.flag("--pvalue", type=float, metavar="P", help="The greatest p-value. Default: 1e-4.")
@Topic.MATRICES.flag("--min-score", type=float, metavar="BITS", help="The least score, instead of a p-value.")
@Topic.MATRICES.flag(
    "--background",
    metavar="NAME|FILE",
    help="The letters' frequencies: uniform, index, nrdb (FIMO's default), a MEME background file, "
    "or A=0.3,C=0.2,G=0.2,T=0.3. Default: as a MEME file states, or else uniform.",
)
@flags.for_sites
def command(**options: Any) -> None:
    """Find every site of patterns or weight matrices.

    INDEX is an index folder, or a small FASTA file.
    """
    from oasis.api.index import Index
    from oasis.cli.query_command import answer
    from oasis.cli.sources import Motifs

    answer(Index.motif_many, Motifs.taken_from(options), **options)
