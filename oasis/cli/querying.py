"""What the commands that take queries share: the index and the queries on the way in, the hits on the way out."""

import contextlib
import json
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

import oasis
from indexer.core.alphabet import Molecule
from indexer.core.errors import OasisError, UsageError
from indexer.reading import parse_query
from indexer.reading.notation import ReadAs
from indexer.reading.query import notation_tally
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
    outfmt: str | None,
    report_misses: bool,
    output: str | None,
    stats: str | None,
    buffer_pool: str | None,
    scheduler: str | None,
    **options: Any,
) -> None:
    """Call a method of the index and write its hits. `options` are those of `Source`, and the method's own."""
    source = Source.taken_from(options)
    destination = streams.destination(output)
    if outfmt is None:
        outfmt = "6" if isinstance(destination, str) or not destination.isatty() else "table"
    split_outfmt(outfmt)  # Refuse a bad format before any slow step.
    matrix = [options["matrix"]] if options.get("matrix") else []
    streams.refuse_overwriting({"-o": output, "--stats": stats}, index, [*source.files, *matrix])
    with contextlib.ExitStack() as stack:
        client = stack.enter_context(connected(scheduler))
        database = stack.enter_context(oasis.open_index(index, buffer_pool=buffer_pool, client=client))
        queries = source.queries(database.molecule)
        if source.files and streams.shows_progress() and streams.goes_to_file(destination):
            from tqdm import tqdm

            queries.progress = stack.enter_context(tqdm(unit=" queries", leave=False, delay=1)).update
        if stats is not None:
            options["stats"] = stack.enter_context(_stats_writer(stats))
        hits = getattr(database, method)(queries, **flags.given(options))
        hits.write(destination, outfmt, report_misses=report_misses)


class Source(NamedTuple):
    """The flags of `flags.queries`."""

    sequences: Sequence[str]
    files: Sequence[str]
    column: Sequence[str]
    id_column: str | None
    sheet: str | None
    read_as: ReadAs

    @classmethod
    def taken_from(cls, options: dict[str, Any]) -> "Source":
        """Take them out of all options, and raise UsageError unless they make sense together."""
        source = cls._make(map(options.pop, cls._fields))
        if not (source.sequences or source.files):
            raise UsageError("there is no query: give -s SEQUENCE, -q FILE, or -q - for standard input")
        if not source.files and (source.column or source.id_column is not None or source.sheet is not None):
            raise UsageError("--column, --id-column and --sheet describe a table: give it with -q")
        return source

    def queries(self, molecule: Molecule) -> QueryStream:
        """Those of -s, checked at once, then those of -q as they arrive."""
        sequences, files, column, id_column, sheet, read_as = self
        names, notes = [f"query_{number + 1}" for number in range(len(sequences))], notation_tally()
        pairs = zip(sequences, ["query"] if len(sequences) == 1 else names, strict=True)
        typed = [parse_query(sequence, molecule, name, read_as, notes) for sequence, name in pairs]
        notes.report()
        if not files:
            return QueryStream(typed, molecule)
        from indexer.reading.queries import read_queries

        stream = read_queries(files, molecule, column=column, id_column=id_column, sheet=sheet, read_as=read_as)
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
