"""Flags that several commands share. A flag's name in Python is that of the API's keyword.

A flag that is not given is None and is left out by `given`, so each default is stated once, in the API.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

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
    return click.option("-q", "--query", "files", metavar="FILE", multiple=True, help=f"{help} Repeatable.")


def translation(help: str) -> Callable[[Function], Function]:
    """`--translate` and its code."""
    return together(
        click.option("--translate", is_flag=True, help=help),
        click.option("--genetic-code", type=int, metavar="N", help="NCBI's number of the code. Default: 1."),
    )


index = click.argument("index")
fasta = click.argument("fasta", nargs=-1, required=True)
output = click.option("-o", "--output", metavar="FILE", help="Write here instead of to standard output.")
threads = click.option("--threads", type=int, metavar="N", help="Threads to use. Default: one for each core.")
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Do the work on this Dask cluster.")

building = together(
    click.option("--memory", metavar="SIZE", help="The most memory to use, such as 768M. Default: 2G."),
    threads,
    click.option("--shard-size", metavar="SIZE", help="The most residues in a shard. Default: what --memory allows."),
    scheduler,
)

taxid_map = click.option("--taxid-map", metavar="FILE", help="Lines of an id and its taxon, or NCBI's accession2taxid.")
taxonomy = click.option("--taxonomy", metavar="FOLDER", help="NCBI's dump, by which a taxon includes its descendants.")
circular = click.option("--circular", is_flag=True, help="DNA: every record is a circle, such as a plasmid.")
sheet = click.option("--sheet", metavar="NAME|N", help="The sheet of a workbook that holds the table.")
keep_columns = click.option(
    "--keep-columns", is_flag=True, help="Add the other columns of the queries' table to the end of each row."
)
read_as = click.option(
    "--read-as",
    type=click.Choice(["auto", "letters", "notation"]),
    default="auto",
    help="Settle sequences that could be read in two ways, such as H-SIINFEKL. Default: auto, which refuses them.",
)

subset = together(
    click.option(
        "--include-ids",
        metavar="FILE",
        multiple=True,
        callback=_as_files,
        help="Search only the records with these ids or accessions. Repeatable.",
    ),
    click.option("--exclude-ids", metavar="FILE", multiple=True, callback=_as_files, help="Search all others."),
    click.option(
        "--taxon", metavar="ID|NAME", multiple=True, help="Search only these taxa. Repeatable, or with commas."
    ),
    click.option("--exclude-taxon", metavar="ID|NAME", multiple=True, help="Search all others."),
    taxonomy,
)

counting = together(
    click.option("--count", is_flag=True, help="Print only each query's id and its number of hits."),
    click.option("--summary", is_flag=True, help="Print only its numbers of hits with 0, 1, ... differences."),
)

queries = together(
    click.option("-s", "--sequence", "sequences", metavar="SEQUENCE", multiple=True, help="A query. Repeatable."),
    query_files("Queries: FASTA, FASTQ, one a line, CSV, TSV or .xlsx; - is standard input."),
    click.option("--column", metavar="NAME|N", multiple=True, help="A table's column of sequences. Repeatable."),
    click.option("--id-column", metavar="NAME|N", help="The column of a table that holds their ids."),
    sheet,
    read_as,
)

scoring = together(
    click.option(
        "--matrix", metavar="NAME|FILE", help="Protein scores. Default: PAM30 under 30 residues, else BLOSUM62."
    ),
    click.option("--gap-open", type=int, metavar="N", help="A gap of k residues costs open + k * extend."),
    click.option("--gap-extend", type=int, metavar="N", help="Default for both: the usual costs for the scores."),
    click.option("--reward", type=int, metavar="N", help="DNA: a match. Default: 1 under 50 bases, else 2."),
    click.option("--penalty", type=int, metavar="N", help="DNA: a mismatch. Default: -3."),
    click.option("--ungapped", is_flag=True, help="Allow no gaps."),
    click.option("--seg", "--dust", "mask_low_complexity", is_flag=True, help="Mask low complexity in queries."),
    click.option("--lcase-masking", "mask_lower_case", is_flag=True, help="Mask lower-case letters in queries."),
    click.option("--correct-bias", is_flag=True, help="Proteins: correct scores for the query's local composition."),
)

sensitivity = click.option(
    "--sensitivity",
    type=click.Choice(["low", "medium", "high"]),
    help="Fast mode: recall against time. Default: medium.",
)

blast = together(
    click.option(
        "--word-size", type=int, metavar="W", help="BLAST: letters in a word. Default: 3, DNA 11; 2 and 7 if short."
    ),
    click.option("--threshold", type=int, metavar="T", help="BLAST: a protein word's least score. Default: by matrix."),
    click.option("--window-size", type=int, metavar="N", help="BLAST: the window for two word hits, or 0 for one hit."),
    click.option("--xdrop-ungap", type=float, metavar="BITS", help="BLAST: ungapped X-drop. Default: 7, DNA 20."),
    click.option("--xdrop-gap", type=float, metavar="BITS", help="BLAST: gapped X-drop. Default: 15, DNA 30."),
    click.option("--xdrop-gap-final", type=float, metavar="BITS", help="BLAST: final X-drop. Default: 25, DNA 100."),
    click.option(
        "--soft-masking/--no-soft-masking", default=None, help="BLAST: mask for seeding only. Default: for DNA only."
    ),
    click.option("--sum-stats", is_flag=True, default=None, help="BLAST: give consistent hits a joint E-value."),
    click.option("--doublets", is_flag=True, default=None, help="BLAST: extend without gaps two letters at a time."),
    click.option(
        "--semi-gapped/--no-semi-gapped", default=None, help="BLAST: the semi-gapped stage. Default: for proteins only."
    ),
    click.option(
        "--restricted-insertion/--no-restricted-insertion",
        default=None,
        help="BLAST: no adjacent gaps before the final stage. Default: on.",
    ),
)

cutoff = together(
    click.option("--evalue", type=float, metavar="E", help="The greatest E-value. Default: 10, or none with --top."),
    click.option("--min-score", type=int, metavar="S", help="The least raw score, instead of an E-value."),
)

top = together(
    click.option("--top", type=int, metavar="K", help="Stop after the K best hits of each query."),
    click.option("--keep-ties", is_flag=True, help="With --top, go on while hits tie with the last."),
)

strand = click.option(
    "--strand", type=click.Choice(["both", "plus", "minus"]), help="DNA: the strands to search. Default: both."
)

reporting = together(
    click.option(
        "--outfmt",
        metavar="FORMAT",
        help='6, 7, 10, tsv, csv, table or jsonl, with fields if you like ("6 qseqid sseqid score"); pairwise or 0, 5, '
        "bed, sam or fasta; or by query: counts, summary, lca, files or guides. Default: table on a terminal, else 6.",
    ),
    click.option(
        "--flank", type=int, metavar="N", help="The letters in sbefore and safter, and around fasta's ranges."
    ),
    click.option("--report-misses", is_flag=True, help="Give a row to each query without hits."),
    output,
    click.option("--stats", metavar="FILE", help="Write the work done for each query here, as JSON lines."),
)

engine = click.option(
    "--engine", type=click.Choice(["auto", "tree", "scan", "astar"]), help="It changes the speed, never the hits."
)
buffer_pool = click.option(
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
