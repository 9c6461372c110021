"""`oasis compare`."""

import contextlib
from collections.abc import Iterable
from typing import Any

import click

from indexer.core.errors import UsageError
from oasis.cli import flags, streams
from oasis.cli.topics import Topic, command_with_examples


@command_with_examples(
    "compare",
    "proteins.oasis -q peptides.fasta --mode blast",
    "proteins.oasis -q proteome.fasta --against diamond.tsv --report report.html",
)
@flags.index
@flags.queries
@Topic.METHOD.flag(
    "--mode", type=click.Choice(["blast", "fast"]), help="The heuristic to compare with. Default: blast."
)
@flags.sensitivity
@Topic.METHOD.flag(
    "--against", metavar="FILE", help="Compare with this output of another tool, in BLAST's format 6, 7 or 10."
)
@Topic.METHOD.flag(
    "--fields", metavar="NAMES", help='The columns of that file, as in "qseqid sseqid score". Default: std.'
)
@flags.scoring
@flags.cutoff
@flags.top
@Topic.HITS.flag(
    "--all-hits/--no-all-hits",
    default=None,
    help="Compare each separate alignment with a target, or only the best. Default: all for DNA only.",
)
@flags.strand
@flags.subset
@flags.blast
@Topic.OUTPUT.flag("--outfmt", type=click.Choice(["table", "json"]), default="table", help="Default: table.")
@flags.output
@Topic.OUTPUT.flag("--report", metavar="FILE", help="Also write a self-contained HTML page with plots.")
@Topic.OUTPUT.flag("--missed", type=int, metavar="N", help="Show the N best missed alignments. Default: 10.")
@flags.engine
@flags.buffer_pool
@flags.threads
def command(
    index: str,
    outfmt: str,
    output: str | None,
    report: str | None,
    buffer_pool: str | None,
    **options: Any,
) -> None:
    """Show what a heuristic mode, or another tool, misses.

    INDEX is an index folder, or a small FASTA file.
    """
    from oasis import open_index
    from oasis.cli.sources import Sequences
    from oasis.comparison import json_report, text_report
    from oasis.comparison.comparison import Comparison
    from oasis.comparison.html_report import HtmlReport
    from oasis.comparison.totals import QueryOutcome
    from oasis.output.destination import opened

    source = Sequences.taken_from(options)
    inputs = streams.input_files(index, source.files, options)
    _check_streams(index, inputs, output, report)
    destination = streams.destination(output)
    with contextlib.ExitStack() as stack:
        # Opened first, so that a bad path does not cost the whole run.
        page_stream = None if report is None else stack.enter_context(opened(streams.destination(report)))
        database = stack.enter_context(open_index(index, buffer_pool=buffer_pool))
        queries = source.queries(database.molecule)
        comparison = stack.enter_context(Comparison(database, queries, **flags.given(options)))
        page = HtmlReport(comparison)
        outcomes: Iterable[QueryOutcome] = page.watch(comparison) if page_stream else comparison
        if streams.shows_progress() and streams.goes_to_file(destination):
            from tqdm import tqdm

            progress = tqdm(outcomes, total=comparison.query_count, unit=" queries", leave=False, delay=1)
            outcomes = stack.enter_context(progress)
        remaining = iter(outcomes)
        try:
            with opened(destination) as stream:
                for chunk in (json_report if outfmt == "json" else text_report).text(comparison, remaining):
                    stream.write(chunk.encode())
                    stream.flush()
        except BrokenPipeError:
            if page_stream is None:
                raise
            for _ in remaining:  # The reader of the table has gone, but the report is still wanted.
                pass
        if page_stream:
            page_stream.write(page.page().encode())


def _check_streams(index: str, inputs: list[str], output: str | None, report: str | None) -> None:
    if report == "-" and output in (None, "-"):
        raise UsageError("--report is -, where the table goes too: give a file to --report or to -o")
    streams.refuse_overwriting({"-o": output, "--report": report}, index, inputs)
