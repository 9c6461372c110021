"""What the commands that take queries share: the index and the queries on the way in, the hits on the way out."""

import contextlib
import json
from collections.abc import Callable, Iterator
from typing import Any

import oasis
from indexer.core.errors import OasisError, UsageError
from oasis.cli import flags, streams
from oasis.cli.cluster import connected
from oasis.cli.sources import Motifs, Pairs, Sequences
from oasis.output.destination import opened
from oasis.output.outfmt import split_outfmt
from oasis.queries.options import Stats


def answer(
    method: Callable[..., oasis.Hits],
    source: Sequences | Motifs | Pairs,
    *,
    index: str,
    outfmt: str | None,
    report_misses: bool,
    output: str | None,
    stats: str | None,
    buffer_pool: str | None,
    scheduler: str | None,
    count: bool = False,
    summary: bool = False,
    **options: Any,
) -> None:
    """Open the index, give the queries of `source` to one of its methods, and write the hits.

    The named arguments are the flags that the command line attends to. `options` go on to the method.
    """
    if count + summary + (outfmt is not None) > 1:
        raise UsageError("--count, --summary and --outfmt exclude each other: give one")
    outfmt = "counts" if count else "summary" if summary else outfmt
    destination = streams.destination(output)
    if outfmt is None:
        outfmt = "6" if isinstance(destination, str) or not destination.isatty() else "table"
    split_outfmt(outfmt)  # Refuse a bad format before any slow step.
    inputs = streams.input_files(index, source.files, options)
    streams.refuse_overwriting({"-o": output, "--stats": stats}, index, inputs)
    if (background := options.get("background")) is not None:
        from oasis.reading.backgrounds import background_option

        options["background"] = background_option(background)
    with contextlib.ExitStack() as stack:
        client = stack.enter_context(connected(scheduler))
        database = stack.enter_context(oasis.open_index(index, buffer_pool=buffer_pool, client=client))
        queries = source.queries("dna" if options.get("translate") else database.molecule)
        if source.files and streams.shows_progress() and streams.goes_to_file(destination):
            from tqdm import tqdm

            queries.progress = stack.enter_context(tqdm(unit=" queries", leave=False, delay=1)).update
        if stats is not None:
            options["stats"] = stack.enter_context(_stats_writer(stats))
        hits = method(database, queries, **flags.given(options))
        hits.write(destination, outfmt, report_misses=report_misses)


@contextlib.contextmanager
def _stats_writer(path: str) -> Iterator[Stats]:
    with opened(streams.destination(path)) as stream:

        def write(account: dict[str, Any]) -> None:
            try:
                stream.write(json.dumps(account).encode() + b"\n")
                stream.flush()
            except BrokenPipeError:  # It must not pass for the quiet end of a run whose hits nobody wants.
                raise OasisError(f"--stats is {path}, whose reader has gone") from None

        yield write
