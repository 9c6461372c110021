"""What the commands that take queries share: the index and the queries on the way in, the hits on the way out."""

import contextlib
import json
from collections.abc import Iterator, Sequence
from typing import Any, Literal

import oasis
from indexer.core.alphabet import Molecule
from indexer.core.errors import OasisError, UsageError
from indexer.reading import parse_query
from indexer.reading.queries import read_queries
from indexer.reading.stream import QueryStream
from oasis.cli import flags, streams
from oasis.cli.cluster import connected
from oasis.output.destination import opened
from oasis.output.layout import split_outfmt
from oasis.queries.options import Stats


def answer(
    method: Literal["search_many", "match_many"],
    *,
    index: str,
    sequences: Sequence[str],
    files: Sequence[str],
    column: str | None,
    id_column: str | None,
    outfmt: str | None,
    report_misses: bool,
    output: str | None,
    stats: str | None,
    buffer_pool: str | None,
    scheduler: str | None,
    **options: Any,
) -> None:
    """Call a method of the index and write its hits. `options` are the method's own."""
    check_queries(sequences, files, column, id_column)
    destination = streams.destination(output)
    if outfmt is None:
        outfmt = "6" if isinstance(destination, str) or not destination.isatty() else "table"
    split_outfmt(outfmt)  # Refuse a bad format before any slow step.
    matrix = [options["matrix"]] if options.get("matrix") else []
    streams.refuse_overwriting({"-o": output, "--stats": stats}, index, [*files, *matrix])
    with contextlib.ExitStack() as stack:
        client = stack.enter_context(connected(scheduler))
        database = stack.enter_context(oasis.open_index(index, buffer_pool=buffer_pool, client=client))
        queries = load_queries(sequences, files, database.molecule, column, id_column)
        if files and streams.shows_progress() and streams.goes_to_file(destination):
            from tqdm import tqdm

            queries.progress = stack.enter_context(tqdm(unit=" queries", leave=False, delay=1)).update
        if stats is not None:
            options["stats"] = stack.enter_context(_stats_writer(stats))
        hits = getattr(database, method)(queries, **flags.given(options))
        hits.write(destination, outfmt, report_misses=report_misses)


def check_queries(sequences: Sequence[str], files: Sequence[str], column: str | None, id_column: str | None) -> None:
    """Raise UsageError unless the flags of `flags.queries` make sense together."""
    if not (sequences or files):
        raise UsageError("there is no query: give -s SEQUENCE, -q FILE, or -q - for standard input")
    if not files and (column is not None or id_column is not None):
        raise UsageError("--column and --id-column describe a table: give it with -q")


def load_queries(
    sequences: Sequence[str], files: Sequence[str], molecule: Molecule, column: str | None, id_column: str | None
) -> QueryStream:
    """The queries of `flags.queries`: those of -s, checked at once, then those of -q as they arrive."""
    names = ["query"] if len(sequences) == 1 else [f"query_{number + 1}" for number in range(len(sequences))]
    typed = [parse_query(sequence, molecule, name) for sequence, name in zip(sequences, names, strict=True)]
    stream = read_queries(files, molecule, column=column, id_column=id_column) if files else QueryStream([], molecule)
    return stream.preceded_by(typed)


@contextlib.contextmanager
def _stats_writer(path: str) -> Iterator[Stats]:
    with opened(streams.destination(path)) as sink:

        def write(account: dict[str, Any]) -> None:
            try:
                sink.write(json.dumps(account).encode() + b"\n")
                sink.show()
            except BrokenPipeError:  # It must not pass for the quiet end of a run whose hits nobody wants.
                raise OasisError(f"--stats is {path}, whose reader has gone") from None

        yield write
