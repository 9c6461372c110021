"""Flags that several commands share. A flag's name in Python is that of the API's keyword. Each flag names the
topic under which `-h` lists it.

A flag that is not given is None and is left out by `given`, so each default is stated once, in the API.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from oasis.cli.topics import Topic

Function = TypeVar("Function", bound=Callable[..., Any])


def together(*decorators: Callable[[Any], Any]) -> Callable[[Function], Function]:
    """One decorator for several flags, which the help lists in this order."""

    def decorate(function: Function) -> Function:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that the user gave."""
    return {name: value for name, value in options.items() if value is not None and value != ()}


def _as_files(_context: click.Context, _option: click.Parameter, paths: tuple[str, ...]) -> tuple[Path, ...]:
    """In a list of ids, the API takes a path for a file of them, and a string for an id."""
    return tuple(map(Path, paths))


def query_files(help: str) -> Callable[[Function], Function]:
    """`-q`."""
    return Topic.QUERIES.flag("-q", "--query", "files", metavar="FILE", multiple=True, help=f"{help} Repeatable.")


def translation(topic: Topic, help: str) -> Callable[[Function], Function]:
    """`--translate` and its code."""
    return together(
        topic.flag("--translate", is_flag=True, help=help),
        topic.flag("--genetic-code", type=int, metavar="N", help="NCBI's number of the code. Default: 1."),
    )


index = click.argument("index")
fasta = click.argument("fasta", nargs=-1, required=True)
output = Topic.OUTPUT.flag("-o", "--output", metavar="FILE", help="Write here instead of to standard output.")
threads = Topic.RESOURCES.flag("--threads", type=int, metavar="N", help="Threads to use. Default: one for each core.")
scheduler = Topic.RESOURCES.flag("--scheduler", metavar="ADDRESS", help="Do the work on this Dask cluster.")

building = together(
    Topic.RESOURCES.flag("--memory", metavar="SIZE", help="The most memory to use, such as 768M. Default: 2G."),
    threads,
    Topic.RESOURCES.flag(
        "--shard-size", metavar="SIZE", help="The most residues in a shard. Default: what --memory allows."
    ),
    scheduler,
)

taxid_map = Topic.INDEX.flag(
    "--taxid-map", metavar="FILE", help="A file with an id and its taxon on each line, or NCBI's accession2taxid."
)
taxonomy = Topic.SUBSET.flag(
    "--taxonomy",
    metavar="FOLDER",
    help="NCBI's unpacked taxdump, for lca and lineages, and to let a taxon include its descendants.",
)
circular = Topic.SUBSET.flag("--circular", is_flag=True, help="DNA: every record is a circle, such as a plasmid.")
sheet = Topic.QUERIES.flag("--sheet", metavar="NAME|N", help="The sheet of a workbook that holds the table.")
keep_columns = Topic.OUTPUT.flag(
    "--keep-columns", is_flag=True, help="Add the other columns of the queries' table to the end of each row."
)
read_as = Topic.QUERIES.flag(
    "--read-as",
    type=click.Choice(["auto", "letters", "notation"]),
    default="auto",
    help="Settle sequences that could be read in two ways, such as H-SIINFEKL. Default: auto, which refuses them.",
)

subset = together(
    Topic.SUBSET.flag(
        "--include-ids",
        metavar="FILE",
        multiple=True,
        callback=_as_files,
        help="Search only the records with these ids or accessions. Repeatable.",
    ),
    Topic.SUBSET.flag(
        "--exclude-ids", metavar="FILE", multiple=True, callback=_as_files, help="Search all but these ids."
    ),
    Topic.SUBSET.flag(
        "--taxon", metavar="ID|NAME", multiple=True, help="Search only these taxa. Repeatable, or with commas."
    ),
    Topic.SUBSET.flag("--exclude-taxon", metavar="ID|NAME", multiple=True, help="Search all but these taxa."),
    taxonomy,
)

counting = together(
    Topic.OUTPUT.flag("--count", is_flag=True, help="Print only each query's id and its number of hits."),
    Topic.OUTPUT.flag(
        "--summary", is_flag=True, help="Print only each query's numbers of hits with 0, 1, ... differences."
    ),
)

queries = together(
    Topic.QUERIES.flag("-s", "--sequence", "sequences", metavar="SEQUENCE", multiple=True, help="A query. Repeatable."),
    query_files("Queries: FASTA, FASTQ, a plain list, CSV, TSV or .xlsx; - is standard input."),
    Topic.QUERIES.flag("--column", metavar="NAME|N", multiple=True, help="A table's column of sequences. Repeatable."),
    Topic.QUERIES.flag(
        "--id-column", metavar="NAME|N", help="The column of a table that holds the names of the queries."
    ),
    sheet,
    read_as,
)

scoring = together(
    Topic.SCORES.flag(
        "--matrix", metavar="NAME|FILE", help="Protein scores. Default: PAM30 under 30 residues, else BLOSUM62."
    ),
    Topic.SCORES.flag("--gap-open", type=int, metavar="N", help="A gap of k residues costs open + k * extend."),
    Topic.SCORES.flag(
        "--gap-extend", type=int, metavar="N", help="See --gap-open. Default: BLAST's gap costs for the matrix."
    ),
    Topic.SCORES.flag(
        "--reward", type=int, metavar="N", help="DNA: the score of a match. Default: 1 under 50 bases, else 2."
    ),
    Topic.SCORES.flag("--penalty", type=int, metavar="N", help="DNA: the score of a mismatch. Default: -3."),
    Topic.SCORES.flag("--ungapped", is_flag=True, help="Allow no gaps."),
    Topic.SCORES.flag("--seg", "--dust", "mask_low_complexity", is_flag=True, help="Mask low complexity in queries."),
    Topic.SCORES.flag("--lcase-masking", "mask_lower_case", is_flag=True, help="Mask lower-case letters in queries."),
    Topic.SCORES.flag(
        "--correct-bias", is_flag=True, help="Whole proteins: correct scores for the query's local composition."
    ),
)

sensitivity = Topic.METHOD.flag(
    "--sensitivity",
    type=click.Choice(["low", "medium", "high"]),
    help="Fast mode: a higher level finds more and takes longer. Default: medium.",
)

blast = together(
    Topic.BLAST.flag(
        "--word-size",
        type=int,
        metavar="W",
        help="Letters in a word. Default: 3, or 11 for DNA; for short queries 2 and 7.",
    ),
    Topic.BLAST.flag("--threshold", type=int, metavar="T", help="A protein word's least score. Default: by matrix."),
    Topic.BLAST.flag("--window-size", type=int, metavar="N", help="The window for two word hits, or 0 for one hit."),
    Topic.BLAST.flag("--xdrop-ungap", type=float, metavar="BITS", help="Ungapped X-drop. Default: 7, DNA 20."),
    Topic.BLAST.flag("--xdrop-gap", type=float, metavar="BITS", help="Gapped X-drop. Default: 15, DNA 30."),
    Topic.BLAST.flag("--xdrop-gap-final", type=float, metavar="BITS", help="Final X-drop. Default: 25, DNA 100."),
    Topic.BLAST.flag(
        "--soft-masking/--no-soft-masking", default=None, help="Mask for seeding only. Default: for DNA only."
    ),
    Topic.BLAST.flag("--sum-stats", is_flag=True, default=None, help="Give consistent hits a joint E-value."),
    Topic.BLAST.flag("--doublets", is_flag=True, default=None, help="Extend without gaps two letters at a time."),
    Topic.BLAST.flag(
        "--semi-gapped/--no-semi-gapped", default=None, help="The semi-gapped stage. Default: for proteins only."
    ),
    Topic.BLAST.flag(
        "--restricted-insertion/--no-restricted-insertion",
        default=None,
        help="No adjacent gaps before the final stage. Default: on.",
    ),
)

cutoff = together(
    Topic.HITS.flag("--evalue", type=float, metavar="E", help="The greatest E-value. Default: 10, or none with --top."),
    Topic.HITS.flag("--min-score", type=int, metavar="S", help="The least raw score, instead of an E-value."),
)

top = together(
    Topic.HITS.flag("--top", type=int, metavar="K", help="Stop after the K best hits of each query."),
    Topic.HITS.flag("--keep-ties", is_flag=True, help="With --top, also report the hits that tie with the Kth."),
)

strand = Topic.SUBSET.flag(
    "--strand", type=click.Choice(["both", "plus", "minus"]), help="DNA: the strands to search. Default: both."
)

reporting = together(
    Topic.OUTPUT.flag(
        "--outfmt",
        metavar="FORMAT",
        help='6, 7, 10, tsv, csv, table or jsonl, with fields if you like ("6 qseqid sseqid score"); pairwise or 0, 5, '
        "bed, sam or fasta; or by query: counts, summary, lca, files or guides. Default: table on a terminal, else 6.",
    ),
    Topic.OUTPUT.flag(
        "--flank",
        type=int,
        metavar="N",
        help="Show N letters on either side of a hit, in sbefore and safter or in the format fasta.",
    ),
    Topic.OUTPUT.flag("--report-misses", is_flag=True, help="Give a row to each query without hits."),
    output,
    Topic.OUTPUT.flag("--stats", metavar="FILE", help="Write the work done for each query here, as JSON lines."),
)

engine = Topic.RESOURCES.flag(
    "--engine",
    type=click.Choice(["auto", "tree", "scan", "astar"]),
    help="The method of searching. It changes the speed, never the hits.",
)
buffer_pool = Topic.RESOURCES.flag(
    "--buffer-pool",
    metavar="SIZE",
    help="Memory for the index's blocks. Default: the whole index if it fits, or else a quarter of what is free.",
)

running = together(
    engine,
    buffer_pool,
    threads,
    scheduler,
)

for_sites = together(top, strand, subset, counting, reporting, running)
"""What `match`, `motif` and `amplify` all take."""
